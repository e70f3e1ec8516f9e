//! ST's classic two pages, for C.

use super::flash::{CFlash, nvk_flash};
use super::guard::nvk_lock;
use super::handle::Handle;
use super::status::{nvk_status, to_status};
use crate::Error;
use crate::classic::log::{Log, Protection};

/// cbindgen:ignore
type CLog = Log<CFlash, Table>;

/// Variables in the two pages of ST's classic eeprom.c. It need not be initialised, and must not be
/// moved or copied while open. An address is from 0 to 0xFFFE.
#[repr(C)]
pub struct nvk_classic {
    opaque: [usize; 20],
}

/// The set-up of ST's classic two pages. Only `flash` is required.
#[repr(C)]
pub struct nvk_classic_config {
    /// Two pages of 32 bytes to 512 KiB, with a `write_size` of 2. The flash must take 0x0000 over a
    /// programmed half-word.
    pub flash: *const nvk_flash,
    /// ST's VirtAddVarTab: the addresses in use, in any order. It may be filled after the open, and
    /// before the first write. Other addresses work too, but take two slots a write.
    pub table: *const u16,
    /// The entries at `table`.
    pub table_len: u32,
    /// Not 0: the flash can clear more bits of a programmed half-word, as on STM32F2, F4 and F7.
    /// Guarding against a torn address then costs no wear.
    pub reprogrammable: u32,
    /// Not 0: saves the extra slot that guards a write on other flash, and so up to half of the
    /// wear. A cut can then give the value to another variable, as with ST's driver.
    pub allow_torn_address: u32,
    /// For pages that are not adjacent: the number of the second, which must be the last of `flash`.
    /// Those in between are never changed. The default is 1.
    pub second_page: u32,
    /// Lets threads share the store.
    pub lock: *const nvk_lock,
}

/// The application may change its entries between calls, so they are borrowed anew each time.
struct Table(core::ptr::NonNull<[u16]>);

impl AsRef<[u16]> for Table {
    fn as_ref(&self) -> &[u16] {
        // SAFETY: the configuration's owner keeps that many entries there.
        unsafe { self.0.as_ref() }
    }
}

/// # Safety
/// The pointers are null or valid, and what `config` points to stays so.
#[inline(always)]
unsafe fn start(
    store: *mut nvk_classic,
    config: *const nvk_classic_config,
    load: impl FnOnce(&mut CLog) -> Result<(), Error>,
) -> nvk_status {
    // SAFETY: as the caller promises.
    to_status(unsafe {
        let config = config.as_ref();
        let hooks = config.map_or(core::ptr::null(), |config| config.lock);
        let make = || {
            let config = config.ok_or(Error::InvalidArgument)?;
            let entries = match config.table_len {
                0 => Some(core::ptr::NonNull::dangling()),
                1..=0xFFFF => core::ptr::NonNull::new(config.table.cast_mut()),
                _ => None,
            };
            let (flash, entries) = CFlash::new(config.flash)
                .zip(entries)
                .ok_or(Error::InvalidConfig)?;
            let table = Table(core::ptr::NonNull::slice_from_raw_parts(
                entries,
                config.table_len as usize,
            ));
            let protection = Protection {
                in_two_steps: config.reprogrammable != 0,
                by_notes: config.allow_torn_address == 0,
            };
            Log::new(flash, table, protection, config.second_page.max(1))
        };
        Handle::open(store, hooks, make, load)
    })
}

/// Opens the store, recovering from a cut, be it one under ST's driver. A region that holds no store
/// is formatted. One that holds another store, H7's format too, gets NVK_ERR_WRONG_FORMAT, and one
/// whose pages were larger NVK_ERR_WRONG_GEOMETRY; the flash is then untouched and the handle closed.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ,
/// NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: only at the first start or after a cut.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_classic_open(
    store: *mut nvk_classic,
    config: *const nvk_classic_config,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { start(store, config, Log::open) }
}

/// Like nvk_classic_open, but replaces whatever the pages hold with an empty store. A cut leaves the
/// whole old store or the empty one.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: always.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_classic_format(
    store: *mut nvk_classic,
    config: *const nvk_classic_config,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { start(store, config, Log::format) }
}

/// Reads a variable. NVK_ERR_NO_DATA if it has no value. An error stores nothing, so `*value` can
/// be set to the default beforehand.
///
/// Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_classic_read(
    store: *mut nvk_classic,
    address: u16,
    value: *mut u16,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    to_status(unsafe {
        Handle::with(store, |log: &mut CLog| {
            let value = value.as_mut().ok_or(Error::InvalidArgument)?;
            log.read(address).map(|found| *value = found)
        })
    })
}

/// Sets a variable. It erases if the page is full, or if power failed inside an earlier write. After an
/// error the variable has its old or its new value. NVK_ERR_FULL for a new address that has no room:
/// a page holds page_size / 4 - 7 variables.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_classic_write(
    store: *mut nvk_classic,
    address: u16,
    value: u16,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    to_status(unsafe { Handle::with(store, |log: &mut CLog| log.write(address, value)) })
}
