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
    pub(crate) fn program(&mut self, offset: u32, data: &[u8], patience: Patience) {
        match self.try_program(offset, data, patience) {
            Ok(true) => {}
            Ok(false) => self.fail(Error::Write),
            Err(error) => self.fail(error),
        }
    }

    /// Programs `data`, and returns whether it reads back. The device's refusal is left for the
    /// caller to latch.
    pub(crate) fn try_program(
        &mut self,
        offset: u32,
        data: &[u8],
        patience: Patience,
    ) -> Result<bool, Error> {
        self.outcome?;
        let flash = &mut self.medium.0;
        match patience {
            Patience::GiveUp => flash.program(offset, data),
            Patience::Wait => flash.program_waiting(offset, data),
        }
        .map_err(|cause| Error::Write.unless_busy(cause))?;
        Ok(self.holds(offset, data.len() as u32, data))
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

    /// Fails unless a region that [seems blank](super::Overview::SeemsBlank) is so, and may be
    /// erased.
    ///
    /// A chip that is not answering may start to at any moment. So it must first show that it
    /// takes `probe`, which has to be harmless at the start of a store in any state. Once it has,
    /// or has refused it, its reads count.
    pub(crate) fn prove_blank(&mut self, probe: &[u8]) {
        let len = probe.len() as u32;
        match self.try_program(0, probe, Patience::Wait) {
            Ok(false) => self.fail(Error::Write),
            Err(Error::Busy) => self.fail(Error::Busy),
            _ if self.is_blank(len, self.medium.size() - len) => {}
            _ => self.fail(Error::Read),
        }
    }

    /// Whether the `len` bytes at `offset` are `data`, and 0xFF after that. The first difference
    /// gets a second look.
    fn holds(&mut self, mut offset: u32, len: u32, mut data: &[u8]) -> bool {
        let (end, mut buf, mut has_differed) = (offset + len, [0; CHUNK], false);
        while offset < end {
            let cells = match self.medium.0.mapped() {
                Some(mapped) => mapped.get(offset as usize..end as usize),
                None => {
                    let chunk = buf.get_mut(..CHUNK.min((end - offset) as usize));
                    chunk.and_then(|chunk| self.glance(offset, chunk).then_some(&*chunk))
                }
            };
            match cells.and_then(|cells| Some((cells.len(), rest_after(cells, data)?))) {
                Some((count, rest)) => (offset, data) = (offset + count as u32, rest),
                None if has_differed => return false,
                None => has_differed = true,
            }
        }
        true
    }
}

/// What is left of `data`, if `cells` are its beginning, or all of it and then 0xFF.
fn rest_after<'d>(cells: &[u8], mut data: &'d [u8]) -> Option<&'d [u8]> {
    for &cell in cells {
        if cell != data.split_off_first().map_or(0xFF, |&byte| byte) {
            return None;
        }
    }
    Some(data)
}
