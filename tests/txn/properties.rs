//! Random calls against a plain model, and random damage.

use fastrand::Rng;
use nvkeep::txn::{Error, Integrity, Store};
use nvkeep_sim::SimEeprom;

use crate::support::{Rig, SimStore, flip};

fn random_rig(rng: &mut Rng) -> Rig {
    let (page_size, buffers) = ([8, 9, 16, 32, 64][rng.usize(..5)], rng.u8(2..7));
    Rig::new(
        page_size * (3 * u32::from(buffers) + rng.u32(3..30)),
        page_size,
        buffers,
    )
}

#[derive(Default)]
struct Model {
    versions: Vec<u32>,
    staged: Vec<(u32, u32)>,
    is_begun: bool,
    /// A reset has cut a group short.
    is_interrupted: bool,
}

impl Model {
    fn close(&mut self, commits: bool) {
        for (block, version) in self.staged.drain(..).filter(|_| commits) {
            self.versions[block as usize] = version;
        }
        self.is_begun = false;
    }

    fn step(&mut self, rig: Rig, store: &mut SimStore, rng: &mut Rng) {
        let is_open = self.is_begun || !self.staged.is_empty();
        let allowed = |is_allowed: bool| is_allowed.then_some(()).ok_or(Error::WriteSequence);
        let block = rng.u32(..rig.blocks());
        match rng.u8(..16) {
            0..6 => {
                let expected = match self.staged.len() == usize::from(rig.buffers) {
                    true => Err(nvkeep::Error::Full.into()),
                    false => allowed(self.is_begun || !is_open),
                };
                let version = rng.u32(..);
                assert_eq!(store.write(block, &rig.value(block, version)), expected);
                if expected.is_ok() {
                    self.staged.push((block, version));
                    self.is_interrupted = false;
                }
            }
            6..9 => {
                assert_eq!(store.commit(), allowed(is_open));
                self.close(true);
            }
            9 => {
                assert_eq!(store.rollback(), allowed(is_open || self.is_interrupted));
                self.close(false);
                self.is_interrupted = false;
            }
            10..12 => {
                assert_eq!(store.begin(), allowed(!is_open));
                self.is_begun |= !is_open;
            }
            12 => {
                let expected = match (is_open, self.is_interrupted) {
                    (true, _) => Err(Error::PendingWrite),
                    (_, true) => Err(Error::InterruptedWrite),
                    _ => Ok(Integrity::Intact),
                };
                assert_eq!(store.check(), expected);
            }
            13 if rng.bool() => {
                store.cleanup().unwrap();
                self.close(false);
                self.is_interrupted = false;
            }
            _ => {}
        }
        rig.assert_holds(store, block, self.versions[block as usize]);
    }
}

#[test]
fn calls_agree_with_the_model() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let rig = random_rig(&mut rng);
        let mut eeprom = rig.formatted();
        let mut model = Model {
            versions: vec![0; rig.blocks() as usize],
            ..Model::default()
        };
        for _ in 0..20 {
            rig.boot(&mut eeprom, |store| {
                (0..)
                    .zip(&model.versions)
                    .for_each(|(block, &version)| rig.assert_holds(store, block, version));
                (0..rng.u8(..40)).for_each(|_| model.step(rig, store, &mut rng));
            });
            if model.is_begun {
                model.is_interrupted |= !model.staged.is_empty();
                model.close(false);
            }
        }
    }
}

/// Pages are scrambled, blanked, copied, bit-flipped, or put back as they were some time ago.
#[test]
fn cleanup_leaves_any_content_usable() {
    let mut refused = 0;
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let rig = random_rig(&mut rng);
        let mut eeprom = rig.filled();
        let earlier = eeprom.image().to_vec();
        rig.boot(&mut eeprom, |store| {
            (0..rng.u8(..30)).for_each(|_| rig.put(store, rng.u32(..rig.blocks()), 2))
        });
        let (size, most) = (rig.page_size as usize, [3, 10, 200][rng.usize(..3)]);
        for _ in 0..rng.u32(1..most) {
            let (page, other) = (rng.u32(..rig.pages()), rng.usize(..rig.pages() as usize));
            let at = page * rig.page_size;
            match rng.u8(..6) {
                0 => rig.scramble(&mut eeprom, page),
                1 => eeprom.poke(at, &vec![0xFF * rng.u8(..2); size]),
                2 => eeprom.poke(at, &earlier[other * size..][..size]),
                3 => flip(&mut eeprom, at, rng.u32(..rig.page_size * 8)),
                _ => eeprom.poke(at, &earlier[at as usize..][..size]),
            }
        }
        let mut ram = rig.ram();
        if let Err(error) = rig.try_open(&mut eeprom) {
            // With the label and every buffer gone, copied pages can look like a moved store.
            assert_eq!(error, nvkeep::Error::WrongGeometry.into(), "seed {seed}");
            assert_eq!(most, 200, "seed {seed}");
            Store::format(&mut eeprom, rig.config(&mut ram)).unwrap();
            refused += 1;
        }
        let store = &mut Store::open(&mut eeprom, rig.config(&mut ram)).unwrap();
        assert_eq!(store.cleanup(), Ok(()), "seed {seed}");
        assert!(
            matches!(store.check(), Ok(_) | Err(Error::InvalidRead)),
            "seed {seed}"
        );
        for block in 0..rig.blocks() {
            rig.put(store, block, 3);
            let reopened = &mut SimEeprom::clone(store.eeprom());
            rig.boot(reopened, |store| rig.assert_holds(store, block, 3));
        }
        rig.boot(&mut eeprom, |store| {
            (0..rig.blocks()).for_each(|block| rig.assert_holds(store, block, 3))
        });
    }
    assert_eq!(refused, 21);
}
