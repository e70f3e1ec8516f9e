//! The two error-correcting codes. Both are reflected CRCs, in which each single wrong bit leaves
//! a syndrome of its own.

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

const CRC16: u32 = 0x8408;
const CRC32: u32 = 0xEDB8_8320;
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

fn step(state: u32, polynomial: u32) -> u32 {
    (state >> 1) ^ ((state & 1) * polynomial)
}

#[inline(never)]
fn crc(mut state: u32, polynomial: u32, bytes: &[u8]) -> u32 {
    for &byte in bytes {
        state ^= u32::from(byte);
        for _ in 0..8 {
            state = step(state, polynomial);
        }
    }
    state
}

fn flip(bytes: &mut [u8], bit: usize) {
    if let Some(byte) = bytes.get_mut(bit / 8) {
        *byte ^= 1 << (bit % 8);
    }
}

/// The check word of no bytes.
pub(super) const FIRST_WORD: u16 = 0xFFFF;

pub(super) fn check_word(block: &[u8]) -> u16 {
    extend_word(FIRST_WORD, block)
}

/// The check word of a block that goes on with `bytes`.
pub(super) fn extend_word(word: u16, bytes: &[u8]) -> u16 {
    crc(word.into(), CRC16, bytes) as u16
}

/// A second, wider check of a block, for telling a whole data page from a torn one.
pub(super) fn fingerprint(block: &[u8]) -> u32 {
    crc(u32::MAX, CRC32, block)
}

/// Holds a block against its check word, and mends one wrong bit. Too much garbage passes as one
/// bit off, so this is only for pages that cannot be torn.
pub(super) fn correct_block(block: &mut [u8], word: u16) -> Option<Integrity> {
    let syndrome = u32::from(check_word(block) ^ word);
    if syndrome == 0 {
        return Some(Integrity::Intact);
    }
    let mut error = 1;
    for bit in (0..block.len() * 8).rev() {
        error = step(error, CRC16);
        if error == syndrome {
            flip(block, bit);
            return Some(Integrity::Corrected);
        }
    }
    None
}

/// The tag, of 6 bits, rides in the CRC because an 8-byte page has no other room for it.
pub(super) fn trailer_of(body: &[u8], seed: u32, tag: u8) -> u32 {
    crc(seed, CRC32, body) ^ u32::from(tag).wrapping_mul(TAG_SPREAD)
}

/// Ends a frame with the trailer of the rest.
pub(super) fn close_frame(frame: &mut [u8], seed: u32, tag: u8) {
    if let Some((body, trailer)) = frame.split_last_chunk_mut::<TRAILER>() {
        *trailer = trailer_of(body, seed, tag).to_le_bytes();
    }
}

/// The tag of a frame with at most one wrong bit, which is mended.
pub(super) fn open_frame(frame: &mut [u8], seed: u32) -> Option<(u8, Integrity)> {
    let (body, trailer) = frame.split_last_chunk::<TRAILER>()?;
    let syndrome = crc(seed, CRC32, body) ^ u32::from_le_bytes(*trailer);
    let mut error = 0;
    // The first turn tries no error, at a bit beyond the frame.
    for bit in (0..frame.len() * 8 + 1).rev() {
        let tag = (syndrome ^ error).wrapping_mul(TAG_GATHER);
        if tag < TAGS {
            flip(frame, bit);
            let integrity = if error == 0 {
                Integrity::Intact
            } else {
                Integrity::Corrected
            };
            return Some((tag as u8, integrity));
        }
        error = if error == 0 {
            1 << 31
        } else {
            step(error, CRC32)
        };
    }
    None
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
