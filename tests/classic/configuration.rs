//! Regions and set-ups that are refused, and unusual ones that work.

use nvkeep::classic::{Config, Store};
use nvkeep::{Error, FlashGeometry};
use nvkeep_sim::{Device, FlashConfig, SimFlash};

use crate::support::{CONSECUTIVE, EXAMPLE, FAMILIES, Family, Setup};
use crate::vendor::Vendor;

fn flash_of(page_size: u32, page_count: u32, write_size: u32) -> SimFlash {
    let mut part = FlashConfig::new(FlashGeometry {
        page_size,
        page_count,
        write_size,
    });
    part.ecc = false;
    SimFlash::new(part)
}

#[test]
fn flash_that_cannot_work_is_refused() {
    for (page_size, page_count, write_size, second_page) in [
        (1024, 1, 2, 1),
        (1024, 3, 2, 1),
        (1024, 2, 2, 0),
        (1024, 2, 2, 2),
        (28, 2, 2, 1),
        (34, 2, 2, 1),
        (1024, 2, 4, 1),
        (1024, 2, 32, 1),
    ] {
        let mut flash = flash_of(page_size, page_count, write_size);
        let config = Config::new(EXAMPLE).second_page(second_page);
        let errors = [
            Store::open(&mut flash, config).err(),
            Store::format(&mut flash, config).err(),
        ];
        assert_eq!(errors, [Some(Error::InvalidConfig); 2]);
        assert_eq!(flash.counts(), Default::default());
    }
}

#[test]
fn what_lies_between_distant_pages_is_left_alone() {
    let mut flash = flash_of(1024, 5, 2);
    // Another store, even.
    let between = &std::fs::read("tests/fixtures/ee/ring-v1-8.bin").unwrap()[..1024].repeat(3);
    flash.poke(1024, between);
    let config = Config::new(EXAMPLE).second_page(4);
    for round in 0..6 {
        let mut store = Store::open(&mut flash, config).unwrap();
        assert_eq!(store.read(0x6666), Ok((round > 0).then_some(99)));
        (0..100).for_each(|value| store.write(0x6666, value).unwrap());
    }
    assert_eq!(flash.image()[1024..4096], between[..]);
    assert!(flash.wear()[0] > 1 && flash.wear()[4] > 1);
    assert_eq!(flash.wear()[1..4], [0; 3]);
}

#[track_caller]
fn assert_refused(image: &[u8], page_size: u32, error: Error) {
    let setup = Setup::new(Family::F1, page_size, CONSECUTIVE);
    for setup in [setup, setup.unmapped()] {
        let image = &image[..image.len().min(2 * page_size as usize)];
        let mut flash = SimFlash::with_image(setup.part(), image);
        assert_eq!(setup.try_boot(&mut flash, |_| ()), Err(error));
        assert_eq!(flash.faults().operations(), 0);
        Store::format(&mut flash, setup.config()).unwrap();
        assert_eq!(setup.values(&mut flash), [None; 8]);
    }
}

#[test]
fn another_kind_of_store_is_refused_until_it_is_formatted() {
    for name in [
        "ee/halves-v1-8",
        "ee/ring-v1-8",
        "st/g0-20-two-pages-light",
        "asf/main_1k_churned",
        "vars/v1-page-1024",
        "vars/v1-page-64",
    ] {
        let image = std::fs::read(format!("tests/fixtures/{name}.bin")).unwrap();
        assert_refused(&image, 2048, Error::WrongFormat);
    }
}

#[test]
fn the_format_of_the_h7_is_refused() {
    for unit in [16, 32] {
        let padded = |half: u16| [&half.to_le_bytes()[..], &vec![0; unit - 2]].concat();
        let records = [0x1234, 0x5555, 0x4321, 0x6666].map(padded).concat();
        let page = [padded(0), vec![0xFF; unit], records].concat();
        assert_refused(&page, 1024, Error::WrongFormat);
        assert_refused(&[vec![0xFF; 1024], page].concat(), 1024, Error::WrongFormat);
    }
}

fn written(page_size: u32, writes: u16, is_by_vendor: bool) -> Vec<u8> {
    let setup = Setup::new(Family::F1, page_size, CONSECUTIVE);
    let mut flash = setup.blank();
    let mut values = 0..writes;
    if is_by_vendor {
        let mut vendor = Vendor {
            flash: &mut flash,
            table: CONSECUTIVE,
        };
        vendor.init().unwrap();
        values.for_each(|value| vendor.write(value % 8, value).unwrap());
    } else {
        let run = setup.boot(&mut flash, |store| {
            values.try_for_each(|value| store.write(value % 8, value))
        });
        run.unwrap();
    }
    flash.image().to_vec()
}

