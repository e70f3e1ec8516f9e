//! Flash that misbehaves while power stays on.

use nvkeep::ee::Written;
use nvkeep::{DeviceError, Error};
use nvkeep_sim::{Device, Fault};

use crate::support::fixtures::Fixture;
use crate::support::{Rig, st_reader, work};

#[test]
fn one_unreadable_line_costs_at_most_its_own_value() {
    let tiny = Rig::tiny();
    let (mut ours, mut values) = tiny.filled();
    let mut stores = vec![(tiny, ours.clone(), values.clone())];
    tiny.boot(&mut ours, |store| {
        tiny.write_until_transfer(store, &mut values);
        store.write(2, 2).unwrap();
        values.insert(2, [2, 0, 0]);
    });
    stores.push((tiny, ours, values));
    for name in ["light", "churned", "full", "erasing"] {
        let fixture = Fixture::st(&format!("g0-20-two-pages-{name}"));
        stores.push((fixture.rig, fixture.flash(), fixture.values));
    }
    for (rig, start, values) in stores {
        for offset in (0..start.image().len()).step_by(8) {
            let mut without_line = start.image().to_vec();
            if offset as u32 % rig.page_size() >= 32 {
                without_line[offset..offset + 8].fill(0);
            }
            let expected = st_reader::read(&rig, &without_line).unwrap();
            assert!(
                values
                    .iter()
                    .filter(|(a, v)| expected.get(a) != Some(v))
                    .count()
                    <= 1
            );
            for rig in rig.both_ways() {
                let mut flash = start.clone();
                flash.make_unreadable(offset as u32);
                println!("offset {offset}");
                let mut expected = expected.clone();
                rig.boot(&mut flash, |store| {
                    rig.assert_holds(store, &expected);
                    rig.write_until_transfer(store, &mut expected);
                });
                rig.assert_boots_with(&mut flash, &expected);
            }
        }
    }
}

#[test]
fn a_line_that_goes_bad_under_the_index_falls_back() {
    for rig in Rig::two_pages().indexed(true).both_layouts() {
        let (mut flash, values) = rig.filled();
        rig.boot(&mut flash, |store| {
            store.write(3, 33).unwrap();
            let image = store.flash().image();
            let last = 8 * image
                .chunks(8)
                .position(|line| line[4..] == [33, 0, 0, 0])
                .unwrap() as u32;
            store.flash_mut().make_unreadable(last);
            rig.assert_holds(store, &values);
        });
    }
}

#[test]
fn a_stray_zero_bit_is_never_programmed_over() {
    for rig in Rig::new(128, 4, 8, 5).both_layouts() {
        let (start, values) = rig.filled();
        let free = (0..512).filter(|&at| start.image()[at & !7..][..8] == [0xFF; 8]);
        for offset in free {
            let (mut flash, mut values) = (start.clone(), values.clone());
            flash.poke(offset as u32, &[!(1 << (offset % 8))]);
            // The simulator counts a program over it as a violation, which `boot` checks.
            rig.boot(&mut flash, |store| {
                rig.write_until_transfer(store, &mut values);
                rig.write_until_transfer(store, &mut values);
            });
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

#[test]
fn locked_flash_is_read_and_not_changed() {
    for fixture in Fixture::all("st") {
        let (rig, mut flash) = (fixture.rig.indexed(true), fixture.flash());
        flash.set_locked(true);
        rig.boot(&mut flash, |store| {
            for _ in 0..4 {
                assert!(matches!(
                    store.write(1, 1),
                    Err(Error::Write | Error::Erase)
                ));
                rig.assert_holds(store, &fixture.values);
            }
            assert_eq!(work(store.flash()), (0, 0));
            store.flash_mut().set_locked(false);
            store.write(1, 1).unwrap();
        });
    }
}

#[test]
fn success_without_effect_is_an_error() {
    let rig = Rig::two_pages();
    for (mut flash, values) in [rig.filled(), rig.about_to_transfer()] {
        flash.faults_mut().fail_always(Some(Fault::NoEffect));
        rig.boot(&mut flash, |store| {
            for _ in 0..4 {
                assert_eq!(store.write(1, 0xF00D), Err(Error::Write));
            }
        });
        assert!(rig.try_format(&mut flash).is_err());
        rig.assert_boots_with(&mut flash, &values);
    }
    let (mut flash, mut values) = rig.filled();
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut values);
        store.flash_mut().faults_mut().schedule(0, Fault::NoEffect);
        assert_eq!(store.clean_up(), Err(Error::Erase));
        assert_eq!(store.clean_up(), Ok(true));
    });
    let mut blank = rig.blank();
    blank.faults_mut().fail_always(Some(Fault::NoEffect));
    assert_eq!(rig.try_open(&mut blank), Err(Error::Write));
}

/// Strikes each operation of a transferring write in turn. The write must answer `error`, keep the
/// other values, and succeed when it is repeated.
fn each_step_of_a_transfer(fault: Fault, error: Error) {
    for rig in Rig::two_pages().both_ways() {
        let (start, values) = rig.about_to_transfer();
        let mut undisturbed = start.clone();
        rig.boot(&mut undisturbed, |store| store.write(21, 5).unwrap());
        let operations = undisturbed.faults().operations() - start.faults().operations();
        assert!(operations > 20);
        for after in 0..operations {
            let (mut flash, mut values) = (start.clone(), values.clone());
            rig.boot(&mut flash, |store| {
                store.flash_mut().faults_mut().schedule(after, fault);
                assert_eq!(store.write(21, 5), Err(error), "operation {after}");
                rig.assert_holds(store, &values);
                store.write(21, 5).unwrap();
            });
            values.insert(21, [5, 0, 0]);
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

#[test]
fn each_copy_of_a_transfer_fails_in_turn() {
    each_step_of_a_transfer(Fault::Error, Error::Write);
    each_step_of_a_transfer(Fault::NoEffect, Error::Write);
}

#[test]
fn the_device_is_busy_at_each_step_or_forever() {
    each_step_of_a_transfer(Fault::Busy, Error::Busy);
    let rig = Rig::two_pages();
    let (mut flash, _) = rig.filled();
    flash.faults_mut().fail_always(Some(Fault::Busy));
    rig.boot(&mut flash, |store| {
        let before = work(store.flash());
        for _ in 0..100 {
            assert_eq!(store.write(1, 1), Err(Error::Busy));
        }
        store.flash_mut().faults_mut().fail_always(None);
        assert_eq!(store.write(1, 1), Ok(Written::Stored));
        assert_eq!(work(store.flash()), (before.0 + 2, before.1));
    });
}

#[test]
fn a_boot_whose_reads_all_fail_formats_nothing() {
    for rig in Rig::two_pages().both_layouts() {
        let (mut flash, values) = rig.filled();
        let before = work(&flash);
        for (answer, error) in [
            (DeviceError::Failed, Error::Read),
            (DeviceError::Unreadable, Error::Read),
            (DeviceError::Busy, Error::Busy),
        ] {
            flash.faults_mut().fail_reads(Some(answer));
            assert_eq!(rig.try_open(&mut flash), Err(error));
        }
        flash.faults_mut().fail_reads(None);
        rig.assert_boots_with(&mut flash, &values);
        assert_eq!(work(&flash), before);
    }
}
