//! The steps that bring a store to rest, and the format. `docs/asf-format.md` argues their order.

use super::directory::State;
use super::page::{Mark, Note, PAGE_SIZE, SECOND_COPY, SLOTS};
use super::plan::Step;
use super::region::Place;
use super::row::Kind;
use super::survey::Rows;
use crate::{Error, Flash};

impl<F: Flash> Rows<F> {
    /// Finishes or undoes what a cut interrupted, and rebuilds what ASF has damaged.
    pub(super) fn repair(&mut self) {
        let directory = &self.directory;
        let is_missing = |page| directory.row_of(page) == directory.master_row;
        if !self.census.has_data && (0..directory.pages).any(is_missing) {
            self.format();
        }
        while self.region.flash.is_ok() {
            if let Some(row) =
                (0..self.directory.master_row).find(|&row| self.directory.is_stale(row))
            {
                self.discard(row);
            } else if let Some(page) = self.next_to_move() {
                self.relocate(page);
            } else if !self.reunite_a_pair() {
                return;
            }
        }
    }

    /// Erases a row that holds nothing current. If it is the source of a move, the last program of
    /// the copy may have been cut and only read as done. So the copy must first be made firm.
    #[inline(never)]
    fn discard(&mut self, stale: u8) {
        self.inspect(stale);
        let page = self.directory.config.last_of(self.row.first);
        let is_source = self.row.kind != Kind::Unfinished;
        let copy = self.inspect_row_of(page);
        if is_source && self.row.kind == Kind::Sealed {
            let is_firm = self.add_second_copy(page) || self.row.is_proven;
            if !is_firm && self.go_back_to(stale, page) {
                // Cuts have used up the free slots. A new copy has new ones.
                self.erase(copy);
                self.plan_copy(page, copy);
                for at in 0..self.plan.len() {
                    if let Some(&step) = self.plan.get(at) {
                        self.put(step, None);
                    }
                }
                self.inspect(copy);
                self.put(self.appending(page | SECOND_COPY), None);
            }
            // ASF cannot read a second copy, and the first may be weak.
            self.directory.add_state(copy, State::UNTIDY);
        }
        self.erase(stale);
    }

    /// Programs `page` once more in its row, which is the inspected one. False if no slot takes it.
    fn add_second_copy(&mut self, page: u8) -> bool {
        while self.row.used < SLOTS {
            self.put(self.appending(page | SECOND_COPY), None);
            if self.region.flash.outcome != Err(Error::Write) {
                return true;
            }
            // In a cloned image on flash with ECC, a slot that reads blank can refuse.
            self.region.flash.outcome = Ok(());
            self.row.used += 1;
        }
        false
    }

    /// Inspects `source`, and makes it current again if that loses at most a write in flight.
    fn go_back_to(&mut self, source: u8, page: u8) -> bool {
        self.inspect(source);
        let config = self.directory.config;
        let is_named = self.directory.state(source).has(State::SOURCE) && self.row.is_regular;
        let partner = config.partner_of(page);
        if (self.row.kind == Kind::Sealed || is_named)
            && let Some(place) = self.stand_in(source, page)
            && let Some(partners) = self.stand_in(source, partner)
        {
            self.directory.set_place(page, place);
            self.directory.set_place(partner, partners);
            return true;
        }
        false
    }

    /// The last copy of `page` in the inspected row, if no cut erase can have taken a newer one.
    fn stand_in(&mut self, source: u8, page: u8) -> Option<Place> {
        let is_copy = |&at: &u8| self.row.slot(at).page == page && self.row.believes(at);
        let place = Place::new(source, (0..SLOTS).rfind(is_copy)?);
        let is_sure =
            self.row.is_full_and_whole() || self.repeats(place, self.directory.place(page));
        is_sure.then_some(place)
    }

    /// Whether `place` has the data of `other`, and no bad checksum. A word at a time, since the
    /// smallest parts have no stack for a second page.
    fn repeats(&mut self, place: Place, other: Place) -> bool {
        (0..PAGE_SIZE / 4).all(|at| {
            let word = |rows: &Self| rows.region.page.data().as_chunks::<4>().0.get(at).copied();
            self.load(other);
            let wanted = word(self);
            self.load(place) && word(self) == wanted
        })
    }

    /// Our own rows come first: only ASF's rows show that a wrong tag in ours is not a tear.
    fn next_to_move(&self) -> Option<u8> {
        let directory = &self.directory;
        let mut next = None;
        for page in 0..directory.pages {
            if directory.needs_move(page) && directory.destination(page).is_some() {
                if !directory
                    .state(directory.place(page).row())
                    .has(State::FOREIGN)
                {
                    return Some(page);
                }
                next = next.or(Some(page));
            }
        }
        next
    }

    /// ASF can spread pairs over so many rows that none is spare. Copying a page to its partner's
    /// row, in ASF's manner, is then the only way to free one. False if there is no room for any.
    fn reunite_a_pair(&mut self) -> bool {
        for page in 0..self.directory.pages {
            if !self.directory.is_split(page) {
                continue;
            }
            let index = self.inspect_row_of(page ^ 1);
            if index < self.directory.master_row
                && let Some(slot) = self
                    .row
                    .slots
                    .iter()
                    .rposition(|slot| slot.mark == Mark::Blank)
            {
                let (place, note) = (Place::new(index, slot as u8), None);
                self.put(
                    Step {
                        number: page,
                        place,
                        note,
                    },
                    None,
                );
                self.directory.add_state(index, State::UNTIDY);
                return true;
            }
        }
        false
    }

    /// The master page goes first and returns when all is blank. So a cut leaves the old store,
    /// none, or one with missing pages and no data. That is formatted again, since only a later
    /// program proves that the master page is firm.
    pub(super) fn format(&mut self) {
        let (master, config) = (self.master_place(), self.directory.config);
        self.directory.forget();
        for row in (0..self.directory.master_row + 1).rev() {
            self.erase(row);
        }
        config.array.make_master(&mut self.region.page);
        self.region.program(master);
        for page in 0..self.directory.pages {
            let (group, slot) = (
                page >> (config.pages_per_row - 1),
                page - config.first_of(page),
            );
            let (place, note) = (Place::new(1 + group, slot), Some(Note::FIRST));
            self.put(
                Step {
                    number: page,
                    place,
                    note,
                },
                None,
            );
        }
    }
}
