//! The steps that store a page. `docs/asf-format.md` argues their order.

use core::mem::take;

use super::directory::State;
use super::page::{Data, GENERATIONS, Note, SECOND_COPY, SLOTS};
use super::region::Place;
use super::row::Kind;
use super::survey::Rows;
use crate::{Error, Flash};

/// What storing a page takes. It holds until the flash changes or another row is inspected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Plan {
    Nothing,
    Append,
    /// To this erased row.
    Move(u8),
}

impl<F: Flash> Rows<F> {
    /// Does all that can be done before `data` is programmed. `has_time` allows further moves.
    pub(super) fn prepare(&mut self, page: u8, data: &Data, has_time: bool) -> Plan {
        let (mut may_move_another, mut may_move_first) = (has_time, has_time);
        loop {
            if let Some(plan) = self.plan_without_move(page, data) {
                return plan;
            }
            let next = match self.page_due_to_move(page) {
                Some(other) if take(&mut may_move_another) => other,
                _ if self.must_move_as_it_is() && take(&mut may_move_first) => page,
                _ => return Plan::Move(self.prepare_move(page)),
            };
            self.relocate(next);
        }
    }

    /// Inspects the row of `page`.
    #[inline(never)]
    fn plan_without_move(&mut self, page: u8, data: &Data) -> Option<Plan> {
        let index = self.inspect_row_of(page);
        let (state, is_cautious) = (self.directory.state(index), self.directory.config.cautious);
        if self.holds(self.directory.place(page), data) {
            let is_firm =
                state.has(State::firm(page)) || (!is_cautious && self.has_only(index, page, data));
            return is_firm.then_some(Plan::Nothing);
        }
        let may_append = self.row.kind == Kind::Sealed
            && self.row.used < SLOTS
            && self.row.is_tidy()
            && (state.has(State::FIRM) || !is_cautious)
            && !self.directory.is_taking_over_pairs();
        may_append.then_some(Plan::Append)
    }

    /// Recovery can go back to a source only if it is full, or equal to its copy. So any other row
    /// takes its new data by an append after the move, where that is allowed.
    fn must_move_as_it_is(&self) -> bool {
        !self.row.is_full_and_whole() && !self.directory.is_taking_over_pairs()
    }

    /// Whether `page` would read as `data` in the inspected row even if an append were to fade. A
    /// copy that was moved there is firm, since its source is gone.
    fn has_only(&mut self, index: u8, page: u8, data: &Data) -> bool {
        self.row.kind != Kind::Sealed
            || (0..SLOTS).all(|at| {
                self.row.slot(at).number != page || self.holds(Place::new(index, at), data)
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

    pub(super) fn store(&mut self, page: u8, data: &Data, plan: Plan) {
        match plan {
            Plan::Nothing => {}
            Plan::Append => self.append(page, Some(data)),
            Plan::Move(spare) => self.move_group(page, Some(data), spare),
        }
    }

    /// Programs `data`, or else the current copy of the page. `number` may have [`SECOND_COPY`].
    pub(super) fn put(
        &mut self,
        number: u8,
        data: Option<&Data>,
        place: Place,
        note: Option<Note>,
    ) {
        let (page, mut is_corrupt) = (number & !SECOND_COPY, false);
        match data {
            Some(data) => *self.region.page.data_mut() = *data,
            None => is_corrupt = !self.load(self.directory.place(page)),
        }
        let is_second = self.directory.config.first_of(page) != page;
        let note = note.map(|note| if is_second { note.trailing() } else { note });
        self.region.page.seal(number, note, is_corrupt);
        self.region.program(place);
        if self.region.flash.is_ok() {
            self.directory.set_place(page, place);
            self.directory
                .add_state(place.row(), State::USED.and(State::firm(page)));
        }
    }

    /// The page's row must be the inspected one, and have room.
    pub(super) fn append(&mut self, number: u8, data: Option<&Data>) {
        let place = Place::new(self.directory.row_of(number & !SECOND_COPY), self.row.used);
        let mut note = self.row.note;
        if self.directory.config.has_pairs() {
            // Any two notes that can meet in a slot share a set bit. So a page programmed over a
            // cut one that read blank cannot end up with ASF's zeros, and be believed.
            note = note.leading();
        }
        self.put(number, data, place, Some(note));
    }

    /// Returns the row that the group of `page` moves to, surely erased, and inspects its source.
    fn prepare_move(&mut self, page: u8) -> u8 {
        let Some(spare) = self.directory.destination(page) else {
            self.region.flash.fail(Error::Full);
            return 0;
        };
        if !(self.directory.state(spare).has(State::ERASED) && self.region.is_blank(spare)) {
            self.erase(spare);
        }
        self.inspect_row_of(self.directory.config.first_of(page));
        spare
    }

    pub(super) fn relocate(&mut self, page: u8) {
        let spare = self.prepare_move(page);
        self.move_group(page, None, spare);
    }

    /// The source is erased only when the whole copy has been read back.
    fn move_group(&mut self, page: u8, data: Option<&Data>, spare: u8) {
        let source = self.directory.row_of(page);
        let partners = self
            .directory
            .row_of(self.directory.config.partner_of(page));
        self.copy_group(page, data, spare);
        self.erase_if_stale(source);
        self.erase_if_stale(partners);
    }

    fn erase_if_stale(&mut self, row: u8) {
        if self.directory.is_stale(row) {
            self.erase(row);
        }
    }

    /// Copies the group of `page` from the inspected row, with `data` for that page if there is any.
    pub(super) fn copy_group(&mut self, page: u8, data: Option<&Data>, spare: u8) {
        let config = self.directory.config;
        let first = config.first_of(page);
        let is_sealed = self.row.kind == Kind::Sealed;
        let note = match is_sealed {
            true => self.row.note.next(),
            false => Note::copied_from(self.directory.row_of(first)),
        };
        let mut slot = 0;
        if is_sealed && !config.has_pairs() && self.row.used < SLOTS {
            // A cut copy can read blank, and turn up after the source has taken newer pages. So
            // the first one does not count, and when the second is cut the move shows.
            self.put(page, data, Place::new(spare, slot), Some(note.trailing()));
            slot += 1;
        }
        for member in first..first + config.pages_per_row {
            let data = data.filter(|_| member == page);
            self.put(member, data, Place::new(spare, slot), Some(note));
            slot += 1;
        }
    }

    pub(super) fn erase(&mut self, row: u8) {
        self.region.flash.erase(row.into());
        self.directory.set_state(row, State::ERASED);
    }
}
