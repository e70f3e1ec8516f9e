//! Adding lines to the log. Only lines that read blank are ever programmed.

use super::format::{self, FILLER, Kind, Record, Role};
use super::log::Position;
use super::{Phase, RESERVED_LINES, Ring};
use crate::device::checked::{Patience, Programmed};
use crate::ee::line::{Line, RECORD_ADDRESS};
use crate::ee::lines::HEADER_LINES;
use crate::{Error, Flash};

impl<F: Flash> Ring<'_, F> {
    /// Makes the end of a log that was found in flash safe to write after, if there is room.
    ///
    /// The last program of the run before may have been cut and read blank, so the first free line
    /// gets a filler. If it was part of an atomic update, it could change its mind after we have
    /// built on it; so the verdict is written as it stands now.
    pub(super) fn settle(&mut self) {
        if self.phase == Phase::Settled {
            return;
        }
        let record = self.verdict_to_repeat();
        if self.try_put(&FILLER, Patience::Wait)
            && (!record.is_verdict() || self.try_put_record(record))
        {
            // The filler may lie after a cut line at the start of a page.
            (self.phase, self.sound_from) = (Phase::Settled, self.head);
        }
    }

    /// No verdict, unless the log ends in members or in a verdict that is not there twice.
    pub(super) fn verdict_to_repeat(&mut self) -> Record {
        let Some(at) = self.load_last_valid().0 else {
            return Record(0);
        };
        let record = self.loaded_record();
        if self.loaded_role() == Role::Member {
            Record::abort(self.line_at(at))
        } else if self.load_element(at - 1) == Kind::Valid && self.loaded_record() == record {
            Record(0)
        } else {
            record
        }
    }

    /// Appends an element and enters it in the index.
    pub(super) fn put_element(&mut self, line: &Line, patience: Patience) {
        if self.put(line, patience) {
            self.remember(line.address(), self.head - 1);
        }
    }

    pub(super) fn put_record(&mut self, record: Record) {
        if !self.try_put_record(record) {
            self.fail(Error::Full);
        }
    }

    /// Says again where the log begins, if there is room.
    pub(super) fn repeat_drop(&mut self) {
        self.try_put_record(Record::drop(self.tail_sequence.plus(-1)));
    }

    fn try_put_record(&mut self, record: Record) -> bool {
        let line = format::encode(
            self.lines.size,
            RECORD_ADDRESS,
            Role::Plain,
            &[record.0, 0, 0],
        );
        self.try_put(&line, Patience::Wait)
    }

    pub(super) fn put(&mut self, line: &Line, patience: Patience) -> bool {
        let is_stored = self.try_put(line, patience);
        if !is_stored {
            self.fail(Error::Full);
        }
        is_stored
    }

    /// Programs and verifies `line` at the next blank place, if there is one. It is then the last
    /// before the head.
    ///
    /// A worn cell costs a line, and a line that takes no program at all costs the free lines.
    /// One such mishap is borne; more is a failing device.
    fn try_put(&mut self, line: &Line, patience: Patience) -> bool {
        let mut may_retry = true;
        self.fate.forget_member();
        while self.find_blank_line(line.address() == RECORD_ADDRESS) {
            let (at, outcome) = (self.head, self.program(self.head, line, patience));
            if outcome == Programmed::Busy {
                self.is_put_off = patience == Patience::GiveUp;
                self.fail(Error::Busy);
                break;
            }
            self.head += 1;
            if outcome == Programmed::Verified {
                return true;
            }
            let is_blank = self.load(at);
            if !core::mem::take(&mut may_retry) || (!is_blank && outcome == Programmed::Refused) {
                self.fail(Error::Write);
            } else if is_blank {
                // A filler tells a passing failure from a line that takes no program. In the
                // ring's very last lines it would pass for a sign of a `Drop`.
                match at + RESERVED_LINES > self.ring_end || self.fill(at) {
                    true => self.fail(Error::Write),
                    false => self.give_up_free_lines(),
                }
            }
        }
        false
    }

    /// Moves the head past lines that are not blank, and into the next page if need be.
    fn find_blank_line(&mut self, is_record: bool) -> bool {
        while self.is_ok() {
            let has_next = self.ready_end > self.log_end;
            let unused = match (has_next, is_record) {
                (true, _) => RESERVED_LINES,
                (false, false) => RESERVED_LINES / 2,
                (false, true) => 0,
            };
            if self.head + unused < self.log_end {
                if self.load(self.head) {
                    return true;
                }
                self.head += 1;
            } else if has_next {
                self.enter_next_page();
            } else {
                break;
            }
        }
        false
    }

    fn enter_next_page(&mut self) {
        if !(self.first_reserved()..self.log_end).all(|at| self.load(at)) {
            self.renew_next_page();
        }
        self.head = self.log_end + HEADER_LINES;
        self.log_end += self.per_page();
    }

    /// Fills the head page, so that what comes next is in a later one. A gap would not do: the next
    /// run would end the log before it, and not know that a cut line may lie beyond.
    pub(super) fn close_head_page(&mut self) {
        let limit = self.first_reserved();
        while self.head < limit && self.put(&FILLER, Patience::Wait) {}
    }

    /// Tries a filler in a blank line, and returns whether that has left a trace.
    pub(super) fn fill(&mut self, at: Position) -> bool {
        _ = self.program(at, &FILLER, Patience::Wait);
        !self.load(at)
    }

    pub(super) fn program(&mut self, at: Position, line: &Line, patience: Patience) -> Programmed {
        self.lines.try_program(self.line_at(at), line, patience)
    }

    /// For a page that has been erased.
    pub(super) fn is_blank(&mut self, page: Position) -> bool {
        self.lines.are_blank(self.line_at(page), self.per_page())
    }
}
