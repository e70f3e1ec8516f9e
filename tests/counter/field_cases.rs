//! Situations that users of EEPROM counters have met.

use std::cell::Cell;

use nvkeep::counter::Counter;
use nvkeep::{DeviceError, Error};
use nvkeep_sim::{Device, Fault, SimEeprom};

use crate::support::{Access, PARTS, blank, boot, count_up, counted, rigged, try_boot};

/// Cuts write number `cut` of an increment and leaves `byte` throughout its page. False if the
/// increment has fewer writes.
fn cut_increment(eeprom: &mut SimEeprom, page_size: u32, cut: u32, byte: u8) -> bool {
    let mut writes = 0;
    let part = rigged(eeprom, |eeprom, access| {
        if let Access::Write(offset, _) = access {
            if writes == cut {
                eeprom.poke(
                    offset / page_size * page_size,
                    &vec![byte; page_size as usize],
                );
            }
            writes += 1;
        }
        if writes > cut {
            Err(DeviceError::Failed)
        } else {
            access.pass_to(eeprom)
        }
    });
    Counter::open(part).unwrap().increment().is_err()
}

#[test]
fn a_cut_at_a_carry_or_a_laps_end_leaves_n_or_n_plus_1_whatever_the_byte() {
    for (size, page_size) in [(58, 1), (64, 4), (32, 8), (64, 16)] {
        for n in [0u32, 255, 65_535, 0xFF_FFFF, u32::MAX - 1] {
            // Each lead puts the cut increment at another place in the ring.
            for lead in 0..=n.min(size / page_size * 2 / 3) {
                let mut start = blank(size, page_size);
                boot(&mut start).add(n - lead).unwrap();
                count_up(&mut boot(&mut start), lead);
                for byte in 0..=255 {
                    for cut in 0.. {
                        let mut eeprom = start.clone();
                        if !cut_increment(&mut eeprom, page_size, cut, byte) {
                            assert!(cut > 0);
                            break;
                        }
                        let mut counter = boot(&mut eeprom);
                        if counter.count() == n {
                            counter.increment().unwrap();
                        }
                        assert_eq!(boot(&mut eeprom).count(), n + 1);
                    }
                }
            }
        }
    }
}

#[test]
fn thousands_of_cuts_in_a_row_never_move_the_count_by_more_than_one_each() {
    let mut rng = fastrand::Rng::with_seed(3);
    for (size, page_size) in PARTS {
        let (mut eeprom, mut count) = (blank(size, page_size), 0);
        for _ in 0..5000 {
            let mut counter = boot(&mut eeprom);
            assert!((count..=count + 1).contains(&counter.count()));
            counter
                .eeprom_mut()
                .faults_mut()
                .schedule(rng.u64(..4), Fault::Scrambled);
            while counter.increment().is_ok() {}
            count = counter.count();
        }
        assert!(count > 500);
        assert_eq!(boot(&mut eeprom).health(1).unwrap().retired, 0);
    }
}

#[test]
fn boots_without_a_count_write_nothing() {
    for count in [0, 77] {
        let mut eeprom = counted(100, 1, count);
        let operations = eeprom.faults().operations();
        (0..10_000).for_each(|_| assert_eq!(boot(&mut eeprom).count(), count));
        assert_eq!(eeprom.faults().operations(), operations);
    }
}

#[test]
fn write_protection_is_an_error_and_retires_nothing() {
    for ((size, page_size), acknowledges) in PARTS
        .into_iter()
        .flat_map(|part| [(part, true), (part, false)])
    {
        let mut eeprom = counted(size, page_size, 5);
        let is_protected = Cell::new(true);
        let part = rigged(&mut eeprom, |eeprom, access| match access {
            Access::Write(..) if is_protected.get() => {
                acknowledges.then_some(()).ok_or(DeviceError::Failed)
            }
            _ => access.pass_to(eeprom),
        });
        let mut counter = Counter::open(part).unwrap();
        (0..20).for_each(|_| assert_eq!(counter.increment(), Err(Error::Write.into())));
        assert_eq!(counter.count(), 5);
        is_protected.set(false);
        counter.increment().unwrap();
        let mut counter = boot(&mut eeprom);
        assert_eq!(
            (counter.count(), counter.health(1).unwrap().retired),
            (6, 0)
        );
    }
}

#[test]
fn a_chip_that_does_not_answer_is_never_taken_for_blank() {
    let mut eeprom = counted(96, 16, 9);
    for (cause, error) in [
        (DeviceError::Failed, Error::Read),
        (DeviceError::Busy, Error::Busy),
        (DeviceError::Unreadable, Error::Read),
    ] {
        eeprom.faults_mut().fail_reads(Some(cause));
        assert_eq!(try_boot(&mut eeprom).err(), Some(error));
    }
    eeprom.faults_mut().fail_reads(None);
    assert_eq!(boot(&mut eeprom).count(), 9);
}

