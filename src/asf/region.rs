//! Slots and rows on the checked device.

use super::page::{PHYSICAL_SIZE, Page, SLOTS, VENDOR_TAG};
use crate::device::checked::{CheckedFlash, Overview, Patience, Programmed};
use crate::{Error, Flash};

const ROW_SIZE: u32 = SLOTS as u32 * PHYSICAL_SIZE as u32;

/// A slot's place in the region.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Place(u8);

impl Place {
    /// At most the master page is here.
    pub(super) const NOWHERE: Self = Self(0xFF);

    pub(super) fn new(row: u8, slot: u8) -> Self {
        Self(row.wrapping_mul(SLOTS) | slot)
    }

    pub(super) fn row(self) -> u8 {
        self.0 / SLOTS
    }

    pub(super) fn is_first_of_row(self) -> bool {
        self.0.is_multiple_of(SLOTS)
    }

    fn offset(self) -> u32 {
        u32::from(self.0) * PHYSICAL_SIZE as u32
    }
}

pub(super) struct Region<F> {
    pub(super) flash: CheckedFlash<F>,
    /// What was loaded last, or is to be programmed next.
    pub(super) page: Page,
}

impl<F: Flash> Region<F> {
    /// False if the page was not loaded. An ECC error is left to the caller.
    pub(super) fn try_load(&mut self, place: Place) -> bool {
        self.flash.read(place.offset(), &mut self.page.0)
    }

    /// A page that is nowhere is all ones.
    pub(super) fn load(&mut self, place: Place) {
        if place == Place::NOWHERE {
            self.page.clear();
        } else if !self.try_load(place) {
            self.flash.fail(Error::Read);
        }
    }

    pub(super) fn program(&mut self, place: Place) -> Programmed {
        self.flash
            .program(place.offset(), &self.page.0, Patience::GiveUp)
    }

    pub(super) fn is_blank(&mut self, row: u8) -> bool {
        self.flash.is_blank(u32::from(row) * ROW_SIZE, ROW_SIZE)
    }

    /// Fails if every read gives the same bytes, so that none can be confirmed.
    ///
    /// A chip that reads blank may only be silent. So it must first take ASF's tag at `probe`,
    /// where that harms no store, or at least refuse it.
    #[inline(never)]
    pub(super) fn make_sure_it_answers(&mut self, probe: Place) {
        for may_probe in [true, false] {
            self.page.clear();
            match self.flash.overview(0, &mut self.page.0) {
                Overview::Varied => return,
                Overview::Uniform => {}
                Overview::Unreadable => self.flash.fail(Error::Read),
            }
            // A driver can repeat one page of a store, so only a plain fill counts as no store.
            let [fill, ..] = self.page.0;
            if self.page.0.iter().any(|&byte| byte != fill) {
                self.flash.fail(Error::WrongFormat);
            } else if fill != 0xFF || !may_probe {
                self.flash.fail(Error::NoData);
            }
            self.page.set_tag(VENDOR_TAG);
            if !self.flash.is_ok() || self.program(probe) != Programmed::Refused {
                return;
            }
            self.flash.outcome = Ok(());
        }
    }
}
