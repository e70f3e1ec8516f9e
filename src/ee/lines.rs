//! The flash as numbered lines, for both layouts.

use core::num::NonZeroU16;

use super::LineSize;
use super::line::Line;
use crate::device::checked::{CheckedFlash, OnFlash, Overview, Patience, Programmed};
use crate::{Error, Flash};

/// Lines are numbered from the start of the region. Line 0 is a header, never an element.
pub(crate) type LineNumber = u32;

/// The lines at the start of each page that hold no elements.
pub(crate) const HEADER_LINES: u32 = 4;

#[repr(C)] // Thumb code is smallest for bytes near the start.
pub(crate) struct Lines<F> {
    pub size: LineSize,
    /// The bytes that a line takes on flash: its size, or a program unit that is wider.
    pub stride: u8,
    per_page: NonZeroU16,
    pub flash: CheckedFlash<F>,
    /// The line loaded last. One shared buffer keeps the stack small.
    pub line: Line,
}

impl<F: Flash> Lines<F> {
    /// `None` unless the pages are whole lines, and the lines whole program units.
    #[inline(always)] // Or the result is moved by a call of `memcpy`.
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
            && geometry.write_size.is_power_of_two()
            && geometry.write_size <= stride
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

    pub(crate) fn count(&self) -> u32 {
        self.pages() * self.per_page()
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
    #[inline(always)]
    pub(crate) fn load(&mut self, at: LineNumber) -> bool {
        self.load_bits(at) == u32::MAX
    }

    /// Returns the bits that all the line's words have set. This is the hottest code of all.
    #[inline(never)]
    fn load_bits(&mut self, at: LineNumber) -> u32 {
        let offset = self.offset(at);
        if let Some(mapped) = self.flash.medium.0.mapped()
            && let Some(cells) = mapped.get(offset as usize..)
            && let Some((low, rest)) = cells.split_first_chunk()
        {
            if self.size == LineSize::Bytes8 {
                self.line.set_halves(low, low);
                return self.line.common_bits();
            }
            if let Some(high) = rest.first_chunk() {
                self.line.set_halves(low, high);
                return self.line.common_bits();
            }
        }
        self.load_by_callback(offset)
    }

    #[inline(never)]
    fn load_by_callback(&mut self, offset: u32) -> u32 {
        if !self.flash.read(offset, self.line.bytes_mut(self.size)) {
            self.line.make_unreadable();
        } else if self.size == LineSize::Bytes8 {
            self.line.repeat_first_half();
        }
        self.line.common_bits()
    }

    /// Returns whether the region is varied, without which [`load`](Self::load) fails. If it is
    /// not, that is a failure unless it may be erased.
    ///
    /// A uniform region is new, or its chip is not answering yet. Zeros in the first line tell
    /// which, and do a store of either layout no harm. ECC errors throughout are a failure too,
    /// unless the caller `formats`.
    pub(crate) fn rouse(&mut self, formats: bool) -> bool {
        match self.overview() {
            Overview::Varied => return true,
            Overview::Uniform => {}
            Overview::Unreadable if formats => self.line = Line::MARK,
            Overview::Unreadable => self.flash.fail(Error::Read),
        }
        let [first, second, ..] = self.line.words();
        let mut answer = match first | second {
            0 => Programmed::Refused,
            _ => self.try_program(0, &Line::ZERO, Patience::Wait),
        };
        if self.overview() == Overview::Varied {
            return true;
        }
        // A refusal may come from data that is misread as blank. But every store has some line
        // that takes a program, and a region that a programmer has filled with 0xFF has none.
        let mut at = self.count();
        while first == u32::MAX && answer == Programmed::Refused && at > 0 {
            at -= 1;
            answer = self.try_program(at, &Line::BLANK, Patience::Wait);
        }
        match answer {
            Programmed::Refused => {}
            // The zeros may be only half of 16 bytes that are unreadable.
            Programmed::Verified if first != u32::MAX => {}
            _ => self.flash.fail(answer.error()),
        }
        false
    }

    /// In steps of 16 bytes, as the look for other formats takes.
    pub(crate) fn overview(&mut self) -> Overview {
        let buf = self.line.bytes_mut(LineSize::Bytes16);
        self.flash.overview_from_the_end(buf)
    }

    /// In a unit that is wider than a line, 0xFF follows the line.
    pub(crate) fn try_program(
        &mut self,
        at: LineNumber,
        line: &Line,
        patience: Patience,
    ) -> Programmed {
        let unit = [line.0, Line::BLANK.0];
        let bytes = unit.as_flattened().as_flattened().get(..self.stride.into());
        self.flash
            .try_program(self.offset(at), bytes.unwrap_or_default(), patience)
    }

    /// For lines that have been erased.
    pub(crate) fn are_blank(&mut self, first: LineNumber, count: u32) -> bool {
        self.flash.is_blank(self.offset(first), self.offset(count))
    }

    /// Lowers `end` past lines that cannot be of `address`, where that is quicker than loading.
    pub(crate) fn skip_others(
        &self,
        start: LineNumber,
        end: LineNumber,
        address: u16,
    ) -> LineNumber {
        let span = self.offset(start) as usize..self.offset(end) as usize;
        let Some(bytes) = self
            .flash
            .medium
            .0
            .mapped()
            .and_then(|mapped| mapped.get(span))
        else {
            return end;
        };
        // A fixed stride makes the tightest loop. With wider lines it stops at some false matches.
        let mut rest = bytes.as_chunks::<8>().0;
        while let [before @ .., [low, high, ..]] = rest
            && u16::from_le_bytes([*low, *high]) != address
        {
            rest = before;
        }
        let stride = u32::from(self.stride);
        start
            + (rest.len() as u32 * 8 + stride - 8)
                .checked_div(stride)
                .unwrap_or(0)
    }
}
