//! Finding the newest element of an address. An index entry counts lines from the log's start.

use core::num::NonZeroU32;

use super::{Halves, Setup};
use crate::Flash;
use crate::ee::index::{FREE, LOST, MAX_PROBES, home_of};
use crate::ee::line::{Kind, RECORD_ADDRESS};
use crate::ee::lines::{HEADER_LINES, LineNumber};

pub(super) const NO_SLOT: usize = usize::MAX;

/// Where an address is in the log and in the index.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub at: Option<NonZeroU32>,
    pub slot: usize,
}

impl<F: Flash, S: Setup> Halves<F, S> {
    /// Loads the newest valid element of `address`, if there is one.
    #[inline(always)]
    pub(super) fn find(&mut self, address: u16) -> Option<NonZeroU32> {
        let mut found = self.locate(address).at;
        while let Some(at) = found
            && !self.loaded_is_valid()
        {
            found = self.search(address, at.get());
        }
        found
    }

    /// Loads the newest line that bears `address`, valid or not.
    #[inline(always)]
    pub(super) fn locate(&mut self, address: u16) -> Place {
        let mut place = self.probe(address);
        if place.slot == NO_SLOT {
            place.at = self.search(address, self.head);
        }
        place
    }

    /// Notes that line `at` is now the newest of the address whose place has `slot`.
    #[inline(always)]
    pub(super) fn remember(&mut self, slot: usize, at: LineNumber) {
        let line = at.wrapping_sub(self.start) as u16;
        if let Some(entry) = self.setup.index().get_mut(slot) {
            *entry = line;
        }
    }

    /// For a log that is new to this run.
    pub(super) fn build_index(&mut self) {
        self.sound_from = self.head;
        let index = self.setup.index();
        index.fill(FREE);
        // Until an address lies beyond the table, each has its home to itself.
        let mut collision_free = index.len();
        if collision_free == 0 {
            return;
        }
        for at in self.start..self.head {
            let address = self.load_address(at);
            if address != RECORD_ADDRESS {
                let mut slot = home_of(address);
                if slot >= collision_free {
                    (slot, collision_free) = (self.probe(address).slot, 0);
                }
                self.remember(slot, at);
            }
        }
    }

    /// Whether the valid element in line `at` is sure to stay, and to stay the newest.
    ///
    /// A program that was cut can read differently at each boot. What follows it is the zero line
    /// that the next run begins with, so ask only once that is written. Then the element must not
    /// be such a line, and none after it that does not read valid: that may hide another value.
    pub(super) fn is_firm(&mut self, at: LineNumber) -> bool {
        while self.sound_from > at + 1 {
            let before = self.sound_from - 1;
            if !self.lines.is_header(before)
                && self.load_kind(before) != Kind::Valid
                && !self.was_finished(before)
            {
                return false;
            }
            self.sound_from = before;
        }
        self.was_finished(at)
    }

    /// Whether line `at` is the last, or is followed by a valid line.
    fn was_finished(&mut self, at: LineNumber) -> bool {
        let next = at + 1;
        let skipped = if self.lines.is_header(next) {
            HEADER_LINES
        } else {
            0
        };
        next == self.head || self.load_kind(next + skipped) == Kind::Valid
    }

    /// Loads a line and returns its unchecked address. A header counts as a record.
    pub(super) fn load_address(&mut self, at: LineNumber) -> u16 {
        if self.lines.is_header(at) {
            return RECORD_ADDRESS;
        }
        self.lines.load(at);
        self.lines.line.address()
    }

    /// For a line whose address is known to be a variable's.
    #[inline(always)]
    pub(super) fn loaded_is_valid(&self) -> bool {
        self.setup.accepts(&self.lines.line, self.lines.size)
    }

    /// Finds the slot that belongs to `address`, or the free one that would, and loads its line.
    pub(super) fn probe(&mut self, address: u16) -> Place {
        let mut probe = home_of(address);
        loop {
            let index = self.setup.index();
            let Some(slot) = probe.checked_rem(index.len()) else {
                break;
            };
            let at = match index.get(slot) {
                None | Some(&LOST) => break,
                Some(&FREE) => return Place { at: None, slot },
                Some(&entry) => self.start + LineNumber::from(entry),
            };
            self.lines.load(at);
            if self.lines.line.address() == address {
                let at = NonZeroU32::new(at);
                return Place { at, slot };
            }
            if self.load_kind(at) != Kind::Valid {
                self.remember(slot, self.start + LineNumber::from(LOST));
                break;
            }
            probe = probe.wrapping_add(1);
            if probe == home_of(address).wrapping_add(MAX_PROBES) {
                break;
            }
        }
        Place {
            at: None,
            slot: NO_SLOT,
        }
    }

    /// Like [`locate`](Self::locate), among the lines before `end`.
    fn search(&mut self, address: u16, mut end: LineNumber) -> Option<NonZeroU32> {
        loop {
            end = self.lines.skip_others(self.start, end, address);
            if end <= self.start {
                return None;
            }
            end -= 1;
            if self.load_address(end) == address {
                return NonZeroU32::new(end);
            }
        }
    }
}
