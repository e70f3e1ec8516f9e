//! Random use of structs, reservations and lists against a plain map, with the promises on cost.

use std::collections::BTreeMap;

use fastrand::Rng;
use nvkeep::Error;
use nvkeep::ee::{Written, saved};

use super::{cost, loaded};
use crate::support::{Open, Rig, Values, st_reader};

const STRUCTS: [u16; 3] = [100, 250, 0xFF00];

fn random_rig(rng: &mut Rng) -> Rig {
    let (line, variables) = (8 << rng.u32(..2), rng.u16(1..90));
    let rig = match rng.bool() {
        true => Rig::new(line * rng.u32(16..48), rng.u32(2..7), line, variables).ring(),
        false => Rig::new(line * rng.u32(7..48), 2 * rng.u32(1..4), line, variables),
    };
    rig.indexed(rng.bool()).mapped(rng.u8(..4) > 0)
}

struct Application {
    rig: Rig,
    rng: Rng,
    /// Every address, those of the structs too.
    values: Values,
    structs: BTreeMap<u16, Vec<u8>>,
    /// Each call since the boot has been followed by the clean-up that it asked for.
    is_tidy: bool,
    reserved: u32,
}

impl Application {
    fn free(&self, store: &mut Open) -> usize {
        store.capacity() as usize - self.values.len()
    }

    fn write(&mut self, store: &mut Open) -> Option<Written> {
        let address = self.rng.u16(1..=self.rig.variables);
        let old = self.values.get(&address).copied();
        let value = old.filter(|_| self.rng.u8(..6) == 0);
        let value = value.unwrap_or(self.rig.random_value(&mut self.rng));
        let fits = old.is_some() || self.free(store) > 0;
        let (outcome, (programs, erases)) =
            cost(store, |store| self.rig.write(store, address, value));
        assert_eq!(outcome.err(), (!fits).then_some(Error::Full));
        assert!(erases == 0 || !self.is_tidy, "a write erases");
        assert!(self.reserved == 0 || (programs <= 1 && erases == 0));
        self.reserved = self.reserved.saturating_sub(1);
        self.values.extend(fits.then_some((address, value)));
        outcome.ok()
    }

    fn save(&mut self, store: &mut Open) -> Option<Written> {
        let (rng, first) = (&mut self.rng, STRUCTS[self.values.len() % 3]);
        let old = self.structs.get(&first);
        let mut bytes = old.cloned().unwrap_or_default();
        if old.is_none() || rng.u8(..5) == 0 {
            bytes.resize(rng.usize(..70), 0);
        }
        for _ in 0..[0, 1, 1, 3, 50][rng.usize(..5)].min(bytes.len()) {
            let at = rng.usize(..bytes.len());
            bytes[at] = rng.u8(..);
        }
        let mut after = self.values.clone();
        after.extend(crate::support::words_of(first, &bytes));
        let old_addresses = old.map_or(0, |old| saved::addresses(old.len()));
        let spare = if !self.rig.is_ring {
            0
        } else if saved::addresses(bytes.len()) > old_addresses {
            let others = self.structs.iter().filter(|other| *other.0 != first);
            saved::spare_in_ring(others.fold(bytes.len(), |len, other| len.max(other.1.len())))
        } else {
            // Plain variables may have taken the room since.
            let changed = after
                .iter()
                .filter(|(at, new)| self.values.get(at) != Some(new));
            Some(changed.count())
                .filter(|&count| count > 0)
                .map_or(0, |count| count + 2)
        };
        let fits = after.len() + spare <= store.capacity() as usize;
        let outcome = store.save(first, &bytes);
        assert_eq!(outcome.err(), (!fits).then_some(Error::Full));
        if fits {
            self.values = after;
            self.structs.insert(first, bytes);
        }
        self.reserved = 0;
        outcome.ok()
    }

    fn reserve(&mut self, store: &mut Open) {
        let free = self.free(store) as u32;
        let writes = [self.rng.u32(..6), self.rng.u32(..free + 5), free + 2][self.rng.usize(..3)];
        let outcome = store.reserve(writes);
        let slots = self.rig.page_size() / self.rig.line - 4;
        match self.rig.is_ring {
            true => assert_eq!(outcome.err(), (writes > free + 2).then_some(Error::Full)),
            false if writes < slots && writes + 2 <= free => outcome.unwrap(),
            false => assert!(matches!(outcome, Ok(()) | Err(Error::Full))),
        }
        if outcome.is_ok() {
            self.reserved = writes;
        }
    }

    fn run(&mut self, store: &mut Open) {
        (self.is_tidy, self.reserved) = (self.rng.u8(..4) > 0, 0);
        if self.is_tidy {
            store.clean_up().unwrap();
        }
        let most_calls = [3, 60][self.rng.usize(..2)];
        for _ in 0..self.rng.u32(..most_calls) {
            if self.rng.u8(..12) == 0 {
                self.reserve(store);
            }
            let written = match self.rng.u8(..6) {
                0 if self.reserved == 0 => self.save(store),
                _ => self.write(store),
            };
            if written == Some(Written::CleanupRequired) {
                self.is_tidy &= self.rng.u8(..20) > 0;
                assert!(!self.is_tidy || store.clean_up() == Ok(true));
            }
        }
        assert_eq!(store.listed().as_ref(), Ok(&self.values));
        for first in STRUCTS {
            assert_eq!(loaded(store, first).as_ref(), self.structs.get(&first));
        }
    }
}

#[test]
fn structs_and_variables_behave_like_a_bounded_map() {
    for seed in 0..400 {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let rig = random_rig(&mut rng);
        let mut application = Application {
            rig,
            rng,
            values: Values::new(),
            structs: BTreeMap::new(),
            is_tidy: false,
            reserved: 0,
        };
        let mut flash = rig.blank();
        for _ in 0..16 {
            rig.boot(&mut flash, |store| application.run(store));
            let by_st = || st_reader::read(&rig, flash.image());
            assert!(rig.is_ring || by_st().as_ref() == Ok(&application.values));
        }
    }
}
