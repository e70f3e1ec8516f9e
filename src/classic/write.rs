//! Adding a record, in a way that no cut can turn into another variable's.

use super::format::{ERASED, SECOND_HALF, SLOT, Slot, can_tear_into};
use super::log::{Log, Phase};
use super::survey::Condition;
use super::transfer::Carry;
use crate::{Error, Flash};

/// A fence, a note and the record.
const SLOTS_FOR_A_WRITE: u32 = 3;
/// A new address must leave room for a write even after a transfer, which adds the commit.
const SLOTS_FOR_A_NEW_ADDRESS: u32 = SLOTS_FOR_A_WRITE + 2;

/// What the page holds for an address, beside the value that is to be written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stored {
    Nothing,
    Other,
    /// The same value, in a record that may have been cut and may yet fade.
    Unproven,
    Same,
}

impl<F: Flash, T: AsRef<[u16]>> Log<F, T> {
    pub(crate) fn write(&mut self, address: u16, value: u16) -> Result<(), Error> {
        if address == ERASED {
            return Err(Error::InvalidArgument);
        }
        let mut forced = None;
        loop {
            self.try_write(address, value, forced);
            forced = Some(match (self.finish(), forced) {
                // A worn cell, or a slot that only reads blank: a newly erased page may do better.
                (Err(Error::Write), None) => Carry::AllButStrays,
                // Addresses that have left the table must not lock out those that are in it.
                (Err(Error::Full), None) if self.holds_outsiders && self.is_in_table(address) => {
                    Carry::TableOnly
                }
                (outcome, _) => return outcome,
            });
        }
    }

    fn try_write(&mut self, address: u16, value: u16, mut transfer: Option<Carry>) {
        // Start-up may have seen another table, so the first write looks again.
        if self.phase <= Phase::Found {
            let condition = self.survey_again().map(|findings| self.tidy(findings));
            self.is_spare_erased &= transfer.is_none();
            // Even an unchanged value needs this: a cut slot may hide another.
            if condition != Some(Condition::Sound) {
                transfer = transfer.or(Some(Carry::AllButStrays));
            }
        }
        // A repeat is written twice. That shows later runs that the first record was finished.
        let mut must_repeat = false;
        loop {
            if let Some(carry) = transfer.take() {
                self.seal();
                self.transfer(carry);
            }
            let stored = self.stored(address, value);
            if !self.flash.is_ok() || (stored == Stored::Same && !must_repeat) {
                return;
            }
            if self.has_room(address, stored) {
                self.append(address, value);
                must_repeat = stored == Stored::Unproven;
            } else if self.phase == Phase::Moved {
                self.flash.fail(Error::Full);
            } else {
                (transfer, must_repeat) = (Some(Carry::AllButStrays), false);
            }
        }
    }

    fn stored(&mut self, address: u16, value: u16) -> Stored {
        let (mut end, mut stored) = (self.head, Stored::Nothing);
        while let Some(at) = self.newest(address, end) {
            if self.slot(at).value() != value {
                return if end == self.head {
                    Stored::Other
                } else {
                    stored
                };
            }
            if !self.ends_a_run(at) || (at + SLOT == self.head && self.phase >= Phase::Moved) {
                return Stored::Same;
            }
            (end, stored) = (at, Stored::Unproven);
        }
        stored
    }

    /// An address outside the table must also leave room for the rest of the table.
    fn has_room(&mut self, address: u16, stored: Stored) -> bool {
        let mut slots = SLOTS_FOR_A_WRITE;
        if stored == Stored::Nothing {
            slots = SLOTS_FOR_A_NEW_ADDRESS;
            let mut entries = if self.is_in_table(address) {
                0
            } else {
                self.table().len()
            };
            while let Some(&entry) = self.table().get(entries.wrapping_sub(1)) {
                let is_repeated = self.table().get(entries) == Some(&entry);
                slots += u32::from(!is_repeated && self.newest(entry, self.head).is_none());
                entries -= 1;
            }
        }
        self.head + slots * SLOT <= self.last_slot()
    }

    /// The value comes first, and means nothing without its address.
    fn append(&mut self, address: u16, value: u16) {
        if self.phase != Phase::Fenced {
            // The run before may have been cut in this slot, and left it reading blank.
            self.put(Slot::FENCE.value());
            self.phase = Phase::Fenced;
        }
        self.address_bits |= address;
        let unused_bit = self.unused_bit();
        // Where the address is a slot's first program, the note shows that it may have been begun.
        let is_first = value == ERASED && (unused_bit == 0 || address | unused_bit == ERASED);
        if is_first || !self.is_in_table(address) || (unused_bit == 0 && self.is_at_risk(address)) {
            self.put(Slot::note_for(address).value());
        }
        self.put(value);
        let (at, was_ok) = (self.head - SECOND_HALF, self.flash.is_ok());
        if unused_bit != 0 {
            // As long as that bit is set, the slot is no variable's.
            self.program(at, address | unused_bit);
        }
        self.program(at, address);
        if was_ok && !self.flash.is_ok() {
            self.spoilt = at - SECOND_HALF;
        }
    }

    /// Programs the value of the next slot.
    fn put(&mut self, value: u16) {
        if self.slot(self.head) != Slot::BLANK {
            self.flash.fail(Error::Write);
        }
        self.program(self.head, value);
        self.head += SLOT;
    }

    /// The highest bit that no address has set, if the flash can clear it in a second step. Else 0.
    fn unused_bit(&self) -> u16 {
        let used = self.table_bits() | self.address_bits;
        let mut bit = u16::from(self.protection.in_two_steps) << 15;
        while bit & used != 0 {
            bit >>= 1;
        }
        bit
    }

    /// Whether a note is wanted because a cut can turn `address` into one that is in use.
    fn is_at_risk(&mut self, address: u16) -> bool {
        if !self.protection.by_notes {
            return false;
        }
        let mut is_at_risk = self
            .table()
            .iter()
            .any(|&entry| can_tear_into(address, entry));
        let mut at = self.page + SLOT;
        while !is_at_risk && at < self.head {
            is_at_risk = can_tear_into(address, self.slot(at).address());
            at += SLOT;
        }
        is_at_risk
    }
}
