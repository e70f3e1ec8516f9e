//! The signs of the formats on flash. No cut in the first format of one store leaves the sign of
//! another.

use crate::Flash;
use crate::device::checked::CheckedFlash;

/// The first word of each page of the ring.
pub(crate) const RING_MAGIC: u32 = 0xB700_B700;
/// Fills a header line of ST's layout.
pub(crate) const ST_MARK: u32 = 0xAAAA_AAAA;
/// The first word of ASF's master page.
pub(crate) const ASF_MAGIC: u32 = u32::from_le_bytes(*b"EEtA");
/// The marker of the two-page variables, before their page size is mixed in.
pub(crate) const VARS_MARKER: u32 = 0x36C9;
/// The first word of a page of ST's classic driver, when it is in use and while it is filled.
const CLASSIC_VALID: u32 = 0xFFFF_0000;
const CLASSIC_RECEIVE: u32 = 0xFFFF_EEEE;
const BLANK: u32 = u32::MAX;

/// Whether the region shows a store other than the caller's.
///
/// `own` is the caller's sign, from the constants above, and the word that it programs after that.
/// The region must be [varied](crate::device::checked::Overview::Varied).
pub(crate) fn shows_another_store<F: Flash>(flash: &mut CheckedFlash<F>, own: [u32; 2]) -> bool {
    let geometry = flash.medium.0.geometry();
    let (mut offset, mut h7_units, mut second_marker) = (0, None, u32::MAX);
    // Every 16 bytes, since the other store's pages may be of any size.
    while offset + 16 <= geometry.page_size * geometry.page_count {
        let mut bytes = [[0xFF; 4]; 4];
        flash.read(offset, bytes.as_flattened_mut());
        let ([a, b, c, d], word) = (bytes, u32::from_le_bytes);
        let (first, second, third, fourth) = (word(a), word(b), word(c), word(d));
        let begins_page = offset & (geometry.page_size - 1) & 1023 == 0;

        let has_magic = matches!(first, RING_MAGIC | ASF_MAGIC) && first != own[0];
        let is_mark = |low, high| low == ST_MARK && high == ST_MARK && own[0] != ST_MARK;
        // Two cuts can make our own first line look like a classic header, but not add a record.
        let has_record = second & own[1] != own[1] || third != BLANK;
        let is_classic = begins_page && matches!(first, CLASSIC_VALID | CLASSIC_RECEIVE);
        // On H7 each 16 bits of that format are followed by zeros up to the unit's end. A torn
        // erase of zeros can look so for a few units, but not for many, or up to a blank one.
        let is_h7 = h7_units >= Some(32) || (h7_units > Some(0) && first & second == BLANK);
        h7_units = match begins_page {
            true => Some(0),
            false => h7_units.map(|units: u32| units + u32::from(first != 0)),
        }
        .filter(|_| first >> 16 | second | third | fourth == 0);
        // Sixteen bits prove little, so both pages must have their marker.
        let vars_page = vars_page_size(first).filter(|_| own[0] != VARS_MARKER);
        if has_magic
            || is_mark(first, second)
            || is_mark(third, fourth)
            || (is_classic && has_record)
            || is_h7
            || (vars_page.is_some() && offset == second_marker)
        {
            return true;
        }
        if let Some(size) = vars_page.filter(|size| offset & (size - 1) == 0) {
            second_marker = offset + size;
        }
        offset += 16;
    }
    false
}

/// If `word` begins with a marker of the two-page variables, in either lap.
fn vars_page_size(word: u32) -> Option<u32> {
    let [low, high, ..] = (word ^ VARS_MARKER).to_le_bytes();
    let in_64_bytes = low.min(!low);
    (low == high && in_64_bytes.is_power_of_two()).then_some(u32::from(in_64_bytes) * 64)
}
