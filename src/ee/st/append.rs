//! Adding lines to the log.

use super::format::{Mark, Note, Record, is_whole_mark};
use super::{Halves, Origin, Phase, Setup};
use crate::device::checked::{Patience, Programmed};
use crate::ee::line::{Kind, Line, RECORD_ADDRESS};
use crate::ee::lines::{HEADER_LINES, LineNumber};
use crate::{Error, Flash};

impl<F: Flash, S: Setup> Halves<F, S> {
    /// Makes the end of a log that was found in flash safe to write after, and says whether it is.
    ///
    /// The last program of the run before may have been cut. If it shows, it is the last line,
    /// which gets zeros if it is damaged. If not, it is the first free one, which always does.
    /// Doing this at the first write and not at boot keeps boots quiet, and it must be zeros
    /// because ST's driver allows no gap.
    pub(super) fn settle(&mut self) -> bool {
        if self.phase == Phase::Found && self.has_room() {
            if self.load_kind(self.head - 1) == Kind::Bad {
                self.pin(self.head - 1);
            }
            if self.append(&Line::ZERO) {
                self.phase = Phase::Ready;
            }
        }
        self.phase == Phase::Ready
    }

    pub(super) fn append_record(&mut self, note: Note) -> bool {
        let record = Record::new(note, self.generation, self.half_lines());
        let mut line = Line::ZERO;
        self.encode(&mut line, RECORD_ADDRESS, &[record.0, 0, 0]);
        self.append(&line)
    }

    /// Puts `line` at the next blank place. False after a failure, or if there is no room.
    pub(super) fn append(&mut self, line: &Line) -> bool {
        let is_moving = self.phase == Phase::Moving;
        // Only a plain write is cheap to repeat.
        let patience = match is_moving || line.address() == RECORD_ADDRESS {
            true => Patience::Wait,
            false => Patience::GiveUp,
        };
        let mut has_spoiled_one = false;
        while self.is_ok() && self.has_room() {
            let at = self.head;
            if self.lines.is_header(at) {
                self.open_page(at);
                continue;
            }
            // A line that is not blank is passed over.
            if self.is_free(at) {
                if self.program(at, line, patience) {
                    self.head = at + 1;
                    return true;
                }
                // One worn cell costs a line, and more is a failing device.
                if core::mem::replace(&mut has_spoiled_one, true) {
                    self.lines.flash.fail(Error::Write);
                }
            }
            self.head += u32::from(self.is_ok());
        }
        if is_moving {
            // The variables were counted, so spoiled lines have taken their room.
            self.lines.flash.fail(Error::Write);
        }
        false
    }

    /// Only a transfer uses the half's last line. So even a full log can be sealed there.
    #[inline(always)]
    fn has_room(&self) -> bool {
        self.head + u32::from(self.phase != Phase::Moving) < self.end()
    }

    #[inline(always)] // Or the deepest call of all takes another frame.
    pub(super) fn open_page(&mut self, page: LineNumber) {
        if page != self.start {
            // Whoever else began the log may have been cut while erasing its free pages.
            if self.origin == Origin::Foreign {
                self.lines.flash.erase(self.lines.page_of(page));
            }
            // In this order each mark vouches for the page if the other one fades.
            self.mark(page - self.lines.per_page(), Mark::Valid);
        }
        let is_moving = self.phase == Phase::Moving;
        self.mark(
            page,
            if is_moving {
                Mark::Receive
            } else {
                Mark::Active
            },
        );
        if self.is_ok() {
            self.head = page + HEADER_LINES;
        }
    }

    /// Sets a mark of the log's page at line `page`. A stray bit there will do as well, and one
    /// worn cell does a mark no harm.
    pub(super) fn mark(&mut self, page: LineNumber, mark: Mark) {
        let at = page + mark as u32;
        if self.is_free(at)
            && !self.program(at, &Line::MARK, Patience::Wait)
            && !is_whole_mark(&self.lines.line)
        {
            self.lines.flash.fail(Error::Write);
        }
    }

    /// A transfer has just seen that its half is blank.
    #[inline(always)]
    fn is_free(&mut self, at: LineNumber) -> bool {
        self.phase == Phase::Moving || self.lines.load(at)
    }

    /// Zeroes a line, so that cells left on the edge by a cut read the same from now on. Some parts
    /// refuse that over a programmed line, which is no failure.
    pub(super) fn pin(&mut self, at: LineNumber) {
        if self.lines.load(at) && !self.is_stuck {
            self.program(at, &Line::ZERO, Patience::Wait);
        } else if self.lines.try_program(at, &Line::ZERO, Patience::Wait) == Programmed::Busy {
            self.lines.flash.fail(Error::Busy);
        }
    }

    /// Programs a blank line, and says whether it reads back. If it does not, it is either spoiled,
    /// and loaded, or there is a failure.
    pub(super) fn program(&mut self, at: LineNumber, line: &Line, patience: Patience) -> bool {
        let answer = self.lines.try_program(at, line, patience);
        if answer == Programmed::Verified {
            return true;
        }
        let is_untouched = answer != Programmed::Busy && self.lines.load(at);
        // A second try tells a passing failure from a line that only seems blank.
        self.is_stuck |= is_untouched
            && self.is_ok()
            && self.lines.try_program(at, line, patience) != Programmed::Busy
            && self.lines.load(at);
        if is_untouched || answer != Programmed::Wrong {
            self.lines.flash.fail(answer.error());
        }
        false
    }
}
