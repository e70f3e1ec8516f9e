//! Damage that no power cut explains.

use nvkeep::txn::{Error, Integrity};
use nvkeep_sim::{Device, Fault};

use crate::support::{DATA, HEADER, Rig, SEAL, flip};

const RIG: Rig = Rig::SMALL;

#[test]
fn every_flipped_bit_of_a_block_is_corrected_and_reported() {
    for rig in [Rig::TINY, RIG, Rig::new(8 << 10, 256, 4)] {
        rig.boot(&mut rig.filled(), |store| {
            // One at home, one in the ring.
            for block in [0, rig.blocks() - 1] {
                let at = store.locate(block).unwrap();
                for bit in 0..rig.page_size * 8 {
                    flip(store.eeprom_mut(), at, bit);
                    assert_eq!(
                        rig.get(store, block),
                        (Ok(Integrity::Corrected), rig.value(block, 1))
                    );
                    if bit == 0 {
                        assert_eq!(store.check(), Ok(Integrity::Corrected));
                    }
                    flip(store.eeprom_mut(), at, bit);
                }
            }
        });
    }
}

#[test]
fn two_flipped_bits_are_detected_and_the_bytes_delivered() {
    // A CRC's answer depends only on how far apart the bits are, so large pages need no more.
    for (rig, firsts) in [(RIG, 256), (Rig::new(8 << 10, 256, 4), 1)] {
        rig.boot(&mut rig.filled(), |store| {
            let at = store.locate(0).unwrap();
            for first in 0..firsts {
                for second in first + 1..rig.page_size * 8 {
                    [first, second]
                        .into_iter()
                        .for_each(|bit| flip(store.eeprom_mut(), at, bit));
                    let stored =
                        store.eeprom().image()[at as usize..][..rig.page_size as usize].to_vec();
                    assert_eq!(rig.get(store, 0), (Err(Error::InvalidRead), stored));
                    store.eeprom_mut().poke(at, &rig.value(0, 1));
                }
            }
        });
    }
}

#[test]
fn no_flipped_bit_anywhere_changes_a_value() {
    for rig in [
        Rig::TINY,
        Rig::new(20 * 32, 32, 4),
        Rig::new(9 * 256, 256, 2),
    ] {
        let mut eeprom = rig.filled();
        for bit in 0..rig.size * 8 {
            flip(&mut eeprom, 0, bit);
            rig.boot(&mut eeprom, |store| {
                for block in 0..rig.blocks() {
                    let (status, bytes) = rig.get(store, block);
                    assert!(
                        status.is_ok() && bytes == rig.value(block, 1),
                        "{rig:?}, bit {bit}"
                    );
                }
            });
            flip(&mut eeprom, 0, bit);
        }
    }
}

#[test]
fn a_damaged_block_stays_reported_until_it_is_rewritten() {
    for block in [3, RIG.blocks() - 1] {
        let mut eeprom = RIG.filled();
        let at = RIG.boot(&mut eeprom, |store| store.locate(block).unwrap());
        [7, 100]
            .into_iter()
            .for_each(|bit| flip(&mut eeprom, at, bit));
        let damaged = eeprom.image()[at as usize..][..32].to_vec();
        for version in 2..12 {
            RIG.boot(&mut eeprom, |store| {
                store.cleanup().unwrap();
                RIG.put(store, block - 1 - version % 3, version);
                assert_eq!(store.check(), Err(Error::InvalidRead));
                assert_eq!(
                    RIG.get(store, block),
                    (Err(Error::InvalidRead), damaged.clone())
                );
            });
        }
        RIG.boot(&mut eeprom, |store| {
            RIG.put(store, block, 2);
            assert_eq!(store.check(), Ok(Integrity::Intact));
            RIG.flush(store, 20, 2);
            RIG.assert_holds(store, block, 2);
        });
    }
}

/// About one such page in 240 would pass as one bit off.
#[test]
fn a_torn_page_is_never_corrected() {
    let start = RIG.filled();
    let leaving = RIG.blocks() - 4;
    for seed in 0..2000 {
        for (after, finding) in [(0, Error::InterruptedCommit), (3, Error::InterruptedWrite)] {
            let mut eeprom = start.clone();
            RIG.boot(&mut eeprom, |store| {
                store.eeprom_mut().faults_mut().seed(seed);
                store
                    .eeprom_mut()
                    .faults_mut()
                    .schedule(after, Fault::Scrambled);
                store.write(5, &RIG.value(5, 2)).unwrap_err();
            });
            RIG.boot(&mut eeprom, |store| {
                assert_eq!(store.check(), Err(finding));
                RIG.assert_holds(store, leaving, 1);
                store.cleanup().unwrap();
                [leaving, 5]
                    .into_iter()
                    .for_each(|block| RIG.assert_holds(store, block, 1));
            });
        }
    }
}

