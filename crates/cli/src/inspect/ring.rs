//! Recognising the ring, whose page headers record the whole geometry.

use anyhow::Result;
use nvkeep::Error;
use nvkeep::ee::inspect::{ring_shape, ring_stamp};

use super::ee;
use super::region::{Region, refusal};
use super::report::Report;
use crate::device::{Memory, is_blank};
use crate::input::REGION_LIMIT;
use crate::store::{EeSettings, ST_POLYNOMIAL, StoreKind};

const KIND: StoreKind = StoreKind::Ring;
/// 65535 lines of 32 bytes.
const LARGEST_REGION: usize = 2 << 20;

pub fn read(region: &Region) -> Result<Option<Report>> {
    let bytes = &region.bytes;
    if bytes.len() > LARGEST_REGION {
        return Ok(None);
    }
    let mut signatures = Vec::new();
    for (offset, &line) in (0..).step_by(8).zip(bytes.as_chunks().0) {
        match shape(line) {
            Some(Ok(settings)) if offset % settings.page_size <= 2 * settings.line_size => {
                signatures.push((offset, settings));
            }
            // Elsewhere it may be a constant in the firmware.
            Some(Err(error)) if offset == 0 => return Err(refusal(KIND, error)),
            _ => {}
        }
    }
    let headers = signatures
        .iter()
        .filter_map(|&(at, it)| header(&bytes[at as usize..], it));
    // After the region has grown, older headers have fewer pages.
    let recorded = headers
        .map(|header| header.settings)
        .max_by_key(|settings| settings.pages);
    // The first header of a format or a conversion may have been cut, and lies at a half's start.
    let cut = signatures.iter().find(|(at, it)| {
        let (page, size) = ((at / it.page_size) as usize, it.page_size as usize);
        // With more behind it, it is a constant in the firmware.
        let body = bytes.get(*at as usize + 4 * it.line_size as usize..(page + 1) * size);
        [0, bytes.len() / size / 2].contains(&page) && body.is_some_and(is_blank)
    });
    let Some(mut settings) = recorded.or(cut.map(|signature| signature.1)) else {
        return Ok(None);
    };
    let page_size = settings.page_size as usize;
    let size = recorded.map_or(bytes.len(), |_| page_size * settings.pages as usize);
    if !region.may_have_size(size) || !bytes.len().is_multiple_of(page_size) {
        return Ok(None);
    }
    region.check_page_size(settings.page_size)?;
    settings.pages = (bytes.len() / page_size) as u32;
    settings.polynomial = region.settings.crc_polynomial.unwrap_or(ST_POLYNOMIAL);
    ee::report(region, KIND, settings).map(Some)
}

/// If `line` begins a signature: the settings, but for the pages.
pub fn shape(line: [u8; 8]) -> Option<Result<EeSettings, Error>> {
    match ring_shape(&line)? {
        Ok((line_size @ (8 | 16 | 32), lines @ 1..)) => Some(Ok(EeSettings {
            page_size: line_size * lines,
            pages: 2,
            line_size,
            polynomial: ST_POLYNOMIAL,
        })),
        Ok(_) => None,
        Err(error) => Some(Err(error)),
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub settings: EeSettings,
    /// The page's place in the log.
    pub sequence: u32,
}

/// Reads the line after the signature that `bytes` begin with, if that is whole.
pub fn header(bytes: &[u8], settings: EeSettings) -> Option<Header> {
    // A header is those two lines twice.
    let header = bytes.get(..2 * settings.line_size as usize)?.repeat(2);
    let mut memory = Memory::new(header, settings.page_size, settings.line_size);
    memory.geometry.page_count = 2;
    let (pages, sequence) = ring_stamp(&mut memory, settings.config(), 0)?;
    let is_possible =
        pages >= 2 && u64::from(settings.page_size) * u64::from(pages) <= REGION_LIMIT;
    is_possible.then_some(Header {
        settings: EeSettings { pages, ..settings },
        sequence,
    })
}
