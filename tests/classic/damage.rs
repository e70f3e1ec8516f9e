//! Flipped bits, silent chips, failing reads, cloned images, and cuts too rare for a campaign.

use nvkeep::classic::Store;
use nvkeep::{DeviceError, Error, Flash};
use nvkeep_sim::exact::{Reading, Remains};
use nvkeep_sim::{Device, Misread, SimFlash};

use crate::support::{EXAMPLE, FAMILIES, Family, Setup};
use crate::vendor::Vendor;

const VALUES: [Option<u16>; 3] = [Some(5), Some(6), Some(7)];

/// Holds `VALUES`, after so many other writes.
fn in_use(setup: Setup, writes: u16) -> SimFlash {
    let mut flash = setup.blank();
    setup.boot(&mut flash, |store| {
        (0..writes).for_each(|value| store.write(0x5555, 100 + value).unwrap());
        for (&address, value) in EXAMPLE.iter().zip(5..) {
            store.write(address, value).unwrap();
        }
    });
    flash
}

#[test]
fn a_flipped_bit_costs_one_variable_at_most() {
    for family in FAMILIES {
        let setup = Setup::new(family, 64, EXAMPLE);
        let mut starts = Vec::from_iter((0..12).map(|writes| in_use(setup, writes)));
        let page = [0, 0xFFFF, 5, 0x5555, 6, 0x6666, 7, 0x7777];
        starts.extend([[&page[..], &[]], [&[], &page]].map(|pages| setup.with_pages(pages)));
        for start in starts {
            for bit in 0..128 * 8 {
                let mut flash = start.clone();
                flash.flip_bit(bit);
                let mut values = setup.values(&mut flash);
                let wrong = values.iter().zip(VALUES).filter(|(now, then)| *now != then);
                let is_header = bit % 512 < 32;
                assert!(wrong.count() <= usize::from(!is_header), "bit {bit}");
                setup.churn(&mut flash, 0x6666, 1);
                values[1] = Some(1);
                assert_eq!(setup.values(&mut flash), values, "bit {bit}");
            }
        }
    }
}

#[test]
fn a_chip_that_reads_blank_for_a_while_loses_nothing() {
    let setup = Setup::new(Family::F4, 64, EXAMPLE).unmapped();
    for writes in 0..24 {
        for reads in (1..120).chain([u64::MAX / 2]) {
            let mut flash = in_use(setup, writes);
            flash.faults_mut().misread(0, reads, Misread::Blank);
            if let Ok(mut store) = Store::open(&mut flash, setup.config()) {
                assert!(matches!(store.read(0x6666), Ok(Some(6)) | Err(_)));
            }
            assert_eq!(setup.values(&mut flash), VALUES, "{writes}, {reads}");
        }
    }
}

#[test]
fn a_failing_read_is_an_error_that_changes_nothing() {
    let setup = Setup::new(Family::F1, 64, EXAMPLE).unmapped();
    for error in [DeviceError::Failed, DeviceError::Unreadable] {
        let mut flash = in_use(setup, 3);
        let operations = flash.faults().operations();
        let mut store = Store::open(&mut flash, setup.config()).unwrap();
        store.flash_mut().faults_mut().fail_reads(Some(error));
        assert_eq!(store.read(0x5555), Err(Error::Read));
        assert_eq!(store.write(0x5555, 1), Err(Error::Read));
        assert_eq!(
            Store::open(&mut flash, setup.config()).err(),
            Some(Error::Read)
        );
        assert_eq!(flash.faults().operations(), operations);
        flash.faults_mut().fail_reads(None);
        assert_eq!(setup.values(&mut flash), VALUES);
    }
}

#[test]
fn a_cloned_image_whose_blank_cells_take_no_program_takes_writes() {
    let setup = Setup::new(Family::F1, 64, EXAMPLE);
    let by_vendor = setup.with_pages([&[0, 0xFFFF, 5, 0x5555, 6, 0x6666, 7, 0x7777], &[]]);
    for mut flash in [in_use(setup, 0), in_use(setup, 9), by_vendor] {
        for at in (0..128).step_by(2) {
            if flash.image()[at..][..2] == [0xFF; 2] {
                flash.make_false_blank(at as u32);
            }
        }
        setup.boot(&mut flash, |store| store.write(0x6666, 1).unwrap());
        setup.churn(&mut flash, 0x6666, 6);
        assert_eq!(setup.values(&mut flash), VALUES);
        let (flash, table) = (&mut flash, EXAMPLE);
        assert!(Vendor { flash, table }.is_at_rest());
    }
}

#[test]
fn a_scrambled_spare_does_not_outrank_the_store() {
    let setup = Setup::new(Family::F1, 64, EXAMPLE);
    let mut start = setup.blank();
    setup.boot(&mut start, |store| {
        store.write(0x7777, 7).unwrap();
        let mut value = 0;
        while store.flash().image()[64] != 0 {
            value += 1;
            store.write(0x5555, value).unwrap();
        }
    });
    start.program(124, &[0, 0]).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let lost = (0..100_000).filter(|_| {
        let mut flash = start.clone();
        flash.cut_erase(0, Remains::Stable, |page| rng.fill(page));
        setup.try_boot(&mut flash, |s| s.read(0x7777)) != Ok(Ok(Some(7)))
    });
    assert_eq!(lost.count(), 0);
}

#[test]
fn an_address_with_one_zero_bit_and_a_blank_value() {
    let setup = Setup::new(Family::F4, 64, &[1, 0x7FFF]);
    let mut flash = setup.blank();
    setup.boot(&mut flash, |store| store.write(0x7FFF, 5).unwrap());
    let mut whole = setup.blank();
    setup.boot(&mut whole, |store| {
        store.write(0x7FFF, 5).unwrap();
        store.write(0x7FFF, 0xFFFF).unwrap();
    });
    // That write's last program is cut.
    let at = whole
        .image()
        .chunks(4)
        .position(|s| s == [0xFF, 0xFF, 0xFF, 0x7F])
        .unwrap()
        * 4;
    flash.poke(0, &whole.image()[..at]);
    flash.cut_program(at + 2, &[0xFF, 0x7F], Remains::Unstable);
    flash.restore_power(|_| Reading::Ones);
    Store::open(&mut flash, setup.config())
        .unwrap()
        .write(1, 1)
        .unwrap();
    flash.restore_power(|_| Reading::Zeros);
    let value = Store::open(&mut flash, setup.config())
        .unwrap()
        .read(0x7FFF);
    assert!(matches!(value, Ok(Some(5 | 0xFFFF))), "{value:?}");
}
