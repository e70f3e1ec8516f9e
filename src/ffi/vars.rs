//! The two-page variables for C.

use core::ffi::c_void;

use super::flash::{CFlash, nvk_flash};
use super::guard::nvk_lock;
use super::handle::Handle;
use super::status::{nvk_status, to_status};
use crate::Error;
use crate::vars::{Store, UNSET};

/// cbindgen:ignore
type CStore = Store<'static, CFlash>;

/// What a two-page variable reads as until it is set.
pub const NVK_VARS_UNSET: u16 = 0xFFFF;
const _: () = assert!(NVK_VARS_UNSET == UNSET);

/// Two-page variables. It need not be initialised, and must not be moved or copied while open.
#[repr(C)]
pub struct nvk_vars {
    opaque: [usize; 12],
}

/// The set-up of two-page variables. Only `lock` is optional.
#[repr(C)]
pub struct nvk_vars_config {
    /// Two pages of 64 to 2,048 bytes, a power of two, with a program unit of 1, 2 or 4 bytes.
    pub flash: *const nvk_flash,
    /// Holds the values while the store is open. Any alignment will do.
    pub ram: *mut c_void,
    /// The bytes at `ram`: at least NVK_VARS_RAM_SIZE(page_size).
    pub ram_size: u32,
    /// Lets threads share the store.
    pub lock: *const nvk_lock,
}

unsafe fn start(
    vars: *mut nvk_vars,
    config: *const nvk_vars_config,
    load: impl FnOnce(&mut CStore) -> Result<(), Error>,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or stay valid, and it lends `ram_size` bytes at `ram`
    // to this store alone. They are borrowed only with the guard held.
    to_status(unsafe {
        let config = config.as_ref();
        let hooks = config.map_or(core::ptr::null(), |config| config.lock);
        let make = || {
            let config = config.ok_or(Error::InvalidArgument)?;
            let flash = CFlash::new(config.flash).filter(|_| !config.ram.is_null());
            let flash = flash.ok_or(Error::InvalidConfig)?;
            let ram = core::slice::from_raw_parts_mut(config.ram.cast(), config.ram_size as usize);
            Store::new(flash, ram)
        };
        Handle::open(vars, hooks, make, load)
    })
}

/// Loads the variables into RAM. It never programs or erases, and a region that holds no store
/// opens with every variable unset. A store of another page size or at another place gets
/// NVK_ERR_WRONG_GEOMETRY, and another kind of store NVK_ERR_WRONG_FORMAT. After an error the
/// handle is closed.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_vars_open(
    vars: *mut nvk_vars,
    config: *const nvk_vars_config,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or valid.
    unsafe { start(vars, config, Store::load) }
}

/// Like nvk_vars_open, but replaces whatever the region holds with an empty store. A cut leaves the
/// whole old store or the empty one.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: always.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_vars_format(
    vars: *mut nvk_vars,
    config: *const nvk_vars_config,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or valid.
    unsafe { start(vars, config, Store::clear) }
}

/// Reads a variable from RAM. `index` runs from 1 to page_size / 4 - 1. An error stores nothing.
///
/// Statuses: only the common ones.
/// Erases: never; it does not touch the device.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_vars_get(
    vars: *const nvk_vars,
    index: u16,
    value: *mut u16,
) -> nvk_status {
    // SAFETY: the caller's pointers are null or valid.
    to_status(unsafe {
        Handle::with(vars, |store: &mut CStore| {
            *value.as_mut().ok_or(Error::InvalidArgument)? = store.get(index)?;
            Ok(())
        })
    })
}

/// Sets a variable. After an error it keeps its old value, though the new one may appear at the
/// next open, and the store stays usable. If the chip was silent during the open and turns out to
/// hold a store, this returns NVK_ERR_READ until it is opened again.
///
/// Statuses: NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_vars_set(vars: *mut nvk_vars, index: u16, value: u16) -> nvk_status {
    // SAFETY: `vars` is null or valid.
    to_status(unsafe { Handle::with(vars, |store: &mut CStore| store.set(index, value)) })
}
