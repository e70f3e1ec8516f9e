//! The cells of a flash array, and the damage that faults do to them.

use std::ops::Range;

use nvkeep::FlashGeometry;

use crate::{Fault, Faults};

/// Cells that a cut left on the edge between 1 and 0.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unstable {
    pub(super) start: usize,
    /// Which bits of the bytes from `start` can read either way.
    pub(super) bits: Vec<u8>,
    /// A unit had an ECC error before, which a cut program does not mend.
    was_unreadable: bool,
}

impl Unstable {
    pub(super) fn span(&self) -> Range<usize> {
        self.start..self.start + self.bits.len()
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Unit {
    programmed: bool,
    unreadable: bool,
    damaged: bool,
    false_blank: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Cells {
    page_size: usize,
    unit_size: usize,
    ecc: bool,
    /// What a read returns. Never reallocated, since C holds its address.
    bytes: Vec<u8>,
    units: Vec<Unit>,
    /// Some unit has been unreadable or falsely blank. Until then a read need not ask.
    has_flaws: bool,
    pub(super) half_erased: Vec<bool>,
    pub(super) unstable: Vec<Unstable>,
    /// Worn cells: position, bit, and the value that the bit is stuck at.
    stuck: Vec<(usize, u8, u8)>,
}

impl Cells {
    pub(super) fn new(geometry: FlashGeometry, ecc: bool) -> Self {
        let (page_size, unit_size) = (geometry.page_size as usize, geometry.write_size as usize);
        let size = page_size * geometry.page_count as usize;
        Self {
            page_size,
            unit_size,
            ecc,
            bytes: vec![0xFF; size],
            units: vec![Unit::default(); size / unit_size],
            has_flaws: false,
            half_erased: vec![false; geometry.page_count as usize],
            unstable: Vec::new(),
            stuck: Vec::new(),
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn unstable(&self) -> impl Iterator<Item = Range<usize>> {
        self.unstable.iter().map(Unstable::span)
    }

    pub(super) fn stuck(&self) -> impl Iterator<Item = (usize, bool)> {
        self.stuck.iter().map(|&(at, _, value)| (at, value != 0))
    }

    pub(super) fn is_programmed(&self, unit_start: usize) -> bool {
        let unit = self.units[unit_start / self.unit_size];
        let bytes = &self.bytes[unit_start..][..self.unit_size];
        unit.programmed || unit.unreadable || bytes.iter().any(|&byte| byte != 0xFF)
    }

    pub(super) fn only_seems_erased(&self, page: usize) -> bool {
        let bytes = &self.bytes[page * self.page_size..][..self.page_size];
        self.half_erased[page] && bytes.iter().all(|&byte| byte == 0xFF)
    }

    pub(super) fn is_damaged(&self, at: usize) -> bool {
        self.units[at / self.unit_size].damaged
    }

    #[inline]
    pub(super) fn is_unreadable(&self, span: Range<usize>) -> bool {
        let units = || span.start / self.unit_size..span.end.div_ceil(self.unit_size);
        self.has_flaws && self.units[units()].iter().any(|unit| unit.unreadable)
    }

    pub(super) fn make_unreadable(&mut self, at: usize) {
        self.has_flaws = true;
        self.units[at / self.unit_size].unreadable = true;
    }

    #[inline]
    pub(super) fn is_false_blank(&self, at: usize) -> bool {
        self.has_flaws && self.units[at / self.unit_size].false_blank
    }

    pub(super) fn make_false_blank(&mut self, at: usize) {
        let unit = &mut self.units[at / self.unit_size];
        (unit.programmed, unit.false_blank, self.has_flaws) = (true, true, true);
    }

    pub(super) fn replace(&mut self, start: usize, bytes: &[u8]) {
        let span = start..start + bytes.len();
        self.bytes[span.clone()].copy_from_slice(bytes);
        self.units_in(span).fill(Unit::default());
    }

    pub(super) fn program(
        &mut self,
        start: usize,
        data: &[u8],
        fault: Option<Fault>,
        faults: &mut Faults,
    ) {
        let span = start..start + data.len();
        let holds = !self.half_erased[start / self.page_size];
        if fault.is_none() && holds {
            return self.program_firmly(start, data);
        }
        let to_clear = self.bytes[span.clone()].iter().zip(data);
        let to_clear: Vec<u8> = to_clear.map(|(old, new)| old & !new).collect();
        match fault {
            None => {
                self.clear(start, &to_clear);
                self.add_unstable(start, to_clear);
            }
            Some(Fault::Unstable) => {
                if faults.rng.bool() {
                    self.clear(start, &to_clear);
                }
                self.add_unstable(start, to_clear);
            }
            Some(Fault::FlippedBit | Fault::WornCell) => {
                self.program_firmly(start, data);
                let worn = fault == Some(Fault::WornCell);
                let any_bit = vec![0xFF; data.len()];
                if let Some((at, bit)) = faults.one_bit(if worn { &to_clear } else { &any_bit }) {
                    self.flip(start + at, bit, worn);
                }
            }
            Some(fault) => {
                let cleared = match fault {
                    Fault::Partway => to_clear[..faults.rng.usize(..data.len())].to_vec(),
                    _ => faults.subset(&to_clear),
                };
                self.clear(start, &cleared);
                if cleared.iter().any(|&bits| bits != 0) {
                    self.maybe_break_ecc(span.clone(), faults);
                }
            }
        }
        self.mark_damaged(span);
        self.apply_wear();
    }

    /// Erases a page, and returns the bits that were firmly zero.
    pub(super) fn wipe(&mut self, page: usize) -> Vec<u8> {
        let span = page * self.page_size..(page + 1) * self.page_size;
        // Even the start of an erase drains the cells that were barely charged.
        let (drained, others) = std::mem::take(&mut self.unstable)
            .into_iter()
            .partition::<Vec<_>, _>(|cells| span.contains(&cells.start));
        self.unstable = others;
        for cells in drained {
            self.set(cells.start, &cells.bits);
        }
        // A unit is unreadable for lack of charge, so no erase can bring its data back.
        let was_firm = |at: usize| !self.is_unreadable(at..at + 1);
        let to_set = span
            .clone()
            .map(|at| if was_firm(at) { !self.bytes[at] } else { 0 });
        let to_set: Vec<u8> = to_set.collect();
        self.bytes[span.clone()].fill(0xFF);
        self.units_in(span).fill(Unit::default());
        self.half_erased[page] = false;
        to_set
    }

    pub(super) fn erase(&mut self, page: usize, fault: Option<Fault>, faults: &mut Faults) {
        let span = page * self.page_size..(page + 1) * self.page_size;
        let to_set = self.wipe(page);
        self.half_erased[page] = fault == Some(Fault::Unstable);
        match fault {
            None => {}
            Some(Fault::Unstable) => {
                if faults.rng.bool() {
                    self.clear(span.start, &to_set);
                }
                self.add_unstable(span.start, to_set);
            }
            Some(Fault::Partway) => {
                // Half of the cuts fall in the first units, where the page headers are.
                let reach = match faults.rng.bool() {
                    true => self.page_size,
                    false => self.page_size.min(5 * self.unit_size.max(8)),
                };
                self.clear(span.start, &to_set);
                self.bytes[span.start..][..faults.rng.usize(1..=reach)].fill(0);
            }
            Some(Fault::Scrambled) => {
                faults.rng.fill(&mut self.bytes[span.clone()]);
                self.maybe_break_ecc(span.clone(), faults);
            }
            Some(Fault::FlippedBit | Fault::WornCell) => {
                let (at, bit) = (faults.rng.usize(span.clone()), 1 << faults.rng.u8(..8));
                self.flip(at, bit, fault == Some(Fault::WornCell));
            }
            Some(_) => {
                let left = faults.subset(&to_set);
                self.clear(span.start, &left);
                self.maybe_break_ecc(span.clone(), faults);
            }
        }
        if fault.is_some() {
            self.mark_damaged(span);
        }
        self.apply_wear();
    }

    /// Lets every unstable group read anew: as untouched, as done, or in between.
    pub(super) fn drift(&mut self, faults: &mut Faults) {
        for cells in self.unstable.clone() {
            self.set(cells.start, &cells.bits);
            for unit in self.units_in(cells.span()) {
                unit.unreadable = cells.was_unreadable;
            }
            match faults.rng.u8(..3) {
                0 => {}
                1 => self.clear(cells.start, &cells.bits),
                _ => {
                    self.clear(cells.start, &faults.subset(&cells.bits));
                    self.maybe_break_ecc(cells.span(), faults);
                }
            }
        }
        self.apply_wear();
    }

    fn program_firmly(&mut self, start: usize, data: &[u8]) {
        for (byte, new) in self.bytes[start..].iter_mut().zip(data) {
            *byte &= new;
        }
        for unit in self.units_in(start..start + data.len()) {
            (unit.programmed, unit.unreadable) = (true, false);
        }
        // A bit programmed to 0 is no longer on the edge; one left at 1 still is.
        self.unstable.retain_mut(|cells| {
            let span = cells.span();
            for at in span.start.max(start)..span.end.min(start + data.len()) {
                cells.bits[at - span.start] &= data[at - start];
            }
            cells.bits.iter().any(|&bits| bits != 0)
        });
        self.apply_wear();
    }

    pub(super) fn add_unstable(&mut self, start: usize, bits: Vec<u8>) {
        let cells = Unstable {
            start,
            was_unreadable: self.is_unreadable(start..start + bits.len()),
            bits,
        };
        if cells.bits.iter().any(|&bits| bits != 0) && !self.unstable.contains(&cells) {
            self.unstable.push(cells);
        }
    }

    pub(super) fn clear(&mut self, start: usize, bits: &[u8]) {
        for (byte, bits) in self.bytes[start..].iter_mut().zip(bits) {
            *byte &= !bits;
        }
    }

    pub(super) fn set(&mut self, start: usize, bits: &[u8]) {
        for (byte, bits) in self.bytes[start..].iter_mut().zip(bits) {
            *byte |= bits;
        }
    }

    pub(super) fn flip(&mut self, at: usize, bit: u8, for_good: bool) {
        self.bytes[at] ^= bit;
        if for_good {
            self.stuck.push((at, bit, self.bytes[at] & bit));
        }
    }

    fn apply_wear(&mut self) {
        for &(at, bit, value) in &self.stuck {
            self.bytes[at] = self.bytes[at] & !bit | value;
        }
    }

    /// One time in three, makes about half the units in `span` that are not blank unreadable.
    fn maybe_break_ecc(&mut self, span: Range<usize>, faults: &mut Faults) {
        if self.ecc && faults.rng.u8(..3) == 0 {
            let alone = span.len() == self.unit_size;
            for at in span.step_by(self.unit_size) {
                if self.is_programmed(at) && (alone || faults.rng.bool()) {
                    self.make_unreadable(at);
                }
            }
        }
    }

    pub(super) fn mark_damaged(&mut self, span: Range<usize>) {
        for unit in self.units_in(span) {
            unit.damaged = true;
        }
    }

    fn units_in(&mut self, span: Range<usize>) -> &mut [Unit] {
        &mut self.units[span.start / self.unit_size..span.end.div_ceil(self.unit_size)]
    }
}