#[test]
fn pages_that_were_larger_are_refused() {
    assert_refused(&written(2048, 400, true), 1024, Error::WrongGeometry);
    assert_refused(&written(2048, 200, false), 1024, Error::WrongGeometry);
}

#[test]
fn a_page_that_begins_inside_ours_is_refused() {
    for is_by_vendor in [false, true] {
        let image = [vec![0xFF; 2048], written(1024, 20, is_by_vendor)].concat();
        assert_refused(&image, 4096, Error::WrongFormat);
    }
}

#[test]
fn other_stores_refuse_our_pages() {
    let mut part = Setup::new(Family::F1, 1024, EXAMPLE).part();
    part.mapped = false;
    for writes in [1, 200] {
        let mut flash = SimFlash::with_image(part, &written(1024, writes, false));
        let opened = nvkeep::vars::Store::open(&mut flash, &mut [0; 1024]).err();
        assert_eq!(opened, Some(Error::WrongFormat));
    }
}

#[test]
fn a_page_holds_seven_variables_fewer_than_it_has_slots() {
    let table = Vec::from_iter(0..=249);
    for family in FAMILIES {
        let setup = Setup::new(family, 1024, &table);
        let mut flash = setup.blank();
        setup.boot(&mut flash, |store| {
            (0..249).for_each(|address| store.write(address, address).unwrap());
        });
        setup.churn(&mut flash, 0, 0);
        setup.boot(&mut flash, |store| {
            assert_eq!(store.write(249, 1), Err(Error::Full));
        });
        let expected = (0..=249).map(|address| (address < 249).then_some(address));
        assert_eq!(setup.values(&mut flash), Vec::from_iter(expected));
    }
}

#[test]
fn a_new_table_takes_the_room_of_addresses_that_have_left_it_only_when_it_must() {
    let old = Setup::new(Family::F1, 48, &[1, 2, 3, 4]);
    let new = Setup::new(Family::F1, 48, &[1, 10, 11]);
    let mut flash = old.blank();
    old.boot(&mut flash, |store| {
        (1..=4)
            .rev()
            .for_each(|address| store.write(address, address).unwrap());
    });
    new.churn(&mut flash, 10, 10);
    assert_eq!(old.values(&mut flash), [1, 2, 3, 4].map(Some));
    new.churn(&mut flash, 11, 11);
    assert_eq!(new.values(&mut flash), [1, 10, 11].map(Some));
}

#[test]
fn a_write_before_the_table_is_filled_loses_nothing() {
    let filled = Setup::new(Family::F4, 64, &[3, 5, 6]);
    let mut flash = filled.blank();
    filled.boot(&mut flash, |store| store.write(5, 50).unwrap());
    Setup::new(Family::F4, 64, &[0; 3]).churn(&mut flash, 3, 30);
    assert_eq!(filled.values(&mut flash), [Some(30), Some(50), None]);
}

#[test]
fn repeated_entries_reserve_no_room() {
    let setup = Setup::new(Family::F1, 1024, &[0; 128]);
    let refused = setup.boot(&mut setup.blank(), |store| {
        (1..=128).find(|&address| store.write(address, 7).is_err())
    });
    assert_eq!(refused, None);
}

#[test]
fn larger_pages_are_refused_whatever_the_values() {
    let mut flash = Setup::new(Family::F1, 2048, CONSECUTIVE).blank();
    let mut st = Vendor {
        flash: &mut flash,
        table: CONSECUTIVE,
    };
    st.init().unwrap();
    (0..400).for_each(|n| st.write(n % 8, if n % 8 == 7 { 0 } else { n }).unwrap());
    let setup = Setup::new(Family::F1, 1024, CONSECUTIVE);
    let mut flash = SimFlash::with_image(setup.part(), &flash.image()[..2048]);
    assert_eq!(
        setup.try_boot(&mut flash, |s| s.read(0)),
        Err(Error::WrongGeometry)
    );
}

#[test]
fn a_table_filled_entry_by_entry() {
    let whole = Setup::new(Family::F4, 64, &[1, 2, 3]);
    let mut flash = whole.blank();
    whole.boot(&mut flash, |store| {
        (1..=3).for_each(|a| store.write(a, a).unwrap())
    });
    Setup::new(Family::F4, 64, &[1, 0, 0]).boot(&mut flash, |store| store.write(1, 1).unwrap());
    assert_eq!(whole.values(&mut flash), [1, 2, 3].map(Some));
}
