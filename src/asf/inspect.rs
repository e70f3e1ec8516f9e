//! What the `nvkeep` tool shows of a region. This is no stable interface. Nothing here writes.

use super::Config;
use super::directory::State;
use super::emulator::Emulator;
use super::page::{Mark, PHYSICAL_SIZE, Page, SLOTS};
use super::region::Place;
use super::row::Kind;
use crate::formats::flash::ASF_MAGIC;
use crate::{Error, Flash};

/// A row of flash.
#[derive(Clone, Copy, Debug)]
pub struct RowReport {
    pub state: &'static str,
    pub used_slots: u8,
    /// The slots of a row with current pages that a cut has torn.
    pub is_torn: [bool; SLOTS as usize],
    /// The page that each slot is the current copy of.
    pub current: [Option<u8>; SLOTS as usize],
}

/// A quick test before [`is_master`]. It too forgives one wrong bit.
pub fn may_begin_master(bytes: [u8; 8]) -> bool {
    (u64::from_le_bytes(bytes) as u32 ^ ASF_MAGIC).count_ones() <= 1
}

/// Whether `bytes` are the master page of this emulator, in any version.
pub fn is_master(bytes: &[u8; PHYSICAL_SIZE], config: Config) -> bool {
    config.array.check_master(&Page(*bytes)) != Err(Error::NoData)
}

/// Visits each row.
pub fn walk(
    flash: impl Flash,
    config: Config,
    mut visit: impl FnMut(RowReport),
) -> Result<(), Error> {
    let count = config.rows_in(flash.geometry())?;
    let mut emulator = Emulator::new(flash, config, count);
    emulator.findings()?;
    let rows = &mut emulator.rows;
    for index in 0..count {
        rows.inspect(index);
        let (row, directory) = (&rows.row, &rows.directory);
        let current = core::array::from_fn(|slot| {
            let place = Place::new(index, slot as u8);
            (0..directory.pages)
                .find(|&page| place != Place::NOWHERE && directory.place(page) == place)
        });
        let state = match row.used {
            _ if index == directory.master_row => "master",
            0 => "blank",
            _ if directory.is_stale(index) => "stale",
            _ if directory.state(index).has(State::UNTIDY) => "untidy",
            _ => "data",
        };
        // In ASF's own rows a tag proves nothing.
        let is_checked = row.kind == Kind::Sealed && !directory.is_stale(index);
        visit(RowReport {
            state,
            used_slots: row.used,
            is_torn: row
                .slots
                .each_ref()
                .map(|slot| is_checked && slot.mark != Mark::Blank && !slot.is_whole()),
            current,
        });
    }
    Ok(())
}
