//! ST's calls and statuses, declared in `include/compat/eeprom_emul.h`.

use super::config::Start;
use super::instance::{self, Turn};
use crate::ee::LineSize;
use crate::ee::line::Value;
use crate::{Error, Flash};

/// A whole register, so that callers may take it for an enum of any width.
type EE_Status = u32;

const EE_OK: EE_Status = 0;
const EE_ERASE_ERROR: EE_Status = 1;
const EE_WRITE_ERROR: EE_Status = 2;
const EE_ERROR_NOACTIVE_PAGE: EE_Status = 3;
const EE_ERROR_NOERASING_PAGE: EE_Status = 5;
const EE_ERROR_NOACTIVE_NORECEIVE_NOVALID_PAGE: EE_Status = 6;
const EE_NO_DATA: EE_Status = 7;
const EE_INVALID_VIRTUALADDRESS: EE_Status = 8;
const EE_INVALID_PAGE: EE_Status = 9;
const EE_INVALID_PAGE_SEQUENCE: EE_Status = 10;
const EE_INVALID_ELEMENT: EE_Status = 11;
const EE_DELETE_ERROR: EE_Status = 13;
const EE_INVALID_BANK_CFG: EE_Status = 14;
const EE_PAGE_FULL: EE_Status = 18;
const EE_CLEANUP_REQUIRED: EE_Status = 0x100;
const EE_FLASH_USED: EE_Status = 0x101;

unsafe extern "C" {
    safe fn EE_EndOfCleanup_UserCallback();
}

#[inline(always)]
fn status(result: Result<(), Error>) -> EE_Status {
    match result {
        Ok(()) => EE_OK,
        Err(error) => status_of(error),
    }
}

#[inline(never)]
fn status_of(error: Error) -> EE_Status {
    // By the error's number. A `match` would compile to a table of four times the size.
    #[allow(clippy::indexing_slicing, reason = "evaluated by the compiler")]
    const STATUSES: [u8; 14] = {
        let mut bytes = [0; 14];
        bytes[Error::Read as usize] = EE_INVALID_PAGE as u8;
        bytes[Error::Write as usize] = EE_WRITE_ERROR as u8;
        bytes[Error::Erase as usize] = EE_ERASE_ERROR as u8;
        bytes[Error::InvalidArgument as usize] = EE_INVALID_VIRTUALADDRESS as u8;
        bytes[Error::InvalidConfig as usize] = EE_INVALID_BANK_CFG as u8;
        bytes[Error::NotOpen as usize] = EE_ERROR_NOACTIVE_PAGE as u8;
        bytes[Error::NoData as usize] = EE_NO_DATA as u8;
        bytes[Error::Full as usize] = EE_PAGE_FULL as u8;
        bytes[Error::WrongGeometry as usize] = EE_INVALID_PAGE_SEQUENCE as u8;
        bytes[Error::WrongChecksum as usize] = EE_INVALID_ELEMENT as u8;
        bytes[Error::WrongFormat as usize] = EE_ERROR_NOACTIVE_NORECEIVE_NOVALID_PAGE as u8;
        bytes[Error::Unsupported as usize] = EE_INVALID_ELEMENT as u8;
        bytes
    };
    match STATUSES.get(error as usize) {
        _ if error == Error::Busy => EE_FLASH_USED,
        Some(&byte) => byte.into(),
        None => EE_INVALID_ELEMENT,
    }
}

/// The erase type is ignored: a store at rest needs no erase to be safe.
#[cfg_attr(not(any(target_os = "none", target_os = "linux")), unsafe(no_mangle))]
pub extern "C" fn EE_Init(_erase_type: u32) -> EE_Status {
    status(instance::start(Start::Open))
}

// ST's classic driver has an `EE_Init` too, and its port must link beside this one. So the symbol is
// weak, for which stable Rust has no attribute.
#[cfg(any(target_os = "none", target_os = "linux"))]
core::arch::global_asm!(".weak EE_Init", ".set EE_Init, {}", sym EE_Init);

#[unsafe(no_mangle)]
pub extern "C" fn EE_Format(_erase_type: u32) -> EE_Status {
    status(instance::start(Start::Format))
}

/// Like ST's driver, this delivers zero if there is no data.
#[inline(always)]
fn read(turn: Result<Turn, Error>, address: u16, deliver: impl FnOnce(Value)) -> EE_Status {
    let mut value = [0; 3];
    let result = match turn {
        Ok(mut turn) => turn.read(address, &mut value),
        Err(error) => Err(error),
    };
    let status = match result {
        Ok(()) => EE_OK,
        Err(Error::NoData) => EE_NO_DATA,
        Err(error) => return status_of(error),
    };
    deliver(value);
    status
}

