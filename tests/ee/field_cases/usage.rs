//! Unusual but legal use.

use nvkeep::Error;
use nvkeep::ee::Written;
use nvkeep_sim::{Device, Fault};

use crate::support::{Rig, Values, st_reader, work};

#[test]
fn ten_thousand_boots_program_and_erase_nothing() {
    for rig in Rig::two_pages().both_layouts() {
        let (mut flash, values) = rig.filled();
        let before = work(&flash);
        for _ in 0..10_000 {
            rig.boot(&mut flash, |_| ());
        }
        assert_eq!(work(&flash), before);
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn every_write_is_stored_when_clean_up_is_never_called() {
    for rig in Rig::two_pages().every_way() {
        let (mut flash, mut values) = rig.filled();
        rig.boot(&mut flash, |store| {
            for _ in 0..5 {
                rig.write_until_transfer(store, &mut values);
                rig.assert_holds(store, &values);
            }
        });
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn a_full_store_refuses_a_new_address_and_updates_the_others() {
    for rig in Rig::two_pages().both_ways() {
        let (mut flash, mut values) = (rig.blank(), Values::new());
        rig.boot(&mut flash, |store| {
            assert_eq!(store.capacity(), 251);
            for address in (1..=251).map(|n| n * 257) {
                store.write(address, 1).unwrap();
                values.insert(address, [1, 0, 0]);
            }
        });
        for address in [257, 251 * 257] {
            rig.boot(&mut flash, |store| {
                let before = work(store.flash());
                assert_eq!(store.write(2, 2), Err(Error::Full));
                assert_eq!(work(store.flash()), before);
                assert_eq!(store.write(address, 9), Ok(Written::CleanupRequired));
            });
            values.insert(address, [9, 0, 0]);
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

#[test]
fn a_store_is_full_only_when_every_line_holds_a_value() {
    let rig = Rig {
        variables: 23,
        ..Rig::tiny()
    };
    let (mut packed, mut values) = rig.filled();
    rig.boot(&mut packed, |store| {
        rig.write_until_transfer(store, &mut values)
    });
    rig.assert_boots_with(&mut packed, &values);
    let lines = (0..512).step_by(8).filter(|at| at % 128 >= 32);
    let element = |&at: &usize| Some((at, st_reader::element(&rig, &packed.image()[at..][..8])?.0));
    let elements: Vec<_> = lines.filter_map(|at| element(&at)).collect();
    assert_eq!(elements.len(), 23);
    for (at, address) in elements {
        let (mut flash, mut values) = (packed.clone(), values.clone());
        flash.flip_bit(at as u32 * 8 + 40);
        values.remove(&address);
        rig.boot(&mut flash, |store| {
            assert_eq!(store.free_space(), Ok(1));
            store.write(99, 1).unwrap();
            assert_eq!(store.write(100, 1), Err(Error::Full));
        });
        values.insert(99, [1, 0, 0]);
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn spoiled_lines_at_the_end_of_a_half_do_not_fill_the_store() {
    let rig = Rig::tiny();
    let (mut flash, mut values) = rig.filled();
    rig.boot(&mut flash, |store| {
        let free = st_reader::first_free(&rig, store.flash().image());
        for at in (free + 8..256).step_by(8) {
            store.flash_mut().flip_bit(at * 8);
        }
        assert_eq!(store.write(15, 1), Ok(Written::CleanupRequired));
    });
    values.insert(15, [1, 0, 0]);
    rig.assert_boots_with(&mut flash, &values);
}

#[test]
fn the_same_value_a_thousand_times_costs_at_most_two_programs() {
    for rig in Rig::two_pages().every_way() {
        let (start, values) = rig.filled();
        // A new value; one that is known to be firm; the last one written, which may not be.
        for (address, value, programs) in
            [(1, 7, 2), (1, values[&1][0], 1), (20, values[&20][0], 2)]
        {
            let mut flash = start.clone();
            rig.boot(&mut flash, |store| {
                for _ in 0..1000 {
                    assert_eq!(store.write(address, value), Ok(Written::Stored));
                }
            });
            assert_eq!(work(&flash).0 - work(&start).0, programs);
        }
    }
}

#[test]
fn addresses_above_the_variable_count_survive_transfers() {
    for rig in Rig::l4().every_way() {
        let (mut flash, mut values) = rig.indexed(true).filled();
        rig.boot(&mut flash, |store| {
            for address in [0x2000, 0x7777, 0xAAAA, 0xFFFE] {
                store.write(address, address.into()).unwrap();
                values.insert(address, [address.into(), 0, 0]);
            }
            rig.write_until_transfer(store, &mut values);
            rig.write_until_transfer(store, &mut values);
        });
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn wide_values_with_all_ones_are_not_taken_for_blank() {
    for rig in Rig::new(1024, 2, 16, 3).both_layouts() {
        let values = Values::from([(1, [!0; 3]), (2, [!0, !0, 0]), (0xFFFE, [!0; 3])]);
        let mut flash = rig.blank();
        for (&address, &value) in &values {
            rig.boot(&mut flash, |store| {
                store.write_wide(address, value).unwrap()
            });
        }
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn a_clean_up_that_was_asked_for_always_starts_one_erase_of_the_whole_half() {
    let rig = Rig::tiny();
    let (mut flash, mut values) = rig.filled();
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut values);
        // The recovery from this failure erases the old half by itself.
        store.flash_mut().faults_mut().schedule(0, Fault::NoEffect);
        assert_eq!(store.write(2, 2), Err(Error::Write));
        store.write(2, 2).unwrap();
        values.insert(2, [2, 0, 0]);

        assert_eq!(store.start_clean_up(), Ok(true));
        assert_eq!(store.write(3, 3), Err(Error::Busy));
        rig.assert_holds(store, &values);
        assert_eq!(store.flash_mut().finish_erase(), Some(0..2));
        assert_eq!(store.start_clean_up(), Ok(false));
    });
    rig.assert_boots_with(&mut flash, &values);
}
