//! The counter, whose headers pass their check only with the right size and page size.

use anyhow::Result;
use nvkeep::counter::Counter;
use nvkeep::counter::inspect::{self, CellReport};

use super::region::{Region, refusal};
use super::report::{Content, Damage, Page, Report};
use crate::device::Memory;
use crate::settings::Settings;
use crate::store::StoreKind;

const KIND: StoreKind = StoreKind::Counter;
const LARGEST_PAGE_POWER: u32 = 12;
/// The bytes shown of a damaged cell. Every header has at least as many.
const SHOWN: usize = 8;
const LARGEST_REGION: usize = 1 << 20;

pub fn page_sizes(settings: Settings) -> impl Iterator<Item = u32> {
    let powers = (0..=LARGEST_PAGE_POWER).map(|power| 1 << power);
    settings.page_size.into_iter().chain(powers)
}

pub fn read(source: &Region) -> Result<Option<Report>> {
    if source.bytes.len() > LARGEST_REGION {
        return Ok(None);
    }
    let mut memory = Memory::new(source.bytes.clone(), 1, 1);
    for page_size in page_sizes(source.settings) {
        memory.geometry.page_size = page_size;
        let mut cells = Vec::new();
        if inspect::walk(&mut memory, |cell| cells.push(cell)).is_ok() {
            source.check_page_size(page_size)?;
            return report(source, memory, &cells).map(Some);
        }
    }
    Ok(None)
}

fn report(source: &Region, mut memory: Memory, cells: &[CellReport]) -> Result<Report> {
    let count = Counter::open(&mut memory)
        .map_err(|error| refusal(KIND, error))?
        .count();
    let (mut pages, mut damaged) = (Vec::new(), Vec::new());
    for cell in cells {
        let (offset, capacity) = (cell.start as usize, cell.capacity);
        let (state, used) = match cell.count {
            Some(header) if cell.is_current => ("current", count - header + 1),
            _ if cell.is_retired => ("retired", 0),
            Some(_) => ("old", 0),
            None if cell.has_blank_header => ("blank", 0),
            None => {
                damaged.push(Damage::new(
                    &memory.bytes,
                    offset,
                    SHOWN,
                    "a header fails its check",
                ));
                ("damaged", 0)
            }
        };
        pages.push(Page {
            offset,
            state,
            used,
            capacity,
            erases: None,
        });
    }
    let retired = cells.iter().filter(|cell| cell.is_retired).count();
    let note = (retired > 0).then(|| format!("Retired cells: {retired} of {}.", cells.len()));
    Ok(Report {
        store: KIND,
        start: source.start,
        length: memory.bytes.len(),
        geometry: vec![("page_size", memory.geometry.page_size.into())],
        pages,
        content: Content::Count(count),
        damaged,
        recovery: None,
        notes: note.into_iter().collect(),
    })
}
