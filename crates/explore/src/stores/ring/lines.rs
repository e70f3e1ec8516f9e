//! The ring's 8-byte lines, read from its format page. This shares no code with the store.

use crc::{Algorithm, CRC_7_MMC, Crc};

static CRC: Crc<u8> = Crc::<u8>::new(&Algorithm {
    poly: 0x03,
    ..CRC_7_MMC
});

#[derive(Clone, Copy, PartialEq)]
pub enum Line {
    Blank,
    Filler,
    Damaged,
    Signature,
    /// The address, the role and the value; and whether one bit had to be corrected.
    Valid(u16, u8, u32, bool),
}

/// For pages of 16 lines.
const SIGNATURE: u64 = 0xC048_0010_B700_B700;
pub const MEMBER: u8 = 1;
pub const TOMBSTONE: u8 = 2;

fn is_valid(bits: u64) -> bool {
    let (first, value) = (bits as u32, (bits >> 32) as u32);
    let message = u64::from(first & 0x3_FFFF) << 32 | u64::from(value);
    (bits | 0x7F << 25).count_zeros() == first >> 25
        && CRC.checksum(&message.to_be_bytes()) == (first >> 18 & 0x7F) as u8
}

pub fn parse(bytes: &[u8]) -> Line {
    let bits = u64::from_le_bytes(bytes.try_into().expect("a whole line"));
    let valid = |bits: u64, is_corrected| {
        Line::Valid(
            bits as u16,
            (bits >> 16) as u8 & 3,
            (bits >> 32) as u32,
            is_corrected,
        )
    };
    let zeros = (bits | 0x7F << 25).count_zeros();
    match bits {
        u64::MAX => Line::Blank,
        SIGNATURE => Line::Signature,
        _ if is_valid(bits) => valid(bits, false),
        _ if bits & !(0x7F << 25) == 0 => Line::Filler,
        // A tear that is one bit short has a count that is one too high.
        _ if bits as u32 >> 25 != zeros + 1 => Line::Damaged,
        _ => {
            let whole = (0..64)
                .map(|bit| bits & !(1 << bit))
                .find(|&bits| is_valid(bits));
            whole.map_or(Line::Damaged, |bits| valid(bits, true))
        }
    }
}
