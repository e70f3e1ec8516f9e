//! The ring by handle, for C.

use core::ffi::c_void;
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

use super::flash::{CFlash, nvk_flash};
use super::guard::nvk_lock;
use super::handle::{Epilogue, Handle};
use super::queue::{Waiting, nvk_queue};
use super::status::{nvk_status, to_status};
use super::variables::{self, nvk_ee_update};
use crate::Error;
use crate::ee::line::Value;
use crate::ee::ring::Ring;
use crate::ee::structs;

/// cbindgen:ignore
pub(super) type CRing = Ring<'static, CFlash>;

/// A ring of variables. It need not be initialised, and must not be moved or copied while open.
/// Several may be open at once. An address is from 1 to 0xFFFE.
#[repr(C)]
pub struct nvk_ring {
    opaque: [usize; 36],
}

/// What lies inside an `nvk_ring`. An interrupt needs the queue while the store is in use.
#[repr(C)]
struct Inside {
    handle: Handle<CRing>,
    queue: AtomicPtr<nvk_queue>,
}

const _: () = assert!(size_of::<Inside>() <= size_of::<nvk_ring>());

/// # Safety
/// `ring` has been given to an open.
#[inline(always)]
pub(super) unsafe fn queue_of<'a>(ring: *mut nvk_ring) -> Option<&'a Waiting> {
    // SAFETY: the open has set the pointer, which is null or stays valid.
    unsafe { Waiting::inside((*ring.cast::<Inside>()).queue.load(Ordering::Relaxed)) }
}

impl Epilogue for nvk_ring {
    #[inline(always)]
    unsafe fn run(handle: *mut ()) {
        // SAFETY: a call has ended, so the handle has been given to an open.
        unsafe {
            if let Some(queue) = queue_of(handle.cast()) {
                queue.end_call(handle);
            }
        }
    }
}

/// The set-up of a ring. Only `flash` is required.
#[repr(C)]
pub struct nvk_ring_config {
    /// 2 to 1,023 pages of at least 16 lines, and at most 65,535 lines in all.
    pub flash: *const nvk_flash,
    /// How many different addresses the application uses. A region too small for them is refused.
    pub variables: u32,
    /// `variables` entries of RAM, so that reads and writes need not search the flash.
    pub index: *mut u16,
    /// Lets threads share the ring.
    pub lock: *const nvk_lock,
    /// The bytes of one variable on flash: 8, or 16 for 96-bit values. The default is 16 if the
    /// program unit is larger than 8, and otherwise 8.
    pub line_size: u32,
    /// For nvk_ring_write_urgent.
    pub queue: *mut nvk_queue,
}

/// # Safety
/// The pointers are null or valid, and what `config` points to stays so.
unsafe fn start(
    ring: *mut nvk_ring,
    config: *const nvk_ring_config,
    load: fn(&mut CRing) -> Result<(), Error>,
) -> nvk_status {
    // SAFETY: as the caller promises. The index is borrowed only with the guard held.
    to_status(unsafe {
        let config = config.as_ref();
        let (hooks, queue) = config.map_or((ptr::null(), ptr::null_mut()), |c| (c.lock, c.queue));
        if !ring.is_null() {
            // Before the handle is sealed, since an interrupt trusts it from then on.
            (*ring.cast::<Inside>())
                .queue
                .store(queue, Ordering::SeqCst);
        }
        let make = || {
            let config = config.ok_or(Error::InvalidArgument)?;
            let index = variables::index(config.index, config.variables);
            let flash = CFlash::new(config.flash);
            let size = flash.and_then(|flash| variables::line_size(config.line_size, flash));
            let ring = flash
                .zip(size)
                .and_then(|(flash, size)| Ring::new(flash, size, index, config.variables));
            ring.ok_or(Error::InvalidConfig)
        };
        Handle::open_then::<nvk_ring, _>(ring, hooks, make, load)
    })
}

/// # Safety
/// `ring` is null or valid.
#[inline(always)]
pub(super) unsafe fn with<T>(
    ring: *mut nvk_ring,
    call: impl FnOnce(&mut CRing) -> Result<T, Error>,
) -> nvk_status {
    // SAFETY: as the caller promises.
    to_status(unsafe { Handle::with_then::<nvk_ring, _, _, _>(ring, call) }.map(drop))
}

/// Opens the ring, recovering from a cut. A region that holds no store is formatted. One that holds
/// another store, ST's layout too, gets NVK_ERR_WRONG_FORMAT, and a ring that was moved or had
/// another shape NVK_ERR_WRONG_GEOMETRY; the flash is then untouched and the handle closed.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ,
/// NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: only at the first start or after a cut.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_open(
    ring: *mut nvk_ring,
    config: *const nvk_ring_config,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { start(ring, config, Ring::open) }
}

/// Like nvk_ring_open, but replaces whatever the region holds with an empty ring. A cut leaves a
/// ring that was there whole or empty.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: always.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_format(
    ring: *mut nvk_ring,
    config: *const nvk_ring_config,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { start(ring, config, Ring::format) }
}

