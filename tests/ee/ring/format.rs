//! The bytes that `docs/ring-format.md` describes.

use crc::{Algorithm, CRC_7_MMC, Crc};
use fastrand::Rng;

use crate::support::{Rig, Value};

/// A ring whose only element is `value` at `address`, and where that element lies.
fn with_one_element(rig: &Rig, address: u16, value: Value) -> (nvkeep_sim::SimFlash, usize) {
    let mut flash = rig.blank();
    rig.boot(&mut flash, |store| {
        rig.write(store, address, value).unwrap()
    });
    let last = flash.image()[..rig.page_size() as usize]
        .iter()
        .rposition(|&byte| byte != 0xFF);
    let at = last.unwrap() / rig.line as usize * rig.line as usize;
    (flash, at)
}

#[test]
fn the_documented_page_is_what_we_write() {
    let (flash, at) = with_one_element(&Rig::two_pages().ring(), 1, [0x1234_5678, 0, 0]);
    let lines = flash.image()[..at + 8].chunks(8).map(|line| {
        let bytes: Vec<_> = line.iter().map(|byte| format!("{byte:02X}")).collect();
        bytes.join(" ")
    });
    let manual = include_str!("../../../docs/ring-format.md");
    for line in lines {
        assert!(manual.contains(&line), "{line}");
    }
}

#[test]
fn the_check_is_a_crc_7_and_a_count_of_zeros() {
    const ALGORITHM: Algorithm<u8> = Algorithm {
        poly: 0x03,
        ..CRC_7_MMC
    };
    let mut rng = Rng::with_seed(3);
    for unit in [8, 16].repeat(200) {
        let (rig, address) = (Rig::new(256, 2, unit, 1).ring(), rng.u16(1..0xFFFF));
        let (flash, at) = with_one_element(&rig, address, rig.random_value(&mut rng));
        let line = flash.image()[at..][..unit as usize].as_chunks::<4>().0;
        let mut words: Vec<_> = line.iter().map(|&word| u32::from_le_bytes(word)).collect();
        let (crc, zeros) = (words[0] >> 18 & 0x7F, words[0] >> 25);
        words[0] |= 0x7F << 25;
        assert_eq!(
            zeros,
            words.iter().map(|word| word.count_zeros()).sum::<u32>()
        );
        words[0] &= 0x3_FFFF;
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
        assert_eq!(crc as u8, Crc::<u8>::new(&ALGORITHM).checksum(&bytes));
    }
}

/// A 16-bit CRC would pass about four of these. Those that lack one bit are corrected.
#[test]
fn no_tear_of_an_element_reads_as_another() {
    let rig = Rig::new(128, 2, 8, 1).ring().mapped(true);
    let (address, value) = (0xFFFE, 0xFFF1_0F3B);
    let (mut flash, at) = with_one_element(&rig, address, [value, 0, 0]);
    let whole = u64::from_le_bytes(*flash.image()[at..].first_chunk().unwrap());
    let zeros = !whole;
    assert!(zeros.count_ones() >= 17);
    rig.boot(&mut flash, |store| {
        let mut missing = zeros;
        while missing != 0 {
            store
                .flash_mut()
                .poke(at as u32, &(whole | missing).to_le_bytes());
            let live = store.capacity() - store.free_space().unwrap();
            if live != 0 {
                assert!(missing.is_power_of_two(), "{missing:#x}");
                assert_eq!(store.read(address), Ok(Some(value)));
            }
            missing = (missing - 1) & zeros;
        }
    });
}
