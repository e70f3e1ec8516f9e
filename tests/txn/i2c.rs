//! The driver on the bus-level chip. A block-select fault passes a write-then-read test, so these
//! look at the chip's own memory and at the wire.

use std::time::Duration;

use nvkeep::i2c::{Address, Bus, Chip, Config, Driver, Error};
use nvkeep::txn::{self, Store};
use nvkeep::{DeviceError, Eeprom};
use nvkeep_sim::i2c::{SimChip, WriteProtect};
use nvkeep_sim::{Device, Fault};

use crate::support::Rig;

const PARTS: [Chip; 13] = [
    Chip::C01,
    Chip::C02,
    Chip::C04,
    Chip::C08,
    Chip::C16,
    Chip::C32,
    Chip::C64,
    Chip::C128,
    Chip::C256,
    Chip::C512,
    Chip::LC1025,
    Chip::M24M01,
    Chip::M24M02,
];

/// A chip, with a record of every address sent to it.
struct Tapped {
    chip: SimChip,
    addresses: Vec<Address>,
    /// The controller is busy for the transfers with these numbers.
    busy: std::ops::Range<usize>,
}

impl Tapped {
    fn note(&mut self, address: Address) -> Result<(), DeviceError> {
        let is_busy = self.busy.contains(&self.addresses.len());
        self.addresses.push(address);
        if is_busy {
            Err(DeviceError::Busy)
        } else {
            Ok(())
        }
    }
}

impl Bus for Tapped {
    fn write(&mut self, to: Address, data: &[u8]) -> Result<(), DeviceError> {
        assert!((1..=256).contains(&data.len()));
        self.note(to).and_then(|()| self.chip.write(to, data))
    }

    fn write_read(&mut self, from: Address, buf: &mut [u8]) -> Result<(), DeviceError> {
        assert!((1..=256).contains(&buf.len()));
        self.note(from)
            .and_then(|()| self.chip.write_read(from, buf))
    }

    fn delay_ms(&mut self, milliseconds: u32) {
        self.chip.delay_ms(milliseconds);
    }
}

fn rigged(part: Chip, adjust: impl FnOnce(Config) -> Config) -> Driver<Tapped> {
    let bus = Tapped {
        chip: SimChip::new(part).unwrap(),
        addresses: Vec::new(),
        busy: 0..0,
    };
    Driver::new(bus, adjust(Config::new(part))).unwrap()
}

fn plain(part: Chip) -> Driver<Tapped> {
    rigged(part, |config| config)
}

fn chip(driver: &mut Driver<Tapped>) -> &mut SimChip {
    &mut driver.bus_mut().chip
}

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

/// Writes and reads back, and sees that the chip holds these bytes and no others.
#[track_caller]
fn assert_lands(driver: &mut Driver<Tapped>, offset: u32, data: &[u8]) {
    let mut expected = chip(driver).memory().image().to_vec();
    expected[offset as usize..][..data.len()].copy_from_slice(data);
    driver.write(offset, data).unwrap();
    assert!(
        chip(driver).memory().image() == expected,
        "{} bytes at {offset}",
        data.len()
    );
    let mut read = vec![0; data.len()];
    driver.read(offset, &mut read).unwrap();
    assert!(read == data, "{} bytes at {offset}", data.len());
}

#[test]
fn the_chip_wraps_is_busy_and_tears() {
    let mut chip = SimChip::new(Chip::C04).unwrap();
    chip.send(0x51, &[14, 1, 2, 3, 4]).unwrap();
    let page = &chip.memory().image()[0x100..0x111];
    assert_eq!((&page[..2], &page[14..]), (&[3, 4][..], &[1, 2, 0xFF][..]));
    let mut two = [0; 2];
    chip.delay_ms(4);
    assert!(chip.receive(0x51, &[0xFF], &mut two).is_err());
    chip.delay_ms(1);
    assert!(chip.receive(0x52, &[0xFF], &mut two).is_err());
    chip.receive(0x51, &[0xFF], &mut two).unwrap();
    assert_eq!(two, [0xFF, 3]);
    assert_eq!(
        (chip.counts().bytes, chip.counts().unanswered),
        (6 + 1 + 1 + 5, 2)
    );

    chip.faults_mut().schedule(0, Fault::Scrambled);
    assert!(chip.send(0x50, &[20, 0xFF]).is_err());
    let damaged = |range: std::ops::Range<usize>| {
        chip.memory().image()[range]
            .iter()
            .filter(|&&byte| byte != 0xFF)
            .count()
    };
    assert!(damaged(16..32) > 12 && damaged(0..16) + damaged(32..256) == 0);
    assert_eq!(chip.memory().wear()[..3], [0, 1, 0]);
}

