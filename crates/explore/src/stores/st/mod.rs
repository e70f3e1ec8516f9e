//! ST's layout. Item n is address n + 1, and a token is its own value.

mod alike;
mod vendor;

use nvkeep::FlashGeometry;
use nvkeep::ee::{Config, Store};
use nvkeep_sim::{FlashConfig, SimFlash};

use super::settings::{self, Application, CLEAN_UP, LAST_SAVES, SAVES, TIDY_WRITES};
use crate::cut::{Operation, Way, Ways};
use crate::key::Key;
use crate::model::{Change, ITEMS, Model, NONE, Values};
use crate::plan::{Call, Event, Finale, Job, Open, Plan, Subject};
use crate::recorder::Recorder;
use alike::Content;

const LINE: usize = 8;
const HEADER: usize = 4 * LINE;
const VARIABLES: usize = 2;

const TWO_HIDDEN_LINES: &str = "two cut lines in a row read blank";
const OWN_VALUE: &str = "a flipped bit costs the value that it sits in";

/// Item 1 is only ever copied.
const WRITES: &[&[Call]] = &[
    &[Call::Write(0), CLEAN_UP, Call::Write(0), CLEAN_UP],
    &[Call::Repeat(0)],
    &[Call::Revert(0)],
];
const NO_CLEAN_UP: &[&[Call]] = &[WRITES[0], &[Call::Write(0); 7], WRITES[1], WRITES[2]];
const FORMATS: &[&[Call]] = &[WRITES[0], &[Call::Format, Call::Write(0)]];

/// Zeros reach the RECEIVE mark, the ACTIVE mark, or the start record.
const ALL_STABLE: Ways = Ways {
    writes: &[Way::Half, Way::Barely],
    erases: &[
        Way::Half,
        Way::Leading(HEADER),
        Way::Trailing(HEADER),
        Way::Scrambled,
        Way::Zeros(LINE),
        Way::Zeros(2 * LINE),
        Way::Zeros(HEADER + LINE),
    ],
};
const STABLE: Ways = Ways {
    writes: &[Way::Half],
    erases: &[
        Way::Half,
        Way::Leading(HEADER),
        Way::Trailing(HEADER),
        Way::Zeros(2 * LINE),
    ],
};
const WITH_ECC: Ways = Ways {
    writes: &[Way::Half, Way::Unreadable],
    erases: &[Way::Unreadable, Way::Trailing(HEADER), Way::Zeros(2 * LINE)],
};
const UNSTABLE: Ways = Ways {
    writes: &[Way::Unstable],
    erases: &[Way::Unstable],
};
const MIXED: Ways = Ways {
    writes: &[Way::Unstable, Way::Half],
    erases: &[Way::Unstable, Way::Trailing(HEADER), Way::Zeros(2 * LINE)],
};

