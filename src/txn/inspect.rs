//! What the `nvkeep` tool shows of a region. This is no stable interface. Nothing here writes.

use super::Store;
use super::code::{self, Check};
use super::layout::{LABEL_PAGE, Layout, Part};
use super::record::NO_BLOCK;
use super::ring::{Front, NEWEST};
use crate::Eeprom;

/// A run of pages with one purpose.
#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub first_page: u32,
    pub state: &'static str,
    pub used: u32,
    pub capacity: u32,
}

/// What `label` gives as the page size, if it passes its check.
pub fn page_size_in_label(label: &[u8; 8]) -> u32 {
    u32::from(label[0]) + 1
}

/// Whether `image` has a sound header or seal where `layout` has its buffers. Opening a store
/// without one would read all of it, to tell which other store it is.
pub fn has_buffer(image: &[u8], layout: &Layout) -> bool {
    let slots = 0..layout.buffers.get();
    let mut pages = slots
        .flat_map(|slot| [Part::Header, Part::Seal].map(|part| layout.buffer_page(slot, part)));
    pages.any(|page| {
        let (size, mut frame) = (layout.page_size as usize, [0; 256]);
        let stored = image.iter().skip(page as usize * size);
        frame
            .iter_mut()
            .zip(stored)
            .for_each(|(byte, stored)| *byte = *stored);
        let frame = frame.get_mut(..size.min(layout.extent(page)));
        frame.is_some_and(|frame| code::open(frame, Check::Trailer(layout.seed(page))).is_some())
    })
}

/// Visits the label, the main array, the check array and each buffer of an open store.
pub fn walk<E: Eeprom>(store: &Store<E>, mut visit: impl FnMut(Area)) {
    let (ring, layout) = (&store.ring, store.layout());
    let mut area = |first_page, state, used, capacity| {
        visit(Area {
            first_page,
            state,
            used,
            capacity,
        })
    };
    let checks = layout.blocks.div_ceil(layout.group_size.get());
    area(LABEL_PAGE, "label", 1, 1);
    area(layout.home_page(0), "blocks", layout.blocks, layout.blocks);
    area(layout.check_page(0), "checks", checks, checks);
    for slot in 0..layout.buffers.get() {
        let page = layout.buffer_page(slot, Part::Header);
        let age = (NEWEST..ring.oldest()).find(|&age| ring.page(age, Part::Header) == page);
        let state = match age.unwrap_or(ring.oldest()) {
            _ if age.is_none() && ring.awaits_seal() => "pending",
            _ if age.is_none() && ring.front == Front::Dirty => "interrupted",
            age if ring.record(age).block() == NO_BLOCK => "free",
            age if ring.is_committed(age) => "committed",
            _ => "uncommitted",
        };
        area(page, state, u32::from(state != "free"), 1);
    }
}
