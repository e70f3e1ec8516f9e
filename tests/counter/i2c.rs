//! The counter on a 24Cxx, through the driver and the bus-level chip.

use std::ops::Range;
use std::time::Duration;

use nvkeep::Error;
use nvkeep::counter::Counter;
use nvkeep::i2c::{Chip, Config, Driver};
use nvkeep_sim::i2c::{SimChip, WriteProtect};

use crate::support::count_up;

fn open(chip: &mut SimChip, config: Config) -> Result<Counter<Driver<&mut SimChip>>, Error> {
    Counter::open(Driver::new(chip, config)?)
}

#[test]
fn a_count_is_one_page_write_and_stays_inside_a_region_over_a_block_edge() {
    let parts: [(Chip, Range<u32>); 3] = [
        (Chip::C16, 0x1C0..0x260),
        (Chip::LC1025, 0xFE00..0x1_0300),
        (Chip::M24M02, 0x2_FC00..0x3_0600),
    ];
    for (part, region) in parts {
        let mut chip = SimChip::new(part).unwrap();
        let config = Config::new(part).region(region.clone());
        count_up(&mut open(&mut chip, config).unwrap(), 80);
        assert_eq!(open(&mut chip, config).unwrap().count(), 80);
        // Three more for the first count: it tries the chip, and writes a header of 0.
        assert_eq!(chip.counts().page_writes, 83);
        let pages = chip.memory().image().chunks(part.page_size.into());
        let used: Vec<_> = (0..)
            .step_by(part.page_size.into())
            .zip(pages)
            .filter(|(_, page)| page.iter().any(|&byte| byte != 0xFF))
            .map(|(start, _)| start)
            .collect();
        let cells = region.step_by(part.page_size.into()).take(8);
        assert_eq!(used, cells.collect::<Vec<u32>>());
    }
}

#[test]
fn a_protected_chip_is_a_prompt_error_however_large_it_is() {
    for protection in [WriteProtect::Acknowledges, WriteProtect::Refuses] {
        let (mut chip, config) = (SimChip::new(Chip::C256).unwrap(), Config::new(Chip::C256));
        count_up(&mut open(&mut chip, config).unwrap(), 5);
        chip.write_protect = protection;
        let mut counter = open(&mut chip, config).unwrap();
        let start = counter.eeprom_mut().bus_mut().counts().time;
        assert_eq!(counter.increment(), Err(Error::Write.into()));
        let chip = counter.eeprom_mut().bus_mut();
        let modelled = chip.counts().time - start;
        assert!(modelled < Duration::from_millis(400), "{modelled:?}");
        chip.write_protect = WriteProtect::Off;
        counter.increment().unwrap();
        assert_eq!(
            (counter.count(), counter.health(1).unwrap().retired),
            (6, 0)
        );
    }
}

#[test]
fn an_absent_chip_is_never_taken_for_blank() {
    let mut chip = SimChip::new(Chip::C02).unwrap();
    let elsewhere = Config::new(Chip::C02).device(0x51);
    assert_eq!(open(&mut chip, elsewhere).err(), Some(Error::Read));
}
