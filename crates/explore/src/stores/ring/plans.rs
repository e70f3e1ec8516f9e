//! What is searched. Unstable cells multiply the states by about ten with each cut, so those plans
//! begin only at the steps just before a page is left or reclaimed.

use super::{CLEAN_UP, HEADER, LINE, LINES, RAISED_COUNT, Ring, Start, TWO_HIDDEN_LINES};
use crate::cut::{Way, Ways};
use crate::plan::Call::{self, Delete, Format, Repeat, Revert, Write, WriteTogether};
use crate::plan::{Finale, Job, Plan};
use crate::stores::settings::{self, LAST_SAVES, SAVES, TIDY_WRITES};

type Scripts = &'static [&'static [Call]];

const WRITES: Scripts = &[&[Write(0), CLEAN_UP]];
const TWO_WRITES: Scripts = &[&[Write(0), CLEAN_UP, Write(0)]];
const REPEATS: Scripts = &[&[Write(0)], &[Repeat(0)], &[Revert(0)]];
const UPDATES: Scripts = &[&[WriteTogether(&[0, 1])]];
const DELETES: Scripts = &[&[Delete(0), CLEAN_UP], &[Write(0)]];
const FORMATS: Scripts = &[&[Format], &[Write(0)]];
const BOOTS: Scripts = &[&[]];
const EVERYTHING: Scripts = &[&[WriteTogether(&[0, 1]), CLEAN_UP, Delete(0), Write(1)]];

const TORN: Ways = Ways {
    writes: &[Way::Half],
    erases: &[Way::Leading(HEADER * LINE), Way::Trailing(HEADER * LINE)],
};
const STABLE: Ways = Ways {
    writes: &[Way::Half, Way::Nearly, Way::Unreadable],
    erases: &[
        Way::Half,
        Way::Leading(HEADER * LINE),
        Way::Trailing(HEADER * LINE),
        Way::Leading(2 * LINE),
        Way::Zeros(2),
        Way::Zeros(12),
        Way::Zeros(LINES * LINE),
        Way::Scrambled,
    ],
};
/// Such cells also read as torn, so these cover that too.
const UNSTABLE: Ways = Ways {
    writes: &[Way::Unstable],
    erases: &[Way::Unstable],
};

const TWO: Ring = Ring {
    pages: 2,
    variables: 2,
    start: Start::InUse,
    only: &[],
    is_mapped: true,
    is_indexed: true,
    has_settings: false,
};
const THREE: Ring = Ring { pages: 3, ..TWO };
const FULL: Ring = Ring {
    variables: 5,
    ..TWO
};
const BLANK: Ring = Ring {
    variables: 1,
    start: Start::Blank,
    ..TWO
};
const ST: Ring = Ring {
    pages: 4,
    start: Start::St,
    ..TWO
};
const GROWN: Ring = Ring {
    start: Start::Smaller,
    ..THREE
};
const WITH_STRUCT: Ring = Ring {
    variables: settings::VARIABLES,
    ..THREE.with_settings()
};

impl Ring {
    const fn with_settings(self) -> Self {
        Self {
            has_settings: true,
            ..self
        }
    }

    const fn only(self, only: &'static [usize]) -> Self {
        Self { only, ..self }
    }

    /// Read by callback, and without the index.
    const fn plain(self) -> Self {
        Self {
            is_mapped: false,
            is_indexed: false,
            ..self
        }
    }
}

