//! Opening and formatting: from what the flash holds to a store at rest.

use super::facts::Facts;
use super::format::Note;
use super::spare::Spare;
use super::survey::survey;
use super::{Halves, Origin, Phase, Setup};
use crate::formats::flash::shows_another_store;
use crate::{Error, Flash};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Open,
    /// Replaces the store with an empty one: a transfer that carries nothing.
    Format,
}

impl<F: Flash, S: Setup> Halves<F, S> {
    pub(crate) fn start(&mut self, how: Start) -> Result<(), Error> {
        self.again_if_stuck(|store| {
            let facts = store.first_mount(how);
            let is_readable = how == Start::Open && store.is_ok() && facts.include(Facts::LOG);
            if how == Start::Format {
                store.discard_log();
            }
            if how == Start::Format || facts.include(Facts::UNTIDY) {
                store.recover();
            }
            store.cleanup_is_due = store.has_erase_ahead();
            // If the values can be read, that is worth more than an error, which many applications
            // answer by formatting. The next write tries the recovery again, and reports.
            let result = store.finish();
            if is_readable { Ok(()) } else { result }
        })
    }

    fn discard_log(&mut self) {
        let outcome = &mut self.lines.flash.outcome;
        if let Err(Error::WrongChecksum | Error::WrongGeometry | Error::WrongFormat) = outcome {
            // No record goes into a log that may be misunderstood.
            (*outcome, self.spare) = (Ok(()), Spare::Replaced);
        }
        self.prepare_spare();
        (self.head, self.phase) = (self.start, Phase::Closed);
    }

    /// Brings the flash to rest, if it is not.
    pub(super) fn recover(&mut self) {
        let must_move = self.phase == Phase::Closed;
        if must_move {
            self.transfer(None);
        }
        if must_move || self.spare == Spare::Debris {
            self.erase_spare();
        }
        self.notice_finished_erase();
    }

    fn first_mount(&mut self, how: Start) -> Facts {
        if !self.lines.rouse(how == Start::Format) {
            return self.without_log();
        }
        self.mount()
    }

    /// Reads the state from flash. Returns the log's facts, with [`Facts::UNTIDY`] also if the
    /// other half is not blank. After a `Wrong…` failure the state still says which half to keep
    /// until a format has replaced it.
    pub(super) fn mount(&mut self) -> Facts {
        let half_lines = self.half_lines();
        let (mut log, other) = survey(&mut self.lines, &self.setup, half_lines);
        let flash = &mut self.lines.flash;
        let has_log = log.shows(Facts::LOG);
        // A log of ours has its marks where the survey looks, so none is passed as our own.
        if (log.facts | other).include(Facts::RING)
            || (!has_log && shows_another_store(flash, [0, u32::MAX]))
        {
            flash.fail(Error::WrongFormat);
        }
        if !has_log {
            return self.without_log();
        }
        log.facts.note(Facts::UNTIDY, !log.shows(Facts::COMMITTED));
        // Two torn lines in an unconfirmed log would look like a wrong checksum.
        let is_open = log.shows(Facts::CONFIRMED) && !log.shows(Facts::UNTIDY) && !self.is_stuck;
        (self.start, self.head) = (log.start, log.head);
        self.generation = log.record.generation();
        self.origin = match (log.shows(Facts::START), log.record.says(Note::Start)) {
            (false, _) => Origin::Foreign,
            (true, true) => Origin::Ours,
            (true, false) => Origin::OursAndFirm,
        };
        self.phase = if is_open { Phase::Found } else { Phase::Closed };
        self.spare = if other.include(Facts::USED) {
            Spare::Debris
        } else if is_open && log.record.says(Note::SpareErased) && self.head < self.end() {
            Spare::Erased
        } else {
            Spare::Unproven
        };
        self.build_index();
        log.facts.note(Facts::UNTIDY, other.include(Facts::USED));
        log.facts
    }

    /// As if an empty log in the second half had to move: the first log goes in the first.
    fn without_log(&mut self) -> Facts {
        (self.start, self.head) = (self.half_lines(), self.half_lines());
        (self.phase, self.spare) = (Phase::Closed, Spare::Replaced);
        self.build_index();
        Facts::UNTIDY
    }
}
