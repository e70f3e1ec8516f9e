//! Cuts that do harm only together.

use nvkeep::Flash;
use nvkeep_sim::exact::{Reading, Remains};
use nvkeep_sim::{Device, Fault, SimFlash};

use super::cuts::cut;
use crate::support::{Rig, Store, Values, st_reader};

/// Two pages in a half, of which a transfer fills only the first.
fn roomy() -> Rig {
    Rig::new(128, 4, 8, 3)
}

/// A transfer into the second half that is cut cleanly with `missing` copies to go, or else just
/// before its ACTIVE mark.
fn abandoned_transfer(rig: &Rig, missing: usize) -> (SimFlash, Values) {
    let (start, values) = rig.about_to_transfer();
    let last_line = 256 + 8 * (4 + usize::from(rig.variables) - missing);
    let cut_after = |after| {
        let mut flash = start.clone();
        cut(rig, &mut flash, after, Fault::CleanCut, |store| {
            store.write(1, values[&1][0])
        });
        flash.power_on();
        flash
    };
    let has_last_line = |flash: &SimFlash| flash.image()[last_line..][..8] != [0xFF; 8];
    ((0..99).map(cut_after).find(has_last_line).unwrap(), values)
}

/// The flash as start-up's first erase finds it, and that erase's page.
fn before_first_erase(rig: &Rig, start: &SimFlash) -> (SimFlash, usize) {
    let open_until = |after| {
        let mut flash = start.clone();
        flash.faults_mut().schedule(after, Fault::CleanCut);
        let _ = rig.try_open(&mut flash);
        flash
    };
    let after = (0..99)
        .find(|&after| open_until(after + 1).wear() != start.wear())
        .unwrap();
    let erased = open_until(after + 1);
    let page = (0..99)
        .find(|&page| erased.wear()[page] != start.wear()[page])
        .unwrap();
    (open_until(after), page)
}

#[test]
fn a_commit_that_shows_late_vouches_for_no_half_erased_page() {
    let rig = roomy();
    let (mut flash, mut values) = abandoned_transfer(&rig, 0);
    flash.cut_program(256 + 8, &[0xAA; 8], Remains::Unstable);
    flash.restore_power(|_| Reading::Ones);
    let (mut flash, page) = before_first_erase(&rig, &flash);
    flash.cut_erase(page, Remains::Unstable, |_| ());
    flash.restore_power(|_| Reading::Zeros);

    let mut index = Vec::new();
    let mut store = Store::open(&rig, &mut flash, &mut index).unwrap();
    for count in 0..14 {
        store.write(2, count).unwrap();
        values.insert(2, [count, 0, 0]);
        let mut faded = (*store.flash()).clone();
        faded.restore_power(|_| Reading::Ones);
        rig.assert_holds(
            &mut Store::open(&rig, &mut faded, &mut Vec::new()).unwrap(),
            &values,
        );
    }
}

#[test]
fn an_erase_that_first_writes_zeros_commits_nothing() {
    let rig = roomy();
    let (flash, values) = abandoned_transfer(&rig, 2);
    let (start, page) = before_first_erase(&rig, &flash);
    for zeroed in 1..=128 {
        let mut flash = start.clone();
        flash.cut_erase(page, Remains::Stable, |bytes| bytes[..zeroed].fill(0));
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn a_stray_bit_commits_nothing() {
    let rig = roomy();
    let (start, values) = abandoned_transfer(&rig, 2);
    for bit in 256 * 8..512 * 8 {
        let mut flash = start.clone();
        flash.flip_bit(bit);
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn a_write_is_not_skipped_while_cut_zeros_hide_another() {
    let rig = roomy();
    let (mut flash, values) = rig.filled();
    let mut written = flash.clone();
    rig.boot(&mut written, |store| store.write(1, 99).unwrap());
    let at = st_reader::first_free(&rig, written.image()) as usize - 8;
    flash.program(at as u32 - 8, &[0; 8]).unwrap();
    flash.cut_program(at, &written.image()[at..][..8], Remains::Unstable);
    flash.cut_program(at, &[0; 8], Remains::Unstable);

    let mut index = Vec::new();
    flash.restore_power(|_| Reading::Zeros);
    let mut store = Store::open(&rig, &mut flash, &mut index).unwrap();
    store.write(1, values[&1][0]).unwrap();
    flash.restore_power(|group| [Reading::Zeros, Reading::Ones][group]);
    rig.assert_holds(
        &mut Store::open(&rig, &mut flash, &mut index).unwrap(),
        &values,
    );
}

#[test]
fn torn_zeros_do_not_vouch_for_the_cut_write_before_them() {
    let rig = roomy();
    let (start, mut values) = rig.filled();
    let at = st_reader::first_free(&rig, start.image()) as usize;
    let mut written = start.clone();
    rig.boot(&mut written, |store| store.write(1, 99).unwrap());
    values.insert(1, [99, 0, 0]);
    for zeroed in 1..8 {
        let (mut flash, mut index) = (start.clone(), Vec::new());
        flash.cut_program(at, &written.image()[at + 8..][..8], Remains::Unstable);
        flash.cut_program(at + 8, &vec![0; zeroed], Remains::Stable);
        flash.restore_power(|_| Reading::Zeros);
        let mut store = Store::open(&rig, &mut flash, &mut index).unwrap();
        store.write(1, 99).unwrap();
        flash.restore_power(|_| Reading::Ones);
        rig.assert_holds(
            &mut Store::open(&rig, &mut flash, &mut index).unwrap(),
            &values,
        );
    }
}

#[test]
fn a_page_is_read_although_its_mark_and_its_first_line_have_faded() {
    let rig = Rig::tiny();
    let (mut flash, values) = Rig {
        variables: 10,
        ..rig
    }
    .filled();
    flash.program(16, &[0xAA; 8]).unwrap();
    flash.cut_program(128 + 8, &[0xAA; 8], Remains::Unstable);
    flash.cut_program(128 + 32, &[0; 8], Remains::Unstable);
    flash.restore_power(|_| Reading::Zeros);
    let mut index = Vec::new();
    let mut store = Store::open(&rig, &mut flash, &mut index).unwrap();
    store.write(1, 99).unwrap();
    let values = values.into_iter().chain([(1, [99, 0, 0])]).collect();
    flash.restore_power(|_| Reading::Ones);
    rig.assert_holds(
        &mut Store::open(&rig, &mut flash, &mut index).unwrap(),
        &values,
    );
}

#[test]
fn the_debris_of_a_first_format_is_never_refused() {
    for rig in [roomy(), Rig::new(256, 2, 16, 3)] {
        for seed in 0..2000 {
            let (mut flash, mut rng) = (rig.blank(), fastrand::Rng::with_seed(seed));
            flash.faults_mut().seed(seed);
            for _ in 0..4 {
                let fault = rng
                    .choice([Fault::Unstable, Fault::Torn, Fault::Partway])
                    .unwrap();
                flash.faults_mut().schedule(rng.u64(..6), fault);
                let _ = rig.try_open(&mut flash);
                flash.power_on();
                assert_eq!(
                    rig.try_open(&mut flash.clone()),
                    Ok(()),
                    "seed {seed}: {:02x?}",
                    &flash.image()[..64]
                );
            }
        }
    }
}
