//! Conversion, growth, and settings that do not match the region.

use nvkeep::Error;
use nvkeep_sim::SimFlash;

use super::campaigns::in_use;
use crate::support::fixtures::Fixture;
use crate::support::{Rig, Values, work};

#[track_caller]
fn assert_refuses(rig: Rig, image: &[u8], error: Error) {
    let size = rig.page_size() * rig.flash.geometry.page_count;
    let mut flash = SimFlash::with_image(rig.flash, &image[..image.len().min(size as usize)]);
    assert_eq!(rig.try_open(&mut flash), Err(error), "{rig:?}");
    assert_eq!(work(&flash), (0, 0));
    if error != Error::InvalidConfig {
        rig.try_format(&mut flash).unwrap();
        rig.assert_boots_with(&mut flash, &Values::new());
    }
}

#[test]
fn every_image_in_st_layout_is_converted_once() {
    let fixtures = ["st", "ee"].into_iter().flat_map(Fixture::all);
    for fixture in fixtures.filter(|fixture| !fixture.rig.is_ring) {
        for rig in fixture.rig.ring().both_ways() {
            let mut flash = SimFlash::with_image(rig.flash, &fixture.image);
            let mut values = fixture.settled_values(&rig, &mut flash);
            let converted = work(&flash);
            rig.assert_boots_with(&mut flash, &values);
            // ST's own recovery comes first, and may erase too.
            assert!(
                converted.1 <= u64::from(rig.flash.geometry.page_count) * 2,
                "{}",
                fixture.name
            );
            assert_eq!(work(&flash), converted, "{}", fixture.name);
            rig.boot(&mut flash, |store| {
                rig.write_until_transfer(store, &mut values)
            });
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

#[test]
fn a_ring_is_refused_without_the_option() {
    for rig in [Rig::tiny(), Rig::new(512, 2, 16, 5)] {
        assert_refuses(rig, in_use(rig.ring()).0.image(), Error::WrongFormat);
    }
}

#[test]
fn a_conversion_with_another_crc_or_page_count_is_refused() {
    let Fixture { rig, image, .. } = Fixture::st("l4-1000-full");
    let polynomial = 0x1021;
    assert_refuses(
        Rig {
            polynomial,
            ..rig.ring()
        },
        &image,
        Error::WrongChecksum,
    );
    let (ours, _) = Rig::tiny().filled();
    assert_refuses(
        Rig::tiny().with_pages(8).ring(),
        ours.image(),
        Error::WrongGeometry,
    );
}

#[test]
fn variables_that_do_not_fit_stay_in_st_layout() {
    let rig = Rig::new(2048, 2, 8, 250);
    let (mut flash, values) = rig.filled();
    let before = work(&flash);
    assert_eq!(rig.ring().try_open(&mut flash), Err(Error::Full));
    assert_eq!(work(&flash), before);
    rig.assert_boots_with(&mut flash, &values);
}

#[test]
fn pages_can_be_added_at_any_point_of_a_lap() {
    let small = Rig::new(256, 4, 8, 30).ring();
    let (mut flash, mut values) = small.filled();
    for added in (1..=5).cycle().take(12) {
        let grown = small.with_pages(4 + added);
        // The added pages may hold anything, such as old code.
        let old_code = (0..256 * added).map(|at| (at * 37) as u8);
        let image: Vec<u8> = flash.image().iter().copied().chain(old_code).collect();
        let (mut larger, mut kept) = (SimFlash::with_image(grown.flash, &image), values.clone());
        grown.boot(&mut larger, |store| {
            assert_eq!(store.free_space(), Ok(store.capacity() - 30));
            for address in 31..=store.capacity() as u16 {
                store.write(address, 1).unwrap();
                kept.insert(address, [1, 0, 0]);
            }
        });
        grown.assert_boots_with(&mut larger, &kept);
        assert_refuses(small, larger.image(), Error::WrongGeometry);
        small.boot(&mut flash, |store| {
            small.write_until_transfer(store, &mut values)
        });
    }
}

/// A ring of four pages in the middle of a chip of ten, at each step of two laps. The pages around
/// it are blank, or those of an older ring of the same shape.
fn chips(rig: Rig) -> Vec<(Vec<u8>, Values)> {
    let (mut flash, mut values) = rig.filled();
    let (older, _) = in_use(rig.with_pages(10));
    let mut chips = Vec::new();
    for step in 0..70 {
        rig.boot(&mut flash, |store| {
            store.write(1 + step % 3, step.into()).unwrap()
        });
        values.insert(1 + step % 3, [step.into(), 0, 0]);
        for mut chip in [vec![0xFF; 1280], older.image().to_vec()] {
            chip[384..896].copy_from_slice(flash.image());
            chips.push((chip, values.clone()));
        }
    }
    chips
}

#[test]
fn a_region_that_is_moved_or_resized_keeps_every_value_or_is_refused() {
    let rig = Rig::new(128, 4, 8, 8).ring().mapped(true);
    let (mut kept, mut refused) = (0, 0);
    for (chip, values) in chips(rig) {
        for (first, end) in (0..7).flat_map(|first| (4..=10).map(move |end| (first, end))) {
            if end < first + 2 {
                continue;
            }
            let moved = rig.with_pages((end - first) as u32);
            let region = &chip[first * 128..end * 128];
            let mut flash = SimFlash::with_image(moved.flash, region);
            match moved.try_open(&mut flash) {
                Ok(()) if first == 3 && end >= 7 => kept += 1,
                Ok(()) => println!("pages {first}..{end}"),
                Err(error) => {
                    assert!(first != 3 || end < 7, "it may grow at its end");
                    assert_eq!((error, work(&flash)), (Error::WrongGeometry, (0, 0)));
                    refused += 1;
                    continue;
                }
            }
            moved.assert_boots_with(&mut flash, &values);
        }
    }
    assert!(kept == 140 * 4 && refused > 0);
}

#[test]
fn any_other_geometry_is_refused() {
    let (flash, _) = in_use(Rig::new(512, 4, 8, 20).ring());
    for (page_size, pages, unit) in [
        (512, 3, 8),
        (256, 8, 8),
        (1024, 2, 8),
        (512, 4, 16),
        (512, 4, 32),
    ] {
        let rig = Rig::new(page_size, pages, unit, 3).ring();
        assert_refuses(rig, flash.image(), Error::WrongGeometry);
    }
}

#[test]
fn unusable_geometries_are_refused() {
    for (page_size, pages, unit) in [
        (2048, 1, 8),
        (120, 4, 8),
        (256, 4, 32),
        (128, 1024, 8),
        (2048, 256, 8),
        (4096, 2, 64),
    ] {
        assert_refuses(
            Rig::new(page_size, pages, unit, 3).ring(),
            &[],
            Error::InvalidConfig,
        );
    }
}

#[test]
fn a_later_version_is_refused() {
    let rig = Rig::tiny().ring();
    let mut image = rig.filled().0.image().to_vec();
    for signature in (0..512).step_by(16).filter(|offset| offset % 128 < 32) {
        // Version 2 has as many zeros as version 1.
        image[signature + 6] ^= 0xC0;
    }
    assert_refuses(rig, &image, Error::WrongFormat);
}
