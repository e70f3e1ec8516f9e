//! Exact counts of device operations.

use fastrand::Rng;
use nvkeep::ee::Written;
use nvkeep_sim::SimFlash;

use crate::support::{Rig, work};

/// Two looks at the line, and one elsewhere between them.
const READS_PER_LINE: u64 = 3;

/// Random updates in sessions of `per_boot`. Returns the flash and its erases per 1000 updates.
fn updates(rig: Rig, total: u32, per_boot: u32) -> (SimFlash, f64) {
    let (mut flash, _) = rig.filled();
    let (before, mut rng) = (flash.counts().erases, Rng::with_seed(1));
    for _ in 0..total / per_boot {
        rig.boot(&mut flash, |store| {
            for _ in 0..per_boot {
                let written = store
                    .write(rng.u16(1..=rig.variables), rng.u32(..))
                    .unwrap();
                assert_eq!(store.clean_up(), Ok(written == Written::CleanupRequired));
            }
        });
    }
    let erases = flash.counts().erases - before;
    (flash, erases as f64 * 1000.0 / f64::from(total))
}

#[test]
fn w1_costs_at_most_19_and_a_half_erases_per_thousand() {
    let (flash, erases) = updates(Rig::l4().indexed(true), 20_000, 20_000);
    println!("W1: {erases} erases per 1000 updates");
    assert!(erases <= 19.5);
    let wear = flash.wear();
    assert!(
        wear.iter().max().unwrap() - wear.iter().min().unwrap() <= 1,
        "{wear:?}"
    );
}

/// A boot costs the one retired line, and never makes a half be erased twice.
#[test]
fn one_write_per_boot_erases_once_per_transfer() {
    let (_, erases) = updates(Rig::two_pages(), 2000, 1);
    // 229 lines are free after a transfer and its two records. The writes take two each, except
    // the one that transfers.
    assert!(erases <= 1000.0 / 115.0, "{erases}");
}

#[test]
fn a_background_erase_is_not_repeated_after_a_reboot() {
    let rig = Rig::two_pages();
    let (mut flash, mut values) = rig.filled();
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut values);
        assert_eq!(store.start_clean_up(), Ok(true));
        assert_eq!(store.flash_mut().finish_erase(), Some(0..1));
        store.write(2, 2).unwrap();
    });
    let (_, erases) = work(&flash);
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut values)
    });
    assert_eq!(work(&flash).1, erases);
}

#[test]
fn with_the_index_a_read_loads_one_line() {
    let rig = Rig::l4().indexed(true);
    let (mut flash, values) = rig.filled();
    rig.boot(&mut flash, |store| {
        let before = store.flash().counts().reads;
        for &address in values.keys() {
            store.read(address).unwrap().unwrap();
        }
        assert_eq!(store.flash().counts().reads - before, 1000 * READS_PER_LINE);
    });
}

#[test]
fn a_transfer_without_index_reads_in_proportion_to_the_variables() {
    for (variables, pages) in [(1000, 10), (10_000, 82)] {
        let rig = Rig::new(2048, pages, 8, variables);
        let (mut flash, mut values) = rig.indexed(true).filled();
        rig.boot(&mut flash, |store| {
            let before = store.flash().counts().reads;
            rig.write_until_transfer(store, &mut values);
            let reads = store.flash().counts().reads - before;
            assert!(
                reads <= 6 * READS_PER_LINE * u64::from(variables),
                "{reads} reads for {variables}"
            );
        });
    }
}
