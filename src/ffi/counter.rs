//! The counter for C.

use super::eeprom::{CEeprom, nvk_eeprom};
use super::guard::nvk_lock;
use super::handle::Handle;
use super::status::{NVK_OK, nvk_status, to_status};
use crate::Error;
use crate::counter::{CountError, Counter};

/// cbindgen:ignore
type CCounter = Counter<CEeprom>;

/// The count would pass UINT32_MAX. It is unchanged.
pub const NVK_ERR_OVERFLOW: nvk_status = 48;
/// The counter has no good cell to move to. The count is unchanged and stays readable.
pub const NVK_ERR_WORN_OUT: nvk_status = 49;

/// A counter. It need not be initialised, and must not be moved or copied while open.
#[repr(C)]
pub struct nvk_counter {
    opaque: [usize; 20],
}

/// The set-up of a counter. Only `eeprom` is required.
#[repr(C)]
pub struct nvk_counter_config {
    /// At least 58 bytes on byte-wise parts, or four pages if a page has 8 bytes or more.
    pub eeprom: *const nvk_eeprom,
    /// Lets threads share the counter.
    pub lock: *const nvk_lock,
}

/// A counter's state of wear.
#[repr(C)]
pub struct nvk_counter_health {
    /// The cells in the ring, good and bad.
    pub cells: u32,
    /// The cells that have failed a read-back and are skipped.
    pub retired: u32,
    /// The increments that remain until a cell reaches its endurance or the count overflows.
    pub counts_left: u32,
}

unsafe fn start(
    counter: *mut nvk_counter,
    config: *const nvk_counter_config,
    load: impl FnOnce(&mut CCounter) -> Result<(), Error>,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or stay valid.
    to_status(unsafe {
        let config = config.as_ref();
        let hooks = config.map_or(core::ptr::null(), |config| config.lock);
        let make = || {
            let table = config.ok_or(Error::InvalidArgument)?.eeprom;
            Counter::new(CEeprom::new(table).ok_or(Error::InvalidConfig)?)
        };
        Handle::open(counter, hooks, make, load)
    })
}

/// Finds the count, which is 0 on blank (0xFF) memory. It never writes. A counter of another
/// geometry gets NVK_ERR_WRONG_GEOMETRY, and other data NVK_ERR_WRONG_FORMAT. After an error
/// the handle is closed.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_counter_open(
    counter: *mut nvk_counter,
    config: *const nvk_counter_config,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or valid.
    unsafe { start(counter, config, Counter::load) }
}

/// Like nvk_counter_open, but replaces whatever the region holds with a count of 0. A counter that
/// was there keeps its retired cells if two good ones remain, and a cut leaves its count or 0.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_WORN_OUT.
/// Erases: never; it writes to the EEPROM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_counter_format(
    counter: *mut nvk_counter,
    config: *const nvk_counter_config,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or valid.
    unsafe { start(counter, config, Counter::clear) }
}

/// Reads the count from RAM. An error stores nothing.
///
/// Statuses: only the common ones.
/// Erases: never; it does not touch the device.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_counter_read(
    counter: *const nvk_counter,
    count: *mut u32,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or valid.
    to_status(unsafe {
        Handle::with(counter, |counter: &mut CCounter| {
            *count.as_mut().ok_or(Error::InvalidArgument)? = counter.count();
            Ok(())
        })
    })
}

/// Adds 1, like nvk_counter_add.
///
/// Statuses: NVK_ERR_OVERFLOW, NVK_ERR_WORN_OUT, NVK_ERR_READ, NVK_ERR_WRITE.
/// Erases: never; it writes to the EEPROM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_counter_increment(counter: *mut nvk_counter) -> nvk_status {
    // SAFETY: `counter` is null or valid.
    unsafe { nvk_counter_add(counter, 1) }
}

/// Adds `amount` in one step: a cut leaves all of it or none. After NVK_ERR_WRITE it may have been
/// added, which the next add or open finds out. After any other error it has not.
///
/// Statuses: NVK_ERR_OVERFLOW, NVK_ERR_WORN_OUT, NVK_ERR_READ, NVK_ERR_WRITE.
/// Erases: never; it may write to the EEPROM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_counter_add(counter: *mut nvk_counter, amount: u32) -> nvk_status {
    // SAFETY: `counter` is null or valid.
    match unsafe { Handle::with(counter, |counter: &mut CCounter| counter.add(amount)) } {
        Ok(()) => NVK_OK,
        Err(CountError::Overflow) => NVK_ERR_OVERFLOW,
        Err(CountError::WornOut) => NVK_ERR_WORN_OUT,
        Err(CountError::Store(error)) => error as nvk_status,
    }
}

/// Reports the state of wear, for bytes or pages that last `endurance` writes. An error stores
/// nothing.
///
/// Statuses: only the common ones.
/// Erases: never; it does not touch the device.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_counter_get_health(
    counter: *const nvk_counter,
    endurance: u32,
    health: *mut nvk_counter_health,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or valid.
    to_status(unsafe {
        Handle::with(counter, |counter: &mut CCounter| {
            let health = health.as_mut().ok_or(Error::InvalidArgument)?;
            let found = counter.health(endurance)?;
            *health = nvk_counter_health {
                cells: found.cells,
                retired: found.retired,
                counts_left: found.counts_left,
            };
            Ok(())
        })
    })
}
