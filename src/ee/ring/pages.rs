//! Making pages ready.

use super::Ring;
use super::format::{self, Role, Stamp};
use super::log::Position;
use crate::device::checked::{Patience, Programmed};
use crate::ee::line::Line;
use crate::ee::lines::HEADER_LINES;
use crate::formats::flash::RING_MAGIC;
use crate::{Error, Flash};

/// An address of 0xFFFF would not be valid.
const MOST_ERASES: u16 = 0xFFFE;

impl<F: Flash> Ring<'_, F> {
    pub(super) fn has_dirty_page(&self) -> bool {
        self.ready_end < self.ring_end
    }

    pub(super) fn renew_dirty_pages(&mut self) {
        while self.has_dirty_page() && self.is_ok() {
            // Erasing a page that looks ready could leave it looking so, and half erased.
            if self.header_in_turn(self.ready_end) != Some(true) {
                self.renew(self.ready_end);
            }
            self.ready_end += self.per_page();
        }
    }

    /// Erases the page after the head page, although it has a good header.
    ///
    /// If that is cut, the page may look ready and not hold data. So a reserved line of the page
    /// before is used up first, which tells every later run to erase it once more before use.
    /// Each attempt takes a new one, since one that is there may have been cut.
    pub(super) fn renew_next_page(&mut self) {
        (self.first_reserved()..self.log_end).rfind(|&at| self.load(at) && self.fill(at));
        self.renew(self.log_end);
    }

    /// For a line before the head that reads blank and takes no program, as when a programmer has
    /// written an image's 0xFF fill. All free lines are then like it, so the log goes on in pages
    /// that are erased first.
    pub(super) fn give_up_free_lines(&mut self) {
        let page = self.log_end - self.per_page();
        if self.log_end == self.ring_end && self.head == page + HEADER_LINES + 1 {
            self.log_end = page;
        }
        (self.head, self.ready_end) = (self.log_end, self.log_end);
        while self.has_dirty_page() {
            self.renew(self.ready_end);
            self.ready_end += self.per_page();
        }
        // On locked flash, what has failed for the caller is a write.
        if self.lines.flash.outcome == Err(Error::Erase) {
            self.lines.flash.outcome = Err(Error::Write);
        }
    }

    /// Erases a page and gives it its header.
    fn renew(&mut self, page: Position) {
        let under_way = self.erasing.take_if(|_| page == self.ready_end);
        let erases = under_way.unwrap_or_else(|| self.erases_after(page, 1));
        // The flash takes no program before its erase has ended, so the header cannot come too early.
        if under_way.is_none() || !self.is_blank(page) {
            self.lines.flash.erase(self.page_number(page));
        }
        self.write_header(page, erases);
    }

    /// A page's erase count after `more`. A cut erase loses it, and then that of the page before
    /// is the best guess.
    pub(super) fn erases_after(&mut self, page: Position, more: u16) -> u16 {
        if let Some(header) = self.header(page) {
            return (header.erases + more).min(MOST_ERASES);
        }
        let before = if page == 0 { self.ring_end } else { page } - self.per_page();
        self.header(before).map_or(more, |header| header.erases)
    }

    pub(super) fn page_number(&self, page: Position) -> u32 {
        self.lines.page_of(self.line_at(page))
    }

    /// The header is written after the erase, and so proves that the erase ran to its end.
    pub(super) fn write_header(&mut self, page: Position, erases: u16) {
        let stamp = Stamp::new(self.sequence_of(page), self.lines.page_of(self.ring_end));
        let stamp = format::encode(self.lines.size, erases, Role::Plain, &[stamp.0, 0, 0]);
        let signature = Line([
            RING_MAGIC.to_le_bytes(),
            self.shape.to_le_bytes(),
            [0; 4],
            [0; 4],
        ]);
        // A worn cell may cost one copy of a line.
        let mut may_lose_one = true;
        for line in 0..HEADER_LINES {
            let content = if line % 2 == 0 { &signature } else { &stamp };
            match self.program(page + line, content, Patience::Wait) {
                Programmed::Verified => {}
                Programmed::Wrong
                    if core::mem::take(&mut may_lose_one) && !self.load(page + line) => {}
                outcome => self.fail(outcome.error()),
            }
        }
    }
}
