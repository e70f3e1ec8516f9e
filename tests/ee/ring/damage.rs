//! Faults that are no cuts: flipped bits, misreads and false blanks.

use nvkeep::Error;
use nvkeep_sim::{Device, Fault, Misread, Overwrite, SimFlash};

use super::campaigns::{about_to_erase, in_use};
use crate::support::{Rig, Values, work};

/// A ring with an update, a deletion and the traces of cuts, and the offset of its last element.
fn with_a_history(rig: Rig) -> (SimFlash, Values, usize) {
    let (mut flash, mut values) = in_use(rig);
    rig.boot(&mut flash, |store| {
        store.flash_mut().faults_mut().schedule(2, Fault::Torn);
        store.ring().write_many(&[(5, 5), (6, 6)]).unwrap_err();
    });
    rig.boot(&mut flash, |store| {
        store.ring().write_many(&[(2, 2), (3, 3)]).unwrap();
        store.ring().delete(4).unwrap();
        store.write(1, 0xC0FFEE).unwrap();
    });
    values.remove(&4);
    values.extend([(1, [0xC0FFEE, 0, 0]), (2, [2, 0, 0]), (3, [3, 0, 0])]);
    let mut words = flash.image().chunks(4);
    let value = words.position(|word| word == 0xC0FFEE_u32.to_le_bytes());
    let last = value.unwrap() * 4 / rig.line as usize * rig.line as usize;
    (flash, values, last)
}

#[test]
fn a_flipped_bit_changes_no_value_unless_it_looks_like_a_cut_of_the_last_write() {
    for line in [8, 16] {
        let rig = Rig::new(16 * line, 5, line, 7).ring();
        let (start, values, last) = with_a_history(rig);
        let mut taken_for_a_cut = 0;
        for bit in 0..start.image().len() * 8 {
            let rig = rig.indexed(bit % 2 == 0).mapped(bit % 3 != 0);
            let (mut flash, mut values) = (
                SimFlash::with_image(rig.flash, start.image()),
                values.clone(),
            );
            flash.flip_bit(bit as u32);
            let is_raised_count = bit / 64 == last / 8
                && (27..32).contains(&(bit % 64))
                && flash.image()[bit / 8] > start.image()[bit / 8];
            println!("bit {bit}");
            rig.boot(&mut flash, |store| {
                if is_raised_count {
                    values.insert(1, rig.read(store, 1).unwrap().unwrap());
                    taken_for_a_cut += 1;
                }
                rig.assert_holds(store, &values);
                (0..5).for_each(|_| rig.write_until_transfer(store, &mut values));
            });
            rig.assert_boots_with(&mut flash, &values);
        }
        assert!((1..=4).contains(&taken_for_a_cut));
    }
}

#[test]
fn a_bit_that_flips_while_the_store_is_open_is_corrected() {
    let rig = Rig::new(128, 5, 8, 7).ring();
    let (start, values, _) = with_a_history(rig);
    for bit in 0..start.image().len() as u32 * 8 {
        for rig in rig.mapped(bit % 3 != 0).both_ways() {
            let (mut flash, mut values) = (
                SimFlash::with_image(rig.flash, start.image()),
                values.clone(),
            );
            println!("bit {bit}, {rig:?}");
            rig.boot(&mut flash, |store| {
                let mut others = values.clone();
                store.flash_mut().flip_bit(bit);
                others.insert(1, rig.read(store, 1).unwrap().unwrap());
                // A search of mapped flash trusts the addresses until the next clean-up.
                if rig.indexed || !rig.flash.mapped || bit % 64 >= 16 {
                    rig.assert_holds(store, &others);
                }
                (0..5).for_each(|_| rig.write_until_transfer(store, &mut values));
                rig.assert_holds(store, &values);
            });
        }
    }
}

