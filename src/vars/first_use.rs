//! What must be sure before a region without a store is erased: that the chip is answering, and
//! that it holds no other store.

use super::format::{self, BLANK, MAX_PAGE_SIZE, MIN_PAGE_SIZE, PROBE, SLOT_SIZE};
use super::survey::{fill, inspect, word};
use crate::device::checked::{CheckedFlash, Patience, Programmed};
use crate::formats::flash::{VARS_MARKER, shows_another_store};
use crate::{Error, Flash};

/// Fails if a region in which no page counts may hold a store all the same.
pub(super) fn refuse_other_stores<F: Flash>(flash: &mut CheckedFlash<F>, size: u32) {
    // A new store begins on page 1, so no cut leaves debris here.
    let Some(fill) = word(flash, 0) else {
        return flash.fail(Error::Read);
    };
    // Page 1 can look like anything once its erase has been cut. See `claim`.
    if word(flash, size - SLOT_SIZE) == Some(PROBE) {
        return;
    }
    let (mut offset, mut is_page_0_filled) = (0, fill != BLANK);
    while offset < 2 * size {
        let first_word = word(flash, offset).unwrap_or(0);
        is_page_0_filled &= offset >= size || first_word == fill;
        let mut other_size = MIN_PAGE_SIZE;
        while other_size <= MAX_PAGE_SIZE && offset % MIN_PAGE_SIZE == 0 {
            // Sixteen bits prove little, unless they are where the region begins.
            if format::lap_of(first_word, other_size).is_some()
                && (offset == 0
                    || offset + other_size <= 2 * size
                        && inspect(flash, offset, other_size).is_committed())
            {
                flash.fail(Error::WrongGeometry);
            }
            other_size *= 2;
        }
        offset += SLOT_SIZE;
    }
    // A page of one pattern is part of no store, and cannot be claimed.
    if !is_page_0_filled && shows_another_store(flash, [VARS_MARKER, BLANK]) {
        flash.fail(Error::WrongFormat);
    }
}

/// Notes in the last slot of page 0 that whatever page 1 holds from now on is our own debris.
pub(super) fn claim<F: Flash>(flash: &mut CheckedFlash<F>, size: u32) {
    // Nothing but a later refusal hangs on the note, so the store is made even without it.
    probe(flash, size - SLOT_SIZE);
}

/// Makes sure that reads of the region count.
///
/// A chip that reads blank may only be silent, and wake at any moment. So it must first take a
/// program that would not harm a store.
pub(super) fn prove_awake<F: Flash>(flash: &mut CheckedFlash<F>, size: u32) {
    let (Some(fill), slot) = (fill(flash), size - 2 * SLOT_SIZE) else {
        return;
    };
    let mut is_ignored = false;
    // On either page, since a store's slot may be used, and then refuses.
    for page in [size, 0] {
        match probe(flash, page + slot) {
            Programmed::Verified => return,
            Programmed::Wrong => is_ignored = true,
            Programmed::Busy => flash.fail(Error::Busy),
            Programmed::Refused => {}
        }
    }
    if is_ignored && fill == BLANK {
        flash.fail(Error::Write);
    }
    // A chip that refuses is awake. Flash with ECC does so after 0xFF has been programmed.
    flash.erase(1);
    flash.program(size + slot, &PROBE.to_le_bytes(), Patience::Wait);
}

/// Programs `slot` if it is blank.
fn probe<F: Flash>(flash: &mut CheckedFlash<F>, slot: u32) -> Programmed {
    match flash.is_blank(slot, SLOT_SIZE) {
        true => flash.try_program(slot, &PROBE.to_le_bytes(), Patience::Wait),
        false => Programmed::Wrong,
    }
}
