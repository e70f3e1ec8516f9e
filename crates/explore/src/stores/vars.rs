//! The two-page variables on 64-byte pages. Item n is variable n + 1, so item 0 shares its word
//! with the marker. docs/vars-format.md says what the key leaves out.

use nvkeep::FlashGeometry;
use nvkeep::vars::{Store, UNSET, ram_size};
use nvkeep_sim::{FlashConfig, Overwrite, SimFlash};

use crate::cut::{Way, Ways};
use crate::key::Key;
use crate::model::{Change, GARBAGE, ITEMS, Model, NONE, Token, Values};
use crate::plan::{Call, Event, Finale, Job, Open, Plan, Subject};
use crate::recorder::Recorder;

const PAGE: usize = 64;
const LOG: usize = PAGE / 2;
const SLOTS: usize = LOG / 4;
const VARIABLES: usize = 2;
const EVEN_MARKER: u16 = 0x37C8;
const FENCE: u32 = 0xFFFF_3FFF;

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

/// No tear turns one value into another: the top four bits count the zeros of the rest.
fn value_of(token: Token) -> u16 {
    assert!(token < 1 << 12);
    (token | (12 - token.count_ones()) << 12) as u16
}

fn token_of(value: u16) -> Token {
    match Token::from(value & 0x0FFF) {
        _ if value == UNSET => NONE,
        token if value_of(token) == value => token,
        _ => GARBAGE,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Blank,
    Change(usize, Token),
    Fence,
    OneZero,
    FewZeros,
    /// A cut change with a whole fence.
    Fenced,
    Garbled,
    Unreadable,
}

fn word(bytes: &[u8]) -> u32 {
    u32::from_le_bytes(bytes[..4].try_into().expect("four bytes"))
}

impl Slot {
    fn of(word: u32) -> Self {
        let (item, zeros) = (word as usize & 0x1FF, (word | 0xFE00).count_zeros());
        match word.count_zeros() {
            0 => Self::Blank,
            1 => Self::OneZero,
            _ if word == FENCE => Self::Fence,
            2..=4 => Self::FewZeros,
            _ if word & !FENCE != 0 || word >> 9 & 31 < zeros => Self::Garbled,
            _ if word >> 9 & 31 > zeros => Self::Fenced,
            _ if !(1..=VARIABLES).contains(&item) => Self::Garbled,
            _ => Self::Change(item - 1, token_of((word >> 16) as u16)),
        }
    }

    fn at(flash: &SimFlash, at: usize) -> Self {
        match flash.is_unreadable(at..at + 4) {
            true => Self::Unreadable,
            false => Self::of(word(&flash.image()[at..])),
        }
    }

    fn describe(self, model: &Model, key: &mut Key) {
        key.push(match self {
            Self::Change(item, token) => 16 + 64 * item as u8 + model.role(item, token),
            Self::Blank => 0,
            Self::Fence => 1,
            Self::OneZero => 2,
            Self::FewZeros => 3,
            Self::Fenced => 4,
            Self::Garbled => 5,
            Self::Unreadable => 6,
        });
    }
}

struct Page<'a> {
    flash: &'a SimFlash,
    start: usize,
}

