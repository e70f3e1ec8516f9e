//! Before a format: the search for a store that is not where, or what, the configuration says.

use super::code::{self, FIRST_WORD};
use super::layout::{LABEL_PAGE, LABEL_SEED, VERSION};
use super::pages::Pages;
use super::record::NO_BLOCK;
use crate::formats::eeprom::OtherStores;
use crate::{Eeprom, Error};

/// Fails if the region shows a label beyond its start, the buffers of blocks with another place or
/// geometry, or a store of another kind.
pub(super) fn refuse_other_stores<E: Eeprom>(pages: &mut Pages<E>) {
    let own_size = pages.layout.page_size;
    let mut rings = [own_size, 8, 16, 32, 64, 128, 256].map(StrayRing::new);
    // The last eight bytes, and how many there have been.
    let (mut window, mut count, mut others) = (u64::MAX, 0, OtherStores::new());
    for page in 0..pages.layout.pages() {
        // What cannot be read may be a store. Only the label can be torn in our first write.
        if !pages.load_as_stored(page) && page != LABEL_PAGE {
            return pages.device.fail(Error::Read);
        }
        for &byte in &*pages.block {
            (window, count) = (window >> 8 | u64::from(byte) << 56, count + 1);
            let (older, newer) = (window as u32, (window >> 32) as u32);
            let is_label = code::trailer_of(&older.to_le_bytes(), LABEL_SEED, VERSION) == newer;
            let mut rings = rings.iter_mut();
            if (is_label && count > 8) || rings.any(|ring| ring.shows(older, newer, count)) {
                pages.device.fail(Error::WrongGeometry);
            }
            if others.show(older, newer) {
                pages.device.fail(Error::WrongFormat);
            }
        }
    }
}

/// Looks for buffers with one page size. Their trailers depend on a geometry that we do not know,
/// but a header also has the check word of the next page, and the block of the one after that.
struct StrayRing {
    page_size: u16,
    /// Of the page so far, and of as many zeros.
    word: u16,
    word_of_zeros: u16,
    buffers: u16,
    /// The first four bytes of the two pages before.
    starts: [u32; 2],
}

impl StrayRing {
    fn new(page_size: u32) -> Self {
        Self {
            page_size: page_size as u16,
            word: FIRST_WORD,
            word_of_zeros: FIRST_WORD,
            buffers: 0,
            starts: [0; 2],
        }
    }

    /// Takes the window after `count` bytes. The words lag four bytes behind, so that they are
    /// complete when `newer` is the start of the next page.
    fn shows(&mut self, older: u32, newer: u32, count: u32) -> bool {
        self.word = code::extend_word(self.word, &[(older >> 24) as u8]);
        self.word_of_zeros = code::extend_word(self.word_of_zeros, &[0]);
        if count.checked_rem(self.page_size.into()) == Some(4) {
            let [header, data] = self.starts;
            let word = match newer as u16 {
                NO_BLOCK => self.word_of_zeros,
                _ => self.word,
            };
            self.buffers += u16::from(header == newer & 0xFFFF | u32::from(word) << 16);
            (self.word, self.word_of_zeros) = (FIRST_WORD, FIRST_WORD);
            self.starts = [data, newer];
        }
        // One may be chance.
        self.buffers >= 2
    }
}
