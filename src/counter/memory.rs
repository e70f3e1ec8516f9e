//! Reads and writes of bytes and headers, with the least wear.

use super::format::{BLANK, HEADER_SIZE, Header, HeaderWords, Layout};
use crate::bits::distance;
use crate::device::checked::{Checked, CheckedEeprom, OnEeprom, Overview};
use crate::{DeviceError, Eeprom, Error};

pub(super) struct Memory<E> {
    /// The region may differ from its fill in one byte, which only reads of one byte are sure
    /// to find.
    pub(super) is_nearly_uniform: bool,
    pub(super) device: CheckedEeprom<E>,
    pub(super) layout: Layout,
}

/// What a cell begins with.
pub(super) struct Found {
    pub(super) header: Header,
    /// The signature that would make it a header.
    pub(super) signature: u32,
    words: HeaderWords,
}

impl Found {
    pub(super) fn is_blank(&self) -> bool {
        self.wrong_bits(&[[BLANK; 4]; 3]) == 0
    }

    pub(super) fn wrong_bits(&self, meant: &HeaderWords) -> u32 {
        distance(self.words.as_flattened(), meant.as_flattened())
    }
}

impl<E: Eeprom> Memory<E> {
    #[inline(always)]
    pub(super) fn new(eeprom: E) -> Result<Self, Error> {
        Ok(Self {
            is_nearly_uniform: false,
            layout: Layout::new(eeprom.geometry()).ok_or(Error::InvalidConfig)?,
            device: Checked::new(OnEeprom(eeprom)),
        })
    }

    /// If every read gives the same, two bytes of that. Other reads then fail.
    pub(super) fn fill(&mut self) -> Option<[u8; 2]> {
        let mut bytes = [BLANK; HEADER_SIZE];
        let overview = self.overview(&mut bytes);
        if overview == Overview::Unreadable {
            self.device.fail(Error::Read);
        }
        (overview != Overview::Varied).then_some([bytes[0], bytes[7]])
    }

    fn overview(&mut self, bytes: &mut [u8; HEADER_SIZE]) -> Overview {
        let header = bytes.get_mut(..self.layout.header_size as usize);
        self.device.overview(0, header.unwrap_or_default())
    }

    /// For a format: a region with ECC errors throughout cannot be surveyed.
    pub(super) fn make_readable(&mut self) {
        if self.overview(&mut [BLANK; HEADER_SIZE]) == Overview::Unreadable {
            for offset in 0..self.layout.header_size {
                self.write(offset, &[0], false);
            }
        }
    }

    /// Writes a byte that differs from the region's fill, after which reads must work.
    pub(super) fn disturb(&mut self, offset: u32, byte: u8) {
        self.is_nearly_uniform = true;
        self.write(offset, &[byte], false);
        self.read_back(offset, &mut [BLANK]);
    }

