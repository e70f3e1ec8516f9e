//! A programming tool has written an image with its 0xFF fill, so that blank lines take no program.

use nvkeep::Error;
use nvkeep_sim::campaign::Campaign;
use nvkeep_sim::{Device, Fault, Overwrite, SimFlash};

use crate::support::fixtures::Fixture;
use crate::support::workload::{Job, Workload};
use crate::support::{Rig, Values, work};

fn clone_of(rig: &Rig, image: &[u8]) -> SimFlash {
    let mut flash = SimFlash::with_image(rig.flash, image);
    for offset in (0..image.len() as u32).step_by(rig.line as usize) {
        flash.make_false_blank(offset);
    }
    flash
}

/// No store, ST's stores, and ours at each level of filling and before each clean-up.
fn images() -> Vec<(Rig, Vec<u8>, Values)> {
    let rig = Rig::tiny();
    let mut images = vec![(rig, rig.blank().image().to_vec(), Values::new())];
    for name in ["light", "full", "erasing"] {
        let fixture = Fixture::st(&format!("g0-20-two-pages-{name}"));
        images.push((fixture.rig, fixture.image, fixture.values));
    }
    let (mut flash, mut values) = rig.filled();
    rig.boot(&mut flash, |store| {
        for count in 0..20 {
            store.write(1, count).unwrap();
            values.insert(1, [count, 0, 0]);
            images.push((rig, store.flash().image().to_vec(), values.clone()));
            store.clean_up().unwrap();
        }
    });
    images
}

fn each_clone(test: impl Fn(Rig, SimFlash, Values)) {
    for (number, (mut rig, image, values)) in images().into_iter().enumerate() {
        for overwrite in [Overwrite::Never, Overwrite::Zeros] {
            rig.flash.overwrite = overwrite;
            for rig in [rig.mapped(false), rig.mapped(true)] {
                println!("image {number}, {:?}", rig.flash);
                test(rig, clone_of(&rig, &image), values.clone());
            }
        }
    }
}

#[test]
fn every_write_is_stored_with_a_reset_after_each() {
    each_clone(|rig, mut flash, mut values| {
        for count in 100..130 {
            rig.boot(&mut flash, |store| store.write(2, count).unwrap());
            values.insert(2, [count, 0, 0]);
            rig.assert_boots_with(&mut flash, &values);
        }
    });
}

#[test]
fn a_format_succeeds() {
    each_clone(|rig, mut flash, _| {
        rig.try_format(&mut flash).unwrap();
        let erases = work(&flash).1;
        rig.boot(&mut flash, |store| store.write(2, 2).unwrap());
        assert_eq!(work(&flash).1, erases);
        rig.assert_boots_with(&mut flash, &Values::from([(2, [2, 0, 0])]));
    });
}

#[test]
fn the_move_out_of_a_clone_survives_cuts() {
    let rig = Rig::tiny();
    for (flash, values) in [rig.filled(), rig.about_to_transfer()] {
        let workload = Workload::new(rig, Job::Boot, (clone_of(&rig, flash.image()), values));
        let report = Campaign::new(Fault::CUTS).run(&workload);
        report.assert_pinned("a cloned image", &[]);
    }
}

#[test]
fn one_refused_program_is_reported_and_erases_nothing() {
    let rig = Rig::tiny();
    let (mut flash, _) = rig.filled();
    let erases = work(&flash).1;
    rig.boot(&mut flash, |store| {
        store.flash_mut().faults_mut().schedule(1, Fault::NoEffect);
        assert_eq!(store.write(2, 2), Err(Error::Write));
        store.write(2, 2).unwrap();
    });
    assert_eq!(work(&flash).1, erases);
}

#[test]
fn clean_up_after_the_boot_of_a_cloned_image() {
    let mut results = Vec::new();
    for name in ["light", "full", "erasing"] {
        let fixture = Fixture::st(&format!("g0-20-two-pages-{name}"));
        for in_background in [false, true] {
            let (rig, mut flash) = (fixture.rig, clone_of(&fixture.rig, &fixture.image));
            for _ in 0..3 {
                rig.boot(&mut flash, |store| {
                    let result = match in_background {
                        true => store.start_clean_up(),
                        false => store.clean_up(),
                    };
                    store.flash_mut().finish_erase();
                    results.push((name, in_background, result));
                    rig.assert_holds(store, &fixture.values);
                });
            }
        }
    }
    assert!(results.iter().all(|each| each.2.is_ok()), "{results:?}");
}
