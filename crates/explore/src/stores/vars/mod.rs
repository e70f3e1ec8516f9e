//! The two-page variables on 64-byte pages. Item n is variable n + 1, so item 0 shares its word
//! with the marker. docs/vars-format.md says what the key leaves out.

mod page;

use nvkeep::FlashGeometry;
use nvkeep::vars::{Store, ram_size};
use nvkeep_sim::{FlashConfig, Overwrite, SimFlash};

use crate::cut::{Way, Ways};
use crate::key::Key;
use crate::model::{Change, ITEMS, Model, NONE, Token, Values};
use crate::plan::{Call, Event, Finale, Job, Open, Plan, Subject};
use crate::recorder::Recorder;
use page::{FENCE, LOG, PAGE, Page, SLOTS, Slot, VARIABLES, token_of, value_of, word};

const HIDDEN_CHANGE: &str = "an unchanged value after a cut write that read as blank";
const OWN_VALUE: &str = "a flipped bit costs the value that it sits in";
const FALSE_COMMIT: &str = "a flipped bit in the first slot commits a page that a cut has spoilt";

const WRITES: &[&[Call]] = &[
    &[Call::Write(0), Call::Write(0)],
    &[Call::Write(1), Call::Write(0)],
];
const EVERY_CALL: &[&[Call]] = &[
    WRITES[0],
    WRITES[1],
    &[Call::Repeat(0)],
    &[Call::Revert(0)],
    &[Call::Format],
];
const FIRST_CALLS: &[&[Call]] = &[&[Call::Write(0)], &[Call::Format]];
const ONE_VARIABLE: &[&[Call]] = &[&[Call::Write(0)], &[Call::Repeat(0)], &[Call::Revert(0)]];

const STABLE: Ways = Ways {
    writes: &[Way::Barely, Way::Nearly, Way::Leading(2), Way::Unreadable],
    erases: &[
        Way::Half,
        Way::Trailing(2),
        Way::Trailing(LOG + 4),
        Way::Zeros(1),
        Way::Zeros(LOG + 4),
        Way::Scrambled,
        Way::Unreadable,
    ],
};
const TORN: Ways = Ways {
    writes: &[Way::Nearly],
    erases: &[Way::Trailing(2)],
};
const UNSTABLE: Ways = Ways {
    writes: &[Way::Unstable],
    erases: &[Way::Unstable],
};
const MIXED: Ways = Ways {
    writes: &[Way::Unstable, Way::Nearly, Way::Unreadable],
    erases: &[Way::Unstable, Way::Trailing(2), Way::Unreadable],
};

pub fn jobs() -> Vec<Job> {
    vec![
        Plan::new(EVERY_CALL, STABLE).on("vars, stable cuts", Vars::Blank),
        Plan::new(ONE_VARIABLE, UNSTABLE)
            .depth(4)
            .limits(&[(HIDDEN_CHANGE, 759)])
            .on("vars, unstable cuts", Vars::Mapped),
        Plan::new(&[&[Call::Write(0)]], MIXED)
            .depth(4)
            .on("vars, mixed cuts", Vars::InUse),
        Plan::new(FIRST_CALLS, MIXED)
            .depth(4)
            .on("vars, first start and format, mixed cuts", Vars::Blank),
        Plan::new(FIRST_CALLS, TORN)
            .depth(1)
            .then(Finale::Misreads(&[1, 2, 3, 30]))
            .on("vars, misreads", Vars::InUse),
        Plan::new(&[&[Call::Write(0), Call::Write(0)]], Ways::CLEAN)
            .depth(0)
            .then(Finale::Misreads(&[36, 50, 75, 1000]))
            .on("vars, reads that stay wrong", Vars::Silent),
        Plan::new(WRITES, TORN)
            .then(Finale::FlippedBits(5))
            .limits(&[(OWN_VALUE, 4632), (FALSE_COMMIT, 783)])
            .on("vars, a flipped bit", Vars::InUse),
    ]
}

/// What the search starts from.
#[derive(Clone, Copy, PartialEq)]
enum Vars {
    Blank,
    /// Pages that are new, nearly full and full, so that a search of few steps meets compactions.
    InUse,
    /// The same, read in place.
    Mapped,
    /// The same on plain NOR flash, where an open may see nothing at all.
    Silent,
}

impl Subject for Vars {
    type Memory = SimFlash;

