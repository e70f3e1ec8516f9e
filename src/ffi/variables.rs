//! The arguments that the ring's calls by handle share with those behind EE_Init.

use core::ffi::c_void;
use core::slice;

use super::flash::CFlash;
use crate::ee::line::Value;
use crate::ee::ring::Ring;
use crate::ee::{LineSize, Written};
use crate::{Error, Flash};

/// More than this can be neither addresses nor the bytes of as many.
/// cbindgen:ignore
const MOST_ITEMS: u32 = 4 * 0xFFFF;

/// One variable's part in an atomic update.
#[repr(C)]
pub struct nvk_ee_update {
    /// From 1 to 0xFFFE.
    pub address: u16,
    /// The new value.
    pub value: u32,
}

/// Gets a variable's address, and its value as three words from the lowest. With 8-byte lines the
/// last two are 0. The store is busy meanwhile.
pub type nvk_ee_visitor =
    Option<unsafe extern "C" fn(ctx: *mut c_void, address: u16, words: *const u32)>;

/// # Safety
/// The caller of the C API vouches for `visit` with `ctx`.
pub(super) unsafe fn visitor(
    visit: nvk_ee_visitor,
    ctx: *mut c_void,
) -> Result<impl FnMut(u16, &Value), Error> {
    let visit = visit.ok_or(Error::InvalidArgument)?;
    // SAFETY: as the caller promises, and a value has three words.
    Ok(move |address, value: &Value| unsafe { visit(ctx, address, value.as_ptr()) })
}

pub(super) fn line_size(bytes: u32, flash: CFlash) -> Option<LineSize> {
    match bytes {
        0 => Some(LineSize::smallest_for(flash.geometry())),
        8 => Some(LineSize::Bytes8),
        16 => Some(LineSize::Bytes16),
        _ => None,
    }
}

/// # Safety
/// `entries` is null, or points at `count` of them that nothing else uses meanwhile.
pub(super) unsafe fn index<'a>(entries: *mut u16, count: u32) -> &'a mut [u16] {
    match entries.is_null() {
        true => &mut [],
        // SAFETY: as the caller promises.
        false => unsafe { slice::from_raw_parts_mut(entries, count as usize) },
    }
}

/// # Safety
/// `items` is null, or points at `count` of them.
pub(super) unsafe fn items<'a, T>(items: *const T, count: u32) -> Result<&'a [T], Error> {
    match count {
        0 => Ok(&[]),
        _ if items.is_null() || count > MOST_ITEMS => Err(Error::InvalidArgument),
        // SAFETY: as the caller promises.
        _ => Ok(unsafe { slice::from_raw_parts(items, count as usize) }),
    }
}

/// # Safety
/// `buf` is null, or has room for `len` bytes.
pub(super) unsafe fn bytes_mut<'a>(buf: *mut c_void, len: u32) -> Result<&'a mut [u8], Error> {
    match len {
        0 => Ok(&mut []),
        _ if buf.is_null() || len > MOST_ITEMS => Err(Error::InvalidArgument),
        // SAFETY: as the caller promises.
        _ => Ok(unsafe { slice::from_raw_parts_mut(buf.cast(), len as usize) }),
    }
}

pub(super) fn write_many(
    ring: &mut Ring<CFlash>,
    updates: &[nvk_ee_update],
) -> Result<Written, Error> {
    let pair = |update: &nvk_ee_update| (update.address, update.value);
    ring.write_many(updates.len(), &|number| {
        updates.get(number).map_or((0, 0), pair)
    })
}
