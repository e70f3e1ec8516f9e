//! Erasing the half that is not in use.

use super::format::{Mark, Note, is_whole_mark};
use super::{Halves, Origin, Phase, Setup};
use crate::ee::line::Kind;
use crate::ee::lines::{HEADER_LINES, LineNumber};
use crate::{Error, Flash};

/// What is known of the other half.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spare {
    /// It reads blank, as it may after a cut erase.
    Unproven,
    /// It was found holding something.
    Debris,
    /// It holds the log that this run has replaced, or nothing that could be taken for the store.
    Replaced,
    /// Its erase was begun in this run. The log does not say yet that it ended.
    Erasing,
    /// Its erase ran to the end, and the log says so.
    Erased,
}

impl<F: Flash, S: Setup> Halves<F, S> {
    /// Does the erase that a write or the start-up asked for. The result is [`Error::NoData`] if
    /// none did.
    #[inline(always)]
    pub(crate) fn clean_up(&mut self) -> Result<(), Error> {
        self.again_if_stuck(Self::try_clean_up)
    }

    #[inline(always)]
    pub(super) fn try_clean_up(&mut self) -> Result<(), Error> {
        self.if_cleanup_is_due(|store| {
            store.erase_spare();
            store.notice_finished_erase();
        })
    }

    /// Like [`clean_up`](Self::clean_up), but only starts the erase. It is one request for the
    /// whole half, since applications recognise its end by the last page.
    pub(crate) fn start_clean_up(&mut self) -> Result<(), Error> {
        self.again_if_stuck(Self::try_start_clean_up)
    }

    fn try_start_clean_up(&mut self) -> Result<(), Error> {
        self.if_cleanup_is_due(|store| {
            store.announce_erase();
            let first = store.lines.page_of(store.spare_start());
            store
                .lines
                .flash
                .start_erase(first, store.lines.pages() / 2);
            store.note_erase();
        })
    }

    fn if_cleanup_is_due(&mut self, erase: impl FnOnce(&mut Self)) -> Result<(), Error> {
        if !self.cleanup_is_due {
            return Err(Error::NoData);
        }
        self.refresh();
        if self.must_move_before_writes() {
            self.transfer(None);
        }
        erase(self);
        self.cleanup_is_due = !self.is_ok();
        self.finish()
    }

    /// Whether a write could erase although no write has asked for clean-up.
    pub(super) fn has_erase_ahead(&self) -> bool {
        !(self.is_ok() && matches!(self.spare, Spare::Erasing | Spare::Erased))
            || self.must_move_before_writes()
    }

    /// Whether the log takes no line, or has free pages that writes would have to erase first.
    fn must_move_before_writes(&self) -> bool {
        self.phase == Phase::Closed
            || (self.origin == Origin::Foreign && self.head + self.lines.per_page() <= self.end())
    }

    /// Tells ST's driver that the old half is to be erased, from its last page as it would.
    #[inline(always)]
    pub(super) fn retire_spare(&mut self) {
        let mut left = self.half_lines();
        while left > 0 && !self.is_stuck {
            left -= self.lines.per_page();
            self.mark(self.spare_start() + left, Mark::Erasing);
        }
    }

    /// Makes sure that the spare half will hold what is programmed into it.
    pub(super) fn prepare_spare(&mut self) {
        if !(matches!(self.spare, Spare::Erasing | Spare::Erased) && self.spare_is_blank()) {
            self.erase_spare();
        }
    }

    /// Nobody tells us when a background erase ends. But the flash takes no program before then,
    /// so the record cannot be written too early. Without room for it, a later boot erases again.
    pub(super) fn notice_finished_erase(&mut self) {
        if self.spare == Spare::Erasing && self.phase == Phase::Ready && self.spare_is_blank() {
            self.spare = Spare::Erased;
            self.append_record(Note::SpareErased);
        }
    }

    fn spare_is_blank(&mut self) -> bool {
        self.lines.are_blank(self.spare_start(), self.half_lines())
    }

    /// An abandoned transfer may end in a cut ACTIVE mark that has yet to show. So its commit page
    /// is erased first, before any page that the mark would vouch for is damaged.
    pub(super) fn erase_spare(&mut self) {
        let start = self.spare_start();
        let mut next = start;
        if self.announce_erase() {
            next = self
                .commit_page(start)
                .map_or(start, |page| page + self.lines.per_page());
        }
        for _ in 0..self.lines.pages() / 2 {
            if next == start {
                next += self.half_lines();
            }
            next -= self.lines.per_page();
            self.lines.flash.erase(self.lines.page_of(next));
        }
        self.note_erase();
    }

    /// Makes it safe to cut an erase of the spare half. False if it was so already.
    ///
    /// This log must stay the winner even if its ACTIVE mark was cut, since the other half may be
    /// left damaged under a good header. So the mark gets zeros, before anything is appended that
    /// could be cut in its turn. Then a record takes back an earlier `SpareErased`. A log that can
    /// take none is sealed instead, by zeros in the half's last line.
    fn announce_erase(&mut self) -> bool {
        if self.spare == Spare::Replaced {
            return false;
        }
        if self.origin != Origin::OursAndFirm
            && let Some(page) = self.commit_page(self.start)
        {
            let mark = page + Mark::Active as u32;
            // An unfinished first format holds nothing, and its start record may be cut.
            if self.head <= self.start + HEADER_LINES + 1 && self.lines.load(mark) {
                return true;
            }
            self.pin(mark);
        }
        let is_recorded = self.settle() && self.append_record(Note::SpareErasing);
        if !is_recorded && self.load_kind(self.end() - 1) != Kind::Valid {
            self.pin(self.end() - 1);
        }
        true
    }

    fn note_erase(&mut self) {
        if self.is_ok() {
            self.spare = Spare::Erasing;
        }
    }

    /// The last page with a RECEIVE mark in the half at `start`, where a transfer's commit goes.
    pub(super) fn commit_page(&mut self, start: LineNumber) -> Option<LineNumber> {
        let mut page = start + self.half_lines();
        while page > start {
            page -= self.lines.per_page();
            self.lines.load(page + Mark::Receive as u32);
            if is_whole_mark(&self.lines.line) {
                return Some(page);
            }
        }
        None
    }
}
