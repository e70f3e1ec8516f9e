//! What the `nvkeep` tool shows of a region. This is no stable interface. Nothing here writes.

use super::bad_cells::is_retired;
use super::format::BLANK;
use super::memory::Memory;
use super::survey::{Position, survey};
use crate::{Eeprom, Error};

/// A cell of the ring.
#[derive(Clone, Copy, Debug)]
pub struct CellReport {
    pub start: u32,
    /// The count in its header, if that is whole.
    pub count: Option<u32>,
    pub is_current: bool,
    pub is_retired: bool,
    pub has_blank_header: bool,
    /// The counts that it can take: its header, and its ticks.
    pub capacity: u32,
}

/// Visits each cell. `NoData` means that none has a header of this geometry.
pub fn walk(eeprom: impl Eeprom, mut visit: impl FnMut(CellReport)) -> Result<(), Error> {
    let mut memory = Memory::new(eeprom)?;
    let layout = memory.layout;
    let mut found = Position::nowhere(&layout);
    if memory.fill().is_none() {
        survey(&mut memory, &mut found);
    }
    if !found.is_started {
        return Err(Error::NoData);
    }
    for cell in 0..layout.cells {
        let (start, seen) = (layout.start(cell), memory.header(cell));
        let after_header = layout.end(cell) - start - layout.token;
        visit(CellReport {
            start,
            count: (seen.signature == layout.signature).then_some(seen.header.count),
            is_current: cell == found.cell,
            is_retired: is_retired(&mut memory, cell),
            has_blank_header: (start..start + layout.header_size)
                .all(|offset| memory.byte(offset) == Some(BLANK)),
            capacity: (after_header / layout.page_size).max(1),
        });
    }
    memory.device.finish()
}
