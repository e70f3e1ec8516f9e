//! Simulated NOR flash: its rules, its counts, and what each fault does to an operation.

mod cells;
mod config;
#[doc(hidden)]
pub mod exact;
mod nor_flash;

use std::ops::Range;
use std::time::Duration;

use nvkeep::{DeviceError, Flash, FlashGeometry};

use crate::{Device, Fault, Faults};
use cells::Cells;
pub use config::{FlashConfig, Overwrite};
pub use nor_flash::SimNorFlash;

/// The work that a [`SimFlash`] has been asked to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlashCounts {
    /// Calls of `read`.
    pub reads: u64,
    /// Units programmed.
    pub programs: u64,
    /// Pages erased.
    pub erases: u64,
    /// Modelled time of the programs and erases.
    pub time: Duration,
}

/// A flash region in memory.
#[derive(Clone, Debug)]
pub struct SimFlash {
    config: FlashConfig,
    cells: Cells,
    faults: Faults,
    counts: FlashCounts,
    wear: Vec<u32>,
    violations: Vec<String>,
    locked: bool,
    hidden_missed_erases: Vec<u32>,
    background_erase: Option<Range<u32>>,
}

impl SimFlash {
    /// Blank flash.
    ///
    /// # Panics
    /// Unless a page is a whole, positive number of units.
    pub fn new(config: FlashConfig) -> Self {
        let geometry = config.geometry;
        assert!(
            geometry.page_size > 0 && geometry.page_size.is_multiple_of(geometry.write_size),
            "a page must be a whole number of units: {geometry:?}"
        );
        Self {
            config,
            cells: Cells::new(geometry, config.ecc),
            faults: Faults::default(),
            counts: FlashCounts::default(),
            wear: vec![0; geometry.page_count as usize],
            violations: Vec::new(),
            locked: false,
            hidden_missed_erases: Vec::new(),
            background_erase: None,
        }
    }

    /// Flash that starts with `image`; any rest is blank.
    ///
    /// # Panics
    /// Like [`new`](Self::new), and if the image is larger than the region.
    pub fn with_image(config: FlashConfig, image: &[u8]) -> Self {
        let mut flash = Self::new(config);
        flash.poke(0, image);
        flash
    }

    /// What the region reads as now.
    #[inline]
    pub fn image(&self) -> &[u8] {
        self.cells.bytes()
    }

    /// Sets bytes behind the rules' back, for example to plant a stray bit.
    ///
    /// # Panics
    /// If they do not lie in the region.
    pub fn poke(&mut self, offset: u32, bytes: &[u8]) {
        self.cells.replace(offset as usize, bytes);
    }

    /// Gives the unit at `offset` an ECC error, until it is erased or zeroed.
    ///
    /// # Panics
    /// If it does not lie in the region.
    pub fn make_unreadable(&mut self, offset: u32) {
        self.cells.make_unreadable(offset as usize);
    }

    /// Changes one bit at rest. Bits are numbered from the lowest of the first byte.
    ///
    /// # Panics
    /// If it does not lie in the region.
    pub fn flip_bit(&mut self, bit: u32) {
        self.cells.flip(bit as usize / 8, 1 << (bit % 8), false);
    }

    /// Makes the unit at `offset` count as programmed, even if it reads blank, until it is erased.
    /// So it is when a programmer has written an image's 0xFF fill to flash with ECC.
    ///
    /// # Panics
    /// If it does not lie in the region.
    pub fn make_false_blank(&mut self, offset: u32) {
        self.cells.make_false_blank(offset as usize);
    }

    /// While locked, programs and erases fail and change nothing.
    pub fn set_locked(&mut self, locked: bool) {
        self.locked = locked;
    }

    /// Ends the erase begun by [`Flash::start_erase`] and returns its pages, if there is one.
    pub fn finish_erase(&mut self) -> Option<Range<u32>> {
        let pages = self.background_erase.take()?;
        // A fault here has nobody to answer to; it shows in the cells.
        let _ = self.erase(pages.start, pages.end - pages.start);
        Some(pages)
    }

    /// The work so far.
    pub fn counts(&self) -> FlashCounts {
        self.counts
    }

    /// The erases of each page.
    pub fn wear(&self) -> &[u32] {
        &self.wear
    }

    /// Whether a fault has touched the byte at `offset` since its last complete erase.
    pub fn is_damaged(&self, offset: u32) -> bool {
        self.cells.is_damaged(offset as usize)
    }

    /// Each cell that is stuck for good: its byte's offset, and whether it reads as 1.
    pub fn worn_cells(&self) -> impl Iterator<Item = (usize, bool)> {
        self.cells.stuck()
    }

    /// Whether any unit has an ECC error.
    pub fn has_unreadable_units(&self) -> bool {
        self.cells.is_unreadable(0..self.image().len())
    }

    /// Whether an erase has ever had no effect on a half-erased page that read blank. No read-back
    /// can notice that.
    pub fn has_hidden_missed_erase(&self) -> bool {
        !self.hidden_missed_erases.is_empty()
    }

