//! What the `nvkeep` tool shows of a region. This is no stable interface. Nothing here writes.

use super::bad_cells::is_retired;
use super::format::{BLANK, HEADER_SIZE, Header, Layout, SHORT_HEADER_SIZE, is_signature};
use super::memory::Memory;
use super::survey::{Position, survey};
use crate::formats::eeprom::scramble;
use crate::{Eeprom, EepromGeometry, Error};

/// Whether these eight bytes, as a little-endian number, can be a header's count and check.
pub fn may_be_header(bytes: u64) -> bool {
    is_signature(!(bytes >> 32) as u32 ^ scramble(!bytes as u32))
}

/// Reads the headers of a region with a known page size and an unknown size.
pub struct HeaderReader {
    /// That of a small region.
    layout: Layout,
    size: u32,
}

impl HeaderReader {
    pub fn new(page_size: u32) -> Option<Self> {
        let size = page_size.checked_mul(128)?;
        let layout = Layout::new(EepromGeometry { size, page_size })?;
        Some(Self { layout, size })
    }

    pub fn cell_size(&self) -> u32 {
        self.layout.cell_size
    }

    /// Where in a cell the count lies.
    pub fn count_offset(&self) -> u32 {
        self.layout.header_size - SHORT_HEADER_SIZE
    }

    /// The count in a cell that begins so, and the region's size for which its check is right.
    pub fn read(&self, cell: [u8; HEADER_SIZE]) -> Option<(u32, u32)> {
        let mut words = [[BLANK; 4]; 3];
        let bytes = words
            .as_flattened_mut()
            .iter_mut()
            .skip(1 + self.layout.header_skip());
        bytes.zip(cell).for_each(|(byte, stored)| *byte = stored);
        let (header, signature) = Header::decode(words, &self.layout);
        // The size is added to the signature's low 24 bits.
        let size = signature
            .wrapping_sub(self.layout.signature)
            .wrapping_add(self.size)
            & 0xFF_FFFF;
        let is_possible = size <= 1 << 20 && size.is_multiple_of(self.layout.page_size);
        (is_signature(signature) && is_possible).then_some((header.count, size))
    }

    pub fn cells(&self, size: u32) -> Option<u32> {
        let page_size = self.layout.page_size;
        Some(Layout::new(EepromGeometry { size, page_size })?.cells)
    }
}

/// A cell of the ring.
#[derive(Clone, Copy, Debug)]
pub struct CellReport {
    pub start: u32,
    /// The count in its header, if that is whole.
    pub count: Option<u32>,
    pub is_current: bool,
    pub is_retired: bool,
    pub has_blank_header: bool,
    /// The counts that it can take: its header, and its ticks.
    pub capacity: u32,
}

/// Visits each cell. `NoData` means that none has a header of this geometry.
pub fn walk(eeprom: impl Eeprom, mut visit: impl FnMut(CellReport)) -> Result<(), Error> {
    let mut memory = Memory::new(eeprom)?;
    let layout = memory.layout;
    let mut found = Position::nowhere(&layout);
    if memory.fill().is_none() {
        survey(&mut memory, &mut found);
    }
    if !found.is_started {
        return Err(Error::NoData);
    }
    for cell in 0..layout.cells {
        let (start, seen) = (layout.start(cell), memory.header(cell));
        let after_header = layout.end(cell) - start - layout.token;
        visit(CellReport {
            start,
            count: (seen.signature == layout.signature).then_some(seen.header.count),
            is_current: cell == found.cell,
            is_retired: is_retired(&mut memory, cell),
            has_blank_header: (start..start + layout.header_size)
                .all(|offset| memory.byte(offset) == Some(BLANK)),
            capacity: (after_header / layout.page_size).max(1),
        });
    }
    memory.device.finish()
}
