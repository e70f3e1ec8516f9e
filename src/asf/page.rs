//! The bytes of a physical page: number, checksum, tag and data. See `docs/asf-format.md`.

use crate::formats::flash::ASF_MAGIC;

/// The bytes of data in a logical page.
pub const PAGE_SIZE: usize = 60;
pub(super) const PHYSICAL_SIZE: usize = 64;
/// The physical pages of a row.
pub(super) const SLOTS: u8 = 4;
/// The number of a free slot.
pub(super) const NO_NUMBER: u8 = 0xFF;
/// Set in the number of a second copy. No tear clears it, so a torn one names no page.
pub(super) const SECOND_COPY: u8 = 0x80;
/// A row's generation counts its moves, modulo this.
pub(super) const GENERATIONS: u8 = 31;

/// What ASF writes in place of a tag.
pub(super) const VENDOR_TAG: u16 = 0;

const HEADER_SIZE: usize = PHYSICAL_SIZE - PAGE_SIZE;
const COUNT_BITS: u32 = 9;
const COUNT_MASK: u16 = (1 << COUNT_BITS) - 1;

pub(super) type Data = [u8; PAGE_SIZE];

/// The seven bits of a tag that say where a row came from.
///
/// A leading note is a source row plus 1, or 64 plus a generation. A trailing one is 96 plus a
/// generation.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Note(u8);

impl Note {
    const LEADING: u8 = 64;
    const TRAILING: u8 = 96;
    /// For a row that has no source to name.
    pub(super) const FIRST: Self = Self(Self::LEADING);

    /// For the copy of a row without tags, whose half-erased remains only its place can tell.
    pub(super) fn copied_from(row: u8) -> Self {
        Self(row + 1)
    }

    pub(super) fn source(self) -> Option<u8> {
        (self.0 < Self::LEADING).then_some(self.0.wrapping_sub(1))
    }

    pub(super) fn generation(self) -> u8 {
        self.0.saturating_sub(Self::LEADING) % (Self::TRAILING - Self::LEADING)
    }

    pub(super) fn next(self) -> Self {
        Self(Self::LEADING + generation_after(self.generation()))
    }

    pub(super) fn is_leading(self) -> bool {
        self.0 < Self::TRAILING
    }

    /// Whether the two are the leading and the trailing note of one row.
    pub(super) fn is_followed_by(self, other: Self) -> bool {
        self.is_leading() && self.trailing() == other
    }

    pub(super) fn leading(self) -> Self {
        Self(Self::LEADING + self.generation())
    }

    pub(super) fn trailing(self) -> Self {
        Self(Self::TRAILING + self.generation())
    }
}

pub(super) fn generation_after(generation: u8) -> u8 {
    if generation >= GENERATIONS - 1 {
        0
    } else {
        generation + 1
    }
}

/// What a page's header says about who wrote it, and whether they finished.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mark {
    #[default]
    Blank,
    /// No tag: torn, or written by ASF with the header of a fresh page.
    Untagged,
    /// A tag that does not match: torn, or written by ASF with the header of a page of ours.
    Broken,
    /// Zeros, as ASF writes. No torn page of ours has them.
    Vendor,
    /// Our tag, and it matches.
    Valid,
}

/// How much a page looks like data. An erase that is cut while it writes zeros leaves what seems
/// to be ASF's page 0.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Content {
    /// Zeros from the first byte into the data, and then nothing.
    #[default]
    OnlyZeros,
    /// The data is all ones.
    Empty,
    /// Zeros from the first byte into the data, and then something.
    LeadingZeros,
    Data,
}

/// A physical page without its data.
#[derive(Default)]
pub(super) struct Slot {
    /// As stored, so with [`SECOND_COPY`].
    pub(super) number: u8,
    /// The logical page that it is a copy of.
    pub(super) page: u8,
    pub(super) mark: Mark,
    pub(super) tag: u16,
    pub(super) content: Content,
    /// For a tag: how many of two things hold: the checksum is right; the count is at most 1 off.
    pub(super) checks: u8,
}

impl Slot {
    pub(super) fn note(&self) -> Note {
        Note((self.tag >> COUNT_BITS) as u8)
    }

    /// Whether this is certainly not a torn page of ours.
    pub(super) fn is_whole(&self) -> bool {
        matches!(self.mark, Mark::Vendor | Mark::Valid)
    }