    /// The pages that this has happened to.
    pub fn hidden_missed_erases(&self) -> &[u32] {
        &self.hidden_missed_erases
    }

    /// The bytes of each cut operation whose cells are still unstable.
    pub fn unstable(&self) -> impl Iterator<Item = Range<usize>> {
        self.cells.unstable()
    }

    fn violation(&mut self, what: String) -> DeviceError {
        self.violations.push(what);
        DeviceError::Failed
    }

    fn span(&mut self, what: &str, start: u64, len: u64) -> Result<Range<usize>, DeviceError> {
        if start + len > self.image().len() as u64 {
            return Err(self.violation(format!("{what} of {len} bytes at {start} is out of range")));
        }
        Ok(start as usize..(start + len) as usize)
    }

    fn check_writable(&self) -> Result<(), DeviceError> {
        match self.background_erase {
            _ if self.locked || !self.faults.is_powered() => Err(DeviceError::Failed),
            Some(_) => Err(DeviceError::Busy),
            None => Ok(()),
        }
    }

    fn check_program(&mut self, start: usize, data: &[u8]) -> Result<(), DeviceError> {
        let unit = self.config.geometry.write_size as usize;
        let len = data.len();
        if len == 0 || !start.is_multiple_of(unit) || !len.is_multiple_of(unit) {
            return Err(self.violation(format!("program of {len} bytes at {start} is unaligned")));
        }
        let units = (start..).step_by(unit).zip(data.chunks(unit));
        for (at, bytes) in units {
            let zeros = bytes.iter().all(|&byte| byte == 0);
            match self.config.overwrite {
                _ if !self.cells.is_programmed(at) => {}
                Overwrite::Any => {}
                Overwrite::Zeros if zeros => {}
                // Software cannot know which kind of part it is on, so trying is no offence.
                Overwrite::Never if zeros => return Err(DeviceError::Failed),
                // Nor can it see that a blank unit is taken.
                _ if self.cells.is_false_blank(at) => return Err(DeviceError::Failed),
                _ => return Err(self.violation(format!("the unit at {at} is programmed twice"))),
            }
        }
        Ok(())
    }

    fn check_erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        let size = u64::from(self.config.geometry.page_size);
        self.span(
            "erase",
            u64::from(first_page) * size,
            u64::from(count) * size,
        )?;
        self.check_writable()
    }

    fn erase_page(&mut self, page: u32) -> Result<(), DeviceError> {
        let fault = self.faults.begin_operation()?;
        if fault == Some(Fault::NoEffect) && self.cells.only_seems_erased(page as usize) {
            self.hidden_missed_erases.push(page);
        }
        if !matches!(fault, Some(Fault::CleanCut | Fault::Busy | Fault::NoEffect)) {
            self.counts.erases += 1;
            self.counts.time += self.config.erase_time;
            self.wear[page as usize] += 1;
            self.cells.erase(page as usize, fault, &mut self.faults);
        }
        fault.map_or(Ok(()), Fault::answer)
    }
}

impl Flash for SimFlash {
    fn geometry(&self) -> FlashGeometry {
        self.config.geometry
    }

    #[inline]
    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        let span = self.span("read", offset.into(), buf.len() as u64)?;
        self.counts.reads += 1;
        let is_readable = !self.cells.is_unreadable(span.clone());
        let cells = is_readable.then(|| &self.cells.bytes()[span]);
        self.faults.read(cells, buf)
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        let start = self
            .span("program", offset.into(), data.len() as u64)?
            .start;
        self.check_writable()?;
        self.check_program(start, data)?;
        let fault = self.faults.begin_operation()?;
        if !matches!(fault, Some(Fault::CleanCut | Fault::Busy | Fault::NoEffect)) {
            let units = data.len() as u32 / self.config.geometry.write_size;
            self.counts.programs += u64::from(units);
            self.counts.time += self.config.program_time * units;
            self.cells.program(start, data, fault, &mut self.faults);
        }
        fault.map_or(Ok(()), Fault::answer)
    }

    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        self.check_erase(first_page, count)?;
        (first_page..first_page + count).try_for_each(|page| self.erase_page(page))
    }

    fn mapped(&self) -> Option<&[u8]> {
        self.config.mapped.then(|| self.image())
    }

    /// The erase runs until [`SimFlash::finish_erase`].
    fn start_erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        self.check_erase(first_page, count)?;
        self.background_erase = Some(first_page..first_page + count);
        Ok(())
    }
}

impl Device for SimFlash {
    fn faults(&self) -> &Faults {
        &self.faults
    }

    fn faults_mut(&mut self) -> &mut Faults {
        &mut self.faults
    }

    fn power_on(&mut self) {
        if let Some(pages) = self.background_erase.take().filter(|p| !p.is_empty()) {
            let page = pages.start as usize;
            self.cells.erase(page, Some(Fault::Torn), &mut self.faults);
        }
        self.faults.power_on();
        self.cells.drift(&mut self.faults);
    }

    fn violations(&self) -> &[String] {
        &self.violations
    }
}
