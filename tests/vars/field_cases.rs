//! Situations that users of such stores have met.

use nvkeep::vars::{Store, UNSET, ram_size};
use nvkeep::{DeviceError, Error};
use nvkeep_sim::{Device, Fault, SimFlash};

use crate::support::{Vars, blank, boot, filled, operations, part, try_boot, values};

/// After `filled`, a write is a fence, an erase, the table's eight words and the change.
const ERASE: u64 = 1;
const MARKER: u64 = 9;
const FIRST_CHANGE: u64 = 10;

fn strike(flash: &mut SimFlash, seed: u64, after: u64, fault: Fault, index: u16, value: u16) {
    boot(flash, |vars| {
        vars.flash_mut().faults_mut().seed(seed);
        vars.flash_mut().faults_mut().schedule(after, fault);
        assert!(vars.set(index, value).is_err());
    });
}

fn assert_keeps(flash: &mut SimFlash, expected: &[u16]) {
    for _ in 0..8 {
        assert_eq!(boot(flash, values), expected);
    }
}

#[test]
fn boots_without_a_write_change_nothing() {
    let (mut flash, expected) = filled(4);
    let start = flash.faults().operations();
    (0..10_000).for_each(|_| assert_eq!(boot(&mut flash, values), expected));
    assert_eq!(flash.faults().operations(), start);
}

#[test]
fn a_thousand_cut_compactions_in_a_row_lose_nothing() {
    let (mut flash, mut expected) = filled(2);
    strike(&mut flash, 0, ERASE, Fault::CleanCut, 1, 7);
    for seed in 0..1000 {
        strike(
            &mut flash,
            seed,
            seed % 9,
            Fault::CUTS[seed as usize % Fault::CUTS.len()],
            1,
            7,
        );
    }
    boot(&mut flash, |vars| vars.set(2, 8)).unwrap();
    expected[1] = 8;
    assert_keeps(&mut flash, &expected);
}

#[test]
fn a_value_written_after_an_unstable_slot_stays() {
    for seed in 0..200 {
        let mut flash = blank(64, 4);
        boot(&mut flash, |vars| vars.set(1, 1)).unwrap();
        strike(&mut flash, seed, seed % 2, Fault::Unstable, 1, 0);
        boot(&mut flash, |vars| vars.set(1, 7)).unwrap();
        (0..8).for_each(|_| assert_eq!(boot(&mut flash, |vars| vars.get(1)), Ok(7)));
    }
}

#[test]
fn a_cut_write_that_reads_as_done_is_not_skipped_when_repeated() {
    let mut read_as_done = 0;
    for seed in 0..300 {
        let mut flash = blank(128, 4);
        boot(&mut flash, |vars| vars.set(1, 1)).unwrap();
        strike(&mut flash, seed, 1, Fault::Unstable, 1, 7);
        if seed % 2 == 0 {
            boot(&mut flash, |vars| vars.set(2, 2)).unwrap();
        }
        boot(&mut flash, |vars| {
            read_as_done += u32::from(vars.get(1) == Ok(7));
            vars.set(1, 7).unwrap();
        });
        (0..8).for_each(|_| assert_eq!(boot(&mut flash, |vars| vars.get(1)), Ok(7)));
    }
    assert!(read_as_done > 50);
}

#[test]
fn writes_survive_an_unstable_erase_marker_or_first_change() {
    for step in [ERASE, MARKER, FIRST_CHANGE] {
        for seed in 0..100 {
            let (mut flash, mut expected) = filled(4);
            strike(&mut flash, seed, step, Fault::Unstable, 1, 0);
            boot(&mut flash, |vars| vars.set(1, 7).and(vars.set(2, 8))).unwrap();
            expected[..2].copy_from_slice(&[7, 8]);
            assert_keeps(&mut flash, &expected);
        }
    }
}

#[test]
fn the_newer_page_wins_over_an_older_one_with_its_marker_intact() {
    let (mut flash, mut expected) = filled(4);
    for round in 0..8 {
        let older = round % 2 * 64;
        let mut damaged = flash.clone();
        damaged.poke(older + 2, &[0xFF; 40]);
        assert_eq!(boot(&mut damaged, values), expected);
        boot(&mut flash, |vars| {
            let erases = vars.flash().counts().erases;
            while vars.flash().counts().erases == erases {
                expected[0] += 1;
                vars.set(1, expected[0]).unwrap();
            }
        });
    }
}

