//! The store as a campaign's subject, beside a plain model.

use std::marker::PhantomData;

use fastrand::Rng;
use nvkeep::i2c::{self, Chip, Driver};
use nvkeep::txn::{Error, Integrity, Store};
use nvkeep::{DeviceError, Eeprom, EepromGeometry};
use nvkeep_sim::campaign::Subject;
use nvkeep_sim::i2c::SimChip;
use nvkeep_sim::{Device, SimEeprom};

use super::{DATA, Rig, fill_with_value, flip};

/// What the store runs on.
pub trait Medium {
    type Device: Device;
    fn holding(rig: Rig, eeprom: SimEeprom) -> Self::Device;
    fn attach(rig: Rig, device: &mut Self::Device) -> impl Eeprom;
}

pub struct Direct;

impl Medium for Direct {
    type Device = SimEeprom;

    fn holding(_: Rig, eeprom: SimEeprom) -> SimEeprom {
        eeprom
    }

    fn attach(_: Rig, device: &mut SimEeprom) -> impl Eeprom {
        device
    }
}

/// The driver and the bus-level chip, with a controller that must split each page in two.
pub struct OverI2c;

impl Medium for OverI2c {
    type Device = SimChip;

    fn holding(rig: Rig, eeprom: SimEeprom) -> SimChip {
        let mut chip = SimChip::new(Chip::usual(rig.size, rig.page_size as u16)).unwrap();
        chip.memory_mut().poke(0, eeprom.image());
        chip
    }

    fn attach(rig: Rig, device: &mut SimChip) -> impl Eeprom {
        let config = i2c::Config::new(Chip::usual(rig.size, rig.page_size as u16));
        Driver::new(device, config.max_transfer(rig.page_size)).unwrap()
    }
}

/// The planted bug: each data page reaches the device only after the write that follows it.
pub struct SealBeforeData;

struct Delaying<'a> {
    rig: Rig,
    eeprom: &'a mut SimEeprom,
    held: Option<(u32, Vec<u8>)>,
}

impl Medium for SealBeforeData {
    type Device = SimEeprom;

    fn holding(_: Rig, eeprom: SimEeprom) -> SimEeprom {
        eeprom
    }

    fn attach(rig: Rig, eeprom: &mut SimEeprom) -> impl Eeprom {
        Delaying {
            rig,
            eeprom,
            held: None,
        }
    }
}

impl Eeprom for Delaying<'_> {
    fn geometry(&self) -> EepromGeometry {
        self.rig.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.eeprom.read(offset, buf)?;
        if let Some((_, data)) = self.held.as_ref().filter(|held| held.0 == offset) {
            buf.copy_from_slice(data);
        }
        Ok(())
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        let rig = self.rig;
        if (0..rig.buffers.into()).any(|slot| rig.buffer_page(slot, DATA) * rig.page_size == offset)
        {
            self.held = Some((offset, data.to_vec()));
            return Ok(());
        }
        self.eeprom.write(offset, data)?;
        self.held
            .take()
            .map_or(Ok(()), |(at, data)| self.eeprom.write(at, &data))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Job {
    /// Commits and rollbacks of one block and of several, on a filled store with a damaged block.
    Transactions,
    /// Cleanup of a blank part, and a first commit.
    FirstFormat,
    /// An explicit format of a filled store.
    Reformat,
    /// Cleanup of a filled store with a pending write, and a ruined label, seal and check page.
    Repair,
}

/// What the application does at each boot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Habit {
    CleansUp,
    /// Commits a pending write, and calls cleanup only to format.
    CarriesOn,
}

#[derive(Clone)]
pub struct Model {
    versions: Vec<u32>,
    /// What the store holds instead, if the commit or format in flight has taken effect.
    otherwise: Option<Vec<u32>>,
    /// The last single write, which a boot may find pending.
    written: Option<(u32, u32)>,
    may_be_unformatted: bool,
    next_version: u32,
    /// The trial ended at a sound block of the ruined check page that was reported.
    met_doubted_block: bool,
}

pub struct Workload<M> {
    rig: Rig,
    job: Job,
    habit: Habit,
    medium: PhantomData<M>,
}

/// Shares a check page with blocks that the workload commits, and is never written itself.
const DAMAGED: u32 = 1;

pub const TORN_REBUILD: &str = "the repair of a ruined check page is torn";

/// Why a boot ended early.
enum Stop {
    Device(Error),
    Broken(String),
}

