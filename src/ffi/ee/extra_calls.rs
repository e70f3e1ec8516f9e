//! What ST's interface lacks and both layouts have. These need EE_Init like the EE_* calls.

use core::ffi::c_void;

use super::instance::Turn;
use crate::Error;
use crate::ee::structs;
use crate::ffi::status::{nvk_status, to_status};
use crate::ffi::variables::bytes_mut;

/// Reads the bytes of nvk_ee_write_struct, in either layout. NVK_ERR_NO_DATA if one of the
/// addresses has no value; its bytes are then zero.
///
/// Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_read_struct(first: u16, buf: *mut c_void, len: u32) -> nvk_status {
    // SAFETY: the caller gives `len` bytes.
    let bytes = unsafe { bytes_mut(buf, len) };
    to_status(bytes.and_then(|bytes| {
        let mut turn = Turn::take()?;
        structs::read(first, bytes, |address| {
            let mut value = [0; 3];
            turn.read(address, &mut value).map(|()| value[0])
        })
    }))
}

/// How many more addresses can be given a value, in either layout. This reads the whole log.
///
/// Statuses: NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub extern "C" fn nvk_ee_free_space(variables: Option<&mut u32>) -> nvk_status {
    let count = |variables: &mut u32| Turn::take()?.free_space().map(|free| *variables = free);
    to_status(variables.ok_or(Error::InvalidArgument).and_then(count))
}
