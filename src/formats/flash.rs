//! The signs of the formats on flash. No cut in the first format of one store leaves the sign of
//! another.

use core::ops::Range;

use crate::Flash;
use crate::device::checked::{CheckedFlash, Medium};

/// The first word of each page of the ring.
pub(crate) const RING_MAGIC: u32 = 0xB700_B700;
/// Fills a header line of ST's layout.
pub(crate) const ST_MARK: u32 = 0xAAAA_AAAA;
/// The first word of ASF's master page.
pub(crate) const ASF_MAGIC: u32 = u32::from_le_bytes(*b"EEtA");
/// The marker of the two-page variables, before their page size is mixed in.
pub(crate) const VARS_MARKER: u32 = 0x36C9;
/// The first word of a page of ST's classic driver, when it is in use and while it is filled.
pub(crate) const CLASSIC_VALID: u32 = 0xFFFF_0000;
pub(crate) const CLASSIC_RECEIVE: u32 = 0xFFFF_EEEE;
/// That of a page in use with our mark, which clears the top byte of either.
pub(crate) const CLASSIC_MARK: u32 = 0x00FF_0000;
const BLANK: u32 = u32::MAX;

/// Whether the region shows a store other than the caller's.
///
/// `own` is the caller's sign, from the constants above, and the word that it programs after that.
/// The region must be [varied](crate::device::checked::Overview::Varied).
pub(crate) fn shows_another_store<F: Flash>(flash: &mut CheckedFlash<F>, own: [u32; 2]) -> bool {
    let size = flash.medium.size();
    shows_another_store_in(flash, 0..size, own)
}

/// The same for a part of the region.
pub(crate) fn shows_another_store_in<F: Flash>(
    flash: &mut CheckedFlash<F>,
    span: Range<u32>,
    own: [u32; 2],
) -> bool {
    let geometry = flash.medium.0.geometry();
    let mut signs = Signs {
        h7_units: NOT_H7,
        second_marker: u32::MAX,
    };
    let mut offset = span.start;
    // Every 16 bytes, since the other store's pages may be of any size.
    while offset + 16 <= span.end {
        let begins_page = offset & (geometry.page_size - 1) & 1023 == 0;
        let mut bytes = [0xFF; 16];
        flash.read(offset, &mut bytes);
        let bits = u128::from_le_bytes(bytes);
        let words = [
            bits as u32,
            (bits >> 32) as u32,
            (bits >> 64) as u32,
            (bits >> 96) as u32,
        ];
        if signs.show(offset, begins_page, words, own) {
            return true;
        }
        offset += 16;
    }
    false
}

const NOT_H7: i32 = i32::MIN;

/// The signs that take more than 16 bytes.
struct Signs {
    /// The units since the start of a page that are not zeros, while all look like H7's.
    h7_units: i32,
    /// Where the two-page variables would have their second marker.
    second_marker: u32,
}

impl Signs {
    #[inline(always)]
    fn show(&mut self, offset: u32, begins_page: bool, words: [u32; 4], own: [u32; 2]) -> bool {
        let [first, second, third, fourth] = words;
        // Two bytes of a mark may hold a generation.
        let is_mark =
            |low: u32, high: u32| low == ST_MARK && (high ^ low) >> 16 == 0 && own[0] != ST_MARK;
        let has_magic = matches!(first, RING_MAGIC | ASF_MAGIC) && first != own[0];
        if is_mark(third, fourth) || is_mark(first, second) || has_magic {
            return true;
        }
        // On H7 each 16 bits of ST's classic format are followed by zeros up to the unit's end. A
        // torn erase of zeros can look so for a few units, but not for many, or up to a blank one.
        if self.h7_units >= 32 || (self.h7_units > 0 && first & second == BLANK) {
            return true;
        }
        if first != 0 && first != BLANK {
            self.h7_units += 1;
        }
        if begins_page {
            self.h7_units = 0;
            // Two cuts can make our own first line look like a classic header, but not add a record.
            let has_record = second & own[1] != own[1] || third != BLANK;
            if matches!(first >> 16, 0xFFFF | 0x00FF)
                && matches!(first | CLASSIC_VALID, CLASSIC_VALID | CLASSIC_RECEIVE)
                && has_record
            {
                return true;
            }
        }
        // The second unit of H7's header stays blank.
        let is_h7_gap = first & second == BLANK && matches!(offset & 1023, 16..64);
        if first >> 16 | second | third | fourth != 0 && !is_h7_gap {
            self.h7_units = NOT_H7;
        }
        // Sixteen bits prove little, so both pages must have their marker.
        if own[0] != VARS_MARKER
            && let Some(size) = vars_page_size(first)
        {
            if offset == self.second_marker {
                return true;
            }
            if offset & (size - 1) == 0 {
                self.second_marker = offset + size;
            }
        }
        false
    }
}

/// If `word` begins with a marker of the two-page variables, in either lap.
fn vars_page_size(word: u32) -> Option<u32> {
    // The marker of the odd lap is the complement, and the size has only one bit.
    let bits = word ^ VARS_MARKER;
    let bits = if bits & 0x80 == 0 { bits } else { !bits } & 0xFFFF;
    let in_64_bytes = bits >> 8;
    (bits == in_64_bytes * 0x0101 && in_64_bytes.is_power_of_two()).then_some(in_64_bytes * 64)
}