#[rustfmt::skip]
pub fn jobs() -> Vec<Job> {
    let (two, small) = (St::new(2, 12), St::new(2, 9));
    // A transfer leaves a free page behind it, spans two pages, or fills its half.
    let (four, spanned, packed) = (St::new(4, 7), St::new(4, 6), St::new(2, 7));
    let new = St::new(2, 8).by_callback().starting(Start::Blank);
    let vendor = four.starting(Start::Vendor);
    let with_struct = St::new(2, 16).starting(Start::Saved).with_settings();
    let misreads = Finale::Misreads(&[1, 2, 3, 1000]);
    let plan = Plan::new;
    vec![
        // The least room in which a write is acknowledged on the page behind a late commit.
        plan(WRITES, UNSTABLE).depth(4).limits(&[(TWO_HIDDEN_LINES, 606)]).on("st, 4 larger pages, unstable cuts", St::new(4, 8)),
        plan(WRITES, UNSTABLE).depth(4).limits(&[(TWO_HIDDEN_LINES, 626)]).on("st, 2 pages, unstable cuts", two),
        plan(WRITES, UNSTABLE).depth(4).limits(&[(TWO_HIDDEN_LINES, 244)]).on("st, 4 pages, unstable cuts", four),
        plan(WRITES, STABLE).on("st, 4 pages, stable cuts", four),
        plan(NO_CLEAN_UP, ALL_STABLE).on("st, 2 pages, stable cuts", two),
        plan(WRITES, MIXED).depth(4).on("st, 2 pages, mixed cuts", small),
        plan(WRITES, WITH_ECC).on("st, ECC errors", St::new(2, 11).by_callback()),
        plan(WRITES, STABLE).on("st, no room for records, stable cuts", spanned),
        plan(WRITES, MIXED).depth(4).on("st, no room for records, mixed cuts", spanned),
        plan(WRITES, MIXED).depth(4).on("st, every line a variable, mixed cuts", packed),
        plan(FORMATS, STABLE).on("st, first start and format, stable cuts", new),
        plan(FORMATS, UNSTABLE).depth(4).limits(&[(TWO_HIDDEN_LINES, 120)]).on("st, first start and format, unstable cuts", new),
        plan(WRITES, STABLE).depth(4).on("st, after ST's driver, stable cuts", vendor),
        plan(WRITES, UNSTABLE).depth(3).limits(&[(TWO_HIDDEN_LINES, 81)]).on("st, after ST's driver, unstable cuts", vendor),
        plan(SAVES, UNSTABLE).depth(3).limits(&[(TWO_HIDDEN_LINES, 14)]).on("st, settings, saves, unstable cuts", with_struct),
        plan(SAVES, STABLE).depth(4).on("st, settings, saves, stable cuts", with_struct),
        plan(LAST_SAVES, UNSTABLE).depth(3).limits(&[(TWO_HIDDEN_LINES, 2)]).on("st, settings, last saves, unstable cuts", St::new(4, 8).with_settings()),
        plan(LAST_SAVES, STABLE).depth(4).on("st, settings, last saves, stable cuts", St::new(4, 8).with_settings()),
        plan(TIDY_WRITES, STABLE).depth(2).on("st, settings, no erase after ST's driver", St::new(4, 8).starting(Start::Vendor).with_settings()),
        plan(FORMATS, WITH_ECC).depth(1).then(misreads).on("st, misreads in use", St::new(2, 11).by_callback()),
        plan(FORMATS, WITH_ECC).depth(1).then(misreads).on("st, misreads at first start", new),
        plan(WRITES, STABLE).depth(2).then(Finale::FlippedBits(13)).limits(&[(OWN_VALUE, 7525)]).on("st, a flipped bit", four),
    ]
}

#[derive(Clone, Copy)]
enum Start {
    Blank,
    /// A young log and a full one, so that a search of few steps meets the transfers too.
    InUse,
    Vendor,
    /// With a struct, at each step up to a transfer.
    Saved,
}

#[derive(Clone, Copy)]
struct St {
    pages: usize,
    lines: usize,
    /// That is quicker, but has no ECC errors and no misreads.
    is_mapped: bool,
    start: Start,
    /// It is used by an [`Application`].
    has_settings: bool,
}

impl St {
    fn new(pages: usize, lines: usize) -> Self {
        Self {
            pages,
            lines,
            is_mapped: true,
            start: Start::InUse,
            has_settings: false,
        }
    }

    fn by_callback(self) -> Self {
        Self {
            is_mapped: false,
            ..self
        }
    }

    fn starting(self, start: Start) -> Self {
        Self { start, ..self }
    }

    fn with_settings(self) -> Self {
        Self {
            has_settings: true,
            ..self
        }
    }

    fn variables(&self) -> usize {
        match self.start {
            Start::Saved => settings::VARIABLES,
            _ => VARIABLES,
        }
    }

    fn page_size(&self) -> usize {
        self.lines * LINE
    }

    /// The element lines of a half.
    fn slots(&self) -> usize {
        self.pages / 2 * (self.lines - 4)
    }

