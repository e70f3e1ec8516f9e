//! The transactional blocks, on 12-byte pages: the smallest whose headers have all their fields.

mod image;

use nvkeep::txn::{Config, Error, Layout, Store, ram_size};
use nvkeep::{Eeprom, EepromGeometry};
use nvkeep_sim::SimEeprom;

use crate::cut::{Way, Ways};
use crate::key::Key;
use crate::model::{Change, GARBAGE, ITEMS, Model, NONE, REPORTED, Token, Values};
use crate::plan::{Call, Event, Finale, Job, Open, Plan, Subject};
use crate::recorder::Recorder;
use image::Image;

const PAGE: usize = 12;
/// Blocks that share a check page.
const GROUP: usize = 4;
const MOST_BUFFERS: u8 = 3;
/// What is written only to be rolled back.
const UNWANTED: Token = 1 << 30;

const CLEAN_UP: Call = Call::Other("cleanup");
const ROLL_BACK: Call = Call::Other("rollback");
const DROP_ONE: Call = Call::Other("write, rollback");
const DROP_TWO: Call = Call::Other("begin, write, write, rollback");
const BOTH: Call = Call::WriteTogether(&[0, 1]);

const REPORTED_BLOCK: &str = "a bit flips in the data page beside a torn header";
const TORN_AND_FLIPPED: &str = "a bit flips in a seal or label that a cut left one bit short";

const ALL_CALLS: &[&[Call]] = &[
    &[Call::Write(0)],
    &[Call::Write(1)],
    &[BOTH],
    &[DROP_ONE],
    &[ROLL_BACK],
    &[CLEAN_UP],
];
/// For an application that commits what it finds pending, and so would commit `DROP_ONE` too.
const WANTED_WRITES: &[&[Call]] = &[&[Call::Write(0)], &[Call::Write(1)], &[BOTH], &[DROP_TWO]];
const REPEATS: &[&[Call]] = &[
    &[Call::Write(0)],
    &[Call::Repeat(0)],
    &[DROP_TWO],
    &[CLEAN_UP],
];
const THREE_BLOCKS: &[&[Call]] = &[
    &[Call::Write(0)],
    &[Call::WriteTogether(&[1, 4, 0])],
    &[CLEAN_UP],
];
const FORMATS: &[&[Call]] = &[&[Call::Format], &[Call::Write(0)], &[CLEAN_UP]];
const ONE_OF_EACH: &[&[Call]] = &[&[BOTH], &[DROP_ONE, Call::Write(0)], &[Call::Format]];

const fn ways(writes: &'static [Way]) -> Ways {
    Ways {
        writes,
        erases: &[],
    }
}

/// A tear after the block number leaves the rest of a frame for a later tear to complete, and
/// `Trailing` leaves a new frame that lacks only its block number.
const TEARS: Ways = ways(&[
    Way::Leading(2),
    Way::Leading(6),
    Way::Leading(10),
    Way::Trailing(2),
    Way::Blank,
    Way::Scrambled,
]);
const RUINS: Ways = ways(&[Way::Scrambled]);
const ONE_BIT_SHORT: Ways = ways(&[Way::Nearly, Way::Scrambled]);
/// The last is longer than the region, so that all of it seems blank.
const MISREADS: Finale = Finale::Misreads(&[1, 2, 3, 14, 40]);

