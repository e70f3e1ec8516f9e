//! How each state was first reached, to print when one fails.

use super::Search;
use crate::cut::{Memory, Operation, Way};
use crate::model::Model;
use crate::plan::{Call, Event, Subject};
use crate::recorder::Entry;
use crate::session::{self, Expectation};

/// A run of a script, as far as it has got.
#[derive(Clone, Copy)]
pub(super) struct Step {
    from: u32,
    reading: u32,
    script: u8,
    /// The calls that have returned, and the operations that have begun.
    pub calls: u8,
    pub operations: u16,
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The subject's start of this number.
    Start(usize),
    /// The step, and how its last operation was left unless it was finished.
    Cut(Step, Option<Way>),
}

impl Step {
    pub(super) fn new(from: u32, reading: u32, script: usize) -> Self {
        Self {
            from,
            reading,
            script: script as u8,
            calls: 0,
            operations: 0,
        }
    }
}

impl<S: Subject> Search<'_, S> {
    /// Only the origins are kept, so the steps are run again.
    pub(super) fn path_to(&self, number: u32) -> String {
        let mut text = String::new();
        self.replay(number, &mut text);
        text
    }

    /// The kinds of cut on the way to a state, from the last.
    pub(super) fn ways_to(&self, mut number: u32) -> Vec<Option<Way>> {
        let mut ways = Vec::new();
        while let Origin::Cut(step, way) = self.origins[number as usize] {
            ways.push(way);
            number = step.from;
        }
        ways
    }

    fn replay(&self, number: u32, text: &mut String) -> (S::Memory, Model) {
        let (step, way) = match self.origins[number as usize] {
            Origin::Cut(step, way) => (step, way),
            Origin::Start(start) => {
                let (device, values) = self.subject.starts().swap_remove(start);
                *text += &format!("  start {start}, with {values:?}\n");
                return (device, Model::new(values));
            }
        };
        let (mut device, mut model) = self.replay(step.from, text);
        let calls = self.plan.scripts[usize::from(step.script)];
        let reading = device.describe_reading(step.reading);
        *text += &format!(
            "  boot{reading}; {calls:?}, of which {} return\n",
            step.calls
        );
        let seen = (0..device.readings()).filter_map(|reading| {
            let mut booted = device.clone();
            booted.boot_as(reading);
            let is_at_limit = self.subject.limit(&booted, &Event::Boot).is_some();
            let run = session::run(self.subject, &mut booted, &model, &[], Expectation::Allowed);
            run.seen.filter(|_| !is_at_limit)
        });
        let seen: Vec<_> = seen.collect();
        device.boot_as(step.reading);
        let run = session::run(
            self.subject,
            &mut device.clone(),
            &model,
            calls,
            Expectation::AllowedAnd(&seen),
        );
        let mut left = step.operations;
        for entry in &run.trace {
            match entry {
                Entry::Allowed(allowed) => model = allowed.clone(),
                Entry::Returned(calls) if left == 0 && *calls >= step.calls.into() => break,
                Entry::Operation(_) if left == 0 => break,
                Entry::Operation(operation) => {
                    left -= 1;
                    *text += &replay_one(&mut device, operation, way.filter(|_| left == 0));
                    if left == 0 && way.is_some() {
                        break;
                    }
                }
                _ => {}
            }
        }
        *text += "     power fails\n";
        (device, model)
    }
}

fn replay_one(device: &mut impl Memory, operation: &Operation, way: Option<Way>) -> String {
    match way {
        Some(way) => device.cut(operation, way),
        None => device.perform(operation),
    }
    let way = way.map(|way| format!(": {way:?}")).unwrap_or_default();
    format!("       {operation}{way}\n")
}

pub(super) fn last_run(device: &impl Memory, reading: u32, calls: &[Call], why: &str) -> String {
    let (reading, shown) = (
        device.describe_reading(reading),
        &calls[..calls.len().min(6)],
    );
    let more = if shown.len() < calls.len() {
        " and more"
    } else {
        ""
    };
    format!("  boot{reading}; {shown:?}{more}\n     {why}")
}
