//! Deciding what state the device is in. Nothing here writes.

use super::code::Integrity;
use super::layout::{FORMATTING, LABEL_PAGE, Part, VERSION};
use super::record::{NO_BLOCK, Record, Tag};
use super::ring::{FRONT, Front, NEWEST, Ring};
use super::strays;
use crate::device::checked::Overview;
use crate::{Eeprom, Error};

/// What a survey found, beside the state that it left in the ring. It means nothing after a failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    Store,
    /// Also while a format is unfinished.
    NoStore,
    /// Every page reads the same: a new part, or one that is not answering. `block` has the bytes.
    Silence,
}

const INCOMPLETE: u8 = Tag::NO_HEADER | Tag::NO_SEAL;

impl<E: Eeprom> Ring<'_, E> {
    /// Rebuilds the state in memory from the device. `first_look` is the check word that every page
    /// had, if this call has already found [`Finding::Silence`].
    pub(super) fn survey(&mut self, first_look: Option<u16>) -> Finding {
        self.try_survey(first_look).unwrap_or_else(|error| {
            self.pages.device.fail(error);
            Finding::NoStore
        })
    }

    fn try_survey(&mut self, first_look: Option<u16>) -> Result<Finding, Error> {
        match self.pages.overview() {
            Overview::Varied => {}
            Overview::Uniform => return Ok(Finding::Silence),
            // What cannot be read may be a store.
            Overview::Unreadable => return Err(Error::Read),
        }
        let label = self.pages.load_frame(LABEL_PAGE);
        // After a probe, only the label's page differs from the blank ones that are read next.
        self.pages.device.rewind();
        let signature = self.pages.layout.signature.to_le_bytes();
        match label {
            None => {}
            Some((FORMATTING, _)) => return Ok(Finding::NoStore),
            Some((VERSION, _)) if self.pages.frame.first_chunk() == Some(&signature) => {}
            Some((VERSION, _)) => return Err(Error::WrongGeometry),
            Some(_) => return Err(Error::WrongFormat),
        }
        self.has_label = label.is_some();
        // One frame alone may be chance. A label alone may be left from a store that lay here once.
        if self.find_front() + u32::from(self.has_label) < 2 {
            strays::refuse_other_stores(&mut self.pages, first_look)?;
            if !self.has_label {
                return Ok(Finding::NoStore);
            }
        }
        self.front = self.judge_front();
        Ok(Finding::Store)
    }

    /// Reads every record, and returns the number of sound frames. The buffers up to the one last
    /// written are a lap ahead of the rest. That one is the front, unless it is sealed.
    fn find_front(&mut self) -> u32 {
        let (mut first_lap, mut turn, mut sound_frames) = (0, 0, 0);
        for slot in 0..self.oldest() {
            self.turn = slot;
            let tag = self.load_record();
            if sound_frames == 0 {
                first_lap = tag.lap();
            }
            let seals = u32::from(!tag.has(Tag::NO_SEAL));
            let frames = seals + u32::from(!tag.has(Tag::NO_HEADER));
            if frames > 0 && tag.lap() == first_lap {
                turn = first_lap * self.oldest() + slot + seals;
            }
            sound_frames += frames;
        }
        self.turn = turn;
        sound_frames
    }

    /// Sets the front buffer's record from its frames. A seal that disagrees with a sound header is
    /// left from the lap before.
    fn load_record(&mut self) -> Tag {
        let (header, seal) = (self.load_claim(Part::Header), self.load_claim(Part::Seal));
        let agree = seal.block() == header.block() && seal.tag.0 & !Tag::COMMITTED == header.tag.0;
        let record = match (header.tag.has(Tag::NO_HEADER), agree) {
            (true, _) => seal.with(Tag::NO_HEADER),
            (false, true) => header.with(seal.tag.0),
            (false, false) => header.with(Tag::NO_SEAL),
        };
        self.set_front_record(record);
        record.tag
    }

    fn load_claim(&mut self, part: Part) -> Record {
        let frame = self.pages.load_frame(self.page(FRONT, part));
        let claim = frame.map(|(tag, _)| Record::of_frame(self.pages.frame, Tag(tag)));
        let exists = |block| block == NO_BLOCK || u32::from(block) < self.pages.layout.blocks;
        let claim = claim.filter(|claim| exists(claim.block()));
        claim.unwrap_or(Record::UNKNOWN)
    }

    fn judge_front(&mut self) -> Front {
        if !self.record(self.oldest()).tag.has(Tag::NO_HEADER) {
            return Front::Old;
        }
        // A cut tears the header only after the block has gone home. Otherwise the check word is
        // lost, and the block is reported from now on.
        if let Some(block) = self.leaving_block()
            && self.has_gone_home(block)
        {
            self.set_front_record(Record::UNKNOWN);
        }
        // The data page may be torn, so it is not corrected.
        let record = self.record(FRONT);
        let may_commit = record.block() != NO_BLOCK
            && !record.tag.has(Tag::GROUPED)
            && self.load_data(FRONT) == Some(Integrity::Intact)
            && self.header_vouches(FRONT);
        if may_commit {
            Front::Unsealed
        } else {
            Front::Dirty
        }
    }

    /// Whether the home page is a copy of the data page. One bit may differ if that is a worn cell,
    /// but not if the check word bears it out: then the home page is the value before.
    fn has_gone_home(&mut self, block: u32) -> bool {
        let is_read = self.pages.load_as_stored(self.page(FRONT, Part::Data));
        self.pages.swap();
        let distance = self.pages.distance(self.pages.layout.home_page(block));
        is_read && (distance == 0 || distance == 1 && self.is_move_interrupted())
    }

    /// Whether a buffer has lost its header or its seal, and not to a cut.
    pub(super) fn has_damaged_buffer(&self) -> bool {
        (NEWEST..self.oldest()).any(|age| self.record(age).tag.has(INCOMPLETE))
    }

    /// Whether the oldest record's home page and check page disagree, as a cut move leaves them.
    pub(super) fn is_move_interrupted(&mut self) -> bool {
        self.leaving_block().is_some_and(|block| {
            let pages = &mut self.pages;
            let frame = pages.load_frame(pages.layout.check_page(block));
            let word = pages.word(pages.layout.check_index(block));
            frame.and(pages.load_block(pages.layout.home_page(block), word))
                != Some(Integrity::Intact)
        })
    }

    /// Reads every block, and returns the worst that it finds.
    pub(super) fn check_blocks(&mut self) -> Result<Integrity, super::Error> {
        if self.is_move_interrupted() {
            return Err(super::Error::InterruptedCommit);
        }
        let mut worst = Some(Integrity::Intact);
        for block in 0..self.pages.layout.blocks {
            // Judging a damaged block can displace the check page.
            if self.pages.layout.check_index(block) == 0 || worst != Some(Integrity::Intact) {
                self.load_check_page(block);
            }
            let found = self.load_block(block, true);
            if found != Some(Integrity::Intact) {
                worst = worst.and(found);
            }
        }
        worst.ok_or(super::Error::InvalidRead)
    }

    /// Whether the last commit rests on nothing but a seal with a wrong bit.
    pub(super) fn is_commit_frail(&mut self) -> bool {
        let seal = self.pages.load_frame(self.page(NEWEST, Part::Seal));
        matches!(seal, Some((tag, Integrity::Corrected)) if Tag(tag).has(Tag::COMMITTED))
    }
}
