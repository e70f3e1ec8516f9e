//! The programs that store a page, worked out ahead so that a commit can begin with the first.

use super::directory::State;
use super::page::{Note, SECOND_COPY, SLOTS};
use super::region::Place;
use super::row::Kind;
use super::survey::Rows;
use crate::Flash;
use crate::device::checked::Programmed;

/// An append is one program, and a move one or two. It holds until the flash changes.
pub(super) type Plan = heapless::Vec<Step, 2, u8>;

/// One program.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub(super) struct Step {
    /// It may have [`SECOND_COPY`].
    pub(super) number: u8,
    pub(super) place: Place,
    /// Without one, the page is written as ASF would.
    pub(super) note: Option<Note>,
}

impl Step {
    fn page(self) -> u8 {
        self.number & !SECOND_COPY
    }
}

impl<F: Flash> Rows<F> {
    /// The page's row must be the inspected one, and have room.
    pub(super) fn appending(&self, number: u8) -> Step {
        let place = Place::new(self.directory.row_of(number & !SECOND_COPY), self.row.used);
        // Any two notes that can meet in a slot share a set bit. So a page programmed over a cut
        // one that read blank cannot end up with ASF's zeros, and be believed.
        let note = Some(match self.directory.config.has_pairs() {
            true => self.row.note.leading(),
            false => self.row.note,
        });
        Step {
            number,
            place,
            note,
        }
    }

    /// Plans to copy the group of `page` from the inspected row to `spare`.
    pub(super) fn plan_copy(&mut self, page: u8, spare: u8) {
        let config = self.directory.config;
        let (first, is_sealed) = (config.first_of(page), self.row.kind == Kind::Sealed);
        let note = match is_sealed {
            true => self.row.note.next(),
            false => Note::copied_from(self.directory.row_of(first)),
        };
        // A cut copy can read blank, and turn up after the source has taken newer pages. So a
        // single page is programmed twice: the first does not count, and shows the move.
        let is_doubled = is_sealed && !config.has_pairs() && self.row.used < SLOTS;
        let step = |number, slot, note| Step {
            number,
            place: Place::new(spare, slot),
            note: Some(note),
        };
        self.plan.clear();
        _ = self.plan.push(step(
            first,
            0,
            if is_doubled { note.trailing() } else { note },
        ));
        if is_doubled || config.has_pairs() {
            _ = self.plan.push(step(config.last_of(page), 1, note));
        }
    }

    /// Fills the buffer for a step: from the cache if that holds its page, and otherwise from the
    /// page's current copy.
    pub(super) fn stage(&mut self, step: Step, cached: Option<u8>) {
        let (page, mut is_corrupt) = (step.page(), false);
        match cached == Some(page) {
            true => *self.region.page.data_mut() = self.cache,
            false => is_corrupt = !self.load(self.directory.place(page)),
        }
        let is_second = self.directory.config.first_of(page) != page;
        let note = step
            .note
            .map(|note| if is_second { note.trailing() } else { note });
        self.region.page.seal(step.number, note, is_corrupt);
    }

    /// Takes in a step whose program has been tried.
    pub(super) fn enter(&mut self, step: Step) {
        if self.region.flash.is_ok() {
            self.directory.set_place(step.page(), step.place);
            let state = State::USED.and(State::firm(step.page()));
            self.directory.add_state(step.place.row(), state);
        }
    }

    pub(super) fn put(&mut self, step: Step, cached: Option<u8>) {
        self.stage(step, cached);
        self.region.program(step.place);
        self.enter(step);
    }

    /// Stages the plan's first step.
    pub(super) fn get_ready(&mut self, cached: Option<u8>) {
        if let Some(&first) = self.plan.first() {
            self.stage(first, cached);
        }
    }

    /// Does the plan that [`get_ready`](Self::get_ready) has staged, and returns how its first
    /// program went. Rows that the group has left are erased only when all has been read back.
    pub(super) fn carry_out(&mut self, cached: Option<u8>) -> Programmed {
        let Some(&first) = self.plan.first() else {
            return Programmed::Verified;
        };
        let outcome = self.region.program(first.place);
        if outcome != Programmed::Verified {
            return outcome;
        }
        let page = cached.unwrap_or(first.page());
        let partner = self.directory.config.partner_of(page);
        let sources = [self.directory.row_of(page), self.directory.row_of(partner)];
        self.enter(first);
        if let Some(&second) = self.plan.get(1) {
            self.put(second, cached);
        }
        for source in sources {
            if self.directory.is_stale(source) {
                self.erase(source);
            }
        }
        outcome
    }
}
