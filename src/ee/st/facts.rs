//! What can be true of a half.

use core::ops::BitOr;

/// A set of facts. The upper bits are the half's claim to be the store, the weightiest first. A
/// cut erase can remove any mark from the loser, so what decides is, if possible, in the winner.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts(u32);

impl Facts {
    /// A log, as opposed to blank or foreign bytes.
    pub(super) const LOG: Self = Self(1 << 15);
    /// It has an ACTIVE mark or a record after the first. Neither is begun before the last copy of
    /// its transfer is verified.
    pub(super) const COMMITTED: Self = Self(1 << 14);
    /// A page has a whole ERASING mark. This counts against the half.
    pub(super) const RETIRED: Self = Self(1 << 13);
    /// The weight of a later generation, if both halves have records.
    pub(super) const NEWER_WEIGHT: i32 = (1 << 12) / Self::RECORD.0 as i32;
    /// A page has the remains of an ERASING mark. This counts against the half.
    pub(super) const MAYBE_RETIRED: Self = Self(1 << 11);
    /// A page has a whole mark.
    pub(super) const MARKED: Self = Self(1 << 10);
    /// It holds a record of ours.
    pub(super) const RECORD: Self = Self(1 << 9);

    /// Some header or some line of the log is not blank.
    pub(super) const USED: Self = Self(1 << 0);
    /// The states are not VALID.., ACTIVE, blank.., or the log has a gap: ST's driver could
    /// not use it as it is.
    pub(super) const UNTIDY: Self = Self(1 << 1);
    /// We began this log, so its free pages are known to be erased.
    pub(super) const START: Self = Self(1 << 2);
    /// Enough lines pass the checksum to show that it is the right one.
    pub(super) const CONFIRMED: Self = Self(1 << 3);
    /// More lines fail it than a torn first write explains.
    pub(super) const BAD_LINES: Self = Self(1 << 4);
    /// A record tells of another size, or the log goes on beyond the half.
    pub(super) const MISFIT: Self = Self(1 << 5);
    /// A page is the ring's.
    pub(super) const RING: Self = Self(1 << 6);

    /// Whether any of `facts` is in the set.
    pub(super) fn include(self, facts: Self) -> bool {
        self.0 & facts.0 != 0
    }

    pub(super) fn include_all(self, facts: Self) -> bool {
        self.0 & facts.0 == facts.0
    }

    /// Adds `facts` if they `are_true`.
    #[inline(always)]
    pub(super) fn note(&mut self, facts: Self, are_true: bool) {
        if are_true {
            self.0 |= facts.0;
        }
    }

    /// The half with the higher claim is the store.
    pub(super) fn claim(self) -> i32 {
        ((self.0 ^ (Self::RETIRED | Self::MAYBE_RETIRED).0) / Self::RECORD.0) as i32
    }
}

impl BitOr for Facts {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
