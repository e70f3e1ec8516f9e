//! Emptying the oldest page, and taking it out of the log.

use super::format::{self, Kind, Record, Role};
use super::lookup::Search;
use super::{LINES_AFTER_BOOT, Ring};
use crate::device::checked::Patience;
use crate::ee::line::RECORD_ADDRESS;
use crate::{Error, Flash};

/// A write programs at most 12 lines: its own, and these.
const COPIES_PER_WRITE: u32 = 11;
/// Looking at so many dead lines takes less time than one copy.
const SKIPS_PER_COPY: u32 = 8;
/// The room that is left when a page has been drained: for the write under way and the `Drop`.
const MARGIN: u32 = 4;

impl<F: Flash> Ring<'_, F> {
    /// The lines that can be added while one page stays ready. Negative if none is,
    /// since the head page then holds something.
    fn room(&self) -> i32 {
        let in_head_page = self.first_reserved().saturating_sub(self.head);
        (self.lines.page_of(self.ready_end - self.log_end) * self.slots() + in_head_page) as i32
            - self.slots() as i32
    }

    /// The room that writes use up while they drain `lines` lines, of which `live` are copied.
    fn cost_of(lines: u32, live: u32) -> u32 {
        live + (live + lines / SKIPS_PER_COPY) / (COPIES_PER_WRITE - 1)
    }

    /// The room needed to drain a page with `live` elements in time, if the next page needs `later`.
    /// Erasing this one gives back its slots, which is too little if it was all live.
    pub(super) fn backlog_before(&self, later: u32, live: u32) -> u32 {
        Self::cost_of(self.slots(), live) + later.saturating_sub(self.slots() - 1)
    }

    /// Whether the draining has to go on. It begins as late as it can, since the later an element
    /// is looked at, the likelier it is dead.
    pub(super) fn is_short_of_room(&self) -> bool {
        let left = self.per_page().saturating_sub(self.cursor);
        let backlog = self
            .backlog
            .map_or_else(|| Self::cost_of(left, left), u32::from);
        self.room() <= (backlog + MARGIN) as i32
    }

    /// A write's share of the draining. Clean-up does whatever is left.
    pub(super) fn keep_pace(&mut self) {
        if let Some(left) = self.reserved.checked_sub(1) {
            self.reserved = left;
            return;
        }
        let mut effort = 0;
        while effort <= (COPIES_PER_WRITE - 1) * SKIPS_PER_COPY
            && self.log_end > self.per_page()
            && self.is_ok()
            && self.is_short_of_room()
            && !self.needs_clean_up(2)
        {
            effort += if self.drain_line(Patience::GiveUp) {
                SKIPS_PER_COPY
            } else {
                1
            };
        }
    }

    /// Whether the oldest page is drained, or fewer than `lines` are free, or the next line is in a
    /// page that must be erased once more.
    pub(super) fn needs_clean_up(&self, lines: u32) -> bool {
        self.cursor >= self.per_page()
            || self.room() < lines as i32
            || self.head > self.first_reserved()
    }

    /// Makes sure that `lines` can be added and leave a page ready.
    pub(super) fn make_room(&mut self, lines: u32) {
        // One lap packs the log, so a second that does not help shows that nothing will.
        let mut pages_left = 2 * self.lines.pages();
        while self.room() < lines as i32 && self.is_ok() {
            match pages_left.checked_sub(1) {
                Some(left) => pages_left = left,
                None => self.fail(Error::Full),
            }
            if !self.has_dirty_page() {
                self.drop_tail();
            }
            self.renew_dirty_pages();
        }
    }

    /// Erases the oldest page. The result is `NoData` unless a write or the start-up asked for that.
    #[inline(always)]
    pub(crate) fn clean_up(&mut self) -> Result<(), Error> {
        self.begin_clean_up()?;
        if self.needs_clean_up(LINES_AFTER_BOOT + 1) {
            self.drop_enough();
            self.renew_dirty_pages();
        }
        self.end_clean_up()
    }

    /// Starts to erase one page. The application waits for the end of that, so if a later write has
    /// done the erase that was asked for, another page is drained to have one.
    pub(crate) fn start_clean_up(&mut self) -> Result<(), Error> {
        self.begin_clean_up()?;
        self.drop_enough();
        self.erasing = Some(self.erases_after(self.ready_end, 1));
        self.lines
            .flash
            .start_erase(self.page_number(self.ready_end), 1);
        self.end_clean_up()
    }

    fn begin_clean_up(&mut self) -> Result<(), Error> {
        if !self.cleanup_is_due {
            return Err(Error::NoData);
        }
        self.prepare_to_write();
        Ok(())
    }

    fn end_clean_up(&mut self) -> Result<(), Error> {
        self.cleanup_is_due = !self.is_ok();
        self.finish()
    }

    /// Drops pages until erasing the last of them will leave room for the next write. That takes
    /// more than one only if they hold nothing but live elements.
    fn drop_enough(&mut self) {
        for _ in 0..self.lines.pages() {
            self.renew_dirty_pages();
            self.drop_tail();
            if self.room() + self.slots() as i32 >= LINES_AFTER_BOOT as i32 || !self.is_ok() {
                break;
            }
        }
    }

    /// Drains the rest of the oldest page and takes it out of the log. No page may be dirty.
    ///
    /// This may use the last ready page. That then holds nothing acknowledged until the `Drop` is
    /// written, so a recovery can erase it and start again, however much cuts have spoiled.
    pub(super) fn drop_tail(&mut self) {
        self.settle();
        if self.log_end == self.per_page() {
            self.close_head_page();
        }
        while self.cursor < self.per_page() && self.is_ok() {
            self.drain_line(Patience::Wait);
        }
        self.put_record(Record::drop(self.tail_sequence));
        if self.is_ok() {
            self.advance_tail(self.per_page());
            // The index may name tombstones and damaged lines in the dropped page.
            self.scan();
        }
    }

    /// Moves the cursor over one line. Returns whether that took a copy.
    fn drain_line(&mut self, patience: Patience) -> bool {
        let (at, head) = (self.cursor, self.head);
        if self.load_element(at) == Kind::Valid
            && let address = self.lines.line.address()
            && address != RECORD_ADDRESS
            && let Some(newest) = self.newest(address, Search::Thorough)
        {
            let (role, value) = (self.loaded_role(), self.lines.line.value(self.lines.size));
            let is_needed = match newest == at {
                // Whatever a tombstone hides is older, and goes with it or has gone.
                true => role != Role::Tombstone,
                // A newer element that may fade is no replacement until it has been written again.
                false => !self.is_firm(newest),
            };
            if is_needed {
                let role = if role == Role::Member {
                    Role::Plain
                } else {
                    role
                };
                self.put_element(
                    &format::encode(self.lines.size, address, role, &value),
                    patience,
                );
            }
        }
        self.cursor += u32::from(self.is_ok());
        self.head != head
    }
}
