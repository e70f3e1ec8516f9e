//! Flash and stores set up for tests.

pub mod board;
pub mod fixtures;
pub mod limits;
pub mod model;
pub mod st_reader;
mod store;
pub mod workload;

use std::collections::BTreeMap;

use nvkeep::ee::{Checksum, Config, LineSize, Written};
use nvkeep::{Error, Flash, FlashGeometry};
use nvkeep_sim::{Device, FlashConfig, Overwrite, SimFlash};

pub use store::Store;

/// An 8-byte line holds only the first word.
pub type Value = [u32; 3];
pub type Values = BTreeMap<u16, Value>;

/// A kind of flash and a way to open a store on it.
#[derive(Clone, Copy, Debug)]
pub struct Rig {
    pub flash: FlashConfig,
    pub line: u32,
    pub polynomial: u16,
    pub variables: u16,
    pub indexed: bool,
    pub is_ring: bool,
}

impl Rig {
    pub fn new(page_size: u32, page_count: u32, line: u32, variables: u16) -> Self {
        let geometry = FlashGeometry {
            page_size,
            page_count,
            write_size: line,
        };
        Self {
            flash: FlashConfig::new(geometry),
            line,
            polynomial: 0x8005,
            variables,
            indexed: false,
            is_ring: false,
        }
    }

    /// The device of workload W1.
    pub fn l4() -> Self {
        Self::new(2048, 10, 8, 1000)
    }

    pub fn two_pages() -> Self {
        Self::new(2048, 2, 8, 20)
    }

    /// Halves of two pages with 12 elements each, where transfers come quickly.
    pub fn tiny() -> Self {
        Self::new(128, 4, 8, 14)
    }

    pub fn indexed(self, indexed: bool) -> Self {
        Self { indexed, ..self }
    }

    /// The ring must need no second program of a unit.
    pub fn ring(mut self) -> Self {
        self.flash.overwrite = Overwrite::Never;
        Self {
            is_ring: true,
            ..self
        }
    }

    pub fn both_layouts(self) -> [Self; 2] {
        [self, self.ring()]
    }

    /// With and without the index, in both layouts.
    pub fn every_way(self) -> [Self; 4] {
        let ([a, b], [c, d]) = (self.both_ways(), self.ring().both_ways());
        [a, b, c, d]
    }

    pub fn mapped(mut self, mapped: bool) -> Self {
        self.flash.mapped = mapped;
        self
    }

    pub fn with_pages(mut self, page_count: u32) -> Self {
        self.flash.geometry.page_count = page_count;
        self
    }

    pub fn both_ways(self) -> [Self; 2] {
        [self.indexed(false), self.indexed(true)]
    }

    pub fn page_size(&self) -> u32 {
        self.flash.geometry.page_size
    }

    pub fn blank(&self) -> SimFlash {
        SimFlash::new(self.flash)
    }

