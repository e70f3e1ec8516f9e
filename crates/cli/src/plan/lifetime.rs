//! The lifetime, by running the real store until its most worn page has been round a few times.
//!
//! All variables have a value and one changes, so each lap copies all the others: the hardest case
//! for the ring, and for the stores that do not level their wear.

use anyhow::{Result, anyhow, ensure};
use nvkeep::counter::Counter;
use nvkeep::{Error, asf, classic, txn, vars};

use super::{Plan, size};
use crate::device::Memory;
use crate::store::{self, EeStore, StoreKind};

/// The wear of the most worn page before the measurement, and at least in it.
const WARM_UP_LAPS: u32 = 1;
const MEASURED_LAPS: u32 = 4;
const FEWEST_WRITES: u64 = 24;
/// A struct counts as its words.
const FEWEST_WORDS: u64 = 1000;
/// ASF's pages level their wear in one move of 31, so it takes this long to even out.
const ASF_WRITES_PER_ROW: u64 = 4000;
/// A boot reads the region. Where all boots would read more bytes than this, fewer are run.
const BOOT_BUDGET: f64 = 2e8;

pub struct Lifetime {
    /// In the store's [unit](size::unit). The counter has none.
    pub capacity: Option<u32>,
    pub writes: u64,
}

pub fn measure(plan: &Plan, store: StoreKind) -> Result<Lifetime, String> {
    lifetime(plan, store).map_err(|error| match error.downcast_ref() {
        Some(Error::InvalidConfig) => store::geometry_rule(store).to_owned(),
        _ => error.to_string(),
    })
}

fn lifetime(plan: &Plan, store: StoreKind) -> Result<Lifetime> {
    let mut memory = Memory::blank(plan.geometry).map_err(|_| Error::InvalidConfig)?;
    memory.count_wear();
    let mut device = Device {
        plan,
        store,
        memory,
        value: 0,
    };
    let capacity = device.fill()?;
    device.run(WARM_UP_LAPS, 0.0)?;
    let (writes, worn) = device.run(MEASURED_LAPS, 0.0)?;
    let mut wear_per_write = f64::from(worn) / writes as f64;
    let wanted = plan.options.boots_per_write();
    if wanted > 0.0 {
        // Each boot adds the same wear, so a smaller share of boots can be scaled up.
        let affordable = BOOT_BUDGET / plan.bytes() as f64 / writes as f64;
        let share = wanted.min(affordable).max(16.0 / writes as f64).min(1.0);
        let (writes, worn) = device.run(MEASURED_LAPS, share)?;
        let extra = f64::from(worn) / writes as f64 - wear_per_write;
        wear_per_write += extra.max(0.0) * wanted / share;
    }
    let writes = (f64::from(plan.endurance()) / wear_per_write).round() as u64;
    Ok(Lifetime {
        capacity,
        writes: if store == StoreKind::Counter {
            writes.min(u32::MAX.into())
        } else {
            writes
        },
    })
}

struct Device<'a> {
    plan: &'a Plan<'a>,
    store: StoreKind,
    memory: Memory,
    /// Of the last write.
    value: u32,
}

/// Gives the address, from 0, and the value of each write until the next boot. Only those that fill
/// the store have the value 0.
type Writes<'a> = &'a mut dyn Iterator<Item = (u16, u32)>;

