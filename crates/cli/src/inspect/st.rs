//! Recognising ST's layout. It records no geometry, so that is worked out from where the marks and
//! the valid lines lie. Only nvkeep's own records give the region's size.

use anyhow::{Result, bail};
use nvkeep::ee::inspect::{LineContent, header_lines, st_line};

use super::region::{Region, unreadable};
use super::report::Report;
use super::{ee, polynomial};
use crate::device::Memory;
use crate::store::{EeSettings, ST_POLYNOMIAL, StoreKind};

const KIND: StoreKind = StoreKind::Ee;
pub const LINE_SIZES: [u32; 2] = [16, 8];
/// One misplaced element may be debris that passes its CRC. A misplaced mark never is.
const MISPLACED_MARK: usize = 2;
/// Two halves of 65535 lines of 16 bytes.
pub const LARGEST_REGION: usize = 2 << 20;

pub fn read(region: &Region) -> Result<Option<Report>> {
    let length = region.bytes.len();
    // A log begins at the start of a half.
    let has_mark = |start| {
        let header = region.bytes[start..].as_chunks().0.iter();
        header
            .take(2 * header_lines() as usize)
            .any(|line| *line == [0xAA; 8])
    };
    if length > LARGEST_REGION || !(region.is_certain || has_mark(0) || has_mark(length / 2)) {
        return Ok(None);
    }
    let sizes = region
        .settings
        .line_size
        .map_or(LINE_SIZES.to_vec(), |size| vec![size]);
    let polynomial = region.settings.crc_polynomial.unwrap_or(ST_POLYNOMIAL);
    let readings = sizes
        .iter()
        .map(|&size| Reading::new(&region.bytes, size, polynomial));
    let readings: Vec<_> = readings
        .filter(|reading| reading.first_mark().is_some())
        .collect();
    let has_other_crc = readings
        .iter()
        .all(|reading| reading.valid() * 1000 <= reading.damaged());
    let other = (has_other_crc && region.settings.crc_polynomial.is_none())
        .then(|| readings.iter().find_map(Reading::with_other_polynomial));
    let best = readings.into_iter().rev().max_by_key(Reading::merit);
    let Some(reading) = other.flatten().or(best) else {
        return Ok(None);
    };

    let recorded = reading.recorded_size();
    match recorded.filter(|&size| size != length) {
        Some(size) if region.is_certain => {
            return Err(unreadable(format!(
                "the store has {size} bytes, not --length {length}"
            )));
        }
        Some(_) => return Ok(None),
        None => {}
    }
    // Marks alone may be constants in the firmware.
    if !region.is_certain && reading.valid() == 0 && !reading.has_only_headers_marked() {
        return Ok(None);
    }
    let fitting = match region.settings.page_size {
        Some(size) if !(length as u64).is_multiple_of(2 * u64::from(size)) => bail!(
            "{length} bytes are not an even number of pages of {size}; check --page-size, or give \
             --offset and --length"
        ),
        Some(size) if reading.misfits(size) >= MISPLACED_MARK => {
            return Err(unreadable(format!(
                "the page marks do not lie where --page-size {size} puts them; check it and --offset"
            )));
        }
        Some(size) => vec![size],
        None => reading.page_sizes(),
    };
    let mut outcomes = fitting.iter().map(|&page_size| {
        let pages = length as u32 / page_size;
        let settings = EeSettings {
            page_size,
            pages,
            ..reading.settings
        };
        ee::report(region, KIND, settings).map(|report| (page_size, report))
    });
    let Some(first) = outcomes.next() else {
        bail!(
            "this looks like ST's layout, but no page size fits its {length} bytes; give \
             --page-size, and --offset and --length unless the file is exactly the region"
        );
    };
    let (page_size, mut report) =
        first.or_else(|error| outcomes.find(Result::is_ok).unwrap_or(Err(error)))?;
    if recorded.is_none() && !region.is_certain && seems_more_than_a_region(&report) {
        return Ok(None);
    }
    if fitting.len() > 1 {
        report.notes.push(format!(
            "The log is too short to show the page size, so {page_size} is assumed; give \
             --page-size if it differs. The values are the same."
        ));
    }
    if recorded.is_none() && seems_less_than_a_region(&report) {
        report.notes.push(
            "The dump may be cut short: it has only one side of a transfer, so values may be \
             missing or old."
                .to_owned(),
        );
    }
    Ok(Some(report))
}

/// The powers of two, from that of most STM32 parts with such lines.
pub fn page_sizes(line_size: u32) -> impl Iterator<Item = u32> {
    let usual: u32 = if line_size == 8 { 11 } else { 13 };
    let smallest = ((header_lines() + 2) * line_size)
        .next_power_of_two()
        .ilog2();
    let mut powers: Vec<_> = (smallest..LARGEST_REGION.ilog2()).collect();
    powers.sort_by_key(|&power| (power.abs_diff(usual), u32::MAX - power));
    powers.into_iter().map(|power| 1 << power)
}

/// ST's driver always has an ACTIVE page, except while it transfers from ERASING ones.
fn seems_less_than_a_region(report: &Report) -> bool {
    let has = |state| report.pages.iter().any(|page| page.state == state);
    !(has("active") || has("erasing") && (has("receive") || has("valid")))
}