#[test]
fn a_write_is_split_at_the_page_edge() {
    let mut driver = plain(Chip::C04);
    assert_lands(&mut driver, 14, &[1, 2, 3, 4]);
    assert_eq!(chip(&mut driver).counts().page_writes, 2);
}

#[test]
fn upper_blocks_are_selected_and_polled_at_their_own_address() {
    for (part, offset, device, memory, memory_bytes) in [
        (Chip::C04, 0x1FF, 0x51, 0xFF, 1),
        (Chip::C16, 0x734, 0x57, 0x34, 1),
        (Chip::C32, 0xFFF, 0x50, 0xFFF, 2),
        (Chip::LC1025, 0x1_0000, 0x54, 0, 2),
        (Chip::M24M02, 0x1_0000, 0x51, 0, 2),
        (Chip::M24M02, 0x3_FFFF, 0x53, 0xFFFF, 2),
    ] {
        let mut driver = plain(part);
        assert_lands(&mut driver, offset, &[0x42]);
        let bus = driver.into_inner();
        assert_eq!(bus.chip.counts().unanswered, u64::from(part.write_ms));
        assert!(bus.addresses.iter().all(|&sent| sent
            == Address {
                device,
                memory,
                memory_bytes
            }));
    }
}

#[test]
fn every_part_is_filled_and_read_across_its_blocks() {
    for part in PARTS {
        let mut driver = plain(part);
        assert_lands(&mut driver, 1, &noise(part.size as usize - 1));
        assert!(
            chip(&mut driver)
                .memory()
                .wear()
                .iter()
                .all(|&writes| writes == 1),
            "{part:?}"
        );
    }
}

#[test]
fn awkward_lengths_are_right_and_bad_ranges_send_nothing() {
    for part in [Chip::C16, Chip::M24M01] {
        let mut driver = plain(part);
        assert_lands(&mut driver, part.size, &[]);
        for (offset, len) in [
            (part.size - 1, 2),
            (part.size, 1),
            (part.size + 1, 0),
            (u32::MAX, 2),
        ] {
            assert_eq!(driver.write(offset, &noise(len)), Err(Error::OutOfRange));
            assert_eq!(driver.read(offset, &mut noise(len)), Err(Error::OutOfRange));
        }
        assert_eq!(driver.bus_mut().addresses, []);
        for len in [255, 256, 257] {
            for offset in [0, 1, part.size / 2 - 100, part.size - len] {
                assert_lands(&mut driver, offset, &noise(len as usize));
            }
        }
    }
}

#[test]
fn random_transfers_agree_with_the_chip() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let (part, limit, is_fixed) = (PARTS[rng.usize(..PARTS.len())], rng.u32(3..70), rng.bool());
        let mut driver = rigged(part, |config| {
            if is_fixed {
                config.fixed_delay()
            } else {
                config
            }
            .max_transfer(limit)
        });
        for _ in 0..5 {
            let len = rng.u32(..part.size.min(600));
            assert_lands(
                &mut driver,
                rng.u32(..=part.size - len),
                &noise(len as usize),
            );
        }
        let counts = chip(&mut driver).counts();
        assert!(counts.longest_transfer <= limit.into());
        assert_eq!(
            counts.unanswered == 0,
            is_fixed,
            "only polling meets a busy chip"
        );
    }
}

#[test]
fn write_protection_is_an_error_and_keeps_the_data() {
    for (pin, error) in [
        (WriteProtect::Acknowledges, Error::NotStored),
        (WriteProtect::Refuses, Error::Timeout),
    ] {
        for mut driver in [plain(Chip::C64), rigged(Chip::C64, Config::fixed_delay)] {
            let mut data = noise(32);
            assert_lands(&mut driver, 64, &data);
            chip(&mut driver).write_protect = pin;
            data[31] ^= 1;
            assert_eq!(driver.write(64, &data), Err(error));
            assert_eq!(chip(&mut driver).memory().image()[64..96], noise(32));
        }
    }
}

#[test]
fn an_absent_chip_times_out_and_is_never_formatted() {
    for mut driver in [plain(Chip::C02), rigged(Chip::C02, Config::fixed_delay)] {
        chip(&mut driver).device = 0x53;
        assert_eq!(driver.read(0, &mut [0]), Err(Error::Timeout));
        assert_eq!(chip(&mut driver).counts().time.as_millis(), 20);
        assert_eq!(driver.write(0, &[0]), Err(Error::Timeout));
        let opened = Store::open(driver, Rig::TINY.config(&mut Rig::TINY.ram())).map(drop);
        assert_eq!(opened, Err(txn::Error::Common(nvkeep::Error::Read)));
    }
}

