//! Formatting, and mending what a survey finds.

use super::code::{self, SPOIL};
use super::layout::{FORMATTING, LABEL_PAGE, VERSION};
use super::record::Record;
use super::ring::{Front, Ring};
use super::survey::Finding;
use crate::device::checked::Overview;
use crate::{Eeprom, Error};

impl<E: Eeprom> Ring<'_, E> {
    /// The first write makes the region no store, and the last makes it one again.
    pub(super) fn format(&mut self) {
        // Tearing this mark a second time could bring a half-cleared store back.
        if self.pages.overview() != Overview::Varied
            || !matches!(self.pages.load_frame(LABEL_PAGE), Some((FORMATTING, _)))
        {
            self.store_label(FORMATTING);
        }
        for block in 0..self.pages.layout.blocks {
            self.pages.fill_block(&[]);
            self.pages.store_block(self.pages.layout.home_page(block));
            if self.pages.layout.check_index(block) == 0 {
                let word = code::check_word(self.pages.frame);
                for index in 0..self.pages.layout.group_size.get() {
                    self.pages.set_word(index, word);
                }
                self.pages
                    .store_frame(self.pages.layout.check_page(block), 0);
            }
        }
        self.records.fill(Record::UNKNOWN.pack());
        (self.turn, self.front) = (0, Front::Old);
        (0..self.oldest()).for_each(|_| self.skip());
        self.store_label(VERSION);
    }

    fn store_label(&mut self, tag: u8) {
        self.pages.fill_frame(self.pages.layout.signature);
        self.pages.store_frame(LABEL_PAGE, tag);
    }

    /// Brings the device to rest. The ring is mended by its ordinary steps alone, and a whole lap
    /// of them replaces every buffer.
    pub(super) fn repair(&mut self) {
        let mut found = self.survey(None);
        if found == Finding::Silence {
            let first_look = self.pages.block_word();
            self.pages.probe();
            found = self.survey(Some(first_look));
        }
        match found {
            Finding::Store => {}
            _ if !self.pages.device.is_ok() => return,
            Finding::NoStore => return self.format(),
            Finding::Silence => return self.pages.device.fail(Error::Read),
        }
        let mut first = 0;
        while first < self.pages.layout.blocks && self.pages.device.is_ok() {
            if !self.try_load_check_page(first) {
                self.rebuild_check_page(first);
            }
            first += self.pages.layout.group_size.get();
        }
        let needs_lap = self.has_damaged_buffer();
        for _ in 0..self.oldest() {
            let is_at_rest = !needs_lap && self.front == Front::Old;
            if is_at_rest && !self.is_move_interrupted() && !self.is_commit_frail() {
                break;
            }
            self.skip();
        }
        // Last, because a store without a label is known by its buffers.
        if !self.has_label {
            self.pages.void(LABEL_PAGE, self.pages.layout.signature);
            self.store_label(VERSION);
        }
    }

    /// For a check page that decayed; no cut leads here. The words are computed afresh. But if
    /// most of the page stands and its CRC does not bear the new words out, the blocks that
    /// disagree with it may be damaged, and are reported.
    fn rebuild_check_page(&mut self, first: u32) {
        let pages = &mut self.pages;
        let page = pages.layout.check_page(first);
        let count = (pages.layout.blocks - first).min(pages.layout.group_size.get());
        for spoil in [0, SPOIL] {
            pages.load_frame(page);
            let mut changed = 0;
            for index in (0..count).rev() {
                pages.load_as_stored(pages.layout.home_page(first + index));
                let word = pages.block_word();
                if word != pages.word(index) {
                    pages.set_word(index, word ^ spoil);
                    changed += 1;
                }
            }
            if 2 * changed > count || pages.open_frame(page).is_some() {
                break;
            }
        }
        pages.store_frame(page, 0);
    }
}
