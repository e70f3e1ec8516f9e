//! The Rust interface, and the order of the steps that change the device.

use super::CountError;
use super::bad_cells::{self, is_retired, retire};
use super::format::{self, BLANK, Header, MAX_LAPS};
use super::health::{self, Health};
use super::memory::Memory;
use super::refusal::{self, MAX_CELLS_WITH_DEBRIS};
use super::survey::{Position, survey};
use crate::{Eeprom, Error};

/// A wear-levelled counter.
pub struct Counter<E> {
    position: Position,
    memory: Memory<E>,
}

impl<E: Eeprom> Counter<E> {
    /// Finds the count, which is 0 on blank memory. It never writes.
    ///
    /// # Errors
    /// [`Error::InvalidConfig`] unless the region has room for two cells and the bitmaps: 58 bytes
    /// on byte-wise parts, four pages if a page has 8 bytes or more. [`Error::WrongGeometry`] for
    /// a counter of another size or page size or at another place, and [`Error::WrongFormat`] for other data.
    pub fn open(eeprom: E) -> Result<Self, Error> {
        let mut counter = Self::new(eeprom)?;
        counter.load().map(|()| counter)
    }

    /// Replaces whatever `eeprom` holds with a count of 0. A counter that was there keeps its
    /// record of wear, and its retired cells if two good ones remain, and a cut leaves its count or 0.
    pub fn format(eeprom: E) -> Result<Self, Error> {
        let mut counter = Self::new(eeprom)?;
        counter.clear().map(|()| counter)
    }

    /// The count, from RAM.
    pub fn count(&self) -> u32 {
        self.position.header.count
    }

    /// Adds 1. See [`add`](Self::add) for the errors.
    pub fn increment(&mut self) -> Result<(), CountError> {
        self.add(1)
    }

    /// Adds `amount` in one step: a cut leaves all of it or none. More than 1 takes a new cell.
    ///
    /// # Errors
    /// After [`Error::Write`] the amount may have been added, which the next `add` or `open` finds
    /// out. After any other error it has not. The counter stays usable.
    pub fn add(&mut self, amount: u32) -> Result<(), CountError> {
        if self.position.is_stale || amount != 0 && !self.position.is_started {
            if !self.position.is_started {
                self.prove_awake();
            }
            self.find_count()?;
        }
        let count = self
            .count()
            .checked_add(amount)
            .ok_or(CountError::Overflow)?;
        if amount == 0 || amount == 1 && self.tick() {
            self.position.header.count = count;
            return Ok(());
        }

        if !self.position.is_started {
            // A header of 0 comes before anything in cell 0: see `refuse_other_data`.
            self.advance(0)?;
            bad_cells::mend(&mut self.memory);
        }
        self.advance(count)
    }

    /// The state of wear, for bytes or pages that last `endurance` writes.
    pub fn health(&mut self, endurance: u32) -> Result<Health, Error> {
        let health = health::assess(&mut self.memory, self.position.header, endurance);
        self.memory.device.finish().map(|()| health)
    }

    /// The device.
    pub fn eeprom(&self) -> &E {
        &self.memory.device.medium.0
    }

    /// The device. Its region must not be changed while the counter is open.
    pub fn eeprom_mut(&mut self) -> &mut E {
        &mut self.memory.device.medium.0
    }

    /// A counter that [`load`](Self::load) or [`clear`](Self::clear) must finish.
    #[inline(always)]
    pub(crate) fn new(eeprom: E) -> Result<Self, Error> {
        let memory = Memory::new(eeprom)?;
        Ok(Self {
            position: Position::nowhere(&memory.layout),
            memory,
        })
    }

    pub(crate) fn load(&mut self) -> Result<(), Error> {
        match self.memory.fill() {
            None => return self.find_count(),
            Some([BLANK, BLANK]) => {}
            Some([first, last]) if first == last => self.memory.device.fail(Error::WrongFormat),
            // The driver keeps giving the bytes of an old read.
            Some(_) => self.memory.device.fail(Error::Read),
        }
        self.memory.device.finish()
    }

