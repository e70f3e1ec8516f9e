//! Regions that are refused.

use nvkeep::Error;
use nvkeep::counter::Counter;
use nvkeep_sim::{Device, SimEeprom};

use crate::support::{PARTS, blank, boot, count_up, counted, try_boot};

#[test]
fn the_smallest_regions_work_and_one_page_less_is_refused() {
    for (size, page_size) in [(58, 1), (60, 2), (64, 4), (32, 8), (64, 16), (1024, 256)] {
        assert_eq!(boot(&mut counted(size, page_size, 100)).count(), 100);
        let mut smaller = blank(size - page_size, page_size);
        assert_eq!(try_boot(&mut smaller).err(), Some(Error::InvalidConfig));
        assert_eq!(
            Counter::format(&mut smaller).err(),
            Some(Error::InvalidConfig)
        );
        assert_eq!(smaller.counts(), Default::default());
    }
}

fn reshaped(eeprom: &SimEeprom, (size, page_size): (u32, u32)) -> SimEeprom {
    let mut other = blank(size, page_size);
    other.poke(
        0,
        &eeprom.image()[..eeprom.image().len().min(size as usize)],
    );
    other
}

#[test]
fn another_geometry_is_refused() {
    let pages = [1, 2, 4, 8, 16, 32];
    let geometries = [128, 256, 288]
        .map(|size| pages.map(|page_size| (size, page_size)))
        .concat();
    for &written in &geometries {
        for count in [1, 2, 20, 1000] {
            let eeprom = counted(written.0, written.1, count);
            for &opened in geometries.iter().filter(|&&other| other != written) {
                let mut other = reshaped(&eeprom, opened);
                let error = try_boot(&mut other).err();
                assert_eq!(
                    error,
                    Some(Error::WrongGeometry),
                    "{written:?} as {opened:?}"
                );
                assert_eq!(other.faults().operations(), 0);
            }
        }
    }
}

#[test]
fn another_geometry_is_refused_after_a_cut_has_blanked_its_first_page() {
    let mut eeprom = counted(512, 32, 100);
    eeprom.poke(0, &[0xFF; 32]);
    assert_eq!(
        try_boot(&mut reshaped(&eeprom, (512, 16))).err(),
        Some(Error::WrongFormat)
    );
}

#[test]
fn foreign_data_is_refused_until_it_is_formatted() {
    for (size, page_size) in [(400, 1), (64, 8), (256, 32)] {
        for byte in [0x00, 0x5A] {
            let mut eeprom = blank(size, page_size);
            eeprom.poke(0, &vec![byte; size as usize]);
            assert_eq!(try_boot(&mut eeprom).err(), Some(Error::WrongFormat));
            assert_eq!(Counter::format(&mut eeprom).unwrap().count(), 0);
            count_up(&mut boot(&mut eeprom), 600);
            let mut counter = boot(&mut eeprom);
            assert_eq!(
                (counter.count(), counter.health(1).unwrap().retired),
                (600, 0)
            );
        }
    }
}

#[test]
fn a_format_replaces_any_pattern() {
    for ((size, page_size), byte) in PARTS.into_iter().zip([0x7F, 0x80, 0x55].repeat(3)) {
        for pattern in [[byte, byte], [byte, !byte]] {
            let mut eeprom = blank(size, page_size);
            eeprom.poke(0, &pattern.repeat(size as usize)[..size as usize]);
            count_up(&mut Counter::format(&mut eeprom).unwrap(), 40);
            assert_eq!(boot(&mut eeprom).count(), 40);
        }
    }
}

fn assert_refused(image: &[u8], (size, page_size): (u32, u32)) {
    let mut eeprom = blank(size, page_size);
    eeprom.poke(0, &image[..image.len().min(size as usize)]);
    let error = try_boot(&mut eeprom).err();
    assert!(
        matches!(error, Some(Error::WrongGeometry | Error::WrongFormat)),
        "{error:?} for {size} bytes in pages of {page_size}"
    );
    assert_eq!(eeprom.faults().operations(), 0);
    count_up(&mut Counter::format(&mut eeprom).unwrap(), 100);
    let mut counter = boot(&mut eeprom);
    assert_eq!(
        (counter.count(), counter.health(1).unwrap().retired),
        (100, 0)
    );
}

fn behind(blank: u32, eeprom: &SimEeprom) -> Vec<u8> {
    [&vec![0xFF; blank as usize], eeprom.image()].concat()
}

#[test]
fn a_region_that_has_grown_at_the_front_is_refused() {
    for (size, page_size) in [(58, 1), (128, 4), (64, 8), (64, 16), (256, 32)] {
        for count in [1, 2, 20, 1000] {
            let eeprom = counted(size, page_size, count);
            for added in (page_size..=2 * size).step_by(page_size as usize) {
                assert_refused(&behind(added, &eeprom), (size + added, page_size));
            }
        }
    }
}

#[test]
fn a_region_that_has_moved_down_or_by_part_of_a_cell_is_refused() {
    let eeprom = counted(400, 1, 30);
    for shift in (1..28).chain(29..56) {
        assert_refused(&behind(shift, &eeprom), (400, 1));
        assert_refused(&eeprom.image()[shift as usize..], (400, 1));
    }
    for (count, pages) in (30..38).flat_map(|count| (1..6).map(move |pages| (count, pages))) {
        let eeprom = counted(160, 16, count);
        assert_refused(&behind(16 * pages, &eeprom), (160, 16));
    }
}