impl Page<'_> {
    fn offset(&self, slot: usize) -> usize {
        self.start + LOG + 4 * slot
    }

    fn slot(&self, slot: usize) -> Slot {
        Slot::at(self.flash, self.offset(slot))
    }

    fn is_stable(&self, at: usize) -> bool {
        let mut groups = self.flash.unstable();
        !groups.any(|span| span.contains(&at))
    }

    fn used(&self) -> usize {
        let is_used = |&slot: &usize| self.slot(slot) != Slot::Blank;
        (0..SLOTS).rfind(is_used).map_or(0, |last| last + 1)
    }

    fn value(&self, item: usize) -> Token {
        let bytes = &self.flash.image()[self.start + 2 + 2 * item..];
        token_of(word(bytes) as u16)
    }

    /// Its marker, if that is whole and firm, and a firm slot commits the page.
    fn firm_marker(&self) -> Option<u16> {
        let marker = word(&self.flash.image()[self.start..]) as u16;
        let is_whole = |slot| matches!(self.slot(slot), Slot::Change(..) | Slot::Fence);
        let is_firm = self.is_stable(self.start)
            && Slot::at(self.flash, self.start) != Slot::Unreadable
            && (self.slot(0) != Slot::Blank || (0..SLOTS).any(is_whole));
        (is_firm && [EVEN_MARKER, !EVEN_MARKER].contains(&marker)).then_some(marker)
    }

    /// Whether the other page is the newer for good.
    fn is_superseded(&self) -> bool {
        let other = Page {
            start: self.start ^ PAGE,
            ..*self
        };
        let Some(marker) = other.firm_marker() else {
            return false;
        };
        let older = if self.start == 0 { !marker } else { marker };
        let first_word = word(&self.flash.image()[self.start..]) as u16;
        let mut weak = self.flash.unstable_bits();
        let weak = weak.find(|&(start, _)| start == self.start);
        // It must be too far from the newer marker, even once an erase has set more bits.
        let zeros = !first_word | weak.map_or(0, |(_, bits)| word(bits) as u16);
        (older & !zeros).count_ones() > 1
    }

    fn describe_marker(&self, key: &mut Key, mut value: impl FnMut(Token) -> u8) {
        key.unit(self.flash, self.start..self.start + 4, |key, bytes| {
            let word = word(bytes);
            let distance = (word as u16 ^ EVEN_MARKER).count_ones() as u8;
            key.push(match distance {
                0 | 1 | 15 | 16 => distance,
                _ => 2 + u8::from(word == u32::MAX),
            });
            key.push(value(token_of((word >> 16) as u16)));
        });
    }

    /// What the table and the first `slots` slots give.
    fn sum_up(&self, slots: usize) -> Summary {
        let mut sum = Summary::default();
        let mut previous = Slot::Blank;
        for slot in (0..slots).map(|slot| self.slot(slot)) {
            if let Slot::Change(item, token) = slot {
                if let Slot::Change(item, _) = previous {
                    sum.doubts[item] = false;
                }
                (sum.changes[item], sum.doubts[item]) = (Some(token), slot != previous);
            }
            sum.is_damaged |= !matches!(slot, Slot::Blank | Slot::Change(..) | Slot::Fence);
            sum.balance += match slot {
                Slot::Fenced | Slot::Unreadable => 0,
                Slot::Garbled => -1,
                _ => 1,
            };
            previous = slot;
        }
        sum
    }

    /// For a page without unstable cells, whose values are fixed.
    fn describe_stable(&self, model: &Model, key: &mut Key) {
        let used = self.used();
        let sum = self.sum_up(used);
        let mut values = [NONE; ITEMS];
        for (item, change) in sum.changes.iter().enumerate() {
            values[item] = change.unwrap_or(self.value(item));
        }
        let role = model
            .allowed()
            .iter()
            .position(|&allowed| allowed == values);
        self.describe_marker(key, |_| role.map_or(0, |role| role as u8 + 1));
        let table = self.start + 2..self.start + LOG;
        key.push(self.flash.is_unreadable(table.clone()).into());
        key.push(
            self.flash.image()[table]
                .iter()
                .all(|&byte| byte == 0xFF)
                .into(),
        );
        key.extend(&[used as u8, sum.balance.min(1) as u8]);
        let is_cut = sum.is_damaged || used == 0 || self.slot(used - 1) == Slot::Fence;
        if !is_cut {
            key.extend(&sum.doubts.map(u8::from));
        }
    }

    /// The stable slots before the last used one are summed up, and the others described.
    fn describe_unstable(&self, model: &Model, key: &mut Key) {
        let is_stable = |&slot: &usize| self.is_stable(self.offset(slot));
        let summed = (0..self.used().saturating_sub(1))
            .take_while(is_stable)
            .count();
        let sum = self.sum_up(summed);
        let role = |item: usize, in_table| model.role(item, sum.changes[item].unwrap_or(in_table));
        self.describe_marker(key, |token| role(0, token));
        key.unit(self.flash, self.start + 4..self.start + LOG, |key, rest| {
            key.push(role(1, token_of(word(rest) as u16)));
            key.push(rest.iter().all(|&byte| byte == 0xFF).into());
        });
        key.extend(&[
            summed as u8,
            sum.balance.min(1) as u8,
            sum.is_damaged.into(),
        ]);
        key.extend(&sum.doubts.map(u8::from));
        for at in (summed..SLOTS).map(|slot| self.offset(slot)) {
            key.unit(self.flash, at..at + 4, |key, bytes| {
                Slot::of(word(bytes)).describe(model, key)
            });
        }
    }
}

#[derive(Default)]
struct Summary {
    changes: [Option<Token>; VARIABLES],
    doubts: [bool; VARIABLES],
    is_damaged: bool,
    /// Sound slots less garbled ones.
    balance: i8,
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
