//! The ring by handle: saved structs, the last writes before power fails, and listing.

use core::ffi::c_void;

use super::handle::Handle;
use super::queue::Target;
use super::ring::{CRing, nvk_ring, queue_of, with};
use super::status::{NVK_ERR_UNSUPPORTED, nvk_status, to_status};
use super::variables::{self, nvk_ee_visitor};
use crate::Error;
use crate::ee::Written;
use crate::ee::saved::{self, Struct};

/// Stores `len` bytes, at most 16,384, and that length, all or nothing. They take the
/// 1 + (len + 3) / 4 addresses from `first`; change those only by this call. It programs a line for
/// each word that has changed and two more, or nothing if none has.
///
/// NVK_ERR_FULL if, with a new or longer struct stored, the ring would lack the room to save any
/// of its structs with every word changed.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may, if it needs more room than clean-up has left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_save(
    ring: *mut nvk_ring,
    first: u16,
    buf: *const c_void,
    len: u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers; the caller gives `len` bytes.
    unsafe {
        with(ring, |ring| {
            ring.save(Struct::new(first, variables::items(buf.cast(), len)?)?)
        })
    }
}

/// Loads what nvk_ring_save stored, whatever its length, into at most `len` bytes. Set them to the
/// defaults first: bytes that were not saved are untouched, as are all with NVK_ERR_NO_DATA. With
/// NVK_ERR_READ some may have been loaded.
///
/// Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_load(
    ring: *mut nvk_ring,
    first: u16,
    buf: *mut c_void,
    len: u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers; the caller gives `len` bytes.
    unsafe {
        with(ring, |ring| {
            saved::load(first, variables::bytes_mut(buf, len)?, |address| {
                let mut words = [0; 3];
                ring.read(address, &mut words).map(|()| words[0])
            })
        })
    }
}

/// Does whatever is needed, clean-up included, so that the next `writes` writes take at most one
/// program each. It programs nothing if that is so already. NVK_ERR_FULL for more than the free
/// space plus 2.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_reserve(ring: *mut nvk_ring, writes: u32) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with(ring, |ring| ring.reserve(writes)) }
}

/// Calls `visit` once for each address that has a value, in no set order.
///
/// Statuses: NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_list(
    ring: *mut nvk_ring,
    visit: nvk_ee_visitor,
    ctx: *mut c_void,
) -> nvk_status {
    // SAFETY: the header's rules for pointers; the caller vouches for its callback.
    unsafe { with(ring, |ring| ring.list(&mut variables::visitor(visit, ctx)?)) }
}

/// Like nvk_ring_write, for an interrupt handler. NVK_QUEUED if it has interrupted another call on
/// this ring, which then stores the value: so the handler must return. NVK_ERR_BUSY if the queue
/// cannot take it, and NVK_ERR_UNSUPPORTED if the configuration has no `queue`.
///
/// Statuses: NVK_QUEUED, NVK_ERR_UNSUPPORTED, NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE,
/// NVK_ERR_ERASE.
/// Erases: it may, unless the write was reserved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_write_urgent(
    ring: *mut nvk_ring,
    address: u16,
    value: u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers. A handle that has hooks has been given to an open.
    unsafe {
        match Handle::<CRing>::hooks(ring).map(|hooks| (hooks, queue_of(ring))) {
            Ok((hooks, Some(queue))) => queue.write::<CRing>(ring.cast(), hooks, (address, value)),
            Ok((_, None)) => NVK_ERR_UNSUPPORTED,
            Err(error) => to_status(Err(error)),
        }
    }
}

impl Target for CRing {
    unsafe fn claim(handle: *mut ()) -> bool {
        // SAFETY: the handle has been given to an open.
        unsafe { Handle::<Self>::claim(handle.cast()) }
    }

    unsafe fn write(handle: *mut (), address: u16, value: u32) -> Result<Written, Error> {
        // SAFETY: the guard is held.
        unsafe { Handle::<Self>::store(handle.cast()) }?.write(address, &[value, 0, 0])
    }

    unsafe fn release(handle: *mut ()) {
        // SAFETY: the guard is held.
        unsafe { Handle::<Self>::release(handle.cast()) }
    }
}
