//! Random use against a plain integer.

use fastrand::Rng;
use nvkeep::counter::{CountError, Counter};
use nvkeep_sim::Device;

use crate::support::{PARTS, blank, boot, count_up, counted, try_boot};

#[test]
fn behaves_like_an_integer() {
    let mut rng = Rng::with_seed(1);
    for (size, page_size) in PARTS.into_iter().chain([(400, 1), (2048, 1), (4096, 8)]) {
        let (mut eeprom, mut model) = (blank(size, page_size), 0);
        for _ in 0..400 {
            let mut counter = boot(&mut eeprom);
            assert_eq!(counter.count(), model);
            for _ in 0..rng.u32(..30) {
                let amount = [0, 2, rng.u32(..1 << 20), 1][rng.usize(..20).min(3)];
                counter.add(amount).unwrap();
                model += amount;
                assert_eq!(counter.count(), model);
            }
        }
    }
}

#[test]
fn overflow_is_an_error_that_changes_nothing() {
    for (size, page_size) in PARTS {
        let mut eeprom = blank(size, page_size);
        let mut counter = boot(&mut eeprom);
        counter.add(u32::MAX - 5).unwrap();
        assert_eq!(counter.add(6), Err(CountError::Overflow));
        assert_eq!(counter.health(u32::MAX).unwrap().counts_left, 5);
        count_up(&mut counter, 5);
        let operations = eeprom.faults().operations();
        let mut counter = boot(&mut eeprom);
        assert_eq!(counter.increment(), Err(CountError::Overflow));
        assert_eq!((counter.add(0), counter.count()), (Ok(()), u32::MAX));
        assert_eq!(eeprom.faults().operations(), operations);
    }
}

#[test]
fn any_content_opens_within_a_bounded_number_of_reads_and_can_be_formatted() {
    let mut rng = Rng::with_seed(2);
    for round in 0..3000 {
        let (size, page_size) = PARTS[round % PARTS.len()];
        let mut eeprom = counted(size, page_size, rng.u32(..80));
        let changes = if rng.bool() { rng.u32(1..6) } else { 4 * size };
        (0..changes).for_each(|_| eeprom.poke(rng.u32(..size), &[rng.u8(..)]));
        let (before, operations) = (eeprom.counts().reads, eeprom.faults().operations());
        let opened = try_boot(&mut eeprom).map(|counter| counter.count());
        assert!(eeprom.counts().reads - before <= 8 * u64::from(size));
        assert_eq!(eeprom.faults().operations(), operations);
        match opened {
            Ok(count) => {
                assert!(count < 120, "damage has made the count {count}");
                let added = boot(&mut eeprom).increment().is_ok();
                assert_eq!(boot(&mut eeprom).count(), count + u32::from(added));
            }
            Err(_) => {
                count_up(&mut Counter::format(&mut eeprom).unwrap(), 50);
                assert_eq!(boot(&mut eeprom).count(), 50);
            }
        }
    }
}
