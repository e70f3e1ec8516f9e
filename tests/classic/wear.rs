//! What a write costs, in exact counts.

use nvkeep::Error;
use nvkeep_sim::Device;

use crate::support::{CONSECUTIVE, Classic, EXAMPLE, Family, Setup};

/// The programs and erases of a write.
fn cost(store: &mut Classic, address: u16, value: u16) -> u64 {
    let before = store.flash().faults().operations();
    store.write(address, value).unwrap();
    store.flash().faults().operations() - before
}

fn used_slots(store: &Classic) -> usize {
    let slots = store.flash().image().chunks(4);
    slots.filter(|slot| slot != &[0xFF; 4]).count()
}

#[test]
fn a_note_is_spent_only_where_a_cut_could_name_another_variable() {
    // Address 7 has every bit of the others, and 0x100 is not in the table.
    for (family, allows_torn_address, address, operations, slots) in [
        (Family::F1, false, 7, 2, 1),
        (Family::F1, false, 3, 3, 2),
        (Family::F1, true, 3, 2, 1),
        (Family::F1, true, 0x100, 3, 2),
        (Family::F4, false, 3, 3, 1),
        (Family::F4, false, 0x100, 4, 2),
    ] {
        let mut setup = Setup::new(family, 1024, CONSECUTIVE);
        setup.allows_torn_address = allows_torn_address;
        setup.boot(&mut setup.blank(), |store| {
            store.write(0, 1).unwrap();
            let before = used_slots(store);
            assert_eq!(cost(store, address, 5), operations);
            assert_eq!(used_slots(store) - before, slots);
        });
    }
}

#[test]
fn an_unchanged_value_is_not_written_again() {
    let setup = Setup::new(Family::F1, 1024, &[5, 6]);
    let mut flash = setup.blank();
    let costs = |store: &mut Classic| [cost(store, 5, 50), cost(store, 6, 60)];
    setup.boot(&mut flash, |store| {
        assert_eq!(costs(store), [3, 2]);
        assert_eq!(costs(store), [0, 0]);
    });
    // The last record before a reset may be a cut one that reads whole: a fence and two records.
    assert_eq!(setup.boot(&mut flash, costs), [0, 5]);
    for _ in 0..3 {
        assert_eq!(setup.boot(&mut flash, costs), [0, 0]);
    }
}

#[test]
fn a_transfer_takes_one_erase_and_two_programs_for_each_variable() {
    let setup = Setup::new(Family::F1, 128, &[3, 5, 6]);
    setup.boot(&mut setup.blank(), |store| {
        let costs = (0..200).map(|count| cost(store, setup.table[count % 3], count as u16));
        let mut costs = Vec::from_iter(costs.skip(1));
        costs.sort();
        costs.dedup();
        // The seal twice, RECEIVE, the copies, mark, commit, erase, VALID, a fence and the record.
        assert_eq!(costs, [2, 2 + 1 + 2 * 3 + 4 + 1 + 2]);
    });
}

#[test]
fn a_refused_write_does_not_erase_again_and_again() {
    let table = Vec::from_iter(0..250);
    let setup = Setup::new(Family::F1, 1024, &table);
    setup.boot(&mut setup.blank(), |store| {
        (0..249).for_each(|address| store.write(address, 1).unwrap());
        assert_eq!(store.write(249, 1), Err(Error::Full));
        let erases = store.flash().counts().erases;
        (0..10).for_each(|_| assert_eq!(store.write(249, 1), Err(Error::Full)));
        assert_eq!(store.flash().counts().erases - erases, 0);
    });
}

#[test]
fn a_transfer_is_not_quadratic() {
    let reads = |size: u32| {
        let half = size as usize / 8;
        let page = [
            vec![0, 0xFFFF],
            [1, 0x5555].repeat(half - 1),
            [2, 0x6666].repeat(half),
        ];
        let setup = Setup::new(Family::F4, size, EXAMPLE).unmapped();
        let mut flash = setup.with_pages([&page.concat(), &[]]);
        setup.boot(&mut flash, |store| store.write(0x7777, 1).unwrap());
        flash.counts().reads
    };
    let (small, large) = (reads(2048), reads(4096));
    assert!(large < 3 * small, "{small} {large}");
}
