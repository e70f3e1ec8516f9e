//! Strikes every operation of a workload with faults, then the recovery, and checks what is left.
//!
//! One trial runs [`Subject::work`] until its fault strikes, then [`Subject::resume`] once for
//! each further fault, and twice more undisturbed, with a power cycle before each.

use std::collections::BTreeMap;
use std::fmt;

use fastrand::Rng;

use crate::{Device, Fault};

/// A store and a workload under test.
///
/// `work` and `resume` must depend on nothing but their arguments. They return `Ok` as soon as
/// they find that power is off, and `Err` with a description when the store breaks a promise.
pub trait Subject {
    /// The simulated memory.
    type Device: Device;
    /// A plain record of what the store has acknowledged, and of what was in flight.
    type Model: Clone;

    /// The state in which every trial starts.
    fn prepare(&self) -> (Self::Device, Self::Model);

    /// Opens the store and runs the workload.
    fn work(&self, device: &mut Self::Device, model: &mut Self::Model) -> Result<(), String>;

    /// Opens the store, compares it with the model, and writes some more.
    fn resume(&self, device: &mut Self::Device, model: &mut Self::Model) -> Result<(), String>;

    /// Names the documented limit of the format that explains a failed trial, if one does. It
    /// must be about the very line or page that held what was lost.
    /// `boots` holds the device as it was at each power-on.
    fn known_limit(&self, _boots: &[Self::Device], _model: &Self::Model) -> Option<&'static str> {
        None
    }
}

/// Which trials to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// The same seed gives the same trials.
    pub seed: u64,
    /// The faults to inject.
    pub faults: Vec<Fault>,
    /// The most faults in one trial. Every number from 1 up to this is tried.
    pub max_in_a_row: usize,
    /// How many trials strike each operation. They take turns through all pairs of a fault and a
    /// number in a row; `None` runs each pair once.
    pub trials_per_operation: Option<usize>,
}

/// What a campaign found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The operations of the workload, each of which was struck.
    pub operations: u64,
    /// The trials run.
    pub trials: u64,
    /// The faults that struck.
    pub faults: u64,
    /// The failed trials that a known limit explains, by its name.
    pub known_limits: BTreeMap<&'static str, u64>,
    /// The other failed trials.
    pub failures: Vec<String>,
}

fn is_full() -> bool {
    std::env::var_os("NVKEEP_CAMPAIGNS").is_some_and(|size| size == "full")
}

impl Campaign {
    /// Each of `faults` at every operation, once, twice and three times in a row.
    pub fn new(faults: &[Fault]) -> Self {
        Self {
            seed: 1,
            faults: faults.to_vec(),
            max_in_a_row: 3,
            trials_per_operation: None,
        }
    }

    /// Runs `quick` trials at each operation or, if `NVKEEP_CAMPAIGNS=full` is in the environment,
    /// `rounds` times every pair of a fault and a number in a row.
    #[must_use]
    pub fn sized(mut self, quick: usize, rounds: usize) -> Self {
        let full = rounds * self.faults.len() * self.max_in_a_row;
        self.trials_per_operation = Some(if is_full() { full } else { quick });
        self
    }

    /// Runs the trials.
    pub fn run<S: Subject>(&self, subject: &S) -> Report {
        let start = subject.prepare();
        let mut report = Report::default();
        match count_operations(&start, |device, model| subject.work(device, model)) {
            Ok(operations) => report.operations = operations,
            Err(why) => report.failures.push(format!("without a fault: {why}")),
        }
        let pairs = self.faults.len() * self.max_in_a_row;
        let mut seeds = Rng::with_seed(self.seed);
        for operation in 0..report.operations {
            let first_pair = seeds.usize(..pairs.max(1));
            for turn in 0..self.trials_per_operation.unwrap_or(pairs) {
                let pair = (first_pair + turn) % pairs;
                let first = (operation, self.faults[pair % self.faults.len()]);
                let mut trial = Trial::new(subject, start.clone(), seeds.fork());
                let outcome = trial.run(first, pair / self.faults.len(), &self.faults);
                report.count(&trial, outcome);
            }
        }
        report
    }

    /// Runs trials like a brown-out: `cuts` faults in a row, each a few operations after a boot.
    /// There are `quick` of them, or ten times as many with `NVKEEP_CAMPAIGNS=full`.
    pub fn run_long<S: Subject>(&self, subject: &S, quick: usize, cuts: usize) -> Report {
        let (start, mut seeds) = (subject.prepare(), Rng::with_seed(self.seed));
        let mut report = Report::default();
        for _ in 0..if is_full() { 10 * quick } else { quick } {
            let mut trial = Trial::new(subject, start.clone(), seeds.fork());
            let outcome = trial.run_long(cuts, &self.faults);
            report.count(&trial, outcome);
        }
        report
    }
}

type State<S> = (<S as Subject>::Device, <S as Subject>::Model);

fn count_operations<D: Device, M: Clone>(
    state: &(D, M),
    run: impl Fn(&mut D, &mut M) -> Result<(), String>,
) -> Result<u64, String> {
    let (mut device, mut model) = state.clone();
    run(&mut device, &mut model)?;
    Ok(device.faults().operations() - state.0.faults().operations())
}

struct Trial<'a, S: Subject> {
    subject: &'a S,
    state: State<S>,
    rng: Rng,
    boots: Vec<S::Device>,
    /// Each fault so far, with the number of operations since power-on that it let pass.
    struck: Vec<(u64, Fault)>,
}

