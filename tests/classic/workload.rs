//! The campaigns' workload and its model.

use std::collections::BTreeMap;

use fastrand::Rng;
use nvkeep::classic::Store;
use nvkeep::{DeviceError, Error, Flash, FlashGeometry};
use nvkeep_sim::campaign::Subject;
use nvkeep_sim::{Device, SimFlash};

use crate::support::Setup;
use crate::vendor::Vendor;

pub const STRAY: &str = "a torn address names one outside the table that has no value";
pub const UNSEEN_ERASE: &str =
    "an erase by ST's driver is cut, and harms only what its copy cannot check";

#[derive(Clone, Copy, PartialEq)]
pub enum Job {
    /// Writes through the first use and several transfers.
    Write,
    /// Formats a store that is in use.
    Format,
    /// ST's driver writes and is cut. Ours recovers.
    TakeOver,
}

pub struct Workload {
    pub setup: Setup<'static>,
    pub job: Job,
    /// What is written. The rest of the table must stay without a value.
    pub addresses: &'static [u16],
    /// What every byte of the flash holds at first.
    pub background: u8,
    /// The planted bug: an erase takes the other page too, which is then programmed again.
    pub erases_both: bool,
}

#[derive(Clone)]
pub struct Model {
    /// The acknowledged value, then those of the writes that have failed since.
    allowed: BTreeMap<u16, Vec<Option<u16>>>,
    /// The last write that failed, which the application repeats or takes back.
    failed: Option<(u16, u16)>,
    is_formatting: bool,
    rng: Rng,
}

struct Rigged<'a> {
    flash: &'a mut SimFlash,
    erases_both: bool,
}

impl Flash for Rigged<'_> {
    fn geometry(&self) -> FlashGeometry {
        self.flash.geometry()
    }

    fn mapped(&self) -> Option<&[u8]> {
        self.flash.mapped()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.flash.read(offset, buf)
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.flash.program(offset, data)
    }

    fn erase(&mut self, page: u32, count: u32) -> Result<(), DeviceError> {
        if !self.erases_both {
            return self.flash.erase(page, count);
        }
        let size = self.geometry().page_size as usize;
        let other = (1 - page as usize) * size;
        let kept = self.flash.image()[other..][..size].to_vec();
        self.flash.erase(0, 2)?;
        let halves = (other as u32..).step_by(2).zip(kept.chunks(2));
        let mut halves = halves.filter(|(_, half)| half != &[0xFF; 2]);
        halves.try_for_each(|(at, half)| self.flash.program(at, half))
    }
}

type Classic<'a> = Store<'static, Rigged<'a>>;

fn is_worn(flash: &SimFlash) -> bool {
    flash.worn_cells().next().is_some()
}

impl Model {
    fn compare(&self, mut read: impl FnMut(u16) -> Option<u16>) -> Result<(), String> {
        let found = Vec::from_iter(self.allowed.keys().map(|&address| read(address)));
        if self.is_formatting && found.iter().all(Option::is_none) {
            return Ok(());
        }
        let mut pairs = self.allowed.iter().zip(found);
        match pairs.find(|((_, allowed), found)| !allowed.contains(found)) {
            Some(((address, allowed), found)) => {
                Err(format!("{address:#x} is {found:x?}, not {allowed:x?}"))
            }
            None => Ok(()),
        }
    }

    fn compare_ours(&self, store: &mut Classic) -> Result<(), String> {
        let mut failure = None;
        let outcome = self.compare(|address| {
            let found = store.read(address);
            failure = failure.or(found.err());
            found.ok()?
        });
        failure.map_or(outcome, |error| Err(format!("read gives {error:?}")))
    }

    fn note(&mut self, address: u16, value: u16, is_acknowledged: bool) {
        let allowed = self.allowed.get_mut(&address).unwrap();
        match is_acknowledged {
            true => allowed.clear(),
            false => self.failed = Some((address, value)),
        }
        allowed.push(Some(value));
    }

