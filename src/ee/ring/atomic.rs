//! Changes that take several lines and happen together or not at all.

use core::ops::Range;

use super::format::{self, Kind, MAX_SPAN, Record, Role};
use super::log::Position;
use super::{COMMITS, LINES_AFTER_BOOT, Ring};
use crate::device::checked::Patience;
use crate::ee::Written;
use crate::ee::line::{RECORD_ADDRESS, check_address};
use crate::ee::lines::HEADER_LINES;
use crate::{Error, Flash};

/// So many fit in a verdict's span, with the headers of the smallest pages and some damaged lines.
pub(super) const MAX_MEMBERS: usize = 4096;

/// What an update has to write for one of its variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Nothing,
    NewValue,
    /// The address may have no value yet.
    NewAddress,
}

impl<F: Flash> Ring<'_, F> {
    /// Writes `variable(0)` to `variable(count - 1)`.
    pub(crate) fn write_many(
        &mut self,
        count: usize,
        variable: &dyn Fn(usize) -> (u16, u32),
    ) -> Result<Written, Error> {
        if count > MAX_MEMBERS {
            return Err(Error::InvalidArgument);
        }
        (0..count).try_for_each(|number| check_address(variable(number).0))?;
        self.put_update(0..count, variable, &|_, _| Need::NewAddress)?;
        self.acknowledge_update()
    }

    /// Writes those of the variables that `need` it, all or none.
    pub(super) fn put_update(
        &mut self,
        numbers: Range<usize>,
        variable: &dyn Fn(usize) -> (u16, u32),
        need: &dyn Fn(&mut Self, usize) -> Need,
    ) -> Result<(), Error> {
        let is_routine = self.prepare_to_write();
        let members = numbers
            .clone()
            .filter(|&number| need(self, number) != Need::Nothing);
        // Until the commit, the old values need their room too.
        let lines = members.count() as u32 + COMMITS;
        if lines == COMMITS {
            return Ok(());
        }
        self.admit(lines)?;
        (0..lines)
            .filter(|_| is_routine)
            .for_each(|_| self.keep_pace());
        self.make_room(lines);
        let mut first = None;
        for number in numbers {
            let need = need(self, number);
            if need != Need::Nothing {
                let (address, value) = variable(number);
                self.put_member(address, value);
                first.get_or_insert(self.head.saturating_sub(1));
                self.most_live += u32::from(need == Need::NewAddress);
            }
        }
        if let Some(first) = first {
            self.put_commits(first);
            self.index_members(first);
        }
        Ok(())
    }

    /// The next run may repeat the verdict.
    pub(super) fn acknowledge_update(&mut self) -> Result<Written, Error> {
        self.acknowledge(LINES_AFTER_BOOT + 1)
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
