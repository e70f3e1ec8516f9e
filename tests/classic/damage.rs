//! Faults other than cuts: flipped bits, silent chips, failing reads, and slots that only read blank.

use nvkeep::classic::Store;
use nvkeep::{DeviceError, Error};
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
