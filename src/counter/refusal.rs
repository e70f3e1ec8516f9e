//! Tells a region that is not what the configuration says. Its count could be wrong, and counting
//! on would overwrite what is there.

use super::bad_cells::is_retired;
use super::format::{self, Header};
use super::memory::{Found, Memory};
use crate::bits::ones;
use crate::{Eeprom, Error};

/// How many good cells may hold debris before the first header is complete: the one being written,
/// and bad ones whose marks a cut has undone.
pub(super) const MAX_CELLS_WITH_DEBRIS: u32 = 3;

pub(super) fn check<E: Eeprom>(memory: &mut Memory<E>, is_started: bool) {
    if has_header_in_bitmap(memory) {
        memory.device.fail(Error::WrongGeometry);
    } else if !is_started {
        refuse_other_data(memory);
    }
}

/// So it is when the region has been moved down by whole cells.
pub(super) fn has_header_in_bitmap<E: Eeprom>(memory: &mut Memory<E>) -> bool {
    let layout = &memory.layout;
    let (beyond, signature) = (layout.cells, layout.signature);
    layout.token == layout.cell_size && memory.header(beyond).signature == signature
}

/// For a region without a header: fails unless it is blank, but for one flipped bit and what a cut
/// first count leaves. That lies in the headers of the first cells that it tries, never in cell 0.
fn refuse_other_data<E: Eeprom>(memory: &mut Memory<E>) {
    // Debris does not agree on a signature, as the headers of another geometry do.
    let mut previous = (0, 0);
    for cell in 0..memory.layout.cells {
        let Found {
            signature, header, ..
        } = memory.header(cell);
        if format::is_signature(signature) && signature == previous.0 && header.count != previous.1
        {
            memory.device.fail(Error::WrongGeometry);
        }
        previous = (signature, header.count);
    }
    let (mut cell, mut tried, mut stray_bits) = (1, 0, 0);
    for _ in 0..memory.layout.cells {
        let mut offset = memory.layout.start(cell);
        let is_bad = is_retired(memory, cell);
        if cell != 0 && (is_bad || tried < MAX_CELLS_WITH_DEBRIS) {
            (offset, tried) = (offset + memory.layout.token, tried + u32::from(!is_bad));
        }
        while offset < memory.layout.end(cell) && stray_bits < 2 {
            stray_bits += ones((!memory.byte(offset).unwrap_or(0)).into());
            offset += 1;
        }
        cell = memory.layout.after(cell);
    }
    // The flipped bit may also be in the header of 0, once cell 0 has been begun.
    let zero = Header { laps: 0, count: 0 }.encode(&memory.layout);
    if stray_bits < 2 || memory.header(1).wrong_bits(&zero) < 2 {
        return;
    }
    // The count and the check follow the laps, if the other geometry has them.
    let header_size = memory.layout.header_size;
    for size in [format::SHORT_HEADER_SIZE, format::HEADER_SIZE as u32] {
        memory.layout.header_size = size;
        if format::is_signature(memory.header(0).signature) {
            memory.device.fail(Error::WrongGeometry);
        }
    }
    memory.layout.header_size = header_size;
    memory.device.fail(Error::WrongFormat);
}
