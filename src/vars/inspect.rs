//! What the `nvkeep` tool shows of a region. This is no stable interface. Nothing here writes.

use super::format::{self, BLANK, Change, FENCE, MAX_PAGE_SIZE, MIN_PAGE_SIZE, SLOT_SIZE};
use super::survey;
use crate::device::checked::{Checked, OnFlash};
use crate::{Error, Flash};

/// A walk gives the older page and then the one in use, each followed by its content. The numbers
/// are offsets.
#[derive(Clone, Copy, Debug)]
pub enum VarsVisit {
    Page {
        start: u32,
        is_committed: bool,
        is_in_use: bool,
        slots: u32,
    },
    /// A variable's index and value in the table.
    Table(u32, u16, u16),
    /// The same in a slot.
    Change(u32, u16, u16),
    Fence,
    Damaged(u32),
}

/// Every page size that the store can use.
pub fn page_sizes() -> impl Iterator<Item = u32> {
    (MIN_PAGE_SIZE.ilog2()..=MAX_PAGE_SIZE.ilog2()).map(|power| 1 << power)
}

/// Whether a page of this size can begin with `word`.
pub fn is_marker(word: [u8; 4], page_size: u32) -> bool {
    format::lap_of(u32::from_le_bytes(word), page_size).is_some()
}

/// Returns whether the store is at rest. `NoData` means that no page is committed.
pub fn walk(flash: impl Flash, mut visit: impl FnMut(VarsVisit)) -> Result<bool, Error> {
    let geometry = flash.geometry();
    if !format::is_usable(geometry) {
        return Err(Error::InvalidConfig);
    }
    let (size, mut flash) = (geometry.page_size, Checked::new(OnFlash(flash)));
    if survey::fill(&mut flash).is_some() {
        return Err(Error::NoData);
    }
    let newer = survey::survey(&mut flash, size, None);
    newer.lap.ok_or(Error::NoData)?;
    for start in [newer.start(size) ^ size, newer.start(size)] {
        visit(VarsVisit::Page {
            start,
            is_committed: survey::inspect(&mut flash, start, size).is_committed(),
            is_in_use: start == newer.start(size),
            slots: size / 2 / SLOT_SIZE,
        });
        for offset in (0..size).step_by(SLOT_SIZE as usize) {
            let (at, index) = (start + offset, (offset / 2) as u16);
            let word = survey::word(&mut flash, at).ok_or(Error::Read)?;
            match Change::decode(word, size) {
                _ if offset < size / 2 => {
                    if index != 0 {
                        visit(VarsVisit::Table(at, index, word as u16));
                    }
                    visit(VarsVisit::Table(at + 2, index + 1, (word >> 16) as u16));
                }
                Some(change) => visit(VarsVisit::Change(at, change.index, change.value)),
                None if word == BLANK => {}
                None if word == FENCE => visit(VarsVisit::Fence),
                None => visit(VarsVisit::Damaged(at)),
            }
        }
    }
    Ok(newer.log == survey::Log::Clean)
}
