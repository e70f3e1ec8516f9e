//! Storing a struct: an atomic update of the words that have changed.

use core::ops::Range;

use super::atomic::{MAX_MEMBERS, Need};
use super::format::{self, Kind, Role};
use super::lookup::Search;
use super::{Phase, Ring};
use crate::device::checked::Patience;
use crate::ee::saved::{self, Struct};
use crate::ee::windows::Windows;
use crate::ee::{Written, structs};
use crate::{Error, Flash};

impl<F: Flash> Ring<'_, F> {
    /// Even one word goes in an update. A plain write could be cut without a trace, and then no
    /// later run could skip an unchanged save.
    pub(crate) fn save(&mut self, new: Struct) -> Result<Written, Error> {
        self.refresh();
        let was_decided = self.is_decided();
        if !was_decided {
            self.prepare_to_write();
        }
        let written = match self.has_value(new.first(), Search::Thorough) {
            true => saved::addresses_written(self.loaded_value()),
            false => 0,
        };
        if new.addresses() > written && !self.can_keep(new) {
            return self.finish().and(Err(Error::Full));
        }
        let need = |ring: &mut Self, number| {
            let (address, value) = new.word(number);
            match ring.has_value(address, Search::Thorough) {
                false => Need::NewAddress,
                true if number < written && ring.loaded_value() == value => Need::Nothing,
                true => Need::NewValue,
            }
        };
        let changed = span_of(new.addresses(), |at| need(self, at) != Need::Nothing);
        if changed.is_empty() && was_decided {
            return self.finish().map(|()| Written::Stored);
        }
        self.put_changes(changed, &|number| new.word(number), &need)
    }

    /// Its words are plain variables too, so a cut write of one may be hidden.
    pub(crate) fn write_struct(&mut self, first: u16, bytes: &[u8]) -> Result<Written, Error> {
        let count = structs::addresses(first, bytes.len())? as usize;
        if count > MAX_MEMBERS {
            return Err(Error::InvalidArgument);
        }
        let word = |number| structs::word(first, bytes, number as u32);
        // The word's need, and its newest line.
        let compare = |ring: &mut Self, number| {
            let ((address, value), size) = (word(number), ring.lines.size);
            let new = format::encode(size, address, Role::Plain, &[value, 0, 0]);
            let newest = ring.newest(address, Search::Thorough);
            match newest.filter(|_| ring.loaded_role() != Role::Tombstone) {
                None => (Need::NewAddress, 0),
                Some(at) if ring.lines.line.has_value_of(&new, size) => (Need::Nothing, at),
                Some(at) => (Need::NewValue, at),
            }
        };
        self.prepare_to_write();
        let changed = span_of(count, |number| {
            let (need, at) = compare(self, number);
            // This changes no value, so it need not be in the update and take room twice.
            if need == Need::Nothing && !self.stays_newest(at) {
                let (address, value) = word(number);
                let line = format::encode(self.lines.size, address, Role::Plain, &[value, 0, 0]);
                self.make_room(1);
                self.put_element(&line, Patience::Wait);
            }
            need != Need::Nothing
        });
        self.put_changes(changed, &word, &|ring, number| compare(ring, number).0)
    }

    fn put_changes(
        &mut self,
        changed: Range<usize>,
        word: &dyn Fn(usize) -> (u16, u32),
        need: &dyn Fn(&mut Self, usize) -> Need,
    ) -> Result<Written, Error> {
        if !changed.is_empty() {
            self.put_update(changed, word, need)?;
        } else if self.load_element(self.head.saturating_sub(1)) == Kind::Filler
            || self.ends_undecided()
        {
            // Unless a valid line follows what `settle` wrote, the next run must doubt that.
            self.repeat_drop();
        }
        self.acknowledge_update()
    }

    /// Whether, with this struct stored, it and every other could be saved with all words changed.
    fn can_keep(&mut self, new: Struct) -> bool {
        let (mut live, mut longest) = (new.addresses(), new.len());
        Windows::each(|windows| {
            for at in (0..self.head).rev() {
                if self.counts(at)
                    && windows.is_new(self.lines.line.address())
                    && self.loaded_role() != Role::Tombstone
                    && !new.includes(self.lines.line.address())
                {
                    live += 1;
                    longest = longest.max(self.length_of_loaded_struct());
                }
            }
        });
        live + saved::spare_in_ring(longest) <= self.capacity() as usize
    }

    /// 0 unless the loaded element is a length word. A variable can look like one, but will hardly
    /// have a last word to match.
    fn length_of_loaded_struct(&mut self) -> usize {
        let len = saved::length_in(self.loaded_value()).unwrap_or(0);
        let last = (self.lines.line.address()).checked_add(len.div_ceil(4) as u16);
        match last {
            Some(last) if len > 0 && self.has_value(last, Search::Quick) => len,
            _ => 0,
        }
    }

    /// Whether every update is sure to stay committed, or to stay not so, with nothing written.
    fn is_decided(&mut self) -> bool {
        self.log_end < self.ring_end
            && (self.phase == Phase::Settled || !(self.has_dirty_page() || self.ends_undecided()))
    }

    /// Whether the log ends in members, or in a verdict that is not there twice.
    fn ends_undecided(&mut self) -> bool {
        let Some(last) = self.load_last_valid().0 else {
            return false;
        };
        let record = self.loaded_record();
        if !record.is_verdict() {
            return self.loaded_role() == Role::Member;
        }
        let before = (0..last).rfind(|&at| !self.is_gap(at)).unwrap_or(0);
        self.load_element(before) != Kind::Valid || self.loaded_record() != record
    }
}

/// From the first of `count` words that `has_changed` to the last. Each is asked once, since without
/// the index that takes a search.
fn span_of(count: usize, mut has_changed: impl FnMut(usize) -> bool) -> Range<usize> {
    let (mut start, mut end) = (count, 0);
    for number in (0..count).filter(|&number| has_changed(number)) {
        (start, end) = (start.min(number), number + 1);
    }
    start..end
}
