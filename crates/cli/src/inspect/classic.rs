//! ST's classic two pages, which have neither a checksum nor a record of their geometry.

use std::collections::BTreeSet;

use anyhow::Result;
use nvkeep::Error;
use nvkeep::classic::inspect::{self, ClassicHeader, ClassicSlot};
use nvkeep::classic::{Config, Store};

use super::region::{Region, refusal};
use super::report::{Content, CopyState, Damage, Page, Recovery, Report, StoredCopy, Variables};
use crate::device::{Memory, Step, is_blank};
use crate::input::table::Values;
use crate::store::{CLASSIC_WRITE_SIZE, StoreKind};

const KIND: StoreKind = StoreKind::Classic;
const SLOT: usize = 4;
const NO_ADDRESS: u16 = 0xFFFF;
/// Of real chips.
pub const SMALLEST_PAGE: u32 = 1 << 10;
pub const LARGEST_PAGE: u32 = 256 << 10;

pub fn read(region: &Region) -> Result<Option<Report>> {
    let (length, settings) = (region.bytes.len() as u32, region.settings);
    let by_size = settings.page_size.filter(|_| region.is_certain);
    let by_size = by_size.map(|size| (length / size).saturating_sub(1));
    let second = settings.second_page.or(by_size).unwrap_or(1);
    let size = settings.page_size.unwrap_or(length / (second + 1));
    if second == 0
        || size < 32
        || !size.is_multiple_of(SLOT as u32)
        || u64::from(size) * u64::from(second + 1) != u64::from(length)
    {
        return Ok(None);
    }
    let pages = [0, second * size].map(|at| &region.bytes[at as usize..][..size as usize]);
    let log = |bytes: &[u8]| {
        let slot = |at: u32| {
            *bytes
                .get(at as usize..)
                .and_then(<[u8]>::first_chunk)
                .unwrap_or(&[0xFF; SLOT])
        };
        Log::read(size, Some(bytes.len() as u32), slot)
    };
    let is_log = |page: &[u8]| log(page).is_some_and(|log| is_blank(&page[log.length as usize..]));
    // A cut erase can leave anything in the other page. But so much of it is rather firmware, and
    // records there are the rest of a larger page.
    let goes_on = || log(&region.bytes).is_some_and(|log| log.length > size) && !is_log(pages[1]);
    let may_be_debris = region.is_certain || size <= 2 * SMALLEST_PAGE && !goes_on();
    let is_real = settings.page_size.is_some() || size.is_power_of_two() && size >= SMALLEST_PAGE;
    let is_shown = (is_real || region.is_certain)
        && pages.iter().any(|page| is_log(page))
        && pages
            .iter()
            .all(|page| may_be_debris || is_blank(page) || is_log(page));
    let is_named = region.store.is_some() && may_be_debris;
    if !is_shown && !is_named {
        return Ok(None);
    }
    let found = report(region, pages, second).map_err(|error| refusal(KIND, error))?;
    Ok(Some(found))
}

/// The used part of what looks like a page.
pub struct Log {
    pub length: u32,
    pub addresses: BTreeSet<u16>,
    pub is_receiving: bool,
    pub is_marked: bool,
    /// It has nvkeep's mark and commit, which are proof enough.
    pub is_ours: bool,
}

impl Log {
    /// Pages may begin at every `step`. Without a checksum, records differ from code and other data
    /// only in having few addresses, or addresses near each other.
    pub fn read(step: u32, size: Option<u32>, slot: impl Fn(u32) -> [u8; SLOT]) -> Option<Self> {
        let ClassicHeader {
            is_receiving,
            is_marked,
            is_ours,
        } = inspect::header(slot(0), slot(SLOT as u32))?;
        let mut log = Self {
            length: SLOT as u32,
            addresses: BTreeSet::new(),
            is_receiving,
            is_marked,
            is_ours,
        };
        let (mut tally, mut has_fence) = (Tally::default(), is_ours);
        for block in (0..size.unwrap_or(LARGEST_PAGE)).step_by(step as usize) {
            // A fence has the bytes of a VALID header.
            let is_fence = has_fence && inspect::is_fence(slot(block));
            let is_header = inspect::header(slot(block), slot(block + SLOT as u32)).is_some();
            if block.is_power_of_two() && is_header && !is_fence {
                break;
            }
            let places = (block.max(SLOT as u32)..block + step).step_by(SLOT);
            let used: Vec<_> = places
                .map(|at| (at, slot(at)))
                .filter(|it| !is_blank(&it.1))
                .collect();
            let Some(&(last, last_slot)) = used.last() else {
                continue;
            };
            // Only the seal, in a page's last slot, comes after a gap.
            let is_seal = |(at, bytes): (u32, _)| inspect::is_fence(bytes) && (at + 4) % step == 0;
            let records = &used[..used.len() - usize::from(is_seal((last, last_slot)))];
            let has_gap = records.last().is_some_and(|&(at, _)| {
                at - log.length >= (records.len() as u32 + 2) * SLOT as u32
            });
            let mut addresses = log.addresses.clone();
            records
                .iter()
                .for_each(|&(_, bytes)| tally.count(bytes, &mut addresses));
            // Our own page may have any addresses, so they only tell where a full one ends.
            let is_full =
                size.is_none() && block.is_power_of_two() && records.len() as u32 * 4 == step;
            let is_trusted = is_ours && !is_full;
            if has_gap || !(is_trusted || tally.is_plausible()) {
                return (block > 0).then_some(log);
            }
            has_fence |= records.iter().any(|&(_, bytes)| inspect::is_fence(bytes));
            (log.length, log.addresses) = (last + SLOT as u32, addresses);
            tally = Tally::default();
        }
        Some(log)
    }
}

