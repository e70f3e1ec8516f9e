//! Random use against a plain array, and what each write costs.

use fastrand::Rng;
use nvkeep::vars::UNSET;
use nvkeep_sim::SimFlash;

use crate::support::{blank, boot, filled, operations, part, try_boot, values};

#[test]
fn behaves_like_an_array() {
    let mut rng = Rng::with_seed(1);
    for page_size in [64, 128, 256, 512, 1024, 2048] {
        for (write_size, mapped) in [(1, false), (2, false), (2, true), (4, false), (4, true)] {
            let mut part = part(page_size, write_size);
            part.mapped = mapped;
            let mut flash = SimFlash::new(part);
            let mut model = vec![UNSET; page_size as usize / 4 - 1];
            for _ in 0..40 {
                boot(&mut flash, |vars| {
                    assert_eq!(values(vars), model);
                    for _ in 0..rng.u32(..page_size / 8) {
                        let at = rng.usize(..model.len());
                        model[at] = [UNSET, 0, model[at], rng.u16(..)][rng.usize(..6).min(3)];
                        vars.set(at as u16 + 1, model[at]).unwrap();
                    }
                    assert_eq!(values(vars), model);
                });
            }
            assert!(flash.counts().erases > 10);
        }
    }
}

#[test]
fn every_value_can_be_stored() {
    let mut part = part(64, 2);
    part.mapped = true;
    let mut flash = SimFlash::new(part);
    for value in 0..=u16::MAX {
        boot(&mut flash, |vars| {
            assert_eq!(vars.get(15), Ok(value.wrapping_sub(1)));
            vars.set(15, value).unwrap();
        });
    }
    assert_eq!(boot(&mut flash, |vars| vars.get(15)), Ok(0xFFFF));
}

#[test]
fn a_page_is_erased_once_for_each_logful_of_changes() {
    for page_size in [64, 1024] {
        let mut flash = blank(page_size, 4);
        boot(&mut flash, |vars| {
            (0..page_size as u16 / 8 * 21).for_each(|value| vars.set(1, value).unwrap());
        });
        assert_eq!(flash.wear(), [11, 11]);
    }
}

#[test]
fn the_first_change_after_a_boot_takes_two_slots_and_reads_touch_no_flash() {
    let mut flash = blank(1024, 4);
    boot(&mut flash, |vars| vars.set(1, 1).unwrap());
    boot(&mut flash, |vars| {
        let start = operations(vars);
        vars.set(2, 2).unwrap();
        assert_eq!(operations(vars) - start, 2);
        vars.set(3, 3).unwrap();
        assert_eq!(operations(vars) - start, 3);
        let counts = vars.flash().counts();
        assert_eq!(values(vars)[..4], [1, 2, 3, UNSET]);
        assert_eq!(vars.flash().counts(), counts);
    });
}

#[test]
fn an_unchanged_value_costs_nothing() {
    // But for the one bit that shows a blank chip behind callbacks to be answering.
    for mapped in [true, false] {
        let mut part = part(64, 4);
        part.mapped = mapped;
        let mut flash = SimFlash::new(part);
        for _ in 0..3 {
            boot(&mut flash, |vars| {
                vars.set(1, UNSET).unwrap();
                assert_eq!(operations(vars), u64::from(!mapped));
            });
        }
    }
    let (mut flash, _) = filled(4);
    boot(&mut flash, |vars| {
        let counts = vars.flash().counts();
        (1..15).for_each(|index| vars.set(index, 100 + index).unwrap());
        assert_eq!(vars.flash().counts(), counts);
        vars.set(1, 5).unwrap();
        let counts = vars.flash().counts();
        (0..1000).for_each(|_| vars.set(1, 5).unwrap());
        assert_eq!(vars.flash().counts(), counts);
    });
}

#[test]
fn the_last_change_before_a_reset_is_repeated_only_once() {
    let mut flash = blank(1024, 4);
    let costs = [(); 4].map(|()| {
        boot(&mut flash, |vars| {
            let start = operations(vars);
            (0..1000).for_each(|_| vars.set(9, 7).unwrap());
            operations(vars) - start
        })
    });
    assert_eq!(costs[1..], [3, 0, 0]);
}

#[test]
fn any_content_opens_within_a_bounded_number_of_reads_and_takes_writes() {
    let mut rng = Rng::with_seed(2);
    let mut refused = 0;
    for round in 0..4000 {
        let mut image = filled(4).0.image().to_vec();
        match round % 2 {
            0 => rng.fill(&mut image),
            _ => (0..rng.u8(1..8)).for_each(|_| image[rng.usize(..128)] = rng.u8(..)),
        }
        let mut flash = SimFlash::with_image(part(64, 4), &image);
        let written = try_boot(&mut flash, |vars| {
            assert!(vars.flash().counts().reads <= 1000 && operations(vars) == 0);
            vars.set(3, 0x1234).unwrap();
            values(vars)
        });
        match written {
            Ok(expected) => assert_eq!(boot(&mut flash, values), expected),
            Err(_) => refused += 1,
        }
    }
    assert!(refused < 40, "{refused} images passed for other stores");
}