/// A cut erase leaves debris in one page, and a log begins at the start of a half.
fn seems_more_than_a_region(report: &Report) -> bool {
    // The walk ends with the log's half.
    let first_of_log = &report.pages[report.pages.len() / 2];
    let debris = report.pages.iter().filter(|page| page.state == "debris");
    debris.count() > 1 || matches!(first_of_log.state, "blank" | "debris")
}

/// Tells what single lines hold.
pub struct LineReader {
    settings: EeSettings,
    memory: Memory,
}

impl LineReader {
    pub fn new(line_size: u32, polynomial: u16) -> Self {
        // The page size and the pages are stand-ins.
        let settings = EeSettings {
            page_size: 8 * line_size,
            pages: 2,
            line_size,
            polynomial,
        };
        let mut memory = Memory::new(vec![0; line_size as usize], settings.page_size, line_size);
        memory.geometry = settings.geometry();
        Self { settings, memory }
    }

    pub fn content(&mut self, line: &[u8]) -> LineContent {
        self.memory.bytes.copy_from_slice(line);
        st_line(&mut self.memory, self.settings.config(), 0).unwrap_or(LineContent::Blank)
    }
}

/// The region's lines, read with one line size and CRC.
struct Reading<'a> {
    bytes: &'a [u8],
    /// Its page size and pages are stand-ins.
    settings: EeSettings,
    /// Those that are not blank, by offset.
    lines: Vec<(usize, LineContent)>,
}

impl<'a> Reading<'a> {
    fn new(bytes: &'a [u8], line_size: u32, polynomial: u16) -> Self {
        let mut reader = LineReader::new(line_size, polynomial);
        let lines = (0..)
            .step_by(line_size as usize)
            .zip(bytes.chunks_exact(line_size as usize));
        let lines = lines.map(|(offset, line)| (offset, reader.content(line)));
        let lines = lines.filter(|line| line.1 != LineContent::Blank).collect();
        Self {
            bytes,
            settings: reader.settings,
            lines,
        }
    }

    fn offsets(
        &self,
        is_wanted: fn(LineContent) -> bool,
    ) -> impl DoubleEndedIterator<Item = usize> {
        self.lines
            .iter()
            .filter(move |line| is_wanted(line.1))
            .map(|line| line.0)
    }

    fn marks(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.offsets(|content| content == LineContent::Header)
    }

    fn first_mark(&self) -> Option<usize> {
        self.marks().next()
    }

    fn valid(&self) -> usize {
        self.offsets(is_valid).count()
    }

    fn damaged(&self) -> usize {
        self.offsets(is_damaged).count()
    }

    fn line(&self, offset: usize) -> &[u8] {
        &self.bytes[offset..][..self.settings.line_size as usize]
    }

    /// Whether the marks are few, and not amid other data, unless only blank lines come before them.
    fn has_only_headers_marked(&self) -> bool {
        let header = header_lines() as usize * self.settings.line_size as usize;
        let first_used = self.lines.first().map_or(0, |line| line.0);
        let is_first = self
            .first_mark()
            .is_some_and(|offset| offset < first_used + header);
        self.marks().count() * 2 <= self.bytes.len() / header && (is_first || self.damaged() <= 8)
    }

    /// Without valid lines to go by, wide lines are right unless they would have half a mark.
    fn merit(&self) -> (usize, bool) {
        let is_whole = |offset| {
            self.line(offset)
                .iter()
                .all(|&byte| byte == self.bytes[offset])
        };
        (self.valid(), self.marks().all(is_whole))
    }

    /// Goes by the lines after the first and the last mark.
    fn with_other_polynomial(&self) -> Option<Self> {
        let after = |mark| {
            self.offsets(is_damaged)
                .filter(move |&at| at > mark)
                .take(4)
        };
        let offsets = after(self.first_mark()?).chain(after(self.marks().next_back()?));
        let polynomial = polynomial::fitting(offsets.map(|at| self.line(at)).collect())?;
        let reading = Self::new(self.bytes, self.settings.line_size, polynomial);
        (reading.valid() >= reading.damaged() / 2).then_some(reading)
    }

    fn recorded_size(&self) -> Option<usize> {
        let half_lines = self.lines.iter().filter_map(|line| match line.1 {
            LineContent::Record(Some((half_lines, _))) => Some(half_lines),
            _ => None,
        });
        Some(2 * (half_lines.max()? * self.settings.line_size) as usize)
    }

    /// Weighs the marks that would lie outside a header, and the elements inside one.
    fn misfits(&self, page_size: u32) -> usize {
        let header_size = (header_lines() * self.settings.line_size) as usize;
        let is_header = |offset: &usize| offset % (page_size as usize) < header_size;
        let marks = self.marks().filter(|offset| !is_header(offset)).count();
        marks * MISPLACED_MARK + self.offsets(is_valid).filter(is_header).count()
    }

    /// Those that fit, from the likeliest.
    fn page_sizes(&self) -> Vec<u32> {
        let sizes = page_sizes(self.settings.line_size);
        let sizes = sizes.filter(|&size| self.bytes.len().is_multiple_of(2 * size as usize));
        sizes
            .filter(|&size| self.misfits(size) < MISPLACED_MARK)
            .collect()
    }
}

pub fn is_valid(content: LineContent) -> bool {
    matches!(content, LineContent::Element(..) | LineContent::Record(_))
}

pub fn is_damaged(content: LineContent) -> bool {
    matches!(content, LineContent::Damaged(_))
}
