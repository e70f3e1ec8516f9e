//! ST's classic two pages, of 11 slots each. docs/classic-format.md says what the key leaves out.

mod page;
mod starts;

use nvkeep::classic::{Config, Store};
use nvkeep_sim::SimFlash;

use crate::cut::{Way, Ways};
use crate::key::Key;
use crate::model::{Change, ITEMS, Model, NONE, Values};
use crate::plan::{Call, Event, Finale, Job, Open, Plan, Subject};
use crate::recorder::Recorder;
use page::{ADDRESSES, PAGE, Page, TABLE, token_of, value_of};
use starts::Start;

const OWN_RECORD: &str = "a flipped bit costs the variables that its slot names";

const WRITES: &[&[Call]] = &[
    &[Call::Write(0), Call::Write(0)],
    &[Call::Write(1), Call::Write(0)],
];
const ONE_VARIABLE: &[&[Call]] = &[&[Call::Write(0)], &[Call::Repeat(0)], &[Call::Revert(0)]];
const ONE_WRITE: &[&[Call]] = &[&[Call::Write(0)]];
const FIRST_CALLS: &[&[Call]] = &[&[Call::Write(0)], &[Call::Format]];
const OUTSIDE: &[&[Call]] = &[&[Call::Write(0)], &[Call::Write(2)]];

const STABLE: Ways = Ways {
    writes: &[Way::Barely, Way::Nearly],
    erases: &[
        Way::Half,
        Way::Trailing(8),
        Way::Leading(2),
        Way::Zeros(2),
        Way::Zeros(4),
        Way::Zeros(14),
        Way::Scrambled,
    ],
};
const TORN: Ways = Ways {
    writes: &[Way::Nearly],
    erases: &[Way::Trailing(14)],
};
const UNSTABLE: Ways = Ways {
    writes: &[Way::Unstable],
    erases: &[Way::Unstable],
};
const MIXED: Ways = Ways {
    writes: &[Way::Unstable, Way::Nearly],
    erases: &[Way::Unstable, Way::Trailing(14), Way::Zeros(2)],
};

pub fn jobs() -> Vec<Job> {
    let mut jobs = Vec::new();
    for (family, is_reprogrammable) in [("F1", false), ("F4", true)] {
        let pick = |f1, f4| if is_reprogrammable { f4 } else { f1 };
        let misreads = Finale::Misreads(&[1, 2, 3, 1000]);
        let flips: &[_] = pick(&[(OWN_RECORD, 3406)], &[(OWN_RECORD, 3732)]);
        let plans = [
            ("stable cuts", Plan::new(ONE_WRITE, STABLE), Start::InUse),
            (
                "two variables, torn cuts",
                Plan::new(WRITES, TORN),
                Start::InUse,
            ),
            (
                "repeated values, torn cuts",
                Plan::new(ONE_VARIABLE, TORN),
                Start::InUse,
            ),
            (
                "first start and format, stable cuts",
                Plan::new(&[&[], &[Call::Format]], STABLE),
                Start::Blank,
            ),
            (
                "format, torn cuts",
                Plan::new(FIRST_CALLS, TORN),
                Start::InUse,
            ),
            (
                "outside the table",
                Plan::new(OUTSIDE, TORN),
                Start::Outside,
            ),
            (
                "unstable cuts",
                Plan::new(ONE_VARIABLE, UNSTABLE).depth(4),
                Start::InUse,
            ),
            (
                "mixed cuts",
                Plan::new(ONE_WRITE, MIXED).depth(4),
                Start::InUse,
            ),
            (
                "0 and 0xFFFF, mixed cuts",
                Plan::new(ONE_VARIABLE, MIXED).depth(3),
                Start::Extremes,
            ),
            (
                "first start and format, mixed cuts",
                Plan::new(FIRST_CALLS, MIXED).depth(4),
                Start::Blank,
            ),
            (
                "after ST's driver, stable cuts",
                Plan::new(ONE_WRITE, STABLE),
                Start::Vendor,
            ),
            (
                "after ST's driver, unstable cuts",
                Plan::new(ONE_WRITE, UNSTABLE).depth(4),
                Start::Vendor,
            ),
            (
                "after ST's driver, mixed cuts",
                Plan::new(ONE_WRITE, MIXED).depth(3),
                Start::Vendor,
            ),
            (
                "misreads",
                Plan::new(FIRST_CALLS, TORN).depth(1).then(misreads),
                Start::Unmapped,
            ),
            (
                "a flipped bit",
                Plan::new(WRITES, TORN)
                    .depth(1)
                    .then(Finale::FlippedBits(3))
                    .limits(flips),
                Start::InUse,
            ),
        ];
        jobs.extend(plans.map(|(name, plan, start)| {
            plan.on(
                &format!("classic, {family}, {name}"),
                Classic {
                    is_reprogrammable,
                    start,
                },
            )
        }));
    }
    jobs
}

