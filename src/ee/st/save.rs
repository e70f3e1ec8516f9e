//! Saving a struct. One changed word is appended, and more are committed by a transfer.

use super::spare::Spare;
use super::transfer::Addresses;
use super::{Halves, Phase, Setup};
use crate::ee::Written;
use crate::ee::line::Line;
use crate::ee::saved::{Struct, UNFINISHED};
use crate::{Error, Flash};

impl<F: Flash, S: Setup> Halves<F, S> {
    pub(crate) fn save(&mut self, new: Struct) -> Result<Written, Error> {
        self.again_if_stuck(|store| store.try_save(new))
    }

    fn try_save(&mut self, new: Struct) -> Result<Written, Error> {
        self.refresh();
        // Only under the same, finished length word are the others sure to stay as they read.
        let mut changed = (0..new.addresses()).filter(|&number| !self.holds(new.word(number)));
        let Some(number) = changed.next() else {
            // Until a cut transfer is cleared away, the other half may yet win.
            if self.phase == Phase::Closed || self.spare == Spare::Debris {
                self.recover();
            }
            return self.finish().map(|()| Written::Stored);
        };
        let is_one_word = number > 0 && changed.next().is_none();
        if !(is_one_word && self.append_word(new, number)) {
            return self.transfer_with(new);
        }
        self.finish().map(|()| Written::Stored)
    }

    fn holds(&mut self, (address, value): (u16, u32)) -> bool {
        self.find(address).is_some() && self.lines.line.value(self.lines.size)[0] == value
    }

    /// False after a failure, or if there is no room.
    ///
    /// A cut word may show or fade at any later boot. The length word before it says so to the next
    /// save, which then writes all words again. So one that finds no such warning can skip words.
    fn append_word(&mut self, new: Struct, number: usize) -> bool {
        let (first, length) = new.word(0);
        let words = [
            (first, length | UNFINISHED),
            new.word(number),
            (first, length),
        ];
        self.recover();
        self.settle() && words.into_iter().all(|word| self.append_value(word))
    }

    fn transfer_with(&mut self, new: Struct) -> Result<Written, Error> {
        let replaced = Addresses::new(new.first(), new.addresses() as u16);
        let others = self.visit_live(self.start, self.head, replaced);
        if others + new.addresses() as u32 > self.capacity() {
            return self.finish().and(Err(Error::Full));
        }
        self.recover();
        if self.is_ok() {
            self.begin_transfer(replaced);
            for number in 0..new.addresses() {
                self.append_value(new.word(number));
            }
            self.commit_transfer();
            self.cleanup_is_due = true;
        }
        self.finish().map(|()| Written::CleanupRequired)
    }

    fn append_value(&mut self, (address, value): (u16, u32)) -> bool {
        let mut line = Line::ZERO;
        self.encode(&mut line, address, &[value, 0, 0]);
        let is_stored = self.append(&line);
        // A transfer builds the index when it ends.
        if is_stored && self.phase == Phase::Ready {
            let slot = self.probe(address).slot;
            self.remember(slot, self.head - 1);
        }
        is_stored
    }
}
