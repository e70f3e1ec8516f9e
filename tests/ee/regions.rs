//! Regions that were moved or grown, and regions that hold another format.

use nvkeep::Error;
use nvkeep_sim::SimFlash;

use crate::configuration::{keeps_or_refuses, stores};
use crate::support::fixtures::Fixture;
use crate::support::{Rig, Values, work};

fn blank_pages(rig: &Rig, count: u32) -> Vec<u8> {
    vec![0xFF; (count * rig.page_size()) as usize]
}

#[track_caller]
fn assert_kept_or_misfit(fixture: &Fixture, image: &[u8]) {
    let pages = image.len() as u32 / fixture.rig.page_size();
    let rig = fixture.rig.with_pages(pages).indexed(true).mapped(true);
    let outcome = keeps_or_refuses(fixture, rig, image);
    assert!(
        matches!(outcome, Ok(()) | Err(Error::WrongGeometry)),
        "{outcome:?}"
    );
}

#[test]
fn pages_added_at_the_front_or_at_both_ends() {
    for fixture in stores() {
        for (front, back) in [(2, 0), (4, 0), (10, 0), (1, 1), (3, 1), (1, 5)] {
            let [front, back] = [front, back].map(|count| blank_pages(&fixture.rig, count));
            assert_kept_or_misfit(&fixture, &[front, fixture.image.clone(), back].concat());
        }
    }
}

/// A move cannot be noticed if it takes the beginning of the log away, or all of it.
#[test]
fn a_region_moved_over_its_free_pages_or_the_end_of_its_log() {
    let mut tried = 0;
    for fixture in stores().iter().filter(|store| !store.name.contains("cut")) {
        let (size, len) = (fixture.rig.page_size() as usize, fixture.image.len());
        let is_live = |page: &[u8]| {
            let line = |number: usize| page[number * fixture.rig.line as usize] != 0xFF;
            (line(1) || line(2)) && !line(3)
        };
        let first = fixture.image.chunks(size).position(is_live).unwrap() * size;
        for shift in (size..len).step_by(size) {
            let blank = vec![0xFF; shift];
            if first >= shift {
                assert_kept_or_misfit(fixture, &[&fixture.image[shift..], &blank].concat());
            }
            if first < len - shift {
                assert_kept_or_misfit(fixture, &[&blank, &fixture.image[..len - shift]].concat());
                tried += 1;
            }
        }
    }
    assert!(tried > 50);
}

#[test]
fn a_region_grown_over_an_older_store() {
    let mut stores: Vec<_> = ["light", "churned"]
        .map(|name| Fixture::st(&format!("g0-20-two-pages-{name}")))
        .into();
    let rig = Rig::two_pages();
    let (flash, values) = rig.filled();
    stores.push(Fixture {
        name: "ours".into(),
        rig,
        image: flash.image().to_vec(),
        values,
        in_flight: Values::new(),
    });
    // This one was made for the four pages that the region has again.
    let (mut larger, mut values) = rig.with_pages(4).filled();
    rig.with_pages(4).boot(&mut larger, |store| {
        rig.write_until_transfer(store, &mut values)
    });
    assert_kept_or_misfit(
        &stores[2],
        &[&stores[2].image, &larger.image()[4096..]].concat(),
    );
    for current in &stores {
        for older in stores.iter().filter(|older| older.name != current.name) {
            for spare in [0, 4].map(|count| blank_pages(&rig, count)) {
                assert_kept_or_misfit(
                    current,
                    &[&current.image[..], &older.image, &spare].concat(),
                );
                assert_kept_or_misfit(
                    current,
                    &[&older.image[..], &current.image, &spare].concat(),
                );
            }
        }
    }
}

#[test]
fn another_format_is_refused_untouched_until_it_is_formatted() {
    let mut classic = vec![0, 0, 0xFF, 0xFF];
    classic.extend(
        (1..=20_u16)
            .flat_map(|address| [1000 + address, address])
            .flat_map(u16::to_le_bytes),
    );
    let h7_units = [0, 7, 1, 8, 2].map(|bits| [&[bits][..], &[0; 31]].concat());
    let rig = Rig::two_pages();
    let asf = std::fs::read(xtask::shell::root().join("tests/fixtures/asf/nvkeep_v1_main.bin"));
    let vars = std::fs::read(xtask::shell::root().join("tests/fixtures/vars/v1-page-1024.bin"));
    let smaller_pages = [
        blank_pages(&rig, 1),
        Fixture::st("g0-20-two-pages-light").image,
    ]
    .concat();
    for (rig, image) in [
        (rig, classic.clone()),
        (rig, h7_units.concat()),
        (
            rig,
            [&[0; 32][..], &[0xFF; 32], &h7_units[1..].concat()].concat(),
        ),
        (rig, [blank_pages(&rig, 1), classic].concat()),
        (rig.with_pages(8), asf.unwrap()),
        (Rig::new(1024, 2, 8, 20), vars.unwrap()),
        (rig, rig.ring().filled().0.image().to_vec()),
        (Rig::new(4096, 2, 8, 20), smaller_pages),
    ] {
        let is_a_ring = image.starts_with(&[0, 0xB7]);
        for rig in [rig, rig.mapped(true), rig.ring()] {
            if rig.is_ring && is_a_ring {
                continue;
            }
            let mut flash = SimFlash::with_image(rig.flash, &image);
            assert_eq!(rig.try_open(&mut flash), Err(Error::WrongFormat));
            assert_eq!(work(&flash), (0, 0));
            rig.try_format(&mut flash).unwrap();
            rig.assert_boots_with(&mut flash, &Values::new());
        }
    }
}