pub fn jobs() -> Vec<Job> {
    let two = |habit| Blocks::new(2, 2, habit);
    let (looks, commits) = (two(Habit::LooksFirst), two(Habit::CommitsPending));
    let three = Blocks::new(5, 3, Habit::LooksFirst);
    vec![
        Plan::new(ALL_CALLS, TEARS).on("blocks, stable cuts", looks),
        Plan::new(WANTED_WRITES, TEARS).on("blocks, pending writes committed", commits),
        Plan::new(THREE_BLOCKS, RUINS).on("blocks, 3 buffers and 2 check pages", three),
        Plan::new(REPEATS, TEARS).on("blocks, repeated values", looks),
        Plan::new(FORMATS, TEARS).on("blocks, first start and format", looks),
        Plan::new(ONE_OF_EACH, RUINS)
            .then(MISREADS)
            .on("blocks, misreads", looks),
        Plan::new(&[&[Call::Write(1)]], RUINS)
            .then(MISREADS)
            .on("blocks, misreads in a recovery", commits),
        Plan::new(ONE_OF_EACH, RUINS)
            .then(Finale::FlippedBits(13))
            .limits(&[(REPORTED_BLOCK, 198)])
            .on("blocks, a flipped bit", looks),
        Plan::new(ONE_OF_EACH, ONE_BIT_SHORT)
            .depth(4)
            .then(Finale::FlippedBits(13))
            .limits(&[(REPORTED_BLOCK, 1006), (TORN_AND_FLIPPED, 20244)])
            .on(
                "blocks, a flipped bit after tears of one bit",
                two(Habit::CleansUp),
            ),
    ]
}

/// What the application does after it has opened the store.
#[derive(Clone, Copy, PartialEq)]
enum Habit {
    /// It formats a new part, and otherwise reads before any recovery.
    LooksFirst,
    CleansUp,
    /// It commits a pending write, and cleans up.
    CommitsPending,
}

/// Item n is block n.
#[derive(Clone, Copy)]
struct Blocks {
    blocks: usize,
    buffers: usize,
    habit: Habit,
}

type Page = [u8; PAGE];

impl Blocks {
    fn new(blocks: usize, buffers: usize, habit: Habit) -> Self {
        let new = Self {
            blocks,
            buffers,
            habit,
        };
        let layout = Layout::new(new.geometry(), buffers as u8);
        assert_eq!(layout.map(|layout| layout.block_count()), Ok(blocks as u32));
        new
    }

    fn geometry(self) -> EepromGeometry {
        EepromGeometry {
            size: (self.header_page(self.buffers) * PAGE) as u32,
            page_size: PAGE as u32,
        }
    }

    fn check_page(self, block: usize) -> usize {
        1 + self.blocks + block / GROUP
    }

    fn header_page(self, slot: usize) -> usize {
        self.check_page(self.blocks - 1) + 1 + 3 * slot
    }

    fn config(self, ram: &mut [u8]) -> Config<'_> {
        Config::new(ram).buffers(self.buffers as u8)
    }
}

/// Each token gives other bytes throughout, and [`NONE`] the zeros that a format leaves.
fn bytes_of(token: Token) -> Page {
    let words = [0x9E37_79B1_u32, 0x85EB_CA6B, 0xC2B2_AE35].map(|odd| token.wrapping_mul(odd));
    std::array::from_fn(|at| words[at / 4].to_le_bytes()[at % 4])
}

fn token_of(page: &Page) -> Token {
    const INVERSE: u32 = 0x0E8B_2F51;
    let token = u32::from_le_bytes([page[0], page[1], page[2], page[3]]).wrapping_mul(INVERSE);
    if bytes_of(token) == *page {
        token
    } else {
        GARBAGE
    }
}

impl Subject for Blocks {
    type Memory = SimEeprom;

    fn starts(&self) -> Vec<(SimEeprom, Values)> {
        let (mut eeprom, mut values) = (SimEeprom::new(self.geometry()), [NONE; ITEMS]);
        let mut starts = vec![(eeprom.clone(), values)];
        let mut ram = [0; ram_size(PAGE, MOST_BUFFERS)];
        let mut store = Store::format(&mut eeprom, self.config(&mut ram)).expect("no fault");
        // One block at home and one leaving, with the front at each buffer.
        for token in 1..=2 * self.buffers + 1 {
            let block = usize::from(token == 1 || token == self.buffers + 1);
            values[block] = token as Token;
            let written = store.write(block as u32, &bytes_of(values[block]));
            written.and_then(|()| store.commit()).expect("no fault");
            if token >= 2 * self.buffers {
                starts.push(((**store.eeprom()).clone(), values));
            }
        }
        starts
    }

