//! How many pages a store needs.

use anyhow::{Context, Result, bail, ensure};
use nvkeep::ee::inspect::header_lines;
use nvkeep::{EepromGeometry, FlashGeometry, asf, txn};

use super::{Options, Plan};
use crate::device::Memory;
use crate::store::{self, ADDRESSES, ASF_FEWEST_ROWS, EeStore, StoreKind};

/// What a store's capacity counts.
pub fn unit(store: StoreKind) -> &'static str {
    match store {
        StoreKind::Asf | StoreKind::Rww | StoreKind::Txn => "bytes",
        _ => "variables",
    }
}

pub fn geometry(options: &Options, store: StoreKind) -> Result<FlashGeometry> {
    let (page_size, write_size) = options.settings.units(store)?;
    ensure!(
        options
            .addresses()
            .is_none_or(|count| count as usize <= ADDRESSES),
        "--variables and --struct can take at most {ADDRESSES} addresses"
    );
    let given = options.size.pages(store, &options.settings)?;
    let payload = || {
        options
            .payload
            .context("give --payload, or the region's --pages or --length")
    };
    let page_count = match (store, given) {
        (StoreKind::Ee | StoreKind::Ring, _) => {
            let pages = pages_without_guard(options, page_size, write_size)?;
            let guard = options.guard.unwrap_or(2);
            ensure!(
                guard.is_multiple_of(2),
                "--guard must be even, for the two halves"
            );
            let pages = pages.checked_add(guard).context("--guard is too large")?;
            match given {
                Some(given) => given,
                None if options.guard.is_some() || options.structs.is_empty() => pages,
                None => enough_for_the_ring(options, pages, page_size, write_size),
            }
        }
        (StoreKind::Classic, _) if options.variables.is_none() => bail!("give --variables"),
        (_, Some(pages)) => pages,
        (StoreKind::Asf | StoreKind::Rww, None) => asf_rows(options, store, payload()?),
        (StoreKind::Txn, None) => txn_pages(options, page_size, payload()?)?,
        (_, None) => bail!("give the region's size with --pages or --length"),
    };
    Ok(FlashGeometry {
        page_size,
        page_count,
        write_size,
    })
}

/// ST's `PAGES_NUMBER`, less `GUARD_PAGES_NUMBER`.
fn pages_without_guard(options: &Options, page_size: u32, line_size: u32) -> Result<u32> {
    let variables = options
        .addresses()
        .context("give --variables or --struct")?;
    let cycles = options.cycles.unwrap_or(1);
    ensure!(
        cycles < 1000,
        "--cycles is a multiple of the flash's endurance: 10 gives 100000 cycles on flash that \
         lasts 10000"
    );
    let elements = (page_size / line_size).saturating_sub(header_lines());
    ensure!(
        elements >= 2 && page_size.is_multiple_of(line_size),
        "--page-size must be 6 or more whole lines of {line_size} bytes"
    );
    Ok((variables / elements + 1) * 2 * cycles)
}

/// With small pages, ST's formula leaves the ring no room to save a struct again.
fn enough_for_the_ring(options: &Options, pages: u32, page_size: u32, write_size: u32) -> u32 {
    let capacity = |page_count| {
        let geometry = FlashGeometry {
            page_size,
            page_count,
            write_size,
        };
        let (memory, settings) = (Memory::blank(geometry).ok()?, options.settings.ee(geometry));
        let capacity = EeStore::open(StoreKind::Ring, memory, settings, &mut [])
            .ok()?
            .capacity();
        Some((page_count, capacity))
    };
    let needed = options.room(StoreKind::Ring);
    let mut choices = (pages..=u32::MAX).step_by(2).map_while(capacity);
    let enough = choices.find(|&(_, capacity)| Some(capacity) >= needed);
    enough
        .filter(|_| options.store != Some(StoreKind::Ee))
        .map_or(pages, |(pages, _)| pages)
}

impl Plan<'_> {
    /// The `GUARD_PAGES_NUMBER` with which ST's formula gives the region, if there is one.
    pub fn guard(&self) -> Option<u32> {
        let FlashGeometry {
            page_size,
            page_count,
            write_size,
        } = self.geometry;
        let pages = pages_without_guard(self.options, page_size, write_size).ok()?;
        let guard = page_count.checked_sub(pages)?;
        Some(guard).filter(|guard| self.has_lines() && guard.is_multiple_of(2))
    }
}

/// The data, a spare row and the master row. The main array's fuse takes only powers of two.
fn asf_rows(options: &Options, store: StoreKind, payload: u32) -> u32 {
    let per_row = match store {
        StoreKind::Asf => 2,
        _ => options.settings.pages_per_row.unwrap_or(1).max(1),
    };
    let rows = payload.div_ceil(asf::PAGE_SIZE as u32 * u32::from(per_row)) + ASF_FEWEST_ROWS - 1;
    if store == StoreKind::Asf {
        rows.next_power_of_two()
    } else {
        rows
    }
}

fn txn_pages(options: &Options, page_size: u32, payload: u32) -> Result<u32> {
    let blocks = payload.div_ceil(page_size);
    let holds = |&pages: &u32| {
        let size = pages.saturating_mul(page_size);
        let layout = txn::Layout::new(
            EepromGeometry { size, page_size },
            options.settings.txn_buffers(),
        );
        layout.is_ok_and(|layout| layout.block_count() >= blocks)
    };
    (blocks..=0xFFFF)
        .find(holds)
        .context(store::geometry_rule(StoreKind::Txn))
}