#[test]
fn no_tear_of_a_change_passes_as_another() {
    for (index, value) in [(1, 0xFFFF), (15, 0xFF00), (8, 0x7FFE), (7, 0xEDB7)] {
        let mut part = part(64, 4);
        part.mapped = true;
        let mut flash = SimFlash::new(part);
        boot(&mut flash, |vars| {
            vars.set(index, 1).and(vars.set(index, value))
        })
        .unwrap();
        let zeros = !u32::from_le_bytes(flash.image()[36..40].try_into().unwrap());
        let mut expected = [UNSET; 15];
        expected[usize::from(index) - 1] = 1;
        let mut cleared = zeros;
        while cleared != 0 {
            cleared = (cleared - 1) & zeros;
            flash.poke(36, &(!cleared).to_le_bytes());
            assert_eq!(boot(&mut flash, values), expected);
        }
    }
}

#[test]
fn an_unreadable_word_costs_at_most_its_own_change() {
    for offset in (0..128).step_by(4) {
        let (mut flash, mut expected) = filled(4);
        flash.make_unreadable(offset);
        match offset {
            // The documented limit: without its marker the page gives way to the older one.
            64 => expected[8..].fill(UNSET),
            96..124 => expected[8 + (offset as usize - 96) / 4] = UNSET,
            _ => {}
        }
        assert_eq!(boot(&mut flash, values), expected, "at {offset}");
        boot(&mut flash, |vars| vars.set(1, 7)).unwrap();
        expected[0] = 7;
        assert_keeps(&mut flash, &expected);
    }
}

#[test]
fn one_flipped_bit_in_a_marker_costs_nothing() {
    for (marker, bit) in (0..32).map(|case| (case / 16 * 64, case % 16)) {
        let (mut flash, expected) = filled(4);
        let at = marker + bit / 8;
        flash.poke(at, &[flash.image()[at as usize] ^ 1 << (bit % 8)]);
        assert_eq!(boot(&mut flash, values), expected);
    }
}

#[test]
fn a_stray_zero_bit_is_never_programmed_over() {
    for (offset, is_open) in (36..64).flat_map(|offset| [(offset, false), (offset, true)]) {
        let mut flash = blank(64, 2);
        boot(&mut flash, |vars| vars.set(1, 1)).unwrap();
        if !is_open {
            flash.poke(offset, &[0xEF]);
        }
        let expected = boot(&mut flash, |vars| {
            vars.flash_mut().poke(offset, &[0xEF]);
            let failures = (2..=15).filter(|&index| {
                vars.set(index, index)
                    .inspect_err(|_| vars.set(index, index).unwrap())
                    .is_err()
            });
            assert_eq!(failures.count(), usize::from(is_open));
            (1..=15).collect::<Vec<_>>()
        });
        assert_keeps(&mut flash, &expected);
    }
}

#[test]
fn flash_that_is_locked_busy_or_without_effect_gives_errors_and_recovers() {
    type Switch = fn(&mut SimFlash, bool);
    let switches: [(Switch, Error); 3] = [
        (SimFlash::set_locked, Error::Write),
        (
            |flash, on| {
                flash
                    .faults_mut()
                    .fail_always(on.then_some(Fault::NoEffect))
            },
            Error::Write,
        ),
        (
            |flash, on| flash.faults_mut().fail_always(on.then_some(Fault::Busy)),
            Error::Busy,
        ),
    ];
    for (switch, error) in switches {
        let (mut flash, mut expected) = filled(4);
        let image = flash.image().to_vec();
        switch(&mut flash, true);
        boot(&mut flash, |vars| {
            (0..50).for_each(|_| assert_eq!(vars.set(1, 7), Err(error)));
            assert_eq!(values(vars), expected);
            assert_eq!(vars.flash().image(), image);
            switch(vars.flash_mut(), false);
            vars.set(1, 7).unwrap();
        });
        expected[0] = 7;
        assert_keeps(&mut flash, &expected);
    }
}