#[rustfmt::skip]
pub fn jobs() -> Vec<Job> {
    let closed = Plan::new;
    let four = |scripts, ways| Plan::new(scripts, ways).depth(4);
    let searching = Ring { is_indexed: false, ..THREE };
    vec![
        four(UPDATES, UNSTABLE).limits(&[(TWO_HIDDEN_LINES, 211)])
            .on("ring, updates, unstable cuts", THREE.only(&[0])),
        Plan::new(UPDATES, UNSTABLE).depth(3).limits(&[(TWO_HIDDEN_LINES, 5)])
            .on("ring, updates in a clean-up, unstable cuts", THREE.only(&[3])),
        four(WRITES, UNSTABLE).limits(&[(TWO_HIDDEN_LINES, 313)])
            .on("ring, 2 pages, unstable cuts", TWO),
        four(WRITES, UNSTABLE).limits(&[(TWO_HIDDEN_LINES, 62)])
            .on("ring, 3 pages, unstable cuts", searching.only(&[1, 4])),
        four(WRITES, UNSTABLE).limits(&[(TWO_HIDDEN_LINES, 107)])
            .on("ring, full, unstable cuts", FULL.only(&[0])),
        four(REPEATS, UNSTABLE).limits(&[(TWO_HIDDEN_LINES, 62)])
            .on("ring, repeated values, unstable cuts", TWO.only(&[1])),
        four(DELETES, UNSTABLE).limits(&[(TWO_HIDDEN_LINES, 244)])
            .on("ring, deletes, unstable cuts", TWO.only(&[1])),
        Plan::new(FORMATS, UNSTABLE).depth(3).limits(&[(TWO_HIDDEN_LINES, 17)])
            .on("ring, formats, unstable cuts", TWO.only(&[1])),
        four(BOOTS, UNSTABLE).limits(&[(TWO_HIDDEN_LINES, 182)])
            .on("ring, conversion, unstable cuts", ST.only(&[0])),
        four(BOOTS, UNSTABLE).limits(&[(TWO_HIDDEN_LINES, 178)])
            .on("ring, growth, unstable cuts", GROWN.only(&[0, 3])),
        closed(BOOTS, UNSTABLE).on("ring, first start, unstable cuts", BLANK),
        Plan::new(WRITES, TORN).depth(7).on("ring, 2 pages, torn cuts", TWO),
        four(WRITES, STABLE).on("ring, 2 pages, stable cuts", TWO.plain()),
        four(UPDATES, TORN).on("ring, updates, torn cuts", THREE.only(&[3])),
        four(DELETES, TORN).on("ring, deletes, torn cuts", TWO),
        four(FORMATS, TORN).on("ring, formats, torn cuts", TWO.only(&[0, 2])),
        four(BOOTS, STABLE).on("ring, conversion, stable cuts", ST.only(&[1])),
        four(BOOTS, STABLE).on("ring, growth, stable cuts", GROWN),
        closed(BOOTS, STABLE).on("ring, first start, stable cuts", BLANK.plain()),
        closed(TWO_WRITES, Ways::CLEAN).on("ring, 2 pages, clean cuts", TWO),
        Plan::new(WRITES, Ways::CLEAN).depth(8).on("ring, 3 pages, clean cuts", THREE),
        Plan::new(BOOTS, Ways::CLEAN).depth(8).on("ring, conversion, clean cuts", ST),
        closed(BOOTS, Ways::CLEAN).on("ring, growth, clean cuts", GROWN),
        Plan::new(SAVES, UNSTABLE).depth(2)
            .on("ring, settings, saves, unstable cuts", WITH_STRUCT.only(&[0, 2])),
        Plan::new(&SAVES[..2], UNSTABLE).depth(3).limits(&[(TWO_HIDDEN_LINES, 11)])
            .on("ring, settings, one word or none, unstable cuts", WITH_STRUCT.only(&[0])),
        Plan::new(SAVES, TORN).depth(3).on("ring, settings, saves, torn cuts", WITH_STRUCT.only(&[1])),
        Plan::new(LAST_SAVES, UNSTABLE).depth(3).limits(&[(TWO_HIDDEN_LINES, 3)])
            .on("ring, settings, last saves, unstable cuts", THREE.with_settings().only(&[4])),
        four(LAST_SAVES, TORN).on("ring, settings, last saves, torn cuts", TWO.with_settings()),
        four(TIDY_WRITES, TORN).on("ring, settings, no erase when full", FULL.with_settings().only(&[0])),
        Plan::new(TIDY_WRITES, TORN).depth(3).on("ring, settings, no erase after growth", GROWN.with_settings()),
        Plan::new(EVERYTHING, TORN).depth(1).then(Finale::FlippedBits(3))
            .limits(&[(RAISED_COUNT, 158)]).on("ring, flipped bits", THREE),
        Plan::new(WRITES, TORN).depth(1).then(Finale::Misreads(&[1, 3, 40]))
            .on("ring, misreads", TWO.plain().only(&[2])),
    ]
}
