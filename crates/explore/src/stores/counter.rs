//! The counter. Item 0 is the count. docs/counter-format.md says what the key leaves out.

use nvkeep::EepromGeometry;
use nvkeep::counter::Counter;
use nvkeep_sim::SimEeprom;

use crate::cut::{Way, Ways};
use crate::key::Key;
use crate::model::{Change, ITEMS, Model, NONE, Values};
use crate::plan::{Call, Event, Finale, Job, Open, Plan, Subject};
use crate::recorder::Recorder;

const ONE: Call = Call::Add(1);
const AMOUNT: u32 = 3;
const MORE: Call = Call::Add(AMOUNT);

const IN_HEADER: &str = "a flipped bit in the header in use costs the counts of its cell";
const IN_TICK: &str = "a flipped bit in a tick costs the counts from there on";
const COMPLETES: &str = "a flipped bit is all that a cut write lacks";

const EVERY_CALL: &[&[Call]] = &[&[ONE, ONE], &[MORE], &[Call::Format]];
const COUNTS: &[&[Call]] = &[&[ONE, ONE], &[MORE]];

const PAGE_TEARS: Ways = Ways {
    writes: &[
        Way::Nearly,
        Way::Leading(1),
        Way::Leading(5),
        Way::Leading(9),
        Way::Trailing(1),
        Way::Blank,
        Way::Scrambled,
    ],
    erases: &[],
};
const SHORT_TEARS: Ways = Ways {
    writes: &[Way::Leading(1), Way::Trailing(1), Way::Scrambled],
    erases: &[],
};
const BYTE_TEARS: Ways = Ways {
    writes: &[Way::Nearly, Way::Blank, Way::Scrambled],
    erases: &[],
};
const NEARLY: Ways = Ways {
    writes: &[Way::Nearly],
    erases: &[],
};

pub fn jobs() -> Vec<Job> {
    let (bytes, groups) = (Part::new(58, 1, 2), Part::new(70, 7, 2));
    let (small, large) = (Part::new(32, 8, 2), Part::new(80, 16, 3));
    let misreads = Plan::new(EVERY_CALL, NEARLY).depth(1);
    let misreads = misreads.then(Finale::Misreads(&[1, 2, 3, 5]));
    let silence = Plan::new(COUNTS, Ways::CLEAN).depth(0);
    let silence = silence.then(Finale::Misreads(&[9, 16, 30, 1000]));
    let flips = Plan::new(COUNTS, NEARLY).depth(2);

    vec![
        Plan::new(EVERY_CALL, BYTE_TEARS).on("counter, byte-wise", bytes),
        Plan::new(EVERY_CALL, SHORT_TEARS).on("counter, 2-byte pages", Part::new(60, 2, 2)),
        Plan::new(EVERY_CALL, SHORT_TEARS).on("counter, 4-byte pages", Part::new(64, 4, 2)),
        Plan::new(EVERY_CALL, SHORT_TEARS).on("counter, 7-byte pages", groups),
        Plan::new(EVERY_CALL, PAGE_TEARS).on("counter, 8-byte pages", small),
        Plan::new(EVERY_CALL, PAGE_TEARS).on("counter, 16-byte pages", large),
        misreads
            .clone()
            .on("counter, misreads, 7-byte pages", groups),
        misreads.on("counter, misreads, 16-byte pages", large),
        silence
            .clone()
            .on("counter, reads that stay wrong, byte-wise", bytes.silent()),
        silence.on(
            "counter, reads that stay wrong, 16-byte pages",
            large.silent(),
        ),
        flips
            .clone()
            .then(Finale::FlippedBits(3))
            .limits(&[(IN_HEADER, 5440), (IN_TICK, 4880), (COMPLETES, 18)])
            .on("counter, a flipped bit, byte-wise", Part::new(86, 1, 3)),
        flips
            .then(Finale::FlippedBits(1))
            .limits(&[(IN_HEADER, 1584)])
            .on("counter, a flipped bit, 16-byte pages", large),
    ]
}

#[derive(Clone, Copy)]
struct Part {
    size: usize,
    page: usize,
    cells: usize,
    /// It has counted, and an open may see nothing at all.
    is_silent: bool,
}

/// Laps, count and check.
type Header = [u8; 11];

impl Part {
    fn new(size: usize, page: usize, cells: usize) -> Self {
        Self {
            size,
            page,
            cells,
            is_silent: false,
        }
    }

    fn silent(mut self) -> Self {
        self.is_silent = true;
        self
    }

