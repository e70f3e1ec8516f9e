//! The transactional blocks, on 12-byte pages: the smallest whose headers have all their fields.

use nvkeep::txn::{Config, Error, Layout, Store, ram_size};
use nvkeep::{Eeprom, EepromGeometry};
use nvkeep_sim::SimEeprom;

use crate::cut::{Way, Ways};
use crate::key::Key;
use crate::model::{Change, GARBAGE, ITEMS, Model, NONE, REPORTED, Token, Values};
use crate::plan::{Call, Event, Finale, Job, Open, Plan, Subject};
use crate::recorder::Recorder;

const PAGE: usize = 12;
/// Blocks that share a check page.
const GROUP: usize = 4;
const MOST_BUFFERS: u8 = 3;
const NO_BLOCK: u16 = 0xFFFF;
const GROUPED: u8 = 0x04;
const COMMITTED: u8 = 0x20;
/// What is written only to be rolled back.
const UNWANTED: Token = 1 << 30;

const CLEAN_UP: Call = Call::Other("cleanup");
const ROLL_BACK: Call = Call::Other("rollback");
const DROP_ONE: Call = Call::Other("write, rollback");
const DROP_TWO: Call = Call::Other("begin, write, write, rollback");
const BOTH: Call = Call::WriteTogether(&[0, 1]);

const REPORTED_BLOCK: &str = "a bit flips in the data page beside a torn header";
const TORN_AND_FLIPPED: &str = "a bit flips in the seal or label that the last cut tore";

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

static CRC16: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_MCRF4XX);
static CRC32: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_JAMCRC);

/// A frame with at most one wrong bit.
#[derive(Clone, Copy)]
struct Frame {
    tag: u8,
    is_exact: bool,
}

/// The device, read by `docs/txn-format.md` alone.
struct Image<'a> {
    shape: Blocks,
    pages: &'a [Page],
}

fn word(page: &Page, index: usize) -> u16 {
    u16::from_le_bytes([page[2 * index], page[2 * index + 1]])
}

fn with_start(page: &Page, start: &[u8]) -> Page {
    std::array::from_fn(|at| *start.get(at).unwrap_or(&page[at]))
}

impl<'a> Image<'a> {
    fn new(shape: Blocks, eeprom: &'a SimEeprom) -> Self {
        let pages = eeprom.image().as_chunks().0;
        Self { shape, pages }
    }

    fn signature(&self) -> [u8; 4] {
        let (buffers, pages) = (self.shape.buffers as u8, self.pages.len() as u8);
        [PAGE as u8 - 1, buffers, pages, 0]
    }

    /// What `bytes` would be in page `number`.
    fn frame_of(&self, number: usize, bytes: &Page) -> Option<Frame> {
        const MIX: u32 = 0x9E37_79B1;
        let place = u32::from_le_bytes(self.signature()).wrapping_mul(MIX) ^ number as u32;
        let (seed, frame) = match number {
            0 => (u32::from_le_bytes(*b"nvkT"), &bytes[..8]),
            _ => (place.wrapping_mul(MIX), &bytes[..]),
        };
        let (body, trailer) = frame.split_last_chunk()?;
        let mut digest = CRC32.digest_with_initial(seed.reverse_bits());
        digest.update(body);
        let syndrome = digest.finalize() ^ u32::from_le_bytes(*trailer);
        let next = |&error: &u32| Some(error >> 1 ^ ((error & 1) * 0xEDB8_8320));
        let one_bit = std::iter::successors(Some(1 << 31), next).take(frame.len() * 8);
        [0].into_iter().chain(one_bit).find_map(|error| {
            let tag = (syndrome ^ error).wrapping_mul(0x0E89_620B);
            (tag < 64).then_some(Frame {
                tag: tag as u8,
                is_exact: error == 0,
            })
        })
    }

    fn frame(&self, number: usize) -> Option<Frame> {
        self.frame_of(number, &self.pages[number])
    }

    fn describe(&self, model: &Model, key: &mut Key) {
        let shape = self.shape;
        let label = self.frame(0);
        let completed = self.frame_of(0, &with_start(&self.pages[0], &self.signature()));
        for frame in [label, completed] {
            key.push(frame.map_or(0, |frame| 1 + 2 * frame.tag + u8::from(frame.is_exact)));
        }
        if label.is_some_and(|frame| frame.tag == 0 && frame.is_exact) {
            // A format writes every page again without reading it.
            return key.push(
                self.pages[1..]
                    .iter()
                    .all(|page| *page == [0xFF; PAGE])
                    .into(),
            );
        }
        for block in 0..shape.blocks {
            let (home, checks) = (&self.pages[1 + block], shape.check_page(block));
            key.push(model.role(block, token_of(home)));
            key.push(self.frame(checks).map_or(0, |frame| {
                let agrees = word(&self.pages[checks], block % GROUP) == CRC16.checksum(home);
                1 + u8::from(agrees) + 2 * u8::from(frame.is_exact)
            }));
        }
        let (front, lap) = self.front();
        key.push(front as u8);
        for slot in 0..shape.buffers {
            self.describe_buffer(slot, (front, lap), model, key);
        }
        self.describe_saved_checks(front, key);
    }

