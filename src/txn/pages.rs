//! Frames and blocks, between the checked device and two pages of working memory.
//!
//! What passes its check intact is taken from one read. Anything else gets the sure read, always of
//! a whole page, so no step acts on a misread.

use super::Error;
use super::code::{self, Check, Integrity, TRAILER};
use super::layout::{LABEL_PAGE, Layout};
use crate::Eeprom;
use crate::device::checked::{CheckedEeprom, OnEeprom, Overview};

/// Stands for [`Error::ProtectionFailure`] in the device's latch.
pub(super) const DAMAGED_CHECK_PAGE: crate::Error = crate::Error::WrongChecksum;

/// In this order the fields are within reach of short Thumb instructions.
#[repr(C)]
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

    pub(super) fn overview(&mut self) -> Overview {
        self.device.rewind();
        self.device.overview_from_the_end(self.block)
    }

    /// The part of `frame` that is in use in this page.
    fn used(&mut self, page: u32) -> &mut [u8] {
        first(self.frame, self.layout.extent(page))
    }

    fn load(&mut self, page: u32, check: Check) -> Option<(u8, Integrity)> {
        let offset = page * self.layout.page_size;
        let used = first(self.frame, self.layout.extent(page));
        if self.device.glance(offset, used)
            && let intact @ Some((_, Integrity::Intact)) = code::open(used, check)
        {
            return intact;
        }
        self.device.read(offset, self.frame).then_some(())?;
        code::open(self.used(page), check)
    }

    /// Reads into `frame`, and returns its tag if it is sound.
    pub(super) fn load_frame(&mut self, page: u32) -> Option<(u8, Integrity)> {
        self.load(page, Check::Trailer(self.layout.seed(page)))
    }

    /// What `load_frame` would say if the page held `frame`.
    pub(super) fn open_frame(&mut self, page: u32) -> Option<Integrity> {
        let check = Check::Trailer(self.layout.seed(page));
        code::open(self.used(page), check).map(|(_, integrity)| integrity)
    }

    /// Reads into `block`, holds it against its check word, and mends one wrong bit.
    pub(super) fn load_block(&mut self, page: u32, word: u16) -> Option<Integrity> {
        self.swap();
        let found = self.load(page, Check::Word(word));
        self.swap();
        found.map(|(_, integrity)| integrity)
    }

    /// Reads a page into `block`. False for an ECC error.
    pub(super) fn load_as_stored(&mut self, page: u32) -> bool {
        self.device.read(page * self.layout.page_size, self.block)
    }

    /// Reads a page into `block` once, and tells whether it has this check word.
    pub(super) fn reads_as(&mut self, page: u32, word: u16) -> bool {
        self.device.glance(page * self.layout.page_size, self.block) && self.block_word() == word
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

    /// Gives `frame` the body of a header for `block`, and leaves its trailer. A small page has room
    /// for a part of the fingerprint only.
    pub(super) fn describe_block(&mut self, page: u32, number: u16) {
        let (word, fingerprint) = (self.block_word(), code::fingerprint(self.block));
        let body = u64::from(number) | u64::from(word) << 16 | u64::from(fingerprint) << 32;
        let header = self.used(page);
        copy(
            &body.to_le_bytes(),
            first(header, header.len().wrapping_sub(TRAILER)),
        );
    }

    #[inline(never)] // Smaller on Cortex-M0.
    pub(super) fn swap(&mut self) {
        core::mem::swap(&mut self.frame, &mut self.block);
    }

    /// Makes `block` these bytes, and zeros after them.
    pub(super) fn fill_block(&mut self, bytes: &[u8]) {
        copy(bytes, self.block);
    }

    /// Makes `frame` this word, and zeros after it.
    pub(super) fn fill_frame(&mut self, word: u32) {
        copy(&word.to_le_bytes(), self.frame);
    }

    /// Writes at most `extent` bytes of `frame`, and tells whether to try again.
    fn write(&mut self, page: u32, extent: usize) -> bool {
        let (data, held) = (first(self.frame, extent), first(self.block, extent));
        let offset = page * self.layout.page_size;
        match self.device.try_write(offset, data, held, E::write) {
            Ok(wrong_bits @ (0 | 1)) => return wrong_bits == 1,
            Ok(_) => self.device.fail(crate::Error::Write),
            Err(error) => self.device.fail(error),
        }
        false
    }

    /// Writes `frame` as it is. One bit that stays wrong at a second try is a worn cell. Reads
    /// correct it, whereas refusing it would stop the ring for good.
    fn store(&mut self, page: u32) {
        let extent = self.layout.extent(page);
        if self.write(page, extent) {
            self.write(page, extent);
        }
    }

    /// Writes `block`, which is then lost.
    pub(super) fn store_block(&mut self, page: u32) {
        self.swap();
        self.store(page);
        // A chip that has fallen silent takes nothing, and reads back blank.
        if self.frame.iter().all(|&byte| byte == 0xFF) && self.distance(page) > 1 {
            self.device.fail(crate::Error::Write);
        }
    }

    /// Gives `frame` its trailer and writes it.
    pub(super) fn store_frame(&mut self, page: u32, tag: u8) {
        let seed = self.layout.seed(page);
        code::close_frame(self.used(page), seed, tag);
        self.store(page);
    }

    /// Wipes out a torn frame that was to begin with `start`. Writing a frame with the same start
    /// over it could, if that is torn too, supply just what the first one lacks. No part of this
    /// write can.
    pub(super) fn void(&mut self, page: u32, start: u32) {
        self.fill_frame(!start);
        self.store(page);
    }

    /// Writes the body of the label without its trailer. That makes a blank chip varied, and
    /// changes nothing if the chip holds our store and was only silent.
    pub(super) fn probe(&mut self) {
        // The body is blank for the very largest store, whose label can bear a wrong bit.
        self.fill_frame(self.layout.signature.min(u32::MAX - 1));
        self.write(LABEL_PAGE, size_of::<u32>());
    }

    /// The 16-bit word at `index` in `frame`.
    #[inline(never)] // Smaller on Cortex-M0.
    pub(super) fn word(&self, index: u32) -> u16 {
        code::word(self.frame, index)
    }

    pub(super) fn set_word(&mut self, index: u32, value: u16) {
        code::set_word(self.frame, index, value);
    }
}

/// Fills `to` from `from`, and then with zeros.
pub(super) fn copy(from: &[u8], to: &mut [u8]) {
    for (at, byte) in to.iter_mut().enumerate() {
        *byte = from.get(at).copied().unwrap_or(0);
    }
}
