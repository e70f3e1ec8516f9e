//! Programs and erases that are read back.

use super::{CheckedFlash, Medium};
use crate::device::flash::read_flash;
use crate::{DeviceError, Error, Flash};

/// The most that is read back at once. A larger buffer would be cleared by a call of `memset`.
const CHUNK: usize = 16;

/// Marks a device as flash.
pub(crate) struct OnFlash<F>(pub F);

/// What a program does when the flash is in use by another core.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Patience {
    GiveUp,
    /// For a step of a long job, which would have to start over.
    Wait,
}

/// How a program went.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Programmed {
    /// It reads back.
    Verified,
    /// The device did nothing, since it is in use.
    Busy,
    /// The device reported success, but other bytes read back.
    Wrong,
    /// The device reported a failure, or was not asked because the call has failed.
    Refused,
}

impl Programmed {
    /// For any outcome but success.
    pub(crate) fn error(self) -> Error {
        match self {
            Self::Busy => Error::Busy,
            _ => Error::Write,
        }
    }
}

impl<F: Flash> Medium for OnFlash<F> {
    fn size(&self) -> u32 {
        let geometry = self.0.geometry();
        geometry.page_size.wrapping_mul(geometry.page_count)
    }

    fn fetch(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        read_flash(&mut self.0, offset, buf)
    }

    fn is_mapped(&self) -> bool {
        self.0.mapped().is_some()
    }
}

impl<F: Flash> CheckedFlash<F> {
    /// Programs `data`, and fails unless it reads back.
    pub(crate) fn program(&mut self, offset: u32, data: &[u8], patience: Patience) -> Programmed {
        let outcome = self.try_program(offset, data, patience);
        if outcome != Programmed::Verified {
            self.fail(outcome.error());
        }
        outcome
    }

    /// The same, but leaves it to the caller what counts as a failure.
    pub(crate) fn try_program(
        &mut self,
        offset: u32,
        data: &[u8],
        patience: Patience,
    ) -> Programmed {
        if !self.is_ok() {
            return Programmed::Refused;
        }
        let flash = &mut self.medium.0;
        let answer = match patience {
            Patience::GiveUp => flash.program(offset, data),
            Patience::Wait => flash.program_waiting(offset, data),
        };
        match answer {
            Ok(()) if self.holds(offset, data.len() as u32, data) => Programmed::Verified,
            Ok(()) => Programmed::Wrong,
            Err(DeviceError::Busy) => Programmed::Busy,
            Err(_) => Programmed::Refused,
        }
    }

    /// Erases a page, and fails unless it reads blank.
    pub(crate) fn erase(&mut self, page: u32) {
        if !self.is_ok() {
            return;
        }
        let size = self.medium.0.geometry().page_size;
        match self.medium.0.erase(page, 1) {
            Ok(()) if self.is_blank(page * size, size) => {}
            Err(DeviceError::Busy) => self.fail(Error::Busy),
            _ => self.fail(Error::Erase),
        }
    }

    /// Starts to erase pages, in one request.
    pub(crate) fn start_erase(&mut self, first_page: u32, count: u32) {
        if self.is_ok()
            && let Err(cause) = self.medium.0.start_erase(first_page, count)
        {
            self.fail(Error::Erase.unless_busy(cause));
        }
    }

    /// For bytes that have been erased. One look will do: it can be wrong only if the erase failed
    /// too.
    pub(crate) fn is_blank(&mut self, offset: u32, len: u32) -> bool {
        self.holds(offset, len, &[])
    }

    /// Whether the `len` bytes at `offset` are `data`, or blank if that is empty.
    #[inline(always)]
    fn holds(&mut self, offset: u32, len: u32, data: &[u8]) -> bool {
        let mapped = self.medium.0.mapped();
        match mapped.and_then(|mapped| mapped.get(offset as usize..)?.get(..len as usize)) {
            Some(cells) => agree(cells, data),
            None => self.holds_by_reading(offset, len, data),
        }
    }

    /// The first difference gets a second look.
    #[inline(never)]
    fn holds_by_reading(&mut self, offset: u32, len: u32, data: &[u8]) -> bool {
        let (mut buf, mut done, mut has_differed) = ([0; CHUNK], 0, false);
        while done < len {
            let chunk = buf.get_mut(..CHUNK.min((len - done) as usize));
            let (chunk, rest) = (chunk.unwrap_or_default(), data.get(done as usize..));
            if self.glance(offset + done, chunk) && agree(chunk, rest.unwrap_or_default()) {
                done += CHUNK as u32;
            } else if core::mem::replace(&mut has_differed, true) {
                return false;
            }
        }
        true
    }
}

/// Plain loops, since the size optimiser makes a slow call of `Iterator::all`.
fn agree(cells: &[u8], data: &[u8]) -> bool {
    if let Some(data) = data.get(..cells.len()) {
        for (cell, byte) in cells.iter().zip(data) {
            if cell != byte {
                return false;
            }
        }
        return true;
    }
    let mut bits = 0xFF;
    for cell in cells {
        bits &= cell;
    }
    bits == 0xFF
}
