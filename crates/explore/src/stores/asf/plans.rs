//! What is searched, and how often it meets each limit.

use super::*;
use crate::cut::Ways;
use crate::plan::{Finale, Job, Plan};

const ONE_WRITE: &[&[Call]] = &[&[Call::Write(0)]];
const SINGLE: &[&[Call]] = &[
    &[Call::Write(0), Call::Write(0)],
    &[Call::Repeat(0)],
    &[Call::Revert(0)],
];
const PAIR: &[&[Call]] = &[
    &[Call::Write(0), Call::Write(1)],
    &[Call::Write(1), Call::Write(0)],
    &[Call::Repeat(1)],
    &[Call::Revert(1)],
];
const EITHER: &[&[Call]] = &[&[Call::Write(0)], &[Call::Write(1)]];
const TWO_ROWS: &[&[Call]] = &[&[Call::Write(1)], &[Call::Write(2)]];
const FORMAT: &[&[Call]] = &[&[Call::Format], &[]];

const STABLE: Ways = Ways {
    writes: &[Way::Barely, Way::Nearly, Way::Leading(1), Way::Trailing(4)],
    erases: &[
        Way::Barely,
        Way::Half,
        Way::Leading(SLOT),
        Way::Trailing(2 * SLOT),
        Way::Zeros(8),
        Way::Zeros(ROW),
        Way::Scrambled,
    ],
};
/// The tears that leave the most to believe.
const TEARS: Ways = Ways {
    writes: &[Way::Nearly],
    erases: &[Way::Trailing(2 * SLOT), Way::Zeros(8)],
};
const ECC: Ways = Ways {
    writes: &[Way::Unreadable],
    erases: &[Way::Unreadable],
};
const UNSTABLE: Ways = Ways {
    writes: &[Way::Unstable],
    erases: &[Way::Unstable],
};
const MIXED: Ways = Ways {
    writes: &[Way::Unstable, Way::Nearly],
    erases: &[Way::Unstable, Way::Trailing(2 * SLOT)],
};
/// With one weak place at a time.
const BROWN_OUT: Ways = Ways {
    writes: &[Way::Unstable, Way::Nearly],
    erases: &[Way::Trailing(2 * SLOT)],
};
const MISREADS: Finale = Finale::Misreads(&[1, 2, 3, 100]);

pub fn jobs() -> Vec<Job> {
    let mut jobs = Vec::new();
    for (per_row, own, rows) in [(2, PAIR, TWO_ROWS), (1, SINGLE, EITHER)] {
        let (one, two) = (Asf::new(3, per_row), Asf::new(4, per_row));
        let (vendor, blank) = (two.from(Start::Vendor), two.from(Start::Blank));
        let rationed = Asf {
            has_one_weak_place: true,
            ..one
        };
        let plan = Plan::new;
        let misreads = |scripts| plan(scripts, TEARS).depth(1).then(MISREADS);
        let flips = |depth, step| {
            plan(rows, TEARS)
                .depth(depth)
                .then(Finale::FlippedBits(step))
        };
        for (name, subject, plan) in [
            ("stable cuts", one, plan(own, STABLE)),
            ("ECC errors", one.with_ecc(), plan(own, ECC)),
            ("brown-out", rationed, plan(ONE_WRITE, BROWN_OUT)),
            (
                "cautious, brown-out",
                rationed.cautious(),
                plan(ONE_WRITE, BROWN_OUT),
            ),
            ("unstable cuts", one, plan(own, UNSTABLE).depth(4)),
            (
                "cautious, unstable cuts",
                one.cautious(),
                plan(own, UNSTABLE).depth(4),
            ),
            ("mixed cuts", one, plan(ONE_WRITE, MIXED).depth(4)),
            (
                "cautious, mixed cuts",
                one.cautious(),
                plan(ONE_WRITE, MIXED).depth(4),
            ),
            ("two rows, tears", two, plan(rows, TEARS).depth(4)),
            (
                "rotation, mixed cuts",
                two.from(Start::Rotation),
                plan(ONE_WRITE, MIXED).depth(4),
            ),
            (
                "take-over, stable cuts",
                vendor,
                plan(rows, STABLE).depth(4),
            ),
            (
                "take-over, mixed cuts",
                vendor,
                plan(ONE_WRITE, MIXED).depth(4),
            ),
            ("format, stable cuts", blank, plan(FORMAT, STABLE).depth(4)),
            (
                "format, mixed cuts",
                blank.with_ecc(),
                plan(FORMAT, MIXED).depth(4),
            ),
            ("misreads", one.with_ecc(), misreads(ONE_WRITE)),
            (
                "take-over, misreads",
                one.from(Start::Vendor).with_ecc(),
                misreads(ONE_WRITE),
            ),
            (
                "format, misreads",
                one.from(Start::Blank).with_ecc(),
                misreads(FORMAT),
            ),
            ("every flipped bit", two, flips(0, 1)),
            ("flipped bits after tears", two, flips(2, 101)),
            ("take-over, flipped bits", vendor, flips(1, 19)),
        ] {
            let name = format!("asf, {per_row} a row, {name}");
            let pinned = PINNED.iter().find(|(plan, _)| name.ends_with(plan));
            jobs.push(
                plan.limits(pinned.map_or(&[], |(_, limits)| limits))
                    .on(&name, subject),
            );
        }
    }
    jobs
}

