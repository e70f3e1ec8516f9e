//! The flash as numbered lines, for both layouts.

use core::num::NonZeroU16;

use super::LineSize;
use super::line::Line;
use crate::Flash;
use crate::device::checked::{CheckedFlash, OnFlash};

/// Lines are numbered from the start of the region. Line 0 is a header, never an element.
pub(crate) type LineNumber = u32;

/// The lines at the start of each page that hold no elements.
pub(crate) const HEADER_LINES: u32 = 4;

pub(crate) struct Lines<F> {
    /// The line loaded last. One shared buffer keeps the stack small.
    pub line: Line,
    pub flash: CheckedFlash<F>,
    pub size: LineSize,
    /// The bytes that a line takes on flash: its size, or a program unit that is wider.
    pub stride: u8,
    per_page: NonZeroU16,
}

impl<F: Flash> Lines<F> {
    /// `None` unless the pages are whole lines, and the lines whole program units.
    pub(crate) fn new(flash: F, size: LineSize) -> Option<Self> {
        let geometry = flash.geometry();
        let stride = match (size, geometry.write_size) {
            (LineSize::Bytes16, 32) => 32,
            _ => size as u32,
        };
        let per_page = geometry.page_size / stride;
        // Two element lines are the least that holds a record and a variable.
        let is_usable = per_page >= HEADER_LINES + 2
            && per_page * stride == geometry.page_size
            && stride.checked_rem(geometry.write_size)? == 0
            && (per_page | geometry.page_count) <= 0xFFFF;
        Some(Self {
            // Any line will do. Zeros would be set by a call of `memset`.
            line: Line::MARK,
            flash: CheckedFlash::new(OnFlash(flash)),
            size,
            stride: stride as u8,
            per_page: NonZeroU16::new(per_page as u16).filter(|_| is_usable)?,
        })
    }

    pub(crate) fn per_page(&self) -> u32 {
        self.per_page.get().into()
    }

    pub(crate) fn pages(&self) -> u32 {
        self.flash.medium.0.geometry().page_count
    }

    pub(crate) fn page_of(&self, at: LineNumber) -> u32 {
        at / self.per_page()
    }

    pub(crate) fn is_header(&self, at: LineNumber) -> bool {
        at % self.per_page() < HEADER_LINES
    }

    pub(crate) fn offset(&self, at: LineNumber) -> u32 {
        at * u32::from(self.stride)
    }

    /// Reads a line into the buffer and says whether it is blank. An ECC error spoils the line
    /// and is no failure.
    pub(crate) fn load(&mut self, at: LineNumber) -> bool {
        let (offset, size) = (self.offset(at), self.size as usize);
        let mapped = self.flash.medium.0.mapped();
        let cells = mapped.and_then(|mapped| mapped.get(offset as usize..)?.get(..size));
        if let Some((low, high)) =
            cells.and_then(|cells| cells.first_chunk().zip(cells.last_chunk()))
        {
            self.line.set_halves(low, high);
        } else if !self.flash.read(
            offset,
            self.line
                .0
                .as_flattened_mut()
                .get_mut(..size)
                .unwrap_or_default(),
        ) {
            self.line.make_unreadable();
        } else if self.size == LineSize::Bytes8 {
            self.line.repeat_first_half();
        }
        self.line.common_bits() == u32::MAX
    }
}
