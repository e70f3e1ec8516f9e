//! The way from a store to its device: the failure latch, the second look, and read-back.
//!
//! The first failure of a call is latched. From then on the device is left alone, as if power had
//! failed. So no step can act on a failed one, and only the end of the call has to look.

mod eeprom;
mod flash;

pub(crate) use eeprom::OnEeprom;
pub(crate) use flash::{OnFlash, Patience};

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
    /// Every read gives 0xFF: a new part, or one that is not answering.
    SeemsBlank,
    /// Every read gives the same other bytes, as no store does.
    Filled,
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

    /// For the start of a survey. A region that is unreadable throughout is a failure.
    pub(crate) fn overview(&mut self, buf: &mut [u8]) -> Overview {
        if self.medium.is_mapped() {
            return Overview::Varied;
        }
        // So a driver that delivers nothing looks like a chip that says nothing. Hiding the byte
        // keeps the C library's `memset` out of the image.
        for byte in &mut *buf {
            *byte = core::hint::black_box(0xFF);
        }
        let blank = digest_of(buf);
        let first = self.digest(0, buf);
        if self.finds_other_than(first, buf) {
            return Overview::Varied;
        }
        if first == UNREADABLE {
            self.fail(Error::Read);
        }
        match first == blank {
            true => Overview::SeemsBlank,
            false => Overview::Filled,
        }
    }

    /// Whether every read gives the same answer, be it an ECC error. Mapped flash never counts.
    pub(crate) fn is_uniform(&mut self, buf: &mut [u8]) -> bool {
        !self.medium.is_mapped() && {
            // A run of stale reads repeats this one. Cuts and probes leave zeros at the start of a
            // page, and a region of zeros may be formatted; so begin at the end.
            let first = self.digest(self.medium.size().saturating_sub(buf.len() as u32), buf);
            !self.finds_other_than(first, buf)
        }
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

    /// Comparing digests needs no second buffer.
    fn digest(&mut self, offset: u32, buf: &mut [u8]) -> u32 {
        match self.glance(offset, buf) {
            true => digest_of(buf),
            false => UNREADABLE,
        }
    }
}

/// FNV-1a, and never [`UNREADABLE`].
fn digest_of(bytes: &[u8]) -> u32 {
    const PRIME: u32 = 0x0100_0193;
    let mix = |hash: u32, &byte| (hash ^ u32::from(byte)).wrapping_mul(PRIME);
    bytes.iter().fold(PRIME, mix) | 1
}
