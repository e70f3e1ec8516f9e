//! Simulated EEPROM, as a store sees it.

use std::ops::Range;

use nvkeep::{DeviceError, Eeprom, EepromGeometry};

use crate::{Device, Fault, Faults};

/// The work that a [`SimEeprom`] has been asked to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EepromCounts {
    /// Calls of `read`.
    pub reads: u64,
    /// Writes that both erase and program.
    pub writes: u64,
    /// The bytes of those writes.
    pub bytes_written: u64,
    /// Bytes erased without being programmed.
    pub erases: u64,
    /// Bytes programmed without being erased.
    pub programs: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Write,
    Erase,
    Program,
}

/// An EEPROM region in memory. Every write rewrites and wears its whole page.
///
/// A [`Fault::Torn`] write leaves the page with a mixture of old, erased and new bits, and a
/// [`Fault::Scrambled`] one with arbitrary bytes. [`Fault::Unstable`] acts like `Torn`.
#[derive(Clone, Debug)]
pub struct SimEeprom {
    geometry: EepromGeometry,
    bytes: Vec<u8>,
    wear: Vec<u32>,
    /// Worn cells: position, bit, and the value that the bit is stuck at.
    stuck: Vec<(usize, u8, u8)>,
    /// The writes that each page survives.
    endurance: Vec<u32>,
    has_separate_steps: bool,
    counts: EepromCounts,
    faults: Faults,
    violations: Vec<String>,
}

impl SimEeprom {
    /// A part that holds 0xFF throughout.
    ///
    /// # Panics
    /// Unless the size is a whole, positive number of pages.
    pub fn new(geometry: EepromGeometry) -> Self {
        assert!(
            geometry.size > 0 && geometry.size.is_multiple_of(geometry.page_size),
            "{geometry:?}"
        );
        Self {
            geometry,
            bytes: vec![0xFF; geometry.size as usize],
            wear: vec![0; (geometry.size / geometry.page_size) as usize],
            stuck: Vec::new(),
            endurance: vec![u32::MAX; (geometry.size / geometry.page_size) as usize],
            has_separate_steps: false,
            counts: EepromCounts::default(),
            faults: Faults::default(),
            violations: Vec::new(),
        }
    }

    /// What the region holds.
    pub fn image(&self) -> &[u8] {
        &self.bytes
    }

