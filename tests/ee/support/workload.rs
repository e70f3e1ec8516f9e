//! The variable store as the subject of a campaign.

mod settings;

use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};

use fastrand::Rng;
use nvkeep::Error;
use nvkeep::ee::Written;
use nvkeep_sim::campaign::Subject;
use nvkeep_sim::{Device, SimFlash};

use super::board::{Board, Bug};
use super::fixtures::Fixture;
use super::model::{Model, Update};
use super::{Rig, Store, Value, Values, limits, st_reader};

#[derive(Clone, Copy)]
pub enum Job {
    /// Random updates through this many transfers and their clean-ups.
    Transfers(u32),
    /// Only the start-up, and three updates.
    Boot,
    Format,
}

pub struct Workload {
    pub rig: Rig,
    pub job: Job,
    pub start: (SimFlash, Model),
    /// In ST's layout the ACTIVE mark, which commits a transfer, is set before the copies. In a
    /// ring a page is erased before it is copied.
    pub has_planted_bug: bool,
    /// Deletions and atomic updates are among the writes.
    pub has_extras: bool,
    /// Saves of a struct and reservations are among them.
    pub has_settings: bool,
}

impl Workload {
    pub fn new(rig: Rig, job: Job, (flash, values): (SimFlash, Values)) -> Self {
        let start = (flash, Model::new(values, Values::new()));
        Self {
            rig,
            job,
            start,
            has_planted_bug: false,
            has_extras: false,
            has_settings: false,
        }
    }

    pub fn on(fixture: Fixture, job: Job) -> Self {
        let start = (
            fixture.flash(),
            Model::new(fixture.values, fixture.in_flight),
        );
        Self {
            rig: fixture.rig,
            job,
            start,
            has_planted_bug: false,
            has_extras: false,
            has_settings: false,
        }
    }

    fn converts(&self) -> bool {
        let st_layout = Rig {
            is_ring: false,
            ..self.rig
        };
        self.rig.is_ring && st_layout.try_open(&mut self.start.0.clone()).is_ok()
    }

    fn session(
        &self,
        flash: &mut SimFlash,
        model: &mut Model,
        format: bool,
        body: impl FnOnce(&mut Session) -> Step,
    ) -> Result<(), String> {
        let rng = Rng::with_seed(flash.faults().operations());
        let mut index = Vec::new();
        model.format_in_flight |= format;
        for _ in 0..ATTEMPTS {
            let device = Board::new(
                flash,
                self.has_planted_bug.then_some(match self.rig.is_ring {
                    true => Bug::ErasesEarly,
                    false => Bug::CommitsEarly,
                }),
            );
            let start = if format { Store::format } else { Store::open };
            if let Ok(store) = start(&self.rig, device, &mut index) {
                if format {
                    model.acknowledge_format();
                }
                let outcome = body(&mut Session {
                    rig: &self.rig,
                    store,
                    model,
                    rng,
                    has_extras: self.has_extras,
                    has_settings: self.has_settings,
                });
                return outcome.break_value().unwrap_or(Ok(()));
            }
            if !flash.faults().is_powered() {
                return Ok(());
            }
        }
        // Making a store needs pages that erase.
        if is_worn_out(flash) && (format || model.history.is_empty() || self.converts()) {
            return Ok(());
        }
        Err(format!(
            "start-up keeps failing: {:?}",
            self.rig.try_open(flash)
        ))
    }
}

/// The store steps over one cell that no longer programs, but not over one that no longer erases.
fn is_worn_out(flash: &SimFlash) -> bool {
    flash.worn_cells().count() > 1 || flash.worn_cells().any(|(_, is_one)| !is_one)
}

/// One fault makes one attempt fail.
const ATTEMPTS: u32 = 2;

/// `Break(Ok)` ends a session without a finding, as when power is off.
type Step<T = ()> = ControlFlow<Result<(), String>, T>;

struct Session<'a> {
    rig: &'a Rig,
    store: Store<'a, Board<'a>>,
    model: &'a mut Model,
    rng: Rng,
    has_extras: bool,
    has_settings: bool,
}

