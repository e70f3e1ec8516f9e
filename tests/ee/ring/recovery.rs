//! Histories that the campaigns' workloads do not reach.

use fastrand::Rng;
use nvkeep::DeviceError;
use nvkeep::ee::Written;
use nvkeep_sim::{Device, Fault, SimFlash};

use super::campaigns::{about_to_erase, in_use};
use crate::support::board::{Board, Bug};
use crate::support::{Rig, Store, Values, work};

/// What a firmware with `rig` sees of a chip.
fn view(rig: Rig, chip: &[u8]) -> SimFlash {
    let size = rig.page_size() * rig.flash.geometry.page_count;
    SimFlash::with_image(rig.flash, &chip[..chip.len().min(size as usize)])
}

/// The chip after a start-up that is cut at each of its operations in turn.
fn cut_start_ups(rig: Rig, chip: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..).map_while(move |after| {
        let mut flash = view(rig, chip);
        flash.faults_mut().schedule(after, Fault::CleanCut);
        _ = rig.try_open(&mut flash);
        (!flash.faults().is_powered()).then(|| flash.image().to_vec())
    })
}

#[test]
fn a_cut_growth_can_be_rolled_back_and_tried_again() {
    let small = Rig::new(128, 4, 8, 4).ring();
    let (mut start, mut values) = in_use(small);
    for grown in [6, 6, 6, 6, 11, 11, 11, 11].map(|pages| small.with_pages(pages)) {
        for chip in cut_start_ups(grown, start.image()) {
            let (mut old, mut values) = (view(small, &chip), values.clone());
            if small.try_open(&mut old).is_err() {
                continue;
            }
            for value in 1000..1040 {
                small.boot(&mut old, |store| store.write(2, value).unwrap());
                values.insert(2, [value, 0, 0]);
                let chip = [old.image(), &chip[512..]].concat();
                let mut new = view(grown, &chip);
                grown.assert_boots_with(&mut new, &values);
                grown.assert_boots_with(&mut new, &values);
            }
        }
        small.boot(&mut start, |store| {
            small.write_until_transfer(store, &mut values)
        });
    }
}

#[test]
fn an_older_firmware_refuses_a_cut_growth_or_has_every_value() {
    let small = Rig::new(128, 4, 8, 16).ring();
    let (mut start, mut values) = small.filled();
    let mut rng = Rng::with_seed(1);
    for value in 0..300 {
        for chip in cut_start_ups(small.with_pages(6), start.image()) {
            let mut old = view(small, &chip);
            if small.try_open(&mut old).is_ok() {
                small.assert_boots_with(&mut old, &values);
            }
        }
        small.boot(&mut start, |store| {
            for _ in 0..rng.u8(1..12) {
                let address = rng.u16(1..=16);
                store.write(address, value).unwrap();
                values.insert(address, [value, 0, 0]);
            }
        });
    }
}

#[test]
fn pages_can_be_added_after_a_ready_page_lost_its_header() {
    // The conversion fills its half, so the first write erases page 0 once more.
    let st = Rig::new(128, 4, 8, 16);
    let (mut start, values) = st.filled();
    let small = st.ring();
    small.assert_boots_with(&mut start, &values);
    for after in 0..8 {
        let mut flash = start.clone();
        small.boot(&mut flash, |store| {
            let faults = store.flash_mut().faults_mut();
            faults.schedule(after, Fault::CleanCut);
            _ = store.ring().delete(99);
        });
        let grown = small.with_pages(6);
        grown.assert_boots_with(&mut view(grown, flash.image()), &values);
    }
}

#[test]
fn a_read_that_fails_in_a_recovery_is_only_an_error() {
    let rig = Rig::new(128, 7, 8, 12).ring();
    let (mut start, mut values) = in_use(rig);
    for _ in 0..7 {
        for after in 0..300 {
            let (mut flash, mut index) = (start.clone(), Vec::new());
            let mut store = Store::open(&rig, Board::new(&mut flash, None), &mut index).unwrap();
            let board = store.flash_mut();
            board.flash.faults_mut().schedule(0, Fault::Error);
            assert!(store.write(13, 1).is_err());
            store.flash_mut().bug = Some(Bug::OneReadFails(after, DeviceError::Failed));
            _ = store.write(13, 1);
            store.flash_mut().bug = None;
            rig.assert_holds(&mut store, &values);
        }
        rig.boot(&mut start, |store| {
            rig.write_until_transfer(store, &mut values)
        });
    }
}

#[test]
fn a_read_that_fails_in_a_format_is_only_an_error() {
    let rig = Rig::new(128, 2, 8, 3).ring();
    let (mut start, _) = about_to_erase(rig);
    rig.boot(&mut start, |store| {
        let faults = store.flash_mut().faults_mut();
        faults.schedule(2, Fault::CleanCut);
        assert!(store.write(1, 77).is_err());
    });
    start.power_on();
    for after in 0..400 {
        let mut flash = start.clone();
        let bug = Some(Bug::OneReadFails(after, DeviceError::Failed));
        _ = Store::format(&rig, Board::new(&mut flash, bug), &mut Vec::new());
        rig.try_format(&mut flash).unwrap();
        rig.assert_boots_with(&mut flash, &Values::new());
    }
}

fn assert_short_writes(rig: Rig, repeats_first: bool, per_boot: u32) {
    let (mut flash, values) = rig.filled();
    let mut rng = Rng::with_seed(1);
    for _ in 0..12_000 / per_boot {
        rig.boot(&mut flash, |store| {
            for count in 0..rng.u32(1..=2 * per_boot) {
                let (address, value) = match count {
                    0 if repeats_first => (1, values[&1][0]),
                    _ => (rng.u16(2..=rig.variables), rng.u32(..)),
                };
                let before = work(store.flash());
                let written = store.write(address, value).unwrap();
                let after = work(store.flash());
                assert!(
                    after.0 - before.0 <= 12,
                    "{per_boot} a boot: {before:?} {after:?}"
                );
                assert_eq!(after.1, before.1, "a write erased");
                if written == Written::CleanupRequired {
                    store.clean_up().unwrap();
                }
            }
        });
    }
}

#[test]
fn writes_stay_short_after_a_boot_that_begins_with_an_unchanged_value() {
    for per_boot in [2, 10, 100] {
        assert_short_writes(
            Rig::new(8192, 4, 8, 20).ring().indexed(true).mapped(true),
            true,
            per_boot,
        );
    }
}

#[test]
fn writes_stay_short_when_boots_are_frequent() {
    for per_boot in [1, 2, 5] {
        assert_short_writes(Rig::l4().ring().indexed(true).mapped(true), false, per_boot);
    }
}

#[test]
fn a_cut_write_at_the_start_of_a_page_does_not_outlive_a_format() {
    let rig = Rig::new(128, 4, 8, 7).ring();
    for seed in 0..100 {
        let (mut flash, _) = rig.filled();
        rig.boot(&mut flash, |store| {
            // These fill the second page.
            for value in 0..7 {
                store.write(1, value).unwrap();
            }
            let faults = store.flash_mut().faults_mut();
            faults.seed(seed);
            faults.schedule(0, Fault::Unstable);
            assert!(store.write(2, 2).is_err());
        });
        flash.power_on();
        rig.try_format(&mut flash).unwrap();
        for _ in 0..6 {
            rig.assert_boots_with(&mut flash, &Values::new());
        }
    }
}
