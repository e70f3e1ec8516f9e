//! Which emulator a region belongs to, and how it is set up.

use super::master::Array;
use super::page::{PHYSICAL_SIZE, SLOTS};
use crate::{Error, FlashGeometry};

/// A spare row, a master row and one for data.
pub(crate) const MIN_ROWS: u32 = 3;
/// A slot's place in the region must fit a byte.
pub(super) const MAX_ROWS: usize = 64;

/// The emulator and its settings. Flash does not record the settings, so keep those that the
/// store was written with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    pub(super) array: Array,
    pub(super) pages_per_row: u8,
    pub(super) checksum: bool,
    pub(super) cautious: bool,
}

impl Config {
    /// The emulator in the main flash array: two pages a row, and no checksum.
    pub const fn main() -> Self {
        Self {
            array: Array::Main,
            pages_per_row: 2,
            ..Self::rww()
        }
    }

    /// The emulator in the read-while-write array. It starts with one page a row and no checksum.
    pub const fn rww() -> Self {
        Self {
            array: Array::Rww,
            pages_per_row: 1,
            checksum: false,
            cautious: false,
        }
    }

    /// ASF's `CONF_LOGICAL_PAGE_NUM_IN_ROW`: 1 or 2. The main array allows only 2.
    #[must_use]
    pub const fn pages_per_row(mut self, pages: u8) -> Self {
        self.pages_per_row = pages;
        self
    }

    /// ASF's `CONF_PAGE_CHECKSUM_ENABLE`: whether reads check it. The main array has none.
    #[must_use]
    pub const fn checksum(mut self, is_checked: bool) -> Self {
        self.checksum = is_checked;
        self
    }

    /// Distrusts slots that read blank, since a cut program may have left their cells on the edge.
    /// The first write to each row after opening then moves that row, which costs an erase.
    #[must_use]
    pub const fn cautious(mut self, is_cautious: bool) -> Self {
        self.cautious = is_cautious;
        self
    }

    /// The rows of a region that these settings can work with.
    pub(crate) fn rows_in(self, geometry: FlashGeometry) -> Result<u8, Error> {
        let suits_array = match self.array {
            Array::Main => self.pages_per_row == 2 && !self.checksum,
            Array::Rww => matches!(self.pages_per_row, 1 | 2),
        };
        let is_usable = suits_array
            && geometry.page_size as usize == SLOTS as usize * PHYSICAL_SIZE
            && geometry.write_size.is_power_of_two()
            && geometry.write_size as usize <= PHYSICAL_SIZE
            && geometry.page_count >= MIN_ROWS
            && geometry.page_count <= MAX_ROWS as u32;
        is_usable
            .then_some(geometry.page_count as u8)
            .ok_or(Error::InvalidConfig)
    }

    /// The pages that share a row are a group. This is the first page of the group of `page`.
    pub(super) fn first_of(&self, page: u8) -> u8 {
        page & !(self.pages_per_row - 1)
    }

    /// The last page of the group of `page`.
    pub(super) fn last_of(&self, page: u8) -> u8 {
        page | (self.pages_per_row - 1)
    }

    /// The other page of a pair, or the page itself if it has a row of its own.
    pub(super) fn partner_of(&self, page: u8) -> u8 {
        page ^ (self.pages_per_row - 1)
    }

    pub(super) fn has_pairs(&self) -> bool {
        self.pages_per_row == 2
    }
}
