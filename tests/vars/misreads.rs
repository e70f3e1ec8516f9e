//! Reads that go wrong while the cells are sound, and a chip that does not answer.

use nvkeep::vars::{Store, UNSET, ram_size};
use nvkeep::{DeviceError, Error, Flash, FlashGeometry};
use nvkeep_sim::{Device, Misread, Overwrite, SimFlash};

use crate::support::{blank, boot, part, values};

/// Stores in which either page is in use, with few changes and with a full log.
fn stores() -> impl Iterator<Item = (SimFlash, Vec<u16>)> {
    [1, 8, 11, 16].into_iter().map(|changes| {
        let mut flash = blank(64, 4);
        let expected = boot(&mut flash, |vars| {
            (0..changes).for_each(|at| vars.set(2 + at % 14, at).unwrap());
            values(vars)
        });
        (flash, expected)
    })
}

#[test]
fn a_run_of_misreads_in_an_open_or_a_compaction_costs_nothing() {
    for (start, expected) in stores() {
        for (&how, count) in Misread::ALL.iter().flat_map(|how| [(how, 1), (how, 20)]) {
            for after in 0.. {
                let (mut flash, mut expected) = (start.clone(), expected.clone());
                let end = flash.faults().reads() + after;
                flash.faults_mut().misread(after, count, how);
                if let Ok(mut vars) = Store::open(&mut flash, &mut [0; ram_size(64)]) {
                    assert_eq!(values(&mut vars), expected);
                    assert!((0..25).any(|_| vars.set(1, 7).is_ok()));
                    expected[0] = 7;
                }
                if flash.faults().reads() <= end {
                    break;
                }
                assert_eq!(boot(&mut flash, values), expected, "{how:?} after {after}");
            }
        }
    }
}

/// Ignores so many commands, and the bus then reads 0xFF.
struct Drowsy<'a>(&'a mut SimFlash, u32);

impl Drowsy<'_> {
    fn if_awake(
        &mut self,
        command: impl FnOnce(&mut SimFlash) -> Result<(), DeviceError>,
    ) -> Result<(), DeviceError> {
        match self.1.checked_sub(1) {
            Some(left) => self.1 = left,
            None => command(self.0)?,
        }
        Ok(())
    }
}

impl Flash for Drowsy<'_> {
    fn geometry(&self) -> FlashGeometry {
        self.0.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        buf.fill(0xFF);
        self.if_awake(|flash| flash.read(offset, buf))
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.if_awake(|flash| flash.program(offset, data))
    }

    fn erase(&mut self, page: u32, count: u32) -> Result<(), DeviceError> {
        self.if_awake(|flash| flash.erase(page, count))
    }
}

#[test]
fn a_silent_chip_loses_nothing_whenever_it_wakes() {
    let mut woke_in_a_set = 0;
    for (start, expected) in stores() {
        for (ignored, value) in (0..200).flat_map(|ignored| [(ignored, 7), (ignored, UNSET)]) {
            let mut part = part(64, 4);
            part.overwrite = Overwrite::Any;
            let (mut flash, mut expected) =
                (SimFlash::with_image(part, start.image()), expected.clone());
            let mut ram = [0; ram_size(64)];
            let mut vars = Store::open(Drowsy(&mut flash, ignored), &mut ram).unwrap();
            let was_silent = vars.get(2) == Ok(UNSET);
            for _ in 0..3 {
                let result = vars.set(2, value);
                assert_eq!(result.is_err(), was_silent);
                woke_in_a_set += u32::from(result == Err(Error::Read));
            }
            expected[1] = if was_silent { expected[1] } else { value };
            assert_eq!(boot(&mut flash, values), expected, "{ignored} ignored");
            boot(&mut flash, |vars| vars.set(1, 7)).unwrap();
            expected[0] = 7;
            assert_eq!(boot(&mut flash, values), expected);
        }
    }
    assert!(woke_in_a_set > 0);
}
