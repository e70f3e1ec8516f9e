//! Flash to test on, and short ways to boot it.

use nvkeep::classic::{Config, Store};
use nvkeep::{Error, FlashGeometry};
use nvkeep_sim::{Device, FlashConfig, Overwrite, SimFlash};

pub type Classic<'a> = Store<'a, &'a mut SimFlash>;

/// The table of ST's examples. A cut can turn either of the first two into the last.
pub const EXAMPLE: &[u16] = &[0x5555, 0x6666, 0x7777];
pub const CONSECUTIVE: &[u16] = &[0, 1, 2, 3, 4, 5, 6, 7];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// A programmed half-word takes only zeros.
    F1,
    /// More bits may be cleared at any time.
    F4,
}

pub const FAMILIES: [Family; 2] = [Family::F1, Family::F4];

/// A part and the application's table.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub family: Family,
    pub page_size: u32,
    pub table: &'a [u16],
    pub is_mapped: bool,
    pub allows_torn_address: bool,
}

impl<'a> Setup<'a> {
    pub fn new(family: Family, page_size: u32, table: &'a [u16]) -> Self {
        Self {
            family,
            page_size,
            table,
            is_mapped: true,
            allows_torn_address: false,
        }
    }

    pub fn unmapped(mut self) -> Self {
        self.is_mapped = false;
        self
    }

    pub fn part(self) -> FlashConfig {
        let mut part = FlashConfig::new(FlashGeometry {
            page_size: self.page_size,
            page_count: 2,
            write_size: 2,
        });
        (part.ecc, part.mapped) = (false, self.is_mapped);
        if self.family == Family::F4 {
            part.overwrite = Overwrite::Any;
        }
        part
    }

    pub fn config(self) -> Config<'a> {
        Config::new(self.table)
            .reprogrammable(self.family == Family::F4)
            .allow_torn_address(self.allows_torn_address)
    }

    pub fn blank(self) -> SimFlash {
        SimFlash::new(self.part())
    }

    /// Flash whose pages begin with these half-words.
    pub fn with_pages(self, pages: [&[u16]; 2]) -> SimFlash {
        let mut flash = self.blank();
        for (start, half_words) in [0, self.page_size].into_iter().zip(pages) {
            let bytes = half_words.iter().flat_map(|half| half.to_le_bytes());
            flash.poke(start, &Vec::from_iter(bytes));
        }
        flash
    }

    pub fn try_boot<T>(
        self,
        flash: &mut SimFlash,
        run: impl FnOnce(&mut Classic) -> T,
    ) -> Result<T, Error> {
        flash.power_on();
        let result = Store::open(&mut *flash, self.config()).map(|mut store| run(&mut store));
        assert_eq!(flash.violations(), [""; 0]);
        result
    }

    pub fn boot<T>(self, flash: &mut SimFlash, run: impl FnOnce(&mut Classic) -> T) -> T {
        self.try_boot(flash, run).unwrap()
    }

    /// Boots, and reads the whole table.
    pub fn values(self, flash: &mut SimFlash) -> Vec<Option<u16>> {
        self.boot(flash, |store| {
            let table = self.table.iter();
            table.map(|&address| store.read(address).unwrap()).collect()
        })
    }

    /// Boots, and writes until the values have moved to the other page and back.
    pub fn churn(self, flash: &mut SimFlash, address: u16, last_value: u16) {
        self.boot(flash, |store| {
            let erases = store.flash().counts().erases;
            let mut value = 0;
            while store.flash().counts().erases < erases + 4 {
                value ^= 0x0101;
                store.write(address, value).unwrap();
            }
            store.write(address, last_value).unwrap();
        });
    }
}
