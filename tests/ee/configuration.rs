//! Bad arguments, foreign bytes, and regions opened with the wrong settings.

use std::fs;

use nvkeep::ee::{Checksum, Config, LineSize, Store};
use nvkeep::{Error, NorFlashRegion};
use nvkeep_sim::{SimFlash, SimNorFlash};
use xtask::shell::root;

use crate::support::fixtures::Fixture;
use crate::support::{Rig, Values, work};

#[test]
fn unusable_geometry_is_refused_untouched() {
    let mut unit_wider_than_line = Rig::new(2048, 2, 16, 1);
    unit_wider_than_line.line = 8;
    let mut ragged_page = Rig::new(100, 2, 4, 1);
    ragged_page.line = 8;
    let index_out_of_reach = Rig::new(2048, 514, 8, 1).indexed(true);
    let odd_pages = [0, 1, 3].map(|pages| Rig::two_pages().with_pages(pages));
    let others = [
        Rig::new(40, 2, 8, 1),
        unit_wider_than_line,
        ragged_page,
        index_out_of_reach,
    ];
    for rig in odd_pages.into_iter().chain(others) {
        let mut flash = rig.blank();
        assert_eq!(
            rig.try_open(&mut flash),
            Err(Error::InvalidConfig),
            "{rig:?}"
        );
        assert_eq!(flash.counts(), Default::default());
    }
}

#[test]
fn bad_arguments_are_refused() {
    let rig = Rig::two_pages();
    rig.boot(&mut rig.blank(), |store| {
        for address in [0, 0xFFFF] {
            assert_eq!(store.read(address), Err(Error::InvalidArgument));
            assert_eq!(store.write(address, 1), Err(Error::InvalidArgument));
        }
        assert_eq!(store.read_wide(1), Err(Error::Unsupported));
        assert_eq!(store.write_wide(1, [1; 3]), Err(Error::Unsupported));
        assert_eq!(store.clean_up(), Ok(false));
    });
}

#[test]
fn foreign_bytes_are_formatted() {
    let rig = Rig::l4();
    let mut rng = fastrand::Rng::with_seed(3);
    let text = b"Some other program's data. "
        .iter()
        .copied()
        .cycle()
        .take(20480);
    let mut images = vec![vec![0; 20480], vec![0xAA; 20480], text.collect()];
    images.push((0..16).cycle().take(20480).collect());
    images.extend((0..200).map(|_| (0..20480).map(|_| rng.u8(..)).collect()));
    for image in images {
        let mut flash = SimFlash::with_image(rig.flash, &image);
        rig.indexed(true)
            .assert_boots_with(&mut flash, &Values::new());
    }
}

/// Every state that ST's driver left, and ours in either half with and without clean-up.
pub fn stores() -> Vec<Fixture> {
    let mut stores = Fixture::all("st");
    stores.retain(|fixture| !fixture.values.is_empty());
    let rig = Rig::l4().indexed(true);
    let (mut flash, mut values) = rig.filled();
    for step in 0..4 {
        rig.boot(&mut flash, |store| {
            if step % 2 == 0 {
                rig.write_until_transfer(store, &mut values);
            }
        });
        let (name, image) = (format!("ours, step {step}"), flash.image().to_vec());
        stores.push(Fixture {
            name,
            rig,
            image,
            values: values.clone(),
            in_flight: Values::new(),
        });
    }
    stores
}

/// Opens `image` by `rig`. Either the values are kept, or nothing is touched and a format works.
pub fn keeps_or_refuses(fixture: &Fixture, rig: Rig, image: &[u8]) -> Result<(), Error> {
    println!("{} as {:?}", fixture.name, rig.flash.geometry);
    let mut flash = SimFlash::with_image(rig.flash, image);
    let outcome = rig.try_open(&mut flash);
    if outcome.is_ok() {
        let mut values = fixture.values.clone();
        rig.boot(&mut flash, |store| {
            for &address in fixture.in_flight.keys() {
                store.write(address, 0).unwrap();
                values.insert(address, [0; 3]);
            }
        });
        rig.assert_boots_with(&mut flash, &values);
    } else {
        assert_eq!(work(&flash), (0, 0));
        rig.try_format(&mut flash).unwrap();
        rig.assert_boots_with(&mut flash, &Values::new());
    }
    outcome
}

