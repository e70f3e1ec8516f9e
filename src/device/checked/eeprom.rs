//! Writes that are read back.

use super::{CheckedEeprom, Medium, Overview};
use crate::bits::distance;
use crate::{DeviceError, Eeprom, Error};

/// Marks a device as EEPROM.
pub(crate) struct OnEeprom<E>(pub E);

impl<E: Eeprom> Medium for OnEeprom<E> {
    fn size(&self) -> u32 {
        self.0.geometry().size
    }

    fn fetch(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.0.read(offset, buf)
    }

    fn is_mapped(&self) -> bool {
        false
    }
}

impl<E: Eeprom> CheckedEeprom<E> {
    /// Begins the next search for different bytes at the start of the region. If they are nowhere
    /// else, a search from any other place reads all of it.
    pub(crate) fn rewind(&mut self) {
        self.contrast = 0;
    }

    /// Has `write` put `data` at `offset`, and returns how many bits read back wrong. `write` is
    /// one of the writing methods of [`Eeprom`], and `held` is as long as `data`. The device's
    /// refusal is left for the caller to latch.
    pub(crate) fn try_write(
        &mut self,
        offset: u32,
        data: &[u8],
        held: &mut [u8],
        write: impl FnOnce(&mut E, u32, &[u8]) -> Result<(), DeviceError>,
    ) -> Result<u32, Error> {
        self.outcome?;
        write(&mut self.medium.0, offset, data).map_err(|cause| Error::Write.unless_busy(cause))?;
        Ok(self.wrong_bits(offset, data, held))
    }

    /// In how many bits the device differs from `data`: all for an ECC error or a failure. A
    /// difference gets a second look, which leaves the device's bytes in `held`.
    pub(crate) fn wrong_bits(&mut self, offset: u32, data: &[u8], held: &mut [u8]) -> u32 {
        // So that a driver that delivers nothing cannot agree.
        for (held, meant) in held.iter_mut().zip(data) {
            *held = !meant;
        }
        if self.glance(offset, held) && distance(held, data) == 0 {
            return 0;
        }
        // A chip that says the same everywhere has not taken the write, or is not answering.
        if self.overview_from_the_end(held) != Overview::Varied {
            self.fail(Error::Write);
        }
        self.surely_wrong_bits(offset, data, held)
    }

    /// The same from the [sure read](Self::read) alone, for data that a misread could imitate.
    pub(crate) fn surely_wrong_bits(&mut self, offset: u32, data: &[u8], held: &mut [u8]) -> u32 {
        match self.read(offset, held) {
            true => distance(held, data),
            false => u32::MAX,
        }
    }
}
