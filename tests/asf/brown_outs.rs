//! Recoveries that are cut again and again, while a move's copy or its source is weak.

use nvkeep::asf::Store;
use nvkeep_sim::exact::Reading;
use nvkeep_sim::{Device, Fault, SimFlash};

use crate::support::vendor::Vendor;
use crate::support::{Data, EMPTY, ROW, Rig, put, work};

/// Boots, maybe writes page 0, and is cut after so many operations. The weak cells read as zeros.
fn boot(rig: Rig, flash: &mut SimFlash, data: Option<&Data>, after: u64, fault: Fault) {
    flash.restore_power(|_| Reading::Zeros);
    flash.faults_mut().schedule(after, fault);
    let mut store = rig.open(flash);
    let _ = data.map(|data| put(&mut store, 0, data));
}

/// Cuts each operation of a write with unstable cells, where `is_meant` holds of the result. After
/// `tears` torn recoveries and one more cut, the weak cells fade.
fn assert_survives(
    rig: Rig,
    (start, old): &(SimFlash, Vec<Data>),
    tears: usize,
    is_meant: impl Fn(usize) -> bool,
) -> usize {
    let mut trials = 0;
    for (first, last) in (0..12).flat_map(|first| (0..8).map(move |last| (first, last))) {
        let mut flash = start.clone();
        flash.faults_mut().seed(first * 8 + last);
        boot(rig, &mut flash, Some(&[7; 60]), first, Fault::Unstable);
        if !flash.unstable().any(|span| is_meant(span.len())) {
            continue;
        }
        for _ in 0..tears {
            boot(rig, &mut flash, None, 0, Fault::Partway);
        }
        boot(rig, &mut flash, None, last, Fault::CleanCut);
        flash.restore_power(|_| Reading::Ones);
        let pages = rig.content(&mut flash);
        let is_right = pages[1..] == old[1..] && [old[0], [7; 60]].contains(&pages[0]);
        assert!(
            is_right,
            "{rig:?}, {tears} tears, cuts after {first} and {last}"
        );
        assert_eq!(Vendor::read_at_rest(rig, flash.image()), Ok(pages));
        trials += 1;
    }
    trials
}

#[test]
fn a_weak_copy_survives_any_number_of_torn_recoveries() {
    let mut trials = 0;
    for rig in [Rig::rww(3, 1), Rig::main(3)] {
        for rig in [rig, rig.cautious()] {
            for (writes, tears) in
                (5..9).flat_map(|writes| [0, 1, 2, 3, 20].map(|tears| (writes, tears)))
            {
                trials += assert_survives(rig, &rig.churned(writes), tears, |len| len < ROW);
            }
        }
    }
    assert!(trials > 1000, "{trials}");
}

#[test]
fn so_does_a_weak_copy_of_asfs_row() {
    for rig in [Rig::rww(3, 1), Rig::main(3)] {
        let (mut vendor, pages) = (Vendor::formatted(rig), [[1; 60], [2; 60]]);
        (0..rig.pages()).for_each(|page| vendor.write(page, &pages[page]));
        vendor.commit();
        let start = (rig.holding(&vendor.image), pages[..rig.pages()].to_vec());
        for tears in [0, 1, 2, 3, 20] {
            assert!(assert_survives(rig, &start, tears, |len| len < ROW) > 0);
        }
    }
}

#[test]
fn a_source_that_only_seems_whole_is_not_gone_back_to_while_its_copy_has_room() {
    let mut trials = 0;
    for rig in [Rig::rww(3, 1), Rig::main(3)] {
        for (writes, tears) in (5..9).flat_map(|writes| [(writes, 0), (writes, 1)]) {
            trials += assert_survives(rig, &rig.churned(writes), tears, |len| len == ROW);
        }
    }
    assert!(trials > 40, "{trials}");
}

/// They look like ASF's page 0, with its tag and a right checksum.
#[test]
fn the_zeros_of_a_cut_erase_do_not_replace_page_0() {
    for rig in Rig::all(4) {
        let mut written = Vendor::formatted(rig);
        written.write(0, &[9; 60]);
        written.commit();
        let stores = [
            (Vendor::formatted(rig).image, EMPTY),
            (written.image, [9; 60]),
            (rig.formatted().image().to_vec(), EMPTY),
        ];
        for ((image, page), zeros) in stores
            .iter()
            .flat_map(|store| (1..=ROW).map(move |zeros| (store, zeros)))
        {
            let mut flash = rig.holding(image);
            flash.poke(0, &vec![0; zeros]);
            assert_eq!(rig.content(&mut flash)[0], *page, "{rig:?}, {zeros} zeros");
        }
    }
}

/// The copy is erased to be made anew, and the zeros of that erase look like a newer page 0.
#[test]
fn the_remains_of_a_used_up_copy_do_not_beat_asfs_row() {
    let rig = Rig::main(3);
    let mut vendor = Vendor::formatted(rig);
    for (page, value) in [(0, 1), (1, 2), (1, 3)] {
        vendor.write(page, &[value; 60]);
    }
    vendor.commit();
    let source = vendor
        .image
        .chunks(ROW)
        .position(|row| row[0] == 0)
        .unwrap();
    let mut remains = vendor.image[source * ROW..][..ROW].to_vec();
    remains[..8].fill(0);
    remains[2 * 64 + 4..3 * 64].fill(3);
    remains[3 * 64 + 4..].fill(3);
    let mut flash = rig.holding(&vendor.image);
    flash.poke(((1 - source) * ROW) as u32, &remains);
    assert_eq!(rig.content(&mut flash), [[1; 60], [3; 60]]);
}

/// Formatting it again would let one more cut leave no store.
#[test]
fn a_torn_first_write_does_not_format_an_empty_store() {
    for rig in Rig::all(8) {
        let mut flash = rig.formatted();
        flash.poke((2 * ROW - 64) as u32, &[0xFE]);
        let before = work(&flash);
        Store::open(&mut flash, rig.config()).unwrap();
        assert_eq!(work(&flash).1, before.1 + 2);
    }
}
