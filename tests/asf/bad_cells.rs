//! Misreads, flipped bits and slots that only seem blank.

use nvkeep::Error;
use nvkeep::asf::Store;
use nvkeep_sim::{Device, Fault, Misread, SimFlash};

use crate::support::fixtures::Fixture;
use crate::support::vendor::Vendor;
use crate::support::{EMPTY, ROW, Rig, SLOT, get, put};

#[test]
fn no_run_of_misreads_costs_a_page_or_looks_like_no_store() {
    for rig in [Rig::rww(3, 1), Rig::main(3)].map(Rig::with_ecc) {
        let (start, old) = rig.churned(6);
        let run = |flash: &mut SimFlash| {
            let mut store = Store::open(flash, rig.config())?;
            (0..3)
                .try_for_each(|_| put(&mut store, 0, &[7; 60]).and(put(&mut store, 0, &old[0])))?;
            (0..rig.pages())
                .try_for_each(|page| get(&mut store, page).map(|data| assert_eq!(data, old[page])))
        };
        let mut clean = start.clone();
        run(&mut clean).unwrap();
        for after in 0..clean.faults().reads() - start.faults().reads() {
            for (&how, count) in Misread::ALL
                .iter()
                .zip([[1, 2, 500][after as usize % 3]; 3])
            {
                let mut flash = start.clone();
                flash.faults_mut().misread(after, count, how);
                let outcome = run(&mut flash);
                assert_ne!(outcome, Err(Error::NoData));
                flash.power_on();
                let pages = rig.content(&mut flash);
                let is_in_flight =
                    outcome.is_err() && pages[0] == [7; 60] && pages[1..] == old[1..];
                assert!(
                    pages == old || is_in_flight,
                    "{rig:?}: {count} after {after}, {how:?}"
                );
            }
        }
    }
}

#[test]
fn a_flipped_bit_costs_at_most_the_page_that_it_sits_in() {
    let fixtures = Fixture::all(&["main_1k_churned", "rww_1k_p1_ck_light"]);
    let by_asf = fixtures
        .into_iter()
        .map(|it| (it.rig, (it.rig.holding(&it.image), it.pages), true));
    let ours = [Rig::rww(4, 1), Rig::main(4)].map(|rig| (rig, rig.churned(11), false));
    for (rig, (start, pages), is_by_asf) in by_asf.chain(ours) {
        // Each bit of the headers and the master page, and a few of the data.
        let is_telling =
            |at: usize| at % SLOT < 4 || at >= rig.rows * ROW - SLOT || at.is_multiple_of(29);
        for bit in (0..rig.rows * ROW * 8).filter(|bit| is_telling(bit / 8)) {
            let (mut flash, at) = (start.clone(), bit / 8 / SLOT * SLOT);
            flash.flip_bit(bit as u32);
            // Nothing protects the number of one of ASF's pages.
            let numbers = [
                start.image()[at],
                if is_by_asf { flash.image()[at] } else { 0xFF },
            ];
            let mut store = rig.open(&mut flash);
            for page in (0..rig.pages()).filter(|&page| !numbers.contains(&(page as u8))) {
                assert_eq!(get(&mut store, page), Ok(pages[page]), "{rig:?}, bit {bit}");
            }
            (0..rig.pages()).for_each(|page| put(&mut store, page, &[7; 60]).unwrap());
            assert_eq!(rig.content(&mut flash), vec![[7; 60]; rig.pages()]);
            assert_eq!(flash.violations(), [""; 0]);
        }
    }
}

#[test]
fn a_commit_gives_up_when_every_row_has_a_worn_cell() {
    let rig = Rig::rww(3, 1);
    let mut flash = rig.formatted();
    let mut store = rig.open(&mut flash);
    let mut failures = 0;
    for count in 0..200 {
        store
            .flash_mut()
            .faults_mut()
            .schedule(count % 5, Fault::WornCell);
        failures += usize::from(put(&mut store, 0, &[count as u8 % 2; 60]).is_err());
    }
    assert!(failures > 100, "{failures}");
}

/// A programmer has written the whole image, its 0xFF included, to flash with ECC.
fn cloned(rig: Rig, image: &[u8]) -> SimFlash {
    let mut flash = rig.holding(image);
    (0..rig.rows * ROW)
        .step_by(SLOT)
        .for_each(|at| flash.make_false_blank(at as u32));
    flash
}

#[test]
fn a_cloned_image_takes_each_first_write() {
    for rig in Rig::all(5).map(Rig::with_ecc) {
        // Cut before each operation of some writes, so at rest and in the middle of moves.
        for after in 0..12 {
            let mut original = rig.churned(20).0;
            original.faults_mut().schedule(after, Fault::CleanCut);
            let mut store = rig.open(&mut original);
            assert!((0..20).any(|value| put(&mut store, 0, &[value; 60]).is_err()));
            let mut flash = cloned(rig, original.image());
            let mut pages = rig.content(&mut flash);
            assert_eq!(pages[1..], rig.churned(20).1[1..]);
            for page in 0..rig.pages() {
                pages[page] = [77; 60];
                put(&mut rig.open(&mut flash), page, &[77; 60]).unwrap();
            }
            assert_eq!(Vendor::read_at_rest(rig, flash.image()), Ok(pages));
        }
    }
}

#[test]
fn a_format_succeeds_on_false_blanks_and_on_ecc_errors() {
    for rig in Rig::all(4).map(Rig::with_ecc) {
        let mut unreadable = rig.holding(&[]);
        (0..rig.rows * ROW)
            .step_by(SLOT)
            .for_each(|at| unreadable.make_unreadable(at as u32));
        for (mut flash, error) in [(cloned(rig, &[]), Error::NoData), (unreadable, Error::Read)] {
            assert_eq!(Store::open(&mut flash, rig.config()).err(), Some(error));
            Store::format(&mut flash, rig.config()).unwrap();
            assert_eq!(rig.content(&mut flash), vec![EMPTY; rig.pages()]);
        }
    }
}
