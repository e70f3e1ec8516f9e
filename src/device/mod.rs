//! What the stores need from the hardware.

#[allow(unused, reason = "not every selection of stores uses all of it")]
pub(crate) mod checked;
mod eeprom;
pub(crate) mod flash;
mod nor_flash;
mod storage;

pub use eeprom::{Eeprom, EepromGeometry};
pub use flash::{Flash, FlashGeometry};
pub use nor_flash::NorFlashRegion;
pub use storage::StorageRegion;

/// Why a device operation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceError {
    /// The device is in use and did nothing.
    Busy,
    /// The bytes asked for have an uncorrectable ECC error. The rest of the device works.
    Unreadable,
    /// Anything else. A write may have happened wholly, in part or not at all.
    Failed,
}

/// `offset`, if `len` bytes from there lie in a region of `size`.
fn inside(size: u32, offset: u32, len: usize) -> Result<u32, DeviceError> {
    match size.checked_sub(offset) {
        Some(room) if len <= room as usize => Ok(offset),
        _ => Err(DeviceError::Failed),
    }
}

/// `embedded-storage` has no error that we could act on.
fn failed<E>(_: E) -> DeviceError {
    DeviceError::Failed
}
