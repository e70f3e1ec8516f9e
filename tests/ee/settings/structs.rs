//! `save` and `load`.

use nvkeep::Error;
use nvkeep::ee::{Written, saved};
use nvkeep_sim::{Device, Fault, SimFlash};

use super::{cost, loaded, pattern};
use crate::support::{Rig, st_reader, work};

#[test]
fn a_load_keeps_the_default_in_every_byte_that_was_not_saved() {
    for rig in Rig::two_pages().every_way() {
        let mut flash = rig.blank();
        rig.boot(&mut flash, |store| {
            let mut bytes = [0xEE; 6];
            assert_eq!((store.load(5, &mut bytes), bytes), (Ok(None), [0xEE; 6]));
        });
        // Longer and shorter in turn, so that older bytes lie beyond the saved ones.
        for (step, len) in [13, 5, 6, 0, 9, 8, 1, 12].into_iter().enumerate() {
            let new = pattern(len, step + 2);
            rig.boot(&mut flash, |store| store.save(5, &new).unwrap());
            for asked in 0..16 {
                let mut bytes = vec![0xEE; asked];
                let found = rig.boot(&mut flash, |store| store.load(5, &mut bytes));
                let expected = new.iter().copied().chain([0xEE; 16]).take(asked);
                assert_eq!((found, bytes), (Ok(Some(len)), expected.collect()));
            }
        }
    }
}

#[test]
fn a_variable_is_no_struct() {
    for rig in Rig::two_pages().both_layouts() {
        rig.boot(&mut rig.blank(), |store| {
            // A plain number, a length beyond the most, and one beyond the last address.
            for (address, value) in [(1, 8), (1, 0x5AFE_4001), (0xFFFE, 0x5AFE_0001)] {
                store.write(address, value).unwrap();
                let mut bytes = [7; 4];
                assert_eq!((store.load(address, &mut bytes), bytes), (Ok(None), [7; 4]));
            }
        });
    }
}

#[test]
fn the_longest_struct_fits_and_bad_arguments_change_nothing() {
    for rig in Rig::new(2048, 36, 8, 4097).indexed(true).both_layouts() {
        rig.mapped(true)
            .boot(&mut rig.mapped(true).blank(), |store| {
                for (first, len) in [(0, 4), (0xFFFF, 0), (0xFFFD, 5), (1, saved::MAX_LEN + 1)] {
                    let refusal = cost(store, |store| store.save(first, &vec![0; len]));
                    assert_eq!(refusal, (Err(Error::InvalidArgument), (0, 0)));
                }
                assert_eq!(store.load(0, &mut [0; 4]), Err(Error::InvalidArgument));
                for (first, len, step) in [(0xFFFD, 4, 1), (1, 16_384, 3), (1, 16_384, 5)] {
                    store.save(first, &pattern(len, step)).unwrap();
                    assert_eq!(loaded(store, first), Some(pattern(len, step)));
                }
            });
    }
}

/// The saves between put the end of the log at every place in a page.
#[test]
fn an_unchanged_save_programs_nothing_even_after_a_boot() {
    for rig in Rig::new(256, 4, 8, 12).every_way() {
        let (mut flash, mut bytes) = (rig.blank(), pattern(18, 3));
        for round in 0..150 {
            rig.boot(&mut flash, |store| {
                bytes[round % 18] ^= 1;
                bytes[round % 5] ^= u8::from(round % 7 == 0) << 1;
                store.save(1, &bytes).unwrap();
                let again = cost(store, |store| store.save(1, &bytes));
                assert_eq!(again, (Ok(Written::Stored), (0, 0)));
                store.clean_up().unwrap();
            });
            // Boots that only reserve leave one filler after another.
            for _ in 0..round % 3 {
                rig.boot(&mut flash, |store| store.reserve(1).unwrap());
            }
            let before = work(&flash);
            rig.boot(&mut flash, |store| store.save(1, &bytes).unwrap());
            // A ring that ends in one verdict has to write it again, once.
            if round % 3 == 0 || !rig.is_ring {
                assert_eq!(work(&flash), before, "round {round}");
            }
        }
    }
}

#[test]
fn the_cost_follows_what_changed() {
    for rig in Rig::new(2048, 10, 8, 200).every_way() {
        let mut bytes = pattern(400, 7);
        rig.boot(&mut rig.blank(), |store| {
            store.save(1, &bytes).unwrap();
            // In ST's layout a transfer has a record, two marks, and one for each old page.
            for (words, programs) in [(1, [3, 3]), (2, [109, 4]), (30, [109, 32])] {
                store.clean_up().unwrap();
                (0..words).for_each(|word| bytes[12 * word] ^= 1);
                let (written, work) = cost(store, |store| store.save(1, &bytes));
                assert_eq!(work, (programs[usize::from(rig.is_ring)], 0));
                let transfers = words > 1 && !rig.is_ring;
                assert_eq!(written == Ok(Written::CleanupRequired), transfers);
                assert_eq!(loaded(store, 1).unwrap(), bytes);
            }
        });
    }
}