    /// `None` for an ECC error or a failure.
    pub(super) fn byte(&mut self, offset: u32) -> Option<u8> {
        let mut byte = [BLANK];
        self.device.read(offset, &mut byte).then_some(byte[0])
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> bool {
        if !self.is_nearly_uniform {
            return self.device.read(offset, buf);
        }
        let mut bytes = (offset..).zip(buf);
        bytes.all(|(at, byte)| self.device.read(at, core::slice::from_mut(byte)))
    }

    pub(super) fn header(&mut self, cell: u32) -> Found {
        let mut words = [[BLANK; 4]; 3];
        let stored = words
            .as_flattened_mut()
            .get_mut(1 + self.layout.header_skip()..);
        let is_read = self.read(self.layout.start(cell), stored.unwrap_or_default());
        let (header, signature) = Header::decode(words, &self.layout);
        Found {
            header,
            signature: if is_read { signature } else { 0 },
            words,
        }
    }

    /// False if a page does not hold its bytes.
    pub(super) fn put_header(&mut self, cell: u32, header: Header) -> bool {
        // A cut mixes old bytes with new ones. That must not complete a header whose own write
        // was cut, or bring back one that a format has begun to overwrite.
        let old = self.header(cell);
        let is_lower = old.signature == self.layout.signature && old.header.count <= header.count;
        let is_harmless = is_lower || old.header == header || old.is_blank();
        (is_harmless || self.spoil_check(cell, &old))
            && self.put_words(cell, &header.encode(&self.layout))
    }

    /// Makes every bit of the check wrong, one half at a time. The half that waits is wrong
    /// already, so whatever a cut leaves in the other, debris does not become a header.
    pub(super) fn spoil_check(&mut self, cell: u32, old: &Found) -> bool {
        let right_bits = !(old.signature ^ self.layout.signature);
        let first_half = match right_bits as u16 {
            u16::MAX => 0x0000_FFFF,
            _ => 0xFFFF_0000,
        };
        let mut spoil = |bits: u32| {
            let [laps, count, check] = old.words;
            let check = u32::from_le_bytes(check) ^ bits;
            self.put_words(cell, &[laps, count, check.to_le_bytes()])
        };
        spoil(right_bits & first_half) && spoil(right_bits)
    }

    /// Writes page by page, and so the check last.
    fn put_words(&mut self, cell: u32, words: &HeaderWords) -> bool {
        let stored = words.as_flattened().get(1 + self.layout.header_skip()..);
        let (mut rest, mut offset) = (stored.unwrap_or_default(), self.layout.start(cell));
        while !rest.is_empty() {
            let page_size = self.layout.page_size;
            let (page, others) = rest
                .split_at_checked(page_size as usize)
                .unwrap_or((rest, &[]));
            if !self.put(offset, page) {
                return false;
            }
            (rest, offset) = (others, offset + page_size);
        }
        true
    }

    pub(super) fn put_byte(&mut self, offset: u32, byte: u8) -> bool {
        self.put(offset, &[byte])
    }

    /// Makes bytes of one page hold `data`, by writing those from the first to the last that
    /// differ. False if they do not read back.
    fn put(&mut self, offset: u32, data: &[u8]) -> bool {
        let mut buffer = [BLANK; HEADER_SIZE];
        let Some(held) = buffer.get_mut(..data.len()) else {
            return false;
        };
        let (mut is_read, mut tries) = (self.read(offset, held), 2);
        loop {
            let (mut first, mut end) = (0, 0);
            for (at, (old, new)) in held.iter().zip(data).enumerate() {
                if old != new || !is_read {
                    (first, end) = (if end == 0 { at } else { first }, at + 1);
                }
            }
            if end == 0 || tries == 0 || !self.device.is_ok() {
                return end == 0;
            }
            let old = held.get(first).copied().filter(|_| is_read);
            let changed = data.get(first..end).unwrap_or_default();
            let is_taken = self.write(offset + first as u32, changed, old == Some(BLANK));
            // All of `data`, since a write rewrites its whole page.
            is_read = self.read_back(offset, held);
            // A write that is refused or ignored gets a second try, so that one glitch on a bus
            // does not retire a cell.
            tries = if is_taken && held.get(first).copied() != old {
                0
            } else {
                tries - 1
            };
        }
    }

    /// Returns whether the device reports success.
    fn write(&mut self, offset: u32, data: &[u8], is_erased: bool) -> bool {
        let is_bytewise = self.layout.page_size == 1;
        let is_ok = self.device.is_ok();
        let eeprom = &mut self.device.medium.0;
        let written = match *data {
            _ if !is_ok => return false,
            [BLANK] if is_bytewise => eeprom.erase_byte(offset),
            [byte] if is_bytewise && is_erased => eeprom.program_byte(offset, byte),
            _ => eeprom.write(offset, data),
        };
        if written == Err(DeviceError::Busy) {
            self.device.fail(Error::Busy);
        }
        written.is_ok()
    }

    /// One look would not do: a chip that has fallen silent seems to have erased a tick.
    fn read_back(&mut self, offset: u32, buf: &mut [u8]) -> bool {
        let was_ok = self.device.is_ok();
        let is_read = self.read(offset, buf);
        if was_ok && !self.device.is_ok() {
            // Not "busy" or a failed read: repeating the call might count twice.
            self.device.outcome = Err(Error::Write);
        }
        is_read
    }
}