/// A caller that repeats a call after any error but `Write` must not count twice.
#[test]
fn each_access_fails_in_turn_and_only_a_write_error_may_have_counted() {
    for (size, page_size) in [(58, 1), (64, 16)] {
        for cause in [DeviceError::Busy, DeviceError::Failed] {
            for failing in 0..400 {
                let mut eeprom = blank(size, page_size);
                let accesses = Cell::new(None);
                let part = rigged(&mut eeprom, |eeprom, access| {
                    match accesses.replace(accesses.get().map(|count| count + 1)) {
                        Some(count) if count == failing => Err(cause),
                        _ => access.pass_to(eeprom),
                    }
                });
                let mut counter = Counter::open(part).unwrap();
                accesses.set(Some(0));
                let mut expected = 0;
                while expected < 100 {
                    match counter.increment() {
                        Ok(()) => expected += 1,
                        Err(error) => {
                            counter.add(0).unwrap();
                            let may_count = u32::from(error == Error::Write.into());
                            assert!((expected..=expected + may_count).contains(&counter.count()));
                            expected = counter.count();
                        }
                    }
                }
                assert!(accesses.get() > Some(failing));
                let mut counter = boot(&mut eeprom);
                assert_eq!(
                    (counter.count(), counter.health(1).unwrap().retired),
                    (100, 0)
                );
            }
        }
    }
}

#[test]
fn a_page_that_a_cut_left_with_an_ecc_error_is_rewritten() {
    for n in 0..20 {
        let mut eeprom = counted(128, 4, n);
        let (is_cut, unreadable) = (Cell::new(true), Cell::new(None));
        let mut part = rigged(&mut eeprom, |eeprom, access| match access {
            Access::Write(offset, _) if is_cut.get() => {
                unreadable.set(Some(offset / 4));
                Err(DeviceError::Failed)
            }
            Access::Read(..) if is_cut.get() && unreadable.get().is_some() => {
                Err(DeviceError::Failed)
            }
            Access::Write(offset, _) => {
                unreadable.set(unreadable.get().filter(|&page| page != offset / 4));
                access.pass_to(eeprom)
            }
            Access::Read(offset, ref buf) => {
                let pages = offset / 4..(offset + buf.len() as u32).div_ceil(4);
                match unreadable.get() {
                    Some(page) if pages.contains(&page) => Err(DeviceError::Unreadable),
                    _ => access.pass_to(eeprom),
                }
            }
        });
        assert!(Counter::open(&mut part).unwrap().increment().is_err());
        is_cut.set(false);
        count_up(&mut Counter::open(&mut part).unwrap(), 40);
        let mut counter = Counter::open(&mut part).unwrap();
        assert_eq!(
            (counter.count(), counter.health(1).unwrap().retired),
            (n + 40, 0)
        );
    }
}

#[test]
fn one_bitmap_full_of_zeros_retires_nothing() {
    for copy in [64, 80] {
        let mut eeprom = counted(96, 16, 10);
        eeprom.poke(copy, &[0; 16]);
        let mut counter = boot(&mut eeprom);
        count_up(&mut counter, 10);
        assert_eq!(
            (counter.count(), counter.health(1).unwrap().retired),
            (20, 0)
        );
    }
}

#[test]
fn a_spell_in_which_every_write_goes_wrong_retires_nothing() {
    for (size, page_size) in PARTS {
        let mut eeprom = counted(size, page_size, 50);
        eeprom.faults_mut().fail_always(Some(Fault::FlippedBit));
        let mut counter = boot(&mut eeprom);
        (0..20).for_each(|_| assert_eq!(counter.increment(), Err(Error::Write.into())));
        counter.eeprom_mut().faults_mut().fail_always(None);
        count_up(&mut counter, 100);
        let mut counter = boot(&mut eeprom);
        assert_eq!(
            (counter.count(), counter.health(1).unwrap().retired),
            (150, 0)
        );
    }
}

#[test]
fn such_a_spell_before_the_first_count_leaves_a_counter_that_opens() {
    for (size, page_size) in PARTS.into_iter().chain([(400, 1)]) {
        let mut eeprom = blank(size, page_size);
        eeprom.faults_mut().fail_always(Some(Fault::FlippedBit));
        for _ in 0..20 {
            assert_eq!(boot(&mut eeprom).increment(), Err(Error::Write.into()));
        }
        eeprom.faults_mut().fail_always(None);
        count_up(&mut boot(&mut eeprom), 3);
        assert_eq!(boot(&mut eeprom).count(), 3);
    }
}

#[test]
fn failing_reads_do_not_reset_the_record_of_wear() {
    let mut eeprom = counted(96, 16, 200);
    let mut counter = boot(&mut eeprom);
    let health = counter.health(100);
    let cause = Some(DeviceError::Failed);
    counter.eeprom_mut().faults_mut().fail_reads(cause);
    (0..2).for_each(|_| assert_eq!(counter.increment(), Err(Error::Read.into())));
    counter.eeprom_mut().faults_mut().fail_reads(None);
    assert_eq!(counter.health(100), health);
}

/// The limit in docs/counter-format.md: it costs life, and never a count.
#[test]
fn debris_in_both_bitmaps_retires_good_cells_and_keeps_the_count() {
    let mut eeprom = counted(96, 16, 10);
    eeprom.poke(64, &[0b1100]);
    eeprom.poke(80, &[0b1010]);
    count_up(&mut boot(&mut eeprom), 10);
    let mut counter = boot(&mut eeprom);
    assert_eq!(
        (counter.count(), counter.health(1).unwrap().retired),
        (20, 1)
    );
}
