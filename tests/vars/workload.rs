//! The campaigns' workload and its model.

use fastrand::Rng;
use nvkeep::vars::{Store, UNSET, ram_size};
use nvkeep::{DeviceError, Error, Flash, FlashGeometry};
use nvkeep_sim::campaign::Subject;
use nvkeep_sim::{Device, FlashConfig, SimFlash};

pub const HIDDEN_CHANGE: &str = "an unchanged value after a cut write that read as blank";
pub const MISSED_ERASE: &str = "an erase without effect on a half-erased page";
pub const WORN_FENCE: &str = "all bits of a fence or a probe are worn";

#[derive(Clone, Copy, PartialEq)]
pub enum Job {
    /// Sets variables through the first use of both pages and two more compactions.
    Write,
    /// Formats a store that is in use.
    Format,
}

pub struct Workload {
    pub part: FlashConfig,
    pub job: Job,
    /// What every byte of the flash holds at first.
    pub background: u8,
    /// The planted bug: a page is erased before its successor is written.
    pub erases_early: bool,
}

#[derive(Clone, Default)]
struct Variable {
    /// The acknowledged value, then those of the writes that have failed since.
    allowed: Vec<u16>,
    /// `allowed`, if a failed write may have left unstable cells that a boot read as blank.
    hidden: Vec<u16>,
    /// Hidden values from before a set that was skipped as unchanged.
    overlooked: Vec<u16>,
}

#[derive(Clone)]
pub struct Model {
    /// By index; entry 0 is unused.
    variables: Vec<Variable>,
    /// The last write that failed, which the application repeats or takes back.
    failed: Option<(u16, u16)>,
    is_formatting: bool,
    rng: Rng,
}

struct Rigged<'a> {
    flash: &'a mut SimFlash,
    erases_early: bool,
}

impl Flash for Rigged<'_> {
    fn geometry(&self) -> FlashGeometry {
        self.flash.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.flash.read(offset, buf)
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.flash.program(offset, data)
    }

    fn erase(&mut self, page: u32, count: u32) -> Result<(), DeviceError> {
        match self.erases_early {
            true => self.flash.erase(0, 2),
            false => self.flash.erase(page, count),
        }
    }
}

type Vars<'a> = Store<'a, Rigged<'a>>;

impl Model {
    fn compare(&self, vars: &Vars) -> Result<(), String> {
        let found = |index| vars.get(index).unwrap();
        let is_empty = (1..=vars.last_index()).all(|index| found(index) == UNSET);
        if self.is_formatting && is_empty {
            return Ok(());
        }
        for index in 1..=vars.last_index() {
            let (variable, found) = (&self.variables[usize::from(index)], found(index));
            if !variable.allowed.contains(&found) {
                return Err(format!("{index} is {found}, not {:?}", variable.allowed));
            }
        }
        Ok(())
    }

    /// Notes each failed write whose own slot this boot cannot see, although it is unstable.
    fn note_hidden(&mut self, flash: &SimFlash) {
        let size = flash.geometry().page_size as usize;
        for (at, weak) in flash.unstable_bits() {
            let is_hidden = matches!(flash.image()[at..][..4], [0xFF, 0xFF | 0x3F, 0xFF, 0xFF]);
            if is_hidden && at % size >= size / 2 {
                let index = usize::from(!u16::from_le_bytes([weak[0], weak[1]]) & 0x1FF);
                if let Some(variable) = self.variables.get_mut(index)
                    && variable.allowed.len() > 1
                {
                    variable.hidden = variable.allowed.clone();
                }
            }
        }
    }

