//! Every operation is struck by a fault, several times in a row.

use nvkeep_sim::Fault;
use nvkeep_sim::campaign::{Campaign, Report};

use crate::support::part;
use crate::workload::{HIDDEN_CHANGE, Job, MISSED_ERASE, WORN_FENCE, Workload};

const TEARS: &[Fault] = &[
    Fault::CleanCut,
    Fault::Torn,
    Fault::Scrambled,
    Fault::Partway,
];

fn every_fault() -> Campaign {
    Campaign::new(&[Fault::CUTS, Fault::FAILURES].concat())
}

/// Read in place, and so without ECC errors.
fn mapped(page_size: u32, write_size: u32) -> Workload {
    let mut part = part(page_size, write_size);
    (part.ecc, part.mapped) = (false, true);
    Workload::new(part, Job::Write)
}

#[test]
fn small_pages() {
    let mut report = Report::default();
    for workload in [mapped(64, 2), Workload::new(part(64, 4), Job::Write)] {
        for mut campaign in [every_fault(), Campaign::new(&[Fault::Unstable])] {
            campaign.max_in_a_row = 4;
            report.add(campaign.sized(60, 30).run(&workload));
        }
    }
    let limits = [
        (HIDDEN_CHANGE, [115, 403]),
        (MISSED_ERASE, [0, 2]),
        (WORN_FENCE, [0, 0]),
    ];
    report.assert_pinned("64-byte pages", &limits);
}

/// Without unstable cells, the format has no limit to plead.
#[test]
fn torn_programs_and_erases_lose_nothing() {
    for write_size in [2, 4] {
        let mut campaign = Campaign::new(TEARS);
        campaign.max_in_a_row = 8;
        let workload = Workload::new(part(64, write_size), Job::Write);
        let mut report = campaign.run_long(&workload, 15, 300);
        report.add(campaign.sized(32, 3).run(&workload));
        report.assert_pinned(&format!("tears in a row, {write_size}-byte units"), &[]);
    }
}

#[test]
fn hundreds_of_cuts_with_unstable_cells() {
    let mut report = Report::default();
    for workload in [mapped(64, 2), Workload::new(part(64, 4), Job::Write)] {
        report.add(Campaign::new(Fault::CUTS).run_long(&workload, 20, 300));
    }
    report.assert_pinned("long runs", &[(HIDDEN_CHANGE, [9, 53])]);
}

#[test]
fn large_pages() {
    let mut report = every_fault()
        .sized(4, 1)
        .run(&Workload::new(part(256, 2), Job::Write));
    let mut few = every_fault().sized(1, 1);
    few.trials_per_operation = few.trials_per_operation.min(Some(10));
    report.add(few.run(&mapped(1024, 4)));
    let mut once = every_fault().sized(0, 1);
    once.trials_per_operation = once.trials_per_operation.min(Some(1));
    report.add(once.run(&mapped(2048, 2)));
    report.assert_pinned("large pages", &[(HIDDEN_CHANGE, [1, 27])]);
}

#[test]
fn first_use_of_blank_and_filled_flash() {
    let mut report = Report::default();
    for background in [0xFF, 0x00, 0xAA] {
        let mut workload = Workload::new(part(64, 4), Job::Write);
        workload.background = background;
        report.add(every_fault().sized(10, 2).run(&workload));
        report.add(Campaign::new(TEARS).run_long(&workload, 200, 4));
    }
    report.assert_pinned("first use", &[(HIDDEN_CHANGE, [3, 9])]);
}

#[test]
fn format_leaves_the_old_store_or_an_empty_one() {
    let workload = Workload::new(part(64, 4), Job::Format);
    let report = every_fault().sized(90, 15).run(&workload);
    report.assert_pinned("format", &[]);
}

#[test]
fn a_planted_ordering_bug_is_caught() {
    let mut workload = Workload::new(part(64, 4), Job::Write);
    workload.erases_early = true;
    let report = Campaign::new(&[Fault::CleanCut]).run(&workload);
    assert!(report.operations > 0, "the bug must not show without a cut");
    let is_loss = |failure: &String| failure.contains("is 65535, not");
    assert!(report.failures.iter().any(is_loss), "{report}");
}
