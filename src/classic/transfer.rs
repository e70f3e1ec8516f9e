//! Moving the values to the other page, and erasing the page that is not in use.

use super::format::{ERASED, MARK, RECEIVE, SECOND_HALF, SLOT};
use super::log::{Log, Phase};
use crate::device::checked::{Patience, Programmed};
use crate::{Error, Flash};

/// Which variables a transfer takes along.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Carry {
    /// For start-up, when the application may not have filled its table yet.
    All,
    AllButStrays,
    TableOnly,
}

impl<F: Flash, T: AsRef<[u16]>> Log<F, T> {
    /// The page in use keeps its values until the copy is committed, so a cut one is just erased.
    pub(super) fn transfer(&mut self, carry: Carry) {
        let copy = self.spare();
        if !(self.is_spare_erased && self.flash.is_blank(copy, self.page_size)) {
            self.erase(copy);
        }
        self.program(copy, RECEIVE);
        self.holds_outsiders = false;
        // From the newest, so that only the short copy is searched for each record.
        let (mut from, mut to) = (self.head, copy + 2 * SLOT);
        while from > self.page + SLOT && self.flash.is_ok() {
            from -= SLOT;
            let slot = self.slot(from);
            if slot.is_record()
                && self.last_record(slot.address(), copy, to).is_none()
                && self.is_carried(from, slot.address(), carry)
            {
                if to + SLOT == copy + self.page_size {
                    self.flash.fail(Error::Full);
                }
                self.holds_outsiders |= !self.is_in_table(slot.address());
                self.program(to, slot.value());
                self.program(to + SECOND_HALF, slot.address());
                to += SLOT;
            }
        }
        // The mark is firm before the commit begins, and the commit can be programmed again.
        self.program(copy + SECOND_HALF, MARK);
        self.program(copy + SLOT, 0);
        self.page = copy;
        self.erase_spare();
        self.scan();
        self.phase = match self.flash.is_ok() {
            true => Phase::Moved,
            false => Phase::Unknown,
        };
    }

    fn is_carried(&mut self, at: u32, address: u16, carry: Carry) -> bool {
        !self.is_void(at, address)
            && match carry {
                Carry::All => true,
                Carry::AllButStrays => !self.is_stray(at) || self.newest(address, at).is_some(),
                Carry::TableOnly => self.is_in_table(address),
            }
    }

    /// Comes before the spare is touched. It makes this page the sure winner whatever a cut leaves
    /// there, and tells later runs not to trust a spare that reads blank.
    ///
    /// Any earlier program may have been cut and only read as done, so zeros are programmed again.
    pub(super) fn seal(&mut self) {
        if !self.slot(self.last_slot()).is_record() {
            self.program(self.last_slot(), 0);
        }
        if !self.slot(self.page).is_record() {
            self.attempt(self.page + SECOND_HALF, MARK);
        }
        // RECEIVE stays until the other page is erased, since it is what outranks that page.
        let first = self.page + SLOT;
        if self.slot(self.page).value() != RECEIVE {
            self.program(self.page, 0);
        } else if !self.slot(first).is_record() {
            self.program(first, 0);
        }
    }

    /// A cut erase could make a copy by ST's driver seem to show that its source is damaged. The
    /// mark alone does not prevent that, since it cannot be programmed again to make it firm.
    pub(super) fn reject_copy(&mut self) {
        let copy = self.spare();
        if self.slot(copy).value() == RECEIVE && self.slot(copy + SLOT).is_record() {
            self.attempt(copy + self.page_size - SECOND_HALF, 0);
        }
    }

    /// A cloned image can refuse any program, and that must not stop it for good.
    pub(super) fn attempt(&mut self, at: u32, half_word: u16) {
        if self
            .flash
            .try_program(at, &half_word.to_le_bytes(), Patience::Wait)
            == Programmed::Busy
        {
            self.flash.fail(Error::Busy);
        }
    }

    /// VALID comes last, and so shows that the erase ran to its end.
    pub(super) fn erase_spare(&mut self) {
        self.erase(self.spare());
        self.program(self.page, 0);
        self.is_spare_erased = true;
    }

    fn erase(&mut self, page: u32) {
        if self.flash.is_ok() && self.is_spoilt(page) {
            self.spoilt = 0;
        }
        let last = self.flash.medium.0.geometry().page_count - 1;
        self.flash.erase(if page == 0 { 0 } else { last });
    }

    /// All ones need no program, and after one some parts would take no other.
    pub(super) fn program(&mut self, at: u32, half_word: u16) {
        if half_word != ERASED {
            self.flash
                .program(at, &half_word.to_le_bytes(), Patience::Wait);
        }
    }
}
