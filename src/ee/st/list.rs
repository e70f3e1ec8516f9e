//! ST's layout as a log to list.

use core::num::NonZeroU32;
use core::ops::Range;

use super::lookup::NO_SLOT;
use super::{Halves, Setup};
use crate::ee::line::{RECORD_ADDRESS, Value};
use crate::ee::list::{self, Log};
use crate::{Error, Flash};

impl<F: Flash, S: Setup> Halves<F, S> {
    pub(crate) fn list(&mut self, visit: &mut dyn FnMut(u16, &Value)) -> Result<(), Error> {
        self.refresh();
        list::list(self, visit);
        self.finish()
    }
}

impl<F: Flash, S: Setup> Log for Halves<F, S> {
    fn span(&self) -> Range<u32> {
        self.start..self.head
    }

    fn address_at(&mut self, at: u32) -> Option<u16> {
        let address = self.load_address(at);
        (address != RECORD_ADDRESS && self.loaded_is_valid()).then_some(address)
    }

    fn is_indexed(&mut self, address: u16) -> bool {
        self.probe(address).slot != NO_SLOT
    }

    fn newest_line(&mut self, address: u16) -> Option<u32> {
        self.find(address).map(NonZeroU32::get)
    }

    fn loaded_variable(&self) -> Option<Value> {
        self.is_ok()
            .then(|| list::value_of(&self.lines.line, self.lines.size))
    }
}
