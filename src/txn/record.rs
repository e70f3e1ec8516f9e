//! What a write buffer says about its data page.

/// Bytes of a [`Record`] in working memory.
pub(super) const PACKED_SIZE: usize = 5;
/// The block of a record that holds nothing.
pub(super) const NO_BLOCK: u16 = 0xFFFF;

/// The tag of a header or a seal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Tag(pub(super) u8);

impl Tag {
    /// How often the ring has been round, modulo 4.
    const LAP: u8 = 0x03;
    /// Written after `begin`, so a reset may have kept other writes from following.
    pub(super) const GROUPED: u8 = 0x04;
    /// The record before belongs to the same transaction, and shares this one's fate.
    pub(super) const CONTINUES: u8 = 0x08;
    /// The record before was committed. This stands in for its seal, should that decay.
    pub(super) const FOLLOWS_COMMIT: u8 = 0x10;
    /// In the seal that ends a committed transaction.
    pub(super) const COMMITTED: u8 = 0x20;
    /// Only in memory: the record has no sound header, and so no check word.
    pub(super) const NO_HEADER: u8 = 0x40;
    /// Only in memory: the record has no sound seal.
    pub(super) const NO_SEAL: u8 = 0x80;

    pub(super) fn of_lap(lap: u32) -> Self {
        Self(lap as u8 & Self::LAP)
    }

    pub(super) fn lap(self) -> u32 {
        (self.0 & Self::LAP).into()
    }

    /// Whether it has one of these flags.
    pub(super) fn has(self, flag: u8) -> bool {
        self.0 & flag != 0
    }

    pub(super) fn with(self, flag: u8, is_set: bool) -> Self {
        Self(self.0 | if is_set { flag } else { 0 })
    }
}

/// Two fields, so that it travels in registers.
#[derive(Clone, Copy)]
pub(super) struct Record {
    /// The block, and above it the check word of the data: the first four bytes of the header.
    claim: u32,
    pub(super) tag: Tag,
}

impl Record {
    /// What is known of a buffer without a sound frame.
    pub(super) const UNKNOWN: Self = Self {
        claim: NO_BLOCK as u32,
        tag: Tag(Tag::NO_HEADER | Tag::NO_SEAL),
    };

    /// From a header, or from a seal, which gives the block but no check word.
    pub(super) fn of_frame(frame: &[u8], tag: Tag) -> Self {
        let claim = frame
            .first_chunk()
            .map_or(u32::MAX, |&bytes| u32::from_le_bytes(bytes));
        Self { claim, tag }
    }

    pub(super) fn with(self, flags: u8) -> Self {
        let tag = self.tag.with(flags, true);
        Self { tag, ..self }
    }

    pub(super) fn block(self) -> u16 {
        self.claim as u16
    }

    pub(super) fn word(self) -> u16 {
        (self.claim >> 16) as u16
    }

    pub(super) fn unpack([claim @ .., tag]: [u8; PACKED_SIZE]) -> Self {
        Self {
            claim: u32::from_le_bytes(claim),
            tag: Tag(tag),
        }
    }

    pub(super) fn pack(self) -> [u8; PACKED_SIZE] {
        let [first, second, third, fourth] = self.claim.to_le_bytes();
        [first, second, third, fourth, self.tag.0]
    }
}
