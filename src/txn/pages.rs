//! Frames and blocks, between the checked device and two pages of working memory.
//!
//! What passes its check intact is taken from one read. Anything else gets the sure read, always of
//! a whole page, so no step acts on a misread.

use super::Error;
use super::code::{self, Integrity};
use super::layout::{LABEL_PAGE, Layout};
use crate::Eeprom;
use crate::device::checked::{CheckedEeprom, OnEeprom, Overview};

/// Stands for [`Error::ProtectionFailure`] in the device's latch.
pub(super) const DAMAGED_CHECK_PAGE: crate::Error = crate::Error::WrongChecksum;

pub(super) struct Pages<'a, E> {
    pub(super) device: CheckedEeprom<E>,
    pub(super) layout: Layout,
    /// The frame last read, or whatever is about to be written.
    pub(super) frame: &'a mut [u8],
    /// The block last read. A write reads back into it.
    pub(super) block: &'a mut [u8],
}

fn first(page: &mut [u8], most: usize) -> &mut [u8] {
    page.split_at_mut(page.len().min(most)).0
}

impl<'a, E: Eeprom> Pages<'a, E> {
    pub(super) fn new(eeprom: E, layout: Layout, frame: &'a mut [u8], block: &'a mut [u8]) -> Self {
        let device = CheckedEeprom::new(OnEeprom(eeprom));
        Self {
            device,
            layout,
            frame,
            block,
        }
    }

    /// Ends a row of steps, and lets the next use the device again.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        self.device.finish().map_err(|error| match error {
            DAMAGED_CHECK_PAGE => Error::ProtectionFailure,
            other => other.into(),
        })
    }

    /// Whether any two pages read differently. Without that there is no sure read.
    pub(super) fn is_varied(&mut self) -> bool {
        self.device.overview(self.block) == Overview::Varied
    }

    /// Reads a frame, and returns its tag if it is sound.
    pub(super) fn load_frame(&mut self, page: u32) -> Option<(u8, Integrity)> {
        let (offset, extent) = (page * self.layout.page_size, self.layout.extent(page));
        let seed = self.layout.seed(page);
        let frame = first(self.frame, extent);
        if self.device.glance(offset, frame)
            && let intact @ Some((_, Integrity::Intact)) = code::open_frame(frame, seed)
        {
            return intact;
        }
        self.device.read(offset, self.frame).then_some(())?;
        code::open_frame(first(self.frame, extent), seed)
    }

    /// Reads a block, holds it against its check word, and mends one wrong bit.
    pub(super) fn load_block(&mut self, page: u32, word: u16) -> Option<Integrity> {
        let offset = page * self.layout.page_size;
        if self.device.glance(offset, self.block) && self.block_word() == word {
            return Some(Integrity::Intact);
        }
        self.load_as_stored(page).then_some(())?;
        code::correct_block(self.block, word)
    }

    /// Reads a page into `block`. False for an ECC error.
    pub(super) fn load_as_stored(&mut self, page: u32) -> bool {
        self.device.read(page * self.layout.page_size, self.block)
    }

    /// In how many bits a page differs from `frame`.
    pub(super) fn distance(&mut self, page: u32) -> u32 {
        let offset = page * self.layout.page_size;
        self.device
            .surely_wrong_bits(offset, self.frame, self.block)
    }

    /// The check word of `block` as it is.
    pub(super) fn block_word(&self) -> u16 {
        code::check_word(self.block)
    }

    /// The body of a header for `block`. A small page has room for a part of the fingerprint only.
    pub(super) fn header_body(&self, number: u16) -> [u8; 8] {
        let (word, fingerprint) = (self.block_word(), code::fingerprint(self.block));
        (u64::from(number) | u64::from(word) << 16 | u64::from(fingerprint) << 32).to_le_bytes()
    }

    /// Makes `block` the next thing to be written.
    pub(super) fn swap(&mut self) {
        core::mem::swap(&mut self.frame, &mut self.block);
    }

    /// Makes `frame` these bytes, and zeros after them.
    pub(super) fn fill_with(&mut self, bytes: &[u8]) {
        copy(bytes, self.frame);
    }

    /// Makes `frame` this word, and zeros after it.
    pub(super) fn fill_with_word(&mut self, word: u32) {
        self.fill_with(&word.to_le_bytes());
    }

    /// Writes at most `extent` bytes of `frame`. One bit that stays wrong at a second try is a worn
    /// cell. Reads correct it, whereas refusing it would stop the ring for good.
    fn write(&mut self, page: u32, extent: usize) {
        let (data, held) = (first(self.frame, extent), first(self.block, extent));
        let offset = page * self.layout.page_size;
        // A chip that has fallen silent reads back blank, and takes nothing.
        let is_blank = data.iter().all(|&byte| byte == 0xFF);
        for _ in 0..2 {
            let mut wrong_bits = self.device.try_write(offset, data, held, E::write);
            if is_blank {
                wrong_bits = wrong_bits.map(|_| self.device.surely_wrong_bits(offset, data, held));
            }
            match wrong_bits {
                Ok(0) => return,
                Ok(1) => {}
                other => self.device.fail(other.err().unwrap_or(crate::Error::Write)),
            }
        }
    }

    /// Writes `frame` as it is.
    pub(super) fn store(&mut self, page: u32) {
        self.write(page, self.layout.extent(page));
    }

    /// Gives `frame` its trailer and writes it.
    pub(super) fn store_frame(&mut self, page: u32, tag: u8) {
        let frame = first(self.frame, self.layout.extent(page));
        code::close_frame(frame, self.layout.seed(page), tag);
        self.store(page);
    }

    /// Wipes out a torn frame that was to begin with `start`. Writing a frame with the same start
    /// over it could, if that is torn too, supply just what the first one lacks. No part of this
    /// write can.
    pub(super) fn void(&mut self, page: u32, start: u32) {
        self.fill_with_word(!start);
        self.store(page);
    }

    /// Writes the body of the label without its trailer. That makes a blank chip varied, and
    /// changes nothing if the chip holds our store and was only silent.
    pub(super) fn probe(&mut self) {
        // The body is blank for the very largest store, whose label can bear a wrong bit.
        self.fill_with_word(self.layout.signature.min(u32::MAX - 1));
        self.write(LABEL_PAGE, size_of::<u32>());
    }

    /// The 16-bit word at `index` in `frame`.
    pub(super) fn word(&self, index: u32) -> u16 {
        code::word(self.frame, index)
    }

    pub(super) fn set_word(&mut self, index: u32, value: u16) {
        code::set_word(self.frame, index, value);
    }
}

/// Fills `to` from `from`, and then with zeros.
#[inline(never)]
pub(super) fn copy(from: &[u8], to: &mut [u8]) {
    for (at, byte) in to.iter_mut().enumerate() {
        *byte = from.get(at).copied().unwrap_or(0);
    }
}