    fn in_use(&self, mut flash: SimFlash) -> Vec<(SimFlash, Values)> {
        let mut store = Store::open(&mut flash, Config::new()).expect("blank flash");
        let mut values = [NONE; ITEMS];
        let mut write = |token: u32| {
            let item = usize::from(token == 1);
            let written = store.write(item as u16 + 1, token);
            written.and(store.clean_up()).expect("no fault");
            values[item] = token;
            ((**store.flash()).clone(), values)
        };
        let levels: Vec<_> = (1..=(self.slots() as u32).max(5) - 3)
            .map(&mut write)
            .collect();
        vec![levels[1].clone(), levels[levels.len() - 1].clone()]
    }

    /// Whether the line at `at` hides cut zeros, and the one before it was cut and then zeroed.
    fn is_second_hidden_line(&self, flash: &SimFlash, at: usize) -> bool {
        let gap = if at % self.page_size() == HEADER {
            HEADER
        } else {
            0
        };
        let hides_zeros = flash
            .unstable_bits()
            .any(|weak| weak == (at, &[0xFF; LINE][..]));
        at.checked_sub(gap + LINE).is_some_and(|before| {
            hides_zeros
                && flash.image()[before..][..LINE] == [0; LINE]
                && flash.is_damaged(before as u32)
        })
    }
}

impl Subject for St {
    type Memory = SimFlash;

    fn starts(&self) -> Vec<(SimFlash, Values)> {
        let mut config = FlashConfig::new(FlashGeometry {
            page_size: self.page_size() as u32,
            page_count: self.pages as u32,
            write_size: LINE as u32,
        });
        config.mapped = self.is_mapped;
        let flash = SimFlash::new(config);
        match self.start {
            Start::Blank => vec![(flash, [NONE; ITEMS])],
            Start::InUse => self.in_use(flash),
            Start::Vendor => vendor::regions(self, flash),
            Start::Saved => {
                let images = settings::history(flash, 3, |device, run| {
                    run(&mut Store::open(device, Config::new()).expect("no fault"))
                });
                let start =
                    |(image, values): (Vec<u8>, _)| (SimFlash::with_image(config, &image), values);
                images.into_iter().map(start).collect()
            }
        }
    }

    fn boot(
        &self,
        device: Recorder<SimFlash>,
        formats: bool,
        run: &mut dyn FnMut(&mut dyn Open),
    ) -> Result<(), String> {
        let start = if formats { Store::format } else { Store::open };
        let mut index = [0; ITEMS];
        let store = start(device, Config::new().index(&mut index[..self.variables()]));
        let mut store = store.map_err(|why| why.to_string())?;
        match self.has_settings {
            true => run(&mut Application::new(store, self.variables())),
            false => run(&mut store),
        }
        Ok(())
    }

    fn lap(&self) -> Vec<Call> {
        // A transfer adds two lines to the variables, and the write that causes it takes none.
        let writes_per_half = self.slots().saturating_sub(self.variables() + 2).max(1);
        settings::lap(self.slots() + writes_per_half, self.has_settings)
    }

    fn describe(&self, flash: &SimFlash, model: &Model, key: &mut Key) {
        key.roles(model);
        alike::describe(self, flash, model, key);
    }

    fn limit(&self, flash: &SimFlash, event: &Event) -> Option<&'static str> {
        match *event {
            Event::Operation(Operation::Write(at, line)) => {
                let at = *at as usize;
                let is_element = at % self.page_size() >= HEADER && line[..] != [0; LINE];
                (is_element && self.is_second_hidden_line(flash, at)).then_some(TWO_HIDDEN_LINES)
            }
            Event::Flipped { bit, item, .. } => {
                let line = &flash.image()[bit as usize / 8 / LINE * LINE..][..LINE];
                let is_its_line =
                    matches!(Content::of(line, false), Content::Element(of, _) if of == item);
                is_its_line.then_some(OWN_VALUE)
            }
            _ => None,
        }
    }
}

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