    fn boot(
        &self,
        device: Recorder<SimEeprom>,
        formats: bool,
        run: &mut dyn FnMut(&mut dyn Open),
    ) -> Result<(), String> {
        let mut ram = [0; ram_size(PAGE, MOST_BUFFERS)];
        let start = if formats { Store::format } else { Store::open };
        let started = start(device, self.config(&mut ram)).and_then(|mut store| {
            if self.habit == Habit::CommitsPending {
                unless_idle(store.commit())?;
            }
            if self.habit != Habit::LooksFirst || store.locate(0) == Err(Error::Uninitialised) {
                store.cleanup()?;
            }
            Ok(store)
        });
        run(&mut started.map_err(|why| why.to_string())?);
        Ok(())
    }

    fn lap(&self) -> Vec<Call> {
        vec![Call::Write(0); self.buffers + 1]
    }

    fn describe(&self, eeprom: &SimEeprom, model: &Model, key: &mut Key) {
        let image = Image::new(*self, eeprom);
        // A new value that has not reached the device cannot be shown, allowed or not.
        let is_held = |&token: &Token| token == NONE || image.pages.contains(&bytes_of(token));
        let mut allowed = model.allowed().to_vec();
        allowed.retain(|values| values.iter().all(is_held));
        let mut model = model.clone();
        model.narrow_to(&allowed);
        key.roles(&model);
        image.describe(&model, key);
    }

    fn limit(&self, eeprom: &SimEeprom, event: &Event) -> Option<&'static str> {
        let &Event::Flipped { bit, item, token } = event else {
            return None;
        };
        Image::new(*self, eeprom).limit(bit as usize / 8 / PAGE, item, token)
    }
}

/// For a call that ends a transaction, if there is one.
fn unless_idle(result: Result<(), Error>) -> Result<(), Error> {
    match result {
        Err(Error::WriteSequence | Error::Uninitialised) => Ok(()),
        other => other,
    }
}

/// Writes over whatever a cut has left, and rolls back first only if the store insists.
fn write_all(store: &mut Store<impl Eeprom>, items: &[(usize, Token)]) -> Result<(), Error> {
    let write = |store: &mut Store<_>| {
        if items.len() > 1 {
            store.begin()?;
        }
        let mut items = items.iter();
        items.try_for_each(|&(block, token)| store.write(block as u32, &bytes_of(token)))
    };
    match write(store) {
        Err(Error::WriteSequence) => store.rollback().and_then(|()| write(store)),
        other => other,
    }
}

impl Open for Store<'_, Recorder<'_, SimEeprom>> {
    fn read(&mut self) -> Result<Values, String> {
        let mut values = [NONE; ITEMS];
        for (block, value) in (0..self.layout().block_count()).zip(&mut values) {
            let mut page = [0; PAGE];
            *value = match Store::read(self, block, &mut page) {
                Ok(_) => token_of(&page),
                Err(Error::InvalidRead | Error::ProtectionFailure) => REPORTED,
                Err(why) => return Err(why.to_string()),
            };
        }
        Ok(values)
    }

    fn apply(&mut self, change: &Change) -> Result<(), String> {
        let unwanted = [(0, UNWANTED), (1, UNWANTED)];
        let outcome = match change {
            Change::Set(items) => write_all(self, items).and_then(|()| self.commit()),
            Change::Other("cleanup") => self.cleanup(),
            Change::Other("rollback") => unless_idle(self.rollback()),
            Change::Other(calls) => {
                let count = calls.matches("write").count();
                write_all(self, &unwanted[..count]).and_then(|()| self.rollback())
            }
            Change::Add(_) => unreachable!("no script adds"),
        };
        outcome.map_err(|why| match self.rollback() {
            Ok(()) => why.to_string(),
            Err(again) => format!("{why}, and then rollback: {again}"),
        })
    }
}