#[inline(always)]
fn write(turn: Result<Turn, Error>, address: u16, value: &Value) -> EE_Status {
    let result = match turn {
        Ok(mut turn) => turn.write(address, value),
        Err(error) => Err(error),
    };
    match result {
        Ok(written) => written as EE_Status * EE_CLEANUP_REQUIRED,
        Err(error) => status_of(error),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_ReadVariable32bits(address: u16, data: Option<&mut u32>) -> EE_Status {
    match data {
        Some(data) => read(Turn::take(), address, |[low, ..]| *data = low),
        None => EE_INVALID_ELEMENT,
    }
}

fn read_narrow<T>(address: u16, data: Option<&mut T>, narrow: fn(u32) -> T) -> EE_Status {
    let Some(data) = data else {
        return EE_INVALID_ELEMENT;
    };
    let mut value = 0;
    let status = EE_ReadVariable32bits(address, Some(&mut value));
    if status == EE_OK || status == EE_NO_DATA {
        *data = narrow(value);
    }
    status
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_Read(address: u16, data: Option<&mut u32>) -> EE_Status {
    EE_ReadVariable32bits(address, data)
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_ReadVariable16bits(address: u16, data: Option<&mut u16>) -> EE_Status {
    read_narrow(address, data, |value| value as u16)
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_ReadVariable8bits(address: u16, data: Option<&mut u8>) -> EE_Status {
    read_narrow(address, data, |value| value as u8)
}

/// The 96 bits as C holds them: `data[0]`, then the low half of `data[1]`.
#[cfg(target_endian = "little")]
type Wide = Value;

fn wide_turn() -> Result<Turn, Error> {
    let turn = Turn::take()?;
    let is_wide = turn.config().line_size() == Some(LineSize::Bytes16);
    is_wide.then_some(turn).ok_or(Error::Unsupported)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn EE_ReadVariable96bits(address: u16, data: *mut u64) -> EE_Status {
    if data.is_null() {
        return EE_INVALID_ELEMENT;
    }
    // SAFETY: `data` points at 12 bytes.
    read(wide_turn(), address, |value| unsafe {
        data.cast::<Wide>().write_unaligned(value)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_WriteVariable32bits(address: u16, data: u32) -> EE_Status {
    write(Turn::take(), address, &[data, 0, 0])
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_WriteVariable16bits(address: u16, data: u16) -> EE_Status {
    EE_WriteVariable32bits(address, data.into())
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_WriteVariable8bits(address: u16, data: u8) -> EE_Status {
    EE_WriteVariable32bits(address, data.into())
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_Write(address: u16, data: u32) -> EE_Status {
    EE_WriteVariable32bits(address, data)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn EE_WriteVariable96bits(address: u16, data: *mut u64) -> EE_Status {
    if data.is_null() {
        return EE_INVALID_ELEMENT;
    }
    // SAFETY: `data` points at 12 bytes.
    let value = unsafe { data.cast::<Wide>().read_unaligned() };
    write(wide_turn(), address, &value)
}

fn status_of_cleanup(result: Result<(), Error>) -> EE_Status {
    match result {
        Err(Error::NoData) => EE_ERROR_NOERASING_PAGE,
        result => status(result),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_CleanUp() -> EE_Status {
    status_of_cleanup(Turn::take().and_then(Turn::clean_up))
}

#[unsafe(no_mangle)]
pub extern "C" fn EE_CleanUp_IT() -> EE_Status {
    let device = instance::config().and_then(|config| config.device());
    if device.is_some_and(|device| device.erases_in_background()) {
        return status_of_cleanup(Turn::take().and_then(Turn::start_clean_up));
    }
    // No interrupt will come, and the application waits for this call.
    let status = EE_CleanUp();
    if status == EE_OK {
        EE_EndOfCleanup_UserCallback();
    }
    status
}

/// Comes from the NMI handler while a read is under way, so it takes no guard and leaves the
/// store's state alone. Reading the line back could raise the NMI again, and is not needed: the
/// store checks every line that it reads.
#[unsafe(no_mangle)]
pub extern "C" fn EE_DeleteCorruptedFlashAddress(address: u32) -> EE_Status {
    let config = instance::config();
    if let Some(delete) = config
        .or_else(instance::ask_board)
        .and_then(|c| c.delete_line)
    {
        // SAFETY: the board vouches for its callback.
        return EE_Status::from(unsafe { delete(address) } != 0) * EE_DELETE_ERROR;
    }
    let Some(config) = config else {
        return EE_ERROR_NOACTIVE_PAGE;
    };
    let Some((mut flash, size)) = config.device().zip(config.line_size()) else {
        return EE_INVALID_BANK_CFG;
    };
    let geometry = flash.geometry();
    let base = match config.base_address {
        0 => flash.mapped().map_or(0, |bytes| bytes.as_ptr() as u32),
        base => base,
    };
    let size = if geometry.write_size == 32 {
        32
    } else {
        size as u32
    };
    let offset = address.wrapping_sub(base) & !(size - 1);
    let zeros = [0; 32].get(..size as usize).unwrap_or_default();
    let is_inside = offset < geometry.page_size.wrapping_mul(geometry.page_count);
    match is_inside && flash.program_waiting(offset, zeros).is_ok() {
        true => EE_OK,
        false => EE_DELETE_ERROR,
    }
}
