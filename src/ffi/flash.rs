//! The flash callback table, as a [`Flash`].

use core::ffi::c_void;

use super::status::from_callback;
use crate::{DeviceError, Flash, FlashGeometry};

/// A region of flash that erases to 0xFF. Offsets and page numbers count from its start.
///
/// Callbacks return 0, NVK_IO_BUSY, NVK_IO_UNREADABLE, or anything else for a failure.
#[repr(C)]
pub struct nvk_flash {
    /// Passed to every callback.
    pub ctx: *mut c_void,
    /// Reads what the cells hold now, not a stale cached copy. May be null if `mapped` is set.
    pub read: Option<
        unsafe extern "C" fn(ctx: *mut c_void, offset: u32, buf: *mut c_void, len: u32) -> i32,
    >,
    /// Programs whole, aligned units and returns when they are stored. `buf` may be unaligned.
    pub program: Option<
        unsafe extern "C" fn(ctx: *mut c_void, offset: u32, buf: *const c_void, len: u32) -> i32,
    >,
    /// Erases `count` pages and returns when they are blank.
    pub erase: Option<unsafe extern "C" fn(ctx: *mut c_void, first_page: u32, count: u32) -> i32>,
    /// Bytes in a page, the unit of erasing (ASF calls it a row).
    pub page_size: u32,
    /// Pages in the region.
    pub page_count: u32,
    /// Bytes in the unit of programming.
    pub write_size: u32,
    /// Optional: the region is read directly at this address, and `read` is not called. That is
    /// faster, but cannot report NVK_IO_UNREADABLE.
    pub mapped: *const c_void,
    /// Optional: replaces `program` inside long jobs, which start over after NVK_IO_BUSY. Flash
    /// that is shared with another core should wait for its turn here.
    pub program_waiting: Option<
        unsafe extern "C" fn(ctx: *mut c_void, offset: u32, buf: *const c_void, len: u32) -> i32,
    >,
    /// Optional: starts an erase and returns at once. Until it ends, the other callbacks must
    /// wait or return NVK_IO_BUSY. The default is `erase`.
    pub erase_start:
        Option<unsafe extern "C" fn(ctx: *mut c_void, first_page: u32, count: u32) -> i32>,
}

type ProgramFn = unsafe extern "C" fn(*mut c_void, u32, *const c_void, u32) -> i32;
type EraseFn = unsafe extern "C" fn(*mut c_void, u32, u32) -> i32;

/// A table that has the callbacks every store needs.
#[derive(Clone, Copy)]
pub(super) struct CFlash(&'static nvk_flash);

impl CFlash {
    /// # Safety
    /// `table` is null, or stays valid and unchanged while the result is in use.
    #[inline(always)]
    pub(super) unsafe fn new(table: *const nvk_flash) -> Option<Self> {
        // SAFETY: as the caller promises.
        let table = unsafe { table.as_ref() }?;
        let is_readable = table.read.is_some() || !table.mapped.is_null();
        (is_readable && table.program.is_some() && table.erase.is_some()).then_some(Self(table))
    }

    pub(super) fn erases_in_background(self) -> bool {
        self.0.erase_start.is_some()
    }

    #[inline(always)]
    fn program_by(self, call: Option<ProgramFn>, at: u32, data: &[u8]) -> Result<(), DeviceError> {
        // SAFETY: `new` has seen `program`, the table's owner vouches for the callbacks, and
        // `data` has the length given.
        from_callback(unsafe {
            let call = call.unwrap_or(self.0.program.unwrap_unchecked());
            call(self.0.ctx, at, data.as_ptr().cast(), data.len() as u32)
        })
    }

    #[inline(always)]
    fn erase_by(self, call: Option<EraseFn>, first: u32, count: u32) -> Result<(), DeviceError> {
        // SAFETY: `new` has seen `erase`, and the table's owner vouches for the callbacks.
        from_callback(unsafe {
            call.unwrap_or(self.0.erase.unwrap_unchecked())(self.0.ctx, first, count)
        })
    }
}

impl Flash for CFlash {
    #[inline(always)]
    fn geometry(&self) -> FlashGeometry {
        FlashGeometry {
            page_size: self.0.page_size,
            page_count: self.0.page_count,
            write_size: self.0.write_size,
        }
    }

    /// For unmapped flash only: stores use [`Flash::mapped`] if they can, or `read_flash`.
    #[inline(always)]
    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        let read = self.0.read.ok_or(DeviceError::Failed)?;
        let len = buf.len() as u32;
        // SAFETY: the table's owner vouches for the callback, and `buf` has the length given.
        from_callback(unsafe { read(self.0.ctx, offset, buf.as_mut_ptr().cast(), len) })
    }

    #[inline(always)]
    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.program_by(None, offset, data)
    }

    #[inline(always)]
    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        self.erase_by(None, first_page, count)
    }

    #[inline(always)]
    fn mapped(&self) -> Option<&[u8]> {
        let table = self.0;
        let size = table.page_size.wrapping_mul(table.page_count) as usize;
        // SAFETY: the table's owner says that the whole region is readable there. The borrow ends
        // before the next program or erase, since those take `&mut self`.
        (!table.mapped.is_null())
            .then(|| unsafe { core::slice::from_raw_parts(table.mapped.cast(), size) })
    }

    #[inline(always)]
    fn program_waiting(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.program_by(self.0.program_waiting, offset, data)
    }

    #[inline(always)]
    fn start_erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        self.erase_by(self.0.erase_start, first_page, count)
    }
}
