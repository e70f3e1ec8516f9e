//! The ring's bytes. An element is laid out like ST's, with another check field:
//!
//! ```text
//! bits 0-15 address | 16-17 role | 18-24 CRC-7 | 25-31 count of the line's other zero bits
//! ```
//!
//! A torn program or erase leaves only ones where zeros belong. That lowers the true count and
//! can only raise the stored one, so every tear is caught. The CRC is for other damage, and
//! locates one wrong bit.

use crate::ee::LineSize;
use crate::ee::line::{BLANK_ADDRESS, Line, RECORD_ADDRESS, Value};
use crate::ee::lines::LineNumber;
use crate::formats::flash::RING_MAGIC;

const VERSION: u32 = 1;
pub(super) const MAX_PAGES: u32 = 1023;
pub(super) const MAX_SPAN: u32 = 0x3FFF;

/// What an element does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Plain = 0,
    /// Part of an atomic update. It counts only if a verdict commits it.
    Member = 1,
    /// Deletes its address.
    Tombstone = 2,
}

impl Role {
    #[inline(always)]
    pub(crate) fn of(line: &Line) -> Self {
        match line.words()[0] >> 16 & 3 {
            0 => Self::Plain,
            1 => Self::Member,
            _ => Self::Tombstone,
        }
    }
}

/// What a line holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Blank,
    /// An element, a record or a stamp.
    Valid,
    /// It only takes up room.
    Filler,
    Damaged,
}

/// The first bit of the count of zeros.
const COUNT: u32 = 25;

/// Takes up a line. Its count is higher than any true one, so however it is torn, it is not even
/// one bit away from a valid line. A line of zeros is filler too, but can tear into anything.
pub(super) const FILLER: Line = {
    let count = (u32::MAX << COUNT).to_le_bytes();
    Line([count, [0; 4], [0; 4], [0; 4]])
};

/// For a line that is not blank.
pub(super) fn kind_of(line: &Line, size: LineSize) -> Kind {
    let [first, second, third, fourth] = line.words();
    let rest = line.after_first(size);
    if first == with_check(first & 0x3_FFFF, rest) && line.address() != BLANK_ADDRESS {
        Kind::Valid
    } else if first << (32 - COUNT) | second | fourth == 0
        && (third == 0 || size == LineSize::Bytes8)
    {
        Kind::Filler
    } else {
        Kind::Damaged
    }
}

/// What a line's words say at a glance, for the pass over the log at start-up.
pub(super) enum Glimpse {
    Filler,
    /// A plain element of this address, unless it is torn. No single wrong bit has changed that.
    Plain(u16),
    Other,
}

/// `folded` is the XOR of all the line's words.
#[inline(always)]
pub(super) fn glimpse(first: u32, folded: u32) -> Glimpse {
    // The count's lowest bit makes the ones of all that it counts odd.
    let mut parity = folded ^ first >> (COUNT + 1);
    parity ^= parity >> 16;
    parity ^= parity >> 8;
    parity ^= parity >> 4;
    parity ^= parity >> 2;
    parity ^= parity >> 1;
    if first & 0x3_0000 == 0 && parity & 1 == 1 && first as u16 != RECORD_ADDRESS {
        Glimpse::Plain(first as u16)
    } else if first << (32 - COUNT) == 0 && folded == first {
        Glimpse::Filler
    } else {
        Glimpse::Other
    }
}

/// How far a corrected line can be believed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Correction {
    /// No tear of another line gives this one.
    Certain,
    /// The count was too high by 4 or more, as after one tear in some thousands.
    UnlessTorn,
}

/// Corrects a damaged line, if one wrong bit is all.
///
/// Each bit that a tear leaves set puts the stored count further above the true one. So if setting
/// a bit mends the line, it was not torn; and if the count is only 1 or 2 too high, it is at most
/// two bits from what was meant, and the CRC tells those apart.
pub(super) fn correct(line: &mut Line, size: LineSize) -> Option<Correction> {
    for bit in 0..size as u32 * 8 {
        let is_set = flip(line, bit);
        if kind_of(line, size) == Kind::Valid {
            return Some(match is_set || !(COUNT + 2..32).contains(&bit) {
                true => Correction::Certain,
                false => Correction::UnlessTorn,
            });
        }
        flip(line, bit);
    }
    None
}

/// Returns whether the bit is now set.
#[inline(always)]
fn flip(line: &mut Line, bit: u32) -> bool {
    line.0
        .as_flattened_mut()
        .get_mut(bit as usize / 8 % 16)
        .is_some_and(|byte| {
            *byte ^= 1 << (bit % 8);
            *byte >> (bit % 8) & 1 == 1
        })
}

pub(super) fn encode(size: LineSize, address: u16, role: Role, value: &Value) -> Line {
    let mut line = Line::MARK;
    line.encode(size, address, value, |line| {
        let head = u32::from(address) | (role as u32) << 16;
        (with_check(head, line.after_first(size)) >> 16) as u16
    });
    line
}

/// Whether a line of these words is a sound element of `address`, and no tombstone.
#[inline(always)]
pub(super) fn is_value_of(address: u16, first: u32, rest: &[[u8; 4]]) -> bool {
    first
        == with_check(
            u32::from(address) | first & (Role::Member as u32) << 16,
            rest,
        )
}