#[test]
fn the_largest_struct_that_is_taken_can_be_saved_again_and_again() {
    for rig in Rig::two_pages().every_way() {
        let (mut flash, values) = rig.filled();
        // The free space is 231 in ST's layout, and 225 in the ring.
        let len = 4 * if rig.is_ring { 110 } else { 230 };
        rig.boot(&mut flash, |store| {
            let refusal = cost(store, |store| store.save(100, &pattern(len + 1, 1)));
            assert_eq!(refusal, (Err(Error::Full), (0, 0)));
            let spare = saved::spare_in_ring(len) * usize::from(rig.is_ring);
            let free = store.free_space().unwrap() as usize;
            assert!((0..2).contains(&(free - saved::addresses(len) - spare)));
        });
        for step in 1..8 {
            rig.boot(&mut flash, |store| {
                store.save(100, &pattern(len, step)).unwrap();
                assert_eq!(store.save(100, &pattern(len + 1, 9)), Err(Error::Full));
                assert_eq!(loaded(store, 100), Some(pattern(len, step)));
                rig.assert_holds(store, &values);
            });
        }
    }
}

#[test]
fn a_new_struct_may_not_take_the_room_that_a_longer_one_needs() {
    let rig = Rig::two_pages().ring();
    rig.boot(&mut rig.blank(), |store| {
        // This only looks like the length of a struct.
        store.write(900, 0x5AFE_2000).unwrap();
        store.save(1, &pattern(400, 1)).unwrap();
        // 245 less 1, 101 and the 103 that must stay free.
        assert_eq!(store.save(200, &pattern(157, 1)), Err(Error::Full));
        store.save(200, &pattern(156, 1)).unwrap();
        store.save(1, &pattern(400, 2)).unwrap();
    });
}

#[test]
fn a_lost_word_is_reported_and_costs_no_other() {
    let (rig, bytes) = (Rig::two_pages(), pattern(12, 1));
    let mut flash = rig.blank();
    rig.boot(&mut flash, |store| {
        store.save(1, &bytes).and(store.clean_up()).unwrap()
    });
    let is_second_word = |line: &[u8]| st_reader::element(&rig, line).is_some_and(|e| e.0 == 3);
    let line = flash.image().chunks(8).position(is_second_word).unwrap();
    flash.flip_bit(line as u32 * 64 + 40);
    rig.boot(&mut flash, |store| {
        let mut found = [0xEE; 12];
        assert_eq!(store.load(1, &mut found), Err(Error::Read));
        assert_eq!(found, [1, 2, 3, 4, 0xEE, 0xEE, 0xEE, 0xEE, 9, 10, 11, 12]);
        store.save(1, &bytes).unwrap();
        assert_eq!(loaded(store, 1).unwrap(), bytes);
    });
}

#[test]
fn a_struct_survives_the_conversion_even_after_a_cut() {
    let (rig, old) = (Rig::new(256, 4, 8, 8), pattern(10, 1));
    let mut new = old.clone();
    new[5] = 0;
    for (after, expected) in [(1, &old), (2, &new)] {
        let mut flash = rig.blank();
        rig.boot(&mut flash, |store| {
            store.save(1, &old).and(store.clean_up()).unwrap();
            store
                .flash_mut()
                .faults_mut()
                .schedule(after, Fault::CleanCut);
            store.save(1, &new).unwrap_err();
        });
        let mut flash = SimFlash::with_image(rig.flash, flash.image());
        rig.ring().boot(&mut flash, |store| {
            assert_eq!(loaded(store, 1).as_ref(), Some(expected));
            store.save(1, &new).unwrap();
            assert_eq!(store.read(1), Ok(Some(0x5AFE_000A)));
        });
    }
}

/// What a boot shows of a cut save is saved again, and must then stay however the cells drift.
#[test]
fn saving_what_a_cut_has_left_makes_it_last() {
    for rig in Rig::new(256, 4, 8, 8).mapped(true).both_layouts() {
        let (mut start, old) = (rig.blank(), pattern(12, 1));
        rig.boot(&mut start, |store| {
            store.save(1, &old).and(store.clean_up()).unwrap()
        });
        for (seed, words) in (0..600).zip([1, 1, 3].into_iter().cycle()) {
            let (mut flash, mut new) = (start.clone(), old.clone());
            (0..words).for_each(|word| new[4 * word] = 0);
            flash.faults_mut().seed(seed);
            rig.boot(&mut flash, |store| {
                let after = seed / 3 % (words as u64 + 3);
                store
                    .flash_mut()
                    .faults_mut()
                    .schedule(after, Fault::Unstable);
                store.save(1, &new).unwrap_err();
            });
            let shown = rig.boot(&mut flash, |store| {
                let shown = loaded(store, 1).unwrap();
                store.save(1, &shown).and(store.clean_up()).unwrap();
                shown
            });
            assert!(shown == old || shown == new, "seed {seed}");
            let boots_with_work = (0..6).filter(|_| {
                rig.boot(&mut flash, |store| {
                    assert_eq!(loaded(store, 1).unwrap(), shown, "seed {seed}");
                    let (_, work) = cost(store, |store| store.save(1, &shown).unwrap());
                    store.clean_up().unwrap();
                    work != (0, 0)
                })
            });
            // The line that ends the cut save may fade once, and is then made up for.
            assert!(boots_with_work.count() <= 1, "seed {seed}");
        }
    }
}
