//! One run of a store: a boot, a look at the values, and some calls.

use std::cell::RefCell;

use nvkeep_sim::Device;

use crate::model::{Change, ITEMS, Model, NONE, Values};
use crate::plan::{Call, Open, Subject};
use crate::recorder::{Entry, Recorder};

/// How the values that a run first sees are judged.
#[derive(Clone, Copy)]
pub enum Expectation<'a> {
    /// They must be allowed.
    Allowed,
    /// The same, and from then on only they and these are: what other readings of the unstable
    /// cells show.
    AllowedAnd(&'a [Values]),
    /// The same as `Allowed`, and any call may fail, since the device does.
    AllowedOrError,
    /// The caller judges them. From then on only they are allowed.
    Anything,
}

pub struct Run {
    pub trace: Vec<Entry>,
    /// The values after the boot.
    pub seen: Option<Values>,
    /// What is allowed at the end.
    pub model: Model,
    pub outcome: Result<(), String>,
}

impl Run {
    pub fn has_operations(&self) -> bool {
        self.trace
            .iter()
            .any(|entry| matches!(entry, Entry::Operation(_)))
    }
}

pub fn run<S: Subject>(
    subject: &S,
    device: &mut S::Memory,
    model: &Model,
    calls: &[Call],
    expectation: Expectation,
) -> Run {
    let trace = RefCell::new(Vec::new());
    let mut session = Session {
        trace: &trace,
        model: model.clone(),
        expectation,
        seen: None,
        shown: [NONE; ITEMS],
    };
    let formats = matches!(calls.first(), Some(Call::Format));
    let emptying = Change::Set((0..ITEMS).map(|item| (item, NONE)).collect());
    if formats {
        session.begin(&emptying);
    }
    let mut outcome = Ok(());
    let recorder = Recorder {
        device,
        trace: &trace,
    };
    let booted = subject.boot(recorder, formats, &mut |store| {
        if formats {
            session.acknowledge(model, &emptying);
        }
        outcome = session.work(store, &calls[formats.into()..]);
    });
    if !session.tolerates_errors() {
        outcome = outcome.and(booted.map_err(|why| format!("the boot fails: {why}")));
    }
    if let Some(rule) = device.violations().first() {
        outcome = Err(rule.clone());
    }
    let (seen, model) = (session.seen, session.model);
    Run {
        trace: trace.into_inner(),
        seen,
        model,
        outcome,
    }
}

struct Session<'a> {
    trace: &'a RefCell<Vec<Entry>>,
    model: Model,
    expectation: Expectation<'a>,
    seen: Option<Values>,
    /// What the application takes the values to be.
    shown: Values,
}

impl Session<'_> {
    fn work(&mut self, store: &mut dyn Open, calls: &[Call]) -> Result<(), String> {
        self.seen = self.look(store, matches!(self.expectation, Expectation::Anything))?;
        match (self.seen, self.expectation) {
            (Some(seen), Expectation::AllowedAnd(others)) => {
                let allowed = self.model.allowed();
                let others = others.iter().filter(|values| allowed.contains(values));
                let narrowed: Vec<_> = others.copied().chain([seen]).collect();
                self.model.narrow_to(&narrowed);
            }
            (Some(seen), Expectation::Anything) => self.model.narrow_to(&[seen]),
            _ => {}
        }
        self.note(Entry::Allowed(self.model.clone()));
        for (count, &call) in calls.iter().enumerate() {
            self.note(Entry::Returned(count));
            self.call(store, call)?;
        }
        self.note(Entry::Returned(calls.len()));
        if !calls.is_empty() {
            self.look(store, false)?;
        }
        Ok(())
    }

    fn look(&mut self, store: &mut dyn Open, takes_any: bool) -> Result<Option<Values>, String> {
        match store.read() {
            Ok(values) if takes_any || self.model.allowed().contains(&values) => {
                self.shown = values;
                Ok(Some(values))
            }
            Ok(values) => Err(format!(
                "it shows {values:?}, not one of {:?}",
                self.model.allowed()
            )),
            Err(_) if self.tolerates_errors() => Ok(None),
            Err(why) => Err(format!("a read fails: {why}")),
        }
    }

    fn call(&mut self, store: &mut dyn Open, call: Call) -> Result<(), String> {
        let Some(change) = self.change_for(call) else {
            return Ok(());
        };
        let before = self.model.clone();
        self.begin(&change);
        let entries = self.trace.borrow().len();
        match store.apply(&change) {
            Ok(()) => {}
            Err(_) if self.tolerates_errors() => return Ok(()),
            Err(why) => return Err(format!("{call:?} fails: {why}")),
        }
        let was_skipped = self.trace.borrow().len() == entries;
        if let Change::Set(items) = &change {
            for &(item, token) in items {
                self.shown[item] = token;
                if was_skipped {
                    self.note(Entry::Skipped(item));
                }
            }
        }
        self.acknowledge(&before, &change);
        Ok(())
    }

    /// `None` if there is no value to repeat.
    fn change_for(&mut self, call: Call) -> Option<Change> {
        let again = |item, token| (token != NONE).then(|| Change::Set(vec![(item, token)]));
        Some(match call {
            Call::Write(item) => Change::Set(vec![(item, self.model.new_token())]),
            Call::Repeat(item) => again(item, self.shown[item])?,
            Call::Revert(item) => {
                let mut tokens = self.model.allowed().iter().map(|values| values[item]);
                again(item, tokens.find(|&token| token != self.shown[item])?)?
            }
            Call::WriteTogether(items) => Change::Set(
                items
                    .iter()
                    .map(|&item| (item, self.model.new_token()))
                    .collect(),
            ),
            Call::WriteSome(changed, items) => {
                let mut token = |item| match changed.contains(&item) {
                    true => self.model.new_token(),
                    false => self.shown[item],
                };
                Change::Set(items.iter().map(|&item| (item, token(item))).collect())
            }
            Call::Delete(item) => Change::Set(vec![(item, NONE)]),
            Call::Add(amount) => Change::Add(amount),
            Call::Other(name) => Change::Other(name),
            Call::Format => unreachable!("a format takes the place of the boot"),
        })
    }

    fn begin(&mut self, change: &Change) {
        self.model.begin(change);
        self.note(Entry::Allowed(self.model.clone()));
    }

    fn acknowledge(&mut self, before: &Model, change: &Change) {
        self.model.acknowledge(before, change);
        self.note(Entry::Allowed(self.model.clone()));
    }

    fn tolerates_errors(&self) -> bool {
        matches!(self.expectation, Expectation::AllowedOrError)
    }

    fn note(&self, entry: Entry) {
        self.trace.borrow_mut().push(entry);
    }
}
