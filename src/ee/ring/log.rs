//! The ring as one run of lines from its tail. Nothing here writes to flash.

use super::format::{self, Correction, Kind, Record, Role, Sequence, Stamp};
use super::{RESERVED_LINES, Ring};
use crate::Flash;
use crate::ee::line::RECORD_ADDRESS;
use crate::ee::lines::{HEADER_LINES, LineNumber};
use crate::formats::flash::RING_MAGIC;

/// A line's distance from the start of the oldest page. Unlike line numbers, these do not wrap.
/// A page is named by its first position.
pub(super) type Position = u32;

/// What a page's header says.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub stamp: Stamp,
    /// Stops at 65,534.
    pub erases: u16,
    /// Both stamps are good. One alone may have been cut, and has no stand-in.
    pub is_finished: bool,
}

impl<F: Flash> Ring<'_, F> {
    /// Of the head page.
    pub(super) fn first_reserved(&self) -> Position {
        self.log_end.saturating_sub(RESERVED_LINES)
    }

    pub(super) fn line_at(&self, at: Position) -> LineNumber {
        let line = self.tail + at;
        line.checked_sub(self.ring_end).unwrap_or(line)
    }

    pub(super) fn position_of(&self, line: LineNumber) -> Position {
        let wrapped = line + self.ring_end;
        (if line < self.tail { wrapped } else { line }) - self.tail
    }

    /// Loads a line as it is, and says whether it is blank.
    pub(super) fn load(&mut self, at: Position) -> bool {
        self.lines.load(self.line_at(at))
    }

    /// Loads a line as it is.
    pub(super) fn load_exactly(&mut self, at: Position) -> Kind {
        match self.load(at) {
            true => Kind::Blank,
            false => format::kind_of(&self.lines.line, self.lines.size),
        }
    }

    /// Loads a line, and corrects one wrong bit.
    pub(super) fn load_corrected(&mut self, at: Position) -> Kind {
        match self.load_exactly(at) {
            Kind::Damaged if self.correct(at) => Kind::Valid,
            kind => kind,
        }
    }

    #[inline(never)]
    fn correct(&mut self, at: Position) -> bool {
        let is_finished = self.kind_after(at) == Some(Kind::Valid);
        self.load(at);
        let correction = format::correct(&mut self.lines.line, self.lines.size);
        let is_corrected =
            correction.is_some_and(|correction| is_finished || correction == Correction::Certain);
        self.has_corrected |= is_corrected;
        is_corrected
    }

    /// Like [`load_corrected`](Self::load_corrected), for any position in the log: a header, and a
    /// reserved line that was passed over, count as filler.
    pub(super) fn load_element(&mut self, at: Position) -> Kind {
        match self.is_gap(at) {
            true => Kind::Filler,
            false => self.load_corrected(at),
        }
    }

    pub(super) fn is_gap(&mut self, at: Position) -> bool {
        let line = at % self.per_page();
        line < HEADER_LINES || (line >= HEADER_LINES + self.slots() && self.load(at))
    }

    /// What was written next after line `at`, unless that is the last.
    ///
    /// A run begins with a filler. So a valid line shows that the same run went on, and that the
    /// program of line `at` was finished.
    pub(super) fn kind_after(&mut self, at: Position) -> Option<Kind> {
        let next = (at + 1..self.head).find(|&next| !self.is_gap(next))?;
        Some(self.load_exactly(next))
    }

    /// Whether the line will read the same at every boot. Ask only once the log is settled.
    pub(super) fn is_firm(&mut self, at: Position) -> bool {
        matches!(self.kind_after(at), None | Some(Kind::Valid))
    }

    /// Loads the log's newest valid line. Also says whether a cut has left its trace after that.
    pub(super) fn load_last_valid(&mut self) -> (Option<Position>, bool) {
        let mut ends_damaged = false;
        let last = (0..self.head).rfind(|&at| {
            let kind = self.load_element(at);
            ends_damaged |= matches!(kind, Kind::Blank | Kind::Damaged);
            kind == Kind::Valid
        });
        (last, ends_damaged)
    }

    pub(super) fn loaded_value(&self) -> u32 {
        let [low, ..] = self.lines.line.value(self.lines.size);
        low
    }

    /// What the loaded line says, if it is a record, and otherwise nothing.
    pub(super) fn loaded_record(&self) -> Record {
        Record(if self.lines.line.address() == RECORD_ADDRESS {
            self.loaded_value()
        } else {
            0
        })
    }

    pub(super) fn loaded_role(&self) -> Role {
        Role::of(&self.lines.line)
    }

    pub(super) fn has_loaded_signature(&self) -> bool {
        let [magic, shape, ..] = self.lines.line.words();
        magic == RING_MAGIC && shape == self.shape
    }

    /// A header counts if a signature and a stamp of it are good.
    pub(super) fn header(&mut self, page: Position) -> Option<Header> {
        let (mut is_signed, mut header) = (false, None);
        for line in 0..HEADER_LINES {
            if line % 2 == 0 {
                self.load(page + line);
                is_signed |= self.has_loaded_signature();
            } else if self.load_corrected(page + line) == Kind::Valid {
                header = Some(Header {
                    stamp: Stamp(self.loaded_value()),
                    erases: self.lines.line.address(),
                    is_finished: header.is_some(),
                });
            }
        }
        header.filter(|_| is_signed)
    }

    pub(super) fn sequence_of(&self, page: Position) -> Sequence {
        self.tail_sequence.plus(self.lines.page_of(page) as i32)
    }

    /// If the page has the header of this lap: whether that is finished.
    pub(super) fn header_in_turn(&mut self, page: Position) -> Option<bool> {
        let header = self.header(page)?;
        (header.stamp.sequence().since(self.sequence_of(page)) == 0).then_some(header.is_finished)
    }
}
