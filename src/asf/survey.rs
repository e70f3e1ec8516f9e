//! Finding the current copy of each page. Nothing here changes the flash.

use super::census::Census;
use super::directory::{Directory, State};
use super::page::{Content, Data, Mark, SLOTS};
use super::plan::Plan;
use super::region::{Place, Region};
use super::row::{Kind, Rank, Row};
use crate::formats::flash::{ASF_MAGIC, shows_another_store};
use crate::{Error, Flash};

/// The flash, and what is known about it.
#[repr(C)]
pub(super) struct Rows<F> {
    /// The row that was inspected last.
    pub(super) row: Row,
    pub(super) plan: Plan,
    pub(super) region: Region<F>,
    pub(super) census: Census,
    pub(super) directory: Directory,
    /// The data of the page that waits for a commit.
    pub(super) cache: Data,
}

impl<F: Flash> Rows<F> {
    pub(super) fn master_place(&self) -> Place {
        Place::new(self.directory.master_row, SLOTS - 1)
    }

    /// Fills the directory, and fails unless the region holds a store with these settings.
    pub(super) fn survey(&mut self, trusts_all: bool) {
        self.directory.forget();
        self.row.trusts_all = trusts_all;
        for is_last in [false, true] {
            self.census = Census::default();
            self.directory.ranks.fill(Rank::NONE);
            for index in 0..self.directory.master_row + 1 {
                self.inspect(index);
                self.enter_row(index);
                (0..SLOTS).for_each(|at| self.enter_slot(index, at));
            }
            // Only now is it known which rows are sources, and whether any is still ASF's.
            if is_last || self.directory.foreign_page().is_none() {
                break;
            }
            self.row.trusts_all |= self.row.has_pairs;
        }
        if let Err(error) = self.verdict() {
            self.region.flash.fail(error);
        }
    }

    /// Applications answer `NoData` by erasing everything, so it needs more than a bad master page.
    fn verdict(&mut self) -> Result<(), Error> {
        let master = match self.region.try_load(self.master_place()) {
            true => self.directory.config.array.check_master(&self.region.page),
            false => Err(Error::Read),
        };
        let (census, flash) = (&self.census, &mut self.region.flash);
        match master {
            Ok(()) if census.fits(&self.directory) => Ok(()),
            Ok(()) => Err(Error::WrongGeometry),
            _ if census.is_displaced => Err(Error::WrongGeometry),
            // The data in our own rows can look like anything.
            _ if !census.has_sealed_row && shows_another_store(flash, [ASF_MAGIC, u32::MAX]) => {
                Err(Error::WrongFormat)
            }
            // A torn master page can be unreadable, or look like another version's.
            _ if !census.has_data => Err(Error::NoData),
            _ => master,
        }
    }

    /// Enters the inspected row in the census and the directory.
    #[inline(never)]
    fn enter_row(&mut self, index: u8) {
        let (row, directory) = (&mut self.row, &mut self.directory);
        self.census.count(index, row, directory);
        // ASF puts data here when it finds no other spare. It stays, so it never counts as ours.
        if index == directory.master_row {
            row.disown();
        }
        let state = State::USED
            .when(row.used != 0)
            .and(State::FOREIGN.when(row.kind == Kind::Foreign))
            .and(State::UNTIDY.when(!row.is_tidy()));
        directory.add_state(index, state);
        if let (Kind::Sealed, Some(source)) = (row.kind, row.note.source()) {
            directory.add_state(source, State::SOURCE);
        }
    }

    /// Makes a slot of the inspected row current, unless an earlier copy ranks higher.
    #[inline(never)]
    fn enter_slot(&mut self, index: u8, at: u8) {
        let (row, directory) = (&self.row, &mut self.directory);
        let (slot, rank) = (
            row.slot(at),
            row.rank(at, directory.state(index).has(State::SOURCE)),
        );
        let Some(best) = directory.ranks.get_mut(usize::from(slot.page)) else {
            return;
        };
        // One flipped bit can make a twin of a single page of ASF's.
        let sound = if row.has_pairs {
            Rank::REGULAR
        } else {
            Rank::SEALED
        };
        self.census.twins += u8::from(at == 0 && rank >= sound && *best >= sound);
        if row.kind != Kind::Noise && rank.replaces(*best) {
            *best = rank;
            // A lost page reads the same, and does not keep the spare row occupied.
            let place = match rank < Rank::REGULAR && slot.content == Content::Empty {
                true => Place::NOWHERE,
                false => Place::new(index, at),
            };
            directory.set_place(slot.page, place);
        }
    }

    /// Reads a row into `self.row`.
    pub(super) fn inspect(&mut self, index: u8) {
        let master = self.master_place();
        for (at, slot) in (0..SLOTS).zip(&mut self.row.slots) {
            let place = Place::new(index, at);
            let is_master = place == master;
            let is_loaded = !is_master && self.region.try_load(place);
            if !is_loaded {
                self.region.page.clear();
            }
            self.region.page.summarise(slot);
            if !is_loaded && !is_master {
                (slot.mark, slot.checks) = (Mark::Broken, 0);
            }
        }
        self.row.judge();
    }

    /// Inspects the row of `page`, and returns it.
    pub(super) fn inspect_row_of(&mut self, page: u8) -> u8 {
        let index = self.directory.row_of(page);
        self.inspect(index);
        if index == self.directory.master_row
            || self.row.first != self.directory.config.first_of(page)
        {
            self.row.disown();
        }
        index
    }

    /// Loads the copy at `place`. False if it fails a checksum that is in use.
    pub(super) fn load(&mut self, place: Place) -> bool {
        self.region.load(place);
        !self.directory.config.checksum || self.region.page.has_right_checksum()
    }

    pub(super) fn holds_cache(&mut self, place: Place) -> bool {
        self.load(place) && self.region.page.data().iter().eq(&self.cache)
    }
}
