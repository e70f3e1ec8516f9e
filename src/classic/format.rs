//! The bytes of a page: a header, then slots of a value and an address.

use crate::formats::flash::{CLASSIC_MARK, CLASSIC_RECEIVE, CLASSIC_VALID};

pub(super) const SLOT: u32 = 4;
/// The offset of a slot's address, and of the header's mark.
pub(super) const SECOND_HALF: u32 = 2;
pub(super) const ERASED: u16 = 0xFFFF;
pub(super) const RECEIVE: u16 = CLASSIC_RECEIVE as u16;
pub(super) const MARK: u16 = (CLASSIC_MARK >> 16) as u16;

/// Four bytes as a little-endian word. In the header, the value is the page's state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Slot(pub u32);

impl Slot {
    pub(super) const BLANK: Self = Self(u32::MAX);
    /// Uses up a slot. It is all zeros, the only thing that every part programs over a cut value.
    pub(super) const FENCE: Self = Self(0xFFFF_0000);

    /// Names the address of the next slot, and has none itself. Every address has a note that is
    /// not blank, and the small numbers that a cut can leave look like notes of unusual ones.
    pub(super) fn note_for(address: u16) -> Self {
        Self(Self::FENCE.0 | u32::from(!address.wrapping_add(1).rotate_left(9)))
    }

    pub(super) fn value(self) -> u16 {
        self.0 as u16
    }

    pub(super) fn address(self) -> u16 {
        (self.0 >> 16) as u16
    }

    pub(super) fn is_record(self) -> bool {
        self.address() != ERASED
    }

    /// Whether this is a fence, even one with a flipped bit.
    pub(super) fn is_like_a_fence(self) -> bool {
        is_near(self.0, Self::FENCE.0)
    }

    /// Whether this is a note, and `address` a torn form of the one that it names.
    pub(super) fn voids(self, address: u16) -> bool {
        !self.is_record() && can_tear_into((!self.value()).rotate_right(9).wrapping_sub(1), address)
    }
}

/// A cut program leaves ones in place of zeros.
pub(super) fn can_tear_into(address: u16, other: u16) -> bool {
    other & address == address && other != address && other != ERASED
}

/// A page's claim to be the store. A cut erase can leave a page with ones, with leading zeros or
/// with arbitrary bytes, and none of these gives it one of the three highest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(super) enum Claim {
    None,
    /// Its first slot is blank: it holds nothing, or is a copy that is not committed.
    Empty,
    /// Its VALID is torn, or comes with something else than our mark.
    Faint,
    /// Empty, and VALID with our mark. It outranks what cuts make of a new store's other page.
    Reserved,
    Receive,
    Valid,
    /// VALID with our mark, even a torn one.
    Marked,
    /// RECEIVE with our mark: a whole copy.
    Chosen,
    /// RECEIVE with our mark, and a fence in the first slot.
    Committed,
}

impl Claim {
    /// One wrong bit is forgiven, as it would cost a page.
    pub(super) fn of(header: Slot, first: Slot) -> Self {
        let (state, mark) = (u32::from(header.value()), u32::from(header.address()));
        let (receive, whole_mark) = (u32::from(RECEIVE), u32::from(MARK));
        // A state is RECEIVE or on its way to VALID, and a mark is blank or on its way to whole.
        let (stray_ones, stray_zeros) = (state & !receive, whole_mark & !mark);
        if first == Slot::BLANK {
            return if header.0 == CLASSIC_MARK {
                Self::Reserved
            } else if is_near(stray_ones | stray_zeros << 16, 0) {
                Self::Empty
            } else {
                Self::None
            };
        }
        if is_near(header.0, CLASSIC_MARK | receive) {
            match first.is_like_a_fence() {
                true => Self::Committed,
                false => Self::Chosen,
            }
        } else if is_near(header.0, CLASSIC_MARK) || state | stray_zeros == 0 && header.is_record()
        {
            Self::Marked
        } else if is_near(header.0, CLASSIC_VALID) {
            Self::Valid
        } else if state == receive && stray_zeros == 0 {
            Self::Receive
        } else if stray_ones | stray_zeros == 0
            || (is_near(stray_ones, 0) && is_near(mark, whole_mark))
            || (state == 0 && mark | first.0 << 8 != 0)
        {
            // Relatives of ST's driver count erases in place of the mark. Seven zeros are a cut erase.
            Self::Faint
        } else {
            Self::None
        }
    }
}

/// Whether two words differ in one bit at most.
fn is_near(one: u32, other: u32) -> bool {
    let difference = one ^ other;
    difference & difference.wrapping_sub(1) == 0
}