    pub(super) fn begins_like_master(&self) -> bool {
        self.number == ASF_MAGIC as u8 && self.tag == (ASF_MAGIC >> 16) as u16
    }
}

#[repr(align(4))]
pub(super) struct Page(pub(super) [u8; PHYSICAL_SIZE]);

impl Page {
    pub(super) fn clear(&mut self) {
        self.0.fill(0xFF);
    }

    pub(super) fn data(&self) -> &Data {
        let [_, _, _, _, data @ ..] = &self.0;
        data
    }

    pub(super) fn data_mut(&mut self) -> &mut Data {
        let [_, _, _, _, data @ ..] = &mut self.0;
        data
    }

    pub(super) fn set_tag(&mut self, tag: u16) {
        [self.0[2], self.0[3]] = tag.to_le_bytes();
    }

    /// The sum of the data bytes, and the count of their zero bits.
    fn totals(&self) -> (u8, u32) {
        const EVEN_BYTES: u32 = 0x00FF_00FF;
        let (mut sums, mut zeros) = (0_u32, 0_u32);
        for &word in self.data().as_chunks().0 {
            let word = u32::from_le_bytes(word);
            sums = sums.wrapping_add((word & EVEN_BYTES) + (word >> 8 & EVEN_BYTES));
            zeros = zeros.wrapping_add(word.count_zeros());
        }
        ((sums + (sums >> 16)) as u8, zeros)
    }

    /// The zero bits outside the count itself. A cut leaves ones where zeros belong. That lowers
    /// this figure and raises the stored one, so they cannot meet again.
    #[inline(never)]
    fn count(&self, zeros_in_data: u32) -> u16 {
        let [number, checksum, _, high, ..] = self.0;
        let header = u32::from_le_bytes([number, checksum, 0xFF, high | 1]);
        (header.count_zeros() + zeros_in_data) as u16
    }

    /// ASF's first format leaves the checksum of its empty pages unwritten, and a cut in ours
    /// leaves it half written.
    pub(super) fn has_right_checksum(&self) -> bool {
        let (sum, zeros) = self.totals();
        self.0[1] == sum || (zeros == 0 && self.0[1] & sum == sum)
    }

    /// Fills in the header. Data that was found corrupt keeps a wrong checksum. Without a note the
    /// page is one of ASF's.
    pub(super) fn seal(&mut self, number: u8, note: Option<Note>, is_corrupt: bool) {
        let (sum, zeros) = self.totals();
        self.0[0] = number;
        self.0[1] = if is_corrupt { !sum } else { sum };
        self.set_tag(VENDOR_TAG);
        if let Some(note) = note {
            let tag = u16::from(note.0) << COUNT_BITS;
            self.set_tag(tag);
            self.set_tag(tag | self.count(zeros));
        }
    }

    #[inline(never)]
    pub(super) fn summarise(&self, slot: &mut Slot) {
        let [number, checksum, low, high, ..] = self.0;
        (slot.number, slot.page, slot.tag) = (number, number, u16::from_le_bytes([low, high]));
        let (sum, zeros) = self.totals();
        let leading = self.0.iter().take_while(|&&byte| byte == 0).count();
        slot.content = match leading.saturating_sub(HEADER_SIZE) as u32 {
            _ if zeros == 0 => Content::Empty,
            0 => Content::Data,
            bytes if bytes * 8 == zeros => Content::OnlyZeros,
            _ => Content::LeadingZeros,
        };
        slot.mark = match slot.tag {
            0xFFFF if zeros == 0 && number & checksum == 0xFF => Mark::Blank,
            VENDOR_TAG => Mark::Vendor,
            0xFFFF => Mark::Untagged,
            tag => {
                // The count stops every tear. The checksum also stops arbitrary bytes.
                let has_sum = matches!(checksum ^ sum, 0 | 0xFF);
                let count_error = self.count(zeros).abs_diff(tag & COUNT_MASK);
                slot.checks = u8::from(has_sum) + u8::from(count_error <= 1);
                if has_sum && count_error == 0 {
                    slot.page &= !SECOND_COPY;
                    Mark::Valid
                } else {
                    Mark::Broken
                }
            }
        };
    }
}
