//! The Rust interface, and the order of the steps that change the flash.

use super::cache::Cache;
use super::first_use;
use super::format::{self, BLANK, Change, FENCE, Lap, SLOT_SIZE, UNSET};
use super::survey::{self, Log, Position};
use crate::device::checked::{Checked, CheckedFlash, OnFlash, Overview, Patience, Programmed};
use crate::{Error, Flash};

/// What is known about the slots from `Position::next` on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tail {
    /// The slot before them has been programmed and verified since the survey.
    Verified,
    /// They read blank, but a cut may have touched the first.
    Surveyed,
    /// A step has failed, so the position is out of date.
    Unknown,
    /// Every read has given the same. The chip is new, or was not answering.
    Unseen,
}

/// Variables in two flash pages.
pub struct Store<'a, F> {
    tail: Tail,
    position: Position,
    flash: CheckedFlash<F>,
    cache: Cache<'a>,
}

impl<'a, F: Flash> Store<'a, F> {
    /// Loads the variables into `ram`, which needs [`ram_size`](super::ram_size) bytes. It never
    /// programs or erases. A region that holds no store opens with every variable unset.
    ///
    /// # Errors
    /// [`Error::InvalidConfig`] unless the region is two pages of 64 to 2,048 bytes, a power of
    /// two, with a program unit of 1, 2 or 4 bytes, and `ram` is large enough.
    /// [`Error::WrongGeometry`] for a store of another page size or at another place, and
    /// [`Error::WrongFormat`] for another kind of store.
    pub fn open(flash: F, ram: &'a mut [u8]) -> Result<Self, Error> {
        let mut store = Self::new(flash, ram)?;
        store.load().map(|()| store)
    }

    /// Like [`open`](Self::open), but replaces whatever `flash` holds with an empty store. A cut
    /// leaves the whole old store or the empty one.
    pub fn format(flash: F, ram: &'a mut [u8]) -> Result<Self, Error> {
        let mut store = Self::new(flash, ram)?;
        store.clear().map(|()| store)
    }

    /// A variable's value, from RAM: [`UNSET`] if it was never set.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for index 0 and beyond [`last_index`](Self::last_index).
    pub fn get(&self, index: u16) -> Result<u16, Error> {
        let value = self.cache.get(index).filter(|_| index != 0);
        value.ok_or(Error::InvalidArgument)
    }

    /// Sets a variable. An unchanged value is not written, unless a cut may have weakened the
    /// stored one.
    ///
    /// # Errors
    /// Those of [`get`](Self::get), and the device's. The variable then keeps its old value,
    /// though the new one may appear at the next `open`. The store stays usable, unless
    /// the chip was silent during `open`: then [`Error::Read`] lasts until it is opened again.
    pub fn set(&mut self, index: u16, value: u16) -> Result<(), Error> {
        self.get(index)?;
        if matches!(self.tail, Tail::Unknown | Tail::Unseen) {
            self.look_again()?;
        }
        let change = Change { index, value };
        let is_repeat = self.cache.holds(change);
        if is_repeat && self.position.log == Log::Clean && self.cache.is_trusted(index) {
            return Ok(());
        }
        self.write(change, is_repeat);
        match self.flash.outcome {
            Ok(()) => {
                self.position.log = Log::Clean;
                self.cache.set(index, value);
                self.cache.set_trusted(index, true);
            }
            Err(Error::Busy) if self.position.log == Log::Clean => {}
            Err(_) => self.tail = Tail::Unknown,
        }
        self.flash.finish()
    }

    /// The highest index. The lowest is 1.
    pub fn last_index(&self) -> u16 {
        (self.size() / 4 - 1) as u16
    }

    /// The device.
    pub fn flash(&self) -> &F {
        &self.flash.medium.0
    }

    /// The device. Its region must not be changed while the store is open.
    pub fn flash_mut(&mut self) -> &mut F {
        &mut self.flash.medium.0
    }

    /// A store that [`load`](Self::load) or [`clear`](Self::clear) must finish.
    #[inline(always)]
    pub(crate) fn new(flash: F, ram: &'a mut [u8]) -> Result<Self, Error> {
        let geometry = flash.geometry();
        if !format::is_usable(geometry) {
            return Err(Error::InvalidConfig);
        }
        let size = geometry.page_size;
        Ok(Self {
            cache: Cache::new(ram, size).ok_or(Error::InvalidConfig)?,
            flash: Checked::new(OnFlash(flash)),
            position: Position::nowhere(size),
            tail: Tail::Unseen,
        })
    }

    pub(crate) fn load(&mut self) -> Result<(), Error> {
        match survey::fill(&mut self.flash) {
            None => self.survey(true),
            // No part comes filled like that: the driver keeps giving the bytes of an old read.
            Some(fill) if fill.rotate_left(8) != fill => self.flash.fail(Error::Read),
            Some(_) => {}
        }
        self.flash.finish()
    }

