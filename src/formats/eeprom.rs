//! The signs by which a store on EEPROM knows the other kinds of store.

use super::flash::{ASF_MAGIC, RING_MAGIC, ST_MARK};

/// The top byte of a counter's signature.
pub(crate) const COUNTER_MAGIC: u32 = 0xC1;

/// A counter's check is this of its count, combined with its signature. It is one-to-one.
pub(crate) fn scramble(count: u32) -> u32 {
    let round = |bits: u32, _| {
        let bits = bits.wrapping_mul(0x9E37_79B1);
        bits ^ bits >> 15
    };
    (0..3).fold(count, round)
}

/// Looks at each run of eight bytes in turn, since the other store's pages may be of any size.
pub(crate) struct OtherStores {
    /// The count and signature of the last two runs that could be a counter's header. One in 256
    /// could by chance, so the header before is not always the last.
    last: (u32, u32),
    second_last: (u32, u32),
}

impl OtherStores {
    pub(crate) fn new() -> Self {
        Self {
            last: (0, 0),
            second_last: (0, 0),
        }
    }

    /// Takes the next run, as two little-endian words.
    pub(crate) fn show(&mut self, first: u32, second: u32) -> bool {
        // The signature depends on a geometry that we do not know. But a counter that has counted
        // has headers side by side with the same one.
        let (count, signature) = (!first, !second ^ scramble(!first));
        if signature >> 24 == COUNTER_MAGIC {
            let is_neighbour = |header: (u32, u32)| header.1 == signature && header.0 != count;
            if is_neighbour(self.last) || is_neighbour(self.second_last) {
                return true;
            }
            (self.second_last, self.last) = (self.last, (count, signature));
        }
        // A part that is filled with ST's mark alone has come from a memory test.
        matches!(
            (first, second),
            (RING_MAGIC | ASF_MAGIC, _) | (ST_MARK, u32::MAX)
        )
    }
}