/// Reads a variable. NVK_ERR_NO_DATA if it has no value. An error stores nothing, so `*value` can
/// be set to the default beforehand.
///
/// Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_read(
    ring: *mut nvk_ring,
    address: u16,
    value: *mut u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe {
        with(ring, |ring| {
            let (low, mut words) = (value.as_mut().ok_or(Error::InvalidArgument)?, [0; 3]);
            ring.read(address, &mut words).map(|()| [*low, ..] = words)
        })
    }
}

/// Sets a variable. After an error it has its old or its new value. NVK_ERR_FULL for a new address
/// that has no room. This erases nothing as long as nvk_ring_cleanup is called after opening and
/// between writes.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: only if clean-up was left out or after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_write(
    ring: *mut nvk_ring,
    address: u16,
    value: u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with(ring, |ring| ring.write(address, &[value, 0, 0])) }
}

/// Like nvk_ring_read, for three words from the lowest. NVK_ERR_UNSUPPORTED with 8-byte lines.
///
/// Statuses: NVK_ERR_NO_DATA, NVK_ERR_UNSUPPORTED, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_read_wide(
    ring: *mut nvk_ring,
    address: u16,
    words: *mut u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers; the caller gives three words.
    unsafe {
        with(ring, |ring| {
            ring.lines.size.require_wide()?;
            ring.read(
                address,
                words
                    .cast::<Value>()
                    .as_mut()
                    .ok_or(Error::InvalidArgument)?,
            )
        })
    }
}

/// Like nvk_ring_write, for three words from the lowest. NVK_ERR_UNSUPPORTED with 8-byte lines.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: only if clean-up was left out or after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_write_wide(
    ring: *mut nvk_ring,
    address: u16,
    words: *const u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers; the caller gives three words.
    unsafe {
        with(ring, |ring| {
            ring.lines.size.require_wide()?;
            ring.write(
                address,
                words
                    .cast::<Value>()
                    .as_ref()
                    .ok_or(Error::InvalidArgument)?,
            )
        })
    }
}

/// Sets up to 4,096 variables, so that a cut leaves all of them old or all new. If an address
/// comes twice, the last value counts. NVK_ERR_FULL unless the free space is at least `count` + 2.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may, if it needs more room than clean-up has left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_write_many(
    ring: *mut nvk_ring,
    updates: *const nvk_ee_update,
    count: u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers; the caller gives `count` updates.
    unsafe {
        with(ring, |ring| {
            variables::write_many(ring, variables::items(updates, count)?)
        })
    }
}

/// Like nvk_ring_write_many, for `len` bytes spread over the addresses from `first`: four to each,
/// little-endian, with zeros after the last. Only words that have changed are written, and need
/// room. For a struct that may change its length, use nvk_ring_save.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may, if it needs more room than clean-up has left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_write_struct(
    ring: *mut nvk_ring,
    first: u16,
    buf: *const c_void,
    len: u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers; the caller gives `len` bytes.
    unsafe {
        with(ring, |ring| {
            ring.write_struct(first, variables::items(buf.cast(), len)?)
        })
    }
}

/// Reads such bytes back. NVK_ERR_NO_DATA if one of the addresses has no value; its bytes are then
/// zero.
///
/// Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_read_struct(
    ring: *mut nvk_ring,
    first: u16,
    buf: *mut c_void,
    len: u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers; the caller gives `len` bytes.
    unsafe {
        with(ring, |ring| {
            structs::read(first, variables::bytes_mut(buf, len)?, |address| {
                let mut words = [0; 3];
                ring.read(address, &mut words).map(|()| words[0])
            })
        })
    }
}

/// Takes a variable's value away and frees its room. It need not have one.
///
/// Statuses: NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_delete(ring: *mut nvk_ring, address: u16) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with(ring, |ring| ring.delete(address)) }
}

/// Erases the oldest page if that is due after a write or a boot, so that the next write need not.
/// NVK_OK also if there was nothing to do, which takes no time.
///
/// Statuses: NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_cleanup(ring: *mut nvk_ring) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with(ring, |ring| crate::ee::had_data(ring.clean_up())) }
}

/// Like nvk_ring_cleanup, through one call of the table's `erase_start`. NVK_ERR_NO_DATA if there
/// was nothing to do, and so no erase was started. Writes may get NVK_ERR_BUSY until it ends.
///
/// Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_start_cleanup(ring: *mut nvk_ring) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with(ring, Ring::start_clean_up) }
}

/// How many more addresses can be given a value. This reads the whole log.
///
/// Statuses: NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_free_space(
    ring: *mut nvk_ring,
    variables: *mut u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe {
        with(ring, |ring| {
            let variables = variables.as_mut().ok_or(Error::InvalidArgument)?;
            ring.free_space().map(|free| *variables = free)
        })
    }
}

/// How often a page has been erased since it became part of the ring, up to 65,534.
///
/// Statuses: NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ring_erase_count(
    ring: *mut nvk_ring,
    page: u32,
    count: *mut u32,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe {
        with(ring, |ring| {
            let count = count.as_mut().ok_or(Error::InvalidArgument)?;
            ring.erase_count(page).map(|erases| *count = erases)
        })
    }
}
