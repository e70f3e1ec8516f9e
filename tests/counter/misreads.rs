//! Reads that go wrong while the cells are sound, and a chip that does not answer.

use std::cell::Cell;

use nvkeep::counter::Counter;
use nvkeep_sim::{Device, Misread, SimEeprom};

use crate::support::{Access, boot, counted, rigged};

fn assert_counts(eeprom: &mut SimEeprom, least: u32, most: u32) {
    let mut counter = boot(eeprom);
    assert!(
        (least..=most).contains(&counter.count()),
        "{} for {least}",
        counter.count()
    );
    assert_eq!(counter.health(1).unwrap().retired, 0);
}

#[test]
fn a_run_of_misreads_neither_moves_the_count_nor_retires_a_cell() {
    for (size, page_size, n) in [(86, 1, 16), (86, 1, 67), (64, 4, 7), (96, 16, 9)] {
        let start = counted(size, page_size, n);
        for (&how, count) in Misread::ALL.iter().flat_map(|how| [(how, 1), (how, 5)]) {
            for after in 0.. {
                let mut eeprom = start.clone();
                let end = eeprom.faults().reads() + after;
                eeprom.faults_mut().misread(after, count, how);
                let (mut least, mut most) = (n, n);
                if let Ok(mut counter) = Counter::open(&mut eeprom) {
                    assert_eq!(counter.count(), n);
                    least += (0..2).filter(|_| counter.increment().is_ok()).count() as u32;
                    most += 2;
                }
                if eeprom.faults().reads() <= end {
                    break;
                }
                assert_counts(&mut eeprom, least, most);
            }
        }
    }
}

#[test]
fn a_silent_chip_loses_no_count_whenever_it_falls_silent_or_wakes() {
    // In the second, the next tick is an erase, which a silent chip seems to carry out.
    for (size, page_size, n) in [(58, 1, 3), (58, 1, 37), (64, 16, 9)] {
        let start = counted(size, page_size, n);
        let spells = (0..100).flat_map(|edge| [0..edge, edge..edge + 8, edge..u32::MAX]);
        for spell in spells {
            let (mut eeprom, accesses) = (start.clone(), Cell::new(0));
            let part = rigged(&mut eeprom, |eeprom, access| {
                match (
                    spell.contains(&accesses.replace(accesses.get() + 1)),
                    access,
                ) {
                    (false, access) => access.pass_to(eeprom)?,
                    (true, Access::Read(_, buf)) => buf.fill(0xFF),
                    (true, Access::Write(..)) => {}
                }
                Ok(())
            });
            let added = Counter::open(part).map_or(0, |mut counter| {
                (0..2).filter(|_| counter.increment().is_ok()).count() as u32
            });
            assert_counts(&mut eeprom, n + added, n + 2);
        }
    }
}
