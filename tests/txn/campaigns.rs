//! Every write is struck by a fault, up to three times in a row.

use nvkeep_sim::Fault;
use nvkeep_sim::campaign::{Campaign, Report};

use crate::support::Rig;
use crate::support::workload::{
    Direct, Habit, Job, Medium, OverI2c, SealBeforeData, TORN_REBUILD, Workload,
};

const FAULTS: [Fault; 8] = [
    Fault::CleanCut,
    Fault::Torn,
    Fault::Scrambled,
    Fault::Partway,
    Fault::Error,
    Fault::Busy,
    Fault::NoEffect,
    Fault::FlippedBit,
];
const CUTS: &[Fault] = FAULTS.split_at(4).0;
const SMALL_RIGS: [Rig; 4] = [
    Rig::TINY,
    Rig::SMALL,
    Rig::new(512, 16, 2),
    Rig::new(40 * 13, 13, 5),
];
const LARGE_RIGS: [Rig; 2] = [Rig::NOTE, Rig::new(8 << 10, 256, 4)];
const HABITS: [Habit; 2] = [Habit::CleansUp, Habit::CarriesOn];

fn run<M: Medium>(campaign: &Campaign, rig: Rig, job: Job, habit: Habit) {
    let medium = std::any::type_name::<M>().rsplit(':').next().unwrap();
    let report = campaign.run(&Workload::<M>::new(rig, job, habit));
    report.assert_pinned(&format!("{job:?}, {habit:?}, {medium}, {rig:?}"), &[]);
}

#[test]
fn transactions() {
    for habit in HABITS {
        for rig in SMALL_RIGS {
            run::<Direct>(
                &Campaign::new(&FAULTS).sized(5, 2),
                rig,
                Job::Transactions,
                habit,
            );
        }
    }
}

#[test]
fn transactions_on_large_parts() {
    for (rig, habit) in LARGE_RIGS.into_iter().zip(HABITS) {
        run::<Direct>(
            &Campaign::new(CUTS).sized(1, 1),
            rig,
            Job::Transactions,
            habit,
        );
    }
}

#[test]
fn formats() {
    for job in [Job::FirstFormat, Job::Reformat] {
        for rig in SMALL_RIGS {
            run::<Direct>(
                &Campaign::new(&FAULTS).sized(4, 1),
                rig,
                job,
                Habit::CleansUp,
            );
        }
    }
}

#[test]
fn repairs() {
    let (campaign, mut report) = (Campaign::new(&FAULTS).sized(7, 2), Report::default());
    for rig in SMALL_RIGS {
        report.add(campaign.run(&Workload::<Direct>::new(rig, Job::Repair, Habit::CleansUp)));
    }
    report.assert_pinned("repairs", &[(TORN_REBUILD, [2, 9])]);
}

#[test]
fn brown_outs() {
    let mut report = Report::default();
    for (rig, habit) in SMALL_RIGS
        .into_iter()
        .flat_map(|rig| HABITS.map(|habit| (rig, habit)))
    {
        for job in [Job::Transactions, Job::FirstFormat] {
            let workload = Workload::<Direct>::new(rig, job, habit);
            report.add(Campaign::new(CUTS).run_long(&workload, 2, 300));
        }
    }
    report.assert_pinned("brown-outs", &[]);
}

#[test]
fn through_the_driver() {
    let campaign = Campaign::new(&FAULTS).sized(2, 1);
    for job in [Job::Transactions, Job::FirstFormat] {
        run::<OverI2c>(&campaign, Rig::new(512, 16, 4), job, Habit::CleansUp);
    }
}

/// One at a time: two worn cells on one block's way are beyond its code.
#[test]
fn a_worn_cell() {
    let mut campaign = Campaign::new(&[Fault::WornCell]).sized(2, 8);
    campaign.max_in_a_row = 1;
    for rig in [Rig::TINY, Rig::SMALL] {
        run::<Direct>(&campaign, rig, Job::Transactions, Habit::CarriesOn);
    }
}

#[test]
fn a_seal_that_overtakes_its_data_is_caught() {
    let workload = Workload::<SealBeforeData>::new(Rig::TINY, Job::Transactions, Habit::CleansUp);
    let report = Campaign::new(&[Fault::CleanCut]).run(&workload);
    assert!(
        report.operations > 0,
        "without a cut the bug must stay hidden"
    );
    assert!(
        report.failures.iter().any(|why| why.contains("block")),
        "{report}"
    );
}
