//! Opening: the first start, recovery from a cut, and growth.

use super::format::{Record, Sequence};
use super::{LINES_AFTER_BOOT, Phase, Ring};
use crate::ee::lines::HEADER_LINES;
use crate::{Error, Flash};

impl<F: Flash> Ring<'_, F> {
    /// Makes an empty ring of a region that holds nothing, and refuses any other store.
    pub(crate) fn open(&mut self) -> Result<(), Error> {
        self.first_survey(false);
        if self.log_end == 0 {
            self.start_over();
        }
        self.finish()?;
        self.recover();
        // The run before may have ended before the clean-up that it asked for.
        let verdict = u32::from(self.verdict_to_repeat().is_verdict());
        self.cleanup_is_due = !self.is_ok() || self.needs_clean_up(LINES_AFTER_BOOT + verdict);
        // If the values can be read, that is worth more than an error, which many applications
        // answer by formatting. The next write tries the recovery again, and reports.
        _ = self.finish();
        Ok(())
    }

    /// Finds no log only in a region whose chip is known to be answering.
    pub(super) fn first_survey(&mut self, formats: bool) {
        self.log_end = 0;
        if self.lines.rouse(formats) {
            self.survey();
        }
    }

    /// Makes an empty ring of the whole region.
    pub(super) fn start_over(&mut self) {
        // Page 0 goes first. It may hold the cut `Drop` of an earlier attempt, which would vouch
        // for a page that this one leaves half erased.
        self.erase_from(0);
        self.begin(0, self.lines.pages());
        self.commit();
    }

    fn erase_from(&mut self, first_page: u32) {
        (first_page..self.lines.pages()).for_each(|page| self.lines.flash.erase(page));
    }

    /// Makes an empty log of the `count` erased pages from `first`.
    #[inline(always)]
    pub(super) fn begin(&mut self, first: u32, count: u32) {
        (self.ring_end, self.phase) = (self.lines.count(), Phase::Settled);
        (self.tail, self.tail_sequence) = (first * self.per_page(), Sequence::default());
        (self.head, self.log_end, self.ready_end, self.cursor) =
            (HEADER_LINES, self.per_page(), 0, 0);
        for _ in 0..count {
            self.write_header(self.ready_end, 1);
            self.ready_end += self.per_page();
        }
    }

    /// Until this record is written, a new ring is no store.
    pub(super) fn commit(&mut self) {
        self.put_record(Record::drop(self.tail_sequence.plus(-1)));
        self.scan();
    }

    /// Brings the flash to rest, if it is not.
    pub(super) fn recover(&mut self) {
        if self.log_end == self.ring_end && self.is_ok() {
            // No write is acknowledged without a ready page, so the last holds none.
            self.log_end -= self.per_page();
            self.renew_next_page();
            self.survey_again();
        }
        if self.has_dirty_page() && self.is_ok() {
            // The `Drop` that was found may have been cut, and fade once its pages are damaged. If
            // there is no room to repeat it, that itself shows later runs that there was one.
            self.settle();
            self.repeat_drop();
            self.renew_dirty_pages();
        }
        self.grow();
    }

    /// Added pages go between the old last page and page 0, so the log must first be clear of that
    /// joint. The old last page is the first to be stamped with the new count. From then on a
    /// firmware with fewer pages refuses the region, and the added ones count, so they are erased
    /// before.
    fn grow(&mut self) {
        let region_end = self.lines.count();
        self.erase_from(self.lines.page_of(self.ring_end));
        while self.ring_end < region_end && self.is_ok() {
            self.drop_tail();
            if self.tail == 0 {
                self.ring_end = region_end;
            }
            self.renew_dirty_pages();
        }
    }
}
