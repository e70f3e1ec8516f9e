//! The faults that are no cuts.

use nvkeep_sim::{Device, Misread};

use super::{Search, State, path};
use crate::cut::Memory;
use crate::model::{ITEMS, Model, Values};
use crate::plan::{Call, Event, Finale, Subject};
use crate::session::{self, Expectation};

impl<S: Subject> Search<'_, S> {
    pub(super) fn finale(&mut self, state: &State<S::Memory>) -> Result<(), String> {
        for reading in (0..state.device.readings()).filter(|_| self.plan.finale != Finale::None) {
            let mut booted = state.device.clone();
            booted.boot_as(reading);
            match self.plan.finale {
                Finale::None => {}
                Finale::Misreads(lengths) => {
                    for calls in self.plan.scripts {
                        let outcome =
                            self.misread_everywhere(&booted, &state.model, calls, lengths);
                        outcome.map_err(|why| path::last_run(&booted, reading, calls, &why))?;
                    }
                }
                Finale::FlippedBits(step) => {
                    // Each state begins at another bit, so that together they cover all.
                    let bits = state.number % step as u32..booted.bytes().len() as u32 * 8;
                    for bit in bits.step_by(step) {
                        self.flip(&booted, &state.model, bit).map_err(|why| {
                            let flip = format!("  bit {} of byte {} flips\n", bit % 8, bit / 8);
                            flip + &path::last_run(&booted, reading, &self.lap, &why)
                        })?;
                    }
                }
            }
        }
        Ok(())
    }

    /// A misread may fail calls. It may not give a wrong value, or cost one.
    fn misread_everywhere(
        &mut self,
        booted: &S::Memory,
        model: &Model,
        calls: &[Call],
        lengths: &[u64],
    ) -> Result<(), String> {
        let mut device = booted.clone();
        session::run(
            self.subject,
            &mut device,
            model,
            calls,
            Expectation::Allowed,
        );
        for after in 0..device.faults().reads() - booted.faults().reads() {
            for (&how, &count) in Misread::ALL
                .iter()
                .flat_map(|how| lengths.iter().map(move |count| (how, count)))
            {
                let mut device = booted.clone();
                device.faults_mut().misread(after, count, how);
                let run = session::run(
                    self.subject,
                    &mut device,
                    model,
                    calls,
                    Expectation::AllowedOrError,
                );
                let context =
                    |why| format!("{count} reads after the first {after} are {how:?}: {why}");
                self.judge(booted, &run).map_err(context)?;
                let key = self.key_of(&mut device, &run.model);
                if !self.known.contains(&key) && self.misread.insert(key) {
                    self.check(&device, &run.model)
                        .map_err(|why| context(format!("\n{why}")))?;
                }
            }
        }
        Ok(())
    }

    /// Each value that a flipped bit changes needs a limit, and the store must go on.
    fn flip(&mut self, booted: &S::Memory, model: &Model, bit: u32) -> Result<(), String> {
        let mut device = booted.clone();
        device.flip(bit);
        let Some(seen) = self.check_lap(&device, model, Expectation::Anything)? else {
            return Ok(());
        };
        let limits_against = |allowed: &Values| -> Option<Vec<&'static str>> {
            let wrong = (0..ITEMS).filter(|&item| allowed[item] != seen[item]);
            let event = |item| Event::Flipped {
                bit,
                item,
                token: seen[item],
            };
            wrong
                .map(|item| self.subject.limit(booted, &event(item)))
                .collect()
        };
        let limits = model
            .allowed()
            .iter()
            .filter_map(limits_against)
            .min_by_key(Vec::len);
        let limits =
            limits.ok_or_else(|| format!("it shows {seen:?}, not one of {:?}", model.allowed()))?;
        limits.into_iter().for_each(|limit| self.count(limit));
        Ok(())
    }
}