/// Repeats a call that the device failed. Without power every try fails.
fn insist<T>(mut call: impl FnMut() -> Result<T, Error>) -> Result<T, Stop> {
    match call().or_else(|_| call()) {
        Err(error @ Error::Common(_)) => Err(Stop::Device(error)),
        other => other.map_err(|error| Stop::Broken(format!("unexpected {error:?}"))),
    }
}

impl<M: Medium> Workload<M> {
    pub fn new(rig: Rig, job: Job, habit: Habit) -> Self {
        Self {
            rig,
            job,
            habit,
            medium: PhantomData,
        }
    }

    fn boot(
        &self,
        device: &mut M::Device,
        model: &mut Model,
        is_first: bool,
    ) -> Result<(), String> {
        let outcome = self.run(&mut M::attach(self.rig, device), model, is_first);
        match outcome {
            Err(Stop::Broken(why)) => Err(why),
            Err(Stop::Device(error)) if device.faults().is_powered() => {
                Err(format!("{error:?}, twice"))
            }
            _ => Ok(()),
        }
    }

    fn run(&self, eeprom: &mut impl Eeprom, model: &mut Model, is_first: bool) -> Result<(), Stop> {
        let (rig, mut ram) = (self.rig, self.rig.ram());
        if is_first && self.job == Job::Reformat {
            let zeros = vec![0; model.versions.len()];
            (model.otherwise, model.may_be_unformatted) = (Some(zeros.clone()), true);
            insist(|| Store::format(&mut *eeprom, rig.config(&mut ram)).map(drop))?;
            (model.versions, model.otherwise) = (zeros, None);
        }
        let store = &mut Store::open(eeprom, rig.config(&mut ram)).map_err(Stop::Device)?;
        let found = store.check();
        if found == Err(Error::Uninitialised) && model.may_be_unformatted {
            model.versions.fill(0);
            model.otherwise = None;
            insist(|| store.cleanup())?;
        }
        model.may_be_unformatted = false;
        // Reads are right before any recovery.
        self.verify(store, model, self.job == Job::Repair)?;
        if self.habit == Habit::CleansUp {
            insist(|| store.cleanup())?;
            self.verify(store, model, false)?;
            let expected = self.job == Job::Transactions;
            match store.check() {
                Ok(_) if !expected => {}
                Err(Error::InvalidRead) if expected => {}
                other => {
                    return Err(Stop::Broken(format!(
                        "after cleanup, check gives {other:?}"
                    )));
                }
            }
        } else if found == Err(Error::PendingWrite) {
            let written = model
                .written
                .ok_or(Stop::Broken("a part of a group is pending".into()))?;
            Self::commit(store, model, &[written])?;
        }
        let count = if is_first && self.job == Job::Transactions {
            14
        } else {
            2
        };
        let mut rng = Rng::with_seed(model.next_version.into());
        for turn in 0..count {
            let kind = if count > 2 { turn % 7 } else { rng.usize(..7) };
            self.transact(store, model, kind, &mut rng)?;
        }
        self.verify(store, model, false)
    }

    fn transact(
        &self,
        store: &mut Store<impl Eeprom>,
        model: &mut Model,
        kind: usize,
        rng: &mut Rng,
    ) -> Result<(), Stop> {
        let most = self.rig.buffers;
        let (count, commits) = [
            (1, true),
            (most, true),
            (1, false),
            (1, true),
            (2, false),
            (2, true),
            (1, true),
        ][kind];
        if count > 1 {
            insist(|| store.begin())?;
        }
        let mut written = Vec::new();
        for _ in 0..count {
            let last = self.rig.blocks() - 1;
            let block = [0, 0, 2, 3, last, rng.u32(2..=last)][rng.usize(..6)];
            model.next_version += 1;
            written.push((block, model.next_version));
            model.written = (count == 1).then_some(written[0]);
            insist(|| store.write(block, &self.rig.value(block, model.next_version)))?;
        }
        match commits {
            true => Self::commit(store, model, &written),
            false => insist(|| store.rollback()).map(|()| model.written = None),
        }
    }

    fn commit(
        store: &mut Store<impl Eeprom>,
        model: &mut Model,
        written: &[(u32, u32)],
    ) -> Result<(), Stop> {
        let mut versions = model.versions.clone();
        written
            .iter()
            .for_each(|&(block, version)| versions[block as usize] = version);
        model.otherwise = Some(versions.clone());
        insist(|| store.commit())?;
        (model.versions, model.otherwise, model.written) = (versions, None, None);
        Ok(())
    }

    /// Whether a block of the ruined check page is reported, though its bytes are right.
    fn is_doubted(&self, store: &mut Store<impl Eeprom>, block: u32) -> bool {
        let rig = self.rig;
        self.job == Job::Repair
            && rig.check_page(block) == rig.check_page(0)
            && rig.get(store, block) == (Err(Error::InvalidRead), rig.value(block, 1))
    }

