//! The choices made when a store is opened.

use super::Checksum;
use crate::{Error, Flash, FlashGeometry};

/// The bytes of flash that one element takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum LineSize {
    /// For 32-bit values.
    Bytes8 = 8,
    /// For 96-bit values: ST's `FLASH_LINES_128B`.
    Bytes16 = 16,
}

impl LineSize {
    #[inline(always)]
    pub(crate) fn smallest_for(geometry: FlashGeometry) -> Self {
        match geometry.write_size {
            9.. => Self::Bytes16,
            _ => Self::Bytes8,
        }
    }

    pub(crate) fn require_wide(self) -> Result<(), Error> {
        (self == Self::Bytes16)
            .then_some(())
            .ok_or(Error::Unsupported)
    }
}

/// How to open a store. The defaults are ST's.
#[derive(Debug)]
pub struct Config<'a> {
    pub(super) index: &'a mut [u16],
    pub(super) checksum: Checksum,
    pub(super) line_size: Option<LineSize>,
}

impl<'a> Config<'a> {
    /// No index, ST's CRC, and the smallest line that the flash can program.
    pub fn new() -> Self {
        Self {
            index: &mut [],
            checksum: Checksum::ST,
            line_size: None,
        }
    }

    /// Lends one entry per variable, so that reads and writes need not search the flash.
    /// What it holds does not matter, and one that is too small only costs time.
    #[must_use]
    pub fn index(self, index: &'a mut [u16]) -> Self {
        Self { index, ..self }
    }

    /// Sets the checksum.
    #[must_use]
    pub fn checksum(self, checksum: Checksum) -> Self {
        Self { checksum, ..self }
    }

    /// Sets the line size, which must be a multiple of the program unit.
    #[must_use]
    pub fn line_size(self, line_size: LineSize) -> Self {
        Self {
            line_size: Some(line_size),
            ..self
        }
    }

    pub(super) fn line_size_for(&self, flash: &impl Flash) -> LineSize {
        self.line_size
            .unwrap_or(LineSize::smallest_for(flash.geometry()))
    }

    pub(super) fn without_index(&self) -> Config<'static> {
        Config {
            index: &mut [],
            checksum: self.checksum,
            line_size: self.line_size,
        }
    }
}

impl Default for Config<'_> {
    fn default() -> Self {
        Self::new()
    }
}