/// How often each plan meets each limit.
#[rustfmt::skip]
const PINNED: &[(&str, &[(&str, u64)])] = &[
    ("1 a row, brown-out", &[(UNSEEN_CUT, 102)]),
    ("1 a row, cautious, mixed cuts", &[(NO_ROOM, 361)]),
    ("1 a row, cautious, unstable cuts", &[(NO_ROOM, 891)]),
    ("1 a row, every flipped bit", &[(OWN_PAGE, 7056)]),
    ("1 a row, flipped bits after tears", &[(OWN_PAGE, 2063)]),
    ("1 a row, format, misreads", &[(FIRST_ERASE, 2)]),
    ("1 a row, format, mixed cuts", &[(FIRST_ERASE, 35)]),
    ("1 a row, format, stable cuts", &[(REFUSED, 247), (FIRST_ERASE, 24)]),
    ("1 a row, mixed cuts", &[(UNSEEN_CUT, 432), (NO_ROOM, 208)]),
    ("1 a row, rotation, mixed cuts", &[(UNSEEN_CUT, 585), (NO_ROOM, 182)]),
    ("1 a row, take-over, flipped bits", &[(ZEROS, 18), (OWN_PAGE, 4126)]),
    ("1 a row, take-over, mixed cuts", &[(UNSEEN_CUT, 566)]),
    ("1 a row, take-over, stable cuts", &[(ZEROS, 2152)]),
    ("1 a row, unstable cuts", &[(UNSEEN_CUT, 1921), (NO_ROOM, 2029)]),
    ("2 a row, brown-out", &[(UNSEEN_CUT, 132)]),
    ("2 a row, cautious, mixed cuts", &[(NO_ROOM, 437)]),
    ("2 a row, cautious, unstable cuts", &[(NO_ROOM, 2648)]),
    ("2 a row, every flipped bit", &[(OWN_PAGE, 18016)]),
    ("2 a row, flipped bits after tears", &[(FLIPPED_SEAL, 531), (OWN_PAGE, 13061)]),
    ("2 a row, format, misreads", &[(FIRST_ERASE, 2)]),
    ("2 a row, format, mixed cuts", &[(FIRST_ERASE, 55)]),
    ("2 a row, format, stable cuts", &[(FIRST_ERASE, 8)]),
    ("2 a row, mixed cuts", &[(UNSEEN_CUT, 500), (NO_ROOM, 890)]),
    ("2 a row, rotation, mixed cuts", &[(UNSEEN_CUT, 550), (NO_ROOM, 393)]),
    ("2 a row, take-over, flipped bits", &[(FLIPPED_NUMBER, 6), (FLIPPED_SEAL, 565), (OWN_PAGE, 11313)]),
    ("2 a row, take-over, mixed cuts", &[(UNSEEN_CUT, 707), (NO_ROOM, 622)]),
    ("2 a row, take-over, stable cuts", &[(ZEROS, 22)]),
    ("2 a row, unstable cuts", &[(UNSEEN_CUT, 7655), (NO_ROOM, 15796)]),
];