/// The check word tells 8 × P of its 65,536 values from one wrong bit, so garbage passes for that
/// once in 8,192 / P times. A header's CRC-32 sees through it, also for the later move home.
#[test]
fn garbage_is_corrected_only_at_home_and_at_the_documented_rate() {
    const TRIALS: u32 = 8192;
    for page_size in [32, 256] {
        let rig = Rig::new(12 * page_size, page_size, 2);
        let (start, mut counts) = (rig.filled(), [0; 2]);
        let (at_home, in_buffer) = (0, rig.blocks() - 1);
        rig.boot(&mut start.clone(), |store| {
            for (block, count) in [at_home, in_buffer].into_iter().zip(&mut counts) {
                let at = store.locate(block).unwrap();
                for trial in 0..TRIALS {
                    store.eeprom_mut().poke(at, &rig.value(block, 2 + trial));
                    *count += u32::from(rig.get(store, block).0 == Ok(Integrity::Corrected));
                }
            }
        });
        println!("{page_size}-byte pages: {counts:?} of {TRIALS}");
        let spread = 3 * page_size.isqrt();
        assert!(counts[0].abs_diff(page_size) <= spread, "{counts:?}");
        assert_eq!(counts[1], 0);
    }
}

#[test]
fn garbage_that_looks_one_bit_off_in_a_buffer_stays_reported_at_home() {
    let (mut eeprom, block) = (RIG.filled(), RIG.blocks() - 1);
    let mut garbage = RIG.value(block, 1);
    // A multiple of the polynomial, and one more bit.
    let masks = [0x11, 0x08, 0x01, 0x40];
    garbage
        .iter_mut()
        .zip(masks)
        .for_each(|(byte, mask)| *byte ^= mask);
    RIG.boot(&mut eeprom, |store| {
        let at = store.locate(block).unwrap();
        store.eeprom_mut().poke(at, &garbage);
        for _ in 0..=RIG.buffers {
            assert_eq!(
                RIG.get(store, block),
                (Err(Error::InvalidRead), garbage.clone())
            );
            assert_eq!(store.check(), Err(Error::InvalidRead));
            RIG.put(store, 0, 1);
        }
    });
}

#[test]
fn a_ruined_check_page_is_reported_and_rebuilt() {
    let mut eeprom = RIG.filled();
    RIG.scramble(&mut eeprom, RIG.check_page(20));
    RIG.boot(&mut eeprom, |store| {
        assert_eq!(store.check(), Err(Error::ProtectionFailure));
        assert_eq!(
            RIG.get(store, 20),
            (Err(Error::ProtectionFailure), RIG.value(20, 1))
        );
        RIG.assert_holds(store, 0, 1);
        store.cleanup().unwrap();
        assert_eq!(store.check(), Ok(Integrity::Intact));
    });
}

#[test]
fn rebuilding_a_slightly_damaged_check_page_blesses_nothing() {
    for is_block_damaged in [false, true] {
        let mut eeprom = RIG.filled();
        [0, 5]
            .into_iter()
            .for_each(|bit| flip(&mut eeprom, RIG.check_page(0) * 32, bit));
        if is_block_damaged {
            RIG.scramble(&mut eeprom, 1 + 6);
        }
        RIG.boot(&mut eeprom, |store| {
            store.cleanup().unwrap();
            let reported: Vec<_> = (0..14)
                .filter(|&block| RIG.get(store, block).0.is_err())
                .collect();
            assert_eq!(reported, if is_block_damaged { &[0, 6][..] } else { &[] });
        });
    }
}

/// The blocks that do not read as `filled` left them, each of which must be reported.
fn reported_blocks(store: &mut crate::support::SimStore) -> Vec<u32> {
    let is_reported = |&block: &u32| match RIG.get(store, block) {
        (Ok(_), bytes) => {
            assert_eq!(bytes, RIG.value(block, 1), "block {block}");
            false
        }
        (Err(_), _) => true,
    };
    (0..RIG.blocks()).filter(is_reported).collect()
}

