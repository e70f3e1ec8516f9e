//! Every operation is struck by a fault, up to three times in a row.

use fastrand::Rng;
use nvkeep::Error;
use nvkeep::asf::Store;
use nvkeep_sim::campaign::{Campaign, Report};
use nvkeep_sim::{Device, Fault, SimFlash};

use crate::support::fixtures::Fixture;
use crate::support::vendor::{Vendor, run_vendor};
use crate::support::workload::{NO_ROOM, UNSEEN_CUT, WORN_CELL, Workload};
use crate::support::{EMPTY, ROW, Rig, put, read_all};

const STABLE_CUTS: &[Fault] = &[
    Fault::CleanCut,
    Fault::Torn,
    Fault::Scrambled,
    Fault::Partway,
];

/// Each campaign of one test, added up.
fn total(reports: impl IntoIterator<Item = Report>) -> Report {
    let mut total = Report::default();
    reports.into_iter().for_each(|report| total.add(report));
    total
}

fn run(faults: &[Fault], rounds: usize, workload: &Workload) -> Report {
    Campaign::new(faults).sized(2, rounds).run(workload)
}

fn ours(rig: Rig) -> Workload {
    Workload::new(rig, rig.churned(25), 30)
}

fn from(fixture: &Fixture, writes: usize) -> Workload {
    let start = (fixture.rig.holding(&fixture.image), fixture.pages.clone());
    let mut workload = Workload::new(fixture.rig, start, writes);
    if let Some((page, either)) = fixture.in_flight {
        workload.allowed[page] = either.to_vec();
    }
    workload
}

#[test]
fn clean_and_torn_cuts_lose_nothing() {
    let rigs = [Rig::all(3), Rig::all(4), Rig::all(8).map(Rig::with_ecc)].concat();
    let reports = rigs.into_iter().map(|rig| run(STABLE_CUTS, 3, &ours(rig)));
    total(reports).assert_pinned("asf, stable cuts", &[]);
}

#[test]
fn hundreds_of_stable_cuts_in_a_row_lose_nothing() {
    let rigs = [Rig::all(4), Rig::all(4).map(Rig::cautious)].concat();
    let reports = rigs
        .into_iter()
        .map(|rig| Campaign::new(STABLE_CUTS).run_long(&ours(rig), 1, 300));
    total(reports).assert_pinned("asf, long runs", &[]);
}

#[test]
fn hundreds_of_cuts_of_every_kind_in_a_row() {
    let campaign = Campaign::new(Fault::CUTS);
    let reports = Rig::all(4).map(|rig| campaign.run_long(&ours(rig.cautious()), 1, 300));
    total(reports).assert_pinned("asf, cautious, long runs", &[]);
}

#[test]
fn cuts_while_cold_rows_rotate() {
    let workloads = [Rig::rww(4, 1), Rig::main(4), Rig::rww(8, 1).checked()].map(|rig| {
        let mut workload = Workload::new(rig, rig.churned(0), 160);
        workload.is_hot = true;
        workload
    });
    let hot = |faults: &[Fault], rounds| {
        total(
            workloads
                .iter()
                .map(|workload| Campaign::new(faults).sized(1, rounds).run(workload)),
        )
    };
    hot(STABLE_CUTS, 1).assert_pinned("asf, hot page, stable cuts", &[]);
    hot(&[Fault::Unstable], 2)
        .assert_pinned("asf, hot page, unstable cells", &[(UNSEEN_CUT, [16, 109])]);
}

#[test]
fn cuts_while_taking_over_asfs_images() {
    let reports = Fixture::by_vendor()
        .into_iter()
        .map(|fixture| match fixture.rig.rows {
            ..=8 => run(STABLE_CUTS, 2, &from(&fixture, 10)),
            _ => run(STABLE_CUTS, 1, &from(&fixture, 2)),
        });
    total(reports).assert_pinned("asf, take-over", &[]);
}

#[test]
fn cuts_while_mending_stores_that_asf_damaged() {
    let mut report = Report::default();
    for rig in [Rig::rww(8, 1), Rig::main(8)] {
        let fresh = Vendor::formatted(rig).image;
        let stores =
            (0..).filter_map(|seed| run_vendor(rig, &fresh, &mut Rng::with_seed(seed), false));
        // Without a spare row, or with data in the master row, the format promises less.
        let has_spare = |image: &[u8]| image.chunks(ROW).any(|row| row == [0xFF; ROW]);
        let stores =
            stores.filter(|(image, _)| has_spare(image) && image[image.len() - ROW] == 0xFF);
        for (image, pages) in stores.take(10) {
            let mut workload = Workload::new(rig, (rig.holding(&image), pages), 2);
            let map = Vendor::init(rig, &image).unwrap().map;
            workload.lost = (0..map.len()).filter(|&page| map[page].is_none()).collect();
            report.add(run(
                &[Fault::CleanCut, Fault::Torn, Fault::Partway],
                1,
                &workload,
            ));
        }
    }
    report.assert_pinned("asf, damaged by ASF", &[]);
}

