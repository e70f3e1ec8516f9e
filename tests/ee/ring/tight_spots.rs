//! Faults where the ring has the least room, and histories that take several to reach.

use fastrand::Rng;
use nvkeep::Error;
use nvkeep_sim::exact::Reading;
use nvkeep_sim::{Device, Fault, Misread, SimFlash};

use crate::support::{Rig, Store};

type Shown = Result<Vec<Option<u32>>, Error>;

/// The first `count` addresses after a boot, which leaves `flash` as it is.
fn shown(rig: Rig, flash: &SimFlash, count: u16) -> Shown {
    let (mut flash, mut index) = (flash.clone(), Vec::new());
    let mut store = Store::open(&rig, &mut flash, &mut index)?;
    (1..=count).map(|address| store.read(address)).collect()
}

/// Four pages, of which one holds nothing but addresses 1 to 8, at each step of a lap. The log ends
/// in an update with only one commit, so the next run needs a line to repeat that.
fn tight_rings() -> (Rig, Vec<SimFlash>) {
    let rig = Rig::new(128, 4, 8, 9).ring().mapped(true);
    let mut rings = Vec::new();
    for padding in 0..24 {
        let mut flash = rig.blank();
        rig.boot(&mut flash, |store| {
            let addresses = [9; 7]
                .into_iter()
                .chain(1..=8)
                .chain([9; 24].into_iter().take(padding));
            for (value, address) in (0..).zip(addresses) {
                store.write(address, value).unwrap();
                store.clean_up().unwrap();
            }
            store.flash_mut().faults_mut().schedule(2, Fault::CleanCut);
            _ = store.ring().write_many(&[(9, 99)]);
        });
        flash.power_on();
        rings.push(flash);
    }
    (rig, rings)
}

fn struck(rig: Rig, start: &SimFlash, after: u64, fault: Fault) -> SimFlash {
    let mut flash = start.clone();
    rig.boot(&mut flash, |store| {
        store.flash_mut().faults_mut().schedule(after, fault);
        _ = store.write(9, 77).and_then(|_| store.clean_up());
    });
    flash.power_on();
    flash
}

#[test]
fn a_last_copy_that_fails_is_not_taken_for_a_drop() {
    let (rig, rings) = tight_rings();
    for (start, after) in rings
        .iter()
        .flat_map(|start| (0..14).map(move |after| (start, after)))
    {
        let values = shown(rig, start, 8);
        for fault in [Fault::NoEffect, Fault::Error] {
            assert_eq!(shown(rig, &struck(rig, start, after, fault), 8), values);
        }
        let torn = struck(rig, start, after, Fault::Partway);
        for line in (0..64).filter(|line| line % 16 >= 14) {
            let mut flash = torn.clone();
            flash.flip_bit(line * 64 + 3);
            assert_eq!(shown(rig, &flash, 8), values, "{after} {line}");
        }
    }
}

#[test]
fn a_format_whose_commit_fades_is_whole_or_none() {
    let (rig, rings) = tight_rings();
    for start in rings {
        let allowed = [shown(rig, &start, 9), Ok(vec![None; 9])];
        for (first, second) in (0..16).flat_map(|first| (0..3).map(move |second| (first, second))) {
            let mut flash = start.clone();
            flash.faults_mut().schedule(first, Fault::Unstable);
            _ = rig.try_format(&mut flash);
            flash.restore_power(|_| Reading::Zeros);
            flash.faults_mut().schedule(second, Fault::CleanCut);
            _ = rig.try_open(&mut flash);
            flash.restore_power(|_| Reading::Mixed);
            assert!(allowed.contains(&shown(rig, &flash, 9)), "{first} {second}");
        }
    }
}

#[test]
fn a_conversion_that_fills_its_pages_stands_when_its_drop_fades() {
    let st = Rig::new(128, 4, 8, 16).mapped(true);
    let (start, rig) = (st.filled().0, st.ring());
    for (first, last) in (0..40).flat_map(|first| (0..14).map(move |last| (first, last))) {
        let mut flash = start.clone();
        let clean = [1, 1, last].map(|after| (after, Fault::CleanCut));
        for (after, fault) in [(first, Fault::Unstable)].into_iter().chain(clean) {
            flash.faults_mut().schedule(after, fault);
            _ = rig.try_open(&mut flash);
            flash.restore_power(|_| Reading::Zeros);
        }
        flash.restore_power(|_| Reading::Mixed);
        assert_eq!(
            shown(rig, &flash, 16),
            shown(st, &start, 16),
            "{first} {last}"
        );
    }
}

#[test]
fn no_wide_line_is_one_bit_from_a_filler() {
    let rig = Rig::new(256, 2, 16, 4).ring().mapped(true);
    for value in 1..300 {
        let mut flash = rig.blank();
        rig.boot(&mut flash, |store| store.write(1, value).unwrap());
        flash.flip_bit(5 * 128);
        assert_eq!(shown(rig, &flash, 1), Ok(vec![Some(value)]));
    }
}

#[test]
fn zeros_in_the_first_line_and_stale_reads_do_not_make_an_empty_region() {
    let rig = Rig::new(128, 4, 8, 8).ring();
    let (mut start, _) = rig.filled();
    start.poke(0, &[0; 16]);
    for (after, count) in (0..3).flat_map(|after| (1..200).map(move |count| (after, count))) {
        let mut flash = start.clone();
        flash.faults_mut().misread(after, count, Misread::Stale);
        _ = rig.try_open(&mut flash);
        let flash = SimFlash::with_image(rig.flash, flash.image());
        assert_eq!(
            shown(rig, &flash, 8),
            shown(rig, &start, 8),
            "{after} {count}"
        );
    }
}