    pub fn config<'a>(&self, index: &'a mut Vec<u16>) -> Config<'a> {
        // Whatever the index held must not matter.
        *index = vec![
            0x0105;
            if self.indexed {
                self.variables.into()
            } else {
                0
            }
        ];
        let line = if self.line >= 16 {
            LineSize::Bytes16
        } else {
            LineSize::Bytes8
        };
        let checksum = Checksum::Polynomial(self.polynomial);
        Config::new()
            .index(index)
            .line_size(line)
            .checksum(checksum)
    }

    /// Cycles the power, opens the store and runs `session`.
    #[track_caller]
    pub fn boot<T>(&self, flash: &mut SimFlash, session: impl FnOnce(&mut Open) -> T) -> T {
        flash.power_on();
        let mut index = Vec::new();
        let result = session(&mut Store::open(self, &mut *flash, &mut index).unwrap());
        assert_eq!(flash.violations(), [] as [String; 0]);
        result
    }

    pub fn try_format(&self, flash: &mut SimFlash) -> Result<(), Error> {
        Store::format(self, flash, &mut Vec::new()).map(drop)
    }

    pub fn try_open(&self, flash: &mut SimFlash) -> Result<(), Error> {
        Store::open(self, flash, &mut Vec::new()).map(drop)
    }

    pub fn write<F: Flash>(
        &self,
        store: &mut Store<F>,
        address: u16,
        value: Value,
    ) -> Result<Written, Error> {
        match self.line {
            16 | 32 => store.write_wide(address, value),
            _ => store.write(address, value[0]),
        }
    }

    pub fn read<F: Flash>(
        &self,
        store: &mut Store<F>,
        address: u16,
    ) -> Result<Option<Value>, Error> {
        match self.line {
            16 | 32 => store.read_wide(address),
            _ => Ok(store.read(address)?.map(|low| [low, 0, 0])),
        }
    }

    pub fn random_value(&self, rng: &mut fastrand::Rng) -> Value {
        let upper = if self.line >= 16 { !0 } else { 0 };
        [rng.u32(..), rng.u32(..) & upper, rng.u32(..) & upper]
    }

    /// A store in which addresses 1 to `variables` have been written once.
    pub fn filled(&self) -> (SimFlash, Values) {
        let (mut flash, mut rng) = (self.blank(), fastrand::Rng::with_seed(7));
        let values: Values = (1..=self.variables)
            .map(|a| (a, self.random_value(&mut rng)))
            .collect();
        self.boot(&mut flash, |store| {
            for (&address, &value) in &values {
                self.write(store, address, value).unwrap();
            }
        });
        (flash, values)
    }

    /// Like `filled`, and the next write of a new value transfers.
    pub fn about_to_transfer(&self) -> (SimFlash, Values) {
        let (mut flash, mut values) = self.filled();
        for count in 0.. {
            let mut next = flash.clone();
            if self.boot(&mut next, |store| store.write(1, count)) != Ok(Written::Stored)
                || work(&next).1 > work(&flash).1
            {
                break;
            }
            values.insert(1, [count, 0, 0]);
            flash = next;
        }
        (flash, values)
    }

    #[track_caller]
    pub fn assert_holds<F: Flash>(&self, store: &mut Store<F>, values: &Values) {
        for address in values.keys().copied().chain(1..=self.variables) {
            let expected = values.get(&address).copied();
            assert_eq!(self.read(store, address), Ok(expected), "address {address}");
        }
    }

    /// Checks the values after a reboot, by our store and then by ST's rules.
    #[track_caller]
    pub fn assert_boots_with(&self, flash: &mut SimFlash, values: &Values) {
        self.boot(flash, |store| self.assert_holds(store, values));
        if !self.is_ring {
            assert_eq!(st_reader::read(self, flash.image()).as_ref(), Ok(values));
        }
    }

    /// Rewrites address 1 until a write asks for clean-up or, in a ring, erases by itself.
    pub fn write_until_transfer(&self, store: &mut Open, values: &mut Values) {
        let erases = work(store.flash()).1;
        loop {
            let value = values.get(&1).map_or(0, |old| old[0].wrapping_add(1));
            values.insert(1, [value, 0, 0]);
            if store.write(1, value).unwrap() == Written::CleanupRequired
                || (self.is_ring && work(store.flash()).1 > erases)
            {
                return;
            }
        }
    }
}

pub type Open<'i, 'f> = Store<'i, &'f mut SimFlash>;

/// Programs and erases so far.
pub fn work(flash: &SimFlash) -> (u64, u64) {
    (flash.counts().programs, flash.counts().erases)
}

/// The variables that make up a saved struct, as the manual describes them.
pub fn words_of(first: u16, bytes: &[u8]) -> Values {
    let word = |part: &[u8]| {
        part.iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte))
    };
    let words = [0x5AFE_0000 + bytes.len() as u32].into_iter();
    let words = words.chain(bytes.chunks(4).map(word));
    (first..).zip(words.map(|word| [word, 0, 0])).collect()
}
