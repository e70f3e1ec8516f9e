//! Which page is the store, and what state it is in. Nothing here writes to flash.

use super::format::{Claim, SLOT, Slot};
use super::log::{Log, Phase};
use crate::{Error, Flash};

/// What a survey finds in the page that is the store.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(super) enum Condition {
    Sound,
    /// A slot may read otherwise at a later boot, so nothing may be added to this page.
    Cut,
    /// And ST's driver must not meet it, since it knows nothing of notes.
    Misleading,
}

#[derive(Clone, Copy)]
pub(super) struct Findings {
    pub condition: Condition,
    /// The page is not VALID, or the other is not blank.
    pub is_untidy: bool,
}

impl<F: Flash, T: AsRef<[u16]>> Log<F, T> {
    /// `None` if neither page is a store.
    pub(super) fn survey(&mut self) -> Option<Findings> {
        let claim = self.choose_page()?;
        let is_untidy =
            self.slot(self.page).value() != 0 || !self.flash.is_blank(self.spare(), self.page_size);
        if is_untidy && self.goes_on_in_the_spare(claim) {
            self.flash.fail(Error::WrongGeometry);
        }
        let condition = self.scan();
        // VALID follows the other page's erase, and the seal comes before that page is touched.
        self.is_spare_erased = claim == Claim::Marked && self.head <= self.last_slot();
        self.phase = Phase::Found;
        Some(Findings {
            condition,
            is_untidy,
        })
    }

    /// The store was there a moment ago, so its absence is no reason to format.
    pub(super) fn survey_again(&mut self) -> Option<Findings> {
        let findings = self.survey();
        if findings.is_none() {
            self.flash.fail(Error::Read);
        }
        findings
    }

    fn choose_page(&mut self) -> Option<Claim> {
        let (first, second) = (self.claim_of(0), self.claim_of(self.second_page));
        let (page, best, other) = match second > first {
            true => (self.second_page, second, first),
            false => (0, first, second),
        };
        self.page = page;
        // A transfer of ST's driver was cut. Its source is the fuller page, and is full and whole
        // unless its erase had begun. Our mark settles the matter, unless it came with the page.
        let was_ours = best == Claim::Marked && !self.slot(page + SLOT).is_record();
        if (best == Claim::Valid && other >= Claim::Receive)
            || (was_ours && other == Claim::Receive)
        {
            if other == best && self.used(self.second_page, SLOT) > self.used(0, SLOT) {
                self.page = self.spare();
            }
            // A copy that we have rejected ends in a record, and its own erase may have been cut.
            let is_intact = !self.slot(self.spare() + self.page_size - SLOT).is_record();
            if is_intact
                && (self.slot(self.last_slot()) == Slot::BLANK || self.contradicts_its_copy())
            {
                self.page = self.spare();
            }
        }
        (best != Claim::None).then_some(best)
    }

    fn claim_of(&mut self, page: u32) -> Claim {
        Claim::of(self.slot(page), self.slot(page + SLOT))
    }

    /// The bytes of `page` up to its last slot that is not blank, leaving out so many at its end.
    fn used(&mut self, page: u32, left_out: u32) -> u32 {
        let mut used = self.page_size - left_out;
        while used > 0 && self.slot(page + used - SLOT) == Slot::BLANK {
            used -= SLOT;
        }
        used
    }

    /// Whether the spare has a value that this page lacks. Its first record is the write that was
    /// under way, and its last may be torn, so these are left out.
    fn contradicts_its_copy(&mut self) -> bool {
        let (copy, end) = (self.spare(), self.spare() + self.used(self.spare(), 0));
        let first = self.slot(copy + SLOT);
        let mut at = copy + 2 * SLOT;
        while at + SLOT < end {
            let slot = self.slot(at);
            let address = slot.address();
            if slot.is_record()
                && address != first.address()
                && (self.is_in_table(address) || self.table_bits() == 0)
                && self.last_record(address, copy, end) == Some(at)
                && (self.last_record(address, self.page, self.page + self.page_size))
                    .is_none_or(|source| self.slot(source) != slot)
            {
                return true;
            }
            at += SLOT;
        }
        false
    }

    /// Whether the spare begins with records in place of a header, as it does if the pages were
    /// larger. Once we have begun to erase it, it can look like anything.
    fn goes_on_in_the_spare(&mut self, claim: Claim) -> bool {
        let last = self.slot(self.last_slot());
        let is_untouched = claim == Claim::Valid
            || (claim == Claim::Marked && self.slot(self.page + SLOT) == Slot::FENCE);
        let mut records = 0;
        for at in 0..4 {
            let slot = self.slot(self.spare() + at * SLOT);
            records +=
                u32::from(slot.is_record() && slot.0 != 0 && self.is_in_table(slot.address()));
        }
        let (header, next) = (self.slot(self.spare()), self.slot(self.spare() + SLOT));
        // Whatever a cut erase sets in a header, the low byte of its mark stays blank.
        let is_record = self.is_in_table(header.address()) && header.address() as u8 != 0xFF;
        let is_data = (is_record && header.0 != 0) || header == Slot::note_for(next.address());
        // Notes can take every other slot.
        let has_records = records >= 2 && is_data;
        is_untouched && has_records && last != Slot::BLANK && last != Slot::FENCE
    }

    /// One pass over the page in use.
    pub(super) fn scan(&mut self) -> Condition {
        (self.head, self.address_bits) = (self.page + self.used(self.page, 0), 0);
        // Without a fence so far, this run's will be the first.
        (self.first_fence, self.notes_from) = (self.head, self.head);
        let first = self.page + SLOT;
        // A page that has never taken a program may be half erased.
        let (mut is_cut, mut has_void) = (self.head <= first, false);
        let (mut at, mut before) = (first, Slot::FENCE);
        while at < self.head {
            let slot = self.slot(at);
            if at != first && slot.is_like_a_fence() {
                self.notes_from = self.notes_from.min(at);
            }
            if slot.is_record() {
                self.address_bits |= slot.address();
                has_void |= !before.is_record() && self.is_void(at, slot.address());
            } else if at != first || slot != Slot::FENCE {
                // A fence, a note or a value that was not cut is followed by a record or its note.
                is_cut |= slot == Slot::BLANK || self.ends_a_run(at) || self.is_stray(at - SLOT);
                if slot == Slot::FENCE {
                    self.first_fence = self.first_fence.min(at);
                }
            }
            (at, before) = (at + SLOT, slot);
        }
        // A last note would void what ST's driver might write after it. A torn seal is no note.
        let ends_in_a_note = self.head > self.notes_from
            && self.head <= self.last_slot()
            && !before.is_record()
            && before != Slot::FENCE;
        if has_void || ends_in_a_note || self.is_spoilt(self.page) {
            Condition::Misleading
        } else if is_cut || self.is_stray(self.head - SLOT) {
            Condition::Cut
        } else {
            Condition::Sound
        }
    }
}
