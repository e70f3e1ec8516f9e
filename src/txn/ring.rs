//! The ring of write buffers: where a block's value lies, and the steps that move the ring on.
//! Each step may be repeated after a failure.
//!
//! Records are named by their age. Age 0 is the one being written and age 1 the newest sealed one.
//! With n buffers the oldest has age n, and lies in the same buffer as age 0: the front.

use super::code::{Integrity, SPOIL};
use super::layout::Part;
use super::pages::{DAMAGED_CHECK_PAGE, Pages};
use super::record::{NO_BLOCK, PACKED_SIZE, Record, Tag};
use crate::Eeprom;

/// A tag tells this many laps apart.
const LAPS: u32 = 4;

pub(super) const FRONT: u32 = 0;
pub(super) const NEWEST: u32 = 1;

/// The state of the front buffer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Front {
    /// It still holds the oldest record.
    Old,
    /// A write has begun on it, or its header is damaged.
    Dirty,
    /// It holds a whole new record, whose seal has not been begun.
    Written,
    /// It holds a whole new record, and perhaps a torn seal.
    Unsealed,
}

pub(super) struct Ring<'a, E> {
    pub(super) pages: Pages<'a, E>,
    pub(super) front: Front,
    /// False if the label was ruined at the last survey.
    pub(super) has_label: bool,
    /// The lap of the front record times the number of buffers, plus the number of its buffer.
    pub(super) turn: u32,
    /// What the frames of each buffer say.
    pub(super) records: &'a mut [[u8; PACKED_SIZE]],
}