    fn starts(&self) -> Vec<(SimFlash, Values)> {
        let mut config = FlashConfig::new(FlashGeometry {
            page_size: PAGE as u32,
            page_count: 2,
            write_size: 4,
        });
        // Only faster, where no read goes wrong.
        config.mapped = *self == Self::Mapped;
        config.overwrite = match self {
            Self::Silent => Overwrite::Any,
            _ => Overwrite::Never,
        };
        let (mut flash, mut values) = (SimFlash::new(config), [NONE; ITEMS]);
        if *self == Self::Blank {
            return vec![(flash, values)];
        }
        let mut ram = [0; ram_size(PAGE as u32)];
        let mut store = Store::open(&mut flash, &mut ram).expect("blank flash");
        let mut starts = Vec::new();
        for token in 1..=2 * SLOTS as Token {
            let item = usize::from(token == 1);
            let index = item as u16 + 1;
            store.set(index, value_of(token)).expect("no fault");
            values[item] = token;
            if [1, 7, 8, 14].contains(&token) {
                starts.push(((**store.flash()).clone(), values));
            }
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
        let mut ram = [0; ram_size(PAGE as u32)];
        let store = start(device, &mut ram).map_err(|why| why.to_string())?;
        run(&mut Opened(store, *self));
        Ok(())
    }

    fn lap(&self) -> Vec<Call> {
        vec![Call::Write(0); SLOTS + 1]
    }

    fn describe(&self, flash: &SimFlash, model: &Model, key: &mut Key) {
        let pages = [0, PAGE].map(|start| Page { flash, start });
        let matters = |at: usize| !pages[at / PAGE].is_superseded();
        let is_stable = !flash.unstable().any(|span| matters(span.start));
        if !is_stable {
            key.roles(model);
        }
        key.pages(flash, 0..2, |key, span| {
            let page = &pages[span.start / PAGE];
            if !matters(span.start) {
                page.describe_marker(key, |_| 0);
                let was_cut = flash.is_damaged(page.start as u32 + 4);
                key.extend(&[u8::MAX, page.used().min(1) as u8, was_cut.into()]);
            } else if is_stable {
                page.describe_stable(model, key);
            } else {
                page.describe_unstable(model, key);
            }
        });
    }

    fn limit(&self, flash: &SimFlash, event: &Event) -> Option<&'static str> {
        let page_of = |at: usize| Page {
            flash,
            start: at & PAGE,
        };
        match *event {
            Event::Skipped(item) => {
                let hides_change = |(at, bits): (usize, &[u8])| {
                    let whole = Slot::of(word(&flash.image()[at..]) & !word(bits));
                    let has_fence = word(bits) & !FENCE == 0;
                    at % PAGE >= LOG
                        && matches!(whole, Slot::Change(hidden, _) if hidden == item)
                        && (Slot::at(flash, at) == Slot::Blank || has_fence)
                        && !page_of(at).is_superseded()
                };
                let mut groups = flash.unstable_bits();
                groups.any(hides_change).then_some(HIDDEN_CHANGE)
            }
            Event::Flipped { bit, item, token } => {
                let (at, page) = (bit as usize / 8, page_of(bit as usize / 8));
                let sits_in_it = match (at % PAGE, Slot::at(flash, at & !3)) {
                    (..LOG, _) => at % PAGE / 2 == item + 1,
                    // One wrong bit can also be all that a cut change lacks.
                    (_, Slot::Change(..) | Slot::Fenced | Slot::Garbled) => {
                        flash.image()[at & !3] & 3 == item as u8 + 1
                    }
                    _ => false,
                };
                let commits = at & !3 == page.offset(0)
                    && page.used() == 0
                    && flash.is_damaged(page.start as u32)
                    && page.value(item) == token;
                match sits_in_it {
                    true => Some(OWN_VALUE),
                    false => commits.then_some(FALSE_COMMIT),
                }
            }
            _ => None,
        }
    }
}

struct Opened<'a, 'b>(Store<'a, Recorder<'b, SimFlash>>, Vars);

impl Open for Opened<'_, '_> {
    fn read(&mut self) -> Result<Values, String> {
        let mut values = [NONE; ITEMS];
        for (index, value) in (1..).zip(&mut values[..VARIABLES]) {
            *value = token_of(self.0.get(index).map_err(|why| why.to_string())?);
        }
        // No open can tell a silent chip from a blank one. The calls that follow must lose nothing.
        match self.1 == Vars::Silent && values == [NONE; ITEMS] {
            true => Err("it shows nothing".into()),
            false => Ok(values),
        }
    }

    fn apply(&mut self, change: &Change) -> Result<(), String> {
        let Change::Set(items) = change else {
            unreachable!("no script has {change:?}");
        };
        let (item, token) = items[0];
        let result = self.0.set(item as u16 + 1, value_of(token));
        result.map_err(|why| why.to_string())
    }
}