    pub(crate) fn clear(&mut self) -> Result<(), Error> {
        // A region with ECC errors throughout cannot be surveyed.
        if self.flash.overview(0, &mut [0xFF; 4]) == Overview::Unreadable {
            self.flash.erase(1);
        }
        // Twice, because the older page stands in for what cannot be read in the newer.
        for _ in 0..2 {
            // This makes the write compact, from a cache in which nothing is set.
            self.tail = Tail::Unknown;
            self.set(1, UNSET)?;
        }
        Ok(())
    }

    fn size(&self) -> u32 {
        2 * self.cache.table().len() as u32
    }

    /// Finds the page in use. The position changes only if that succeeds.
    fn survey(&mut self, loads: bool) {
        let size = self.size();
        let found = survey::survey(&mut self.flash, size, loads.then_some(&mut self.cache));
        if self.tail == Tail::Unseen {
            match found.lap {
                None => first_use::refuse_other_stores(&mut self.flash, size),
                // The chip has woken up. What the caller sets may rest on values that were wrong.
                Some(_) if !loads => self.flash.fail(Error::Read),
                Some(_) => {}
            }
        }
        if self.flash.is_ok() {
            self.position = found;
            if self.tail == Tail::Unknown {
                self.position.log = Log::Cut;
            }
            self.tail = Tail::Surveyed;
        }
    }

    fn look_again(&mut self) -> Result<(), Error> {
        if self.position.lap.is_none() {
            let size = self.size();
            first_use::prove_awake(&mut self.flash, size);
        }
        self.survey(false);
        self.flash.finish()
    }

    fn write(&mut self, change: Change, is_repeat: bool) {
        let size = self.size();
        if self.position.lap.is_none() {
            // A new store passes through page 1, so that both pages end up committed.
            first_use::claim(&mut self.flash, size);
            self.compact();
        }
        // The fence uses up the slot that a cut may have touched. It also commits this page for
        // certain, before the other can be erased.
        let had_room = self.position.free_slots(size) != 0;
        while self.tail != Tail::Verified
            && self.position.free_slots(size) != 0
            && self.flash.is_ok()
        {
            self.append(FENCE);
        }
        if self.position.log != Log::Clean || self.position.free_slots(size) <= u32::from(is_repeat)
        {
            self.compact();
        }
        // On locked flash the fence was the first step to fail.
        if had_room && self.tail != Tail::Verified && self.flash.outcome == Err(Error::Erase) {
            self.flash.outcome = Err(Error::Write);
        }
        let word = change.encode();
        self.append(word);
        if is_repeat {
            // Shows later boots that the first copy was finished, so they need not repeat it.
            self.append(word);
        }
    }

    /// Moves to the other page. That page counts only once a slot of it is used, and this one
    /// stays intact until the next compaction, so a cut at any step leaves the values here.
    fn compact(&mut self) {
        let size = self.size();
        let start = self.position.start(size) ^ size;
        let lap = self.position.lap.unwrap_or(Lap::Odd);
        let lap = if start == 0 { lap } else { lap.next() };
        self.position.log = Log::Cut;
        self.cache.set(0, format::marker(size, lap));
        self.cache.trust_all();
        // Whatever it reads as: a cut erase can leave a page that looks blank and holds no data.
        self.flash.erase(u32::from(start != 0));
        // From the end, and so the marker last.
        for (at, word) in self
            .cache
            .table()
            .as_chunks::<4>()
            .0
            .iter()
            .enumerate()
            .rev()
        {
            if u32::from_le_bytes(*word) != BLANK {
                self.flash
                    .program(start + at as u32 * 4, word, Patience::Wait);
            }
        }
        if self.flash.is_ok() {
            (self.position.next, self.position.lap) = ((start + size / 2) as u16, Some(lap));
        }
    }

    /// Programs the next slot, unless it is not blank.
    fn append(&mut self, word: u32) {
        let (flash, slot) = (&mut self.flash, self.position.next.into());
        if !(flash.is_ok() && flash.is_blank(slot, SLOT_SIZE)) {
            return flash.fail(Error::Write);
        }
        match flash.try_program(slot, &word.to_le_bytes(), Patience::GiveUp) {
            Programmed::Verified => self.tail = Tail::Verified,
            Programmed::Busy => return flash.fail(Error::Busy),
            // A cloned image can have slots that read blank and take nothing. The fence moves on.
            _ if word == FENCE && flash.is_blank(slot, SLOT_SIZE) => {}
            // Also after a busy read, since "busy" would say that the slot is still free.
            _ => flash.outcome = Err(Error::Write),
        }
        self.position.next += SLOT_SIZE as u16;
    }
}