/// A second tear is a limit here, with two pages a row.
#[test]
fn one_cut_on_the_way_back_from_asf() {
    let mut report = Report::default();
    for rig in [Rig::rww(5, 1), Rig::rww(4, 2).checked(), Rig::main(8)] {
        let image = rig.churned(20).0.image().to_vec();
        for seed in 0..10 {
            let (image, pages) = run_vendor(rig, &image, &mut Rng::with_seed(seed), true).unwrap();
            let mut campaign = Campaign::new(STABLE_CUTS);
            campaign.max_in_a_row = 1;
            let workload = Workload::new(rig, (rig.holding(&image), pages), 4);
            report.add(campaign.sized(3, 6).run(&workload));
        }
    }
    report.assert_pinned("asf, back from ASF", &[]);
}

#[test]
fn every_fault() {
    let faults = [Fault::CUTS, Fault::FAILURES].concat();
    let rigs = [Rig::all(4), Rig::all(5).map(Rig::with_ecc)].concat();
    let fixtures = Fixture::all(&["main_1k", "rww_1k"]);
    let workloads = rigs
        .into_iter()
        .map(ours)
        .chain(fixtures.iter().map(|fixture| from(fixture, 8)));
    total(workloads.map(|workload| run(&faults, 1, &workload))).assert_pinned(
        "asf, every fault",
        &[(UNSEEN_CUT, [5, 122]), (WORN_CELL, [134, 1618])],
    );
}

#[test]
fn unstable_cells_reach_only_their_documented_limits() {
    let reports = Rig::all(4).map(|rig| run(&[Fault::Unstable], 60, &ours(rig)));
    total(reports).assert_pinned(
        "asf, unstable cells",
        &[(UNSEEN_CUT, [25, 2762]), (NO_ROOM, [0, 6])],
    );
}

#[test]
fn a_cautious_store_survives_unstable_cells() {
    let cautious =
        |faults, rounds| total(Rig::all(4).map(|rig| run(faults, rounds, &ours(rig.cautious()))));
    cautious(&[Fault::Unstable], 60).assert_pinned("asf, cautious, unstable cells", &[]);
    cautious(Fault::CUTS, 3).assert_pinned("asf, cautious, all cuts", &[]);
}

#[test]
fn a_cut_format_leaves_the_old_store_an_empty_one_or_none() {
    for rig in Rig::all(5) {
        let (start, old) = rig.churned(20);
        let operations = rig.rows + 1 + rig.pages();
        let mut outcomes = [0; 3];
        for (after, seed) in
            (0..operations).flat_map(|after| (0..40).map(move |seed| (after, seed)))
        {
            let mut flash = start.clone();
            flash.faults_mut().seed(seed);
            flash
                .faults_mut()
                .schedule(after as u64, STABLE_CUTS[seed as usize % 4]);
            assert!(Store::format(&mut flash, rig.config()).is_err());
            flash.power_on();
            match Store::open(&mut flash, rig.config()) {
                Ok(mut store) => {
                    let mut pages = read_all(&mut store).unwrap();
                    assert!(
                        pages == old || pages == vec![EMPTY; rig.pages()],
                        "{rig:?} {after} {seed}"
                    );
                    outcomes[usize::from(pages == old)] += 1;
                    pages[1] = [1; 60];
                    put(&mut store, 1, &pages[1]).unwrap();
                    // A cut in the first erase can leave bytes in the master row that ASF trips over.
                    let master_row =
                        |flash: &SimFlash| flash.image()[(rig.rows - 1) * ROW..].to_vec();
                    if master_row(&flash) == master_row(&start) {
                        assert_eq!(Vendor::read_at_rest(rig, flash.image()), Ok(pages));
                    } else {
                        assert!(after == 0 || after == rig.rows);
                        assert_eq!(rig.content(&mut flash), pages);
                    }
                }
                Err(Error::NoData | Error::WrongFormat | Error::WrongGeometry) => outcomes[2] += 1,
                Err(why) => panic!("{why}"),
            }
            assert_eq!(flash.violations(), [""; 0]);
        }
        assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
    }
}

#[test]
fn erasing_the_source_first_is_caught() {
    let mut workload = ours(Rig::rww(4, 1));
    workload.erases_early = true;
    let report = Campaign::new(&[Fault::CleanCut]).run(&workload);
    assert!(!report.failures.is_empty());
    assert!(
        report
            .failures
            .iter()
            .all(|why| why.contains("CleanCut") && why.contains("are wrong")),
        "{:?}",
        report.failures
    );
}
