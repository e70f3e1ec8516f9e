//! The ring. Item n is address n + 1, and a token is its own value.

mod describe;
mod lines;
mod plans;

use nvkeep::ee::{Config, RingStore, Store};
use nvkeep::{Error, Flash, FlashGeometry};
use nvkeep_sim::{FlashConfig, Overwrite, SimFlash};

use super::settings::{self, Application, CLEAN_UP};
use crate::cut::Operation;
use crate::key::Key;
use crate::model::{Change, ITEMS, Model, NONE, Values};
use crate::plan::{Call, Event, Open, Subject};
use crate::recorder::Recorder;
use lines::Line;
pub use plans::jobs;

const LINE: usize = 8;
/// The lines of a page, and of its header. As many as those are reserved at its end.
const LINES: usize = 16;
const HEADER: usize = 4;
const TWO_HIDDEN_LINES: &str = "two cut lines in a row read blank";
const RAISED_COUNT: &str = "a flipped bit looks like a cut of a last write";

#[derive(Clone, Copy, PartialEq)]
enum Start {
    Blank,
    /// At each step of its first lap.
    InUse,
    /// ST's layout, at each step up to its second transfer.
    St,
    /// A ring of one page less, and a page of an older ring after it.
    Smaller,
}

#[derive(Clone, Copy)]
struct Ring {
    pages: usize,
    variables: usize,
    start: Start,
    /// Which of those starts, if not all.
    only: &'static [usize],
    is_mapped: bool,
    is_indexed: bool,
    /// It is used by an [`Application`].
    has_settings: bool,
}

impl Ring {
    fn flash(&self, pages: usize, image: &[u8]) -> SimFlash {
        let mut config = FlashConfig::new(FlashGeometry {
            page_size: (LINES * LINE) as u32,
            page_count: pages as u32,
            write_size: LINE as u32,
        });
        config.mapped = self.is_mapped;
        if self.start != Start::St {
            config.overwrite = Overwrite::Never;
        }
        SimFlash::with_image(config, image)
    }

    /// The images of a store of `pages` after each of so many writes.
    fn history(&self, pages: usize, writes: usize) -> Vec<(Vec<u8>, Values)> {
        let (mut flash, mut values) = (self.flash(pages, &[]), [NONE; ITEMS]);
        let items = (1..self.variables).chain(std::iter::repeat_n(0, writes));
        let steps = (1..).zip(items).map(|(token, item)| {
            let address = item as u16 + 1;
            match self.start {
                Start::St => Store::open(&mut flash, Config::new())
                    .and_then(|mut store| store.write(address, token)),
                _ => RingStore::open(&mut flash, Config::new())
                    .and_then(|mut store| store.write(address, token)),
            }
            .expect("no fault");
            values[item] = token;
            (flash.image().to_vec(), values)
        });
        steps.collect::<Vec<_>>().split_off(self.variables - 1)
    }
}

impl Subject for Ring {
    type Memory = SimFlash;

    fn starts(&self) -> Vec<(SimFlash, Values)> {
        let images = match self.start {
            Start::InUse if self.has_settings && self.variables == settings::VARIABLES => {
                let (blank, writes) = (self.flash(self.pages, &[]), 4 * self.pages as u32);
                settings::history(blank, writes, |device, run| {
                    run(&mut RingStore::open(device, Config::new()).expect("no fault"))
                })
            }
            Start::Blank => vec![(Vec::new(), [NONE; ITEMS])],
            Start::InUse => self.history(self.pages, 4 * self.pages),
            Start::St => self
                .history(self.pages, 24)
                .into_iter()
                .skip(10)
                .step_by(11)
                .collect(),
            Start::Smaller => {
                let (older, _) = self.history(self.pages, 9).pop().expect("some writes");
                let smaller = self.history(self.pages - 1, 8).into_iter();
                smaller
                    .map(|(image, values)| ([&image, &older[image.len()..]].concat(), values))
                    .collect()
            }
        };
        let is_chosen = |step: &usize| self.only.is_empty() || self.only.contains(step);
        (0..images.len())
            .filter(is_chosen)
            .map(|step| images[step].clone())
            .map(|(image, values)| (self.flash(self.pages, &image), values))
            .collect()
    }

