//! What a store may hold after faults.

use std::collections::{BTreeMap, BTreeSet};

use super::{Value, Values};

/// Changes that happen together: new values, or `None` for a deletion.
pub type Update = Vec<(u16, Option<Value>)>;

#[derive(Clone, Default)]
pub struct Model {
    pub acknowledged: Values,
    /// Updates that were cut or failed, less what has been superseded since.
    in_flight: Vec<Update>,
    /// A format was cut or failed.
    pub format_in_flight: bool,
    /// Every write ever begun, to tell a torn line with a lucky CRC from a real one.
    pub history: Vec<(u16, Value)>,
    /// What the last comparison found wrong: each address, and what it showed.
    pub wrong: Update,
}

impl Model {
    pub fn new(acknowledged: Values, in_flight: Values) -> Self {
        let mut model = Self {
            history: acknowledged.clone().into_iter().collect(),
            acknowledged,
            ..Self::default()
        };
        for (address, value) in in_flight {
            model.begin(&vec![(address, Some(value))]);
        }
        model
    }

    pub fn begin(&mut self, update: &Update) {
        self.history.extend(
            update
                .iter()
                .filter_map(|&(address, value)| Some((address, value?))),
        );
        self.in_flight.push(update.clone());
    }

    pub fn acknowledge(&mut self, update: &Update) {
        for &(address, value) in update {
            self.in_flight
                .iter_mut()
                .for_each(|other| other.retain(|change| change.0 != address));
            match value {
                Some(value) => self.acknowledged.insert(address, value),
                None => self.acknowledged.remove(&address),
            };
        }
        self.in_flight.retain(|other| !other.is_empty());
    }

    pub fn acknowledge_format(&mut self) {
        *self = Self {
            history: std::mem::take(&mut self.history),
            ..Self::default()
        };
    }

    /// Compares with what a store shows: each update in flight must be there whole or not at all.
    /// Unless cells are unstable, it must from now on stay as it was seen.
    pub fn observe(&mut self, seen: Values, is_stable: bool) -> Result<(), String> {
        if self.format_in_flight && seen.is_empty() {
            self.acknowledge_format();
        }
        // From the newest, take each update that agrees with what no newer one has explained.
        let mut explained = BTreeSet::new();
        for update in self.in_flight.iter().rev() {
            let changes: BTreeMap<_, _> = update.iter().copied().collect();
            let agrees = |(address, value): (&u16, &Option<Value>)| {
                explained.contains(address) || seen.get(address) == value.as_ref()
            };
            if changes.iter().all(agrees) {
                explained.extend(changes.into_keys());
            }
        }
        self.wrong.clear();
        if seen != self.acknowledged {
            let addresses: BTreeSet<_> = seen.keys().chain(self.acknowledged.keys()).collect();
            let differs = |at: &&u16| seen.get(at) != self.acknowledged.get(at);
            let wrong = addresses.into_iter().filter(differs);
            let wrong = wrong.filter(|at| !explained.contains(at));
            self.wrong = wrong.map(|at| (*at, seen.get(at).copied())).collect();
        }
        if let Some((address, found)) = self.wrong.first() {
            let expected = self.acknowledged.get(address);
            return Err(format!(
                "address {address} has {found:x?}, not {expected:x?}"
            ));
        }
        if is_stable {
            (self.acknowledged, self.format_in_flight) = (seen, false);
            self.in_flight.clear();
        }
        Ok(())
    }
}