    /// The buffer after the newest seal, and the lap in which it is next written.
    fn front(&self) -> (usize, u8) {
        let seal = |slot| Some((slot, self.frame(self.shape.header_page(slot) + 2)?.tag & 3));
        let seals: Vec<_> = (0..self.shape.buffers).filter_map(seal).collect();
        match seals.iter().rfind(|seal| seal.1 == seals[0].1) {
            Some(&(slot, lap)) if slot + 1 < self.shape.buffers => (slot + 1, lap),
            Some(&(_, lap)) => (0, lap + 1),
            None => (0, 0),
        }
    }

    fn describe_buffer(&self, slot: usize, front: (usize, u8), model: &Model, key: &mut Key) {
        let first = self.shape.header_page(slot);
        let (header, data) = (&self.pages[first], &self.pages[first + 1]);
        let is_sealed = slot != front.0 && self.frame(first + 2).is_some_and(|seal| seal.is_exact);
        let describe = |key: &mut Key, frame: Frame, block: u16| {
            let laps = frame.tag.wrapping_sub(front.1) & 3;
            let flags = match (slot == front.0 && laps != 0, is_sealed) {
                // The record before the oldest is gone.
                (true, _) => COMMITTED,
                (_, true) => !3 & !GROUPED,
                _ => !3,
            };
            key.extend(&[frame.tag & flags | laps, frame.is_exact.into(), block as u8]);
        };
        // A torn frame is described by what it would be if a later tear gave it a block number.
        for number in [first, first + 2] {
            let page = &self.pages[number];
            let blocks = (0..self.shape.blocks as u16).chain([NO_BLOCK]);
            let found = [word(page, 0)].into_iter().chain(blocks).find_map(|block| {
                let frame = self.frame_of(number, &with_start(page, &block.to_le_bytes()));
                Some((frame?, block))
            });
            key.push(found.map_or(0, |(_, block)| 1 + u8::from(block == word(page, 0))));
            if let Some((frame, block)) = found {
                describe(key, frame, block);
                key.push(model.role(block.into(), token_of(data)));
                let checks = (word(header, 1), &header[4..8]);
                let fits = checks
                    == (
                        CRC16.checksum(data),
                        &CRC32.checksum(data).to_le_bytes()[..],
                    );
                key.push((number == first && block != NO_BLOCK && fits).into());
            }
        }
    }

    /// The newest seal's copy of a check page has its word 0 in the place of the leaving block's.
    fn describe_saved_checks(&self, front: usize, key: &mut Key) {
        let shape = self.shape;
        let seal = shape.header_page((front + shape.buffers - 1) % shape.buffers) + 2;
        let leaving = word(&self.pages[shape.header_page(front)], 0) as usize;
        let is_old = self
            .frame(shape.header_page(front))
            .is_some_and(|header| header.tag & 3 != self.front().1 & 3);
        let group = (0..shape.blocks).filter(|block| is_old && block / GROUP == leaving / GROUP);
        for block in group.filter(|&block| block != leaving) {
            let index = if block % GROUP == 0 { leaving } else { block } % GROUP;
            key.push(
                (word(&self.pages[seal], index) == CRC16.checksum(&self.pages[1 + block])).into(),
            );
        }
    }

    /// Why `item` may show `token` after a bit of page `number` has flipped.
    fn limit(&self, number: usize, item: usize, token: Token) -> Option<&'static str> {
        let is_torn = |number| !self.frame(number).is_some_and(|frame| frame.is_exact);
        let Some(in_ring) = number.checked_sub(self.shape.header_page(0)) else {
            return (number == 0 && is_torn(0)).then_some(TORN_AND_FLIPPED);
        };
        let header = number - in_ring % 3;
        let names_item = usize::from(word(&self.pages[header + 2], 0)) == item;
        let is_half_moved = self.frame(self.shape.check_page(item)).is_none()
            && token_of(&self.pages[1 + item]) == GARBAGE;
        match in_ring % 3 {
            1 if token == REPORTED && names_item && is_torn(header) => Some(REPORTED_BLOCK),
            2 if is_torn(number) && (token != GARBAGE || is_half_moved) => Some(TORN_AND_FLIPPED),
            _ => None,
        }
    }
}
