//! The transactional blocks, whose label records the geometry.

use anyhow::Result;
use nvkeep::EepromGeometry;
use nvkeep::txn::{Config, DEFAULT_BUFFERS, Error, Integrity, Layout, Store, inspect, ram_size};

use super::region::{Region, unreadable};
use super::report::{Blocks, Content, Damage, Page, Recovery, Report};
use crate::device::Memory;
use crate::store::StoreKind;

const PAGE_SIZES: [u32; 6] = [8, 16, 32, 64, 128, 256];

pub fn read(region: &Region) -> Result<Option<Report>> {
    let refused = |error: Error| unreadable(error.to_string());
    match Layout::of_image(&region.bytes) {
        Ok(layout) if !region.may_have_size(layout.geometry().size as usize) => return Ok(None),
        Ok(layout) => {
            region.check_page_size(layout.geometry().page_size)?;
            let found = report(region, layout);
            return found.map(Some).map_err(refused);
        }
        // Other bytes pass for a label of a later format too often to go by that alone.
        Err(error @ Error::Common(_)) if region.store.is_some() => return Err(refused(error)),
        Err(_) => {}
    }
    // Without its label, a store is known by its buffers.
    let buffers = region.settings.buffers.unwrap_or(DEFAULT_BUFFERS);
    let size = region.bytes.len() as u32;
    let sizes = region.settings.page_size.into_iter().chain(PAGE_SIZES);
    let layouts =
        sizes.filter_map(|page_size| Layout::new(EepromGeometry { size, page_size }, buffers).ok());
    let mut layouts = layouts.filter(|layout| inspect::has_buffer(&region.bytes, layout));
    Ok(layouts.find_map(|layout| report(region, layout).ok()))
}

fn report(source: &Region, layout: Layout) -> Result<Report, Error> {
    let (page_size, buffers) = (layout.geometry().page_size, layout.buffers());
    let (region, size) = (&source.bytes, page_size as usize);
    let mut memory = Memory::new(region.to_vec(), page_size, 1);
    let mut ram = vec![0; ram_size(size, buffers)];
    let mut store = Store::open(&mut memory, Config::new(&mut ram).buffers(buffers))?;
    let finding = match store.check() {
        Err(error @ (Error::Uninitialised | Error::Common(_))) => return Err(error),
        other => other.err(),
    };
    let mut pages = Vec::new();
    inspect::walk(&store, |area| {
        let inspect::Area {
            first_page,
            state,
            used,
            capacity,
        } = area;
        let offset = first_page as usize * size;
        pages.push(Page {
            offset,
            state,
            used,
            capacity,
            erases: None,
        });
    });
    let (mut blocks, mut damaged) = (Vec::new(), Vec::new());
    for block in 0..layout.block_count() {
        let mut data = vec![0; size];
        let cause = match store.read(block, &mut data) {
            Ok(Integrity::Intact) => None,
            Ok(Integrity::Corrected) => {
                Some("looks one bit off, and is read with that bit corrected")
            }
            Err(Error::InvalidRead) => Some("fails its check"),
            Err(Error::ProtectionFailure) => Some("has a damaged check page"),
            Err(error) => return Err(error),
        };
        if let Some(cause) = cause {
            let offset = store.locate(block)? as usize;
            damaged.push(Damage::new(
                region,
                offset,
                size,
                format!("block {block} {cause}"),
            ));
        }
        blocks.extend(data);
    }
    store.cleanup()?;
    let summary = match finding {
        Some(Error::PendingWrite) => format!("{}; clean-up rolls it back", Error::PendingWrite),
        Some(finding) => format!("{finding}; clean-up mends that"),
        None => "clean-up brings the store to rest".to_owned(),
    };
    Ok(Report {
        store: StoreKind::Txn,
        start: source.start,
        length: region.len(),
        geometry: vec![
            ("page_size", page_size.into()),
            ("pages", (region.len() / size).into()),
            ("buffers", buffers.into()),
        ],
        pages,
        content: Content::Blocks(Blocks {
            bytes: blocks,
            size,
        }),
        damaged,
        recovery: Recovery::unless_empty(summary, memory.steps),
        notes: Vec::new(),
    })
}
