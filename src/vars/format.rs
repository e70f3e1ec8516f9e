//! The bytes of a page: a marker, a table of values, and a log of changes.

use crate::FlashGeometry;
use crate::bits::ones;
use crate::formats::flash::VARS_MARKER;

/// What a variable reads as until it is set. It can also be stored like any other value.
pub const UNSET: u16 = 0xFFFF;

pub(super) const MIN_PAGE_SIZE: u32 = 64;
/// A key has nine bits for the index.
pub(super) const MAX_PAGE_SIZE: u32 = 2048;
pub(super) const SLOT_SIZE: u32 = 4;
pub(super) const BLANK: u32 = u32::MAX;

const INDEX_BITS: u32 = 0x01FF;
const ZEROS_SHIFT: u32 = 9;
/// Cleared in every slot that has been used.
const USED_BITS: u32 = 0xC000;
const PAYLOAD_BITS: u32 = 0xFFFF_0000 | INDEX_BITS;

/// Uses up a slot. Its zeros are zeros of every change too, so when a fence and a change meet in
/// one slot, the result is that change or nothing.
pub(super) const FENCE: u32 = !USED_BITS;
/// A fence whose program goes wrong has no more.
pub(super) const MOST_ZEROS_OF_A_FENCE: u32 = 4;
/// Half a fence. It is as harmless, and commits a page only from the first slot.
pub(super) const PROBE: u32 = FENCE | 0x4000;

#[inline(always)]
pub(super) fn is_usable(geometry: FlashGeometry) -> bool {
    let size = geometry.page_size;
    geometry.page_count == 2
        && matches!(geometry.write_size, 1 | 2 | 4)
        && matches!(size, MIN_PAGE_SIZE..=MAX_PAGE_SIZE)
        && size & (size - 1) == 0
}

/// Tells apart the successive uses of a page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lap {
    Even,
    Odd,
}

impl Lap {
    pub(super) fn next(self) -> Self {
        match self {
            Self::Even => Self::Odd,
            Self::Odd => Self::Even,
        }
    }
}

/// Variable 0. The markers of the two laps are complements with eight zeros each, so a cut erase
/// cannot bring one near the other. Those of two page sizes differ in at least four bits.
pub(super) fn marker(page_size: u32, lap: Lap) -> u16 {
    let even = (VARS_MARKER ^ (page_size / MIN_PAGE_SIZE * 0x0101)) as u16;
    match lap {
        Lap::Even => even,
        Lap::Odd => !even,
    }
}

/// The lap of a page that begins with `word`. One wrong bit is forgiven, as it would cost a page.
pub(super) fn lap_of(word: u32, page_size: u32) -> Option<Lap> {
    match ones((word as u16 ^ marker(page_size, Lap::Even)).into()) {
        0 | 1 => Some(Lap::Even),
        15.. => Some(Lap::Odd),
        _ => None,
    }
}

/// One entry of the log.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Change {
    pub(super) index: u16,
    pub(super) value: u16,
}

impl Change {
    /// A tear only leaves ones in place of zeros. That lowers the number of zeros in the payload
    /// and raises the stored number, so the two never agree.
    pub(super) fn encode(self) -> u32 {
        let payload = u32::from(self.value) << 16 | u32::from(self.index);
        payload | ones(payload ^ PAYLOAD_BITS) << ZEROS_SHIFT
    }

    fn claimed_by(word: u32) -> Self {
        Self {
            index: (word & INDEX_BITS) as u16,
            value: (word >> 16) as u16,
        }
    }

    pub(super) fn decode(word: u32, page_size: u32) -> Option<Self> {
        let change = Self::claimed_by(word);
        (is_variable(change.index, page_size) && change.encode() == word).then_some(change)
    }

    /// Whether `word` can be a cut change that has been given a fence.
    pub(super) fn is_fenced_tear(word: u32) -> bool {
        word & USED_BITS == 0 && word > Self::claimed_by(word).encode()
    }
}

pub(super) fn is_variable(index: u16, page_size: u32) -> bool {
    index != 0 && u32::from(index) < page_size / 4
}