/// Completes a line's first word. `head` is its address and role, and `rest` the other words.
fn with_check(head: u32, rest: &[[u8; 4]]) -> u32 {
    let (mut remainder, mut zeros) = (head, 0);
    for &word in rest {
        let word = u32::from_le_bytes(word);
        (remainder, zeros) = (append(remainder, word), zeros + ones_by_byte(!word));
    }
    // Times x⁷, which is x + 1, and down to 7 bits.
    remainder = fold(remainder ^ remainder << 1, 14, 2);
    let head = head | fold(fold(remainder, 7, 1), 7, 1) << 18;
    head | sum_of_bytes(zeros + ones_by_byte(!head << (32 - COUNT))) << COUNT
}

// The CRC's polynomial is x⁷ + x + 1. Modulo that, x¹⁴ is x² + 1, and x³² is x⁴ + x² + x.

/// Appends a word to a remainder of at most 28 bits, and returns one of at most 20.
#[inline(always)]
fn append(remainder: u32, word: u32) -> u32 {
    fold(
        remainder << 4 ^ remainder << 2 ^ remainder << 1 ^ word,
        14,
        2,
    )
}

/// Replaces x^`power` by x^`lower` + 1.
#[inline(always)]
fn fold(bits: u32, power: u32, lower: u32) -> u32 {
    let high = bits >> power;
    bits ^ high << power ^ high ^ high << lower
}

/// The ones in each byte. Cortex-M has no instruction for counting them.
#[inline(always)]
fn ones_by_byte(word: u32) -> u32 {
    let pairs = word - (word >> 1 & 0x5555_5555);
    let nibbles = (pairs & 0x3333_3333) + (pairs >> 2 & 0x3333_3333);
    (nibbles + (nibbles >> 4)) & 0x0F0F_0F0F
}

#[inline(always)]
fn sum_of_bytes(bytes: u32) -> u32 {
    bytes.wrapping_mul(0x0101_0101) >> 24
}

/// A page's place in the log. Its low 22 bits count, and wrap.
#[derive(Clone, Copy, Default)]
pub(super) struct Sequence(u32);

impl Sequence {
    const BITS: u32 = 22;

    pub(super) fn plus(self, pages: i32) -> Self {
        Self(self.0.wrapping_add_signed(pages))
    }

    /// How many pages later than `other` this is.
    pub(super) fn since(self, other: Self) -> i32 {
        (self.0.wrapping_sub(other.0) << (32 - Self::BITS)) as i32 >> (32 - Self::BITS)
    }

    fn bits(self) -> u32 {
        self.0 & ((1 << Self::BITS) - 1)
    }
}

/// The second word of header lines 0 and 2, after the magic number: the format version and the
/// shape of a page.
pub(super) fn shape(stride: u8, lines_per_page: u32) -> u32 {
    with_count(lines_per_page | u32::from(stride) << 16 | VERSION << 22)
}

/// Puts the count of their zeros above the 27 bits of a shape.
fn with_count(shape: u32) -> u32 {
    let fields = shape << 5;
    let zeros = (5..32).filter(|bit| fields >> bit & 1 == 0).count() as u32;
    (fields | zeros).rotate_right(5)
}

/// If the words are some ring's whole signature: whether that ring is of our version.
pub(super) fn parse_signature(magic: u32, shape: u32) -> Option<bool> {
    (magic == RING_MAGIC && shape == with_count(shape)).then_some(shape >> 22 & 0x1F == VERSION)
}

/// The value of header lines 1 and 3, which are checked like an element. Their address is the
/// page's erase count.
#[derive(Clone, Copy)]
pub(super) struct Stamp(pub u32);

impl Stamp {
    pub(super) fn new(sequence: Sequence, pages: u32) -> Self {
        Self(sequence.bits() | pages << Sequence::BITS)
    }

    pub(super) fn sequence(self) -> Sequence {
        Sequence(self.0)
    }

    /// The pages in the ring when this one was erased.
    pub(super) fn pages(self) -> u32 {
        self.0 >> Sequence::BITS
    }
}

/// The value of an address-0 line: a *drop*, or a *verdict* on an atomic update.
///
/// Of several verdicts on one update the newest holds. Each names the update's lines, since a cut
/// line next to them may show or fade at any boot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Record(pub u32);

impl Record {
    const DROP: u32 = 1;
    const COMMIT: u32 = 2;
    const ABORT: u32 = 3;

    /// The pages up to `last` are no part of the log any more.
    pub(super) fn drop(last: Sequence) -> Self {
        Self(Self::DROP << 30 | last.bits())
    }

    /// For the update whose last member is in line `last`, and which begins `span` lines earlier.
    pub(super) fn commit(last: LineNumber, span: u32) -> Self {
        Self(Self::COMMIT << 30 | span << 16 | last)
    }

    pub(super) fn abort(last: LineNumber) -> Self {
        Self(Self::ABORT << 30 | last)
    }

    pub(super) fn last_dropped(self) -> Option<Sequence> {
        (self.0 >> 30 == Self::DROP).then_some(Sequence(self.0))
    }

    pub(super) fn is_verdict(self) -> bool {
        self.0 >> 30 >= Self::COMMIT
    }

    pub(super) fn commits(self) -> bool {
        self.0 >> 30 == Self::COMMIT
    }

    pub(super) fn last_member(self) -> LineNumber {
        self.0 & 0xFFFF
    }

    pub(super) fn span(self) -> u32 {
        self.0 >> 16 & MAX_SPAN
    }
}