    /// False once power is off.
    fn write(&mut self, store: &mut Classic, address: u16, value: u16) -> Result<bool, String> {
        loop {
            let was_scheduled = store.flash().flash.faults().is_scheduled();
            let result = store.write(address, value);
            self.note(address, value, result.is_ok());
            let flash = &store.flash().flash;
            let (is_powered, is_worn) = (flash.faults().is_powered(), is_worn(flash));
            let has_struck = was_scheduled && !flash.faults().is_scheduled();
            if is_powered {
                self.compare_ours(store)?;
            }
            // A page with a stuck cell may never verify again. Nothing may be lost all the same.
            if result.is_ok() || !is_powered || is_worn {
                return Ok(is_powered);
            }
            if !has_struck {
                return Err(format!("write gives {result:?} without a fault"));
            }
        }
    }

    fn next_write(&mut self, addresses: &[u16]) -> (u16, u16) {
        let address = addresses[self.rng.usize(..addresses.len())];
        let value = match self.rng.u8(..8) {
            0 => 0xFFFF,
            1 => 0,
            2 => self.allowed[&address][0].unwrap_or(1),
            _ => self.rng.u16(..),
        };
        (address, value)
    }
}

impl Workload {
    pub fn new(setup: Setup<'static>, job: Job) -> Self {
        Self {
            setup,
            job,
            addresses: setup.table,
            background: 0xFF,
            erases_both: false,
        }
    }

    fn slots(&self) -> u32 {
        self.setup.page_size / 4
    }

    fn write_some(&self, store: &mut Classic, model: &mut Model, count: u32) -> Result<(), String> {
        for _ in 0..count {
            let (address, value) = model.next_write(self.addresses);
            if !model.write(store, address, value)? {
                break;
            }
        }
        Ok(())
    }

    fn boot(
        &self,
        flash: &mut SimFlash,
        model: &mut Model,
        run: impl FnOnce(&mut Classic, &mut Model) -> Result<(), String>,
    ) -> Result<(), String> {
        let (was_scheduled, erases_both) = (flash.faults().is_scheduled(), self.erases_both);
        let rigged = Rigged {
            flash: &mut *flash,
            erases_both,
        };
        let mut store = match Store::open(rigged, self.setup.config()) {
            Ok(store) => store,
            Err(error) => return excuse("open", error, flash, was_scheduled),
        };
        let flash = &mut *store.flash_mut().flash;
        if !flash.faults().is_powered() {
            return Ok(());
        }
        // After any recovery that has gone well, ST's driver could take over.
        if was_scheduled == flash.faults().is_scheduled() && !is_worn(flash) {
            let table = self.setup.table;
            let vendor = Vendor { flash, table };
            if !vendor.is_at_rest() {
                return Err("ST's driver would have to recover".into());
            }
            let by_vendor = model.compare(|address| vendor.read(address));
            by_vendor.map_err(|why| format!("for ST's driver, {why}"))?;
        }
        model.compare_ours(&mut store)?;
        run(&mut store, model)
    }

    /// False unless the format has succeeded.
    fn format(&self, flash: &mut SimFlash, model: &mut Model) -> Result<bool, String> {
        model.is_formatting = true;
        let was_scheduled = flash.faults().is_scheduled();
        if let Err(error) = Store::format(&mut *flash, self.setup.config()).map(drop) {
            return excuse("format", error, flash, was_scheduled).map(|()| false);
        }
        model.is_formatting = false;
        for allowed in model.allowed.values_mut() {
            *allowed = vec![None];
        }
        Ok(true)
    }

    fn write_as_vendor(&self, flash: &mut SimFlash, model: &mut Model) {
        let table = self.setup.table;
        let mut vendor = Vendor { flash, table };
        let mut outcome = vendor.init();
        for _ in 0..self.slots() * 5 / 2 {
            if outcome.is_ok() {
                let (address, value) = model.next_write(self.addresses);
                outcome = vendor.write(address, value);
                model.note(address, value, outcome.is_ok());
            }
        }
    }
}