    /// False once power is off.
    fn set(&mut self, vars: &mut Vars, index: u16, value: u16) -> Result<bool, String> {
        let variable = &mut self.variables[usize::from(index)];
        // Three faults, and a retry for a slot that the last of them has spoilt.
        for _ in 0..4 {
            let (before, old) = (vars.flash().flash.faults().clone(), vars.get(index));
            let result = vars.set(index, value);
            let flash = &vars.flash().flash;
            if result.is_ok() {
                let hidden = std::mem::take(&mut variable.hidden);
                match flash.faults().operations() == before.operations() {
                    true => variable.overlooked.extend(hidden),
                    false => variable.overlooked.clear(),
                }
                variable.allowed = vec![value];
                return (vars.get(index) == Ok(value))
                    .then_some(true)
                    .ok_or("not cached".into());
            }
            variable.allowed.push(value);
            self.failed = Some((index, value));
            if vars.get(index) != old {
                return Err(format!("a failed set has changed {index}"));
            }
            // A page with a stuck cell may never verify again. Nothing may be lost all the same.
            if !flash.faults().is_powered() || flash.worn_cells().next().is_some() {
                return Ok(flash.faults().is_powered());
            }
            if before.is_scheduled() == flash.faults().is_scheduled() {
                return Err(format!("set gives {result:?} without a fault"));
            }
        }
        Err("the store stays unwritable".into())
    }

    fn set_some(&mut self, vars: &mut Vars, count: u32) -> Result<(), String> {
        for _ in 0..count {
            let index = self.rng.u16(1..=vars.last_index());
            let value = match self.rng.u8(..8) {
                0 => UNSET,
                1 => 0,
                2 => vars.get(index).unwrap(),
                _ => self.rng.u16(..),
            };
            if !self.set(vars, index, value)? {
                break;
            }
        }
        Ok(())
    }
}

impl Workload {
    pub fn new(part: FlashConfig, job: Job) -> Self {
        Self {
            part,
            job,
            background: 0xFF,
            erases_early: false,
        }
    }

    fn slots(&self) -> u32 {
        self.part.geometry.page_size / 8
    }

    fn boot(
        &self,
        flash: &mut SimFlash,
        model: &mut Model,
        run: impl FnOnce(&mut Vars, &mut Model) -> Result<(), String>,
    ) -> Result<(), String> {
        model.note_hidden(flash);
        let (mut ram, erases_early) = ([0; ram_size(2048)], self.erases_early);
        let opened = Store::open(
            Rigged {
                flash,
                erases_early,
            },
            &mut ram,
        );
        let mut vars = opened.map_err(|error| format!("open gives {error:?}"))?;
        model.compare(&vars)?;
        run(&mut vars, model)
    }

    /// False unless the format has succeeded.
    fn format(&self, flash: &mut SimFlash, model: &mut Model) -> Result<bool, String> {
        model.is_formatting = true;
        let was_scheduled = flash.faults().is_scheduled();
        match Store::format(&mut *flash, &mut [0; ram_size(2048)]).map(drop) {
            Ok(()) => {
                model
                    .variables
                    .iter_mut()
                    .for_each(|variable| variable.allowed = vec![UNSET]);
                model.is_formatting = false;
                Ok(true)
            }
            Err(Error::Write | Error::Erase) if flash.worn_cells().next().is_some() => Ok(false),
            Err(_) if was_scheduled && !flash.faults().is_scheduled() => Ok(false),
            Err(error) => Err(format!("format gives {error:?} without a fault")),
        }
    }
}

impl Subject for Workload {
    type Device = SimFlash;
    type Model = Model;

    fn prepare(&self) -> (SimFlash, Model) {
        let size = self.part.geometry.page_size as usize;
        let mut flash = SimFlash::with_image(self.part, &vec![self.background; 2 * size]);
        let unset = Variable {
            allowed: vec![UNSET],
            ..Variable::default()
        };
        let mut model = Model {
            variables: vec![unset; size / 4],
            failed: None,
            is_formatting: false,
            rng: Rng::with_seed(size as u64),
        };
        if self.job == Job::Format {
            let fill =
                |vars: &mut Vars, model: &mut Model| model.set_some(vars, self.slots() * 5 / 2);
            self.boot(&mut flash, &mut model, fill).unwrap();
        }
        (flash, model)
    }

