//! `list`.

use nvkeep::{DeviceError, Error};
use nvkeep_sim::{Device, Fault};

use crate::support::board::{Board, Bug};
use crate::support::fixtures::Fixture;
use crate::support::{Rig, Store, Values};

#[test]
fn every_image_lists_its_values() {
    for fixture in ["st", "ee"].into_iter().flat_map(Fixture::all) {
        for rig in fixture.rig.both_ways() {
            let mut flash = fixture.flash();
            let values = fixture.settled_values(&rig, &mut flash);
            let listed = rig.boot(&mut flash, |store| store.listed());
            assert_eq!(listed, Ok(values), "{}", fixture.name);
        }
    }
}

#[test]
fn a_torn_write_leaves_the_value_before_it() {
    for (seed, rig) in (0..40).zip(Rig::two_pages().every_way().into_iter().cycle()) {
        let (mut flash, mut values) = rig.filled();
        flash.faults_mut().seed(seed);
        rig.boot(&mut flash, |store| {
            store.flash_mut().faults_mut().schedule(1, Fault::Partway);
            store.write(3, 0).unwrap_err();
        });
        rig.boot(&mut flash, |store| {
            let listed = store.listed();
            values.insert(3, [store.read(3).unwrap().unwrap(), 0, 0]);
            assert_eq!(listed, Ok(values));
        });
    }
}

#[test]
fn with_the_index_the_reads_are_in_proportion_to_the_log() {
    for (variables, pages) in [(1000, 10), (10_000, 82)] {
        for rig in Rig::new(2048, pages, 8, variables)
            .indexed(true)
            .both_layouts()
        {
            let (mut flash, values) = rig.filled();
            rig.boot(&mut flash, |store| {
                let before = store.flash().counts().reads;
                assert_eq!(store.listed(), Ok(values));
                let lines = (store.flash().counts().reads - before) / 3;
                assert!(lines <= 5 * u64::from(variables), "{lines} for {variables}");
            });
        }
    }
}

#[test]
fn a_failing_read_ends_the_list_without_a_wrong_value() {
    for rig in Rig::tiny().every_way() {
        let (mut flash, mut values) = rig.filled();
        rig.boot(&mut flash, |store| store.write(2, 2).unwrap());
        values.insert(2, [2, 0, 0]);
        let mut index = Vec::new();
        let mut store = Store::open(&rig, Board::new(&mut flash, None), &mut index).unwrap();
        for after in 0.. {
            store.flash_mut().bug = Some(Bug::OneReadFails(after, DeviceError::Failed));
            let mut seen = Values::new();
            let outcome =
                store.list(|address, value| assert!(seen.insert(address, value).is_none()));
            assert!(
                seen.iter()
                    .all(|(address, value)| values[address] == *value)
            );
            if store.flash_mut().bug.take().is_some() {
                assert!(after > 40 && outcome.is_ok() && seen == values);
                break;
            }
            assert_eq!(outcome, Err(Error::Read));
            store.read(1).unwrap();
        }
    }
}