#[derive(Clone, Copy)]
struct Classic {
    is_reprogrammable: bool,
    start: Start,
}

impl Classic {
    fn config(self) -> Config<'static> {
        Config::new(TABLE).reprogrammable(self.is_reprogrammable)
    }

    /// Only that start has written the address outside the table.
    fn items(self) -> usize {
        TABLE.len() + usize::from(self.start == Start::Outside)
    }
}

impl Subject for Classic {
    type Memory = SimFlash;

    fn starts(&self) -> Vec<(SimFlash, Values)> {
        starts::of(*self)
    }

    fn boot(
        &self,
        device: Recorder<SimFlash>,
        formats: bool,
        run: &mut dyn FnMut(&mut dyn Open),
    ) -> Result<(), String> {
        let start = if formats { Store::format } else { Store::open };
        let store = start(device, self.config()).map_err(|why| why.to_string())?;
        run(&mut Opened(store, *self));
        Ok(())
    }

    fn lap(&self) -> Vec<Call> {
        vec![Call::Write(0); PAGE / 4]
    }

    fn describe(&self, flash: &SimFlash, model: &Model, key: &mut Key) {
        key.roles(model);
        if self.start == Start::Extremes {
            key.push(model.clone().new_token().min(starts::AFTER_THE_EXTREMES) as u8);
        }
        key.pages(flash, 0..2, |key, span| {
            Page {
                flash,
                start: span.start,
            }
            .describe(self.start, model, key);
        });
    }

    fn limit(&self, flash: &SimFlash, event: &Event) -> Option<&'static str> {
        let Event::Flipped { bit, item, .. } = *event else {
            return None;
        };
        let at = bit as usize / 32 * 4;
        // A note belongs to the record after it.
        let names = |at: usize| {
            let address = page::address_at(flash, at);
            address.is_some_and(|address| (address ^ ADDRESSES[item]).count_ones() <= 1)
        };
        let is_note = page::address_at(flash, at) == Some(0xFFFF);
        (!at.is_multiple_of(PAGE) && (names(at) || is_note && names(at + 4))).then_some(OWN_RECORD)
    }
}

struct Opened<'a>(Store<'static, Recorder<'a, SimFlash>>, Classic);

impl Open for Opened<'_> {
    fn read(&mut self) -> Result<Values, String> {
        let mut values = [NONE; ITEMS];
        for (&address, token) in ADDRESSES.iter().zip(&mut values[..self.1.items()]) {
            let value = self.0.read(address).map_err(|why| why.to_string())?;
            *token = value.map_or(NONE, |value| token_of(self.1.start, value));
        }
        Ok(values)
    }

    fn apply(&mut self, change: &Change) -> Result<(), String> {
        let Change::Set(items) = change else {
            unreachable!("no script has {change:?}");
        };
        let (item, token) = items[0];
        let result = self.0.write(ADDRESSES[item], value_of(self.1.start, token));
        result.map_err(|why| why.to_string())
    }
}