impl Device<'_> {
    /// Gives every variable a value, and returns the capacity.
    fn fill(&mut self) -> Result<Option<u32>> {
        let options = self.plan.options;
        let capacity = self.boot(&mut std::iter::empty())?;
        let wanted = options.room(self.store).or(options.payload).unwrap_or(0);
        if let Some(capacity) = capacity {
            let remedy = match self.store {
                StoreKind::Classic | StoreKind::Vars => "take larger pages",
                _ if options.size.pages.or(options.size.length).is_some() => "take more pages",
                _ => "raise --guard",
            };
            let unit = size::unit(self.store);
            ensure!(
                wanted <= capacity,
                "these pages hold only {capacity} {unit}, and it takes {wanted}; {remedy}"
            );
        }
        let addresses = 0..options.addresses().unwrap_or(0) as u16;
        self.boot(&mut addresses.map(|address| (address, 0)))
    }

    /// Writes until the wear rises, and from there until it has risen by `laps` or more. Returns the
    /// writes between those two moments, and the rise.
    fn run(&mut self, laps: u32, boots_per_write: f64) -> Result<(u64, u32)> {
        // Boots can move the wear to other pages, so those that led so far must get no head start.
        let wear = self.memory.count_wear();
        let words = self
            .plan
            .options
            .structs
            .first()
            .map_or(1, |size| size.div_ceil(4)) as u64;
        let fewest = match self.store {
            StoreKind::Asf | StoreKind::Rww if laps > WARM_UP_LAPS => {
                ASF_WRITES_PER_ROW * u64::from(self.plan.pages())
            }
            _ => FEWEST_WRITES.max(FEWEST_WORDS / words),
        };
        let (mut first, mut before, mut value) = (None, wear.get(), self.value);
        let (mut writes, mut boots_due, mut result) = (0, 0.0, None);
        loop {
            self.boot(&mut std::iter::from_fn(|| {
                if std::mem::replace(&mut before, wear.get()) < wear.get() {
                    let (first_writes, first_wear) = *first.get_or_insert((writes, wear.get()));
                    let (writes, rise) = (writes - first_writes, wear.get() - first_wear);
                    result = (rise >= laps && writes >= fewest).then_some((writes, rise));
                }
                // Ten tenths add up to a little less than 1.
                if result.is_some() || boots_due > 1.0 - 1e-9 {
                    boots_due -= 1.0;
                    return None;
                }
                (writes, boots_due) = (writes + 1, boots_due + boots_per_write);
                // A 16-bit store sees neither all ones, nor a value twice in a row.
                value = value % 0x7FFF + 1;
                Some((0, value))
            }))?;
            self.value = value;
            if let Some(result) = result {
                return Ok(result);
            }
        }
    }

    /// Opens the store and writes, with clean-up when it is asked for. Returns the capacity.
    fn boot(&mut self, writes: Writes) -> Result<Option<u32>> {
        let (options, memory) = (self.plan.options, &mut self.memory);
        let (settings, geometry) = (options.settings, memory.geometry);
        let variables = options.variables.unwrap_or(0);
        Ok(Some(match self.store {
            StoreKind::Ee | StoreKind::Ring => {
                let mut index = vec![0; options.addresses().unwrap_or(0) as usize];
                let mut store =
                    EeStore::open(self.store, memory, settings.ee(geometry), &mut index)?;
                for (address, value) in writes {
                    // The structs lie behind the variables. The first is the one that changes.
                    match options.structs.first() {
                        Some(&size) if value != 0 => {
                            store.save(variables as u16 + 1, &vec![value as u8; size])?
                        }
                        _ => store.write(address + 1, value.into())?,
                    }
                }
                store.capacity()
            }
            StoreKind::Classic => {
                // A cut can turn address 0 into any other, so it needs a note if any address does.
                let table = Vec::from_iter(0..variables as u16);
                let config = classic::Config::new(&table)
                    .reprogrammable(settings.reprogrammable)
                    .allow_torn_address(settings.allow_torn_address)
                    .second_page(geometry.page_count - 1);
                let mut store = classic::Store::open(memory, config)?;
                for (address, value) in writes {
                    store.write(address, value as u16)?;
                }
                store::classic_capacity(geometry.page_size)
            }
            StoreKind::Vars => {
                let mut ram = vec![0; vars::ram_size(geometry.page_size)];
                let mut store = vars::Store::open(memory, &mut ram)?;
                for (address, value) in writes {
                    store.set(address + 1, value as u16)?;
                }
                store.last_index().into()
            }
            StoreKind::Asf | StoreKind::Rww => {
                let config = settings.asf(self.store);
                if crate::device::is_blank(&memory.bytes) {
                    asf::Store::format(&mut *memory, config)?;
                }
                let mut store = asf::Store::open(memory, config)?;
                for (_, value) in writes {
                    store.write(0, &value.to_le_bytes())?;
                    store.commit()?;
                }
                u32::from(store.page_count()) * asf::PAGE_SIZE as u32
            }
            StoreKind::Txn => {
                let buffers = settings.txn_buffers();
                let layout = txn::Layout::new(nvkeep::Eeprom::geometry(memory), buffers)?;
                let mut block = vec![0; geometry.page_size as usize];
                let mut ram = vec![0; txn::ram_size(block.len(), buffers)];
                let config = txn::Config::new(&mut ram).buffers(buffers);
                let mut store = match crate::device::is_blank(&memory.bytes) {
                    true => txn::Store::format(memory, config)?,
                    false => txn::Store::open(memory, config)?,
                };
                // A block that is written again and again stays in the buffers, so several take turns.
                let blocks = options.payload.map_or(layout.block_count(), |bytes| {
                    bytes.div_ceil(geometry.page_size)
                });
                let blocks = blocks.min(u32::from(buffers) + 1);
                for (_, value) in writes {
                    block[..4].copy_from_slice(&value.to_le_bytes());
                    store.write(value % blocks, &block)?;
                    store.commit()?;
                }
                layout.block_count() * geometry.page_size
            }
            StoreKind::Counter => {
                let mut counter = Counter::open(memory)?;
                for _ in writes {
                    counter.increment().map_err(|error| anyhow!("{error}"))?;
                }
                return Ok(None);
            }
        }))
    }
}
