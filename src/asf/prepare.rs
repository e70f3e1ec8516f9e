//! Choosing how a page is stored. `docs/asf-format.md` argues the order of the steps.

use core::mem::take;

use super::directory::State;
use super::page::{GENERATIONS, SLOTS};
use super::region::Place;
use super::row::Kind;
use super::survey::Rows;
use crate::{Error, Flash};

impl<F: Flash> Rows<F> {
    /// Does all that can be done before the cache is programmed as `page`, and plans the rest.
    /// `has_time` allows further moves.
    pub(super) fn prepare(&mut self, page: u8, has_time: bool) {
        let (mut may_move_another, mut may_move_first) = (has_time, has_time);
        while !self.plan_without_move(page) {
            let next = match self.page_due_to_move(page) {
                Some(other) if take(&mut may_move_another) => other,
                _ if self.must_move_as_it_is() && take(&mut may_move_first) => page,
                _ => return self.plan_move(page),
            };
            self.relocate(next);
        }
    }

    /// Inspects the row of `page`. False if only a move will do.
    #[inline(never)]
    fn plan_without_move(&mut self, page: u8) -> bool {
        let index = self.inspect_row_of(page);
        let (state, is_cautious) = (self.directory.state(index), self.directory.config.cautious);
        self.plan.clear();
        if self.holds_cache(self.directory.place(page)) {
            return state.has(State::firm(page))
                || (!is_cautious && self.has_only_cache(index, page));
        }
        self.row.kind == Kind::Sealed
            && self.row.used < SLOTS
            && self.row.is_tidy()
            && (state.has(State::FIRM) || !is_cautious)
            && !self.directory.is_taking_over_pairs()
            && self.plan.push(self.appending(page)).is_ok()
    }

    /// Recovery can go back to a source only if it is full, or equal to its copy. So any other row
    /// takes its new data by an append after the move, where that is allowed.
    fn must_move_as_it_is(&self) -> bool {
        !self.row.is_full_and_whole() && !self.directory.is_taking_over_pairs()
    }

    /// Whether `page` would read as the cache in the inspected row even if an append were to fade. A
    /// copy that was moved there is firm, since its source is gone.
    fn has_only_cache(&mut self, index: u8, page: u8) -> bool {
        self.row.kind != Kind::Sealed
            || (0..SLOTS).all(|at| {
                self.row.slot(at).number != page || self.holds_cache(Place::new(index, at))
            })
    }

    /// A page whose row should move before the inspected row of `page` does.
    #[inline(never)]
    fn page_due_to_move(&self, page: u8) -> Option<u8> {
        // Page 0 is taken over first, since only a sealed row surely beats the zeros of a cut erase.
        let mut other = self.directory.foreign_page();
        if self.row.kind == Kind::Sealed && self.row.note.generation() == GENERATIONS - 1 {
            // A hot row swaps places with the spare at each move. After an odd number it is in the
            // place that the last cold row left, so taking the next one walks round the region.
            let mut row = self.directory.row_of(page);
            for _ in 0..2 {
                row = if row + 1 < self.directory.master_row {
                    row + 1
                } else {
                    0
                };
                other = other.or(self.directory.page_in(row, page));
            }
        }
        other
    }

    /// Plans to move the group of `page` to a row that is surely erased.
    fn plan_move(&mut self, page: u8) {
        let Some(spare) = self.directory.destination(page) else {
            return self.region.flash.fail(Error::Full);
        };
        if !(self.directory.state(spare).has(State::ERASED) && self.region.is_blank(spare)) {
            self.erase(spare);
        }
        self.inspect_row_of(self.directory.config.first_of(page));
        self.plan_copy(page, spare);
    }

    pub(super) fn relocate(&mut self, page: u8) {
        self.plan_move(page);
        self.get_ready(None);
        self.carry_out(None);
    }

    pub(super) fn erase(&mut self, row: u8) {
        self.region.flash.erase(row.into());
        self.directory.set_state(row, State::ERASED);
    }
}
