//! Status numbers, in both directions.

use crate::{DeviceError, Error};

/// The result of an `nvk_*` call: NVK_OK or one of NVK_ERR_*. The numbers never change.
pub type nvk_status = i32;

/// Success.
pub const NVK_OK: nvk_status = 0;
/// The device or the store is in use. Repeat the call.
pub const NVK_ERR_BUSY: nvk_status = 1;
/// The device could not be read.
pub const NVK_ERR_READ: nvk_status = 2;
/// A program or write failed, or did not read back as written.
pub const NVK_ERR_WRITE: nvk_status = 3;
/// An erase failed, or did not read back blank.
pub const NVK_ERR_ERASE: nvk_status = 4;
/// A null pointer, or an address, index, length or value out of range.
pub const NVK_ERR_INVALID_ARGUMENT: nvk_status = 5;
/// The store cannot work with this configuration or device geometry.
pub const NVK_ERR_INVALID_CONFIG: nvk_status = 6;
/// The store has not been opened.
pub const NVK_ERR_NOT_OPEN: nvk_status = 7;
/// Nothing is stored at this address.
pub const NVK_ERR_NO_DATA: nvk_status = 8;
/// There is no room for more.
pub const NVK_ERR_FULL: nvk_status = 9;
/// The device holds a store of another size or shape. It was left untouched.
pub const NVK_ERR_WRONG_GEOMETRY: nvk_status = 10;
/// The device holds a store with another checksum set-up. It was left untouched.
pub const NVK_ERR_WRONG_CHECKSUM: nvk_status = 11;
/// The device holds a store in another layout or a later format. It was left untouched.
pub const NVK_ERR_WRONG_FORMAT: nvk_status = 12;
/// The store cannot do this in its present configuration.
pub const NVK_ERR_UNSUPPORTED: nvk_status = 13;

// Beyond the small numbers and errno values that vendor drivers return, so that a callback can pass its
// driver's status straight on.

/// From a callback: the device is in use and did nothing.
pub const NVK_IO_BUSY: i32 = -201;
/// From a read callback: these bytes have an uncorrectable ECC error.
pub const NVK_IO_UNREADABLE: i32 = -202;

// cbindgen needs the literals above; this ties them to the Rust enum.
const _: () = assert!(
    NVK_ERR_BUSY == Error::Busy as i32
        && NVK_ERR_READ == Error::Read as i32
        && NVK_ERR_WRITE == Error::Write as i32
        && NVK_ERR_ERASE == Error::Erase as i32
        && NVK_ERR_INVALID_ARGUMENT == Error::InvalidArgument as i32
        && NVK_ERR_INVALID_CONFIG == Error::InvalidConfig as i32
        && NVK_ERR_NOT_OPEN == Error::NotOpen as i32
        && NVK_ERR_NO_DATA == Error::NoData as i32
        && NVK_ERR_FULL == Error::Full as i32
        && NVK_ERR_WRONG_GEOMETRY == Error::WrongGeometry as i32
        && NVK_ERR_WRONG_CHECKSUM == Error::WrongChecksum as i32
        && NVK_ERR_WRONG_FORMAT == Error::WrongFormat as i32
        && NVK_ERR_UNSUPPORTED == Error::Unsupported as i32
);

pub(super) fn to_status(result: Result<(), Error>) -> nvk_status {
    match result {
        Ok(()) => NVK_OK,
        Err(error) => error as nvk_status,
    }
}

#[inline(always)]
pub(super) fn from_callback(answer: i32) -> Result<(), DeviceError> {
    match answer {
        0 => Ok(()),
        NVK_IO_BUSY => Err(DeviceError::Busy),
        NVK_IO_UNREADABLE => Err(DeviceError::Unreadable),
        _ => Err(DeviceError::Failed),
    }
}
