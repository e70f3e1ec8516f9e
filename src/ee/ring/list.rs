//! The ring as a log to list.

use core::ops::Range;

use super::Ring;
use super::format::Role;
use super::lookup::Search;
use crate::ee::line::Value;
use crate::ee::list::{self, Log};
use crate::{Error, Flash};

impl<F: Flash> Ring<'_, F> {
    pub(crate) fn list(&mut self, visit: &mut dyn FnMut(u16, &Value)) -> Result<(), Error> {
        self.refresh();
        list::list(self, visit);
        self.finish()
    }
}

impl<F: Flash> Log for Ring<'_, F> {
    fn span(&self) -> Range<u32> {
        0..self.head
    }

    fn address_at(&mut self, at: u32) -> Option<u16> {
        self.counts(at).then(|| self.lines.line.address())
    }

    fn is_indexed(&mut self, address: u16) -> bool {
        self.probe(address).is_some()
    }

    fn newest_line(&mut self, address: u16) -> Option<u32> {
        self.newest(address, Search::Quick)
    }

    fn loaded_variable(&self) -> Option<Value> {
        (self.is_ok() && self.loaded_role() != Role::Tombstone)
            .then(|| list::value_of(&self.lines.line, self.lines.size))
    }
}
