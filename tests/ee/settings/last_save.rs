//! `reserve`, and writes that never erase.

use nvkeep::Error;
use nvkeep::ee::Written;

use super::{cost, pattern};
use crate::support::fixtures::Fixture;
use crate::support::{Open, Rig, Values, work};

/// Writes a new value, and returns whether that asked for clean-up, and what it cost.
#[track_caller]
fn count_up(store: &mut Open, values: &mut Values) -> (bool, (u64, u64)) {
    let value = values.get(&1).map_or(0, |old| old[0].wrapping_add(1));
    values.insert(1, [value, 0, 0]);
    let (written, work) = cost(store, |store| store.write(1, value));
    (written.unwrap() == Written::CleanupRequired, work)
}

/// Power fails after each write, before any clean-up that it has asked for.
#[test]
fn after_a_boot_and_one_clean_up_the_last_save_never_erases() {
    let full_ring = Rig::new(256, 3, 8, 43).ring();
    for rig in [&Rig::tiny().every_way()[..], &full_ring.both_ways()].concat() {
        let (mut flash, mut values) = rig.filled();
        for _ in 0..200 {
            rig.boot(&mut flash, |store| store.clean_up().unwrap());
            rig.boot(&mut flash, |store| {
                assert_eq!(cost(store, |store| store.clean_up()), (Ok(false), (0, 0)));
                assert_eq!(count_up(store, &mut values).1.1, 0);
            });
        }
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn no_write_erases_in_two_sectors_of_128_kib() {
    let rig = Rig::new(128 * 1024, 2, 32, 200).ring().indexed(true);
    let rig = rig.mapped(true);
    let (mut flash, mut values) = rig.filled();
    for _ in 0..4 {
        rig.boot(&mut flash, |store| {
            store.clean_up().unwrap();
            for _ in 0..3000 {
                let (asks, (_, erases)) = count_up(store, &mut values);
                assert!(erases == 0 && (!asks || store.clean_up() == Ok(true)));
            }
        });
    }
    assert!(work(&flash).1 > 4);
}

#[test]
fn no_write_erases_in_a_region_that_st_has_left() {
    for fixture in Fixture::all("st") {
        for in_background in [false, true] {
            let (rig, mut flash) = (fixture.rig.indexed(true), fixture.flash());
            let mut values = fixture.settled_values(&rig, &mut flash);
            let clean_up = |store: &mut Open| match in_background {
                true => store
                    .start_clean_up()
                    .map(|_| _ = store.flash_mut().finish_erase()),
                false => store.clean_up().map(drop),
            };
            rig.boot(&mut flash, |store| {
                clean_up(store).unwrap();
                for _ in 0..1400 {
                    let (asks, (_, erases)) = count_up(store, &mut values);
                    assert_eq!(erases, 0, "{}", fixture.name);
                    if asks {
                        clean_up(store).unwrap();
                    }
                }
            });
            rig.assert_boots_with(&mut flash, &values);
            rig.boot(&mut flash, |store| assert_eq!(store.clean_up(), Ok(false)));
        }
    }
}

#[test]
fn reserved_writes_take_one_program_each_straight_after_a_boot() {
    for rig in Rig::new(256, 6, 8, 40).every_way() {
        let (mut flash, mut values) = rig.filled();
        for writes in (1..=27).cycle().take(120) {
            rig.boot(&mut flash, |store| {
                store.reserve(writes).unwrap();
                assert_eq!(cost(store, |store| store.reserve(writes)), (Ok(()), (0, 0)));
                for _ in 0..writes {
                    let (asks, work) = count_up(store, &mut values);
                    assert_eq!(work, (1, 0));
                    // Nor does a clean-up between them take their room.
                    assert!(writes % 2 == 0 || store.clean_up() == Ok(asks));
                }
            });
        }
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn a_save_of_one_word_takes_three_reserved_writes() {
    for rig in Rig::new(256, 6, 8, 40).every_way() {
        let ((mut flash, _), mut bytes) = (rig.filled(), pattern(20, 1));
        rig.boot(&mut flash, |store| store.save(100, &bytes).unwrap());
        for count in 0..100 {
            bytes[4] = count + 50;
            rig.boot(&mut flash, |store| {
                store.reserve(3).unwrap();
                assert_eq!(cost(store, |store| store.save(100, &bytes)).1, (3, 0));
            });
        }
    }
}

#[test]
fn too_many_writes_are_refused_without_wear() {
    let crowded = Rig::new(256, 2, 8, 20);
    // A page's 28 lines; those less 20 variables, two records and the last; the free space and 2.
    for (rig, most) in [
        (Rig::new(256, 6, 8, 9), 28),
        (crowded, 5),
        (crowded.ring(), 3),
    ] {
        let (mut flash, mut values) = rig.filled();
        for _ in 0..10 {
            rig.boot(&mut flash, |store| {
                store.reserve(most).unwrap();
                for _ in 0..most {
                    assert_eq!(count_up(store, &mut values).1, (1, 0));
                }
                for writes in [most + 1, u32::MAX] {
                    let refusal = cost(store, |store| store.reserve(writes));
                    assert_eq!(refusal, (Err(Error::Full), (0, 0)));
                }
            });
        }
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn reserve_finishes_a_background_erase_once_that_has_ended() {
    for (rig, is_early) in Rig::tiny()
        .every_way()
        .into_iter()
        .zip([false, true].repeat(2))
    {
        let (mut flash, mut values) = rig.filled();
        rig.boot(&mut flash, |store| {
            while !count_up(store, &mut values).0 {}
            assert_eq!(store.start_clean_up(), Ok(true));
            if is_early {
                assert_eq!(store.reserve(2), Err(Error::Busy));
            }
            store.flash_mut().finish_erase();
            store.reserve(2).unwrap();
            for _ in 0..2 {
                assert_eq!(count_up(store, &mut values).1, (1, 0));
            }
        });
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn a_reserved_write_does_not_read_through_the_log() {
    for rig in Rig::new(2048, 10, 8, 600).indexed(true).both_layouts() {
        let (mut flash, values) = rig.filled();
        rig.boot(&mut flash, |store| {
            store.reserve(2).unwrap();
            let before = store.flash().counts().reads;
            store
                .write(1, values[&1][0])
                .and(store.write(2, 0))
                .unwrap();
            assert!(store.flash().counts().reads - before < 30);
        });
    }
}
