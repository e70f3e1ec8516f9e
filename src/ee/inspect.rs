//! What the `nvkeep` tool shows of a region. This is no stable interface. Nothing here writes.

use super::LineSize;
use super::line::{Line, RECORD_ADDRESS};
use super::lines::HEADER_LINES;
pub use super::ring::inspect::{ring_shape, ring_stamp, walk_ring};
pub use super::st::inspect::{st_line, walk_st};

/// What a line holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineContent {
    Blank,
    /// It only takes up room.
    Filler,
    /// A whole line of a page's header.
    Header,
    /// One of the store's own records, with the lines in a half and the generation if it tells them.
    Record(Option<(u32, u8)>),
    /// An address and its value, from the lowest word.
    Element(u16, [u32; 3]),
    /// Part of an atomic update that does not count.
    Uncommitted(u16, [u32; 3]),
    Deletion(u16),
    /// With the address that it bears, which may be wrong.
    Damaged(u16),
}

/// A walk gives each page and then its lines. The log comes last, from its oldest line.
#[derive(Clone, Copy, Debug)]
pub enum Visit {
    Page {
        number: u32,
        state: &'static str,
        /// Start-up keeps the page or reads values from it. Others are blank or get erased.
        is_live: bool,
        erases: Option<u16>,
    },
    Line(u32, LineContent),
}

/// The lines at the start of a page that hold no elements.
pub fn header_lines() -> u32 {
    HEADER_LINES
}

/// What both layouts can tell of a line that passes its check.
pub(super) fn valid_content(line: &Line, size: LineSize) -> LineContent {
    match (line.address(), line.value(size), size) {
        (RECORD_ADDRESS, ..) => LineContent::Record(None),
        (address, [low, ..], LineSize::Bytes8) => LineContent::Element(address, [low, 0, 0]),
        (address, value, _) => LineContent::Element(address, value),
    }
}
