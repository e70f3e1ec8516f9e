//! Saved structs, the last writes before power fails, and listing, in either layout. These need
//! EE_Init like the EE_* calls.

use core::ffi::c_void;
use core::ptr;

use super::instance::{self, Turn};
use super::ring::ring_of;
use crate::Error;
use crate::ee::saved::{self, Struct};
use crate::ffi::status::{NVK_ERR_NOT_OPEN, NVK_ERR_UNSUPPORTED, nvk_status, to_status};
use crate::ffi::variables::{bytes_mut, items, nvk_ee_visitor, visitor};

/// Stores `len` bytes, at most 16,384, and that length, all or nothing. They take the
/// 1 + (len + 3) / 4 addresses from `first`; change those only by this call. It programs nothing if
/// no word has changed. In ST's layout, more than one changed word takes a transfer. Call
/// EE_CleanUp afterwards when convenient.
///
/// NVK_ERR_FULL if, with a new or longer struct stored, the region would lack the room to save any
/// of its structs with every word changed.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may, if it needs more room than clean-up has left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_save(first: u16, buf: *const c_void, len: u32) -> nvk_status {
    let save = || {
        // SAFETY: the caller gives `len` bytes.
        let new = Struct::new(first, unsafe { items(buf.cast(), len) }?)?;
        let mut turn = Turn::take()?;
        match ring_of(&mut turn) {
            Some(ring) => ring.save(new),
            None => turn.st().save(new),
        }
    };
    to_status(save().map(drop))
}

/// Loads what nvk_ee_save stored, whatever its length, into at most `len` bytes. Set them to the
/// defaults first: bytes that were not saved are untouched, as are all with NVK_ERR_NO_DATA. With
/// NVK_ERR_READ some may have been loaded.
///
/// Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_load(first: u16, buf: *mut c_void, len: u32) -> nvk_status {
    let load = || {
        // SAFETY: the caller gives `len` bytes.
        let bytes = unsafe { bytes_mut(buf, len) }?;
        let mut turn = Turn::take()?;
        saved::load(first, bytes, |address| {
            let mut value = [0; 3];
            turn.read(address, &mut value).map(|()| value[0])
        })
    };
    to_status(load().map(drop))
}

/// Does whatever is needed, clean-up included, so that the next `writes` writes take at most one
/// program each. It programs nothing if that is so already. NVK_ERR_FULL if the region lacks the
/// room; in ST's layout the writes must also fit in one page.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub extern "C" fn nvk_ee_reserve(writes: u32) -> nvk_status {
    to_status(Turn::take().and_then(|mut turn| match ring_of(&mut turn) {
        Some(ring) => ring.reserve(writes),
        None => turn.st().reserve(writes),
    }))
}

/// Calls `visit` once for each address that has a value, in no set order.
///
/// Statuses: NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_list(visit: nvk_ee_visitor, ctx: *mut c_void) -> nvk_status {
    let list = || {
        // SAFETY: the caller vouches for its callback.
        let visit = &mut unsafe { visitor(visit, ctx) }?;
        let mut turn = Turn::take()?;
        match ring_of(&mut turn) {
            Some(ring) => ring.list(visit),
            None => turn.st().list(visit),
        }
    };
    to_status(list())
}

/// nvk_ee_save for a program that never uses the ring, whose code this does not link.
/// NVK_ERR_UNSUPPORTED if it does.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may, if it needs more room than clean-up has left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_save_st_only(
    first: u16,
    buf: *const c_void,
    len: u32,
) -> nvk_status {
    // SAFETY: the caller gives `len` bytes.
    let new = unsafe { items(buf.cast(), len) }.and_then(|bytes| Struct::new(first, bytes));
    to_status(new.and_then(|new| st_turn()?.st().save(new).map(drop)))
}

/// The same for nvk_ee_reserve.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub extern "C" fn nvk_ee_reserve_st_only(writes: u32) -> nvk_status {
    to_status(st_turn().and_then(|mut turn| turn.st().reserve(writes)))
}

/// The same for nvk_ee_list.
///
/// Statuses: NVK_ERR_UNSUPPORTED, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_list_st_only(
    visit: nvk_ee_visitor,
    ctx: *mut c_void,
) -> nvk_status {
    // SAFETY: the caller vouches for its callback.
    let visit = unsafe { visitor(visit, ctx) };
    to_status(visit.and_then(|mut visit| st_turn()?.st().list(&mut visit)))
}

fn st_turn() -> Result<Turn, Error> {
    let turn = Turn::take()?;
    let is_st = turn.config().layout().is_none();
    is_st.then_some(turn).ok_or(Error::Unsupported)
}

/// Like EE_Write, for an interrupt handler. NVK_QUEUED if it has interrupted another call, which
/// then stores the value: so the handler must return. NVK_ERR_BUSY if the queue cannot take it, and
/// NVK_ERR_UNSUPPORTED if the configuration has no `queue`.
///
/// Statuses: NVK_QUEUED, NVK_ERR_UNSUPPORTED, NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE,
/// NVK_ERR_ERASE.
/// Erases: it may, unless the write was reserved.
#[unsafe(no_mangle)]
pub extern "C" fn nvk_ee_write_urgent(address: u16, value: u32) -> nvk_status {
    let Some(config) = instance::config() else {
        return NVK_ERR_NOT_OPEN;
    };
    let Some(queue) = config.queue() else {
        return NVK_ERR_UNSUPPORTED;
    };
    // SAFETY: the queue and the lock are this store's.
    unsafe { queue.write::<Turn>(ptr::null_mut(), config.hooks(), (address, value)) }
}
