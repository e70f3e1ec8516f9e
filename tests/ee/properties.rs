//! Random use against a plain map, and random flash content.

use crc::{Algorithm, CRC_16_CMS, Crc};
use fastrand::Rng;
use nvkeep::Error;
use nvkeep::ee::{Checksum, Config, Store};

use crate::support::fixtures::Fixture;
use crate::support::{Rig, Values, st_reader};

fn random_rig(rng: &mut Rng) -> Rig {
    let line = 8 << rng.u32(..2);
    let mut rig = Rig::new(
        line * rng.u32(6..40),
        2 * rng.u32(1..5),
        line,
        rng.u16(1..60),
    );
    rig.flash.geometry.write_size = line >> rng.u32(..=line.ilog2());
    rig.polynomial = [0x8005, 0x1021][rng.usize(..2)];
    rig.indexed(rng.bool()).mapped(rng.bool())
}

#[test]
fn behaves_like_a_bounded_map() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let rig = random_rig(&mut rng);
        // Dense, clustered and scattered addresses, so that windows and index slots collide.
        let top = [70, 1500, 0xFFFE][rng.usize(..3)];
        let mut addresses: Vec<u16> = (0..rng.u32(1..70)).map(|_| rng.u16(1..=top)).collect();
        addresses.extend([0xFFFE, 0xAAAA]);
        let (mut flash, mut model) = (rig.blank(), Values::new());
        for _ in 0..8 {
            if rng.u8(..10) == 0 {
                rig.try_format(&mut flash).unwrap();
                model.clear();
            }
            rig.boot(&mut flash, |store| {
                for _ in 0..rng.u32(..120) {
                    let address = addresses[rng.usize(..addresses.len())];
                    let old = model.get(&address).copied();
                    assert_eq!(rig.read(store, address), Ok(old), "seed {seed}");
                    let value = match (rng.u8(..8), old) {
                        (0, Some(old)) => old,
                        (1, _) => [[0, !0, 0xAAAA_AAAA][rng.usize(..3)], 0, 0],
                        _ => rig.random_value(&mut rng),
                    };
                    let outcome = rig.write(store, address, value).map(drop);
                    if old.is_none() && model.len() == store.capacity() as usize {
                        assert_eq!(outcome, Err(Error::Full), "seed {seed}");
                    } else {
                        assert_eq!(outcome, Ok(()), "seed {seed}");
                        model.insert(address, value);
                    }
                    if rng.bool() {
                        store.clean_up().unwrap();
                    }
                }
                rig.assert_holds(store, &model);
            });
            assert_eq!(
                st_reader::read(&rig, flash.image()).as_ref(),
                Ok(&model),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn any_polynomial_matches_the_crc_crate() {
    let mut rng = Rng::with_seed(2);
    for round in 0..200 {
        let poly = if round % 2 == 0 {
            0x8005
        } else {
            rng.u16(..) | 1
        };
        let reference = Crc::<u16>::new(Box::leak(Box::new(Algorithm { poly, ..CRC_16_CMS })));
        let (rig, address, value) = (Rig::two_pages(), rng.u16(1..0xFFFF), rng.u32(..));
        let mut flash = rig.blank();
        let config = Config::new().checksum(Checksum::Polynomial(poly));
        Store::open(&mut flash, config)
            .unwrap()
            .write(address, value)
            .unwrap();
        let end = st_reader::first_free(&rig, flash.image()) as usize;
        let expected =
            reference.checksum(&[&value.to_be_bytes()[..], &address.to_be_bytes()].concat());
        assert_eq!(
            flash.image()[end - 6..end - 4],
            expected.to_le_bytes(),
            "{poly:#x}"
        );
    }
}

#[test]
fn start_up_on_mutated_content_is_bounded_and_ends_usable_or_untouched() {
    let fixtures = Fixture::all("st");
    let mut refused = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let fixture = &fixtures[rng.usize(..fixtures.len())];
        let rig = fixture.rig.indexed(rng.bool());
        let (mut flash, size) = (fixture.flash(), fixture.image.len() as u32);
        for _ in 0..rng.u32(1..12) {
            let page = rng.u32(..size) / rig.page_size() * rig.page_size();
            let line = [rng.u32(..5), rng.u32(..rig.page_size() / rig.line)][rng.usize(..2)];
            let offset = page + line * rig.line;
            let len = [rig.line, rng.u32(..=size - offset)][usize::from(rng.u8(..6) == 0)];
            let mut bytes = vec![[0x00, 0xAA, 0xFF][rng.usize(..3)]; len as usize];
            match rng.u8(..4) {
                0 => rng.fill(&mut bytes),
                1 => bytes.copy_from_slice(&fixture.image[..len as usize]),
                _ => {}
            }
            flash.poke(offset, &bytes);
        }
        let before = flash.image().to_vec();
        let outcome = rig.try_open(&mut flash);
        let (counts, lines) = (flash.counts(), u64::from(size / rig.line));
        // At worst each of the 256 address windows loads one half, at three reads a line.
        assert!(
            counts.reads <= 3 * 140 * lines && counts.programs <= lines,
            "seed {seed}: {counts:?}"
        );
        if let Err(error) = outcome {
            assert!(
                matches!(
                    error,
                    Error::WrongChecksum | Error::WrongGeometry | Error::WrongFormat
                ),
                "seed {seed}"
            );
            assert!(flash.image() == before, "seed {seed}");
            rig.try_format(&mut flash).unwrap();
            refused += 1;
        }
        rig.boot(&mut flash, |store| store.write(5, 55).unwrap());
        assert_eq!(
            rig.boot(&mut flash, |store| store.read(5)),
            Ok(Some(55)),
            "seed {seed}"
        );
    }
    assert!(
        (1..750).contains(&refused),
        "both outcomes must be exercised: {refused}"
    );
}