#[test]
fn a_ruined_page_of_the_ring_or_the_label_costs_at_most_its_own_block() {
    let mut cases = vec![(0, vec![], Err(Error::DataCorruption))];
    for block in RIG.blocks() - 4..RIG.blocks() {
        let page = |part| RIG.buffer_page(block % 4, part);
        let is_oldest = block == RIG.blocks() - 4;
        let lost_header = if is_oldest {
            Error::InterruptedWrite
        } else {
            Error::DataCorruption
        };
        cases.push((page(HEADER), vec![block], Err(lost_header)));
        cases.push((page(DATA), vec![block], Err(Error::InvalidRead)));
        if block != RIG.blocks() - 1 {
            let found = if is_oldest {
                Ok(Integrity::Intact)
            } else {
                Err(Error::DataCorruption)
            };
            cases.push((page(SEAL), vec![], found));
        }
    }
    for (page, reported, found) in cases {
        let mut eeprom = RIG.filled();
        RIG.scramble(&mut eeprom, page);
        RIG.boot(&mut eeprom, |store| {
            assert_eq!(
                (store.check(), reported_blocks(store)),
                (found, reported.clone()),
                "page {page}"
            );
            store.cleanup().unwrap();
            RIG.flush(store, 0, 1);
            assert_eq!(reported_blocks(store), reported, "page {page}");
        });
    }
}

/// The limit in docs/txn-format.md: this looks exactly like a cut commit.
#[test]
fn a_ruined_newest_seal_makes_its_write_pending_again() {
    let (mut eeprom, last) = (RIG.filled(), RIG.blocks() - 1);
    RIG.scramble(&mut eeprom, RIG.buffer_page(last % 4, SEAL));
    RIG.boot(&mut eeprom, |store| {
        assert_eq!(store.check(), Err(Error::PendingWrite));
        RIG.assert_holds(store, last, 0);
        store.commit().unwrap();
        assert_eq!(reported_blocks(store), [0u32; 0]);
    });
}

#[test]
fn the_header_of_a_pending_write_stands_in_for_the_newest_seal() {
    let (mut eeprom, last) = (RIG.filled(), RIG.blocks() - 1);
    RIG.boot(&mut eeprom, |store| {
        store.write(5, &RIG.value(5, 2)).unwrap()
    });
    RIG.scramble(&mut eeprom, RIG.buffer_page(last % 4, SEAL));
    RIG.boot(&mut eeprom, |store| {
        assert_eq!(reported_blocks(store), [0u32; 0]);
        store.cleanup().unwrap();
        assert_eq!(reported_blocks(store), [0u32; 0]);
    });
}

/// Home and buffer then differ as little as after a move to a home page with a worn cell.
#[test]
fn a_ruined_oldest_header_does_not_undo_a_change_of_one_bit() {
    let mut eeprom = RIG.filled();
    let mut changed = RIG.value(5, 1);
    changed[0] ^= 1;
    let data_page = RIG.boot(&mut eeprom, |store| {
        store.write(5, &changed).unwrap();
        store.commit().unwrap();
        (0..3).for_each(|_| RIG.put(store, 20, 1));
        store.locate(5).unwrap() / 32
    });
    RIG.scramble(&mut eeprom, data_page - DATA + HEADER);
    RIG.boot(&mut eeprom, |store| {
        let reported = (Err(Error::InvalidRead), changed);
        assert_eq!(RIG.get(store, 5), reported);
        store.cleanup().unwrap();
        assert_eq!(RIG.get(store, 5), reported);
    });
}

#[test]
fn a_torn_header_after_a_move_to_a_worn_home_page_loses_nothing() {
    let (mut eeprom, leaving) = (RIG.filled(), RIG.blocks() - 4);
    RIG.boot(&mut eeprom, |store| {
        let faults = store.eeprom_mut().faults_mut();
        faults.schedule(2, Fault::Scrambled);
        store.write(5, &RIG.value(5, 2)).unwrap_err();
    });
    flip(&mut eeprom, (1 + leaving) * 32, 9);
    RIG.boot(&mut eeprom, |store| {
        assert_eq!(
            RIG.get(store, leaving),
            (Ok(Integrity::Corrected), RIG.value(leaving, 1))
        );
    });
}
