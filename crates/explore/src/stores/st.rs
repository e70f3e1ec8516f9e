//! ST's layout. Item n is address n + 1, and a token is its own value.

use nvkeep::FlashGeometry;
use nvkeep::ee::{Config, Store};
use nvkeep_sim::{FlashConfig, SimFlash};

use crate::cut::{Operation, Way, Ways};
use crate::key::Key;
use crate::model::{Change, ITEMS, Model, NONE, Values};
use crate::plan::{Call, Event, Job, Open, Plan, Subject};
use crate::recorder::Recorder;

const LINE: usize = 8;
const HEADER: usize = 4 * LINE;
const VARIABLES: usize = 2;
const CLEAN_UP: Call = Call::Other("clean-up");
const TWO_HIDDEN_LINES: &str = "two cut lines in a row read blank";

const SCRIPTS: &[&[Call]] = &[
    &[Call::Write(0), CLEAN_UP, Call::Write(0), CLEAN_UP],
    &[Call::Write(1), Call::Write(0)],
    &[Call::Repeat(0)],
    &[Call::Revert(0)],
];

const STABLE: Ways = Ways {
    writes: &[Way::Half, Way::Unreadable],
    erases: &[
        Way::Half,
        Way::Leading(HEADER),
        Way::Trailing(HEADER),
        Way::Scrambled,
    ],
};
const UNSTABLE: Ways = Ways {
    writes: &[Way::Unstable],
    erases: &[Way::Unstable],
};

pub fn jobs() -> Vec<Job> {
    let (two, four) = (
        St {
            pages: 2,
            lines: 10,
        },
        St { pages: 4, lines: 8 },
    );
    vec![
        Plan::new(SCRIPTS, STABLE).on("st, 2 pages, stable cuts", two),
        Plan::new(SCRIPTS, UNSTABLE)
            .depth(4)
            .on("st, 4 pages, unstable cuts", four),
    ]
}

#[derive(Clone, Copy)]
struct St {
    pages: usize,
    lines: usize,
}

impl Subject for St {
    type Memory = SimFlash;

    fn starts(&self) -> Vec<(SimFlash, Values)> {
        let mut flash = SimFlash::new(FlashConfig::new(FlashGeometry {
            page_size: (self.lines * LINE) as u32,
            page_count: self.pages as u32,
            write_size: LINE as u32,
        }));
        let (mut starts, mut values) = (vec![(flash.clone(), [NONE; ITEMS])], [NONE; ITEMS]);
        // Every level of filling, so that a search of few steps meets the transfers too.
        let mut store = Store::open(&mut flash, Config::new()).expect("blank flash");
        for token in 1..=(self.pages * self.lines) as u32 {
            let item = usize::from(token == 1);
            store
                .write(item as u16 + 1, token)
                .and(store.clean_up())
                .expect("no fault");
            values[item] = token;
            starts.push(((**store.flash()).clone(), values));
        }
        starts
    }

    fn boot(
        &self,
        device: Recorder<SimFlash>,
        formats: bool,
        run: &mut dyn FnMut(&mut dyn Open),
    ) -> Result<(), String> {
        let start = if formats { Store::format } else { Store::open };
        let mut index = [0; VARIABLES];
        let store = start(device, Config::new().index(&mut index));
        run(&mut store.map_err(|why| why.to_string())?);
        Ok(())
    }

    fn lap(&self) -> Vec<Call> {
        [Call::Write(0), CLEAN_UP].repeat(self.pages * (self.lines - 4) - 2)
    }

    fn describe(&self, flash: &SimFlash, model: &Model, key: &mut Key) {
        key.roles(model);
        let mut first_generation = None;
        key.pages(flash, 0..self.pages, |key, page| {
            for at in page.step_by(LINE) {
                key.unit(flash, at..at + LINE, |key, line| {
                    let word = |at: usize| u32::from_le_bytes(line[at..at + 4].try_into().unwrap());
                    let (address, value) = (word(0) as u16, word(4));
                    match (word(0), value) {
                        (u32::MAX, u32::MAX) => key.push(0),
                        (0xAAAA_AAAA, 0xAAAA_AAAA) => key.push(1),
                        _ if CRC.checksum(&[7, 6, 5, 4, 1, 0].map(|at| line[at]))
                            != (word(0) >> 16) as u16 =>
                        {
                            key.push(if word(0) == 0 { 2 } else { 3 });
                        }
                        _ if address == 0 => {
                            let generation =
                                line[5].wrapping_sub(*first_generation.get_or_insert(line[5]));
                            key.extend(&[line[4], generation]);
                        }
                        _ => key.extend(&[4, line[0], model.role(usize::from(address) - 1, value)]),
                    }
                });
            }
        });
    }

    fn limit(&self, flash: &SimFlash, event: &Event) -> Option<&'static str> {
        let Event::Operation(Operation::Write(at, line)) = event else {
            return None;
        };
        let (at, page) = (*at as usize, self.lines * LINE);
        let before = at.checked_sub(if at % page == HEADER {
            HEADER + LINE
        } else {
            LINE
        })?;
        let was_cut = |at: usize| flash.unstable().any(|span| span == (at..at + LINE));
        let is_zeroed = flash.image()[before..][..LINE] == [0; LINE];
        let is_element = at % page >= HEADER && line[..] != [0; LINE];
        (is_element && was_cut(at) && is_zeroed && flash.is_damaged(before as u32))
            .then_some(TWO_HIDDEN_LINES)
    }
}

static CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_CMS);

impl Open for Store<'_, Recorder<'_, SimFlash>> {
    fn read(&mut self) -> Result<Values, String> {
        let mut values = [NONE; ITEMS];
        for (address, value) in (1..).zip(&mut values[..VARIABLES]) {
            *value = Store::read(self, address)
                .map_err(|why| why.to_string())?
                .unwrap_or(NONE);
        }
        Ok(values)
    }

    fn apply(&mut self, change: &Change) -> Result<(), String> {
        match change {
            Change::Set(items) => self.write(items[0].0 as u16 + 1, items[0].1).map(drop),
            _ => self.clean_up().map(drop),
        }
        .map_err(|why| why.to_string())
    }
}
