//! A device that notes what is done to it. One run of the store then serves every cut in it.

use std::cell::RefCell;

use nvkeep::{DeviceError, Eeprom, EepromGeometry, Flash, FlashGeometry};
use nvkeep_sim::{SimEeprom, SimFlash};

use crate::cut::Operation;
use crate::model::Model;

/// What happens in a run, in order.
pub enum Entry {
    Operation(Operation),
    /// A call begins or is acknowledged, and this is allowed from now on.
    Allowed(Model),
    /// This many calls have returned.
    Returned(usize),
    Skipped(usize),
}

pub struct Recorder<'a, M> {
    pub device: &'a mut M,
    pub trace: &'a RefCell<Vec<Entry>>,
}

impl<M> Recorder<'_, M> {
    /// For a subject that starts its store in more than one step.
    pub fn again(&mut self) -> Recorder<'_, M> {
        Recorder {
            device: self.device,
            trace: self.trace,
        }
    }

    /// An operation that the device refuses changes nothing, so it cannot be cut.
    fn note(&self, operation: Operation) {
        self.trace.borrow_mut().push(Entry::Operation(operation));
    }
}

impl Flash for Recorder<'_, SimFlash> {
    fn geometry(&self) -> FlashGeometry {
        self.device.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.device.read(offset, buf)
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.device.program(offset, data)?;
        self.note(Operation::Write(offset, data.into()));
        Ok(())
    }

    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        for page in first_page..first_page + count {
            self.device.erase(page, 1)?;
            self.note(Operation::Erase(page));
        }
        Ok(())
    }

    fn mapped(&self) -> Option<&[u8]> {
        self.device.mapped()
    }
}

impl Eeprom for Recorder<'_, SimEeprom> {
    fn geometry(&self) -> EepromGeometry {
        self.device.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.device.read(offset, buf)
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.device.write(offset, data)?;
        self.note(Operation::Write(offset, data.into()));
        Ok(())
    }
}
