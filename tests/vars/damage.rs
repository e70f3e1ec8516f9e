//! Flipped bits, false blanks, and pages that many cuts have worn down.

use nvkeep::vars::{Store, UNSET, ram_size};
use nvkeep_sim::exact::{Reading, Remains};
use nvkeep_sim::{Device, Fault, SimFlash};

use crate::support::{blank, boot, filled, part, values};

const FENCE: [u8; 4] = [0xFF, 0x3F, 0xFF, 0xFF];

#[test]
fn one_flipped_bit_costs_at_most_the_value_that_it_sits_in() {
    for bit in 0..128 * 8 {
        let (mut flash, expected) = filled(4);
        let at = bit as usize / 8;
        let own = match at {
            66..96 => (at - 64) / 2,
            96..124 => 9 + (at - 96) / 4,
            _ => 0,
        };
        flash.flip_bit(bit);
        let mut found = boot(&mut flash, values);
        let wrong = (1..).zip(found.iter().zip(&expected));
        assert!(
            wrong
                .into_iter()
                .all(|(index, (a, b))| a == b || index == own),
            "bit {bit}"
        );
        boot(&mut flash, |vars| vars.set(1, 7)).unwrap();
        found[0] = 7;
        assert_eq!(boot(&mut flash, values), found);
    }
}

#[test]
fn a_flipped_bit_beyond_the_first_slot_does_not_commit_a_cut_page() {
    let (mut start, expected) = filled(4);
    // Page 0 has got as far as the marker, and not as far as variable 1.
    let mut page = [0xFF; 64];
    page[..2].copy_from_slice(&start.image()[64..66]);
    start.poke(0, &page);
    for bit in 36 * 8..64 * 8 {
        let mut flash = start.clone();
        flash.flip_bit(bit);
        assert_eq!(boot(&mut flash, values), expected);
    }
}

#[test]
fn a_cloned_image_takes_the_first_write_and_a_format() {
    for (changes, write_size, mapped) in (0..18).flat_map(|n| [(n, 2, false), (n, 4, true)]) {
        let mut part = part(64, write_size);
        part.mapped = mapped;
        let mut flash = SimFlash::new(part);
        let mut expected = boot(&mut flash, |vars| {
            (0..changes).for_each(|at| vars.set(2 + at % 3, at).unwrap());
            values(vars)
        });
        (0..128)
            .step_by(2)
            .for_each(|at| flash.make_false_blank(at));
        let mut formatted = flash.clone();
        Store::format(&mut formatted, &mut [0; ram_size(64)]).unwrap();
        assert_eq!(boot(&mut formatted, values), [UNSET; 15]);
        for value in 0..20 {
            boot(&mut flash, |vars| vars.set(1, value)).unwrap();
            expected[0] = value;
            assert_eq!(boot(&mut flash, values), expected);
        }
    }
}

#[test]
fn a_format_mends_flash_with_ecc_errors_throughout_or_a_pattern() {
    let mut unreadable = blank(64, 4);
    (0..128)
        .step_by(4)
        .for_each(|at| unreadable.make_unreadable(at));
    let patterned = SimFlash::with_image(part(64, 4), &[0xDE, 0xAD, 0xBE, 0xEF].repeat(32));
    for mut flash in [unreadable, patterned] {
        Store::format(&mut flash, &mut [0; ram_size(64)])
            .unwrap()
            .set(1, 7)
            .unwrap();
        assert_eq!(boot(&mut flash, |vars| vars.get(1)), Ok(7));
    }
}

/// What `flash` shows when all its unstable cells read as `reading`.
fn values_reading(flash: &mut SimFlash, reading: Reading) -> Vec<u16> {
    flash.restore_power(|_| reading);
    values(&mut Store::open(flash, &mut [0; ram_size(64)]).unwrap())
}

#[test]
fn a_page_whose_slots_were_all_cut_counts_once_the_other_is_gone() {
    let (mut flash, expected) = filled(4);
    boot(&mut flash, |vars| {
        // A fence, an erase and the table.
        vars.flash_mut().faults_mut().schedule(10, Fault::CleanCut);
        vars.set(1, 7).unwrap_err();
    });
    (32..64)
        .step_by(4)
        .for_each(|at| flash.cut_program(at, &FENCE, Remains::Unstable));
    flash.poke(64, &[0xFF; 64]);
    for reading in [Reading::Zeros, Reading::Ones] {
        assert_eq!(values_reading(&mut flash, reading), expected);
    }
    Store::open(&mut flash, &mut [0; ram_size(64)])
        .unwrap()
        .set(2, 8)
        .unwrap();
    assert_eq!(boot(&mut flash, values)[..3], [101, 8, 103]);
}

#[test]
fn a_log_of_cut_changes_under_fences_keeps_its_first_change() {
    let mut flash = blank(64, 4);
    boot(&mut flash, |vars| vars.set(1, 7).and(vars.set(2, 0))).unwrap();
    let change = flash.image()[36..40].to_vec();
    for at in (36..64).step_by(4) {
        flash.poke(at, &FENCE);
        flash.cut_program(at as usize, &change, Remains::Unstable);
    }
    assert_eq!(values_reading(&mut flash, Reading::Mixed)[..2], [7, UNSET]);
}

/// Were such a page given up, a cut in its erase could commit it with a spoilt table.
#[test]
fn a_page_whose_slots_are_all_torn_stays_in_use() {
    for fault in [Fault::Torn, Fault::Partway] {
        for seed in 0..100 {
            let (mut flash, expected) = filled(4);
            for attempt in 0..14 {
                boot(&mut flash, |vars| {
                    assert_eq!(values(vars)[1..], expected[1..]);
                    let faults = vars.flash_mut().faults_mut();
                    faults.seed(seed * 14 + attempt);
                    faults.schedule(if attempt == 0 { 10 } else { 0 }, fault);
                    vars.set(1, 7).unwrap_err();
                });
            }
        }
    }
}
