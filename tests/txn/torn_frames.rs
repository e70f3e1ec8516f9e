//! A frame that a cut has left nearly whole, and what may happen to it next.

use nvkeep::txn::{Error, Integrity, Store};
use nvkeep_sim::{Device, Fault, SimEeprom};

use crate::support::{Rig, SEAL, SimStore, flip, writes};

const RIG: Rig = Rig::TINY;

/// Runs `recover` with each of its writes cut after each number of bytes. Block 0 must stay old.
fn assert_no_tear_completes(start: &SimEeprom, recover: fn(&mut SimStore) -> Result<(), Error>) {
    for (after, seed) in (0..4).flat_map(|after| (0..40).map(move |seed| (after, seed))) {
        let mut eeprom = start.clone();
        RIG.boot(&mut eeprom, |store| {
            RIG.assert_holds(store, 0, 1);
            store.eeprom_mut().faults_mut().seed(seed);
            store
                .eeprom_mut()
                .faults_mut()
                .schedule(after, Fault::Partway);
            assert_eq!(recover(store).is_ok(), store.eeprom().faults().is_powered());
        });
        RIG.boot(&mut eeprom, |store| RIG.assert_holds(store, 0, 1));
    }
}

/// Commits version 2 of block 0, and returns the offset of the seal.
fn commit(eeprom: &mut SimEeprom, is_group: bool) -> u32 {
    RIG.boot(eeprom, |store| {
        if is_group {
            store.begin().unwrap();
        }
        RIG.put(store, 0, 2);
    });
    RIG.buffer_page(RIG.blocks() % 4, SEAL) * RIG.page_size
}

#[test]
fn a_torn_rollback_does_not_complete_a_torn_commit() {
    for is_group in [false, true] {
        let mut eeprom = RIG.filled();
        let seal = commit(&mut eeprom, is_group);
        eeprom.poke(seal, &[0xFF]);
        assert_no_tear_completes(&eeprom, |store| store.cleanup());
        assert_no_tear_completes(&eeprom, |store| store.rollback());
    }
}

#[test]
fn a_torn_repair_of_the_label_does_not_complete_a_torn_format() {
    let mut eeprom = RIG.filled();
    eeprom.faults_mut().schedule(1, Fault::CleanCut);
    assert!(Store::format(&mut eeprom, RIG.config(&mut RIG.ram())).is_err());
    eeprom.poke(0, &[0xFF]);
    assert_no_tear_completes(&eeprom, |store| store.cleanup());
}

#[test]
fn cleanup_makes_a_commit_firm_whose_seal_is_one_bit_short() {
    let mut eeprom = RIG.filled();
    let seal = commit(&mut eeprom, false);
    flip(&mut eeprom, seal, 63);
    RIG.boot(&mut eeprom, |store| store.cleanup().unwrap());
    let before = writes(&eeprom);
    RIG.boot(&mut eeprom, |store| store.cleanup().unwrap());
    assert_eq!(writes(&eeprom), before);
    flip(&mut eeprom, seal, 0);
    RIG.boot(&mut eeprom, |store| {
        store.cleanup().unwrap();
        assert_eq!(store.check(), Ok(Integrity::Intact));
        RIG.assert_holds(store, 0, 2);
    });
}
