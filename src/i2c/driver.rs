//! The driver's configuration and its Rust interface.

use core::ops::Range;

use super::{Bus, Chip};
use crate::{DeviceError, Eeprom, EepromGeometry};

/// Why a read or write failed. After a failed write, the pages it touches may hold anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The controller stayed busy, and nothing was written.
    Busy,
    /// The part did not acknowledge in time: it is absent, or refuses data while write-protected.
    Timeout,
    /// The part acknowledged the data and does not hold it: it is write-protected.
    NotStored,
    /// The bytes do not lie in the region. Nothing was sent.
    OutOfRange,
}

/// The part, how it is wired, and what the controller can do.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    pub(crate) chip: Chip,
    pub(crate) device: u8,
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) max_transfer: u32,
    pub(crate) has_fixed_delay: bool,
}

impl Config {
    /// The whole of `chip`, at device address 0x50.
    pub const fn new(chip: Chip) -> Self {
        Self {
            chip,
            device: 0x50,
            start: 0,
            end: chip.size,
            max_transfer: u32::MAX,
            has_fixed_delay: false,
        }
    }

    /// The 7-bit device address, with its block-select bits zero.
    #[must_use]
    pub const fn device(mut self, device: u8) -> Self {
        self.device = device;
        self
    }

    /// Uses only these bytes, which must be whole pages. Offsets then count from their start.
    #[must_use]
    pub const fn region(mut self, bytes: Range<u32>) -> Self {
        (self.start, self.end) = (bytes.start, bytes.end);
        self
    }

    /// The most bytes that the controller moves in a transfer, the memory address included.
    #[must_use]
    pub const fn max_transfer(mut self, bytes: u32) -> Self {
        self.max_transfer = bytes;
        self
    }

    /// Waits out each write cycle instead of polling, for a controller that cannot poll.
    #[must_use]
    pub const fn fixed_delay(mut self) -> Self {
        self.has_fixed_delay = true;
        self
    }

    pub(crate) fn is_usable(&self) -> bool {
        let (chip, start, end) = (&self.chip, self.start, self.end);
        chip.block_select_mask().is_some_and(|mask| {
            self.device & (mask | 0x80) == 0
                && start < end
                && end <= chip.size
                && (start | end) & (u32::from(chip.page_size) - 1) == 0
                && self.max_transfer > chip.address_bytes.into()
        })
    }

    pub(crate) fn geometry(&self) -> EepromGeometry {
        EepromGeometry {
            size: self.end - self.start,
            page_size: self.chip.page_size.into(),
        }
    }
}

/// A 24Cxx EEPROM, or a region of one.
#[derive(Debug)]
pub struct Driver<B> {
    bus: B,
    config: Config,
}

impl<B: Bus> Driver<B> {
    /// Checks the configuration. Nothing is sent.
    ///
    /// # Errors
    /// [`InvalidConfig`](crate::Error::InvalidConfig) for an impossible part, a device address that
    /// has a block-select bit set, a region that is not whole pages of the part, or a transfer
    /// limit with no room for data.
    pub fn new(bus: B, config: Config) -> Result<Self, crate::Error> {
        match config.is_usable() {
            true => Ok(Self { bus, config }),
            false => Err(crate::Error::InvalidConfig),
        }
    }

    /// Fills `buf` from `offset`.
    pub fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), Error> {
        self.config.read(&mut self.bus, offset, buf)
    }

    /// Writes `data`, which may span pages, and returns when it is stored.
    pub fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), Error> {
        self.config.write(&mut self.bus, offset, data)
    }

    /// The controller.
    pub fn bus_mut(&mut self) -> &mut B {
        &mut self.bus
    }

    /// Gives the controller back.
    pub fn into_inner(self) -> B {
        self.bus
    }
}

impl<B: Bus> Eeprom for Driver<B> {
    fn geometry(&self) -> EepromGeometry {
        self.config.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        Ok(Self::read(self, offset, buf)?)
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        Ok(Self::write(self, offset, data)?)
    }
}

impl From<Error> for DeviceError {
    fn from(error: Error) -> Self {
        match error {
            Error::Busy => Self::Busy,
            _ => Self::Failed,
        }
    }
}

impl core::fmt::Display for Error {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::Busy => "the I2C controller is busy",
            Self::Timeout => "the EEPROM did not acknowledge in time",
            Self::NotStored => "the EEPROM acknowledged the data and did not store it",
            Self::OutOfRange => "the bytes do not lie in the region",
        })
    }
}

impl core::error::Error for Error {}