    fn boot(
        &self,
        device: Recorder<SimFlash>,
        formats: bool,
        run: &mut dyn FnMut(&mut dyn Open),
    ) -> Result<(), String> {
        let start = if formats {
            RingStore::format
        } else {
            RingStore::open
        };
        let mut index = [0; ITEMS];
        let store = start(
            device,
            Config::new().index(&mut index[..self.variables * usize::from(self.is_indexed)]),
        );
        let store = store.map_err(|why| why.to_string())?;
        match self.has_settings {
            true => run(&mut Application::new(store, self.variables)),
            false => run(&mut Opened(store, self.variables)),
        }
        Ok(())
    }

    fn lap(&self) -> Vec<Call> {
        let writes = self.pages * (LINES - 2 * HEADER - self.variables);
        settings::lap(writes, self.has_settings)
    }

    fn describe(&self, flash: &SimFlash, model: &Model, key: &mut Key) {
        describe::describe(
            flash,
            model,
            key,
            self.start == Start::InUse,
            self.start == Start::St,
        );
    }

    fn limit(&self, flash: &SimFlash, event: &Event) -> Option<&'static str> {
        match *event {
            Event::Operation(Operation::Write(at, bytes)) => {
                follows_a_hidden_line(flash, *at, bytes).then_some(TWO_HIDDEN_LINES)
            }
            Event::Flipped { bit, item, .. } => {
                looks_like_a_cut(flash, bit as usize, item).then_some(RAISED_COUNT)
            }
            _ => None,
        }
    }
}

/// Whether `bit` is a zero among the high bits of the count, in an element of `item` that was the
/// last write before a boot.
fn looks_like_a_cut(flash: &SimFlash, bit: usize, item: usize) -> bool {
    let (number, count) = (bit / 8 / LINE, flash.image().len() / LINE);
    let mut later = (1..count).map(|ahead| (number + ahead) % count);
    let is_gap = |&number: &usize| {
        number % LINES < HEADER
            || number % LINES >= LINES - HEADER && line(flash, number) == Line::Blank
    };
    let next = later.find(|number| !is_gap(number));
    (27..32).contains(&(bit % 64))
        && flash.image()[bit / 8] >> (bit % 8) & 1 == 0
        && matches!(line(flash, number), Line::Valid(address, ..) if usize::from(address) == item + 1)
        && !next.is_some_and(|next| matches!(line(flash, next), Line::Valid(..)))
}

fn line(flash: &SimFlash, number: usize) -> Line {
    lines::parse(&flash.image()[number * LINE..][..LINE])
}

/// Whether this programs a cut line that reads blank, since the run's filler has landed on another.
fn follows_a_hidden_line(flash: &SimFlash, at: u32, bytes: &[u8]) -> bool {
    let (number, count) = (at as usize / LINE, flash.image().len() / LINE);
    let span = number * LINE..(number + 1) * LINE;
    let mut earlier = (1..count).map(|back| (number + count - back) % count);
    let is_written =
        |&number: &usize| number % LINES >= HEADER && line(flash, number) != Line::Blank;
    flash.unstable().any(|cells| cells == span)
        && number % LINES >= HEADER
        && lines::parse(bytes) != Line::Filler
        && earlier
            .find(is_written)
            .is_some_and(|before| flash.is_damaged((before * LINE) as u32))
}

struct Opened<'a, F>(RingStore<'a, F>, usize);

impl<F: Flash> Open for Opened<'_, F> {
    fn read(&mut self) -> Result<Values, String> {
        let mut values = [NONE; ITEMS];
        for (address, value) in (1..).zip(&mut values[..self.1]) {
            *value = self
                .0
                .read(address)
                .map_err(|why| why.to_string())?
                .unwrap_or(NONE);
        }
        Ok(values)
    }

    fn apply(&mut self, change: &Change) -> Result<(), String> {
        let address = |item: usize| item as u16 + 1;
        let outcome: Result<(), Error> = match change {
            Change::Set(items) => match items[..] {
                [(item, NONE)] => self.0.delete(address(item)),
                [(item, token)] => self.0.write(address(item), token),
                _ => self.0.write_many(
                    &items
                        .iter()
                        .map(|&(item, token)| (address(item), token))
                        .collect::<Vec<_>>(),
                ),
            }
            .map(drop),
            _ => self.0.clean_up().map(drop),
        };
        outcome.map_err(|why| why.to_string())
    }
}