impl<E: Eeprom> Ring<'_, E> {
    pub(super) fn oldest(&self) -> u32 {
        self.pages.layout.buffers.get()
    }

    fn turn_of(&self, age: u32) -> u32 {
        self.turn + LAPS * self.oldest() - age
    }

    fn slot(&self, age: u32) -> u32 {
        self.turn_of(age) % self.pages.layout.buffers
    }

    fn lap(&self, age: u32) -> u32 {
        self.turn_of(age) / self.pages.layout.buffers % LAPS
    }

    pub(super) fn page(&self, age: u32, part: Part) -> u32 {
        self.pages.layout.buffer_page(self.slot(age), part)
    }

    /// A record of another lap is not the one that is asked for.
    pub(super) fn record(&self, age: u32) -> Record {
        let packed = self.records.get(self.slot(age) as usize);
        let record = packed.map(|&packed| Record::unpack(packed));
        let record = record.filter(|record| record.tag.lap() == self.lap(age));
        record.unwrap_or(Record::UNKNOWN)
    }

    pub(super) fn set_front_record(&mut self, record: Record) {
        if let Some(packed) = self.records.get_mut(self.slot(FRONT) as usize) {
            *packed = record.pack();
        }
    }

    pub(super) fn awaits_seal(&self) -> bool {
        matches!(self.front, Front::Written | Front::Unsealed)
    }

    /// A record's seal says so, or else the records after it do.
    pub(super) fn is_committed(&self, mut age: u32) -> bool {
        while !self.record(age).tag.has(Tag::COMMITTED) {
            let Some(newer) = age.checked_sub(1) else {
                return false;
            };
            let tag = self.record(newer).tag;
            if !tag.has(Tag::CONTINUES) {
                return tag.has(Tag::FOLLOWS_COMMIT);
            }
            age = newer;
        }
        true
    }

    /// The age of the newest committed record of a block.
    pub(super) fn find(&self, block: u32) -> Option<u32> {
        let holds = |age| u32::from(self.record(age).block()) == block;
        (NEWEST..self.oldest() + 1).find(|&age| holds(age) && self.is_committed(age))
    }

    /// The page with the committed value of a block.
    pub(super) fn page_of(&self, block: u32) -> u32 {
        let home = self.pages.layout.home_page(block);
        self.find(block)
            .map_or(home, |age| self.page(age, Part::Data))
    }

    /// The block that must go home before the front buffer is used again.
    pub(super) fn leaving_block(&self) -> Option<u32> {
        let block = self.record(self.oldest()).block();
        (block != NO_BLOCK && self.find(block.into()) == Some(self.oldest()))
            .then_some(block.into())
    }

    /// Loads the check page of a block, and tells whether it is sound.
    pub(super) fn try_load_check_page(&mut self, block: u32) -> bool {
        let page = self.pages.layout.check_page(block);
        let mut frame = self.pages.load_frame(page);
        if !matches!(frame, Some((_, Integrity::Intact)))
            && let Some(leaving) = self.leaving_block()
            && self.pages.layout.check_page(leaving) == page
        {
            // Only this check page can be torn, and the newest seal has a copy of it.
            frame = self.pages.load_frame(self.page(NEWEST, Part::Seal));
            let moved_to = self.pages.layout.check_index(leaving);
            self.pages.set_word(0, self.pages.word(moved_to));
        }
        frame.is_some()
    }

    /// Loads the check page of a block, and returns the index of the block's word.
    pub(super) fn load_check_page(&mut self, block: u32) -> u32 {
        if !self.try_load_check_page(block) {
            self.pages.device.fail(DAMAGED_CHECK_PAGE);
        }
        self.pages.layout.check_index(block)
    }

    /// Loads the committed value of a block: mended if it passes, and otherwise as stored. A block
    /// at home passes only if its check page is loaded.
    pub(super) fn load_block(&mut self, block: u32, has_check_page: bool) -> Option<Integrity> {
        let home = self.pages.layout.home_page(block);
        match self.find(block) {
            Some(age) => self.load_data(age),
            None if has_check_page => {
                let word = self.pages.word(self.pages.layout.check_index(block));
                self.pages.load_block(home, word)
            }
            None => {
                self.pages.load_as_stored(home);
                None
            }
        }
    }

    /// The same for the data page of a record. Here the header can confirm a correction.
    pub(super) fn load_data(&mut self, age: u32) -> Option<Integrity> {
        let (page, record) = (self.page(age, Part::Data), self.record(age));
        match self.pages.load_block(page, record.word()) {
            found @ Some(integrity)
                if !record.tag.has(Tag::NO_HEADER)
                    && (integrity == Integrity::Intact || self.header_vouches(age)) =>
            {
                found
            }
            _ => {
                self.pages.load_as_stored(page);
                None
            }
        }
    }

    /// Whether a record's header has both CRCs of the loaded block.
    pub(super) fn header_vouches(&mut self, age: u32) -> bool {
        let header = self.page(age, Part::Header);
        self.pages.load_frame(header);
        self.pages.describe_block(header, self.pages.word(0));
        self.pages.open_frame(header) == Some(Integrity::Intact)
    }

    /// Steps 1 to 4: puts a record in the front buffer, after sealing the one that waits there.
    /// `data` is empty for a record that holds nothing.
    pub(super) fn stage(&mut self, block: u16, data: &[u8], flags: u8) {
        if self.awaits_seal() {
            self.seal(false);
        }
        self.move_home();
        if self.front == Front::Dirty {
            // An old seal beside a torn header vouches for the data page, which may have changed.
            self.void_seal();
        }
        if !self.pages.device.is_ok() {
            return;
        }
        self.front = Front::Dirty;
        let tag = Tag::of_lap(self.lap(FRONT))
            .with(flags, true)
            .with(Tag::FOLLOWS_COMMIT, self.is_committed(NEWEST));
        let header = self.page(FRONT, Part::Header);
        self.pages.fill_block(data);
        self.pages.describe_block(header, block);
        self.set_front_record(Record::of_frame(self.pages.frame, tag));
        // The header goes first: while the old one stands, so does the old data.
        self.pages.store_frame(header, tag.0);
        if block != NO_BLOCK {
            self.pages.fill_block(data);
            self.pages.store_block(self.page(FRONT, Part::Data));
        }
        if self.pages.device.is_ok() {
            self.front = Front::Written;
        }
    }

    /// Steps 1 and 2: copies the oldest record to the main array, unless a newer one has replaced
    /// it. The bytes move as they are, and a damaged block gets a word that keeps it reported.
    fn move_home(&mut self) {
        let Some(block) = self.leaving_block() else {
            return;
        };
        let mut word = self.record(self.oldest()).word();
        match self.load_data(self.oldest()) {
            Some(Integrity::Intact) => {}
            Some(Integrity::Corrected) => {
                self.pages.load_as_stored(self.page(FRONT, Part::Data));
            }
            None => word = self.pages.block_word() ^ SPOIL,
        }
        self.pages.store_block(self.pages.layout.home_page(block));
        let index = self.load_check_page(block);
        self.pages.set_word(index, word);
        self.pages
            .store_frame(self.pages.layout.check_page(block), 0);
    }

    /// Step 5: ends the front record, and with `commits` its transaction. The same write saves the
    /// check page that the next [`move_home`](Self::move_home) will put at risk.
    fn seal(&mut self, commits: bool) {
        if self.front == Front::Unsealed && !commits {
            self.void_seal();
        }
        self.front = Front::Unsealed;
        match self.record(self.oldest() - 1).block() {
            NO_BLOCK => self.pages.fill_frame(0),
            leaving => {
                // The leaving block's own word is not needed, which makes room for our number.
                let index = self.load_check_page(leaving.into());
                self.pages.set_word(index, self.pages.word(0));
            }
        }
        let mut record = self.record(FRONT);
        record.tag = Tag(record.tag.0 & !Tag::NO_SEAL).with(Tag::COMMITTED, commits);
        self.pages.set_word(0, record.block());
        self.pages
            .store_frame(self.page(FRONT, Part::Seal), record.tag.0);
        if self.pages.device.is_ok() {
            self.set_front_record(record);
            self.turn += 1;
            if self.turn > LAPS * self.oldest() {
                self.turn = 1;
            }
            self.front = Front::Old;
        }
    }

    fn void_seal(&mut self) {
        let block = self.record(FRONT).block();
        self.pages.void(self.page(FRONT, Part::Seal), block.into());
    }

    /// Moves on by one buffer and commits nothing.
    pub(super) fn skip(&mut self) {
        if !self.awaits_seal() {
            self.stage(NO_BLOCK, &[], 0);
        }
        if self.awaits_seal() {
            self.seal(false);
        }
    }

    /// Commits the front record and those before it, `count` in all. False if one is damaged.
    pub(super) fn commit(&mut self, count: u32) -> bool {
        let is_whole = (0..count).all(|age| self.load_data(age).is_some());
        if is_whole {
            self.seal(true);
        }
        is_whole
    }
}
