//! What is known in RAM: where each page is, and the state of each row.

use super::Config;
use super::config::MAX_ROWS;
use super::page::NO_NUMBER;
use super::region::Place;
use super::row::Rank;

const MAX_PAGES: usize = (MAX_ROWS - 2) * 2;

/// A set of facts about a row.
#[derive(Clone, Copy)]
pub(super) struct State(u8);

impl State {
    pub(super) const UNKNOWN: Self = Self(0);
    /// Since start-up we have programmed the row's even page, so no cut has weakened it.
    const EVEN_IS_FIRM: Self = Self(1);
    /// The same for either page.
    pub(super) const FIRM: Self = Self(3);
    /// Not blank.
    pub(super) const USED: Self = Self(4);
    /// Erased since start-up. Any other blank row may be half erased.
    pub(super) const ERASED: Self = Self(8);
    /// See [`Kind::Foreign`](super::row::Kind::Foreign).
    pub(super) const FOREIGN: Self = Self(0x10);
    /// Its pages must be moved before anything is written.
    pub(super) const UNTIDY: Self = Self(0x20);
    /// A sealed row names it as its source.
    pub(super) const SOURCE: Self = Self(0x40);

    pub(super) fn firm(page: u8) -> Self {
        Self(Self::EVEN_IS_FIRM.0 << (page % 2))
    }

    pub(super) const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn when(self, condition: bool) -> Self {
        Self(self.0 * u8::from(condition))
    }

    pub(super) fn has(self, any: Self) -> bool {
        self.0 & any.0 != 0
    }
}

#[repr(C)]
pub(super) struct Directory {
    pub(super) config: Config,
    pub(super) master_row: u8,
    pub(super) pages: u8,
    states: [State; MAX_ROWS],
    places: [Place; MAX_PAGES],
    /// For the survey, which would otherwise need much stack.
    pub(super) ranks: [Rank; MAX_PAGES],
}

impl Directory {
    /// It means nothing until [`forget`](Self::forget).
    pub(super) fn new(config: Config, rows: u8) -> Self {
        Self {
            config,
            master_row: rows - 1,
            pages: (rows - 2) * config.pages_per_row,
            states: [State::UNKNOWN; MAX_ROWS],
            places: [Place::new(0, 0); MAX_PAGES],
            ranks: [Rank::NONE; MAX_PAGES],
        }
    }

    pub(super) fn forget(&mut self) {
        self.states.fill(State::UNKNOWN);
        self.places.fill(Place::NOWHERE);
    }

    #[inline(never)]
    pub(super) fn place(&self, page: u8) -> Place {
        let place = self.places.get(usize::from(page));
        place.copied().unwrap_or(Place::NOWHERE)
    }

    /// A lost page counts as being in the master row, which is never sealed or erased for it.
    #[inline(never)]
    pub(super) fn row_of(&self, page: u8) -> u8 {
        self.place(page).row().min(self.master_row)
    }

    pub(super) fn set_place(&mut self, page: u8, place: Place) {
        if let Some(entry) = self.places.get_mut(usize::from(page)) {
            *entry = place;
        }
    }

    pub(super) fn state(&self, row: u8) -> State {
        let state = self.states.get(usize::from(row) % MAX_ROWS);
        state.copied().unwrap_or(State::UNKNOWN)
    }

    pub(super) fn set_state(&mut self, row: u8, state: State) {
        if let Some(entry) = self.states.get_mut(usize::from(row) % MAX_ROWS) {
            *entry = state;
        }
    }

    pub(super) fn add_state(&mut self, row: u8, state: State) {
        self.set_state(row, self.state(row).and(state));
    }

    /// A current page in `row`, the group of `except` left aside.
    pub(super) fn page_in(&self, row: u8, except: u8) -> Option<u8> {
        let mut places = (0..self.pages).zip(&self.places);
        let found = places.find(|&(page, place)| {
            place.row() == row && self.config.first_of(page) != self.config.first_of(except)
        });
        found.map(|(page, _)| page)
    }

    /// Whether `row` is a data row with something in it, and nothing current but for the group of
    /// `except`.
    fn is_stale_without(&self, row: u8, except: u8) -> bool {
        row < self.master_row
            && self.state(row).has(State::USED)
            && self.page_in(row, except).is_none()
    }

    pub(super) fn is_stale(&self, row: u8) -> bool {
        self.is_stale_without(row, NO_NUMBER)
    }

    /// Where the group of `page` can move, if a spare row is left afterwards.
    pub(super) fn destination(&self, page: u8) -> Option<u8> {
        let frees_its_row = |member| self.is_stale_without(self.row_of(member), page);
        let mut has_spare = frees_its_row(page) || frees_its_row(self.config.partner_of(page));
        (0..self.master_row).rfind(|&row| {
            !self.state(row).has(State::USED) && core::mem::replace(&mut has_spare, true)
        })
    }

    /// The lowest page whose row is still ASF's.
    pub(super) fn foreign_page(&self) -> Option<u8> {
        (0..self.pages).find(|&page| {
            let place = self.place(page);
            place != Place::NOWHERE && self.state(place.row()).has(State::FOREIGN)
        })
    }

    /// While a pair is still in a row of ASF's, our own rows may hold pages that ASF gave a wrong
    /// tag. So no page can be taken for torn, and none is appended.
    pub(super) fn is_taking_over_pairs(&self) -> bool {
        self.config.has_pairs() && self.foreign_page().is_some()
    }

    pub(super) fn is_split(&self, page: u8) -> bool {
        self.row_of(page) != self.row_of(self.config.partner_of(page))
    }

    /// Whether the page is lost, apart from its group, or in a row that ASF would misread.
    pub(super) fn needs_move(&self, page: u8) -> bool {
        self.is_split(page) || self.state(self.row_of(page)).has(State::UNTIDY)
    }
}
