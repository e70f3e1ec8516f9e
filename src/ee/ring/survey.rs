//! Working out the ring's state from what the flash holds. Nothing here writes to flash.

use super::format::{self, Kind, Record, Role, Sequence, Stamp};
use super::{Phase, Ring};
use crate::ee::line::RECORD_ADDRESS;
use crate::ee::lines::HEADER_LINES;
use crate::formats::flash::{RING_MAGIC, shows_another_store};
use crate::{Error, Flash};

impl<F: Flash> Ring<'_, F> {
    /// Leaves `log_end` at 0 if the region holds nothing to keep. Fails with `WrongGeometry` or
    /// `WrongFormat` if it holds something else than a whole ring of ours.
    pub(super) fn survey(&mut self) {
        (self.phase, self.erasing) = (Phase::Surveyed, None);
        (self.ring_end, self.tail) = (self.lines.count(), 0);
        (self.head, self.log_end, self.ready_end, self.cursor) = (0, 0, 0, 0);
        let is_new = self.find_newest_page();
        self.find_head();
        match self.log_end {
            0 => self.refuse_remains(is_new),
            _ => {
                let has_drop = self.find_tail();
                self.check_pages(has_drop);
            }
        }
    }

    /// The ring was there a moment ago, so its absence is no reason to format.
    pub(super) fn survey_again(&mut self) {
        self.survey();
        if self.log_end == 0 {
            self.fail(Error::Read);
        }
    }

    /// Takes the ring to begin after the page with the newest stamp. Returns whether it is so new
    /// that it may never have had a log.
    fn find_newest_page(&mut self) -> bool {
        let (mut newest, mut newest_page, mut counted) = (Stamp(0), 0, 0);
        for page in 0..self.lines.pages() {
            // Pages beyond those that the stamps count have been added, and may hold anything.
            if (counted == 0 || page < counted)
                && let Some(header) = self.header(page * self.per_page())
            {
                if counted == 0 || header.stamp.sequence().since(newest.sequence()) > 0 {
                    (newest, newest_page) = (header.stamp, page);
                }
                counted = header.stamp.pages().max(counted);
            }
        }
        if newest.pages() > newest_page.max(1) && newest.pages() <= self.lines.pages() {
            self.ring_end = newest.pages() * self.per_page();
            self.tail = self.line_at((newest_page + 1) * self.per_page());
            self.tail_sequence = newest.sequence().plus(1 - newest.pages() as i32);
        } else if counted != 0 {
            self.fail(Error::WrongGeometry);
        }
        newest.sequence().since(Sequence::default()) == newest_page as i32
    }

    /// The log ends with the last line that is not blank.
    fn find_head(&mut self) {
        let mut page = self.ring_end;
        while page > 0 {
            let end = page;
            page -= self.per_page();
            if self.header_in_turn(page).is_some()
                && let Some(last) = (page + HEADER_LINES..end).rfind(|&at| !self.load(at))
            {
                (self.head, self.log_end, self.ready_end) = (last + 1, end, self.ring_end);
                return;
            }
        }
    }

    /// Takes off the pages that have been dropped. Returns whether there is or was a `Drop`.
    fn find_tail(&mut self) -> bool {
        let (_, ends_damaged) = self.load_last_valid();
        let is_last_page = self.log_end == self.ring_end;
        let had_drop =
            (is_last_page || self.head > self.first_reserved()) && self.has_passed_a_drop();
        // A `Drop` that has gone bad may already have cost its pages their headers.
        let mut start = self.per_page() * u32::from(had_drop && is_last_page);
        while (had_drop || ends_damaged)
            && self.header_in_turn(start).is_none()
            && start + self.per_page() < self.log_end
        {
            start += self.per_page();
        }
        self.advance_tail(start);
        self.scan() || had_drop
    }

    /// Counts the ready pages, up to the one with the newest stamp. Refuses a log that lacks a
    /// page, or may go on in one that is missing: the region has been moved.
    fn check_pages(&mut self, mut has_drop: bool) {
        let stamped_end = core::mem::replace(&mut self.ready_end, self.log_end);
        let mut page = 0;
        while page < self.ring_end {
            let end = page + self.per_page();
            let header = self.header_in_turn(page);
            // A conversion is committed by its first `Drop`, and that is dropped only by another.
            if header.is_none() && !core::mem::replace(&mut has_drop, true) {
                self.refuse_other_stores();
            }
            let is_missing = match header {
                Some(is_finished) => {
                    // Headers are written in turn, so only the last can have been cut.
                    if page == self.ready_end && (is_finished || end < stamped_end) {
                        self.ready_end = end;
                    }
                    false
                }
                // The last free page holds nothing that was acknowledged.
                None if page == self.log_end => end < self.ring_end && self.must_have_next_page(),
                None => page < self.log_end,
            };
            if is_missing {
                self.fail(Error::WrongGeometry);
            }
            page = end;
        }
    }

    /// Whether writes have filled the head page, so that it had a ready page after it.
    ///
    /// It then ends in a variable, or in the `Drop` of a clean-up directly after one. A recovery
    /// leaves other endings. So do growth and conversion, but for that `Drop`.
    fn must_have_next_page(&mut self) -> bool {
        let may_end_a_change = self.tail_sequence.since(Sequence::default()) == 0
            || (self.header(self.log_end - self.per_page()))
                .is_some_and(|header| header.stamp.pages() * self.per_page() < self.ring_end);
        let Some(last) = self.load_last_valid().0 else {
            return false;
        };
        let is_variable = |ring: &Self| ring.lines.line.address() != RECORD_ADDRESS;
        let ends_in_variable = is_variable(self)
            || (!may_end_a_change
                && self.load_element(last - 1) == Kind::Valid
                && is_variable(self));
        ends_in_variable
            && last + self.per_page() >= self.log_end
            && (self.head == self.first_reserved() || last >= self.first_reserved())
    }

    /// Whether the copies in a head page without a ready successor were finished, so that their
    /// source may have been erased in part, though its `Drop` was cut or has gone bad.
    ///
    /// That shows in a line within one bit of the `Drop`. Or in the last three lines: copies never
    /// take the last two, no filler comes between them, and one stray bit proves nothing.
    fn has_passed_a_drop(&mut self) -> bool {
        let mut weight = 0;
        for at in self.log_end - self.per_page() + HEADER_LINES..self.log_end {
            let kind = self.load_exactly(at);
            let zeros = !self.lines.line.common_bits();
            weight += match kind {
                Kind::Damaged
                    if format::correct(&mut self.lines.line, self.lines.size).is_some()
                        && self.loaded_record() == Record::drop(self.tail_sequence)
                        && self.loaded_role() == Role::Plain =>
                {
                    2
                }
                _ if at <= self.first_reserved() => 0,
                _ if zeros & zeros.wrapping_sub(1) == 0 => 0,
                Kind::Filler => 2,
                _ => 1,
            };
        }
        weight >= 2
    }

    /// For a region without a log. It may hold what a cut first start leaves, or bytes that mean
    /// nothing; but no other store, and no part of a ring that was elsewhere or of another shape.
    fn refuse_remains(&mut self, is_new: bool) {
        self.refuse_other_stores();
        for at in 0..self.lines.count() {
            self.lines.load(at);
            let [magic, shape, ..] = self.lines.line.words();
            match format::parse_signature(magic, shape) {
                Some(true) if is_new && shape == self.shape && self.lines.is_header(at) => {}
                Some(true) => self.fail(Error::WrongGeometry),
                Some(false) => self.fail(Error::WrongFormat),
                None => {}
            }
        }
    }

    fn refuse_other_stores(&mut self) {
        if shows_another_store(&mut self.lines.flash, [RING_MAGIC, self.shape]) {
            self.fail(Error::WrongFormat);
        }
    }
}
