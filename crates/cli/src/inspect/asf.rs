//! ASF's pages. The master page tells the emulator and the region's end, but not the settings.

use anyhow::{Result, bail};
use nvkeep::Error;
use nvkeep::asf::{Config, Findings, PAGE_SIZE, Store, inspect};

use super::region::{Region, refusal};
use super::report::{Blocks, Content, Damage, Page, Recovery, Report};
use crate::device::Memory;
use crate::store::{ASF_MOST_ROWS, ASF_ROW_SIZE, ASF_SLOT_SIZE, StoreKind, asf_config};

pub const ROW: usize = ASF_ROW_SIZE as usize;
pub const SLOT: usize = ASF_SLOT_SIZE as usize;

/// One way to read the region.
pub struct Reading {
    pub pages_per_row: u8,
    pub findings: Findings,
}

impl Reading {
    /// The right settings lose the fewest pages.
    fn doubt(&self) -> (u8, bool) {
        (self.findings.lost_pages, self.findings.needs_repair)
    }
}

fn memory(region: &[u8]) -> Memory {
    Memory::new(region.to_vec(), ASF_ROW_SIZE, ASF_SLOT_SIZE)
}

pub fn read(region: &Region) -> Result<Option<Report>> {
    let (bytes, rows) = (&region.bytes, region.bytes.len() / ROW);
    let master = bytes
        .last_chunk()
        .filter(|_| bytes.len().is_multiple_of(ROW));
    let kind = master.and_then(|slot| master_of(slot, region.store));
    let Some(kind) = kind.filter(|_| rows <= ASF_MOST_ROWS as usize) else {
        return Ok(None);
    };
    if region.settings.page_size != Some(ASF_SLOT_SIZE) {
        region.check_page_size(ASF_ROW_SIZE)?;
    }
    let readings = readings(region, kind).map_err(|error| {
        let cause = refusal(kind, error);
        match region.is_certain {
            true => cause,
            false => super::region::unreadable(format!("{cause}; the dump may be cut short")),
        }
    })?;
    let best = &readings[0];
    if readings
        .get(1)
        .is_some_and(|next| next.doubt() == best.doubt())
    {
        bail!("these are ASF's pages, with 1 or 2 a row; give --pages-per-row");
    }
    let groups = best.findings.lost_pages / best.pages_per_row;
    if !region.is_certain && usize::from(groups) * 2 >= rows {
        return Ok(None);
    }
    report(region, kind, best)
        .map(Some)
        .map_err(|error| refusal(kind, error))
}

/// The emulator whose master page this is.
pub fn master_of(slot: &[u8; SLOT], wanted: Option<StoreKind>) -> Option<StoreKind> {
    [StoreKind::Asf, StoreKind::Rww].into_iter().find(|&kind| {
        wanted.is_none_or(|wanted| wanted == kind)
            && inspect::is_master(slot, asf_config(kind, None, false))
    })
}

/// Those that the store accepts, the likeliest first. There is at least one.
pub fn readings(region: &Region, kind: StoreKind) -> Result<Vec<Reading>, Error> {
    let settings = match region.settings.pages_per_row {
        Some(pages) => vec![pages],
        None if kind == StoreKind::Rww => vec![1, 2],
        None => vec![2],
    };
    let (mut readings, mut failure) = (Vec::new(), None);
    for pages_per_row in settings {
        let config = asf_config(kind, Some(pages_per_row), false);
        match Store::check(memory(&region.bytes), config) {
            Ok(findings) => readings.push(Reading {
                pages_per_row,
                findings,
            }),
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    readings.sort_by_key(Reading::doubt);
    failure
        .filter(|_| readings.is_empty())
        .map_or(Ok(readings), Err)
}

fn report(source: &Region, kind: StoreKind, reading: &Reading) -> Result<Report, Error> {
    let Reading {
        pages_per_row,
        findings,
    } = reading;
    let region = &source.bytes;
    let config = |checksum| asf_config(kind, Some(*pages_per_row), checksum);
    let checksum = source.settings.checksum && kind == StoreKind::Rww;
    let (mut pages, mut damaged, mut places) = (Vec::new(), Vec::new(), Vec::new());
    inspect::walk(memory(region), config(checksum), |row| {
        let (offset, used) = (pages.len() * ROW, row.used_slots.into());
        let capacity = (ROW / SLOT) as u32;
        pages.push(Page {
            offset,
            state: row.state,
            used,
            capacity,
            erases: None,
        });
        let slots = (offset..).step_by(SLOT).zip(row.is_torn).zip(row.current);
        for ((offset, is_torn), current) in slots {
            places.extend(current.map(|page| (page, offset)));
            damaged.extend(is_torn.then(|| Damage::new(region, offset, SLOT, "a page is torn")));
        }
    })?;

    let mut recovered = memory(region);
    let blocks = read_pages(&mut recovered, config(checksum))?;
    for (page, offset) in places {
        if !blocks[usize::from(page)].1 {
            let cause = format!("page {page} fails its checksum");
            damaged.push(Damage::new(region, offset, SLOT, cause));
        }
    }
    let mut notes = Vec::new();
    if findings.lost_pages > 0 {
        notes.push(format!(
            "Pages that are lost, and read as all ones: {}. The dump may be cut short at its start.",
            findings.lost_pages
        ));
    }
    if kind == StoreKind::Rww && !checksum {
        let bad = Store::check(memory(region), config(true))?.bad_checksums;
        notes.extend((bad > 0).then(|| {
            format!(
                "If the firmware has the checksum on, give --checksum: {bad} of the pages fail it."
            )
        }));
    }
    let summary = "start-up moves the pages of untidy rows and erases stale rows";
    Ok(Report {
        store: kind,
        start: source.start,
        length: region.len(),
        geometry: vec![
            ("page_size", ROW.into()),
            ("pages", pages.len().into()),
            ("pages_per_row", (*pages_per_row).into()),
        ],
        pages,
        content: Content::Blocks(Blocks {
            bytes: blocks.into_iter().flat_map(|(data, _)| data).collect(),
            size: PAGE_SIZE,
        }),
        damaged,
        recovery: Recovery::unless_empty(summary, recovered.steps),
        notes,
    })
}

/// Each page after recovery, and whether it passes its checksum.
fn read_pages(memory: &mut Memory, config: Config) -> Result<Vec<(Vec<u8>, bool)>, Error> {
    let mut store = Store::open(memory, config)?;
    let pages = (0..store.page_count()).map(|page| {
        let mut data = [0; PAGE_SIZE];
        match store.read_page(page, &mut data) {
            Err(error) if error != Error::WrongChecksum => Err(error),
            outcome => Ok((data.to_vec(), outcome.is_ok())),
        }
    });
    pages.collect()
}
