//! Stores on simulated devices, and the places that docs/txn-format.md gives to their pages.

pub mod workload;

use nvkeep::txn::{Config, Error, Integrity, Layout, Store, ram_size};
use nvkeep::{Eeprom, EepromGeometry};
use nvkeep_sim::{Device, SimEeprom};

pub type SimStore<'a> = Store<'a, &'a mut SimEeprom>;

pub const HEADER: u32 = 0;
pub const DATA: u32 = 1;
pub const SEAL: u32 = 2;

#[derive(Clone, Copy, Debug)]
pub struct Rig {
    pub size: u32,
    pub page_size: u32,
    pub buffers: u8,
}

impl Rig {
    /// The published scheme's part.
    pub const NOTE: Self = Self::new(16 << 10, 32, 4);
    /// A 24C02.
    pub const TINY: Self = Self::new(256, 8, 4);
    /// 47 blocks, in four groups.
    pub const SMALL: Self = Self::new(2 << 10, 32, 4);

    pub const fn new(size: u32, page_size: u32, buffers: u8) -> Self {
        Self {
            size,
            page_size,
            buffers,
        }
    }

    pub fn geometry(self) -> EepromGeometry {
        EepromGeometry {
            size: self.size,
            page_size: self.page_size,
        }
    }

    pub fn blocks(self) -> u32 {
        Layout::new(self.geometry(), self.buffers)
            .unwrap()
            .block_count()
    }

    pub fn pages(self) -> u32 {
        self.size / self.page_size
    }

    pub fn check_page(self, block: u32) -> u32 {
        1 + self.blocks() + block / ((self.page_size - 4) / 2)
    }

    pub fn buffer_page(self, slot: u32, part: u32) -> u32 {
        self.pages() - 3 * (u32::from(self.buffers) - slot) + part
    }

    pub fn ram(self) -> Vec<u8> {
        vec![0xA5; ram_size(self.page_size as usize, self.buffers)]
    }

    pub fn config(self, ram: &mut [u8]) -> Config<'_> {
        Config::new(ram).buffers(self.buffers)
    }

    pub fn blank(self) -> SimEeprom {
        SimEeprom::new(self.geometry())
    }

    pub fn formatted(self) -> SimEeprom {
        let mut eeprom = self.blank();
        self.boot(&mut eeprom, |store| store.cleanup().unwrap());
        eeprom
    }

    /// Version 1 of every block, written in order: the last few are still in the ring.
    pub fn filled(self) -> SimEeprom {
        let mut eeprom = self.formatted();
        self.boot(&mut eeprom, |store| {
            (0..self.blocks()).for_each(|block| self.put(store, block, 1))
        });
        eeprom
    }

    pub fn try_open(self, eeprom: &mut SimEeprom) -> Result<(), Error> {
        Store::open(eeprom, self.config(&mut self.ram())).map(drop)
    }

    /// Cycles the power, opens the store and runs `action`.
    pub fn boot<T>(self, eeprom: &mut SimEeprom, action: impl FnOnce(&mut SimStore) -> T) -> T {
        eeprom.power_on();
        let outcome = action(&mut Store::open(&mut *eeprom, self.config(&mut self.ram())).unwrap());
        assert_eq!(eeprom.violations(), [""; 0]);
        outcome
    }

    /// Version 0 is what a format leaves.
    pub fn value(self, block: u32, version: u32) -> Vec<u8> {
        let mut bytes = vec![0; self.page_size as usize];
        fill_with_value(&mut bytes, block, version);
        bytes
    }

    pub fn put(self, store: &mut Store<impl Eeprom>, block: u32, version: u32) {
        store.write(block, &self.value(block, version)).unwrap();
        store.commit().unwrap();
    }

    pub fn get(
        self,
        store: &mut Store<impl Eeprom>,
        block: u32,
    ) -> (Result<Integrity, Error>, Vec<u8>) {
        let mut bytes = vec![0xEE; self.page_size as usize];
        (store.read(block, &mut bytes), bytes)
    }

    #[track_caller]
    pub fn assert_holds(self, store: &mut Store<impl Eeprom>, block: u32, version: u32) {
        let expected = (Ok(Integrity::Intact), self.value(block, version));
        assert_eq!(self.get(store, block), expected, "{self:?}, block {block}");
    }

    /// Sends every other block home, by a lap of commits to `block`.
    pub fn flush(self, store: &mut Store<impl Eeprom>, block: u32, version: u32) {
        (0..self.buffers).for_each(|_| self.put(store, block, version));
    }

    pub fn scramble(self, eeprom: &mut SimEeprom, page: u32) {
        eeprom.poke(page * self.page_size, &self.value(page, u32::MAX));
    }
}

pub fn fill_with_value(bytes: &mut [u8], block: u32, version: u32) {
    match version {
        0 => bytes.fill(0),
        _ => fastrand::Rng::with_seed(u64::from(block) << 32 | u64::from(version)).fill(bytes),
    }
}

/// Flips the bit that lies `bit` bits after the byte at `offset`.
pub fn flip(eeprom: &mut SimEeprom, offset: u32, bit: u32) {
    let at = offset + bit / 8;
    eeprom.poke(at, &[eeprom.image()[at as usize] ^ 1 << (bit % 8)]);
}

pub fn writes(eeprom: &SimEeprom) -> u64 {
    eeprom.faults().operations()
}
