//! The page in use, and what each of its slots counts for. Nothing here writes to flash.

use super::format::{ERASED, SLOT, Slot};
use crate::device::checked::{Checked, CheckedFlash, OnFlash};
use crate::{Error, Flash};

/// The header, the commit, the seal, and room to write one variable again and again.
const SMALLEST_PAGE: u32 = 8 * SLOT;

/// How a write keeps a torn address from naming another variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Protection {
    /// The flash can clear more bits of a programmed half-word.
    pub in_two_steps: bool,
    pub by_notes: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(super) enum Phase {
    /// A failure is handled like a power cut: the flash must be surveyed again.
    Unknown,
    /// It can be read. Its last record and its first free slot may be unstable.
    Found,
    /// This run has filled the page by a transfer.
    Moved,
    /// This run has put its fence in the page.
    Fenced,
}

/// Places are offsets in the region.
#[repr(C)] // Thumb code is smallest for bytes near the start.
pub(crate) struct Log<F, T> {
    pub(super) flash: CheckedFlash<F>,
    pub(super) phase: Phase,
    pub(super) protection: Protection,
    /// The other page's last erase is known to have run to its end.
    pub(super) is_spare_erased: bool,
    /// The last transfer has carried an address outside the table.
    pub(super) holds_outsiders: bool,
    /// The bits that some stored address has set.
    pub(super) address_bits: u16,
    pub(super) page: u32,
    /// After the last slot that is not blank.
    pub(super) head: u32,
    /// The first fence after the commit. What lies before it was copied, or written by ST's driver.
    pub(super) first_fence: u32,
    /// The same, but a flipped bit in that fence does not hide the notes after it.
    pub(super) notes_from: u32,
    /// The slot whose address has failed to verify in this run, or 0. It may name any variable.
    pub(super) spoilt: u32,
    pub(super) page_size: u32,
    pub(super) second_page: u32,
    table: T,
}

impl<F: Flash, T: AsRef<[u16]>> Log<F, T> {
    /// Takes the region's first page and the one numbered `second`, which must be its last. The
    /// flash is not read yet.
    #[inline(always)]
    pub(crate) fn new(
        flash: F,
        table: T,
        protection: Protection,
        second: u32,
    ) -> Result<Self, Error> {
        let geometry = flash.geometry();
        let is_usable = matches!(geometry.write_size, 1 | 2)
            && matches!(second, 1..0x1000)
            && geometry.page_count == second + 1
            && matches!(geometry.page_size, SMALLEST_PAGE..=0x8_0000)
            && geometry.page_size.is_multiple_of(SLOT);
        if !is_usable {
            return Err(Error::InvalidConfig);
        }
        Ok(Self {
            flash: Checked::new(OnFlash(flash)),
            phase: Phase::Unknown,
            protection,
            is_spare_erased: false,
            holds_outsiders: false,
            address_bits: 0,
            page: 0,
            head: 0,
            first_fence: u32::MAX,
            notes_from: u32::MAX,
            spoilt: 0,
            page_size: geometry.page_size,
            second_page: second * geometry.page_size,
            table,
        })
    }

    pub(crate) fn read(&mut self, address: u16) -> Result<u16, Error> {
        if address == ERASED {
            return Err(Error::InvalidArgument);
        }
        if self.phase == Phase::Unknown {
            self.survey_again();
        }
        let found = self.newest(address, self.head);
        let value = found.map(|at| self.slot(at).value());
        self.finish().and(value.ok_or(Error::NoData))
    }

    pub(super) fn finish(&mut self) -> Result<(), Error> {
        if !matches!(self.flash.outcome, Ok(()) | Err(Error::Full)) {
            self.phase = Phase::Unknown;
        }
        self.flash.finish()
    }

    pub(super) fn table(&self) -> &[u16] {
        self.table.as_ref()
    }

    #[expect(
        clippy::manual_contains,
        reason = "`contains` is unrolled into many bytes"
    )]
    pub(super) fn is_in_table(&self, address: u16) -> bool {
        self.table().iter().any(|&entry| entry == address)
    }

    /// The bits that some entry has set.
    pub(super) fn table_bits(&self) -> u16 {
        let entries = self.table().iter().filter(|&&entry| entry != ERASED);
        entries.fold(0, |bits, entry| bits | entry)
    }

    pub(super) fn spare(&self) -> u32 {
        self.page ^ self.second_page
    }

    /// Our writes leave it free for the seal.
    pub(super) fn last_slot(&self) -> u32 {
        self.page + self.page_size - SLOT
    }

    /// An unreadable slot counts as a cut value.
    pub(super) fn slot(&mut self, at: u32) -> Slot {
        let mapped = self.flash.medium.0.mapped().unwrap_or_default();
        if let Some(bytes) = mapped.as_chunks().0.get((at / SLOT) as usize) {
            return Slot(u32::from_le_bytes(*bytes));
        }
        let mut bytes = Slot::BLANK.0.to_le_bytes();
        match self.flash.read(at, &mut bytes) {
            true => Slot(u32::from_le_bytes(bytes)),
            false => Slot::FENCE,
        }
    }

    /// The newest record of `address` before `end` that is not void.
    pub(super) fn newest(&mut self, address: u16, mut end: u32) -> Option<u32> {
        loop {
            end = self.last_record(address, self.page, end)?;
            if !self.is_void(end, address) {
                return Some(end);
            }
        }
    }

    /// The last slot before `end` in `page` that bears `address`.
    pub(super) fn last_record(&mut self, address: u16, page: u32, mut end: u32) -> Option<u32> {
        let mapped = self.flash.medium.0.mapped().unwrap_or_default();
        if let Some(bytes) = mapped.get(page as usize..end as usize) {
            // The search in place is what keeps a read as quick as ST's.
            let mut rest = bytes.as_chunks::<4>().0;
            while let [before @ .., [_, _, low, high]] = rest
                && u16::from_le_bytes([*low, *high]) != address
            {
                rest = before;
            }
            end = page + rest.len() as u32 * SLOT;
        }
        while end > page + SLOT {
            end -= SLOT;
            if self.slot(end).address() == address {
                return Some(end);
            }
        }
        None
    }

    /// Whether the record at `at` has a wrong address, as its note or its read-back shows.
    pub(super) fn is_void(&mut self, at: u32, address: u16) -> bool {
        at == self.spoilt || (at > self.notes_from && self.slot(at - SLOT).voids(address))
    }

    pub(super) fn is_spoilt(&self, page: u32) -> bool {
        self.spoilt != 0 && self.spoilt.wrapping_sub(page) < self.page_size
    }

    /// Whether nothing shows that the run which wrote this slot went on.
    pub(super) fn ends_a_run(&mut self, at: u32) -> bool {
        at + SLOT == self.head || {
            let next = self.slot(at + SLOT);
            let may_be_note =
                next != Slot::FENCE && next != Slot::BLANK && at + 2 * SLOT < self.head;
            !next.is_record() && !may_be_note
        }
    }

    /// Whether the record at `at` is what a cut has made of an address of the table. One that is
    /// meant to be outside the table has its note. A table that ends in 0 may not be filled yet.
    pub(super) fn is_stray(&mut self, at: u32) -> bool {
        if at <= self.first_fence || !self.ends_a_run(at) {
            return false;
        }
        let address = self.slot(at).address();
        address != ERASED
            && !self.is_in_table(address)
            && self.table().last().is_some_and(|&entry| entry != 0)
            && self.slot(at - SLOT) != Slot::note_for(address)
    }
}