/// The slots of one stretch of a page.
#[derive(Default)]
struct Tally {
    slots: usize,
    /// They are all zeros, or have no address.
    idle: usize,
    /// Their addresses are near no earlier one.
    strangers: usize,
}

impl Tally {
    fn count(&mut self, slot: [u8; SLOT], addresses: &mut BTreeSet<u16>) {
        const NEAR: u16 = 8;
        self.slots += 1;
        self.idle += usize::from(slot == [0; SLOT] || record(&slot).is_none());
        if let Some((address, _)) = record(&slot) {
            let near = address.saturating_sub(NEAR)..=address.saturating_add(NEAR);
            self.strangers += usize::from(addresses.range(near).next().is_none());
            addresses.insert(address);
        }
    }

    fn is_plausible(&self) -> bool {
        self.strangers <= 32 + self.slots / 8 && self.idle <= 4 + self.slots * 3 / 4
    }
}

/// A slot's address and value.
fn record(slot: &[u8; SLOT]) -> Option<(u16, u16)> {
    let word = u32::from_le_bytes(*slot);
    Some(((word >> 16) as u16, word as u16)).filter(|record| record.0 != NO_ADDRESS)
}

/// With their offsets in the page.
fn records(page: &[u8]) -> impl Iterator<Item = (usize, (u16, u16))> {
    let slots = (0..).step_by(SLOT).zip(page.as_chunks().0).skip(1);
    slots.filter_map(|(offset, slot)| Some((offset, record(slot)?)))
}

fn state(page: &[u8], is_in_use: bool) -> &'static str {
    let slots = page.as_chunks().0;
    match inspect::header(slots[0], slots[1]) {
        Some(header) if header.is_receiving => "receive",
        Some(_) => "valid",
        None if is_blank(page) => "blank",
        None if is_in_use => "torn",
        None => "debris",
    }
}

/// The store runs on the two pages side by side, so `place` puts the gap back between them.
fn report(region: &Region, pages: [&[u8]; 2], second: u32) -> Result<Report, Error> {
    let size = pages[0].len();
    let place = |at: usize| {
        at + if at < size {
            0
        } else {
            (second as usize - 1) * size
        }
    };
    // The firmware's table is not on flash. It has at least the addresses that the pages have.
    let headed = pages.iter().filter(|page| state(page, false) != "debris");
    let table: BTreeSet<_> = headed
        .flat_map(|page| records(page))
        .map(|it| it.1.0)
        .collect();
    let table = Vec::from_iter(table);
    let config = Config::new(&table);
    let mut memory = Memory::new(pages.concat(), size as u32, CLASSIC_WRITE_SIZE);
    let (mut log, mut damaged) = (Vec::new(), Vec::new());
    let copy = |at, (address, value): (u16, u16), state| StoredCopy {
        address,
        offset: place(at),
        value: Some(value.into()),
        state,
    };
    let in_use = inspect::walk(&mut memory, config, |at, slot| match slot {
        ClassicSlot::Record { address, value } => {
            log.push(copy(at as usize, (address, value), CopyState::Replaced));
        }
        ClassicSlot::Void => {
            let cause = "a record's address is torn, as its note shows";
            damaged.push(Damage::new(&region.bytes, place(at as usize), SLOT, cause));
        }
        ClassicSlot::NoAddress => {}
    })?;
    let (mut map, mut copies) = (Vec::new(), Vec::new());
    for (start, page) in [0, size].into_iter().zip(pages) {
        let state = state(page, start == in_use.offset as usize);
        if start != in_use.offset as usize && state != "debris" {
            copies
                .extend(records(page).map(|(at, found)| copy(start + at, found, CopyState::Stale)));
        }
        map.push(Page {
            offset: place(start),
            state,
            used: page
                .chunks(SLOT)
                .skip(1)
                .filter(|slot| !is_blank(slot))
                .count() as u32,
            capacity: (size / SLOT) as u32 - 1,
            erases: None,
        });
    }
    let addresses: BTreeSet<_> = log.iter().map(|copy| copy.address).collect();
    let (mut store, mut values) = (Store::open(&mut memory, config)?, Values::new());
    for address in addresses {
        values.extend(store.read(address)?.map(|value| (address, value.into())));
    }
    copies.append(&mut log);
    // A step that runs from one page into the other is two, with the gap between them.
    let steps = memory.steps.into_iter().flat_map(|Step { action, bytes }| {
        let parts = [
            bytes.start..bytes.end.min(size),
            bytes.start.max(size)..bytes.end,
        ];
        let parts = parts.into_iter().filter(|part| !part.is_empty());
        parts.map(move |part| Step {
            action,
            bytes: place(part.start)..place(part.start) + part.len(),
        })
    });
    let is_transfer_due = in_use.is_cut && !in_use.needs_repair;
    let note =
        "A write may have been cut, so the next one first moves the values to the other page.";
    let summary = "start-up settles on one page, and erases the other";
    Ok(Report {
        store: KIND,
        start: region.start,
        length: region.bytes.len(),
        geometry: vec![
            ("page_size", size.into()),
            ("pages", 2.into()),
            ("second_page", second.into()),
        ],
        pages: map,
        content: Content::Variables(Variables::new(values, 16, copies)),
        damaged,
        recovery: Recovery::unless_empty(summary, steps.collect()),
        notes: Vec::from_iter((is_transfer_due && !table.is_empty()).then(|| note.to_owned())),
    })
}
