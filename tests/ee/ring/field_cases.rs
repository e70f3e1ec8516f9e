//! The field cases whose details differ from those in ST's layout.

use nvkeep::Error;
use nvkeep::ee::Written;
use nvkeep_sim::{Device, Fault};

use super::campaigns::{about_to_erase, in_use};
use crate::support::{Rig, Values, work};

#[test]
fn one_unreadable_line_costs_at_most_its_own_value() {
    let rig = Rig::new(128, 5, 8, 12).ring();
    let (mut start, mut values) = in_use(rig);
    rig.boot(&mut start, |store| {
        store.ring().write_many(&[(2, 2), (3, 3)]).unwrap()
    });
    values.extend([(2, [2, 0, 0]), (3, [3, 0, 0])]);
    for (offset, line) in (0..).step_by(8).zip(start.image().chunks(8)) {
        let own = Some(u16::from(line[0])).filter(|_| offset % 128 >= 32);
        for rig in rig.both_ways() {
            let (mut flash, mut values) = (start.clone(), values.clone());
            flash.make_unreadable(offset);
            rig.boot(&mut flash, |store| {
                if let Some(address) = own {
                    values.remove(&address);
                    values.extend(
                        rig.read(store, address.max(1))
                            .unwrap()
                            .filter(|_| address != 0)
                            .map(|value| (address, value)),
                    );
                }
                rig.assert_holds(store, &values);
                for _ in 0..5 {
                    rig.write_until_transfer(store, &mut values);
                }
            });
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

#[test]
fn writes_survive_any_one_header_line_fading() {
    let rig = Rig::tiny().ring();
    let (start, values) = in_use(rig);
    for offset in (0..512).step_by(8).filter(|offset| offset % 128 < 32) {
        let (mut flash, mut values) = (start.clone(), values.clone());
        flash.poke(offset, &[0xFF; 8]);
        for _ in 0..5 {
            rig.assert_boots_with(&mut flash, &values);
            rig.boot(&mut flash, |store| {
                rig.write_until_transfer(store, &mut values)
            });
        }
    }
}

#[test]
fn a_page_that_reads_blank_after_a_cut_erase_is_erased_again() {
    let rig = Rig::two_pages().ring();
    let (mut flash, values) = rig.filled();
    flash.poke(2048, &[0xFF; 2048]);
    let wear = flash.wear()[1];
    rig.assert_boots_with(&mut flash, &values);
    assert_eq!(flash.wear()[1], wear + 1);
}

#[test]
fn locked_or_deaf_flash_is_read_and_not_changed() {
    let rig = Rig::two_pages().ring();
    for (start, values) in [rig.filled(), about_to_erase(rig)] {
        for is_locked in [true, false] {
            let mut flash = start.clone();
            flash.set_locked(is_locked);
            flash
                .faults_mut()
                .fail_always((!is_locked).then_some(Fault::NoEffect));
            rig.boot(&mut flash, |store| {
                for _ in 0..4 {
                    assert!(matches!(
                        store.write(1, 0xF00D),
                        Err(Error::Write | Error::Erase)
                    ));
                    rig.assert_holds(store, &values);
                }
            });
            assert!(rig.try_format(&mut flash).is_err());
            assert_eq!(flash.image(), start.image());
        }
    }
}

#[test]
fn each_step_of_a_write_that_erases_fails_in_turn() {
    let rig = Rig::two_pages().ring();
    let (start, values) = about_to_erase(rig);
    for fault in [Fault::Error, Fault::NoEffect, Fault::Busy] {
        for after in 0..26 {
            let (mut flash, mut values) = (start.clone(), values.clone());
            rig.boot(&mut flash, |store| {
                store.flash_mut().faults_mut().schedule(after, fault);
                let error = store.write(21, 5).unwrap_err();
                assert_eq!(error == Error::Busy, fault == Fault::Busy);
                rig.assert_holds(store, &values);
                store.write(21, 5).unwrap();
            });
            values.insert(21, [5, 0, 0]);
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

#[test]
fn a_full_store_refuses_a_new_address_and_updates_the_others() {
    for rig in Rig::two_pages().ring().both_ways() {
        let (mut flash, mut values) = (rig.blank(), Values::new());
        rig.boot(&mut flash, |store| {
            for address in (1..=245).map(|n| n * 257) {
                store.write(address, 1).unwrap();
                values.insert(address, [1, 0, 0]);
            }
            let before = work(store.flash());
            assert_eq!(store.write(2, 2), Err(Error::Full));
            assert_eq!(work(store.flash()), before);
        });
        for value in 2..8 {
            rig.boot(&mut flash, |store| store.write(257, value).unwrap());
            values.insert(257, [value, 0, 0]);
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

#[test]
fn a_background_clean_up_erases_one_page_while_reads_go_on() {
    let rig = Rig::l4().ring().indexed(true);
    let (mut flash, mut values) = rig.filled();
    rig.boot(&mut flash, |store| {
        for page in 0..3 {
            rig.write_until_transfer(store, &mut values);
            assert_eq!(store.start_clean_up(), Ok(true));
            assert_eq!(store.write(2, 2), Err(Error::Busy));
            rig.assert_holds(store, &values);
            assert_eq!(store.flash_mut().finish_erase(), Some(page..page + 1));
            assert_eq!(store.start_clean_up(), Ok(false));
        }
        assert!(matches!(
            store.write(2, 2),
            Ok(Written::Stored | Written::CleanupRequired)
        ));
    });
    values.insert(2, [2, 0, 0]);
    rig.assert_boots_with(&mut flash, &values);
    assert_eq!(flash.wear(), [2, 2, 2, 1, 1, 1, 1, 1, 1, 1]);
}