#[test]
fn a_run_of_misreads_of_any_length_loses_nothing() {
    let rig = Rig::new(128, 2, 8, 3).ring();
    let (start, values) = about_to_erase(rig);
    let run = |flash: &mut SimFlash| {
        let mut index = Vec::new();
        crate::support::Store::open(&rig, flash, &mut index)?.write(9, 9)
    };
    let mut undisturbed = start.clone();
    run(&mut undisturbed).unwrap();
    let reads = undisturbed.faults().reads() - start.faults().reads();
    for &how in Misread::ALL {
        let from_the_start = (1..200).map(|count| (0, count));
        let anywhere = (0..reads).flat_map(|after| [1, 2, 40, 1 << 20].map(|count| (after, count)));
        for (after, count) in from_the_start.chain(anywhere) {
            let (mut flash, mut values) = (start.clone(), values.clone());
            flash.faults_mut().misread(after, count, how);
            let outcome = run(&mut flash);
            println!("{how:?} after {after} for {count}: {outcome:?}");
            flash.faults_mut().misread(0, 0, how);
            // The probe of a silent chip lands on a signature.
            let mut flash = SimFlash::with_image(rig.flash, flash.image());
            if outcome.is_ok() {
                values.insert(9, [9, 0, 0]);
            }
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

/// What a programmer leaves on flash with ECC when it writes an image with all its 0xFF.
fn cloned(rig: Rig, image: &[u8]) -> SimFlash {
    let mut flash = SimFlash::with_image(rig.flash, image);
    for (offset, line) in (0..).step_by(8).zip(image.chunks(8)) {
        if line == [0xFF; 8] {
            flash.make_false_blank(offset);
        }
    }
    flash
}

#[test]
fn a_cloned_image_takes_writes_whenever_power_fails() {
    for mut rig in [Rig::new(128, 2, 8, 3).ring(), Rig::new(128, 4, 8, 8).ring()] {
        rig.flash.overwrite = Overwrite::Zeros;
        let (mut original, mut values) = rig.filled();
        for step in 0..20 {
            for after in 0..40 {
                let (mut flash, mut values) = (cloned(rig, original.image()), values.clone());
                let mut index = Vec::new();
                flash.faults_mut().schedule(after, Fault::CleanCut);
                let outcome = crate::support::Store::open(&rig, &mut flash, &mut index)
                    .and_then(|mut store| store.write(1, 0xAB));
                assert!(
                    outcome.is_ok() || !flash.faults().is_powered(),
                    "{step} {after} {outcome:?}"
                );
                flash.faults_mut().schedule(u64::MAX, Fault::CleanCut);
                flash.power_on();
                let mut store = crate::support::Store::open(&rig, &mut flash, &mut index).unwrap();
                if outcome.is_ok() || store.read(1) == Ok(Some(0xAB)) {
                    values.insert(1, [0xAB, 0, 0]);
                }
                rig.assert_holds(&mut store, &values);
                (0..4).for_each(|_| rig.write_until_transfer(&mut store, &mut values));
                rig.assert_holds(&mut store, &values);
            }
            rig.boot(&mut original, |store| store.write(2, step).unwrap());
            values.insert(2, [step, 0, 0]);
        }
    }
}

#[test]
fn a_region_of_false_blanks_or_ecc_errors_can_be_formatted() {
    let rig = Rig::new(128, 2, 8, 3).ring();
    let mut unreadable = rig.filled().0;
    (0..256)
        .step_by(8)
        .for_each(|offset| unreadable.make_unreadable(offset));
    let before = work(&unreadable);
    assert_eq!(rig.try_open(&mut unreadable), Err(Error::Read));
    assert_eq!(work(&unreadable), before);
    assert_eq!(rig.try_open(&mut cloned(rig, &[0xFF; 256])), Ok(()));
    for mut flash in [cloned(rig, &[0xFF; 256]), unreadable] {
        rig.try_format(&mut flash).unwrap();
        rig.assert_boots_with(&mut flash, &Values::new());
    }
}