#[test]
fn each_step_of_a_compaction_fails_in_turn_and_a_retry_works() {
    for step in 0..=FIRST_CHANGE {
        for fault in [
            Fault::Error,
            Fault::Busy,
            Fault::NoEffect,
            Fault::FlippedBit,
        ] {
            let (mut flash, mut expected) = filled(2);
            boot(&mut flash, |vars| {
                vars.flash_mut().faults_mut().schedule(step, fault);
                let error = match (fault, step) {
                    (Fault::Busy, _) => Error::Busy,
                    (_, ERASE) => Error::Erase,
                    _ => Error::Write,
                };
                match vars.set(1, 7) {
                    // A fence that leaves no trace is passed over.
                    Ok(()) => assert!(step == 0 && matches!(fault, Fault::Error | Fault::NoEffect)),
                    result => assert_eq!((result, values(vars)), (Err(error), expected.clone())),
                }
                vars.set(1, 7).unwrap();
            });
            expected[0] = 7;
            assert_keeps(&mut flash, &expected);
        }
    }
}

#[test]
fn a_busy_answer_to_a_plain_change_costs_no_erase() {
    boot(&mut blank(64, 4), |vars: &mut Vars| {
        vars.set(1, 1).unwrap();
        vars.flash_mut().faults_mut().schedule(0, Fault::Busy);
        assert_eq!(vars.set(1, 2), Err(Error::Busy));
        let start = operations(vars);
        vars.set(1, 2).unwrap();
        assert_eq!(operations(vars) - start, 1);
    });
}

#[test]
fn a_boot_in_which_all_reads_fail_wipes_nothing() {
    let (mut flash, expected) = filled(4);
    let start = flash.faults().operations();
    for (cause, error) in [
        (DeviceError::Failed, Error::Read),
        (DeviceError::Unreadable, Error::Read),
        (DeviceError::Busy, Error::Busy),
    ] {
        flash.faults_mut().fail_reads(Some(cause));
        assert_eq!(try_boot(&mut flash, |_| ()), Err(error));
    }
    flash.faults_mut().fail_reads(None);
    assert_eq!(flash.faults().operations(), start);
    assert_eq!(boot(&mut flash, values), expected);
}

/// As in a brown-out loop. Each attempt spoils one more slot of a page that holds a change.
#[test]
fn a_log_full_of_spoilt_fences_keeps_its_change() {
    for fault in [Fault::Torn, Fault::Unstable, Fault::FlippedBit] {
        for seed in 0..200 {
            let mut flash = blank(64, 4);
            boot(&mut flash, |vars| vars.set(1, 7)).unwrap();
            for attempt in 0..30 {
                strike(&mut flash, seed * 30 + attempt, 0, fault, 2, 8);
                assert_eq!(boot(&mut flash, |vars| vars.get(1)), Ok(7), "{fault:?}");
            }
        }
    }
}

#[test]
fn a_page_of_arbitrary_bytes_loses_even_with_the_newer_marker() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..2000 {
        let (mut flash, expected) = filled(4);
        let mut page = [0; 64];
        rng.fill(&mut page);
        page[..2].copy_from_slice(&flash.image()[64..66]);
        flash.poke(0, &page);
        assert_eq!(boot(&mut flash, values), expected);
    }
}

#[test]
fn a_weak_change_stays_in_doubt_while_the_next_page_hangs_on_one_slot() {
    let mut flash = blank(64, 4);
    boot(&mut flash, |vars| {
        (0..8).try_for_each(|value| vars.set(1, value))
    })
    .unwrap();
    boot(&mut flash, |vars| vars.set(2, 0)).unwrap();
    // For all that the next boot can tell, both of the last two writes were cut.
    boot(&mut flash, |vars| vars.set(1, 7)).unwrap();
    flash.poke(60, &[0xFF; 4]);
    flash.poke(96, &[0xFF; 4]);
    assert_eq!(boot(&mut flash, |vars| vars.get(1)), Ok(7));
}

#[test]
fn no_unreadable_word_brings_back_values_from_before_a_format() {
    for offset in (0..128).step_by(4) {
        let (mut flash, _) = filled(4);
        Store::format(&mut flash, &mut [0; ram_size(64)]).unwrap();
        flash.make_unreadable(offset);
        assert_eq!(boot(&mut flash, values), [UNSET; 15], "at {offset}");
    }
}
