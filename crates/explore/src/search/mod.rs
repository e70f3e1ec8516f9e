//! Breadth-first search, so the first way found to a broken promise is a shortest one.

mod check;
mod finale;
mod path;

use std::collections::{BTreeMap, HashSet};
use std::{env, fmt};

use crate::cut::Memory;
use crate::key::Key;
use crate::model::{Model, Values};
use crate::plan::{Call, Event, Plan, Subject};
use crate::recorder::Entry;
use crate::session::{self, Expectation, Run};
use path::{Origin, Step};

/// A search that has not closed by now never will in CI. `NVKEEP_STATES` sets another number.
const MOST_STATES: usize = 3_000_000;

/// What a search without a finding has covered.
pub struct Summary {
    states: usize,
    depth: u32,
    is_closed: bool,
    limits: BTreeMap<&'static str, u64>,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let depth = match self.is_closed {
            true => "any".into(),
            false => self.depth.to_string(),
        };
        let limits = self
            .limits
            .iter()
            .map(|(name, count)| format!("{count}: {name}"));
        write!(
            f,
            "{} | {depth} | {}",
            self.states,
            limits.collect::<Vec<_>>().join("; ")
        )
    }
}

struct State<M> {
    device: M,
    model: Model,
    /// Its place in `Search::origins`.
    number: u32,
}

struct Search<'a, S: Subject> {
    subject: &'a S,
    plan: &'a Plan,
    lap: Vec<Call>,
    key: Key,
    known: HashSet<u128>,
    /// The states that a misread has led to. They are checked, and not visited.
    misread: HashSet<u128>,
    origins: Vec<Origin>,
    /// The states that have been found and not yet visited.
    found: Vec<State<S::Memory>>,
    limits: BTreeMap<&'static str, u64>,
}

/// Stops at the first finding, or at `NVKEEP_FINDINGS` of them that took different kinds of cut.
pub fn run<S: Subject>(subject: &S, plan: &Plan) -> Result<Summary, String> {
    let mut search = Search {
        subject,
        plan,
        lap: subject.lap(),
        key: Key::default(),
        known: HashSet::new(),
        misread: HashSet::new(),
        origins: Vec::new(),
        found: Vec::new(),
        limits: BTreeMap::new(),
    };
    for (number, (device, values)) in subject.starts().into_iter().enumerate() {
        search.reach(device, &Model::new(values), Origin::Start(number));
    }
    let setting = |name, default| {
        env::var(name)
            .ok()
            .and_then(|text| text.parse().ok())
            .unwrap_or(default)
    };
    let (most_states, most_findings) = (
        setting("NVKEEP_STATES", MOST_STATES),
        setting("NVKEEP_FINDINGS", 1),
    );
    let (mut findings, mut kinds) = (Vec::new(), HashSet::new());
    let (mut depth, mut sizes) = (0, Vec::new());
    let is_closed = loop {
        let is_last = plan.depth == Some(depth);
        sizes.push(search.found.len());
        for state in std::mem::take(&mut search.found) {
            if let Err(why) = search.visit(&state, is_last)
                && kinds.insert(search.ways_to(state.number))
            {
                findings.push(format!("{}{why}", search.path_to(state.number)));
            }
            let is_too_large = search.origins.len() > most_states;
            if is_too_large {
                findings.push(format!("too many states; new at each depth: {sizes:?}"));
            }
            if is_too_large || findings.len() >= most_findings {
                return Err(findings.join("\n\n"));
            }
        }
        if is_last || search.found.is_empty() {
            break !is_last;
        }
        depth += 1;
    };
    if !findings.is_empty() {
        return Err(findings.join("\n\n"));
    }
    let (states, limits) = (search.origins.len(), search.limits);
    if limits != plan.limits.iter().copied().collect() {
        return Err(format!(
            "{states} states meet the limits {limits:?}, not {:?}",
            plan.limits
        ));
    }
    Ok(Summary {
        states,
        depth,
        is_closed,
        limits,
    })
}

impl<S: Subject> Search<'_, S> {
    fn visit(&mut self, state: &State<S::Memory>, is_last: bool) -> Result<(), String> {
        let seen = self.check(&state.device, &state.model)?;
        self.finale(state)?;
        if !is_last {
            for reading in 0..state.device.readings() {
                self.expand(state, reading, &seen)?;
            }
        }
        Ok(())
    }

    /// Runs each script once, and then replays it with a cut at each operation.
    fn expand(
        &mut self,
        state: &State<S::Memory>,
        reading: u32,
        seen: &[Values],
    ) -> Result<(), String> {
        let mut booted = state.device.clone();
        booted.boot_as(reading);
        if self.subject.limit(&booted, &Event::Boot).is_some() {
            return Ok(());
        }
        let mut has_cut_the_boot = false;
        for (script, calls) in self.plan.scripts.iter().enumerate() {
            let expectation = Expectation::AllowedAnd(seen);
            let run = session::run(
                self.subject,
                &mut booted.clone(),
                &state.model,
                calls,
                expectation,
            );
            self.judge(&booted, &run)
                .map_err(|why| path::last_run(&booted, reading, calls, &why))?;
            // All scripts but a format begin with the same boot.
            let formats = matches!(calls.first(), Some(Call::Format));
            let skips_boot = !formats && std::mem::replace(&mut has_cut_the_boot, true);
            let step = Step::new(state.number, reading, script);
            self.cut_everywhere(booted.clone(), &state.model, &run, step, skips_boot);
        }
        Ok(())
    }

    fn cut_everywhere<'r>(
        &mut self,
        mut device: S::Memory,
        mut model: &'r Model,
        run: &'r Run,
        mut step: Step,
        mut skips: bool,
    ) {
        for entry in &run.trace {
            if let Some(limit) = self.limit_at(&device, entry) {
                return self.count(limit);
            }
            match entry {
                Entry::Allowed(allowed) => (model, skips) = (allowed, false),
                Entry::Returned(calls) => {
                    step.calls = *calls as u8;
                    self.reach(device.clone(), model, Origin::Cut(step, None));
                }
                Entry::Operation(operation) => {
                    step.operations += 1;
                    for &way in self.plan.ways.of(operation).iter().filter(|_| !skips) {
                        if !self.subject.may_cut(&device, way) {
                            continue;
                        }
                        let mut cut = device.clone();
                        cut.cut(operation, way);
                        self.reach(cut, model, Origin::Cut(step, Some(way)));
                    }
                    device.perform(operation);
                    if !skips {
                        self.reach(device.clone(), model, Origin::Cut(step, None));
                    }
                }
                Entry::Skipped(_) => {}
            }
        }
    }

    fn reach(&mut self, mut device: S::Memory, model: &Model, origin: Origin) {
        let key = self.key_of(&mut device, model);
        if self.known.insert(key) {
            self.found.push(State {
                device,
                model: model.clone(),
                number: self.origins.len() as u32,
            });
            self.origins.push(origin);
        }
    }

    fn key_of(&mut self, device: &mut S::Memory, model: &Model) -> u128 {
        device.boot_as(0);
        self.subject.describe(device, model, &mut self.key);
        self.key.take_hash()
    }

    fn limit_at(&self, device: &S::Memory, entry: &Entry) -> Option<&'static str> {
        match entry {
            Entry::Operation(operation) => self.subject.limit(device, &Event::Operation(operation)),
            Entry::Skipped(item) => self.subject.limit(device, &Event::Skipped(*item)),
            _ => None,
        }
    }

    fn count(&mut self, limit: &'static str) {
        *self.limits.entry(limit).or_default() += 1;
    }
}
