//! How to tell that flash holds a store. A store that finds no data of its own asks here before
//! it formats.
//!
//! Each sign is one that no cut in the first format of another store leaves behind.

use crate::Flash;
use crate::device::checked::CheckedFlash;

/// The first word of each page of the ring.
pub(crate) const RING_MAGIC: u32 = 0xB700_B700;
/// Fills a header line of ST's layout.
pub(crate) const ST_MARK: u32 = 0xAAAA_AAAA;
/// The first word of ASF's master page.
const ASF_MAGIC: u32 = u32::from_le_bytes(*b"EEtA");
/// The first word of a page of ST's classic driver, when it is in use and while it is filled.
const CLASSIC_STATES: [u32; 2] = [0xFFFF_0000, 0xFFFF_EEEE];
const BLANK: u32 = u32::MAX;

/// Whether the region shows a store other than the one whose pages begin with `own_magic`.
pub(crate) fn shows_another_store<F: Flash>(flash: &mut CheckedFlash<F>, own_magic: u32) -> bool {
    let geometry = flash.medium.0.geometry();
    let size = geometry.page_size * geometry.page_count;
    // Every 16 bytes, since the other store's pages may be of any size.
    (0..size / 16).any(|step| {
        let mut bytes = [[0xFF; 4]; 4];
        flash.read(step * 16, bytes.as_flattened_mut());
        let [first, second, third, fourth] = bytes.map(u32::from_le_bytes);
        let magic = if third == ST_MARK && fourth == ST_MARK {
            ST_MARK
        } else {
            first
        };
        let has_magic = magic != own_magic && matches!(magic, RING_MAGIC | ST_MARK | ASF_MAGIC);
        // A classic page without a record holds nothing to keep.
        let is_classic = step % 64 == 0 && CLASSIC_STATES.contains(&first) && second != BLANK;
        has_magic || is_classic
    })
}
