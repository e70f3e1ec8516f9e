//! Faults at every operation of saves and reservations among plain writes.

use nvkeep_sim::Fault;
use nvkeep_sim::campaign::{Campaign, Report};

use crate::campaigns::every_fault;
use crate::support::Rig;
use crate::support::fixtures::Fixture;
use crate::support::limits::{MISSED_ERASE, TWO_HIDDEN_LINES};
use crate::support::workload::{Job, Workload};

fn with_settings(rig: Rig) -> Workload {
    Workload {
        has_settings: true,
        ..Workload::new(rig, Job::Transfers(6), rig.filled())
    }
}

fn st_rigs() -> [Rig; 3] {
    [
        Rig::new(128, 4, 8, 4).indexed(true),
        Rig::new(256, 2, 8, 4).mapped(true),
        Rig::new(256, 6, 16, 9).mapped(true).indexed(true),
    ]
}

fn rings() -> [Rig; 3] {
    [
        Rig::new(128, 7, 8, 8).ring().indexed(true).mapped(true),
        Rig::new(256, 2, 8, 4).ring().mapped(true),
        Rig::new(512, 4, 32, 3).ring().indexed(true),
    ]
}

fn under_every_fault(rigs: [Rig; 3]) -> Report {
    let mut total = Report::default();
    for rig in rigs {
        for campaign in [every_fault(), Campaign::new(&[Fault::Unstable])] {
            total.add(campaign.sized(6, 2).run(&with_settings(rig)));
        }
    }
    total
}

#[test]
fn in_st_layout() {
    under_every_fault(st_rigs()).assert_pinned("settings, ST's layout", &[]);
}

#[test]
fn in_the_ring() {
    under_every_fault(rings()).assert_pinned(
        "settings, ring",
        &[(TWO_HIDDEN_LINES, [2, 3]), (MISSED_ERASE, [0, 1])],
    );
}

#[test]
fn in_a_brown_out() {
    let mut total = Report::default();
    for rig in [st_rigs(), rings()].concat() {
        total.add(Campaign::new(Fault::CUTS).run_long(&with_settings(rig), 4, 300));
    }
    total.assert_pinned("settings in a brown-out", &[(TWO_HIDDEN_LINES, [0, 1])]);
}

#[test]
fn in_a_region_that_st_has_left() {
    let mut total = Report::default();
    for name in ["g0-20-two-pages-light", "g4-100-poly1021-churned"] {
        let mut fixture = Fixture::st(name);
        fixture.rig = fixture.rig.indexed(true).mapped(true);
        total.add(every_fault().sized(1, 1).run(&Workload {
            has_settings: true,
            ..Workload::on(fixture, Job::Boot)
        }));
    }
    total.assert_pinned("settings after ST's driver", &[]);
}

#[test]
fn a_planted_ordering_bug_is_caught() {
    let mut workload = with_settings(st_rigs()[1]);
    workload.has_planted_bug = true;
    let failures = Campaign::new(&[Fault::CleanCut]).run(&workload).failures;
    assert!(!failures.is_empty() && !failures.iter().any(|why| why.contains("without a fault")));
}