impl<'a, S: Subject> Trial<'a, S> {
    fn new(subject: &'a S, mut state: State<S>, mut rng: Rng) -> Self {
        state.0.faults_mut().seed(rng.u64(..));
        Self {
            subject,
            state,
            rng,
            boots: Vec::new(),
            struck: Vec::new(),
        }
    }

    fn run(&mut self, first: (u64, Fault), more: usize, faults: &[Fault]) -> Result<(), String> {
        let subject = self.subject;
        let resume = |device: &mut _, model: &mut _| subject.resume(device, model);
        self.strike(first, |device, model| subject.work(device, model))?;
        for _ in 0..more {
            self.power_on();
            let operations = count_operations(&self.state, resume)?;
            if operations == 0 {
                break;
            }
            // The first and last steps of a recovery are the delicate ones; the middle is copying.
            let near = self.rng.u64(..operations.min(12));
            let after = match self.rng.u8(..4) {
                0 => self.rng.u64(..operations),
                1 => operations - 1 - near,
                2 => near,
                _ => near % 3,
            };
            let other = faults[self.rng.usize(..faults.len())];
            let fault = if self.rng.bool() { first.1 } else { other };
            self.strike((after, fault), resume)?;
        }
        self.finish()
    }

    fn run_long(&mut self, cuts: usize, faults: &[Fault]) -> Result<(), String> {
        // Some trials never get past a recovery, and others make headway.
        let reach = self.rng.u64(2..=16);
        for _ in 0..cuts {
            self.power_on();
            let fault = faults[self.rng.usize(..faults.len())];
            let after = self.rng.u64(..reach);
            let (device, model) = &mut self.state;
            device.faults_mut().schedule(after, fault);
            let outcome = self.subject.resume(device, model);
            if !device.faults().is_scheduled() {
                self.struck.push((after, fault));
            }
            outcome?;
        }
        self.finish()
    }

    fn finish(&mut self) -> Result<(), String> {
        for _ in 0..2 {
            self.power_on();
            self.subject.resume(&mut self.state.0, &mut self.state.1)?;
        }
        let violation = self.state.0.violations().first();
        violation.map_or(Ok(()), |rule| Err(rule.clone()))
    }

    fn power_on(&mut self) {
        self.state.0.power_on();
        self.boots.push(self.state.0.clone());
    }

    fn strike(
        &mut self,
        (after, fault): (u64, Fault),
        run: impl Fn(&mut S::Device, &mut S::Model) -> Result<(), String>,
    ) -> Result<(), String> {
        let (device, model) = &mut self.state;
        device.faults_mut().schedule(after, fault);
        self.struck.push((after, fault));
        run(device, model)?;
        if device.faults().is_scheduled() {
            return Err("the fault never struck: the subject does not repeat itself".into());
        }
        Ok(())
    }
}

impl Report {
    fn count<S: Subject>(&mut self, trial: &Trial<S>, outcome: Result<(), String>) {
        self.trials += 1;
        self.faults += trial.struck.len() as u64;
        if let Err(why) = outcome {
            let latest = &trial.struck[trial.struck.len().saturating_sub(8)..];
            match trial.subject.known_limit(&trial.boots, &trial.state.1) {
                Some(limit) => *self.known_limits.entry(limit).or_default() += 1,
                None => self.failures.push(format!("{latest:?}: {why}")),
            }
        }
    }

    /// Adds what another campaign found.
    pub fn add(&mut self, other: Self) {
        self.operations += other.operations;
        self.trials += other.trials;
        self.faults += other.faults;
        self.failures.extend(other.failures);
        for (limit, count) in other.known_limits {
            *self.known_limits.entry(limit).or_default() += count;
        }
    }

    /// Like [`assert_clean`](Self::assert_clean), and holds the trials that each limit explains
    /// to an exact count: the first of a quick campaign, the second of a full one. So a new loss
    /// cannot hide behind an old limit.
    ///
    /// # Panics
    /// If a count differs, or a limit is not listed.
    #[track_caller]
    pub fn assert_pinned(&self, name: &str, limits: &[(&'static str, [u64; 2])]) {
        self.assert_clean(name);
        let pinned = limits
            .iter()
            .map(|&(limit, counts)| (limit, counts[usize::from(is_full())]));
        let pinned: BTreeMap<_, _> = pinned.filter(|&(_, count)| count > 0).collect();
        assert_eq!(self.known_limits, pinned, "{name}: trials at a limit");
    }

    /// Prints the counts under `name`.
    ///
    /// # Panics
    /// If a trial failed, or none ran.
    #[track_caller]
    pub fn assert_clean(&self, name: &str) {
        println!("campaign {name}: {self}");
        let shown = &self.failures[..self.failures.len().min(8)];
        assert!(shown.is_empty(), "{name}: {self}\n{}", shown.join("\n"));
        assert!(self.trials > 0, "{name}: the workload has no operations");
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (operations, trials, faults) = (self.operations, self.trials, self.faults);
        write!(
            f,
            "{operations} operations, {trials} trials, {faults} faults, "
        )?;
        write!(f, "{} failed", self.failures.len())?;
        let mut limits = self.known_limits.iter();
        limits.try_for_each(|(limit, count)| write!(f, ", {count} at the limit \"{limit}\""))
    }
}
