//! Faults and device answers as C numbers.

use nvkeep::DeviceError;
use sim::{Fault, Faults, Misread};

/// No fault.
pub const NVK_SIM_NO_FAULT: u32 = 0;
/// Power fails just before the operation.
pub const NVK_SIM_CLEAN_CUT: u32 = 1;
/// Power fails with some of the bits changed. With ECC a unit may be left unreadable.
pub const NVK_SIM_TORN: u32 = 2;
/// Like NVK_SIM_TORN, but a page being erased or an EEPROM page is left with arbitrary bytes.
pub const NVK_SIM_SCRAMBLED: u32 = 3;
/// Power fails with the cells on the edge: they may read differently after each power-on.
pub const NVK_SIM_UNSTABLE: u32 = 4;
/// The device reports a failure, having done all, part or none of the work.
pub const NVK_SIM_ERROR: u32 = 5;
/// The device answers NVK_IO_BUSY and does nothing.
pub const NVK_SIM_BUSY: u32 = 6;
/// The device reports success and does nothing.
pub const NVK_SIM_NO_EFFECT: u32 = 7;
/// The device reports success, with one bit wrong.
pub const NVK_SIM_FLIPPED_BIT: u32 = 8;
/// Like NVK_SIM_FLIPPED_BIT, and that cell is stuck from then on.
pub const NVK_SIM_WORN_CELL: u32 = 9;
/// Power fails with a leading part of the data written, or of an erased page set to zeros.
pub const NVK_SIM_PARTWAY: u32 = 10;

/// A misread: 0xFF and success.
pub const NVK_SIM_READS_BLANK: u32 = 1;
/// A misread: the bytes of the read before, and success.
pub const NVK_SIM_READS_STALE: u32 = 2;
/// A misread: NVK_IO_UNREADABLE.
pub const NVK_SIM_READS_UNREADABLE: u32 = 3;

// As in nvkeep.h; tests/c/sim.c compares them.
pub(crate) const OK: i32 = 0;
pub(crate) const INVALID_ARGUMENT: i32 = nvkeep::Error::InvalidArgument as i32;
const IO_BUSY: i32 = -201;
const IO_UNREADABLE: i32 = -202;

pub(crate) fn from_number(number: u32) -> Result<Option<Fault>, i32> {
    Ok(Some(match number {
        NVK_SIM_NO_FAULT => return Ok(None),
        NVK_SIM_CLEAN_CUT => Fault::CleanCut,
        NVK_SIM_TORN => Fault::Torn,
        NVK_SIM_SCRAMBLED => Fault::Scrambled,
        NVK_SIM_UNSTABLE => Fault::Unstable,
        NVK_SIM_ERROR => Fault::Error,
        NVK_SIM_BUSY => Fault::Busy,
        NVK_SIM_NO_EFFECT => Fault::NoEffect,
        NVK_SIM_FLIPPED_BIT => Fault::FlippedBit,
        NVK_SIM_WORN_CELL => Fault::WornCell,
        NVK_SIM_PARTWAY => Fault::Partway,
        _ => return Err(INVALID_ARGUMENT),
    }))
}

pub(crate) fn misread(faults: &mut Faults, after: u32, count: u32, how: u32) -> Option<()> {
    let how = match how {
        NVK_SIM_READS_BLANK => Misread::Blank,
        NVK_SIM_READS_STALE => Misread::Stale,
        NVK_SIM_READS_UNREADABLE => Misread::Unreadable,
        _ => return None,
    };
    faults.misread(after.into(), count.into(), how);
    Some(())
}

pub(crate) fn to_answer(result: Result<(), DeviceError>) -> i32 {
    match result {
        Ok(()) => 0,
        Err(DeviceError::Busy) => IO_BUSY,
        Err(DeviceError::Unreadable) => IO_UNREADABLE,
        Err(_) => -1,
    }
}