impl Session<'_> {
    fn flash(&mut self) -> &mut SimFlash {
        self.store.flash_mut().flash
    }

    fn retry<T>(&mut self, call: impl Fn(&mut Self) -> Result<T, Error>) -> Step<T> {
        let mut failure = None;
        // A worn cell can fail one attempt more, by taking the last line that a ring had room for.
        let is_short = self.rig.is_ring && self.flash().worn_cells().next().is_some();
        for _ in 0..ATTEMPTS + u32::from(is_short) {
            let result = call(self);
            match result {
                _ if !self.flash().faults().is_powered() => return Break(Ok(())),
                Ok(done) => return Continue(done),
                Err(error) => failure = Some(error),
            }
        }
        // A worn-out half ends the writing, as the manual says. The next boot checks the values.
        let is_full = self.model.acknowledged.len() >= self.store.capacity() as usize;
        let has_lost_a_line = self.flash().worn_cells().next().is_some();
        if is_worn_out(self.flash()) || (is_full && has_lost_a_line) {
            return Break(Ok(()));
        }
        Break(Err(format!("a retry fails with {failure:?}")))
    }

    /// Returns whether the update asked for clean-up, or did it.
    fn apply(&mut self, update: Update) -> Step<bool> {
        self.model.begin(&update);
        let erases = self.flash().counts().erases;
        let written = self.retry(|session| {
            let written = match update[..] {
                [(address, Some(value))] => session.rig.write(&mut session.store, address, value),
                [(address, None)] => session.store.ring().delete(address),
                _ => {
                    let values = update
                        .iter()
                        .map(|&(address, value)| (address, value.unwrap()[0]));
                    session.store.ring().write_many(&values.collect::<Vec<_>>())
                }
            }?;
            session.model.acknowledge(&update);
            Ok(written)
        })?;
        let has_erased = self.rig.is_ring && self.flash().counts().erases > erases;
        Continue(written == Written::CleanupRequired || has_erased)
    }

    fn write(&mut self, address: u16, value: Value) -> Step<bool> {
        self.apply(vec![(address, Some(value))])
    }

    fn update(&mut self) -> Step<bool> {
        if self.has_settings && self.rng.u8(..4) > 0 {
            return self.change_settings();
        }
        let (rng, variables) = (&mut self.rng, self.rig.variables);
        let update = match rng.u8(..if self.has_extras { 8 } else { 1 }) {
            1 => vec![(rng.u16(1..=variables), None)],
            2 | 3 => {
                let members = 0..rng.u16(2..=4.max(variables / 16));
                members
                    .map(|_| (rng.u16(1..=variables), Some([rng.u32(..), 0, 0])))
                    .collect()
            }
            _ => vec![(rng.u16(1..=variables), Some(self.rig.random_value(rng)))],
        };
        self.apply(update)
    }

    fn update_until_transfer(&mut self) -> Step {
        while !self.update()? {}
        Continue(())
    }

    fn clean_up(&mut self, in_background: bool) -> Step {
        if in_background {
            self.retry(|session| session.store.start_clean_up())?;
            self.flash().finish_erase();
        } else {
            self.retry(|session| session.store.clean_up())?;
        }
        Continue(())
    }

    fn check(&mut self) -> Step {
        let known = self.model.acknowledged.keys().copied();
        let beyond: BTreeSet<_> = known
            .filter(|&address| address > self.rig.variables)
            .chain(self.struct_addresses())
            .collect();
        let mut seen = Vec::new();
        for address in (1..=self.rig.variables).chain(beyond) {
            let value = self.retry(|session| session.rig.read(&mut session.store, address))?;
            seen.extend(value.map(|value| (address, value)));
        }
        let is_stable = self.flash().unstable().next().is_none();
        let seen = self.without_unfinished(seen.into_iter().collect());
        match self.model.observe(seen.clone(), is_stable) {
            Ok(()) if self.has_settings => self.check_settings(&seen),
            Ok(()) => Continue(()),
            finding => Break(finding),
        }
    }

    /// An undisturbed start-up must leave a region that ST's driver reads the same way.
    fn check_by_st_rules(&mut self) -> Step {
        let by_st = st_reader::read(self.rig, self.store.flash().flash.image());
        // ST's rules know nothing of ECC errors, and a worn-out half cannot be put right.
        if self.flash().has_unreadable_units() || self.flash().worn_cells().next().is_some() {
            return Continue(());
        }
        match by_st
            .map(|seen| self.without_unfinished(seen))
            .and_then(|seen| self.model.observe(seen, false))
        {
            Ok(()) => Continue(()),
            Err(why) => Break(Err(format!("by ST's rules: {why}"))),
        }
    }

    /// What an application does after a cut: it repeats its last write, or takes it back.
    fn revisit_last_write(&mut self) -> Step {
        if let Some(&(address, new)) = self.model.history.last() {
            if self.struct_addresses().contains(&address) {
                return self.revisit_struct();
            }
            let old = self.model.acknowledged.get(&address).copied();
            match (self.rng.u8(..3), old) {
                (0, _) => self.write(address, new)?,
                (1, Some(old)) => self.write(address, old)?,
                _ => false,
            };
        }
        Continue(())
    }
}

impl Subject for Workload {
    type Device = SimFlash;
    type Model = Model;

    fn prepare(&self) -> (SimFlash, Model) {
        self.start.clone()
    }

    fn work(&self, flash: &mut SimFlash, model: &mut Model) -> Result<(), String> {
        self.session(flash, model, matches!(self.job, Job::Format), |session| {
            match self.job {
                Job::Transfers(count) => (0..count).try_for_each(|cycle| {
                    session.update_until_transfer()?;
                    session.clean_up(cycle % 2 == 1)
                })?,
                Job::Boot => (0..2).try_for_each(|_| session.update().map_continue(drop))?,
                Job::Format => {}
            }
            session.update()?;
            session.check()
        })
    }

    fn resume(&self, flash: &mut SimFlash, model: &mut Model) -> Result<(), String> {
        let is_disturbed = flash.faults().is_scheduled();
        self.session(flash, model, false, |session| {
            session.check()?;
            if !is_disturbed && !self.rig.is_ring {
                session.check_by_st_rules()?;
            }
            if self.has_settings && session.rng.u8(..3) == 0 {
                session.clean_up_and_write()?;
            } else {
                session.revisit_last_write()?;
            }
            match session.rng.u8(..4) {
                0 => session.update_until_transfer()?,
                count => (0..count).try_for_each(|_| session.update().map_continue(drop))?,
            }
            match session.rng.u8(..3) {
                0 => Continue(()),
                way => session.clean_up(way == 1),
            }
        })
    }

    fn known_limit(&self, boots: &[SimFlash], model: &Model) -> Option<&'static str> {
        limits::explaining(&self.rig, boots, model)
    }
}
