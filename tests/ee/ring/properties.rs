//! Random use against a plain map, and random flash content.

use fastrand::Rng;
use nvkeep::Error;
use nvkeep::ee::Written;

use super::campaigns::in_use;
use crate::support::{Open, Rig, Values};

fn random_rig(rng: &mut Rng) -> Rig {
    let unit = 8 << rng.u32(..3);
    let rig = Rig::new(unit * rng.u32(16..48), rng.u32(2..8), unit, rng.u16(1..60));
    rig.ring().indexed(rng.bool()).mapped(rng.bool())
}

/// Makes one random call, of the store and of the model.
fn change(
    rig: &Rig,
    store: &mut Open,
    model: &mut Values,
    addresses: &[u16],
    rng: &mut Rng,
) -> Option<Written> {
    let (address, free) = (
        *rng.choice(addresses)?,
        store.capacity() as usize - model.len(),
    );
    let (outcome, lines) = match rng.u8(..8) {
        0 => {
            model.remove(&address);
            (store.ring().delete(address), 0)
        }
        1 => {
            let count = rng.usize(1..20);
            let updates: Vec<_> = (0..count)
                .map(|_| (*rng.choice(addresses).unwrap(), rng.u32(..)))
                .collect();
            if count + 2 <= free {
                model.extend(
                    updates
                        .iter()
                        .map(|&(address, value)| (address, [value, 0, 0])),
                );
            }
            (store.ring().write_many(&updates), count + 2)
        }
        kind => {
            let old = model.get(&address).copied();
            let value = old.filter(|_| kind == 2).unwrap_or(rig.random_value(rng));
            if old.is_some() || free > 0 {
                model.insert(address, value);
            }
            (rig.write(store, address, value), usize::from(old.is_none()))
        }
    };
    assert_eq!(outcome.err(), (lines > free).then_some(Error::Full));
    assert_eq!(rig.read(store, address), Ok(model.get(&address).copied()));
    outcome.ok()
}

#[test]
fn behaves_like_a_bounded_map() {
    for seed in 0..200 {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let mut rig = random_rig(&mut rng);
        let top = [70, 1500, 0xFFFE][rng.usize(..3)];
        let addresses: Vec<u16> = (0..rng.u32(1..90)).map(|_| rng.u16(1..=top)).collect();
        let (mut flash, mut model) = (rig.blank(), Values::new());
        for _ in 0..8 {
            match rng.u8(..12) {
                0 => {
                    rig.try_format(&mut flash).unwrap();
                    model.clear();
                }
                1 => {
                    rig = rig.with_pages(rig.flash.geometry.page_count + rng.u32(1..3));
                    flash = nvkeep_sim::SimFlash::with_image(rig.flash, flash.image());
                }
                _ => {}
            }
            rig.boot(&mut flash, |store| {
                rig.assert_holds(store, &model);
                for _ in 0..rng.u32(..120) {
                    let written = change(&rig, store, &mut model, &addresses, &mut rng);
                    match rng.u8(..3) {
                        _ if written != Some(Written::CleanupRequired) => {}
                        0 => _ = store.clean_up().unwrap(),
                        1 => {
                            assert_eq!(store.start_clean_up(), Ok(true));
                            assert!(store.flash_mut().finish_erase().is_some());
                        }
                        _ => {}
                    }
                }
                rig.assert_holds(store, &model);
                assert_eq!(
                    store.free_space(),
                    Ok(store.capacity() - model.len() as u32)
                );
            });
        }
    }
}

#[test]
fn start_up_on_mutated_content_is_bounded_and_ends_usable_or_untouched() {
    let rig = Rig::new(128, 6, 8, 12).ring();
    let (mut start, mut values) = in_use(rig);
    for seed in 0..4000 {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let (rig, mut flash) = (rig.indexed(rng.bool()), start.clone());
        if seed % 100 == 0 {
            rig.boot(&mut start, |store| {
                store.ring().write_many(&[(2, 2), (3, 3)]).unwrap();
                rig.write_until_transfer(store, &mut values);
            });
        }
        for _ in 0..rng.u32(1..8) {
            let (to, from) = (8 * rng.usize(..96), 8 * rng.usize(..96));
            let len = [8, 32, 128][rng.usize(..3)].min(768 - to.max(from));
            let mut bytes = vec![[0x00, 0xAA, 0xFF][rng.usize(..3)]; len];
            match rng.u8(..3) {
                0 => rng.fill(&mut bytes),
                1 => bytes.copy_from_slice(&start.image()[from..from + len]),
                _ => {}
            }
            flash.poke(to as u32, &bytes);
        }
        let (before, counts) = (flash.image().to_vec(), flash.counts());
        let outcome = rig.try_open(&mut flash);
        assert!(
            flash.counts().reads - counts.reads <= 100 * 96
                && flash.counts().erases - counts.erases <= 12
        );
        if let Err(error) = outcome {
            assert!(
                matches!(
                    error,
                    Error::WrongChecksum | Error::WrongGeometry | Error::WrongFormat
                ),
                "{error:?}"
            );
            assert!(flash.image() == before, "{error:?}");
            rig.try_format(&mut flash).unwrap();
        }
        rig.boot(&mut flash, |store| store.write(5, 55).unwrap());
        assert_eq!(rig.boot(&mut flash, |store| store.read(5)), Ok(Some(55)));
    }
}
