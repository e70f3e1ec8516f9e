//! The nine defects of ST's driver. `images` has the first three as the real driver left them.

use nvkeep::Error;
use nvkeep_sim::{Device, Fault, SimFlash};

use crate::support::{EXAMPLE, FAMILIES, Family, Setup};
use crate::vendor::Vendor;

const BLANK: u16 = 0xFFFF;
const VALUES: [Option<u16>; 3] = [Some(5), Some(6), Some(7)];
/// The records of a whole copy.
const COPY: [u16; 6] = [5, 0x5555, 6, 0x6666, 7, 0x7777];

/// A VALID page of 64 bytes without a free slot, in which the variables end as `VALUES`.
fn full_page() -> Vec<u16> {
    let old = [1, 0x5555].repeat(12);
    [&[0, BLANK], &COPY[2..], &old[..], &COPY[..2]].concat()
}

fn copy_under(state: u16) -> Vec<u16> {
    [&[state, BLANK], &COPY[..]].concat()
}

/// In either order of the pages and on either kind of flash.
#[track_caller]
fn assert_recovers(one: &[u16], other: &[u16]) {
    for family in FAMILIES {
        for pages in [[one, other], [other, one]] {
            let setup = Setup::new(family, 64, EXAMPLE);
            let mut flash = setup.with_pages(pages);
            assert_eq!(setup.values(&mut flash), VALUES, "{pages:x?}");
            setup.churn(&mut flash, 0x5555, 5);
            assert_eq!(setup.values(&mut flash), VALUES, "{pages:x?}");
        }
    }
}

#[test]
fn two_valid_pages_are_no_reason_to_format() {
    assert_recovers(&full_page(), &copy_under(0));
    assert_recovers(&full_page(), &[0, BLANK]);
}

#[test]
fn a_recovery_that_has_filled_the_copy_is_no_dead_end() {
    let again = [&copy_under(0xEEEE)[..4], &COPY[2..4].repeat(14)].concat();
    assert_recovers(&full_page(), &again);
}

#[test]
fn a_torn_header_or_erase_is_no_reason_to_format() {
    assert_recovers(&full_page(), &[0xFEEF]);
    assert_recovers(&copy_under(0x2040), &[]);
    let half_erased = Vec::from_iter(full_page().iter().map(|half| half | 0x0930));
    assert_recovers(&copy_under(0xEEEE), &half_erased);
}

#[test]
fn a_torn_erase_that_spares_the_header_does_not_spoil_the_copy() {
    let mut source = full_page();
    source[2] |= 0x0100;
    assert_recovers(&source, &copy_under(0xEEEE));
}

#[test]
fn a_torn_address_changes_no_other_variable() {
    for family in FAMILIES {
        let setup = Setup::new(family, 64, EXAMPLE);
        let mut before = setup.blank();
        setup.boot(&mut before, |store| store.write(0x7777, 7).unwrap());
        let mut whole = before.clone();
        setup.boot(&mut whole, |store| store.write(0x5555, 5).unwrap());
        let mut addresses = whole.image().chunks(4).map(|slot| [slot[2], slot[3]]);
        let at = 4 * addresses.position(|bytes| bytes == [0x55; 2]).unwrap() as u32 + 2;
        // Every way to tear the first step. The second clears one bit.
        let first_step = if family == Family::F4 { 0xD555 } else { 0x5555 };
        for torn in (0..=BLANK).filter(|torn| torn & first_step == first_step) {
            let mut flash = whole.clone();
            flash.poke(at, &torn.to_le_bytes());
            let expected = [(torn == 0x5555).then_some(5), None, Some(7)];
            assert_eq!(setup.values(&mut flash), expected);
            let table = EXAMPLE;
            let flash = &mut flash;
            assert_eq!(Vendor { flash, table }.read(0x7777), Some(7));
        }
    }
}

#[test]
fn addresses_outside_the_table_last_and_repeated_entries_take_no_room() {
    let mut table = [0; 40];
    table[..2].copy_from_slice(&[9, 3]);
    for family in FAMILIES {
        let setup = Setup::new(family, 1024, &table);
        let mut flash = setup.blank();
        setup.boot(&mut flash, |store| {
            for address in [0, 9, 0x0123, 0xFFFE] {
                store.write(address, !address).unwrap();
            }
            assert_eq!(store.read(0xFFFF), Err(Error::InvalidArgument));
            assert_eq!(store.write(0xFFFF, 1), Err(Error::InvalidArgument));
        });
        setup.churn(&mut flash, 3, 1);
        let zeros = flash.image().chunks(4).filter(|slot| slot[2..] == [0, 0]);
        assert_eq!(zeros.count(), 1);
        setup.boot(&mut flash, |store| {
            for address in [0, 9, 0x0123, 0xFFFE] {
                assert_eq!(store.read(address), Ok(Some(!address)));
            }
        });
    }
}

#[test]
fn an_address_left_in_the_spare_page_does_not_become_a_record() {
    assert_recovers(
        &copy_under(0),
        &[&[BLANK; 21][..], &[0x6666], &[BLANK; 4]].concat(),
    );
}

#[test]
fn a_boot_at_rest_erases_nothing() {
    let setup = Setup::new(Family::F1, 64, EXAMPLE);
    for page in [copy_under(0), full_page(), vec![0]] {
        let mut flash = setup.with_pages([&[], &page]);
        setup.values(&mut flash);
        assert_eq!(flash.faults().operations(), 0);
    }
}

#[test]
fn address_zero_outlasts_a_cut_at_every_step_of_a_transfer() {
    let setup = Setup::new(Family::F1, 64, &[0, 1]);
    let full = [&[0, BLANK, BLANK, 0][..], &[1, 1].repeat(14)].concat();
    let start = setup.with_pages([&full, &[]]);
    for after in 0..6 {
        let mut flash: SimFlash = start.clone();
        flash.faults_mut().schedule(after, Fault::CleanCut);
        let table = setup.table;
        let mut vendor = Vendor {
            flash: &mut flash,
            table,
        };
        assert!(vendor.write(1, 1).is_err());
        assert_eq!(setup.values(&mut flash), [Some(0xFFFF), Some(1)]);
    }
}
