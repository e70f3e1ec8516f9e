//! A model of ST's driver in its current HAL edition, from a description of its behaviour.

use nvkeep::{DeviceError, Flash};
use nvkeep_sim::SimFlash;

const ERASED: u16 = 0xFFFF;
const RECEIVE: u16 = 0xEEEE;
const VALID: u16 = 0;

pub struct Vendor<'a> {
    pub flash: &'a mut SimFlash,
    pub table: &'a [u16],
}

impl Vendor<'_> {
    fn size(&self) -> u32 {
        self.flash.geometry().page_size
    }

    fn at(&self, page: u32, offset: u32) -> u16 {
        let bytes = &self.flash.image()[(page * self.size() + offset) as usize..];
        u16::from_le_bytes([bytes[0], bytes[1]])
    }

    fn put(&mut self, page: u32, offset: u32, half_word: u16) -> Result<(), DeviceError> {
        let offset = page * self.size() + offset;
        self.flash.program(offset, &half_word.to_le_bytes())
    }

    fn slots(&self) -> impl DoubleEndedIterator<Item = u32> + use<> {
        (1..self.size() / 4).map(|slot| slot * 4)
    }

    fn valid_page(&self) -> Option<u32> {
        (0..2).find(|&page| self.at(page, 0) == VALID)
    }

    fn value_in(&self, page: u32, address: u16) -> Option<u16> {
        let newest = self.slots().rfind(|&at| self.at(page, at + 2) == address);
        newest.map(|at| self.at(page, at))
    }

    pub fn read(&self, address: u16) -> Option<u16> {
        self.value_in(self.valid_page()?, address)
    }

    /// Whether its start-up has nothing to do.
    pub fn is_at_rest(&self) -> bool {
        let is_blank = |page| (0..self.size() / 2).all(|half| self.at(page, half * 2) == ERASED);
        self.valid_page().is_some_and(|page| is_blank(1 - page))
    }

    /// False if the page is full.
    fn append(&mut self, page: u32, address: u16, value: u16) -> Result<bool, DeviceError> {
        let is_free = |&at: &u32| self.at(page, at) & self.at(page, at + 2) == ERASED;
        let Some(at) = self.slots().find(is_free) else {
            return Ok(false);
        };
        self.put(page, at, value)?;
        self.put(page, at + 2, address).map(|()| true)
    }

    fn copy(&mut self, source: u32, except: u16) -> Result<(), DeviceError> {
        for &address in self.table.iter().filter(|&&address| address != except) {
            if let Some(value) = self.value_in(source, address)
                && !self.append(1 - source, address, value)?
            {
                return Err(DeviceError::Failed);
            }
        }
        Ok(())
    }

    pub fn write(&mut self, address: u16, value: u16) -> Result<(), DeviceError> {
        let source = self.valid_page().ok_or(DeviceError::Failed)?;
        if self.append(source, address, value)? {
            return Ok(());
        }
        self.put(1 - source, 0, RECEIVE)?;
        self.append(1 - source, address, value)?;
        self.copy(source, address)?;
        self.flash.erase(source, 1)?;
        self.put(1 - source, 0, VALID)
    }

    /// Only for the states that clean cuts and nvkeep leave.
    pub fn init(&mut self) -> Result<(), DeviceError> {
        let states = [self.at(0, 0), self.at(1, 0)];
        let page_with = |state| u32::from(states[0] != state);
        match states {
            _ if self.is_at_rest() => Ok(()),
            [RECEIVE, ERASED] | [ERASED, RECEIVE] => self.put(page_with(RECEIVE), 0, VALID),
            [RECEIVE, VALID] | [VALID, RECEIVE] => {
                let source = page_with(VALID);
                self.copy(source, self.at(1 - source, 6))?;
                self.put(1 - source, 0, VALID)?;
                self.flash.erase(source, 1)
            }
            _ => {
                self.flash.erase(0, 1)?;
                self.put(0, 0, VALID)?;
                self.flash.erase(1, 1)
            }
        }
    }
}
