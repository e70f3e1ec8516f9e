//! Before a format: the search for a store that is not where, or what, the configuration says.

use super::code::{self, FIRST_WORD};
use super::layout::{LABEL_PAGE, LABEL_SEED, VERSION};
use super::pages::Pages;
use super::record::NO_BLOCK;
use crate::formats::eeprom::OtherStores;
use crate::{Eeprom, Error};

/// Fails if the region shows a label beyond its start, the buffers of blocks with another place or
/// geometry, or a store of another kind.
///
/// A page that agrees with `first_look` needs no sure read. The survey has found the region varied
/// since that look, so one run of misreads cannot cover both.
pub(super) fn refuse_other_stores<E: Eeprom>(
    pages: &mut Pages<E>,
    first_look: Option<u16>,
) -> Result<(), Error> {
    let own_size = pages.layout.page_size;
    let mut rings = [StrayRing::UNSEEN; 7];
    // The last eight bytes, and how many there have been.
    let (mut older, mut newer, mut count) = (u32::MAX, u32::MAX, 0_u32);
    let mut others = OtherStores::new();
    for page in 0..pages.layout.pages() {
        let agrees = first_look.is_some_and(|word| pages.reads_as(page, word));
        // What cannot be read may be a store. Only the label can be torn in our first write.
        if !agrees && !pages.load_as_stored(page) && page != LABEL_PAGE {
            return Err(Error::Read);
        }
        for &byte in &*pages.block {
            (older, newer) = (older >> 8 | newer << 24, newer >> 8 | u32::from(byte) << 24);
            count += 1;
            let trailer = code::trailer_of(&older.to_le_bytes(), LABEL_SEED, VERSION);
            if count > 8 && trailer == newer {
                return Err(Error::WrongGeometry);
            }
            for (number, ring) in rings.iter_mut().enumerate() {
                let page_size = if number == 0 { own_size } else { 4 << number };
                ring.take((older >> 24) as u8);
                if count.checked_rem(page_size) == Some(4) && ring.shows_with(newer) {
                    return Err(Error::WrongGeometry);
                }
            }
            if others.show(older, newer) {
                return Err(Error::WrongFormat);
            }
        }
    }
    Ok(())
}

/// Looks for buffers with one page size. Their trailers depend on a geometry that we do not know,
/// but a header also has the check word of the next page, and the block of the one after that.
struct StrayRing {
    /// Of the page so far, and of as many zeros. They lag four bytes behind, so that they are
    /// complete together with the start of the next page.
    word: u16,
    word_of_zeros: u16,
    /// The first four bytes of the two pages before.
    starts: [u32; 2],
    has_seen_one: bool,
}

impl StrayRing {
    const UNSEEN: Self = Self {
        word: FIRST_WORD,
        word_of_zeros: FIRST_WORD,
        starts: [0; 2],
        has_seen_one: false,
    };

    fn take(&mut self, byte: u8) {
        self.word = code::extend_word(self.word, &[byte]);
        self.word_of_zeros = code::extend_word(self.word_of_zeros, &[0]);
    }

    /// Whether the page with this start is the seal of a second buffer. One may be chance.
    fn shows_with(&mut self, start: u32) -> bool {
        let [header, data] = self.starts;
        let word = match start as u16 {
            NO_BLOCK => self.word_of_zeros,
            _ => self.word,
        };
        (self.word, self.word_of_zeros, self.starts) = (FIRST_WORD, FIRST_WORD, [data, start]);
        header == start & 0xFFFF | u32::from(word) << 16
            && core::mem::replace(&mut self.has_seen_one, true)
    }
}
