//! Moving the live elements to the other half.
//!
//! The old half is not changed before the new one is complete, so a transfer that is cut simply
//! starts again.

use super::format::{Mark, Note, generation_in_mark, mark_with_generation};
use super::spare::Spare;
use super::{Halves, Origin, Phase, Setup};
use crate::device::checked::Patience;
use crate::ee::line::{BLANK_ADDRESS, Kind, Line, RECORD_ADDRESS};
use crate::ee::lines::{HEADER_LINES, LineNumber};
use crate::{Error, Flash};

/// Consecutive addresses, in one word so that they are passed in one register.
#[derive(Clone, Copy)]
pub(super) struct Addresses(u32);

impl Addresses {
    const NONE: Self = Self(0);

    pub(super) fn new(first: u16, count: u16) -> Self {
        Self(u32::from(count) << 16 | u32::from(first))
    }

    fn count(self) -> u32 {
        self.0 >> 16
    }

    fn include(self, address: u16) -> bool {
        u32::from(address.wrapping_sub(self.0 as u16)) < self.count()
    }
}

impl<F: Flash, S: Setup> Halves<F, S> {
    /// Moves the log, with the element `new` in place of its older value.
    pub(super) fn transfer(&mut self, new: Option<&Line>) {
        self.begin_transfer(new.map_or(Addresses::NONE, |line| Addresses::new(line.address(), 1)));
        if let Some(line) = new {
            self.append(line);
        }
        self.commit_transfer();
    }

    /// Copies all variables but the `replaced`, each of which the caller then appends.
    #[inline(always)] // Or the deepest call of all takes another frame.
    pub(super) fn begin_transfer(&mut self, replaced: Addresses) {
        self.prepare_spare();
        let (start, end) = (self.start, self.head);
        // A firmware that asked for more variables may have filled every line.
        let had_no_room = end == self.end()
            && !self.lines.load(start)
            && generation_in_mark(&self.lines.line).is_some();
        let has_room_for_start = !(self.may_need_every_line() || had_no_room)
            || self.visit_live(start, end, replaced) + replaced.count() < self.element_lines();
        self.start = self.spare_start();
        self.head = self.start;
        self.generation = self.generation.wrapping_add(1);
        (self.phase, self.origin) = (Phase::Moving, Origin::Ours);
        if has_room_for_start {
            self.append_record(Note::Start);
        } else if self.program(
            self.start,
            &mark_with_generation(self.generation),
            Patience::Wait,
        ) {
            self.head += HEADER_LINES;
        } else {
            self.lines.flash.fail(Error::Write);
        }
        self.visit_live(start, end, replaced);
    }

    #[inline(always)]
    pub(super) fn commit_transfer(&mut self) {
        match self.commit_page(self.start) {
            Some(page) => self.mark(page, Mark::Active),
            None => self.lines.flash.fail(Error::Write),
        }
        (self.phase, self.spare) = (Phase::Closed, Spare::Replaced);
        self.retire_spare();
        self.build_index();
        if self.is_ok() {
            self.phase = Phase::Ready;
        }
    }

    /// How many addresses have a value.
    pub(super) fn count_live(&mut self) -> u32 {
        self.visit_live(self.start, self.head, Addresses::NONE)
    }

    /// Counts the newest valid element of each address but `replaced` in the lines `start..end`.
    /// During a transfer it also copies them.
    ///
    /// Addresses are taken in windows of 256, with one bit each on the stack to say "seen". One
    /// pass over the whole log per window would grow with the square of the variables. But a log
    /// begins with what the last transfer wrote, window by window. So each pass reads the lines
    /// added since, and only its own stretch of that ordered part.
    pub(super) fn visit_live(
        &mut self,
        start: LineNumber,
        end: LineNumber,
        replaced: Addresses,
    ) -> u32 {
        // Reading from the newest line reverses the order, so the windows are numbered the other
        // way in each generation.
        let is_moving = self.phase == Phase::Moving;
        let flip = ((self.generation & 1) ^ u8::from(!is_moving)).wrapping_neg();
        let window_of = |address: u16| i32::from((address >> 8) as u8 ^ flip);

        let (mut ordered_end, mut window) = (start, 0);
        while ordered_end < end {
            let address = self.load_address(ordered_end);
            if address != RECORD_ADDRESS {
                if window_of(address) < window {
                    break;
                }
                window = window_of(address);
            }
            ordered_end += 1;
        }

        let (mut window, mut unread_end, mut count) = (i32::from(u8::MAX), ordered_end, 0);
        while window >= 0 {
            // Hiding the zero keeps the C library's `memset` out of the image.
            let mut seen = [core::hint::black_box(0_u32); 8];
            let (mut at, mut next_window) = (end, -1);
            loop {
                if at == ordered_end {
                    at = unread_end;
                }
                if at <= start {
                    break;
                }
                at -= 1;
                let address = self.load_address(at);
                if address == RECORD_ADDRESS {
                    continue;
                }
                if window_of(address) < window {
                    next_window = next_window.max(window_of(address));
                    // A damaged line may show another address at each read, so it ends no stretch.
                    if at < ordered_end && self.load_kind(at) == Kind::Valid {
                        at += 1;
                        break;
                    }
                } else if window_of(address) == window
                    && !replaced.include(address)
                    && let Some(word) = seen.get_mut(usize::from(address as u8 / 32))
                    && *word & 1 << (address % 32) == 0
                    && address != BLANK_ADDRESS
                    && self.loaded_is_valid()
                {
                    *word |= 1 << (address % 32);
                    count += 1;
                    if is_moving {
                        let line = self.lines.line;
                        self.append(&line);
                    }
                }
            }
            (window, unread_end) = (next_window, at);
        }
        count
    }
}
