//! Settings that do not fit the region, or what it holds.

use nvkeep::asf::{Config, Store};
use nvkeep::{Error, FlashGeometry, NorFlashRegion, ee};
use nvkeep_sim::{FlashConfig, SimFlash, SimNorFlash};

use crate::support::fixtures::Fixture;
use crate::support::vendor::Vendor;
use crate::support::{EMPTY, ROW, Rig, SLOT, get, put, work};

/// Both ways of asking must refuse, and touch nothing.
#[track_caller]
fn refusal(rig: Rig, image: &[u8]) -> Error {
    let mut flash = rig.holding(image);
    let error = Store::open(&mut flash, rig.config())
        .err()
        .expect("a refusal");
    assert_eq!(Store::check(&mut flash, rig.config()), Err(error));
    assert_eq!(work(&flash), (0, 0));
    error
}

#[test]
fn unusable_geometry_and_settings_are_refused() {
    let format = |page_size, page_count, write_size, config| {
        let geometry = FlashGeometry {
            page_size,
            page_count,
            write_size,
        };
        Store::format(SimFlash::new(FlashConfig::new(geometry)), config).map(|it| it.page_count())
    };
    assert_eq!(format(256, 3, 4, Config::rww()), Ok(1));
    assert_eq!(format(256, 64, 64, Config::main()), Ok(124));
    for refused in [
        format(256, 2, 64, Config::rww()),
        format(256, 65, 64, Config::rww()),
        format(512, 8, 64, Config::rww()),
        format(256, 8, 128, Config::rww()),
        format(256, 8, 64, Config::rww().pages_per_row(0)),
        format(256, 8, 64, Config::rww().pages_per_row(3)),
        format(256, 8, 64, Config::main().pages_per_row(1)),
        format(256, 8, 64, Config::main().checksum(true)),
    ] {
        assert_eq!(refused, Err(Error::InvalidConfig));
    }
}

#[test]
fn each_image_fits_only_its_own_emulator_and_pages_per_row() {
    for Fixture {
        rig, image, name, ..
    } in Fixture::all(&[""])
    {
        let other = if rig.is_main {
            Rig::rww(rig.rows, 2)
        } else {
            Rig::main(rig.rows)
        };
        assert_eq!(refusal(other, &image), Error::NoData, "{name}");
        if !rig.is_main && rig.pages() > 2 {
            let other = Rig::rww(rig.rows, 3 - rig.per_row);
            assert_eq!(refusal(other, &image), Error::WrongGeometry, "{name}");
        }
    }
}

/// ASF can leave a store of pairs in just that shape, so it must not be refused.
#[test]
fn asfs_two_single_pages_are_kept_as_a_pair_and_ours_are_refused() {
    let (single, paired) = (Rig::rww(4, 1), Rig::rww(4, 2));
    let fixtures = Fixture::all(&["rww_1k_p1"]);
    assert!(!fixtures.is_empty());
    for fixture in fixtures {
        let pages = paired.content(&mut paired.holding(&fixture.image));
        assert!(fixture.allows(0, &pages[0]) && fixture.allows(1, &pages[1]));
        assert_eq!(pages[2..], [EMPTY; 2]);
    }
    let ours = single.churned(9).0;
    assert_eq!(refusal(paired, ours.image()), Error::WrongGeometry);
}

#[test]
fn the_master_page_decides_before_anything_is_erased() {
    let Fixture { rig, image, .. } = Fixture::named("main_1k_cut1lo");
    assert_eq!(refusal(rig, &[]), Error::NoData);
    for at in 0..17 {
        let mut image = image.clone();
        image[rig.rows * ROW - SLOT + at] ^= 3;
        match at {
            0..12 => assert_eq!(refusal(rig, &image), Error::NoData),
            12 | 13 | 15 => assert_eq!(refusal(rig, &image), Error::WrongFormat),
            _ => assert!(Store::open(rig.holding(&image), rig.config()).is_ok()),
        }
    }
}

/// The main array's region ends at the top of flash, whatever the fuse says.
#[test]
fn a_larger_region_keeps_the_data_and_a_smaller_one_is_refused() {
    let (flash, mut pages) = Rig::main(16).churned(200);
    assert_eq!(
        refusal(Rig::main(8), &flash.image()[8 * ROW..]),
        Error::WrongGeometry
    );

    let by_asf = Vendor::formatted(Rig::main(16)).image;
    let ours = Rig::rww(16, 1).churned(200).0;
    for (rig, image) in [(Rig::main(8), &*by_asf), (Rig::rww(8, 1), ours.image())] {
        assert_eq!(refusal(rig, &image[8 * ROW..]), Error::WrongGeometry);
    }

    let larger = Rig::main(32);
    let mut flash = larger.holding(&[&[0xFF; 16 * ROW], flash.image()].concat());
    assert_eq!(
        Store::check(&mut flash, larger.config())
            .unwrap()
            .lost_pages,
        32
    );
    pages.resize(larger.pages(), EMPTY);
    assert_eq!(larger.content(&mut flash), pages);
}