    pub(crate) fn clear(&mut self) -> Result<(), Error> {
        self.memory.make_readable();
        self.prove_awake();
        let memory = &mut self.memory;
        survey(memory, &mut self.position);
        let old = self.position;
        let cells = memory.layout.cells;
        if !old.is_started {
            // So that reads count even once the bitmaps are blank.
            let last = memory.layout.start(1) + memory.layout.header_size - 1;
            let byte = memory.byte(last).unwrap_or(BLANK);
            memory.disturb(last, !byte & 0x7F);
        }
        let has_moved = refusal::has_header_in_bitmap(memory);
        if has_moved {
            let stray = memory.header(cells);
            memory.spoil_check(cells, &stray);
        }
        let good = (0..cells).filter(|&cell| !is_retired(memory, cell)).count();
        if !old.is_started || has_moved || good < 2 {
            bad_cells::forget_all(memory);
        }
        // The cell with the count comes last, so that no older count can surface.
        let (mut cell, mut zero) = (old.cell, old.header);
        zero.count = 0;
        for _ in 0..cells {
            cell = memory.layout.after(cell);
            // A bad cell need not take the header, but it must lose its count.
            if !memory.put_header(cell, zero) {
                let left = memory.header(cell);
                if left.signature == memory.layout.signature && left.header.count != 0 {
                    memory.device.fail(Error::Write);
                }
            }
        }
        survey(memory, &mut self.position);
        if !self.position.is_started {
            memory.device.fail(Error::Write);
        }
        memory.is_nearly_uniform = false;
        memory.device.finish()
    }

    /// Makes sure that reads of the region count.
    ///
    /// A chip that reads blank may only be silent, and wake at any moment. So it must first take a
    /// write that would not harm a counter: one copy of the bitmap retires nothing.
    fn prove_awake(&mut self) {
        if let Some([fill, _]) = self.memory.fill() {
            self.memory
                .disturb(self.memory.layout.ring_end, fill ^ 0x80);
        }
    }

    fn find_count(&mut self) -> Result<(), Error> {
        let acknowledged = self.position.header;
        survey(&mut self.memory, &mut self.position);
        if self.count() < acknowledged.count {
            self.memory.device.fail(Error::Read);
        }
        refusal::check(&mut self.memory, self.position.is_started);
        self.memory.is_nearly_uniform = !self.position.is_started;
        if !self.memory.device.is_ok() {
            (self.position.header, self.position.is_stale) = (acknowledged, true);
        }
        self.memory.device.finish()
    }

    /// Adds 1 with one byte. Whatever a cut leaves there is the token or is not: n + 1 or n.
    fn tick(&mut self) -> bool {
        let (memory, at) = (&mut self.memory, &self.position);
        let (cell, tick, token) = (at.cell, at.tick, at.token);
        let end = memory.layout.end(cell);
        if tick >= end {
            return false;
        }
        // A lap that an `add` ended early leaves ticks that look set, or nearly. One must not
        // join the row.
        let next = tick + memory.layout.page_size;
        let row_ends = next >= end
            || memory.byte(next).map(format::level) != Some(token)
            || memory.put_byte(next, !token);
        let is_stored = row_ends && memory.put_byte(tick, token);
        if is_stored {
            self.position.tick = next;
        } else {
            retire(memory, cell);
        }
        is_stored
    }

    /// Puts `count` in the next cell that takes it. The present cell is never written, so it holds
    /// the old count until the new header is whole.
    fn advance(&mut self, count: u32) -> Result<(), CountError> {
        let (memory, from) = (&mut self.memory, self.position);
        let mut header = Header {
            count,
            ..from.header
        };
        // Without a header, `from` is cell 0, so that is skipped. The search begins at cell 1.
        let mut cell = if from.is_started { from.cell } else { 2 };
        let mut unmarked = 0;
        for _ in 0..memory.layout.cells {
            if cell == 0 && header.laps < MAX_LAPS {
                header.laps += 1;
            }
            cell = memory.layout.after(cell);
            if cell == from.cell || is_retired(memory, cell) {
                continue;
            }
            // The token differs from the first tick, and is in place before the header makes it
            // count. Ticks thus go from blank to 0 on one lap, and back on the next.
            let token_at = memory.layout.start(cell) + memory.layout.token;
            let tick = token_at + memory.layout.page_size;
            let has_ticks = count != 0 && tick < memory.layout.end(cell);
            let token = match has_ticks {
                true => !format::level(memory.byte(tick).unwrap_or(0)),
                false => BLANK,
            };
            if (!has_ticks || memory.put_byte(token_at, token)) && memory.put_header(cell, header) {
                let tick = if has_ticks {
                    tick
                } else {
                    memory.layout.ring_end
                };
                self.position = Position {
                    is_started: true,
                    is_stale: false,
                    token,
                    cell,
                    header,
                    tick,
                };
                memory.is_nearly_uniform = false;
                return Ok(());
            }
            retire(memory, cell);
            // Nothing sticks on a write-protected part or in a brown-out. That is not wear, and
            // going on round the ring would take long and leave more debris than `open` accepts.
            unmarked += u32::from(!is_retired(memory, cell));
            if unmarked == MAX_CELLS_WITH_DEBRIS {
                break;
            }
        }
        self.position.is_stale = true;
        memory.device.finish()?;
        Err(match unmarked {
            0 => CountError::WornOut,
            _ => Error::Write.into(),
        })
    }
}
