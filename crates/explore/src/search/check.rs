//! What must hold in every state.

use super::{Search, path};
use crate::cut::Memory;
use crate::model::{Model, Values};
use crate::plan::{Event, Subject};
use crate::recorder::Entry;
use crate::session::{self, Expectation, Run};

impl<S: Subject> Search<'_, S> {
    /// However the unstable cells read, the store must open, show allowed values and take a lap of
    /// writes. Returns the values that it can show.
    pub(super) fn check(
        &mut self,
        device: &S::Memory,
        model: &Model,
    ) -> Result<Vec<Values>, String> {
        let mut seen = Vec::new();
        for reading in 0..device.readings() {
            let mut booted = device.clone();
            booted.boot_as(reading);
            if let Some(limit) = self.subject.limit(&booted, &Event::Boot) {
                self.count(limit);
                continue;
            }
            let shown = self.check_lap(&booted, model, Expectation::Allowed);
            let shown = shown.map_err(|why| path::last_run(device, reading, &self.lap, &why))?;
            seen.extend(shown.filter(|values| !seen.contains(values)));
        }
        Ok(seen)
    }

    /// Returns the values before the lap.
    pub(super) fn check_lap(
        &mut self,
        booted: &S::Memory,
        model: &Model,
        expectation: Expectation,
    ) -> Result<Option<Values>, String> {
        let mut device = booted.clone();
        let mut run = session::run(self.subject, &mut device, model, &self.lap, expectation);
        if run.outcome.is_ok() {
            let must_be_quiet = !matches!(expectation, Expectation::Anything);
            run.outcome = self.check_next_boot(&device, &run.model, must_be_quiet);
        }
        if let Some(limit) = self.judge(booted, &run)? {
            self.count(limit);
        }
        Ok(run.seen)
    }

    fn check_next_boot(
        &self,
        device: &S::Memory,
        model: &Model,
        must_be_quiet: bool,
    ) -> Result<(), String> {
        for reading in 0..device.readings() {
            let mut booted = device.clone();
            booted.boot_as(reading);
            let run = session::run(self.subject, &mut booted, model, &[], Expectation::Allowed);
            let context = || format!("after one more boot{}", device.describe_reading(reading));
            if let Err(why) = &run.outcome {
                return Err(format!("{}: {why}", context()));
            }
            if must_be_quiet && device.readings() == 1 && run.has_operations() {
                return Err("the next boot is not quiet".into());
            }
        }
        Ok(())
    }

    /// Fails if the run did, unless it met a limit on the way. That is then returned.
    pub(super) fn judge(
        &self,
        booted: &S::Memory,
        run: &Run,
    ) -> Result<Option<&'static str>, String> {
        let Err(why) = &run.outcome else {
            return Ok(None);
        };
        let (mut device, mut operations) = (booted.clone(), String::new());
        for entry in &run.trace {
            if let Some(limit) = self.limit_at(&device, entry) {
                return Ok(Some(limit));
            }
            if let Entry::Operation(operation) = entry {
                device.perform(operation);
                operations += &format!("\n       {operation}");
            }
        }
        Err(format!("{why}{operations}"))
    }
}