#[test]
fn a_torn_erase_of_zeros_is_no_other_store() {
    let rig = Rig::new(128, 4, 8, 8).ring().mapped(true);
    for seed in 0..1000 {
        let mut flash = SimFlash::with_image(rig.flash, &[0; 512]);
        flash.faults_mut().seed(seed);
        flash.faults_mut().schedule(seed % 4, Fault::Torn);
        _ = rig.try_open(&mut flash);
        flash.power_on();
        assert_eq!(rig.try_open(&mut flash), Ok(()), "seed {seed}");
    }
}

#[test]
fn a_torn_line_in_a_short_index_hides_no_other_address() {
    let rig = Rig::new(128, 4, 8, 4).ring().mapped(true).indexed(true);
    for seed in 0..200 {
        let mut flash = rig.blank();
        flash.faults_mut().seed(seed);
        rig.boot(&mut flash, |store| {
            store.write(5, 55).unwrap();
            store.flash_mut().faults_mut().schedule(0, Fault::Torn);
            store.write(1, 11).unwrap_err();
        });
        rig.boot(&mut flash, |store| {
            store.write(1, 12).unwrap();
            assert_eq!(store.read(5), Ok(Some(55)), "seed {seed}");
        });
    }
}

/// The newest stamp fades while the erase of another page is cut.
#[test]
fn a_recovery_of_two_dirty_pages_is_not_taken_for_a_moved_region() {
    let rig = Rig::new(128, 4, 8, 3).ring().mapped(true);
    let (start, mut value) = (rig.filled().0, 0);
    let mut run = |flash: &SimFlash, after, fault, delay, reading| {
        let (mut flash, mut index, mut asked) = (flash.clone(), Vec::new(), 0);
        flash.faults_mut().schedule(after, fault);
        if let Ok(mut store) = Store::open(&rig, &mut flash, &mut index) {
            while let Ok(written) = store.write(1, value) {
                (value, asked) = (value + 1, asked + written as u32);
                if asked > delay {
                    (asked, _) = (0, store.clean_up());
                }
            }
        }
        flash.restore_power(|_| reading);
        flash
    };
    for first in 0..45 {
        let once = run(&start, first, Fault::Unstable, 0, Reading::Zeros);
        for (second, delay) in (0..20).flat_map(|second| [(second, 1), (second, 2)]) {
            let twice = run(&once, second, Fault::Scrambled, delay, Reading::Mixed);
            for third in 0..6 {
                let mut flash = run(&twice, third, Fault::CleanCut, 0, Reading::Mixed);
                assert_eq!(rig.try_open(&mut flash), Ok(()), "{first} {second} {third}");
            }
        }
    }
}

/// Makes one run of random calls. `allowed` gains what a failed call may have done.
fn random_run(rig: Rig, flash: &mut SimFlash, allowed: &mut Vec<Vec<Option<u32>>>, rng: &mut Rng) {
    let (count, mut index) = (allowed[0].len(), Vec::new());
    if rng.u8(..30) == 0 {
        if rig.try_format(flash).is_ok() {
            allowed.clear();
        }
        return allowed.push(vec![None; count]);
    }
    let Ok(mut store) = Store::open(&rig, flash, &mut index) else {
        return;
    };
    for _ in 0..rng.u8(..12) {
        let (address, value) = (
            rng.u16(1..=count as u16).min([1, u16::MAX][rng.usize(..2)]),
            rng.u32(..),
        );
        let (outcome, changes) = match rng.u8(..10) {
            0 => (store.ring().delete(address), vec![(address, None)]),
            1 | 2 => (
                store.ring().write_many(&[(address, value), (1, value)]),
                vec![(address, Some(value)), (1, Some(value))],
            ),
            _ => (store.write(address, value), vec![(address, Some(value))]),
        };
        let mut changed = allowed.clone();
        for values in &mut changed {
            changes
                .iter()
                .for_each(|&(address, value)| values[usize::from(address) - 1] = value);
        }
        match outcome {
            Ok(_) => *allowed = changed,
            Err(Error::Full) => {}
            Err(_) => return allowed.extend(changed),
        }
        if rng.bool() {
            _ = store.clean_up();
        }
    }
}

/// Any fill, an index that is too short, and a stable cut or a failure in each run.
#[test]
fn random_faults_in_every_run_keep_to_a_model() {
    let faults = [
        Fault::CleanCut,
        Fault::Torn,
        Fault::Partway,
        Fault::Error,
        Fault::Busy,
        Fault::NoEffect,
    ];
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let pages = rng.u16(2..=5);
        let count = rng.u16(1..(pages - 1) * 6);
        let rig = Rig::new(128, pages.into(), 8, rng.u16(1..=count)).ring();
        let rig = rig.mapped(rng.u8(..8) > 0).indexed(rng.bool());
        let (mut flash, mut allowed) = (rig.blank(), vec![vec![None; count.into()]]);
        flash.faults_mut().seed(seed);
        for run in 0..30 {
            let reach = [3, 12, 40][rng.usize(..3)];
            flash
                .faults_mut()
                .schedule(rng.u64(..reach), faults[rng.usize(..faults.len())]);
            random_run(rig, &mut flash, &mut allowed, &mut rng);
            flash.power_on();
            let values = shown(rig, &flash, count).unwrap();
            assert!(allowed.contains(&values), "seed {seed}, run {run}");
            allowed = vec![values];
        }
    }
}