#[test]
fn slow_and_instant_chips_work_and_a_hung_one_times_out() {
    for (milliseconds, outcome) in [(0, Ok(())), (19, Ok(())), (30, Err(Error::Timeout))] {
        let mut driver = plain(Chip::C64);
        chip(&mut driver).write_time = Duration::from_millis(milliseconds);
        assert_eq!(driver.write(0, &noise(32)), outcome);
        // After the time-out, this meets the rest of the write cycle, as a read after a reset can.
        let mut read = [0; 32];
        driver.read(0, &mut read).unwrap();
        assert_eq!(read[..], noise(32));
    }
}

#[test]
fn busy_means_that_nothing_was_written() {
    for (busy, outcome, page_writes) in [
        (0..3, Ok(()), 2),
        (0..999, Err(Error::Busy), 0),
        (1..999, Err(Error::Timeout), 1),
        (7..999, Err(Error::Timeout), 1),
    ] {
        let mut driver = plain(Chip::C02);
        driver.bus_mut().busy = busy;
        assert_eq!(driver.write(0, &noise(16)), outcome);
        assert_eq!(chip(&mut driver).counts().page_writes, page_writes);
    }
}

#[test]
fn a_region_has_its_own_offsets_and_pins_move_the_address() {
    let mut driver = rigged(Chip::C08, |config| {
        config.device(0x54).region(0x2F0..0x310).fixed_delay()
    });
    chip(&mut driver).device = 0x54;
    assert_eq!(driver.geometry().size, 32);
    driver.write(0, &noise(32)).unwrap();
    assert_eq!(driver.write(32, &[0]), Err(Error::OutOfRange));
    assert_eq!(chip(&mut driver).memory().image()[0x2F0..0x310], noise(32));
}

#[test]
fn impossible_configurations_are_refused() {
    let good = Config::new(Chip::C16);
    let parts = [
        Chip::usual(0, 8),
        Chip::usual(256, 0),
        Chip::usual(240, 24),
        Chip::usual(250, 8),
        Chip::usual(4096, 512),
        Chip::usual(1 << 20, 256),
        Chip {
            address_bytes: 1,
            ..Chip::C32
        },
        Chip {
            address_bytes: 200,
            ..Chip::C32
        },
        Chip {
            block_shift: 1,
            ..Chip::C16
        },
        Chip {
            write_ms: 0,
            ..Chip::C16
        },
    ];
    let wirings = [good.device(0x51), good.device(0xA0), good.max_transfer(1)];
    let regions = [8..32, 0..24, 16..16, 0..4096].map(|bytes| good.region(bytes));
    for config in parts
        .map(Config::new)
        .into_iter()
        .chain(wirings)
        .chain(regions)
    {
        let made = Driver::new(SimChip::new(Chip::C16).unwrap(), config);
        assert_eq!(made.err(), Some(nvkeep::Error::InvalidConfig), "{config:?}");
    }
}

/// Open reads the region once. Cleanup reads it before the probe, after it, and to verify the format.
#[test]
fn the_first_boot_reads_a_new_part_four_times() {
    for fill in [0xFF, 0] {
        let (mut driver, mut ram) = (plain(Chip::C256), [0; 1024]);
        driver.write(0, &[fill; 32 << 10]).unwrap();
        let before = chip(&mut driver).counts();
        let mut store = Store::open(&mut driver, txn::Config::new(&mut ram)).unwrap();
        store.cleanup().unwrap();
        let after = chip(&mut driver).counts();
        let bytes = (after.bytes - after.unanswered) - (before.bytes - before.unanswered);
        // One more pass would add 512 pages of 64 bytes, each with 4 bytes of addresses.
        assert_eq!(
            (bytes, after.page_writes - before.page_writes),
            (178_440, 510)
        );
    }
}

/// Holds the table in docs/txn.md.
#[test]
fn the_first_boot_takes_as_long_as_the_manual_says() {
    let mut table = String::new();
    for (name, part) in [("24C256", Chip::C256), ("M24M02", Chip::M24M02)] {
        for calls in ["open and cleanup", "format"] {
            let (mut driver, mut ram) = (plain(part), [0; 1024]);
            let config = txn::Config::new(&mut ram);
            match calls {
                "format" => Store::format(&mut driver, config).map(drop),
                _ => Store::open(&mut driver, config).and_then(|mut store| store.cleanup()),
            }
            .unwrap();
            let counts = chip(&mut driver).counts();
            // Polls that get no answer fall inside a write cycle.
            let clocks = 9 * (counts.bytes - counts.unanswered);
            let writing_ms = counts.page_writes * u64::from(part.write_ms);
            let [slow, fast] = [100, 400].map(|khz| (clocks / khz + writing_ms + 500) / 1000);
            table += &format!("| {name} | {calls} | {slow} s | {fast} s |\n");
        }
    }
    let manual = include_str!("../../docs/txn.md").replace("\r\n", "\n");
    assert!(manual.contains(&table), "{table}");
}
