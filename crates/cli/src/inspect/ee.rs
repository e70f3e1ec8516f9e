//! What the two layouts of the variable store share.

use std::collections::BTreeSet;

use anyhow::Result;
use nvkeep::ee::inspect::{self, LineContent, Visit};

use super::region::{Region, refusal};
use super::report::{Content, CopyState, Damage, Page, Recovery, Report, StoredCopy, Variables};
use crate::device::{Action, Memory};
use crate::input::table::Values;
use crate::store::{ADDRESSES, EeSettings, EeStore, StoreKind, join_words};

pub fn report(region: &Region, kind: StoreKind, settings: EeSettings) -> Result<Report> {
    let (start, region) = (region.start, &region.bytes[..]);
    let refused = |error| refusal(kind, error);
    let mut memory = Memory::new(region.to_vec(), settings.page_size, settings.line_size);
    let mut walk = Walk {
        region,
        settings,
        is_live: false,
        pages: Vec::new(),
        copies: Vec::new(),
        damaged: Vec::new(),
    };
    let visit = |visit| walk.take(visit);
    match kind {
        StoreKind::Ring => inspect::walk_ring(&mut memory, settings.config(), visit),
        _ => inspect::walk_st(&mut memory, settings.config(), visit),
    }
    .map_err(refused)?;

    // A line begins with its address. The walk adds those that the ring has corrected.
    let lines = region.chunks_exact(settings.line_size as usize);
    let borne = lines.map(|line| u16::from_le_bytes([line[0], line[1]]));
    let addresses = borne.chain(walk.copies.iter().map(|copy| copy.address));
    let addresses = addresses.filter(|&address| (1..=ADDRESSES).contains(&address.into()));
    let addresses: BTreeSet<u16> = addresses.collect();
    let mut index = vec![0; addresses.last().map_or(0, |&last| last.into())];
    let mut store = EeStore::open(kind, &mut memory, settings, &mut index).map_err(refused)?;
    let mut values = Values::new();
    for address in addresses {
        values.extend(
            store
                .read(address)
                .map_err(refused)?
                .map(|value| (address, value)),
        );
    }
    let mut geometry = vec![
        ("page_size", settings.page_size.into()),
        ("pages", settings.pages.into()),
        ("line_size", settings.line_size.into()),
    ];
    if kind == StoreKind::Ee {
        geometry.push((
            "crc_polynomial",
            format!("{:#06x}", settings.polynomial).into(),
        ));
    }
    let summary = summary(kind, &walk, &memory);
    Ok(Report {
        store: kind,
        start,
        length: region.len(),
        geometry,
        pages: walk.pages,
        content: Content::Variables(Variables::new(values, settings.value_bits(), walk.copies)),
        damaged: walk.damaged,
        recovery: Recovery::unless_empty(summary, memory.steps),
        notes: Vec::new(),
    })
}

fn summary(kind: StoreKind, walk: &Walk, recovered: &Memory) -> &'static str {
    // Pages are erased before the values move there, and after they have left.
    let is_erased = |offset| {
        let mut erases = recovered
            .steps
            .iter()
            .filter(|step| step.action == Action::Erase);
        erases.any(|step| step.bytes.contains(offset))
    };
    let mut live = walk
        .copies
        .iter()
        .filter(|copy| copy.state == CopyState::Replaced);
    match kind {
        StoreKind::Ring if !walk.is_live => {
            "start-up repeats an unfinished format or conversion from ST's layout"
        }
        StoreKind::Ring => "start-up erases the pages that are not ready and gives them headers",
        _ if live.any(|copy| is_erased(&copy.offset)) => {
            "start-up moves the values to the other half, as the page states are not at rest"
        }
        _ => "start-up erases pages that an unfinished transfer or clean-up has left",
    }
}

struct Walk<'a> {
    region: &'a [u8],
    settings: EeSettings,
    /// Whether the page visited last is.
    is_live: bool,
    pages: Vec<Page>,
    copies: Vec<StoredCopy>,
    damaged: Vec<Damage>,
}

impl Walk<'_> {
    fn take(&mut self, visit: Visit) {
        let EeSettings {
            page_size,
            line_size,
            ..
        } = self.settings;
        match visit {
            Visit::Page {
                number,
                state,
                is_live,
                erases,
            } => {
                self.is_live = is_live;
                let capacity = page_size / line_size - inspect::header_lines();
                let offset = (number * page_size) as usize;
                self.pages.push(Page {
                    offset,
                    state,
                    used: 0,
                    capacity,
                    erases,
                });
            }
            Visit::Line(_, LineContent::Blank) => {}
            Visit::Line(at, content) => {
                let is_header = at % (page_size / line_size) < inspect::header_lines();
                self.take_line((at * line_size) as usize, content, is_header);
            }
        }
    }

    fn take_line(&mut self, offset: usize, content: LineContent, is_header: bool) {
        if let LineContent::Damaged(address) = content
            && self.is_live
        {
            let cause = match is_header {
                true => "a header line is not whole".to_owned(),
                false => format!("a line with address {address} fails its check"),
            };
            let length = self.settings.line_size as usize;
            self.damaged
                .push(Damage::new(self.region, offset, length, cause));
        }
        let Some(page) = self.pages.last_mut().filter(|_| !is_header) else {
            return;
        };
        page.used += 1;
        let (address, value, state) = match content {
            LineContent::Element(address, value) => (address, Some(value), CopyState::Replaced),
            LineContent::Uncommitted(address, value) => {
                (address, Some(value), CopyState::Uncommitted)
            }
            LineContent::Deletion(address) => (address, None, CopyState::Deleted),
            LineContent::Damaged(address) if self.is_live => (address, None, CopyState::Damaged),
            _ => return,
        };
        let state = if self.is_live {
            state
        } else {
            CopyState::Stale
        };
        self.copies.push(StoredCopy {
            address,
            offset,
            value: value.map(join_words),
            state,
        });
    }
}