    fn cell_size(&self) -> usize {
        (self.size - 2 * self.page) / self.cells
    }

    fn header_size(&self) -> usize {
        if (8..11).contains(&self.page) { 8 } else { 11 }
    }

    fn header(&self, image: &[u8], cell: usize) -> Header {
        let (mut header, size) = ([0xFF; 11], self.header_size());
        header[11 - size..].copy_from_slice(&image[cell * self.cell_size()..][..size]);
        header
    }

    /// The header that has this count, and the laps of `like`.
    fn encode(&self, like: &Header, count: u32) -> Header {
        let round = |bits: u32, _| {
            let bits = bits.wrapping_mul(0x9E37_79B1);
            bits ^ bits >> 15
        };
        let signature = 0xC1 << 24 | (self.size + self.page * 0x1_9E37) as u32;
        let laps = !u32::from_le_bytes([like[0], like[1], like[2], 0xFF]);
        let check = (0..3).fold(count, round) ^ signature ^ (laps * u32::from(self.page >= 11));
        let mut header = *like;
        header[3..7].copy_from_slice(&(!count).to_le_bytes());
        header[7..].copy_from_slice(&(!check).to_le_bytes());
        header
    }

    fn count(&self, image: &[u8], cell: usize) -> Option<u32> {
        let header = self.header(image, cell);
        Some(count_field(&header)).filter(|&count| self.encode(&header, count) == header)
    }

    fn cell_in_use(&self, image: &[u8]) -> Option<(u32, usize)> {
        let counts = (0..self.cells).filter_map(|cell| Some((self.count(image, cell)?, cell)));
        counts.max()
    }

    /// The offsets of a cell's token and ticks.
    fn row(&self, cell: usize) -> impl Iterator<Item = usize> {
        let start = cell * self.cell_size();
        let token = start + self.header_size().next_multiple_of(self.page);
        (token..start + self.cell_size()).step_by(self.page)
    }

    fn ticks(&self, image: &[u8], cell: usize) -> usize {
        let mut row = self.row(cell).map(|at| image[at]);
        let token = row.next().filter(|_| self.count(image, cell) != Some(0));
        row.take_while(|&tick| Some(tick) == token).count()
    }

    /// Debris is described by the header above `count` that it is nearest to: by how far above,
    /// and by the bytes that it lacks. With less than half of such a check it is all alike.
    fn describe_debris(&self, debris: &Header, in_use: &Header, count: u32, key: &mut Key) {
        let next_laps = !u32::from_le_bytes([in_use[0], in_use[1], in_use[2], 0xFF]) + 1;
        let mut next_lap = *in_use;
        next_lap[..3].copy_from_slice(&(!next_laps).to_le_bytes()[..3]);
        let counts = (count + 1..=count + AMOUNT).chain([count_field(debris)]);
        let candidates = counts.filter(|&other| other > count).flat_map(|other| {
            [debris, in_use, &next_lap].map(|like| {
                let whole = self.encode(like, other);
                let lacks = (0..11).map(|at| u16::from(whole[at] != debris[at]) << at);
                let lacks: u16 = lacks.sum();
                (lacks.count_ones(), lacks, (other - count).min(AMOUNT + 1))
            })
        });
        let near = candidates.filter(|(_, lacks, _)| (lacks >> 7).count_ones() <= 2);
        match near.min() {
            Some((_, lacks, above)) => {
                key.extend(&[4, lacks as u8, (lacks >> 8) as u8, above as u8])
            }
            None => key.push(3),
        }
    }
}

fn count_field(header: &Header) -> u32 {
    !u32::from_le_bytes([header[3], header[4], header[5], header[6]])
}

/// 0x00, 0xFF, or debris that is nearer to the one or to the other.
fn class(byte: u8) -> u8 {
    match byte.count_ones() {
        0 => 0,
        1..=4 => 1,
        5..=7 => 2,
        _ => 3,
    }
}

impl Subject for Part {
    type Memory = SimEeprom;

    /// Each count of two laps, since the key does not tell apart the middle ticks of a row.
    fn starts(&self) -> Vec<(SimEeprom, Values)> {
        let mut eeprom = SimEeprom::new(EepromGeometry {
            size: self.size as u32,
            page_size: self.page as u32,
        });
        let mut counter = Counter::open(&mut eeprom).expect("blank memory");
        let mut starts = Vec::new();
        for count in 0..2 * self.lap().len() as u32 {
            if count != 0 || !self.is_silent {
                starts.push(((**counter.eeprom()).clone(), [count, 0, 0, 0, 0, 0]));
            }
            counter.increment().expect("no fault");
        }
        starts
    }

