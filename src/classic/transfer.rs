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
        let (mut from, mut to) = (self.page + SLOT, copy + 2 * SLOT);
        while from < self.head && self.flash.is_ok() {
            let slot = self.slot(from);
            if slot.is_record() && self.is_carried(from, slot.address(), carry) {
                if to + SLOT == copy + self.page_size {
                    self.flash.fail(Error::Full);
                }
                self.program(to, slot.value());
                self.program(to + SECOND_HALF, slot.address());
                to += SLOT;
            }
            from += SLOT;
        }
        // The mark is firm before the commit begins, and the commit can be programmed again.
        self.program(copy + SECOND_HALF, MARK);
        self.program(copy + SLOT, 0);
        self.page = copy;
        self.erase_spare();
        self.scan();
        self.phase = Phase::Moved;
    }

    fn is_carried(&mut self, at: u32, address: u16, carry: Carry) -> bool {
        self.newest(address, self.head) == Some(at)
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
        // A cloned image can refuse the mark, and that must not stop it for good.
        if !self.slot(self.page).is_record() {
            let (at, mark) = (self.page + SECOND_HALF, MARK.to_le_bytes());
            if self.flash.try_program(at, &mark, Patience::Wait) == Programmed::Busy {
                self.flash.fail(Error::Busy);
            }
        }
        // RECEIVE stays until the other page is erased, since it is what outranks that page.
        let first = self.page + SLOT;
        if self.slot(self.page).value() != RECEIVE {
            self.program(self.page, 0);
        } else if !self.slot(first).is_record() {
            self.program(first, 0);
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
