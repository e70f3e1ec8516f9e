//! Random calls, held against a map.

use std::collections::BTreeMap;

use fastrand::Rng;
use nvkeep::Error;

use crate::support::{FAMILIES, Setup};
use crate::vendor::Vendor;

fn random_table(rng: &mut Rng, most: usize) -> Vec<u16> {
    let mask = [0x0007, 0x003F, 0xFFFE][rng.usize(..3)];
    Vec::from_iter((0..rng.usize(1..=most)).map(|_| rng.u16(..) & mask))
}

fn random_value(rng: &mut Rng) -> u16 {
    [0, 0xFFFF, 1, rng.u16(..), rng.u16(..)][rng.usize(..5)]
}

#[test]
fn it_behaves_like_a_map_with_room_for_the_whole_table() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let page_size = rng.u32(8..40) * 4;
        let capacity = page_size as usize / 4 - 7;
        let table = random_table(&mut rng, capacity);
        let addresses = [table.clone(), random_table(&mut rng, 6)].concat();
        let mut setup = Setup::new(FAMILIES[rng.usize(..2)], page_size, &table);
        (setup.is_mapped, setup.allows_torn_address) = (rng.bool(), rng.u8(..4) == 0);
        let (mut flash, mut model) = (setup.blank(), BTreeMap::new());
        for _ in 0..20 {
            setup.boot(&mut flash, |store| {
                for _ in 0..rng.u8(..12) {
                    let address = addresses[rng.usize(..addresses.len())];
                    let value = random_value(&mut rng);
                    match store.write(address, value) {
                        Ok(()) => _ = model.insert(address, value),
                        Err(error) => {
                            let is_new = !table.contains(&address) && !model.contains_key(&address);
                            assert!(error == Error::Full && is_new, "seed {seed}: {error}");
                            assert!(model.len() + table.len() >= capacity, "seed {seed}");
                        }
                    }
                }
                for address in &addresses {
                    let expected = model.get(address).copied();
                    assert_eq!(store.read(*address), Ok(expected), "seed {seed}");
                }
            });
        }
    }
}

#[test]
fn the_vendors_driver_and_ours_can_take_turns() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let table = random_table(&mut rng, 8);
        let setup = Setup::new(FAMILIES[rng.usize(..2)], 128, &table);
        let (mut flash, mut model) = (setup.blank(), BTreeMap::new());
        for _ in 0..30 {
            let write = |_| (table[rng.usize(..table.len())], random_value(&mut rng));
            let writes = Vec::from_iter((0..seed % 23).map(write));
            let mut vendor = Vendor {
                flash: &mut flash,
                table: &table,
            };
            let expected = Vec::from_iter(table.iter().map(|address| model.get(address).copied()));
            if rng.bool() {
                vendor.init().unwrap();
                let found = table.iter().map(|&address| vendor.read(address));
                assert_eq!(Vec::from_iter(found), expected, "seed {seed}");
                for &(address, value) in &writes {
                    vendor.write(address, value).unwrap();
                }
            } else {
                assert_eq!(setup.values(&mut flash), expected, "seed {seed}");
                setup.boot(&mut flash, |store| {
                    for &(address, value) in &writes {
                        store.write(address, value).unwrap();
                    }
                });
            }
            model.extend(writes);
        }
    }
}