#[test]
fn a_region_that_has_moved_or_whose_end_has_is_refused() {
    for rig in Rig::all(8) {
        let by_asf = Vendor::formatted(rig).image;
        for image in [rig.churned(0).0.image(), &by_asf] {
            let around = [&[0xFF; 2 * ROW], image, &[0xFF; 2 * ROW]].concat();
            for (first, rows) in [
                (3, 8),
                (4, 8),
                (2, 9),
                (2, 10),
                (1, 8),
                (0, 8),
                (2, 7),
                (2, 6),
            ] {
                let (rig, image) = (Rig { rows, ..rig }, &around[first * ROW..][..rows * ROW]);
                assert_eq!(
                    refusal(rig, image),
                    Error::WrongGeometry,
                    "{rig:?} from {first}"
                );
            }
        }
    }
}

/// The fuse was set to a smaller size, the store formatted, and the fuse set back.
#[test]
fn a_region_grown_over_its_older_pages_keeps_its_values_or_is_refused() {
    let (larger, mut refused) = (Rig::main(16), 0);
    for writes in (0..400).step_by(10) {
        let (older, (newer, pages)) = (larger.churned(writes).0, Rig::main(8).churned(30));
        let image = [&older.image()[..8 * ROW], newer.image()].concat();
        if Store::check(larger.holding(&image), larger.config()).is_ok() {
            assert_eq!(
                larger.content(&mut larger.holding(&image))[..pages.len()],
                pages
            );
        } else {
            assert_eq!(refusal(larger, &image), Error::WrongGeometry);
            refused += 1;
        }
    }
    assert!(refused > 30, "{refused}");
}

#[test]
fn another_store_is_refused_until_it_is_formatted() {
    let blank = || {
        SimFlash::new(FlashConfig::new(FlashGeometry {
            page_size: 1024,
            page_count: 4,
            write_size: 8,
        }))
    };
    let (mut st, mut ring) = (blank(), blank());
    ee::Store::open(&mut st, ee::Config::new())
        .unwrap()
        .write(1, 7)
        .unwrap();
    ee::RingStore::open(&mut ring, ee::Config::new())
        .unwrap()
        .write(1, 7)
        .unwrap();
    let classic = [0, 0, 0xFF, 0xFF, 7, 0, 0x55, 0x55];
    for image in [st.image(), ring.image(), &classic] {
        for rig in Rig::all(16) {
            assert_eq!(refusal(rig, image), Error::WrongFormat);
            Store::format(rig.holding(image), rig.config()).unwrap();
        }
    }
}

#[test]
fn a_filled_region_holds_no_store() {
    for rig in [Rig::all(4), Rig::all(4).map(Rig::with_ecc)].concat() {
        for fill in [0, 0x5A] {
            let mut flash = rig.holding(&[fill; 4 * ROW]);
            assert_eq!(
                Store::open(&mut flash, rig.config()).err(),
                Some(Error::NoData)
            );
            assert_eq!(work(&flash), (0, 0));
            Store::format(&mut flash, rig.config()).unwrap();
        }
    }
}

#[test]
fn the_checksum_shows_in_the_findings_and_can_be_switched_on_over_our_pages() {
    let Fixture { rig, image, .. } = Fixture::named("rww_8k_p1_nock_churned");
    let findings = Store::check(rig.holding(&image), rig.checked().config()).unwrap();
    assert!(findings.bad_checksums > 25);

    let (mut flash, pages) = rig.churned(100);
    assert_eq!(rig.checked().content(&mut flash), pages);
}

#[test]
fn an_embedded_storage_driver_with_small_units_will_do() {
    let mut flash = NorFlashRegion::new(SimNorFlash::<256, 4>::new(8), 1024..2048).unwrap();
    let mut store = Store::format(&mut flash, Config::main()).unwrap();
    for count in 0..20 {
        put(&mut store, 3, &[count; 60]).unwrap();
    }
    assert_eq!(
        get(&mut Store::open(flash, Config::main()).unwrap(), 3),
        Ok([19; 60])
    );
}
