//! Every operation is struck by a fault, up to three times in a row.

use nvkeep_sim::campaign::{Campaign, Report};
use nvkeep_sim::{Fault, Overwrite, SimFlash};

use crate::support::fixtures::Fixture;
use crate::support::limits::{LUCKY_CRC, TWO_HIDDEN_LINES};
use crate::support::workload::{Job, Workload};
use crate::support::{Rig, Values};

pub fn every_fault() -> Campaign {
    Campaign::new(&[Fault::CUTS, Fault::FAILURES].concat())
}

fn two_transfers(rig: Rig) -> Workload {
    Workload::new(rig, Job::Transfers(2), rig.filled())
}

/// Runs the campaigns, and adds up what they find.
fn run_all(campaigns: impl IntoIterator<Item = (Campaign, Workload)>) -> Report {
    let mut total = Report::default();
    for (campaign, workload) in campaigns {
        let report = campaign.run(&workload);
        assert!(report.trials > 0);
        total.add(report);
    }
    total
}

/// Halves of two pages and of one, a half with no line to spare, and units narrower than a line.
fn tiny_rigs() -> [Rig; 4] {
    let full = Rig {
        variables: 23,
        ..Rig::tiny().mapped(true)
    };
    let mut small_units = Rig::tiny().mapped(true);
    small_units.flash.geometry.write_size = 2;
    [
        Rig::tiny().indexed(true),
        Rig::new(128, 2, 8, 5),
        full,
        small_units,
    ]
}

/// Most of these operations are copies, which the smaller regions strike in every way.
#[test]
fn thousand_variables() {
    let campaigns = Rig::l4().mapped(true).both_ways().map(|rig| {
        let mut campaign = every_fault().sized(1, 1);
        campaign.trials_per_operation = campaign
            .trials_per_operation
            .min(Some(campaign.faults.len() / 2));
        campaign.seed += u64::from(rig.indexed);
        (campaign, two_transfers(rig))
    });
    run_all(campaigns).assert_pinned("1000 variables", &[]);
}

#[test]
fn twenty_variables_in_two_pages() {
    let campaigns = Rig::two_pages().both_ways().map(|rig| {
        (
            every_fault().sized(4, 1),
            two_transfers(rig.mapped(!rig.indexed)),
        )
    });
    run_all(campaigns).assert_pinned("20 variables in 2 pages", &[(TWO_HIDDEN_LINES, [2, 8])]);
}

#[test]
fn sixteen_byte_lines() {
    let campaigns = Rig::new(1024, 4, 16, 70).both_ways().map(|rig| {
        (
            every_fault().sized(4, 1),
            two_transfers(rig.mapped(!rig.indexed)),
        )
    });
    run_all(campaigns).assert_pinned("16-byte lines", &[]);
}

/// Tiny pages put page changes and full halves next to every other step, and allow many seeds.
#[test]
fn tiny_pages_under_many_seeds() {
    let campaigns = tiny_rigs().into_iter().flat_map(|rig| {
        let kinds = [
            every_fault(),
            Campaign::new(Fault::CUTS),
            Campaign::new(&[Fault::Unstable]),
        ];
        kinds.map(|campaign| (campaign.sized(24, 8), two_transfers(rig)))
    });
    run_all(campaigns).assert_pinned(
        "tiny pages",
        &[(LUCKY_CRC, [0, 1]), (TWO_HIDDEN_LINES, [2, 4])],
    );
}

#[test]
fn hundreds_of_cuts_in_a_row() {
    let stable = [
        Fault::CleanCut,
        Fault::Torn,
        Fault::Scrambled,
        Fault::Partway,
    ];
    for (name, faults) in [
        ("brown-outs, stable cuts", &stable[..]),
        ("brown-outs, all cuts", Fault::CUTS),
    ] {
        let mut total = Report::default();
        for rig in tiny_rigs() {
            let blank = Workload::new(rig, Job::Boot, (rig.blank(), Values::new()));
            for workload in [blank, two_transfers(rig)] {
                total.add(Campaign::new(faults).run_long(&workload, 5, 300));
            }
        }
        total.assert_pinned(name, &[]);
    }
}

#[test]
fn flash_that_refuses_zeros_over_a_line() {
    let mut rig = Rig::tiny();
    rig.flash.overwrite = Overwrite::Never;
    let mut stable = every_fault();
    stable.faults.retain(|&fault| fault != Fault::Unstable);
    stable
        .run(&two_transfers(rig))
        .assert_pinned("write-once", &[]);
}

#[test]
fn first_format() {
    let campaigns = [0xFF, 0x5A].map(|byte| {
        let rig = Rig::tiny();
        let flash = SimFlash::with_image(rig.flash, &[byte; 512]);
        (
            every_fault().sized(60, 10),
            Workload::new(rig, Job::Boot, (flash, Values::new())),
        )
    });
    run_all(campaigns).assert_pinned("first format", &[]);
}

#[test]
fn format_leaves_the_old_store_or_an_empty_one() {
    let rig = Rig::tiny();
    let by_st = |name: &str| {
        let mut fixture = Fixture::st(&format!("g0-20-two-pages-{name}"));
        fixture.rig = fixture.rig.mapped(true);
        Workload::on(fixture, Job::Format)
    };
    let workloads = [
        Workload::new(rig, Job::Format, rig.filled()),
        Workload::new(rig, Job::Format, rig.about_to_transfer()),
        by_st("light"),
        by_st("cut-transfer"),
    ];
    let campaigns = workloads.map(|workload| (every_fault().sized(60, 10), workload));
    run_all(campaigns).assert_pinned("format", &[]);
}

#[test]
fn taking_over_from_st() {
    let campaigns = Fixture::all("st").into_iter().map(|mut fixture| {
        fixture.rig = fixture.rig.indexed(true).mapped(true);
        let name = &fixture.name;
        // The long ones repeat the copying that the campaigns above strike in every way.
        let is_long = fixture.rig.variables > 20 && (name.contains("cut") || name.contains("full"));
        let mut campaign = every_fault();
        campaign.trials_per_operation = is_long.then_some(1);
        (campaign, Workload::on(fixture, Job::Boot))
    });
    run_all(campaigns).assert_pinned("taking over from ST's driver", &[]);
}

#[test]
fn a_planted_ordering_bug_is_caught() {
    let mut workload = two_transfers(Rig::tiny());
    workload.has_planted_bug = true;
    let report = Campaign::new(&[Fault::CleanCut]).run(&workload);
    assert!(report.operations > 0, "the bug must not show without a cut");
    assert!(
        report
            .failures
            .iter()
            .any(|failure| failure.contains("has None")),
        "{report}"
    );
    assert!(report.known_limits.is_empty());
}
