//! Doing ahead of time all that the next writes would have to do besides their own line.
//!
//! Opening a page takes two marks, and ST's driver allows no gap and no page opened early. So the
//! writes must all go in the ACTIVE page, and one that is too full for them is filled with zeros.

use super::spare::Spare;
use super::{Halves, Phase, Setup};
use crate::ee::had_data;
use crate::ee::line::Line;
use crate::ee::lines::{HEADER_LINES, LineNumber};
use crate::{Error, Flash};

/// *Start* and *erased*, which a transfer and its clean-up add to the variables.
const RECORDS: u32 = 2;

impl<F: Flash, S: Setup> Halves<F, S> {
    pub(crate) fn reserve(&mut self, writes: u32) -> Result<(), Error> {
        self.again_if_stuck(|store| store.try_reserve(writes))
    }

    fn try_reserve(&mut self, writes: u32) -> Result<(), Error> {
        // A later clean-up would take a line, or even move the log.
        had_data(self.try_clean_up())?;
        self.refresh();
        self.recover();
        if self.spare == Spare::Erasing {
            // Or a write would record the end of this erase.
            self.prepare_spare();
            self.notice_finished_erase();
        }
        if !(self.settle() && self.advance_for(writes)) && self.is_ok() {
            if !self.would_fit_after_transfer(writes) {
                return self.finish().and(Err(Error::Full));
            }
            self.phase = Phase::Closed;
            self.recover();
            if !self.advance_for(writes) {
                // The lines were counted, so spoiled ones have taken the room.
                self.lines.flash.fail(Error::Write);
            }
        }
        // A write of an unchanged value need not then look through the log.
        self.is_firm(self.start);
        self.finish()
    }

    /// Moves the head to where the writes fit. False after a failure, or if there is no such place.
    fn advance_for(&mut self, writes: u32) -> bool {
        while self.is_ok()
            && let Some(place) = self.place_for(writes, self.head)
        {
            if place == self.head {
                return true;
            } else if self.lines.is_header(self.head) {
                self.open_page(self.head);
            } else {
                self.append(&Line::ZERO);
            }
        }
        false
    }

    fn would_fit_after_transfer(&mut self, writes: u32) -> bool {
        let (used, slots) = (self.count_live() + RECORDS, self.slots());
        let headers = used.checked_div(slots).unwrap_or(0) + 1;
        self.place_for(writes, self.start + used + headers * HEADER_LINES)
            .is_some()
    }

    /// The first line from `head` on with room for the writes in its page. The half's last line is
    /// not for writes.
    fn place_for(&self, writes: u32, head: LineNumber) -> Option<LineNumber> {
        let page = self.lines.page_of(head) * self.lines.per_page();
        let next_page = page + self.lines.per_page();
        let mut place = head.max(page + HEADER_LINES);
        if writes > next_page - place {
            place = next_page + HEADER_LINES;
        }
        (writes <= self.slots() && place + writes < self.end()).then_some(place)
    }

    /// The lines of a page that hold elements.
    fn slots(&self) -> u32 {
        self.lines.per_page() - HEADER_LINES
    }
}
