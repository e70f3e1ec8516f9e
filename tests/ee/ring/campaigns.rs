//! The campaigns of ST's layout, and those of conversion, growth and atomic updates. The flash
//! takes no second program, not even of zeros.

use nvkeep_sim::campaign::{Campaign, Report};
use nvkeep_sim::{Fault, SimFlash};

use crate::campaigns::every_fault;
use crate::support::fixtures::Fixture;
use crate::support::limits::{MISSED_ERASE, TWO_HIDDEN_LINES};
use crate::support::workload::{Job, Workload};
use crate::support::{Rig, Values, work};

/// How often the full campaigns on tiny pages go through all faults.
const ROUNDS: usize = 4;

/// A ring that has been round once, so that writes move elements.
pub fn in_use(rig: Rig) -> (SimFlash, Values) {
    let (mut flash, mut values) = rig.filled();
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut values)
    });
    (flash, values)
}

/// A ring whose next write has to erase a page, since no clean-up has.
pub fn about_to_erase(rig: Rig) -> (SimFlash, Values) {
    let (mut flash, mut values) = rig.filled();
    for value in 0.. {
        let mut next = flash.clone();
        rig.boot(&mut next, |store| store.write(1, value).unwrap());
        if work(&next).1 > work(&flash).1 {
            break;
        }
        values.insert(1, [value, 0, 0]);
        flash = next;
    }
    (flash, values)
}

fn pages_reclaimed(rig: Rig, pages: u32, has_extras: bool) -> Workload {
    Workload {
        has_extras,
        ..Workload::new(rig, Job::Transfers(pages), in_use(rig))
    }
}

#[test]
fn thousand_variables() {
    for rig in Rig::l4().ring().both_ways() {
        let report = every_fault()
            .sized(1, 1)
            .run(&pages_reclaimed(rig.mapped(true), 2, false));
        let name = format!("ring, 1000 variables, index {}", rig.indexed);
        report.assert_pinned(
            &name,
            &[(TWO_HIDDEN_LINES, [0, if rig.indexed { 4 } else { 5 }])],
        );
    }
}

#[test]
fn twenty_variables_in_two_pages() {
    for rig in Rig::two_pages().ring().both_ways() {
        let report = every_fault()
            .sized(2, 1)
            .run(&pages_reclaimed(rig, 2, false));
        let name = format!("ring, 20 variables in 2 pages, index {}", rig.indexed);
        report.assert_pinned(&name, &[(TWO_HIDDEN_LINES, [0, 3])]);
    }
}

#[test]
fn wide_units() {
    for (unit, indexed) in [(16, false), (16, true), (32, false), (32, true)] {
        let rig = Rig::new(32 * unit, 5, unit, 30)
            .ring()
            .indexed(indexed)
            .mapped(indexed);
        let report = every_fault()
            .sized(4, 1)
            .run(&pages_reclaimed(rig, 3, true));
        let name = format!("ring, {unit}-byte units, index {indexed}");
        report.assert_pinned(&name, &[(TWO_HIDDEN_LINES, [0, (!indexed).into()])]);
    }
}

/// Tiny pages put page changes next to every other step, and allow many seeds.
#[test]
fn tiny_pages_under_many_seeds() {
    let tiny = |pages, variables| Rig::new(128, pages, 8, variables).ring();
    let mut total = Report::default();
    for (name, rig, has_extras) in [
        ("paced", tiny(7, 12).indexed(true), false),
        ("paced, atomic updates", tiny(7, 12), true),
        (
            "a page at a time, atomic updates",
            tiny(4, 8).indexed(true),
            true,
        ),
        ("two pages", tiny(2, 3), false),
        ("full", tiny(3, 11).indexed(true), false),
    ] {
        for (faults, campaign) in [
            ("every fault", every_fault()),
            ("cuts", Campaign::new(Fault::CUTS)),
            ("unstable cells", Campaign::new(&[Fault::Unstable])),
        ] {
            let report = campaign
                .sized(12, ROUNDS)
                .run(&pages_reclaimed(rig, 6, has_extras));
            println!("campaign tiny ring, {name}, {faults}: {report}");
            total.add(report);
        }
    }
    total.assert_pinned(
        "tiny rings",
        &[(TWO_HIDDEN_LINES, [8, 14]), (MISSED_ERASE, [0, 1])],
    );
}

