//! One pass over the log from its newest line, which builds the index and applies the drops.

use super::Ring;
use super::format::{self, Glimpse, Role};
use super::log::Position;
use super::lookup::Fate;
use crate::Flash;
use crate::ee::index::FREE;
use crate::ee::line::RECORD_ADDRESS;
use crate::ee::lines::HEADER_LINES;

#[derive(Default)]
struct Scan {
    has_drop: bool,
    /// The pages before this one have been dropped.
    start: Position,
    /// Some address has no slot, so `live` is no count.
    is_incomplete: bool,
    live: u32,
}

impl<F: Flash> Ring<'_, F> {
    /// Returns whether the log holds a `Drop`.
    pub(super) fn scan(&mut self) -> bool {
        let (mut scan, mut backlog, mut page) = (Scan::default(), 0, self.log_end);
        self.index.fill(FREE);
        (self.has_corrected, self.is_scattered) = (false, false);
        scan.is_incomplete = self.index.is_empty();
        while page > scan.start {
            let (mut at, live_before) = (page.min(self.head), scan.live);
            page -= self.per_page();
            while at > page + HEADER_LINES {
                if !self.is_scattered {
                    at -= self.skim(&mut scan.live, at, at - page - HEADER_LINES - 1);
                }
                at -= 1;
                self.take_line(&mut scan, at);
            }
            backlog = self.backlog_before(backlog, scan.live - live_before);
        }
        self.advance_tail(scan.start);
        self.sound_from = self.head;
        self.most_live = if scan.is_incomplete {
            self.head
        } else {
            scan.live
        };
        // More may yet be written to the oldest page if it is the only one.
        self.backlog =
            (!scan.is_incomplete && self.log_end > self.per_page()).then_some(backlog as u16);
        scan.has_drop
    }

    /// The quick part, for mapped flash: takes in up to `most` lines before `end`, as long as they
    /// are fillers or plain elements that need no probing. Their check is left for when they are
    /// read. Returns how many it took.
    #[inline(never)]
    fn skim(&mut self, live: &mut u32, end: Position, most: u32) -> u32 {
        let (last, width) = (self.line_at(end - 1), usize::from(self.lines.stride / 4));
        let mapped = self.lines.flash.medium.0.mapped().unwrap_or_default();
        let mut rest = mapped
            .as_chunks()
            .0
            .get(..(last as usize + 1) * width)
            .unwrap_or_default();
        let (mut line, index) = (last, &mut *self.index);
        while line > last - most {
            let (mut first, mut folded) = (0, 0);
            for _ in 0..width {
                let Some(&word) = rest.split_off_last() else {
                    return 0;
                };
                first = u32::from_le_bytes(word);
                folded ^= first;
            }
            match format::glimpse(first, folded) {
                Glimpse::Filler => {}
                Glimpse::Plain(_) if index.is_empty() => {}
                Glimpse::Plain(address) => match index.get_mut(usize::from(address) - 1) {
                    Some(entry @ &mut FREE) => (*entry, *live) = (line as u16, *live + 1),
                    Some(_) => {}
                    None => break,
                },
                Glimpse::Other => break,
            }
            line -= 1;
        }
        last - line
    }

    fn take_line(&mut self, scan: &mut Scan, at: Position) {
        if !self.counts(at) {
            return;
        }
        let (address, role) = (self.lines.line.address(), self.loaded_role());
        if let Some(last) = self.loaded_record().last_dropped() {
            // Never the record's own page, whatever it says.
            let pages = (last.since(self.tail_sequence) + 1)
                .min(self.lines.page_of(at) as i32)
                .max(0);
            scan.start = scan.start.max(pages as u32 * self.per_page());
            scan.has_drop = true;
        } else if address != RECORD_ADDRESS {
            // Even if it gets no slot, it counts on those that it has tried staying as they are.
            self.is_scattered |= (1..usize::from(address)).contains(&self.index.len());
            let Some(slot) = self.probe(address) else {
                scan.is_incomplete = true;
                return;
            };
            if slot.entry.is_none() {
                self.remember(address, at);
                scan.live += u32::from(role != Role::Tombstone);
            }
        }
    }

    /// Takes the pages before `start` out of the log.
    pub(super) fn advance_tail(&mut self, start: Position) {
        (self.tail, self.tail_sequence) = (self.line_at(start), self.sequence_of(start));
        self.head -= start;
        self.log_end -= start;
        self.ready_end -= start;
        (self.cursor, self.fate) = (self.cursor.saturating_sub(start), Fate::default());
    }
}
