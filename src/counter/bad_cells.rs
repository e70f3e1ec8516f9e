//! The bitmap of retired cells. It steers writes only; the count never depends on it.
//!
//! A cell is retired if its bit is 0 in both copies. So a copy that a cut has filled with arbitrary
//! bytes retires nothing. It may bring a bad cell back, until that fails again.

use super::format::BLANK;
use super::memory::Memory;
use crate::Eeprom;

pub(super) fn is_retired<E: Eeprom>(memory: &mut Memory<E>, cell: u32) -> bool {
    good_bits(memory, cell / 8) >> (cell % 8) & 1 == 0
}

/// Rewrites each copy whole, so that the first is free of debris before the second is at risk.
///
/// Gives up if the first does not read back. Otherwise a spell in which all writes go wrong, as in a
/// brown-out, would retire every cell.
pub(super) fn retire<E: Eeprom>(memory: &mut Memory<E>, cell: u32) {
    let layout = memory.layout;
    for copy in 0..2 {
        for at in 0..layout.cells.div_ceil(8) {
            let bit = u8::from(at == cell / 8) << (cell % 8);
            let offset = layout.ring_end + copy * layout.bitmap_size + at;
            if bit == 0 && memory.byte(offset) == Some(BLANK) {
                continue;
            }
            let bits = good_bits(memory, at) & !bit;
            if !memory.put_byte(offset, bits) {
                return;
            }
        }
    }
}

/// Clears both copies of debris.
pub(super) fn mend<E: Eeprom>(memory: &mut Memory<E>) {
    retire(memory, u32::MAX);
}

/// For a region whose bytes are not a bitmap, or leave no cells to count in.
pub(super) fn forget_all<E: Eeprom>(memory: &mut Memory<E>) {
    let layout = memory.layout;
    for copy in 0..2 {
        for at in 0..layout.cells.div_ceil(8) {
            memory.put_byte(layout.ring_end + copy * layout.bitmap_size + at, BLANK);
        }
    }
}

fn good_bits<E: Eeprom>(memory: &mut Memory<E>, at: u32) -> u8 {
    let first = memory.layout.ring_end + at;
    let second = first + memory.layout.bitmap_size;
    match memory.byte(first).unwrap_or(BLANK) {
        BLANK => BLANK,
        bits => bits | memory.byte(second).unwrap_or(BLANK),
    }
}
