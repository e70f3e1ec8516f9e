//! What a count costs, and what happens when cells give out.

use fastrand::Rng;
use nvkeep::Eeprom;
use nvkeep::counter::{CountError, Counter};
use nvkeep_sim::SimEeprom;

use crate::support::{Access, PARTS, blank, boot, count_up, counted, rigged};

fn worst_wear(eeprom: &SimEeprom) -> u32 {
    *eeprom.wear().iter().max().unwrap()
}

#[test]
fn every_size_reaches_half_a_count_per_byte_and_cycle() {
    for size in (58..130).chain([225, 226, 227, 255, 256, 400, 1024]) {
        let eeprom = counted(size, 1, size * 50);
        assert!(
            worst_wear(&eeprom) <= 100,
            "{size} bytes: {}",
            worst_wear(&eeprom)
        );
    }
}

#[test]
fn a_count_on_a_paged_part_is_one_write_and_the_pages_share_them() {
    for page_size in [8, 16, 64] {
        let eeprom = counted(12 * page_size, page_size, 999);
        assert_eq!(eeprom.wear()[..10], [100; 10]);
        // The first count tries the chip on the first bitmap, and mends that.
        assert_eq!(eeprom.wear()[10..], [2, 0]);
    }
}

#[test]
fn only_changed_bytes_are_written() {
    for (size, page_size) in PARTS {
        let mut eeprom = blank(size, page_size);
        let part = rigged(&mut eeprom, |eeprom, access| {
            if let Access::Write(offset, data) = access {
                let old = &eeprom.image()[offset as usize..][..data.len()];
                assert!(old.first() != data.first() && old.last() != data.last());
            }
            access.pass_to(eeprom)
        });
        count_up(&mut Counter::open(part).unwrap(), 2000);
    }
}

#[test]
fn a_tick_is_only_an_erase_or_only_a_program_where_the_part_allows() {
    let mut eeprom = blank(58, 1);
    eeprom.separate_steps();
    count_up(&mut boot(&mut eeprom), 34 * 100);
    // A hundred laps: fifty erases of each token and tick, and no more of the bytes that stay blank.
    assert_eq!(eeprom.wear()[12..28], [50; 16]);
    assert_eq!(eeprom.wear()[5..7], [0, 0]);
    let counts = eeprom.counts();
    assert!(
        counts.erases >= 50 * 32 && counts.programs >= 50 * 32,
        "{counts:?}"
    );
    assert!(counts.writes <= 200 * 7, "{counts:?}");
}

#[test]
fn a_cell_that_fails_its_read_back_is_marked_and_skipped_for_good() {
    // A header's byte, a token and a tick of cell 2, and then a whole page.
    for (size, page_size, page, cell) in [
        (114, 1, 59, 56..84),
        (114, 1, 67, 56..84),
        (114, 1, 75, 56..84),
        (96, 16, 2, 2..3),
    ] {
        let mut eeprom = blank(size, page_size);
        eeprom.set_endurance(page, 1);
        count_up(&mut boot(&mut eeprom), 200);
        let bitmaps = [size - 2 * page_size, size - page_size];
        assert_eq!(
            bitmaps.map(|at| eeprom.image()[at as usize]),
            [0b1111_1011; 2]
        );
        let wear = eeprom.wear()[cell.clone()].to_vec();
        (0..200).for_each(|_| boot(&mut eeprom).increment().unwrap());
        let mut counter = boot(&mut eeprom);
        let health = counter.health(1000).unwrap();
        assert_eq!((counter.count(), health.cells, health.retired), (400, 4, 1));
        assert_eq!(eeprom.wear()[cell], wear);
    }
}

#[test]
fn the_count_is_right_until_the_last_good_cell_and_after() {
    let mut rng = Rng::with_seed(4);
    for (size, page_size) in PARTS.repeat(20) {
        let mut eeprom = blank(size, page_size);
        (0..size / page_size).for_each(|page| eeprom.set_endurance(page, rng.u32(10..40)));
        let mut count = 0;
        let error = loop {
            let mut counter = boot(&mut eeprom);
            assert_eq!(counter.count(), count);
            match counter.increment() {
                Ok(()) => count += 1,
                Err(error) => break error,
            }
        };
        assert_eq!(error, CountError::WornOut);
        let mut counter = boot(&mut eeprom);
        assert_eq!(counter.add(5), Err(CountError::WornOut));
        let health = counter.health(u32::MAX).unwrap();
        assert!(health.retired + 1 >= health.cells && health.counts_left == 0);
        assert_eq!(boot(&mut eeprom).count(), count);
    }
}

#[test]
fn counts_left_is_a_close_lower_bound() {
    for (size, page_size) in PARTS {
        let mut eeprom = counted(size, page_size, 100);
        if page_size != 8 {
            // With the laps stored, the estimate follows the wear and not the count.
            let mut counter = boot(&mut eeprom);
            (0..100).for_each(|_| counter.add(1_000_000).unwrap());
        }
        let left = boot(&mut eeprom).health(300).unwrap().counts_left;
        count_up(&mut boot(&mut eeprom), left);
        let (wear, geometry) = (worst_wear(&eeprom), eeprom.geometry());
        assert!((297..=300).contains(&wear), "{geometry:?}: {wear}");
    }
}

#[test]
fn a_format_brings_cells_back_if_none_is_left_to_count_in() {
    let mut eeprom = counted(96, 16, 10);
    eeprom.poke(64, &[0; 32]);
    assert_eq!(boot(&mut eeprom).increment(), Err(CountError::WornOut));
    count_up(&mut Counter::format(&mut eeprom).unwrap(), 10);
    assert_eq!(boot(&mut eeprom).health(1).unwrap().retired, 0);
}

#[test]
fn a_format_keeps_the_retired_cells() {
    let mut eeprom = blank(96, 16);
    eeprom.set_endurance(2, 3);
    count_up(&mut boot(&mut eeprom), 100);
    let mut counter = Counter::format(&mut eeprom).unwrap();
    assert_eq!(
        (counter.count(), counter.health(1).unwrap().retired),
        (0, 1)
    );
}
