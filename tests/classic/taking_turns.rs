//! Cuts while ST's driver and ours take turns on one region.

use nvkeep::classic::Store;
use nvkeep_sim::exact::{Reading, Remains};
use nvkeep_sim::{Device, Fault, SimFlash};

use crate::support::{EXAMPLE, FAMILIES, Family, Setup};
use crate::vendor::Vendor;

const FIVE: &[u16] = &[1, 2, 4, 8, 16];

fn five_values() -> Vec<Option<u16>> {
    FIVE.iter().copied().map(Some).collect()
}

/// Page 0 holds `FIVE`, and ST's driver has filled it.
fn filled_by_st(setup: Setup, is_begun_by_us: bool) -> SimFlash {
    let mut flash = setup.blank();
    if is_begun_by_us {
        setup.values(&mut flash);
    }
    let mut st = Vendor {
        flash: &mut flash,
        table: FIVE,
    };
    st.init().unwrap();
    FIVE.iter().for_each(|&a| st.write(a, a).unwrap());
    while st.flash.image()[62] == 0xFF {
        st.write(1, 1).unwrap();
    }
    flash
}

fn cut_st_transfer(flash: &mut SimFlash, after: u64) {
    flash.faults_mut().schedule(after, Fault::CleanCut);
    assert!(Vendor { flash, table: FIVE }.write(1, 1).is_err());
    flash.power_on();
}

/// ST's erase of the source is cut, and sets one bit in the value of address 4.
fn st_erase_torn(setup: Setup, is_begun_by_us: bool) -> SimFlash {
    let mut flash = filled_by_st(setup, is_begun_by_us);
    cut_st_transfer(&mut flash, 11);
    let at = flash
        .image()
        .chunks(4)
        .position(|s| s == [4, 0, 4, 0])
        .unwrap()
        * 4;
    flash.cut_erase(0, Remains::Stable, |page| page[at + 1] |= 1);
    flash
}

/// Boots with a cut just before the first erase.
fn boot_up_to_the_erase(setup: Setup, flash: &mut SimFlash) {
    let mut whole = flash.clone();
    _ = Store::open(&mut whole, setup.config());
    // Only VALID follows it.
    let programs = whole.counts().programs - flash.counts().programs;
    flash.faults_mut().schedule(programs - 1, Fault::CleanCut);
    _ = Store::open(&mut *flash, setup.config());
}

#[test]
fn sts_cut_erase_is_noticed_whoever_began_the_page_and_wherever_we_are_cut() {
    for (family, is_begun_by_us) in FAMILIES.into_iter().flat_map(|f| [(f, false), (f, true)]) {
        let setup = Setup::new(family, 64, FIVE);
        for (after, &fault) in (0..6).flat_map(|after| Fault::CUTS.iter().map(move |f| (after, f)))
        {
            let mut flash = st_erase_torn(setup, is_begun_by_us);
            flash.faults_mut().schedule(after, fault);
            _ = Store::open(&mut flash, setup.config());
            assert_eq!(setup.values(&mut flash), five_values(), "{after} {fault:?}");
        }
    }
}

#[test]
fn our_cut_erase_of_sts_partial_copy_does_not_make_it_win() {
    for (family, is_begun_by_us) in FAMILIES.into_iter().flat_map(|f| [(f, false), (f, true)]) {
        let setup = Setup::new(family, 64, FIVE);
        let mut flash = filled_by_st(setup, is_begun_by_us);
        cut_st_transfer(&mut flash, 7);
        if !is_begun_by_us {
            // An earlier boot was cut in the mark, which reads whole and then fades.
            flash.cut_program(2, &[0xFF, 0], Remains::Unstable);
        }
        flash.restore_power(|_| Reading::Zeros);
        boot_up_to_the_erase(setup, &mut flash);
        flash.cut_erase(1, Remains::Stable, |page| page[9] |= 1);
        flash.restore_power(|_| Reading::Ones);
        let mut store = Store::open(&mut flash, setup.config()).unwrap();
        let values = Vec::from_iter(FIVE.iter().map(|&address| store.read(address).unwrap()));
        assert_eq!(values, five_values());
    }
}

#[test]
fn sts_cut_erase_and_a_table_filled_after_the_open() {
    let setup = Setup::new(Family::F1, 64, FIVE);
    let mut flash = st_erase_torn(setup, false);
    Setup::new(Family::F1, 64, &[0; 5]).boot(&mut flash, |_| ());
    assert_eq!(setup.values(&mut flash), five_values());
}

#[test]
fn our_cut_erase_beside_a_page_that_st_filled_is_no_wrong_geometry() {
    let setup = Setup::new(Family::F1, 64, FIVE);
    let mut flash = filled_by_st(setup, true);
    cut_st_transfer(&mut flash, 5);
    boot_up_to_the_erase(setup, &mut flash);
    flash.cut_erase(1, Remains::Stable, |page| page[0] |= 0x11);
    assert_eq!(setup.try_boot(&mut flash, |s| s.read(4)), Ok(Ok(Some(4))));
}

#[test]
fn a_write_by_st_after_our_cut_note_counts() {
    let setup = Setup::new(Family::F1, 64, EXAMPLE);
    let mut flash = setup.blank();
    setup.boot(&mut flash, |store| {
        store.write(0x7777, 1).unwrap();
        store.flash_mut().faults_mut().schedule(1, Fault::CleanCut);
        store.write(0x5555, 2).unwrap_err();
    });
    setup.values(&mut flash);
    let mut st = Vendor {
        flash: &mut flash,
        table: EXAMPLE,
    };
    st.init().unwrap();
    st.write(0x7777, 9).unwrap();
    assert_eq!(setup.values(&mut flash)[2], Some(9));
}
