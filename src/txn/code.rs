//! The two error-correcting codes. Both are reflected CRCs, in which each single wrong bit leaves
//! a syndrome of its own.

use crc::{Crc, NoTable};

/// How a block, or the worst of all blocks, was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrity {
    /// As it was written.
    Intact,
    /// The block looks one bit off on the device, and reads turn that bit. If one bit was wrong,
    /// the data is right. In a write buffer a CRC-32 confirms that, given pages of 12 bytes or
    /// more. Elsewhere, a page that is wholly ruined also gets this answer, with wrong data, once
    /// in 8,192 / page size times. Write the block again, with data that you have checked.
    Corrected,
}

const CRC16: &Crc<u16, NoTable> = &Crc::<u16, NoTable>::new(&crc::CRC_16_MCRF4XX);
const CRC32: &Crc<u32, NoTable> = &Crc::<u32, NoTable>::new(&crc::CRC_32_JAMCRC);
const POLYNOMIAL16: u32 = CRC16.algorithm.poly.reverse_bits() as u32;
const POLYNOMIAL32: u32 = CRC32.algorithm.poly.reverse_bits();
/// Spreads a tag over a frame's trailer. Any two tags then differ in 9 bits or more, so that a torn
/// seal that rolls back does not pass for one that commits.
const TAG_SPREAD: u32 = 0xFB8A_99A3;
const TAG_GATHER: u32 = 0x0E89_620B;
const _: () = assert!(TAG_SPREAD.wrapping_mul(TAG_GATHER) == 1);
const TAGS: u32 = 64;

/// Bytes at the end of a frame.
pub(super) const TRAILER: usize = 4;
/// Turns a block's check word into one that reports the block. One wrong bit always leaves a
/// syndrome of odd weight, so this is never taken for one.
pub(super) const SPOIL: u16 = 0x0003;

/// The register holds its bits in reverse, and `crc` takes a start that is not reversed.
fn crc32(register: u32, bytes: &[u8]) -> u32 {
    let mut digest = CRC32.digest_with_initial(register.reverse_bits());
    digest.update(bytes);
    digest.finalize()
}

/// The check word of no bytes.
pub(super) const FIRST_WORD: u16 = 0xFFFF;

pub(super) fn check_word(block: &[u8]) -> u16 {
    extend_word(FIRST_WORD, block)
}

/// The check word of a block that goes on with `bytes`.
pub(super) fn extend_word(word: u16, bytes: &[u8]) -> u16 {
    let mut digest = CRC16.digest_with_initial(word.reverse_bits());
    digest.update(bytes);
    digest.finalize()
}

/// A second, wider check of a block, for telling a whole data page from a torn one.
pub(super) fn fingerprint(block: &[u8]) -> u32 {
    crc32(u32::MAX, block)
}

/// The tag, of 6 bits, rides in the CRC because an 8-byte page has no other room for it.
pub(super) fn trailer_of(body: &[u8], seed: u32, tag: u8) -> u32 {
    crc32(seed, body) ^ u32::from(tag).wrapping_mul(TAG_SPREAD)
}

/// Ends a frame with the trailer of the rest.
pub(super) fn close_frame(frame: &mut [u8], seed: u32, tag: u8) {
    if let Some((body, trailer)) = frame.split_last_chunk_mut::<TRAILER>() {
        *trailer = trailer_of(body, seed, tag).to_le_bytes();
    }
}

/// What a page is held against.
#[derive(Clone, Copy)]
pub(super) enum Check {
    /// A block's check word. Too much garbage passes as one bit off, so this is only for pages that
    /// cannot be torn.
    Word(u16),
    /// A frame's own trailer, from this seed.
    Trailer(u32),
}

/// Mends one wrong bit, and returns a frame's tag. `None` for worse damage.
pub(super) fn open(bytes: &mut [u8], check: Check) -> Option<(u8, Integrity)> {
    // The last bit of a block passes through the register once, and that of a trailer does not.
    let (syndrome, tags, polynomial, mut next_error) = match check {
        Check::Word(word) => (
            u32::from(check_word(bytes) ^ word),
            1,
            POLYNOMIAL16,
            POLYNOMIAL16,
        ),
        Check::Trailer(seed) => {
            let (body, trailer) = bytes.split_last_chunk::<TRAILER>()?;
            let syndrome = crc32(seed, body) ^ u32::from_le_bytes(*trailer);
            (syndrome, TAGS, POLYNOMIAL32, 1 << 31)
        }
    };
    // The first turn tries no error, at a bit beyond the end.
    let (mut bit, mut error) = (bytes.len() * 8, 0);
    loop {
        let tag = (syndrome ^ error).wrapping_mul(TAG_GATHER);
        if tag < tags {
            let Some(byte) = bytes.get_mut(bit / 8) else {
                return Some((tag as u8, Integrity::Intact));
            };
            *byte ^= 1 << (bit % 8);
            return Some((tag as u8, Integrity::Corrected));
        }
        bit = bit.checked_sub(1)?;
        error = next_error;
        next_error = (error >> 1) ^ ((error & 1) * polynomial);
    }
}

/// The 16-bit word at `index`.
pub(super) fn word(bytes: &[u8], index: u32) -> u16 {
    let word = bytes.as_chunks().0.get(index as usize);
    word.map_or(0, |word| u16::from_le_bytes(*word))
}

pub(super) fn set_word(bytes: &mut [u8], index: u32, value: u16) {
    if let Some(word) = bytes.as_chunks_mut().0.get_mut(index as usize) {
        *word = value.to_le_bytes();
    }
}