#[test]
fn brown_outs() {
    let tiny = |pages, variables| Rig::new(128, pages, 8, variables).ring();
    for (name, workload) in [
        ("paced", pages_reclaimed(tiny(7, 12).indexed(true), 1, true)),
        (
            "two pages",
            pages_reclaimed(tiny(2, 3).mapped(true), 1, false),
        ),
        ("full", pages_reclaimed(tiny(3, 11).indexed(true), 1, false)),
        (
            "conversion",
            Workload::new(Rig::tiny().ring(), Job::Boot, Rig::tiny().filled()),
        ),
    ] {
        let stable = [Fault::CleanCut, Fault::Torn, Fault::Partway];
        for (faults, kinds) in [("stable cuts", &stable[..]), ("all cuts", Fault::CUTS)] {
            let report = Campaign::new(kinds).run_long(&workload, 8, 300);
            report.assert_pinned(&format!("ring in a brown-out, {name}, {faults}"), &[]);
        }
    }
}

#[test]
fn conversion_from_every_state_of_st() {
    for mut fixture in Fixture::all("st") {
        fixture.rig = fixture.rig.ring().indexed(true).mapped(true);
        let name = format!("conversion of {}", fixture.name);
        // The long ones only repeat the copying.
        let mut campaign = every_fault().sized(9, 1);
        if fixture.values.len() > 20 {
            campaign.trials_per_operation = Some(1);
        }
        if fixture.values.len() < 900 || name.contains("cut-transfer") {
            campaign
                .run(&Workload::on(fixture, Job::Boot))
                .assert_pinned(&name, &[]);
        }
    }
}

#[test]
fn conversion_under_many_seeds() {
    let rig = Rig::tiny();
    let workload = Workload::new(rig.ring(), Job::Boot, rig.about_to_transfer());
    every_fault()
        .sized(54, ROUNDS)
        .run(&workload)
        .assert_pinned("conversion of tiny pages", &[]);
}

#[test]
fn growth() {
    let small = Rig::new(128, 4, 8, 8).ring();
    let (mut flash, mut values) = small.filled();
    for turn in 0..4 {
        let grown = small.with_pages(6);
        let start = (
            SimFlash::with_image(grown.flash, flash.image()),
            values.clone(),
        );
        let report =
            every_fault()
                .sized(9, ROUNDS / 4)
                .run(&Workload::new(grown, Job::Boot, start));
        report.assert_pinned(&format!("growth, after {turn} pages"), &[]);
        small.boot(&mut flash, |store| {
            small.write_until_transfer(store, &mut values)
        });
    }
}

#[test]
fn formats() {
    let (ring, two) = (Rig::new(128, 4, 8, 8).ring(), Rig::new(128, 2, 8, 3).ring());
    let wide = Rig::new(256, 2, 16, 3).ring();
    for (name, workload) in [
        (
            "blank flash with 16-byte units",
            Workload::new(wide, Job::Boot, (wide.blank(), Values::new())),
        ),
        (
            "blank flash",
            Workload::new(ring, Job::Boot, (ring.blank(), Values::new())),
        ),
        ("a ring", Workload::new(ring, Job::Format, in_use(ring))),
        (
            "a young ring",
            Workload::new(ring, Job::Format, ring.filled()),
        ),
        ("two pages", Workload::new(two, Job::Format, in_use(two))),
        (
            "ST's layout",
            Workload::new(Rig::tiny().ring(), Job::Format, Rig::tiny().filled()),
        ),
    ] {
        every_fault()
            .sized(27, ROUNDS / 2)
            .run(&workload)
            .assert_pinned(&format!("ring format of {name}"), &[]);
    }
}

#[test]
fn a_planted_ordering_bug_is_caught() {
    let mut workload = pages_reclaimed(Rig::new(128, 4, 8, 8).ring(), 6, false);
    let campaign = Campaign::new(&[Fault::CleanCut]);
    campaign
        .run(&workload)
        .assert_pinned("ring without the bug", &[]);
    workload.has_planted_bug = true;
    let failures = campaign.run(&workload).failures;
    assert!(
        failures.iter().any(|why| why.contains("has None")),
        "{failures:?}"
    );
    assert!(!failures.iter().any(|why| why.contains("without a fault")));
}
