//! The way from a store to its device: the failure latch, the second look, and read-back.
//!
//! The first failure of a call is latched. From then on the device is left alone, as if power had
//! failed. So no step can act on a failed one, and only the end of the call has to look.

mod eeprom;
mod flash;

pub(crate) use eeprom::OnEeprom;
pub(crate) use flash::{OnFlash, Patience, Programmed};

use crate::{DeviceError, Error};

/// Flash with its checks.
pub(crate) type CheckedFlash<F> = Checked<OnFlash<F>>;
/// EEPROM with its checks.
pub(crate) type CheckedEeprom<E> = Checked<OnEeprom<E>>;

/// What flash and EEPROM have in common.
pub(crate) trait Medium {
    fn size(&self) -> u32;
    fn fetch(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError>;
    /// Read in place, with no bus or driver that could give wrong bytes.
    fn is_mapped(&self) -> bool;
}

/// What a region looks like as a whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Overview {
    /// [`Checked::read`] works on it. Mapped flash always counts as this.
    Varied,
    /// Every read gives the same bytes: a new part, or one that is not answering.
    Uniform,
    /// Every read gives an ECC error.
    Unreadable,
}

/// The digest of bytes that could not be read.
const UNREADABLE: u32 = 0;

#[repr(C)] // Thumb code is smallest for bytes near the start.
pub(crate) struct Checked<M> {
    /// How the current call stands.
    pub outcome: Result<(), Error>,
    /// Where the last search for different bytes found them.
    contrast: u32,
    pub medium: M,
}

impl<M: Medium> Checked<M> {
    pub(crate) fn new(medium: M) -> Self {
        Self {
            outcome: Ok(()),
            contrast: 0,
            medium,
        }
    }

    pub(crate) fn is_ok(&self) -> bool {
        self.outcome.is_ok()
    }

    pub(crate) fn fail(&mut self, error: Error) {
        if self.is_ok() {
            self.outcome = Err(error);
        }
    }

    /// Ends a call, and lets the next use the device again.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        core::mem::replace(&mut self.outcome, Ok(()))
    }

    /// One read, which may be wrong. It will do for bytes that then prove themselves by a check
    /// which no other place could pass. False for an ECC error, which is no failure, or a failure.
    pub(crate) fn glance(&mut self, offset: u32, buf: &mut [u8]) -> bool {
        if self.is_ok() {
            match self.medium.fetch(offset, buf) {
                Ok(()) => return true,
                Err(DeviceError::Unreadable) => {}
                Err(cause) => self.fail(Error::Read.unless_busy(cause)),
            }
        }
        false
    }

    /// Reads what the cells hold, so that a store may erase, overwrite or roll back on it. False
    /// for an ECC error, which is no failure, or a failure.
    ///
    /// Two looks must agree, and between them the device must give something else from another
    /// place. A run of misreads gives the same answer everywhere, so none can cover both looks.
    /// In a region that is not [`Overview::Varied`] this fails.
    pub(crate) fn read(&mut self, offset: u32, buf: &mut [u8]) -> bool {
        if self.medium.is_mapped() {
            return self.glance(offset, buf);
        }
        // A run can spoil one round by beginning in it, and one by ending in it.
        for _ in 0..3 {
            let first = self.digest(offset, buf);
            if !self.finds_other_than(first, buf) {
                self.fail(Error::Read);
            }
            if self.digest(offset, buf) == first {
                return first != UNREADABLE;
            }
        }
        // Cells on the edge can read differently each time. They hold nothing.
        false
    }

    /// For the start of a survey. If the region is uniform, `buf` has what it reads as. A run of
    /// stale reads repeats the first, which is at `offset`.
    pub(crate) fn overview(&mut self, offset: u32, buf: &mut [u8]) -> Overview {
        if self.medium.is_mapped() {
            return Overview::Varied;
        }
        match self.digest(offset, buf) {
            first if self.finds_other_than(first, buf) => Overview::Varied,
            UNREADABLE => Overview::Unreadable,
            _ => Overview::Uniform,
        }
    }

    /// The same for a store that formats a region of zeros. Cuts and probes leave zeros at the
    /// start of a page, so stale reads must not repeat that.
    pub(crate) fn overview_from_the_end(&mut self, buf: &mut [u8]) -> Overview {
        self.overview(self.medium.size().saturating_sub(buf.len() as u32), buf)
    }

    /// Goes round the region at most once. The place found last time nearly always serves again.
    fn finds_other_than(&mut self, digest: u32, buf: &mut [u8]) -> bool {
        let (size, step) = (self.medium.size(), buf.len() as u32);
        let mut searched = 0;
        while searched <= size && self.is_ok() {
            if self.contrast + step > size {
                self.contrast = 0;
            }
            if self.digest(self.contrast, buf) != digest {
                return true;
            }
            self.contrast += step;
            searched += step.max(1);
        }
        false
    }

    /// FNV-1a of the bytes, or [`UNREADABLE`]. Comparing digests needs no second buffer.
    fn digest(&mut self, offset: u32, buf: &mut [u8]) -> u32 {
        const PRIME: u32 = 0x0100_0193;
        let mix = |hash: u32, &byte| (hash ^ u32::from(byte)).wrapping_mul(PRIME);
        match self.glance(offset, buf) {
            true => buf.iter().fold(PRIME, mix) | 1,
            false => UNREADABLE,
        }
    }
}
