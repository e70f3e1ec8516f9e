//! A memory that the stores can run on, and that records what they do to it.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use anyhow::ensure;
use nvkeep::{DeviceError, Eeprom, EepromGeometry, Flash, FlashGeometry};

use crate::input::{MIB, REGION_LIMIT};

pub const BLANK: u8 = 0xFF;

pub fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == BLANK)
}

/// Whether the bytes that are not blank can be what a cut erase has left. It only sets bits, whereas
/// code and data have about as many zeros as ones.
pub fn is_faded(bytes: &[u8]) -> bool {
    let used = bytes.iter().filter(|&&byte| byte != BLANK);
    used.map(|byte| 2 * i64::from(byte.count_ones()) - 11)
        .sum::<i64>()
        >= 0
}

/// Between what a store sees and what flash that erases to zero holds.
pub fn invert(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = !*byte);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Erase,
    Program,
    Write,
}

impl Action {
    pub fn name(self) -> &'static str {
        match self {
            Self::Erase => "erase",
            Self::Program => "program",
            Self::Write => "write",
        }
    }
}

/// One or more operations of a kind on adjacent bytes.
pub struct Step {
    pub action: Action,
    pub bytes: Range<usize>,
}

/// Flash or EEPROM, depending on the store that gets it.
pub struct Memory {
    pub bytes: Vec<u8>,
    pub geometry: FlashGeometry,
    pub steps: Vec<Step>,
    /// Counted in place of the steps.
    wear: Option<Wear>,
}

/// The erases of each page of flash, or the writes to each page of an EEPROM.
struct Wear {
    by_page: Vec<u32>,
    highest: Rc<Cell<u32>>,
}

impl Memory {
    /// As many whole pages as `bytes` has.
    pub fn new(bytes: Vec<u8>, page_size: u32, write_size: u32) -> Self {
        let page_count = (bytes.len() as u32).checked_div(page_size).unwrap_or(0);
        Self {
            bytes,
            geometry: FlashGeometry {
                page_size,
                page_count,
                write_size,
            },
            steps: Vec::new(),
            wear: None,
        }
    }

    pub fn blank(geometry: FlashGeometry) -> anyhow::Result<Self> {
        let size = u64::from(geometry.page_size) * u64::from(geometry.page_count);
        ensure!(
            size <= REGION_LIMIT,
            "the region is too large: the limit is {} MiB",
            REGION_LIMIT / MIB
        );
        Ok(Self::new(
            vec![BLANK; size as usize],
            geometry.page_size,
            geometry.write_size,
        ))
    }

    /// Returns the wear of the most worn page, which can be watched while a store has the memory.
    pub fn count_wear(&mut self) -> Rc<Cell<u32>> {
        let highest = Rc::new(Cell::new(0));
        self.wear = Some(Wear {
            by_page: vec![0; self.geometry.page_count as usize],
            highest: highest.clone(),
        });
        highest
    }

    fn copy_to(&self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        let bytes = self.bytes.get(offset as usize..offset as usize + buf.len());
        buf.copy_from_slice(bytes.ok_or(DeviceError::Failed)?);
        Ok(())
    }

    fn record(&mut self, action: Action, at: usize, len: usize) -> Result<&mut [u8], DeviceError> {
        let bytes = at..at + len;
        if let Some(Wear { by_page, highest }) = &mut self.wear {
            let size = self.geometry.page_size as usize;
            let pages = by_page.get_mut(at / size..bytes.end.div_ceil(size));
            for wear in pages
                .filter(|_| action != Action::Program)
                .into_iter()
                .flatten()
            {
                *wear += 1;
                highest.set(highest.get().max(*wear));
            }
            return self.bytes.get_mut(bytes).ok_or(DeviceError::Failed);
        }
        match self.steps.last_mut().filter(|last| last.action == action) {
            Some(last) if last.bytes.end == bytes.start => last.bytes.end = bytes.end,
            Some(last) if last.bytes.start == bytes.end => last.bytes.start = bytes.start,
            _ => self.steps.push(Step {
                action,
                bytes: bytes.clone(),
            }),
        }
        self.bytes.get_mut(bytes).ok_or(DeviceError::Failed)
    }
}

impl Flash for Memory {
    fn geometry(&self) -> FlashGeometry {
        self.geometry
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.copy_to(offset, buf)
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        let cells = self.record(Action::Program, offset as usize, data.len())?;
        cells
            .iter_mut()
            .zip(data)
            .for_each(|(cell, byte)| *cell &= byte);
        Ok(())
    }

    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        let size = self.geometry.page_size as usize;
        let (at, len) = (first_page as usize * size, count as usize * size);
        self.record(Action::Erase, at, len)?.fill(BLANK);
        Ok(())
    }

    fn mapped(&self) -> Option<&[u8]> {
        Some(&self.bytes)
    }
}

impl Eeprom for Memory {
    fn geometry(&self) -> EepromGeometry {
        EepromGeometry {
            size: self.bytes.len() as u32,
            page_size: self.geometry.page_size,
        }
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.copy_to(offset, buf)
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.record(Action::Write, offset as usize, data.len())?
            .copy_from_slice(data);
        Ok(())
    }
}
