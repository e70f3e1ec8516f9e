//! The bytes of one line.
//!
//! ```text
//!  8 bytes | address | CRC | value            |
//! 16 bytes | address | CRC | value bits 64-95 | value bits 0-63 |
//! ```

use super::LineSize;
use crate::Error;
use crate::formats::flash::{RING_MAGIC, ST_MARK};

/// A value's words, lowest first. An 8-byte line holds only the first.
pub(crate) type Value = [u32; 3];

/// The address of the store's own records, which ST's driver ignores.
pub(super) const RECORD_ADDRESS: u16 = 0;
pub(super) const BLANK_ADDRESS: u16 = 0xFFFF;

/// A line in memory. An 8-byte line is held twice, so that most code need not know the size.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub(crate) struct Line(pub [[u8; 4]; 4]);

/// What a line holds. `Header` relies on bit 0 for "not blank" and bit 4 for a mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Blank = 0x00,
    /// Torn, unreadable, or written with another checksum.
    Bad = 0x01,
    /// An element or a record with a good checksum.
    Valid = 0x03,
    /// A line that was retired. Address 0 and no checksum are enough.
    Zero = 0x05,
    /// A page mark, all 0xAA.
    Mark = 0x11,
}

impl Line {
    pub(crate) const ZERO: Self = Self([[0; 4]; 4]);
    pub(super) const BLANK: Self = Self([[0xFF; 4]; 4]);
    pub(super) const MARK: Self = Self([ST_MARK.to_le_bytes(); 4]);

    /// Makes this an element. `checksum` is given the line with all but its checksum in place.
    #[inline(always)]
    pub(super) fn encode(
        &mut self,
        size: LineSize,
        address: u16,
        value: &Value,
        checksum: impl FnOnce(&Self) -> u16,
    ) {
        let (address, bytes) = (u32::from(address), u32::to_le_bytes);
        let second = if size == LineSize::Bytes8 {
            value[0]
        } else {
            value[2]
        };
        self.0 = [
            bytes(address),
            bytes(second),
            bytes(value[0]),
            bytes(value[1]),
        ];
        self.0[0] = bytes(u32::from(checksum(self)) << 16 | address);
        if size == LineSize::Bytes8 {
            self.repeat_first_half();
        }
    }

    #[inline(always)]
    pub(super) fn repeat_first_half(&mut self) {
        (self.0[2], self.0[3]) = (self.0[0], self.0[1]);
    }

    #[inline(always)]
    pub(super) fn set_halves(&mut self, low: &[u8; 8], high: &[u8; 8]) {
        if let ([first, second], _) = self.0.as_flattened_mut().as_chunks_mut() {
            (*first, *second) = (*low, *high);
        }
    }

    /// The bytes that are on flash.
    pub(super) fn bytes_mut(&mut self, size: LineSize) -> &mut [u8] {
        let bytes = self.0.as_flattened_mut();
        bytes.get_mut(..size as usize).unwrap_or_default()
    }

    /// The words that follow the first on flash.
    #[inline(always)]
    pub(super) fn after_first(&self, size: LineSize) -> &[[u8; 4]] {
        self.0.get(1..size as usize / 4).unwrap_or_default()
    }

    /// Stands in for a line that could not be read. It is [`Kind::Bad`].
    #[inline(always)]
    pub(super) fn make_unreadable(&mut self) {
        self.0 = [u32::from(BLANK_ADDRESS).to_le_bytes(); 4];
    }

    #[inline(always)]
    pub(super) fn words(&self) -> [u32; 4] {
        let ([a, b, c, d], word) = (self.0, u32::from_le_bytes);
        [word(a), word(b), word(c), word(d)]
    }

    #[inline(always)]
    pub(crate) fn address(&self) -> u16 {
        self.words()[0] as u16
    }

    /// With 8-byte lines only the first word means anything.
    #[inline(always)]
    pub(crate) fn value(&self, size: LineSize) -> Value {
        let low = self
            .0
            .get(size as usize / 8)
            .map_or(0, |&low| u32::from_le_bytes(low));
        [low, self.words()[3], self.words()[1]]
    }

    /// Sets the value's lowest word, and leaves the checksum as it is.
    #[inline(always)]
    pub(super) fn set_low_word(&mut self, size: LineSize, word: u32) {
        if let Some(low) = self.0.get_mut(size as usize / 8) {
            *low = word.to_le_bytes();
        }
    }

    #[inline(always)]
    pub(super) fn has_value_of(&self, other: &Self, size: LineSize) -> bool {
        let ([_, a, b, c], [_, d, e, f]) = (self.words(), other.words());
        a == d && (size == LineSize::Bytes8 || (b == e && c == f))
    }

    /// Gives the value's one or three words to `call`.
    #[inline(always)]
    pub(crate) fn with_words<T>(&self, size: LineSize, call: impl FnOnce(&[u32]) -> T) -> T {
        let words = self.value(LineSize::Bytes16);
        call(match size {
            LineSize::Bytes8 => core::slice::from_ref(&words[2]),
            LineSize::Bytes16 => &words,
        })
    }

    #[inline(always)]
    pub(super) fn common_bits(&self) -> u32 {
        let [a, b, c, d] = self.words();
        a & b & c & d
    }

    #[inline(never)]
    pub(super) fn same_as(&self, other: &Self) -> bool {
        let ([a, b, c, d], [e, f, g, h]) = (self.words(), other.words());
        (a ^ e) | (b ^ f) | (c ^ g) | (d ^ h) == 0
    }

    #[inline(always)]
    pub(super) fn stored_checksum(&self) -> u16 {
        (self.words()[0] >> 16) as u16
    }

    #[inline(always)]
    pub(super) fn is_ring_header(&self) -> bool {
        self.words()[0] == RING_MAGIC
    }
}

/// Refuses the two addresses that an application may not use.
#[inline(always)]
pub(crate) fn check_address(address: u16) -> Result<(), Error> {
    match address {
        RECORD_ADDRESS | BLANK_ADDRESS => Err(Error::InvalidArgument),
        _ => Ok(()),
    }
}
