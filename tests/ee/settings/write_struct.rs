//! `write_struct` writes only the words that need it.

use nvkeep_sim::{Device, Fault};

use super::{cost, pattern};
use crate::support::{Rig, work};

#[test]
fn the_cost_follows_what_changed() {
    for rig in Rig::new(2048, 2, 8, 150).ring().both_ways() {
        let (mut flash, mut bytes) = (rig.blank(), pattern(600, 7));
        rig.boot(&mut flash, |store| {
            store.ring().write_struct(1, &bytes).unwrap();
            // There is no room for all 150 words a second time.
            for (words, programs) in [(0, 0), (1, 3), (20, 22), (0, 0)] {
                (0..words).for_each(|word| bytes[12 * word] ^= 1);
                let (_, work) = cost(store, |store| store.ring().write_struct(1, &bytes).unwrap());
                assert_eq!(work, (programs, 0));
            }
        });
        for boot in 0..10 {
            let before = work(&flash).0;
            rig.boot(&mut flash, |store| {
                if boot % 3 == 0 {
                    store.reserve(1).unwrap();
                }
                store.ring().write_struct(1, &bytes).unwrap()
            });
            assert_eq!(work(&flash).0 - before, 2, "a filler and a record");
        }
        let mut found = vec![0; 600];
        rig.boot(&mut flash, |store| {
            store.read_struct(1, &mut found).unwrap()
        });
        assert_eq!(found, bytes);
    }
}

/// After a cut any word may be hidden by another, and there is no room for an update of all.
#[test]
fn a_struct_that_fits_only_once_can_be_changed_after_a_cut() {
    let (rig, mut bytes) = (Rig::new(2048, 2, 8, 150).ring(), pattern(600, 7));
    let mut flash = rig.blank();
    for round in 0..4 {
        bytes[28] = round;
        rig.boot(&mut flash, |store| {
            store.ring().write_struct(1, &bytes).unwrap();
            store.flash_mut().faults_mut().schedule(0, Fault::Torn);
            store.write(200, 0).unwrap_err();
        });
        let mut found = vec![0; 600];
        rig.boot(&mut flash, |store| {
            store.read_struct(1, &mut found).unwrap()
        });
        assert_eq!(found, bytes);
    }
}

#[test]
fn a_deleted_word_and_the_upper_words_of_a_wide_one_count_as_changed() {
    let rig = Rig::new(1024, 2, 16, 4).ring();
    rig.boot(&mut rig.blank(), |store| {
        store.write_wide(1, [0, 2, 3]).unwrap();
        store.write(2, 5).and(store.ring().delete(2)).unwrap();
        store.ring().write_struct(1, &[0; 8]).unwrap();
        assert_eq!([1, 2].map(|at| store.read_wide(at)), [Ok(Some([0; 3])); 2]);
    });
}

/// Its words are plain variables too, and a cut write of one can leave no trace.
#[test]
fn a_cut_plain_write_cannot_undo_an_unchanged_struct() {
    let rig = Rig::new(256, 3, 8, 4).ring().mapped(true);
    for seed in 0..300 {
        let (mut flash, mut bytes) = (rig.blank(), [1; 12]);
        flash.faults_mut().seed(seed);
        rig.boot(&mut flash, |store| {
            store.ring().write_struct(1, &bytes).unwrap();
            store.flash_mut().faults_mut().schedule(0, Fault::Unstable);
            store.write(2, 77).unwrap_err();
        });
        rig.boot(&mut flash, |store| {
            store.read_struct(1, &mut bytes).unwrap();
            store.ring().write_struct(1, &bytes).unwrap();
        });
        for _ in 0..6 {
            let mut found = [0; 12];
            rig.boot(&mut flash, |store| {
                store.read_struct(1, &mut found).unwrap()
            });
            assert_eq!(found, bytes, "seed {seed}");
        }
    }
}

/// Each word is searched for, but the update that holds it is read only once.
#[test]
fn without_the_index_a_word_costs_one_search() {
    let (rig, bytes) = (Rig::new(2048, 4, 8, 200).ring(), pattern(800, 3));
    rig.boot(&mut rig.blank(), |store| {
        store.ring().write_struct(1, &bytes).unwrap();
        let before = store.flash().counts().reads;
        store.read_struct(1, &mut [0; 800]).unwrap();
        let lines = (store.flash().counts().reads - before) / 3;
        assert!(lines < 200 * 115, "{lines}");
    });
}
