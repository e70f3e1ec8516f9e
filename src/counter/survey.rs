//! Decides what the count is and where it lies. Nothing here changes the device.

use super::bad_cells::is_retired;
use super::format::{self, Header, Layout};
use super::memory::Memory;
use crate::Eeprom;

/// The cell that holds the count.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Position {
    /// False while the region has no header.
    pub(super) is_started: bool,
    /// A step has failed, so the device may be ahead.
    pub(super) is_stale: bool,
    pub(super) token: u8,
    pub(super) cell: u32,
    /// The cell's header, with its ticks added to the count.
    pub(super) header: Header,
    /// The offset of the next tick. From the cell's end on, there is none.
    pub(super) tick: u32,
}

impl Position {
    pub(super) fn nowhere(layout: &Layout) -> Self {
        Self {
            is_started: false,
            is_stale: false,
            token: 0,
            cell: 0,
            header: Header { laps: 0, count: 0 },
            tick: layout.ring_end,
        }
    }
}

/// Finds the header with the highest count, and adds its ticks. Those of other cells are stale.
pub(super) fn survey<E: Eeprom>(memory: &mut Memory<E>, found: &mut Position) {
    *found = Position::nowhere(&memory.layout);
    for cell in 0..memory.layout.cells {
        let seen = memory.header(cell);
        if seen.signature == memory.layout.signature && seen.header.count >= found.header.count {
            (found.is_started, found.cell, found.header) = (true, cell, seen.header);
        }
    }
    let end = memory.layout.end(found.cell);
    let mut tick = memory.layout.start(found.cell) + memory.layout.token;
    // A header of 0 only marks the region as ours, and has no ticks.
    if found.header.count != 0
        && tick < end
        && let Some(token) = memory.byte(tick)
    {
        // The token was whole before the header was written, so a wrong bit can be put right.
        let token = format::level(token);
        tick += memory.layout.page_size;
        while tick < end && memory.byte(tick) == Some(token) {
            found.header.count = found.header.count.saturating_add(1);
            tick += memory.layout.page_size;
        }
        if !is_retired(memory, found.cell) {
            (found.token, found.tick) = (token, tick);
        }
    }
}
