//! Structs as `save` stores them, in either layout, and the room that they need.
//!
//! The first address holds the *length word*: 0x5AFE in its upper half and the length in bytes in
//! its lower. The bytes follow, four to an address, little-endian, with zeros after the last.
//!
//! ```
//! use nvkeep::NorFlashRegion;
//! use nvkeep::ee::{Config, RingStore, saved};
//! # let driver = nvkeep_sim::SimNorFlash::<2048, 8>::new(4);
//!
//! let flash = NorFlashRegion::new(driver, 0..0x2000)?;
//! let mut store = RingStore::open_ring_only(flash, Config::new())?;
//! store.save(100, b"pump")?;
//! assert_eq!(store.capacity() - store.free_space()?, saved::addresses(4) as u32);
//!
//! // A later version has more bytes, and keeps its defaults for those.
//! let mut name = *b"none 1";
//! assert_eq!(store.load(100, &mut name)?, Some(4));
//! assert_eq!(&name, b"pump 1");
//! # Ok::<(), nvkeep::Error>(())
//! ```

use super::ring::COMMITS;
use super::structs;
use crate::Error;

/// The most bytes that a saved struct can have.
pub const MAX_LEN: usize = 16_384;

const TAG: u32 = 0x5AFE << 16;
/// In a length word of ST's layout: a write of one word has been begun, and may have been cut.
pub(super) const UNFINISHED: u32 = 1 << 16;

/// How many consecutive addresses a struct of `len` bytes takes.
pub const fn addresses(len: usize) -> usize {
    1 + len.div_ceil(4)
}

/// How much of a ring's capacity must stay free if its longest struct has `len` bytes. ST's layout
/// needs none.
pub const fn spare_in_ring(len: usize) -> usize {
    addresses(len) + COMMITS as usize
}

/// The length of the struct that begins at an address with this value, if it is a length word.
pub const fn length_in(value: u32) -> Option<usize> {
    let len = ((value & !UNFINISHED) ^ TAG) as usize;
    if len <= MAX_LEN { Some(len) } else { None }
}

/// A struct that is to be saved.
#[derive(Clone, Copy)]
pub(crate) struct Struct<'a> {
    first: u16,
    bytes: &'a [u8],
}

impl<'a> Struct<'a> {
    pub(crate) fn new(first: u16, bytes: &'a [u8]) -> Result<Self, Error> {
        match bytes.len() <= MAX_LEN && is_addressable(first, bytes.len()) {
            true => Ok(Self { first, bytes }),
            false => Err(Error::InvalidArgument),
        }
    }

    pub(super) fn first(self) -> u16 {
        self.first
    }

    pub(super) fn len(self) -> usize {
        self.bytes.len()
    }

    pub(super) fn addresses(self) -> usize {
        addresses(self.len())
    }

    pub(super) fn includes(self, address: u16) -> bool {
        usize::from(address.wrapping_sub(self.first)) < self.addresses()
    }

    /// The address and the value of a word. Number 0 is the length word.
    pub(super) fn word(self, number: usize) -> (u16, u32) {
        match number.checked_sub(1) {
            None => (self.first, TAG | self.len() as u32),
            Some(number) => structs::word(self.first + 1, self.bytes, number as u32),
        }
    }
}

fn is_addressable(first: u16, len: usize) -> bool {
    structs::addresses(first, 4 + len).is_ok()
}

/// How many addresses a finished save has written, if the first has `value`. Only a save changes
/// those, and it leaves a trace if it is cut. So they are sure to stay as they read.
pub(super) fn addresses_written(value: u32) -> usize {
    match length_in(value) {
        Some(len) if value & UNFINISHED == 0 => addresses(len),
        _ => 0,
    }
}

/// Overwrites as many of `bytes` as were saved, and returns the saved length.
pub(crate) fn load(
    first: u16,
    bytes: &mut [u8],
    mut read: impl FnMut(u16) -> Result<u32, Error>,
) -> Result<usize, Error> {
    let len = length_in(read(first)?).filter(|&len| is_addressable(first, len));
    let len = len.ok_or(Error::NoData)?;
    let (mut result, mut address, shared) = (Ok(len), first, len.min(bytes.len()));
    for part in bytes.get_mut(..shared).unwrap_or_default().chunks_mut(4) {
        address += 1;
        match read(address) {
            // The word has been damaged. That is no reason to withhold the others.
            Err(Error::NoData) => result = Err(Error::Read),
            value => structs::unpack(value?, part),
        }
    }
    result
}
