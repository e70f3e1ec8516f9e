//! Writes that are read back.

use super::Medium;
use crate::{DeviceError, Eeprom};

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