    /// Sets bytes without wear or faults: to load an image, or to flip a bit.
    ///
    /// # Panics
    /// If they do not lie in the region.
    pub fn poke(&mut self, offset: u32, bytes: &[u8]) {
        self.bytes[offset as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Changes one bit at rest. Bits are numbered from the lowest of the first byte.
    ///
    /// # Panics
    /// If it does not lie in the region.
    pub fn flip_bit(&mut self, bit: u32) {
        self.bytes[bit as usize / 8] ^= 1 << (bit % 8);
    }

    /// Makes a byte-wise part carry out [`Eeprom::erase_byte`] and [`Eeprom::program_byte`] as
    /// steps of their own. Of the two, only the erase counts as wear.
    ///
    /// # Panics
    /// If the part has larger pages.
    pub fn separate_steps(&mut self) {
        assert_eq!(self.geometry.page_size, 1, "only byte-wise parts");
        self.has_separate_steps = true;
    }

    /// Lets `page` survive `writes` in all. In each further one, a bit comes out wrong and sticks.
    ///
    /// # Panics
    /// If there is no such page.
    pub fn set_endurance(&mut self, page: u32, writes: u32) {
        self.endurance[page as usize] = writes;
    }

    /// The work so far.
    pub fn counts(&self) -> EepromCounts {
        self.counts
    }

    /// The writes of each page.
    pub fn wear(&self) -> &[u32] {
        &self.wear
    }

    /// Each cell that is stuck for good: its byte's offset, and whether it reads as 1.
    pub fn worn_cells(&self) -> impl Iterator<Item = (usize, bool)> {
        self.stuck.iter().map(|&(at, _, value)| (at, value != 0))
    }

    /// A read of `cells`, for a chip that has its own way to address them.
    pub(crate) fn deliver(&mut self, cells: &[u8], buf: &mut [u8]) -> Result<(), DeviceError> {
        self.counts.reads += 1;
        self.faults.read(Some(cells), buf)
    }

    fn span(&mut self, offset: u32, len: usize, limit: usize) -> Result<Range<usize>, DeviceError> {
        let span = offset as usize..offset as usize + len;
        if span.end > limit.min(self.bytes.len()) {
            self.violations.push(format!(
                "{len} bytes at {offset} leave their page or the region"
            ));
            return Err(DeviceError::Failed);
        }
        Ok(span)
    }

    fn store(&mut self, step: Step, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        let (number, size) = (
            (offset / self.geometry.page_size) as usize,
            self.geometry.page_size as usize,
        );
        let page = number * size..(number + 1) * size;
        let span = self.span(offset, data.len(), page.end)?;
        if data.is_empty() {
            return Ok(());
        }
        let fault = self.faults.begin_operation()?;
        if !matches!(fault, Some(Fault::CleanCut | Fault::Busy | Fault::NoEffect)) {
            let old = fault.map(|fault| (fault, self.bytes[page.clone()].to_vec()));
            self.count(step, number, data.len());
            self.bytes[span.clone()].copy_from_slice(data);
            if let Some((fault, old)) = old {
                self.damage(fault, page, &old, span);
            } else if self.wear[number] > self.endurance[number] {
                self.damage(Fault::WornCell, page, &[], span);
            }
            for &(at, bit, value) in &self.stuck {
                self.bytes[at] = self.bytes[at] & !bit | value;
            }
        }
        fault.map_or(Ok(()), Fault::answer)
    }

    fn count(&mut self, step: Step, page: usize, len: usize) {
        match step {
            Step::Program if self.has_separate_steps => return self.counts.programs += 1,
            Step::Erase if self.has_separate_steps => self.counts.erases += 1,
            _ => {
                self.counts.writes += 1;
                self.counts.bytes_written += len as u64;
            }
        }
        self.wear[page] += 1;
    }

    fn damage(&mut self, fault: Fault, page: Range<usize>, old: &[u8], written: Range<usize>) {
        let (bytes, faults) = (&mut self.bytes[page.clone()], &mut self.faults);
        let all_bits = vec![0xFF; bytes.len()];
        match fault {
            Fault::Scrambled => faults.rng.fill(bytes),
            Fault::Partway => {
                let rest = faults.rng.usize(written) - page.start;
                bytes[rest..].copy_from_slice(&old[rest..]);
            }
            Fault::FlippedBit | Fault::WornCell => {
                let (at, bit) = (faults.rng.usize(written), 1 << faults.rng.u8(..8));
                self.bytes[at] ^= bit;
                let is_stuck = self.stuck.iter().any(|cell| (cell.0, cell.1) == (at, bit));
                if fault == Fault::WornCell && !is_stuck {
                    self.stuck.push((at, bit, self.bytes[at] & bit));
                }
            }
            // A page is first erased and then programmed; the cut falls in either.
            _ => {
                if faults.rng.bool() {
                    bytes.copy_from_slice(old);
                }
                for (byte, erased) in bytes.iter_mut().zip(faults.subset(&all_bits)) {
                    *byte |= erased;
                }
            }
        }
    }
}

impl Eeprom for SimEeprom {
    fn geometry(&self) -> EepromGeometry {
        self.geometry
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        let span = self.span(offset, buf.len(), usize::MAX)?;
        self.counts.reads += 1;
        self.faults.read(Some(&self.bytes[span]), buf)
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.store(Step::Write, offset, data)
    }

    fn erase_byte(&mut self, offset: u32) -> Result<(), DeviceError> {
        self.store(Step::Erase, offset, &[0xFF])
    }

    fn program_byte(&mut self, offset: u32, value: u8) -> Result<(), DeviceError> {
        if self
            .bytes
            .get(offset as usize)
            .is_some_and(|&old| old != 0xFF)
        {
            self.violations.push(format!(
                "the byte at {offset} is programmed without an erase"
            ));
            return Err(DeviceError::Failed);
        }
        self.store(Step::Program, offset, &[value])
    }
}

impl Device for SimEeprom {
    fn faults(&self) -> &Faults {
        &self.faults
    }

    fn faults_mut(&mut self) -> &mut Faults {
        &mut self.faults
    }

    fn power_on(&mut self) {
        self.faults.power_on();
    }

    fn violations(&self) -> &[String] {
        &self.violations
    }
}
