//! Regions that ST's driver and our releases wrote.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use nvkeep_sim::{Device, Fault, SimFlash};
use serde_json::Value;
use xtask::shell::files;

use crate::support::{EXAMPLE, Family, Setup};
use crate::vendor::Vendor;

struct Image {
    bytes: Vec<u8>,
    family: Family,
    table: Vec<u16>,
    values: BTreeMap<u16, u16>,
    in_flight: BTreeMap<u16, u16>,
}

impl Image {
    fn load(path: &Path) -> Self {
        let notes = fs::read_to_string(path.with_extension("json")).unwrap();
        let notes: Value = serde_json::from_str(&notes).unwrap();
        let pairs = |key: &str| {
            let pairs = notes[key].as_object().into_iter().flatten();
            let hex = |value: &Value| u16::from_str_radix(&value.as_str().unwrap()[2..], 16);
            pairs
                .map(|(address, value)| (address.parse().unwrap(), hex(value).unwrap()))
                .collect()
        };
        let is_f4 = notes["variant"].as_str().unwrap().contains("f4");
        Self {
            bytes: fs::read(path).unwrap(),
            family: if is_f4 { Family::F4 } else { Family::F1 },
            table: serde_json::from_value(notes["table"].clone()).unwrap(),
            values: pairs("values"),
            in_flight: pairs("in_flight"),
        }
    }

    fn setup(&self) -> Setup<'_> {
        Setup::new(self.family, self.bytes.len() as u32 / 2, &self.table)
    }

    /// Boots, and holds what we and ST's driver then read against the notes.
    fn check(&self, setup: Setup, flash: &mut SimFlash, name: &Path) -> Vec<Option<u16>> {
        let (values, table) = (setup.values(flash), &self.table);
        setup.boot(flash, |store| {
            let outside = self
                .values
                .iter()
                .filter(|(address, _)| !table.contains(address));
            outside.for_each(|(&address, &value)| assert_eq!(store.read(address), Ok(Some(value))));
        });
        let vendor = Vendor { flash, table };
        assert!(vendor.is_at_rest(), "{name:?}");
        for (address, &value) in table.iter().zip(&values) {
            let is_new = value.is_some() && value == self.in_flight.get(address).copied();
            let is_old = value == self.values.get(address).copied();
            assert!(is_old || is_new, "{name:?}: {address} is {value:x?}");
            assert_eq!(vendor.read(*address), value, "{name:?}: {address}");
        }
        values
    }
}

#[test]
fn every_image_opens_and_takes_writes() {
    let folders = ["tests/fixtures/st-classic", "tests/fixtures/classic"];
    let paths = folders.map(|folder| files(folder, "bin").unwrap()).concat();
    assert_eq!(paths.len(), 22);
    for path in paths {
        let image = Image::load(&path);
        for setup in [image.setup(), image.setup().unmapped()] {
            let mut flash = SimFlash::with_image(setup.part(), &image.bytes);
            let mut values = image.check(setup, &mut flash, &path);
            let operations = flash.faults().operations();
            assert_eq!(setup.values(&mut flash), values);
            assert_eq!(flash.faults().operations(), operations, "{path:?}");
            if setup.is_mapped {
                setup.churn(&mut flash, image.table[0], 77);
                values[0] = Some(77);
                assert_eq!(setup.values(&mut flash), values, "{path:?}");
            }
        }
    }
}

#[test]
fn cuts_in_the_recovery_of_an_image_lose_nothing() {
    let mut cuts = 0;
    for path in files("tests/fixtures/st-classic", "bin").unwrap() {
        let image = Image::load(&path);
        let setup = image.setup();
        let start = SimFlash::with_image(setup.part(), &image.bytes);
        let mut recovered = start.clone();
        setup.values(&mut recovered);
        for after in 0..recovered.faults().operations() {
            for &fault in Fault::CUTS {
                let mut flash = start.clone();
                flash.faults_mut().schedule(after, fault);
                _ = nvkeep::classic::Store::open(&mut flash, setup.config());
                image.check(setup, &mut flash, &path);
                cuts += 1;
            }
        }
    }
    assert!(cuts > 200, "{cuts}");
}

#[test]
fn the_documented_bytes_are_what_we_write() {
    for (family, slots) in [
        (Family::F1, &[0, 0xFFFF, 0x5355, 0xFFFF, 0x1234, 0x5555][..]),
        (Family::F4, &[0, 0xFFFF, 0x1234, 0x5555]),
    ] {
        let setup = Setup::new(family, 64, EXAMPLE);
        let mut flash = setup.blank();
        setup.boot(&mut flash, |store| store.write(0x5555, 0x1234).unwrap());
        let page = [&[0, 0x00FF, 0, 0xFFFF], slots].concat();
        assert_eq!(flash.image(), setup.with_pages([&page, &[]]).image());
    }
}