    fn boot(
        &self,
        device: Recorder<SimEeprom>,
        formats: bool,
        run: &mut dyn FnMut(&mut dyn Open),
    ) -> Result<(), String> {
        let start = if formats {
            Counter::format
        } else {
            Counter::open
        };
        let counter = start(device).map_err(|why| why.to_string())?;
        run(&mut Opened(counter, *self));
        Ok(())
    }

    fn lap(&self) -> Vec<Call> {
        vec![ONE; self.cells * self.row(0).count().max(1)]
    }

    fn describe(&self, eeprom: &SimEeprom, model: &Model, key: &mut Key) {
        let image = eeprom.image();
        let (header_count, in_use) = self.cell_in_use(image).unwrap_or((0, 0));
        let is_counting = header_count != 0;
        let ticks = self.ticks(image, in_use) * usize::from(is_counting);
        let count = header_count + ticks as u32;
        // Any boot settles the call in flight, so all that counts is whether the count is allowed.
        key.push(model.role(0, count).min(1));
        key.push(in_use as u8);
        let mut has_debris = false;
        for cell in 0..self.cells {
            let header = self.header(image, cell);
            match self.count(image, cell) {
                Some(found) => key.push(found.min(1) as u8),
                None if header == [0xFF; 11] => key.push(2),
                None => {
                    self.describe_debris(&header, &self.header(image, in_use), count, key);
                    has_debris = true;
                }
            }
        }
        for cell in 0..self.cells {
            let row: Vec<u8> = self.row(cell).map(|at| class(image[at])).collect();
            let done = if cell == in_use { ticks } else { 0 };
            let rest = row.get(1 + done..).unwrap_or_default();
            key.push(rest.len().min(if has_debris { 1 } else { 3 }) as u8);
            if !has_debris {
                key.extend(&row[..row.len().min(1)]);
                key.push(done.min(1) as u8);
                key.extend(&rest[..rest.len().min(1 + usize::from(cell == in_use))]);
            }
        }
        for copy in [2, 1] {
            key.push(class(image[self.size - copy * self.page]));
        }
    }

    fn limit(&self, eeprom: &SimEeprom, event: &Event) -> Option<&'static str> {
        let &Event::Flipped { bit, token, .. } = event else {
            return None;
        };
        let (image, at) = (eeprom.image(), bit as usize / 8);
        let (cell, (count, in_use)) = (at / self.cell_size(), self.cell_in_use(image)?);
        let mut flipped = image.to_vec();
        flipped[at] ^= 1 << (bit % 8);
        let tick = self.row(in_use).skip(1).position(|tick| tick == at);
        let ticks = self.ticks(image, in_use);
        let in_header = cell < self.cells && at % self.cell_size() < self.header_size();
        let others = (0..self.cells).filter(|&other| other != in_use);
        let before = others.filter_map(|other| Some((self.count(image, other)?, other)));
        let before = before
            .max()
            .map(|(count, cell)| count + self.ticks(image, cell) as u32);
        match tick {
            Some(tick) if tick < ticks && token == count + tick as u32 => Some(IN_TICK),
            Some(tick) if tick == ticks && token == count + tick as u32 + 1 => Some(COMPLETES),
            _ if in_header && cell == in_use && Some(token) == before => Some(IN_HEADER),
            _ if in_header && cell != in_use && Some(token) == self.count(&flipped, cell) => {
                Some(COMPLETES)
            }
            _ => None,
        }
    }
}

struct Opened<'a>(Counter<Recorder<'a, SimEeprom>>, Part);

impl Open for Opened<'_> {
    fn read(&mut self) -> Result<Values, String> {
        let (image, part) = (self.0.eeprom().device.image(), self.1);
        let good = image[part.size - 2 * part.page] | image[part.size - part.page];
        let mut values = [NONE; ITEMS];
        values[0] = self.0.count();
        match values[0] {
            _ if (good.trailing_ones() as usize) < part.cells => Err("a cell is retired".into()),
            // No open can tell a silent chip from a blank one. The calls that follow must be right.
            0 if part.is_silent => Err("it shows nothing".into()),
            _ => Ok(values),
        }
    }

    fn apply(&mut self, change: &Change) -> Result<(), String> {
        let &Change::Add(amount) = change else {
            unreachable!("no script has {change:?}");
        };
        self.0.add(amount).map_err(|why| why.to_string())
    }
}
