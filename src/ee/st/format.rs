//! Page headers and our own records, as bytes.

use crate::ee::line::Line;
use crate::formats::flash::ST_MARK;

/// A header line. The highest one that is not blank is the page's state for ST's driver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    /// The page is being filled by a transfer.
    Receive = 0,
    /// The page takes new elements. On a transfer's last page, this commits the transfer.
    Active = 1,
    /// The page is full, and the log goes on in the next.
    Valid = 2,
    /// The page has been transferred or, with ST's driver, is about to be.
    Erasing = 3,
}

/// No accident produces a word of a mark, and one flipped bit leaves the other word.
pub(super) fn is_whole_mark(line: &Line) -> bool {
    let [first, .., last] = line.words();
    // The last word may carry a generation and its complement.
    first == ST_MARK || last == ST_MARK || (last ^ ((last & 0xFF) * 0x101)) == 0xAAAA_FF00
}

/// The first RECEIVE mark of a log that has no line for a start record. It carries the generation
/// and its complement, so no cut can turn one generation into another, or a plain mark into either.
pub(super) fn mark_with_generation(generation: u8) -> Line {
    let [_, _, high, top] = ST_MARK.to_le_bytes();
    let word = [generation, !generation, high, top];
    Line([Line::MARK.0[0], word, Line::MARK.0[0], word])
}

/// The generation that such a mark carries.
pub(super) fn generation_in_mark(line: &Line) -> Option<u8> {
    let [generation, complement, ..] = line.0[1];
    (line.words()[0] == ST_MARK && generation == !complement).then_some(generation)
}

/// A page's four header lines, as three sets of four bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Header(u32);

impl Header {
    /// Not blank, if only by a stray bit.
    const TOUCHED: u32 = 1;
    /// More than a stray bit: a mark, a torn one, zeros or an ECC error.
    const WRITTEN: u32 = 1 << 4;
    const WHOLE: u32 = 1 << 8;

    pub(super) const FULL: Self = Self(Self::TOUCHED << Mark::Valid as u32);

    /// Takes in the next line, from the last to the first.
    pub(super) fn push(&mut self, line: &Line, is_blank: bool) {
        let [first, .., last] = line.words();
        self.0 <<= 1;
        if !is_blank {
            self.0 |= Self::TOUCHED;
        }
        if first != u32::MAX && last != u32::MAX {
            self.0 |= Self::WRITTEN;
        }
        if is_whole_mark(line) {
            self.0 |= Self::WHOLE;
        }
    }

    pub(super) fn is_blank(self) -> bool {
        self.0 == 0
    }

    pub(super) fn has_touched(self, mark: Mark) -> bool {
        self.0 & Self::TOUCHED << mark as u32 != 0
    }

    pub(super) fn has_written(self, mark: Mark) -> bool {
        self.0 & Self::WRITTEN << mark as u32 != 0
    }

    pub(super) fn has_whole(self, mark: Mark) -> bool {
        self.0 & Self::WHOLE << mark as u32 != 0
    }

    pub(super) fn has_any_whole(self) -> bool {
        self.0 >= Self::WHOLE
    }

    /// Whether the ACTIVE mark has been begun. An erase that first writes zeros reaches that line
    /// too, but only by way of the RECEIVE mark.
    pub(super) fn commits(self) -> bool {
        self.has_whole(Mark::Active)
            || (self.has_written(Mark::Active) && self.has_whole(Mark::Receive))
    }

    /// Whether ST's driver sees the page as ACTIVE or VALID.
    pub(super) fn is_in_use(self) -> bool {
        (1 << Mark::Active as u32..1 << Mark::Erasing as u32).contains(&(self.0 & 0x0F))
    }

    /// Whether ST's driver sees the page in this state.
    pub(super) fn is_in_state(self, mark: Mark) -> bool {
        (self.0 & 0x0F) >> mark as u32 == 1
    }
}

/// What a record says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Note {
    /// This half was erased whole before the log began.
    Start = 0xC1,
    /// This log is the store, and the other half is about to be erased.
    SpareErasing = 0xC2,
    /// The other half's erase ran to its end.
    SpareErased = 0xC3,
}

/// The value of an address-0 line: the note, the log's generation and the size of a half.
#[derive(Clone, Copy, Default)]
pub(super) struct Record(pub u32);

impl Record {
    pub(super) fn new(note: Note, generation: u8, half_lines: u32) -> Self {
        Self(note as u32 | u32::from(generation) << 8 | half_lines << 16)
    }

    /// False for address-0 lines that are not ours.
    pub(super) fn is_ours(self) -> bool {
        (Note::Start as u8..=Note::SpareErased as u8).contains(&(self.0 as u8))
    }

    pub(super) fn says(self, note: Note) -> bool {
        self.0 as u8 == note as u8
    }

    /// Counts transfers, and wraps.
    pub(super) fn generation(self) -> u8 {
        (self.0 >> 8) as u8
    }

    pub(super) fn half_lines(self) -> u32 {
        self.0 >> 16
    }
}