fn excuse(call: &str, error: Error, flash: &SimFlash, was_scheduled: bool) -> Result<(), String> {
    let has_struck = was_scheduled && !flash.faults().is_scheduled();
    match error {
        Error::Write | Error::Erase if is_worn(flash) => Ok(()),
        Error::Write | Error::Erase | Error::Busy | Error::Read if has_struck => Ok(()),
        _ => Err(format!("{call} gives {error:?}")),
    }
}

impl Subject for Workload {
    type Device = SimFlash;
    type Model = Model;

    fn prepare(&self) -> (SimFlash, Model) {
        let image = vec![self.background; 2 * self.setup.page_size as usize];
        let mut flash = SimFlash::with_image(self.setup.part(), &image);
        let addresses = self.setup.table.iter().chain(self.addresses);
        let mut model = Model {
            allowed: addresses.map(|&address| (address, vec![None])).collect(),
            failed: None,
            is_formatting: false,
            rng: Rng::with_seed(self.setup.page_size.into()),
        };
        if self.job == Job::Format {
            let fill = |store: &mut Classic, model: &mut Model| {
                self.write_some(store, model, self.slots())
            };
            self.boot(&mut flash, &mut model, fill).unwrap();
        }
        (flash, model)
    }

    fn work(&self, flash: &mut SimFlash, model: &mut Model) -> Result<(), String> {
        match self.job {
            Job::Format => return self.format(flash, model).map(drop),
            Job::TakeOver => self.write_as_vendor(flash, model),
            // Three boots, so that the first write after a boot is struck too.
            Job::Write => {
                for _ in 0..3 {
                    if flash.faults().is_powered() {
                        self.boot(flash, model, |store, model| {
                            self.write_some(store, model, self.slots() * 2 / 3)
                        })?;
                    }
                }
            }
        }
        Ok(())
    }

    fn resume(&self, flash: &mut SimFlash, model: &mut Model) -> Result<(), String> {
        // The damage differs from trial to trial, and so then does what follows.
        let image = flash.image().iter();
        let seed = image.fold(model.rng.u64(..), |seed, &byte| {
            seed.rotate_left(5) ^ u64::from(byte)
        });
        model.rng.seed(seed);
        if model.is_formatting {
            self.boot(flash, model, |_, _| Ok(()))?;
            if !flash.faults().is_powered() || !self.format(flash, model)? {
                return Ok(());
            }
        }
        self.boot(flash, model, |store, model| {
            if let Some((address, value)) = model.failed.filter(|_| model.rng.bool()) {
                let shown = store.read(address).unwrap().filter(|_| model.rng.bool());
                if !model.write(store, address, shown.unwrap_or(value))? {
                    return Ok(());
                }
            }
            let count = [0, 1, 2, self.slots().min(24)][model.rng.usize(..4)];
            self.write_some(store, model, count)
        })
    }

    fn known_limit(&self, boots: &[SimFlash], model: &Model) -> Option<&'static str> {
        let mut flash = boots.last()?.clone();
        let mut store = Store::open(&mut flash, self.setup.config()).ok()?;
        let mut is_right = |address, allowed: &[_]| {
            (store.read(address)).is_ok_and(|found| allowed.contains(&found))
        };
        let mut wrong = (model.allowed.iter()).filter(|&(&at, allowed)| !is_right(at, allowed));
        let (Some((&address, allowed)), None) = (wrong.next(), wrong.next()) else {
            return None;
        };
        if !self.setup.table.contains(&address) && allowed[0].is_none() {
            return Some(STRAY);
        }
        let first = boots.first().filter(|_| self.job == Job::TakeOver)?;
        let mut pages = first.image().chunks(self.setup.page_size as usize);
        let copy = pages.find(|page| page.starts_with(&[0xEE, 0xEE, 0xFF, 0xFF]))?;
        let addresses = copy
            .chunks(4)
            .map(|slot| u16::from_le_bytes([slot[2], slot[3]]));
        let mut addresses = addresses.filter(|&address| address != 0xFFFF);
        let unchecked = [addresses.next(), addresses.next_back()];
        unchecked.contains(&Some(address)).then_some(UNSEEN_ERASE)
    }
}