#[test]
fn more_pages_keep_the_data_or_are_refused_untouched() {
    for fixture in stores() {
        let pages = fixture.rig.flash.geometry.page_count;
        for more in [2, 4, 6, 10, 20] {
            let rig = fixture.rig.with_pages(pages + more).indexed(true);
            let outcome = keeps_or_refuses(&fixture, rig, &fixture.image);
            assert!(matches!(outcome, Ok(()) | Err(Error::WrongGeometry)));
        }
    }
}

#[test]
fn two_pages_fewer_keep_the_data_or_are_refused_untouched() {
    for fixture in stores().iter().filter(|store| store.rig.variables == 1000) {
        let rig = fixture.rig.with_pages(8).indexed(true);
        let outcome = keeps_or_refuses(fixture, rig, &fixture.image[..8 * 2048]);
        assert!(matches!(outcome, Ok(()) | Err(Error::WrongGeometry)));
    }
}

#[test]
fn another_crc_is_refused_untouched() {
    for fixture in stores() {
        let polynomial = fixture.rig.polynomial ^ 0x8005 ^ 0x1021;
        let rig = Rig {
            polynomial,
            ..fixture.rig.indexed(true)
        };
        assert_eq!(
            keeps_or_refuses(&fixture, rig, &fixture.image),
            Err(Error::WrongChecksum)
        );
    }
}

#[test]
fn another_line_size_is_refused_untouched() {
    // The first four elements would pass for a header of 16-byte lines.
    for fixture in stores().into_iter().filter(|store| store.values.len() >= 8) {
        let mut rig = fixture.rig.indexed(true);
        rig.line ^= 8 ^ 16;
        rig.flash.geometry.write_size = 8;
        assert_eq!(
            keeps_or_refuses(&fixture, rig, &fixture.image),
            Err(Error::WrongChecksum)
        );
    }
}

/// ST's driver for the STM32C5 has the same marks in another order, and the CRC before the address.
#[test]
fn a_region_of_the_c5_driver_is_refused_untouched() {
    for (name, line) in [("one-value", 8), ("one-wide-value", 16), ("churned", 8)] {
        let image = fs::read(root().join(format!("tests/fixtures/c5/{name}.bin"))).unwrap();
        let rig = Rig::new(1536, 4, line, 20);
        for rig in [rig, rig.ring()] {
            let mut flash = SimFlash::with_image(rig.flash, &image);
            assert_eq!(
                rig.try_open(&mut flash),
                Err(Error::WrongChecksum),
                "{name}"
            );
            assert_eq!(work(&flash), (0, 0));
            rig.try_format(&mut flash).unwrap();
            rig.assert_boots_with(&mut flash, &Values::new());
        }
    }
}

#[test]
fn a_custom_checksum_is_used_for_writing_and_checking() {
    let sum =
        |value: &[u32], address: u16| value.iter().fold(address, |sum, &word| sum ^ word as u16);
    let config = || {
        Config::new()
            .checksum(Checksum::Custom(sum))
            .line_size(LineSize::Bytes16)
    };
    let rig = Rig::new(1024, 2, 16, 1);
    let mut flash = rig.blank();
    Store::open(&mut flash, config())
        .unwrap()
        .write_wide(0x100, [1, 2, 4])
        .unwrap();
    assert_eq!(flash.image()[96..100], [0x00, 0x01, 0x07, 0x01]);
    assert_eq!(
        Store::open(&mut flash, config()).unwrap().read(0x100),
        Ok(Some(1))
    );
    assert_eq!(rig.try_open(&mut flash), Err(Error::WrongChecksum));
}

#[test]
fn an_embedded_storage_region_keeps_to_its_pages() {
    let driver = || SimNorFlash::<256, 4>::new(6);
    for range in [0..0, 1..513, 256..700, 1280..1792] {
        assert_eq!(
            NorFlashRegion::new(driver(), range).err(),
            Some(Error::InvalidConfig)
        );
    }
    let mut region = NorFlashRegion::new(driver(), 512..1024).unwrap();
    let mut store = Store::open(&mut region, Config::new()).unwrap();
    for count in 0..100 {
        store.write(1, count).unwrap();
    }
    assert_eq!(store.read(1), Ok(Some(99)));
    let flash = region.into_inner().0;
    let is_worn: Vec<bool> = flash.wear().iter().map(|&erases| erases > 0).collect();
    assert_eq!(is_worn, [false, false, true, true, false, false]);
    assert!(
        flash.image()[..512]
            .iter()
            .chain(&flash.image()[1024..])
            .all(|&byte| byte == 0xFF)
    );
}
