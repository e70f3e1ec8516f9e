//! Every operation is struck by a fault, several times in a row.

use nvkeep_sim::Fault;
use nvkeep_sim::campaign::{Campaign, Report};

use crate::support::{CONSECUTIVE, EXAMPLE, FAMILIES, Family, Setup};
use crate::workload::{Job, STRAY, UNSEEN_ERASE, Workload};

const TEARS: &[Fault] = &[
    Fault::CleanCut,
    Fault::Torn,
    Fault::Scrambled,
    Fault::Partway,
];
/// Every bit is set in some entry, so an address cannot be programmed in two steps.
const NO_UNUSED_BIT: &[u16] = &[0x00FF, 0xFF00, 0x01FF, 0xFF01];
/// No cut turns one of these into another.
const UNRELATED: &[u16] = &[0x0007, 0x000B, 0x000D, 0x000E];

fn every_fault() -> Campaign {
    Campaign::new(&[Fault::CUTS, Fault::FAILURES].concat())
}

/// On both kinds of flash, with tables that each need another guard against a torn address.
fn small_workloads() -> Vec<Workload> {
    let of = |family, table| Workload::new(Setup::new(family, 64, table), Job::Write);
    let on = |family| {
        [
            of(family, EXAMPLE),
            of(family, NO_UNUSED_BIT),
            Workload {
                addresses: &[0, 1, 2, 5],
                ..Workload::new(Setup::new(family, 96, CONSECUTIVE).unmapped(), Job::Write)
            },
            Workload {
                addresses: &[0x0005, 0x0015, 0x0004, 0x8105],
                ..of(family, &[0x0005, 0x0015])
            },
        ]
    };
    FAMILIES.into_iter().flat_map(on).collect()
}

#[test]
fn cuts_on_small_pages() {
    let mut report = Report::default();
    for workload in small_workloads() {
        for mut campaign in [Campaign::new(TEARS), Campaign::new(Fault::CUTS)] {
            campaign.max_in_a_row = 4;
            report.add(campaign.sized(4, 2).run(&workload));
        }
    }
    report.assert_pinned("classic, cuts", &[(STRAY, [0, 0])]);
}

#[test]
fn failing_flash() {
    let mut report = Report::default();
    for workload in small_workloads() {
        report.add(every_fault().sized(4, 1).run(&workload));
    }
    report.assert_pinned("classic, failing flash", &[]);
}

#[test]
fn hundreds_of_cuts_in_a_row() {
    let mut report = Report::default();
    for workload in small_workloads() {
        report.add(Campaign::new(Fault::CUTS).run_long(&workload, 5, 300));
    }
    report.assert_pinned("classic, long runs", &[]);
}

#[test]
fn pages_of_real_size() {
    let mut report = Report::default();
    for family in FAMILIES {
        let mut campaign = every_fault().sized(1, 1);
        campaign.trials_per_operation = campaign.trials_per_operation.min(Some(6));
        let setup = Setup::new(family, 1024, CONSECUTIVE);
        report.add(campaign.run(&Workload::new(setup, Job::Write)));
    }
    report.assert_pinned("classic, 1 KiB pages", &[]);
}

#[test]
fn first_use_of_blank_and_filled_flash() {
    let mut report = Report::default();
    for background in [0xFF, 0x00, 0x5A] {
        for setup in FAMILIES.map(|family| Setup::new(family, 64, &[0, 1, 0x5555])) {
            for setup in [setup, setup.unmapped()] {
                let mut workload = Workload::new(setup, Job::Write);
                workload.background = background;
                report.add(Campaign::new(Fault::CUTS).run_long(&workload, 100, 4));
            }
        }
    }
    report.assert_pinned("classic, first use", &[]);
}

#[test]
fn format_leaves_the_old_store_or_an_empty_one() {
    let mut report = Report::default();
    for family in FAMILIES {
        let workload = Workload::new(Setup::new(family, 64, EXAMPLE), Job::Format);
        report.add(every_fault().sized(90, 15).run(&workload));
    }
    report.assert_pinned("classic, format", &[]);
}

#[test]
fn a_cut_under_the_vendors_driver_is_recovered() {
    let mut report = Report::default();
    for family in FAMILIES {
        let workload = Workload::new(Setup::new(family, 64, UNRELATED), Job::TakeOver);
        report.add(Campaign::new(TEARS).sized(24, 8).run(&workload));
    }
    report.assert_pinned("classic, take-over", &[(UNSEEN_ERASE, [2, 4])]);
}

#[test]
fn without_notes_only_a_table_with_related_addresses_suffers() {
    let failures = |table| {
        let mut setup = Setup::new(Family::F1, 64, table);
        setup.allows_torn_address = true;
        let mut campaign = Campaign::new(&[Fault::Torn]);
        campaign.trials_per_operation = Some(30);
        campaign.run(&Workload::new(setup, Job::Write)).failures
    };
    assert_eq!(failures(UNRELATED), [""; 0]);
    assert!(!failures(&[0xFFF0, 0xFFF1, 0xFFF2, 0xFFF3]).is_empty());
}

#[test]
fn a_planted_ordering_bug_is_caught() {
    let mut workload = Workload::new(Setup::new(Family::F1, 64, EXAMPLE), Job::Write);
    workload.erases_both = true;
    let report = Campaign::new(&[Fault::CleanCut]).run(&workload);
    assert!(report.operations > 0, "the bug must not show without a cut");
    assert!(!report.failures.is_empty(), "{report}");
}