    /// The store holds all of one outcome, and that outcome stands from now on.
    fn verify(
        &self,
        store: &mut Store<impl Eeprom>,
        model: &mut Model,
        is_unrepaired: bool,
    ) -> Result<(), Stop> {
        let mut outcomes: Vec<_> = [Some(model.versions.clone()), model.otherwise.take()]
            .into_iter()
            .flatten()
            .collect();
        let (mut bytes, mut expected) = (self.rig.value(0, 0), self.rig.value(0, 0));
        for block in 0..self.rig.blocks() {
            bytes.fill(0xEE);
            let status = store.read(block, &mut bytes);
            let is_damaged = self.job == Job::Transactions && block == DAMAGED;
            match status {
                Err(Error::InvalidRead) if is_damaged => continue,
                Ok(Integrity::Intact | Integrity::Corrected) if !is_damaged => {}
                Err(Error::ProtectionFailure) if is_unrepaired => {}
                other => {
                    model.met_doubted_block = self.is_doubted(store, block);
                    return Err(Stop::Broken(format!("block {block} reads {other:?}")));
                }
            }
            outcomes.retain(|versions| {
                fill_with_value(&mut expected, block, versions[block as usize]);
                bytes == expected
            });
            if outcomes.is_empty() {
                return Err(Stop::Broken(format!(
                    "block {block} is lost or half applied"
                )));
            }
        }
        model.versions = outcomes.swap_remove(0);
        Ok(())
    }
}

impl<M: Medium> Subject for Workload<M> {
    type Device = M::Device;
    type Model = Model;

    fn prepare(&self) -> (M::Device, Model) {
        let (rig, is_new) = (self.rig, self.job == Job::FirstFormat);
        let mut eeprom = if is_new { rig.blank() } else { rig.filled() };
        if self.job == Job::Transactions {
            let at = rig.boot(&mut eeprom, |store| store.locate(DAMAGED).unwrap());
            [3, 40]
                .into_iter()
                .for_each(|bit| flip(&mut eeprom, at, bit));
        } else if self.job == Job::Repair {
            rig.boot(&mut eeprom, |store| {
                store.write(0, &rig.value(0, 2)).unwrap()
            });
            let second_newest = (rig.blocks() - 2) % u32::from(rig.buffers);
            for page in [
                0,
                rig.check_page(0),
                rig.buffer_page(second_newest, super::SEAL),
            ] {
                rig.scramble(&mut eeprom, page);
            }
        }
        let model = Model {
            versions: vec![u32::from(!is_new); rig.blocks() as usize],
            otherwise: None,
            written: None,
            may_be_unformatted: is_new,
            next_version: 2,
            met_doubted_block: false,
        };
        (M::holding(rig, eeprom), model)
    }

    fn work(&self, device: &mut M::Device, model: &mut Model) -> Result<(), String> {
        self.boot(device, model, true)
    }

    fn resume(&self, device: &mut M::Device, model: &mut Model) -> Result<(), String> {
        self.boot(device, model, false)
    }

    /// A trial may also fail in the runner's rehearsal of a boot, whose model is not kept.
    fn known_limit(&self, boots: &[M::Device], model: &Model) -> Option<&'static str> {
        let shows_at_boot = |device: &M::Device| {
            let (rig, mut ram, mut device) = (self.rig, self.rig.ram(), device.clone());
            Store::open(M::attach(rig, &mut device), rig.config(&mut ram)).is_ok_and(|mut store| {
                store.cleanup().is_ok()
                    && (0..rig.blocks()).any(|block| self.is_doubted(&mut store, block))
            })
        };
        let is_rebuild_torn = |device: &M::Device| {
            let (rig, mut ram, mut device) = (self.rig, self.rig.ram(), device.clone());
            let (mut eeprom, page) = (M::attach(rig, &mut device), rig.check_page(0));
            let mut held = rig.value(page, 0);
            eeprom.read(page * rig.page_size, &mut held).unwrap();
            held != rig.value(page, u32::MAX)
                && Store::open(eeprom, rig.config(&mut ram)).is_ok_and(|mut store| {
                    rig.get(&mut store, 0).0 == Err(Error::ProtectionFailure)
                })
        };
        let is_doubted = model.met_doubted_block || boots.last().is_some_and(shows_at_boot);
        (is_doubted && boots.iter().any(is_rebuild_torn)).then_some(TORN_REBUILD)
    }
}
