//! Saves and reservations among a campaign's writes. The struct lies just after the variables.

use std::ops::ControlFlow::{Break, Continue};

use nvkeep::Error;
use nvkeep::ee::Written;
use nvkeep_sim::Device;

use super::{Session, Step};
use crate::support::board::Board;
use crate::support::model::Update;
use crate::support::{Store, Value, Values, words_of, work};

const LONGEST: usize = 15;
/// The bit of a length word that says a save may have been cut. It is no part of the value.
const UNFINISHED: u32 = 1 << 16;

impl Session<'_> {
    fn first(&self) -> u16 {
        self.rig.variables + 1
    }

    /// The addresses that the struct can have.
    pub(super) fn struct_addresses(&self) -> std::ops::Range<u16> {
        self.first()..self.first() + u16::from(self.has_settings) * (1 + LONGEST.div_ceil(4) as u16)
    }

    pub(super) fn without_unfinished(&self, mut values: Values) -> Values {
        if let Some([length, ..]) = values.get_mut(&self.first()).filter(|_| self.has_settings) {
            *length &= !UNFINISHED;
        }
        values
    }

    /// A load and a list must agree with what the reads have `seen`.
    pub(super) fn check_settings(&mut self, seen: &Values) -> Step {
        let listed = self.retry(|session| session.store.listed())?;
        let (loaded, expected) = (self.load()?, self.struct_in(seen));
        let is_known = |(address, _): &(u16, Value)| *address < self.struct_addresses().end;
        let listed = self.without_unfinished(listed.into_iter().filter(is_known).collect());
        match loaded == expected && listed == *seen {
            true => Continue(()),
            false => Break(Err(format!("{loaded:x?} or {listed:x?} is not {seen:x?}"))),
        }
    }

    /// Returns whether it asked for clean-up, or did it.
    pub(super) fn change_settings(&mut self) -> Step<bool> {
        let shown = self.load()?;
        let (mut bytes, rng) = (shown.clone().unwrap_or_default(), &mut self.rng);
        match rng.u8(..8) {
            0 => return self.reserve_and_write(),
            1 if self.rig.is_ring && rng.bool() => return self.write_variables_as_struct(),
            1 => return self.reserve_and_write(),
            kind if kind == 2 || bytes.is_empty() => bytes.resize(rng.usize(1..=LONGEST), 0x33),
            3 => rng.fill(&mut bytes),
            4 => {}
            _ => {
                let at = rng.usize(..bytes.len());
                bytes[at] = rng.u8(..);
            }
        }
        self.save(&bytes)
    }

    /// After a cut, the application saves what it finds, or what it had saved before.
    pub(super) fn revisit_struct(&mut self) -> Step {
        let bytes = match self.rng.u8(..3) {
            0 => self.load()?,
            1 => self.struct_in(&self.model.acknowledged),
            _ => None,
        };
        bytes.map_or(Continue(()), |bytes| self.save(&bytes).map_continue(drop))
    }

    /// One clean-up after a boot must spare the next write from erasing, whatever cuts have left.
    pub(super) fn clean_up_and_write(&mut self) -> Step {
        let is_sound = self.is_sound();
        self.clean_up(false)?;
        let erases = work(self.flash()).1;
        self.write_new_value()?;
        match is_sound && work(self.flash()).1 > erases {
            true => Break(Err("a write erases after a clean-up".into())),
            false => Continue(()),
        }
    }

    fn reserve_and_write(&mut self) -> Step<bool> {
        let (writes, is_sound) = (self.rng.u32(1..=4), self.is_sound());
        let erases = work(self.flash()).1;
        self.retry(|session| session.store.reserve(writes))?;
        let (before, mut is_due) = (work(self.flash()), false);
        for _ in 0..writes {
            is_due |= self.write_new_value()?;
        }
        match is_sound && work(self.flash()) != (before.0 + u64::from(writes), before.1) {
            true => Break(Err("reserved writes take more than their lines".into())),
            false => Continue(is_due || before.1 > erases),
        }
    }

    /// Up to two of the first three change. Plain writes of them, cut or not, come in between.
    fn write_variables_as_struct(&mut self) -> Step<bool> {
        let mut words = [0; 3];
        for (address, word) in (1..).zip(&mut words) {
            *word = self
                .retry(|session| session.store.read(address))?
                .unwrap_or(0);
        }
        for _ in 0..self.rng.u8(..3) {
            words[self.rng.usize(..3)] = self.rng.u32(..);
        }
        let bytes = words.map(u32::to_le_bytes);
        let values = (1..).zip(words.map(|word| [word, 0, 0])).collect();
        self.store_together(values, |store| {
            store.ring().write_struct(1, bytes.as_flattened())
        })
    }

    /// The promises on cost hold on a device that works.
    fn is_sound(&mut self) -> bool {
        !self.flash().faults().is_scheduled() && self.flash().worn_cells().next().is_none()
    }

    fn write_new_value(&mut self) -> Step<bool> {
        let address = self.rng.u16(1..=self.rig.variables);
        let value = self.rig.random_value(&mut self.rng);
        self.write(address, value)
    }

    fn save(&mut self, bytes: &[u8]) -> Step<bool> {
        let first = self.first();
        self.store_together(words_of(first, bytes), |store| store.save(first, bytes))
    }

    fn store_together(
        &mut self,
        values: Values,
        call: impl Fn(&mut Store<Board>) -> Result<Written, Error>,
    ) -> Step<bool> {
        let erases = work(self.flash()).1;
        let update: Update = values
            .into_iter()
            .map(|(at, value)| (at, Some(value)))
            .collect();
        self.model.begin(&update);
        let written = self.retry(|session| {
            let written = call(&mut session.store)?;
            session.model.acknowledge(&update);
            Ok(written)
        })?;
        Continue(written == Written::CleanupRequired || work(self.flash()).1 > erases)
    }

    fn load(&mut self) -> Step<Option<Vec<u8>>> {
        self.retry(|session| {
            let (first, mut bytes) = (session.first(), [0; LONGEST]);
            let len = session.store.load(first, &mut bytes)?;
            Ok(len.map(|len| bytes[..len].to_vec()))
        })
    }

    fn struct_in(&self, values: &Values) -> Option<Vec<u8>> {
        let len = values.get(&self.first())?[0] as u16;
        let words = values.range(self.first() + 1..);
        let bytes = words.flat_map(|(_, value)| value[0].to_le_bytes());
        Some(bytes.take(len.into()).collect())
    }
}
