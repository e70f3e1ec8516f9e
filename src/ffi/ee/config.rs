//! What the board tells the variable store.

use crate::Error;
use crate::ee::line::{Line, Value};
use crate::ee::st::Setup;
pub(super) use crate::ee::st::Start;
use crate::ee::{LineSize, Written, checksum};
use crate::ffi::flash::{CFlash, nvk_flash};
use crate::ffi::guard::nvk_lock;
use crate::ffi::queue::{Waiting, nvk_queue};
use crate::ffi::variables;

/// The set-up behind the EE_* calls. Only `flash` is required.
#[repr(C)]
pub struct nvk_ee_config {
    /// The region. ST's layout needs an even number of pages.
    pub flash: *const nvk_flash,
    /// How many different addresses the application uses. A region too small for them is refused.
    /// ST's layout keeps one line of a half for itself, unless this asks for every line.
    pub variables: u32,
    /// `variables` entries of RAM, so that reads and writes need not search the flash.
    pub index: *mut u16,
    /// 8 or 16. The default is 16 if the program unit is larger than 8, and otherwise 8.
    pub line_size: u32,
    /// Replaces ST's default CRC, for example by a hardware unit or by nvk_ee_crc with another
    /// polynomial. It gets the value's one or three words, lowest first, and the address.
    pub crc: Option<unsafe extern "C" fn(words: *const u32, count: u32, address: u16) -> u16>,
    /// Runs at the start of EE_Init and EE_Format, which fail with EE_INVALID_BANK_CFG unless it
    /// returns 0.
    pub prepare: Option<unsafe extern "C" fn() -> i32>,
    /// The region's address as EE_DeleteCorruptedFlashAddress is given it. The default is
    /// `flash->mapped`.
    pub base_address: u32,
    /// Lets threads share the store.
    pub lock: *const nvk_lock,
    /// `&nvk_ee_ring`, or null for ST's layout.
    pub layout: *const nvk_ee_layout,
    /// Does the work of EE_DeleteCorruptedFlashAddress, for any address and before EE_Init too, and
    /// returns 0 if it succeeds. The default programs zeros through `flash`.
    pub delete_line: Option<unsafe extern "C" fn(address: u32) -> i32>,
    /// Gets 1 before the work of EE_Format, EE_CleanUp and EE_CleanUp_IT, and 0 after it and around
    /// EE_Init. So the erases that the application has asked for can be told from the others.
    pub erasing_on_request: Option<unsafe extern "C" fn(is_on: u32)>,
    /// Not 0: NVK_IO_BUSY from `flash` gives EE_WRITE_ERROR, as with ST's driver on one core. The
    /// default is EE_FLASH_USED, which has the bit of EE_CLEANUP_REQUIRED.
    pub busy_is_error: u32,
    /// For nvk_ee_write_urgent.
    pub queue: *mut nvk_queue,
}

/// A way to lay the variables out on flash.
// Each function is called during a `Turn`, and all but `start` only after that has succeeded.
pub struct nvk_ee_layout {
    pub(super) start: unsafe fn(&'static nvk_ee_config, Start) -> Result<(), Error>,
    pub(super) read: unsafe fn(u16, &mut Value) -> Result<(), Error>,
    pub(super) write: unsafe fn(u16, &Value) -> Result<Written, Error>,
    // Both answer `NoData` if there is nothing to clean up.
    pub(super) clean_up: unsafe fn() -> Result<(), Error>,
    pub(super) start_clean_up: unsafe fn() -> Result<(), Error>,
    pub(super) free_space: unsafe fn() -> Result<u32, Error>,
}

#[allow(improper_ctypes, reason = "a layout is opaque to C")]
unsafe extern "C" {
    /// Defined by the port or the application, and asked at each EE_Init and EE_Format. Until then
    /// EE_DeleteCorruptedFlashAddress asks too.
    pub fn nvk_ee_board() -> *const nvk_ee_config;
}

/// An element's CRC with a 16-bit polynomial of your choice, for use in nvk_ee_config.crc.
///
/// Statuses: it returns none.
/// Erases: never; it does not touch the device.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_crc(
    polynomial: u16,
    words: *const u32,
    count: u32,
    address: u16,
) -> u16 {
    let words = match words.is_null() {
        true => &[],
        // SAFETY: the caller gives `count` words.
        false => unsafe { core::slice::from_raw_parts(words, count as usize) },
    };
    checksum::crc(polynomial, words, address)
}

impl nvk_ee_config {
    #[inline(always)]
    pub(super) fn hooks(&self) -> Option<&nvk_lock> {
        // SAFETY: the board's pointers are null or stay valid.
        unsafe { self.lock.as_ref() }
    }

    #[inline(always)]
    pub(super) fn queue(&self) -> Option<&Waiting> {
        // SAFETY: the board's pointers are null or stay valid.
        unsafe { Waiting::inside(self.queue) }
    }

    #[inline(always)]
    pub(super) fn layout(&self) -> Option<&nvk_ee_layout> {
        // SAFETY: the board's pointers are null or stay valid.
        unsafe { self.layout.as_ref() }
    }

    #[inline(always)]
    pub(super) fn device(&self) -> Option<CFlash> {
        // SAFETY: the board's pointers are null or stay valid.
        unsafe { CFlash::new(self.flash) }
    }

    /// Runs the board's hook, which says whether the store may start.
    pub(super) fn prepare(&self) -> Result<(), Error> {
        // SAFETY: the board vouches for its callback.
        let is_ready = self.prepare.is_none_or(|prepare| unsafe { prepare() } == 0);
        is_ready.then_some(()).ok_or(Error::InvalidConfig)
    }

    #[inline(never)]
    pub(super) fn tell_erasing_on_request(&self, is_on: bool) {
        if let Some(hook) = self.erasing_on_request {
            // SAFETY: the board vouches for its callback.
            unsafe { hook(is_on.into()) }
        }
    }

    /// What the application is told of a store's failure.
    #[inline(never)]
    pub(super) fn reported(&self, error: Error) -> Error {
        match error {
            Error::Busy if self.busy_is_error != 0 => Error::Write,
            error => error,
        }
    }

    pub(super) fn line_size(&self) -> Option<LineSize> {
        variables::line_size(self.line_size, self.device()?)
    }
}

/// Apart, so that the usual checksum needs no stack frame.
#[inline(never)]
fn custom_checksum(
    crc: unsafe extern "C" fn(*const u32, u32, u16) -> u16,
    line: &Line,
    size: LineSize,
) -> u16 {
    // SAFETY: the board vouches for its callback, and `words` has the length given.
    line.with_words(size, |words| unsafe {
        crc(words.as_ptr(), words.len() as u32, line.address())
    })
}

impl Setup for &nvk_ee_config {
    #[inline(never)]
    fn checksum(&self, line: &Line, size: LineSize) -> u16 {
        match self.crc {
            None => checksum::st_crc(line, size),
            Some(crc) => custom_checksum(crc, line, size),
        }
    }

    fn variables(&self) -> u32 {
        self.variables
    }

    fn index(&mut self) -> &mut [u16] {
        // SAFETY: the board lends `variables` entries to this store alone.
        unsafe { variables::index(self.index, self.variables) }
    }
}
