//! Changes that take several lines and happen together or not at all.

use super::format::{self, Kind, MAX_SPAN, Record, Role};
use super::log::Position;
use super::{LINES_AFTER_BOOT, Ring};
use crate::device::checked::Patience;
use crate::ee::line::{RECORD_ADDRESS, check_address};
use crate::ee::lines::HEADER_LINES;
use crate::ee::{Written, structs};
use crate::{Error, Flash};

/// With two, one unreadable line cannot take an update back.
const COMMITS: u32 = 2;
/// So many fit in a verdict's span, with the headers of the smallest pages and some damaged lines.
const MAX_MEMBERS: usize = 4096;

impl<F: Flash> Ring<'_, F> {
    /// Writes `update(0)` to `update(count - 1)`.
    pub(crate) fn write_many(
        &mut self,
        count: usize,
        update: &dyn Fn(usize) -> (u16, u32),
    ) -> Result<Written, Error> {
        if count > MAX_MEMBERS {
            return Err(Error::InvalidArgument);
        }
        (0..count).try_for_each(|number| check_address(update(number).0))?;
        let is_routine = self.prepare_to_write();
        if count > 0 {
            // Until the commit, the old values need their room too.
            let lines = count as u32 + COMMITS;
            self.admit(lines)?;
            (0..lines)
                .filter(|_| is_routine)
                .for_each(|_| self.keep_pace());
            self.make_room(lines);
            let mut first = None;
            for (address, value) in (0..count).map(update) {
                self.put_member(address, value);
                first.get_or_insert(self.head.saturating_sub(1));
            }
            let first = first.unwrap_or(0);
            self.put_commits(first);
            self.index_members(first);
            self.most_live += count as u32;
        }
        // The next run repeats the verdict.
        self.acknowledge(LINES_AFTER_BOOT + 1)
    }

    pub(crate) fn write_struct(&mut self, first: u16, bytes: &[u8]) -> Result<Written, Error> {
        let count = structs::addresses(first, bytes.len())?;
        self.write_many(count as usize, &|number| {
            structs::word(first, bytes, number as u32)
        })
    }

    fn put_member(&mut self, address: u16, value: u32) {
        let member = format::encode(self.lines.size, address, Role::Member, &[value, 0, 0]);
        self.put(&member, Patience::Wait);
    }

    /// For the members from `first` up to the head.
    fn put_commits(&mut self, first: Position) {
        let last = self.head.saturating_sub(1);
        let span = last.wrapping_sub(first);
        if span > MAX_SPAN {
            self.fail(Error::Write);
        }
        let commit = Record::commit(self.line_at(last), span);
        (0..COMMITS).for_each(|_| self.put_record(commit));
    }

    fn index_members(&mut self, first: Position) {
        for at in first..self.head {
            if self.load_element(at) == Kind::Valid && self.loaded_role() == Role::Member {
                self.remember(self.lines.line.address(), at);
            }
        }
    }

    /// Empties a ring so that a cut leaves all of it or nothing. Whatever else the region holds is
    /// erased.
    pub(crate) fn format(&mut self) -> Result<(), Error> {
        self.first_survey(true);
        if self.log_end > 0 {
            self.recover();
            if self.is_ok() {
                self.drop_everything();
            }
        }
        match self.finish() {
            Ok(()) if self.log_end > 0 => return Ok(()),
            Ok(()) | Err(Error::WrongGeometry | Error::WrongFormat | Error::Full) => {}
            error => return error,
        }
        self.start_over();
        self.finish()
    }

    /// An update whose one member drops all the pages before its own.
    fn drop_everything(&mut self) {
        // The page that the update goes in must hold no variable. One that the filler has had to
        // enter holds none, unless it begins with a cut line. In the last free page there is none,
        // since recovery has erased it.
        let mut data_end = self.log_end;
        self.settle();
        let first = self.log_end - self.per_page() + HEADER_LINES;
        if self.log_end < self.ring_end && self.load_exactly(first) != Kind::Filler {
            data_end = self.log_end;
        }
        if self.log_end == data_end {
            self.close_head_page();
        }
        self.put_member(
            RECORD_ADDRESS,
            Record::drop(self.sequence_of(data_end).plus(-1)).0,
        );
        self.put_commits(self.head - 1);
        self.survey_again();
        self.recover();
    }
}
