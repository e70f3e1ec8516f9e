//! The two-page variables, whose markers give the page size.

use anyhow::Result;
use nvkeep::Error;
use nvkeep::vars::inspect::{self, VarsVisit};
use nvkeep::vars::{Store, UNSET, ram_size};

use super::region::{Region, refusal};
use super::report::{Content, CopyState, Damage, Page, Recovery, Report, StoredCopy, Variables};
use crate::device::Memory;
use crate::input::table::Values;
use crate::store::{StoreKind, VARS_WRITE_SIZE};

const KIND: StoreKind = StoreKind::Vars;

pub fn read(region: &Region) -> Result<Option<Report>> {
    let Some(size) = inspect::page_sizes().find(|&size| region.bytes.len() == 2 * size as usize)
    else {
        return Ok(None);
    };
    let mut pages = region
        .bytes
        .chunks(size as usize)
        .filter_map(<[u8]>::first_chunk);
    if !pages.any(|&word| inspect::is_marker(word, size)) {
        return Ok(None);
    }
    match report(
        region,
        Memory::new(region.bytes.clone(), size, VARS_WRITE_SIZE),
    ) {
        Err(Error::NoData) => Ok(None),
        found => {
            region.check_page_size(size)?;
            found.map(Some).map_err(|error| refusal(KIND, error))
        }
    }
}

fn report(source: &Region, mut memory: Memory) -> Result<Report, Error> {
    let (region, page_size) = (memory.bytes.clone(), memory.geometry.page_size);
    let (mut pages, mut copies, mut damaged) = (Vec::<Page>::new(), Vec::new(), Vec::new());
    let mut is_live = false;
    let is_at_rest = inspect::walk(&mut memory, |visit| {
        match visit {
            VarsVisit::Page {
                start,
                is_committed,
                is_in_use,
                slots,
            } => {
                let state = match is_committed {
                    true if is_in_use => "active",
                    true => "previous",
                    false => "uncommitted",
                };
                is_live = is_in_use;
                let offset = start as usize;
                return pages.push(Page {
                    offset,
                    state,
                    used: 0,
                    capacity: slots,
                    erases: None,
                });
            }
            VarsVisit::Table(_, _, UNSET) => {}
            VarsVisit::Table(at, address, value) | VarsVisit::Change(at, address, value) => {
                let state = if is_live {
                    CopyState::Replaced
                } else {
                    CopyState::Stale
                };
                let (offset, value) = (at as usize, Some(value.into()));
                copies.push(StoredCopy {
                    address,
                    offset,
                    value,
                    state,
                });
            }
            VarsVisit::Damaged(at) if is_live => {
                damaged.push(Damage::new(
                    &region,
                    at as usize,
                    4,
                    "a slot fails its check",
                ));
            }
            VarsVisit::Damaged(_) | VarsVisit::Fence => {}
        }
        if let Some(page) = pages.last_mut() {
            page.used += u32::from(!matches!(visit, VarsVisit::Table(..)));
        }
    })?;

    let mut ram = vec![0; ram_size(page_size)];
    let mut store = Store::open(&mut memory, &mut ram)?;
    let mut values = Values::new();
    for index in 1..=store.last_index() {
        let value = Some(store.get(index)?).filter(|&value| value != UNSET);
        values.extend(value.map(|value| (index, value.into())));
    }
    // Opening never writes, so the recovery shows only in a write.
    if !is_at_rest {
        store.set(1, !store.get(1)?)?;
    }
    let summary =
        "the next write first moves the values to the other page; its own slot is included";
    Ok(Report {
        store: KIND,
        start: source.start,
        length: region.len(),
        geometry: vec![("page_size", page_size.into()), ("pages", 2.into())],
        pages,
        content: Content::Variables(Variables {
            unset: Some(UNSET.into()),
            ..Variables::new(values, 16, copies)
        }),
        damaged,
        recovery: Recovery::unless_empty(summary, memory.steps),
        notes: Vec::new(),
    })
}
