//! A region that is not what the configuration says, and one that only looks so.

use nvkeep::counter::Counter;
use nvkeep::txn::{Error, Integrity, Store};
use nvkeep::{DeviceError, Eeprom, EepromGeometry};
use nvkeep_sim::{Device, Fault, SimEeprom};

use crate::support::{Rig, writes};

const RIG: Rig = Rig::new(1024, 32, 4);

/// The region of `rig` that begins `shift` bytes after the start of `image`, on a blank part.
fn region(rig: Rig, image: &[u8], shift: i32) -> SimEeprom {
    let byte = |at: i32| *image.get((at + shift) as usize).unwrap_or(&0xFF);
    let mut eeprom = rig.blank();
    eeprom.poke(0, &Vec::from_iter((0..rig.size as i32).map(byte)));
    eeprom
}

#[track_caller]
fn assert_refused(rig: Rig, mut eeprom: SimEeprom, error: nvkeep::Error) {
    assert_eq!(rig.try_open(&mut eeprom), Err(error.into()), "{rig:?}");
    assert_eq!(writes(&eeprom), 0);
    Store::format(&mut eeprom, rig.config(&mut rig.ram())).unwrap();
    assert_eq!(
        rig.boot(&mut eeprom, |store| store.check()),
        Ok(Integrity::Intact)
    );
}

#[track_caller]
fn assert_formats(rig: Rig, image: &[u8]) {
    rig.boot(&mut region(rig, image, 0), |store| {
        assert_eq!(store.cleanup(), Ok(()), "{rig:?}");
        rig.assert_holds(store, 0, 0);
    });
}

#[test]
fn a_store_that_is_moved_grown_or_shrunk_is_refused() {
    for old in [RIG, Rig::TINY, Rig::new(20 * 13, 13, 3)] {
        let mut torn = old.filled();
        old.boot(&mut torn, |store| {
            store
                .eeprom_mut()
                .faults_mut()
                .schedule(2, Fault::Scrambled);
            store.write(0, &old.value(0, 2)).unwrap_err();
        });
        let (page, pages) = (old.page_size as i32, old.pages() as i32);
        for eeprom in [old.formatted(), old.filled(), torn] {
            // From the label in the last page to the last three buffers in the first.
            for first in (1 - pages..=pages - 9).filter(|&first| first != 0) {
                let moved = region(old, eeprom.image(), first * page);
                assert_refused(old, moved, nvkeep::Error::WrongGeometry);
            }
            for (front, end) in [(1, 0), (0, 1), (8, 8), (-1, 0), (0, -1)] {
                let size = (pages + front + end) * page;
                let new = Rig::new(size as u32, old.page_size, old.buffers);
                let resized = region(new, eeprom.image(), -front * page);
                assert_refused(new, resized, nvkeep::Error::WrongGeometry);
            }
        }
    }
}

#[test]
fn a_label_is_found_between_page_edges() {
    for shift in 1..32 {
        let moved = region(RIG, RIG.filled().image(), -shift);
        assert_refused(RIG, moved, nvkeep::Error::WrongGeometry);
    }
}

#[test]
fn another_geometry_is_refused_without_its_label() {
    for mut eeprom in [RIG.formatted(), RIG.filled()] {
        RIG.scramble(&mut eeprom, 0);
        for (size, page_size, buffers) in [
            (1024, 8, 4),
            (1024, 64, 4),
            (1024, 32, 5),
            (960, 32, 4),
            (4096, 256, 2),
        ] {
            let new = Rig::new(size, page_size, buffers);
            assert_refused(
                new,
                region(new, eeprom.image(), 0),
                nvkeep::Error::WrongGeometry,
            );
        }
    }
}

#[test]
fn a_label_that_is_left_over_does_not_hide_the_store_after_it() {
    let mut eeprom = region(RIG, RIG.filled().image(), -3 * 32);
    eeprom.poke(0, &RIG.filled().image()[..3 * 32]);
    assert_refused(RIG, eeprom, nvkeep::Error::WrongGeometry);
}

#[test]
fn a_counter_is_refused() {
    for (size, page_size) in [(1024, 32), (1024, 8), (1024, 1), (400, 4), (128, 16)] {
        let geometry = EepromGeometry { size, page_size };
        let mut counter = Counter::open(SimEeprom::new(geometry)).unwrap();
        for amount in (0..60).map(|turn| 1 + turn % 3 * turn * 1000) {
            counter.add(amount).unwrap();
            let shift = (size as i32 - 1024) * (amount as i32 / 1000 % 2);
            let eeprom = region(RIG, counter.eeprom().image(), shift);
            assert_refused(RIG, eeprom, nvkeep::Error::WrongFormat);
        }
    }
}

#[test]
fn images_of_the_flash_stores_are_refused() {
    for name in [
        "ee/halves-v1-8",
        "ee/ring-v1-8",
        "st/g0-20-two-pages-light",
        "asf/main_1k_churned",
    ] {
        let path = format!("{}/tests/fixtures/{name}.bin", env!("CARGO_MANIFEST_DIR"));
        let image = std::fs::read(path).unwrap();
        let rig = Rig::new(image.len() as u32, 32, 4);
        assert_refused(rig, region(rig, &image, 0), nvkeep::Error::WrongFormat);
    }
}

#[test]
fn what_is_no_store_is_formatted() {
    let rig = Rig::new(9 * 128, 128, 2);
    for fill in 0..=255 {
        assert_formats(rig, &[fill; 9 * 128]);
    }
    for period in [2, 8, 12, 32, 256] {
        assert_formats(
            RIG,
            &Vec::from_iter((0..1024).map(|at| (at % period) as u8)),
        );
    }
    // Records that all begin alike meet half of what a buffer is known by.
    let mut rng = fastrand::Rng::with_seed(1);
    for stride in [1, 8, 32].repeat(60) {
        let byte = |at| {
            if at % stride < 2 && stride > 1 {
                0
            } else {
                rng.u8(..)
            }
        };
        assert_formats(RIG, &Vec::from_iter((0..1024).map(byte)));
    }
}

/// Each page has an ECC error until it is written.
struct Unreadable(SimEeprom, Vec<u32>);

impl Eeprom for Unreadable {
    fn geometry(&self) -> EepromGeometry {
        self.0.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        match self.1.contains(&(offset / RIG.page_size)) {
            true => Err(DeviceError::Unreadable),
            false => self.0.read(offset, buf),
        }
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.1.retain(|&page| page != offset / RIG.page_size);
        self.0.write(offset, data)
    }
}

#[test]
fn unreadable_pages_stop_only_the_automatic_format() {
    let unread = Err(Error::Common(nvkeep::Error::Read));
    for (pages, expected) in [(0..1, Ok(())), (5..6, unread), (0..RIG.pages(), unread)] {
        let (mut eeprom, mut ram) = (Unreadable(RIG.blank(), pages.collect()), RIG.ram());
        let opened = Store::open(&mut eeprom, RIG.config(&mut ram));
        assert_eq!(opened.and_then(|mut store| store.cleanup()), expected);
        assert_eq!(writes(&eeprom.0) > 0, expected.is_ok());
        let mut store = Store::format(&mut eeprom, RIG.config(&mut ram)).unwrap();
        assert_eq!(store.check(), Ok(Integrity::Intact));
    }
}
