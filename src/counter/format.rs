//! The bytes of a region: a ring of cells, then two copies of the bitmap of bad cells.
//!
//! A cell begins with a header that holds a whole count. On parts with small pages, a token and a
//! row of ticks follow, each in a page of its own. Each leading tick that equals the token adds 1.

use crate::EepromGeometry;
use crate::bits::ones;
use crate::formats::eeprom::{COUNTER_MAGIC, scramble};

pub(super) const BLANK: u8 = 0xFF;
/// Laps, count and check.
pub(super) const HEADER_SIZE: usize = 11;
/// Count and check, for pages that have no room for the laps.
pub(super) const SHORT_HEADER_SIZE: u32 = 8;
/// The least size of a cell with ticks. Larger cells spend less on headers, and lose more with
/// each bad byte.
const TICKED_CELL_SIZE: u32 = 28;
const MAX_SIZE: u32 = 1 << 20;
const MAX_PAGE_SIZE: u32 = 4096;
pub(super) const MAX_LAPS: u32 = 0xFF_FFFF;

/// Where everything lies. All offsets but `header_size` are page edges.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) page_size: u32,
    pub(super) cell_size: u32,
    pub(super) cells: u32,
    pub(super) header_size: u32,
    /// The token's offset in a cell.
    pub(super) token: u32,
    /// The offset of the first bitmap.
    pub(super) ring_end: u32,
    pub(super) bitmap_size: u32,
    /// Ties each header to the format and the geometry.
    pub(super) signature: u32,
}

impl Layout {
    /// Counts up instead of dividing, which Cortex-M0 would take from a library.
    #[inline(always)]
    pub(super) fn new(EepromGeometry { size, page_size }: EepromGeometry) -> Option<Self> {
        if size > MAX_SIZE || !matches!(page_size, 1..=MAX_PAGE_SIZE) {
            return None;
        }
        let (header_size, cell_size) = match page_size {
            ..SHORT_HEADER_SIZE => (HEADER_SIZE as u32, round_up(TICKED_CELL_SIZE, page_size)),
            _ if page_size < HEADER_SIZE as u32 => (SHORT_HEADER_SIZE, page_size),
            _ => (HEADER_SIZE as u32, page_size),
        };
        let (mut cells, mut bitmap_size) = (0, page_size);
        loop {
            let needed = bitmap_size
                + if cells == bitmap_size * 8 {
                    page_size
                } else {
                    0
                };
            if (cells + 1) * cell_size + 2 * needed > size {
                break;
            }
            (cells, bitmap_size) = (cells + 1, needed);
        }
        let rest = size - cells * cell_size;
        if cells < 2 || round_up(rest, page_size) != rest {
            return None;
        }
        Some(Self {
            page_size,
            cell_size,
            cells,
            header_size,
            token: round_up(header_size, page_size),
            ring_end: size - 2 * bitmap_size,
            bitmap_size,
            signature: COUNTER_MAGIC << 24 | (size + page_size * 0x1_9E37) & 0xFF_FFFF,
        })
    }

    pub(super) fn start(&self, cell: u32) -> u32 {
        cell * self.cell_size
    }

    /// The last cell has the bytes that are left over as further ticks.
    pub(super) fn end(&self, cell: u32) -> u32 {
        match cell + 1 == self.cells && self.token < self.cell_size {
            true => self.ring_end,
            false => self.start(cell + 1),
        }
    }

    /// The ring runs downwards.
    pub(super) fn after(&self, cell: u32) -> u32 {
        (if cell == 0 { self.cells } else { cell }) - 1
    }

    /// The part of `laps` that the check covers. A header in one page needs this, or a bad bit in
    /// the laps would fail its read-back and leave it valid. One in several pages stops there.
    fn checked(&self, laps: u32) -> u32 {
        if self.page_size >= HEADER_SIZE as u32 {
            laps
        } else {
            0
        }
    }

    /// How many bytes are left out at the front of a header.
    pub(super) fn header_skip(&self) -> usize {
        HEADER_SIZE - self.header_size as usize
    }
}

fn round_up(bytes: u32, page_size: u32) -> u32 {
    let mut edge = 0;
    while edge < bytes {
        // Keeps the optimiser from making a division of this.
        edge += core::hint::black_box(page_size);
    }
    edge
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Header {
    /// How often the ring has wrapped. It is only for the estimate of wear.
    pub(super) laps: u32,
    pub(super) count: u32,
}

/// A header as it is stored from the second byte on, so that all its fields are whole words.
pub(super) type HeaderWords = [[u8; 4]; 3];

impl Header {
    /// Everything is complemented, so that the high bytes stay blank.
    pub(super) fn encode(self, layout: &Layout) -> HeaderWords {
        let check = scramble(self.count) ^ layout.checked(self.laps) ^ layout.signature;
        [
            (!(self.laps << 8)).to_le_bytes(),
            (!self.count).to_le_bytes(),
            (!check).to_le_bytes(),
        ]
    }

    /// The header, and the signature for which its check is right.
    pub(super) fn decode([laps, count, check]: HeaderWords, layout: &Layout) -> (Self, u32) {
        let (laps, count) = (!u32::from_le_bytes(laps) >> 8, !u32::from_le_bytes(count));
        let signature = !u32::from_le_bytes(check) ^ scramble(count) ^ layout.checked(laps);
        (Self { laps, count }, signature)
    }
}

/// The level that a token or tick is nearer to: 0x00 or 0xFF.
pub(super) fn level(byte: u8) -> u8 {
    if ones(byte.into()) > 4 { BLANK } else { 0 }
}

pub(super) fn is_signature(word: u32) -> bool {
    word >> 24 == COUNTER_MAGIC
}