    fn work(&self, flash: &mut SimFlash, model: &mut Model) -> Result<(), String> {
        if self.job == Job::Format {
            return self.format(flash, model).map(drop);
        }
        // Three boots, so that the first write after a boot is struck too.
        for _ in 0..3 {
            if flash.faults().is_powered() {
                self.boot(flash, model, |vars, model| {
                    model.set_some(vars, self.slots() - 1)
                })?;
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
            if !self.format(flash, model)? {
                return Ok(());
            }
        }
        self.boot(flash, model, |vars, model| {
            if let Some((index, value)) = model.failed.filter(|_| model.rng.bool()) {
                let value = if model.rng.bool() {
                    value
                } else {
                    vars.get(index).unwrap()
                };
                if !model.set(vars, index, value)? {
                    return Ok(());
                }
            }
            let count = [0, 1, 2, self.slots().min(16) + 1][model.rng.usize(..4)];
            model.set_some(vars, count)
        })
    }

    fn known_limit(&self, boots: &[SimFlash], model: &Model) -> Option<&'static str> {
        let (mut flash, mut ram) = (boots.last()?.clone(), [0; ram_size(2048)]);
        let vars = Store::open(&mut flash, &mut ram).ok()?;
        let found: Vec<_> = (1..=vars.last_index())
            .map(|index| vars.get(index).unwrap())
            .collect();
        let is_formatted = model.is_formatting && found.iter().all(|&value| value == UNSET);
        let wrong: Vec<_> = (1..)
            .zip(model.variables[1..].iter().zip(found))
            .filter(|(_, (variable, found))| !is_formatted && !variable.allowed.contains(found))
            .collect();
        let last = boots.last()?;
        if wrong.is_empty() {
            return has_worn_fence_twice(last).then_some(WORN_FENCE);
        }
        if wrong
            .iter()
            .all(|(_, (variable, found))| variable.overlooked.contains(found))
        {
            return Some(HIDDEN_CHANGE);
        }
        let has_held = |flash: &SimFlash, page: u32| {
            flash.is_half_erased(page as usize)
                && wrong.iter().all(|&(index, (variable, _))| {
                    variable
                        .allowed
                        .contains(&value_meant(flash, page as usize, index))
                })
        };
        let mut pages = last.hidden_missed_erases().iter();
        let has_faded = pages.any(|&page| boots.iter().any(|flash| has_held(flash, page)));
        has_faded.then_some(MISSED_ERASE)
    }
}

/// The value that was programmed for `index` into a page that does not hold it.
fn value_meant(flash: &SimFlash, page: usize, index: usize) -> u16 {
    let size = flash.geometry().page_size as usize;
    let words = flash
        .unstable_bits()
        .filter(|&(at, weak)| at / size == page && weak.len() == 4);
    let mut value = UNSET;
    for (at, weak) in words {
        let [low, high] = [0, 2].map(|half| !u16::from_le_bytes([weak[half], weak[half + 1]]));
        match at % size {
            slot if slot >= size / 2 && usize::from(low & 0x1FF) == index => value = high,
            word if word / 4 == index / 2 => value = [low, high][index % 2],
            _ => {}
        }
    }
    value
}

/// Whether the only broken rule is a second program of a slot in which no fence can show.
fn has_worn_fence_twice(flash: &SimFlash) -> bool {
    let is_about = |rule: &String, at: usize| rule.contains(&format!("unit at {} ", at & !3));
    let stuck_at_one = |at| {
        flash
            .worn_cells()
            .filter(|&cell| cell == (at, true))
            .count()
    };
    // A new store's probes have one bit, in the last two slots of a page.
    let size = flash.geometry().page_size as usize;
    let bits = |at: usize| if at % size >= size - 8 { 1 } else { 2 };
    let is_explained = |rule| {
        let mut worn = flash.worn_cells();
        worn.any(|(at, _)| at % 4 == 1 && stuck_at_one(at) >= bits(at) && is_about(rule, at))
    };
    !flash.violations().is_empty() && flash.violations().iter().all(is_explained)
}
