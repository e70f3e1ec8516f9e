//! Reads go wrong while the cells are sound.

use nvkeep::{DeviceError, Flash, FlashGeometry};
use nvkeep_sim::{Device, Misread, SimFlash};

use crate::support::{Rig, Store, Values};

#[test]
fn a_run_of_misreads_costs_nothing_in_a_boot_a_transfer_or_a_clean_up() {
    for rig in Rig::new(80, 4, 8, 7).both_ways() {
        let (start, values) = rig.about_to_transfer();
        for (&how, count) in Misread::ALL
            .iter()
            .flat_map(|how| [1, 2, 5, 9999].map(|n| (how, n)))
        {
            for after in 0.. {
                let (mut flash, mut values) = (start.clone(), values.clone());
                flash.faults_mut().misread(after, count, how);
                if let Ok(mut store) = Store::open(&rig, &mut flash, &mut Vec::new()) {
                    let read = store.read(2);
                    assert!(read.is_err() || read == Ok(Some(values[&2][0])), "{read:?}");
                    let _ = store.write(1, values[&1][0]).and_then(|_| store.clean_up());
                    if store.write(8, 8).is_ok() {
                        values.insert(8, [8, 0, 0]);
                    }
                }
                let has_struck = flash.faults().reads() - start.faults().reads() > after;
                rig.boot(&mut flash, |store| rig.assert_holds(store, &values));
                if !has_struck {
                    assert!(after > 100);
                    break;
                }
            }
        }
    }
}

/// Ignores its first commands, and reads as blank meanwhile.
struct SlowToWake<'a> {
    flash: &'a mut SimFlash,
    ignored: u32,
}

impl SlowToWake<'_> {
    fn is_awake(&mut self) -> bool {
        let is_awake = self.ignored == 0;
        self.ignored -= u32::from(!is_awake);
        is_awake
    }
}

impl Flash for SlowToWake<'_> {
    fn geometry(&self) -> FlashGeometry {
        self.flash.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        buf.fill(0xFF);
        if self.is_awake() {
            self.flash.read(offset, buf)
        } else {
            Ok(())
        }
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        if self.is_awake() {
            self.flash.program(offset, data)
        } else {
            Ok(())
        }
    }

    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        if self.is_awake() {
            self.flash.erase(first_page, count)
        } else {
            Ok(())
        }
    }
}

#[test]
fn a_chip_that_wakes_at_any_moment_loses_nothing() {
    for rig in Rig::tiny().both_layouts() {
        wake_at_every_moment(rig);
    }
}

fn wake_at_every_moment(mut rig: Rig) {
    rig.flash.overwrite = nvkeep_sim::Overwrite::Zeros;
    let (mut start, mut values) = rig.filled();
    for _half in 0..2 {
        for ignored in 0..300 {
            let mut flash = start.clone();
            let chip = SlowToWake {
                flash: &mut flash,
                ignored,
            };
            if let Ok(mut store) = Store::open(&rig, chip, &mut Vec::new()) {
                rig.assert_holds(&mut store, &values);
            }
            rig.assert_boots_with(&mut flash, &values);
        }
        rig.boot(&mut start, |store| {
            rig.write_until_transfer(store, &mut values);
            store.clean_up().unwrap();
        });
    }
}

#[test]
fn flash_that_reads_blank_for_ever_and_refuses_zeros_loses_nothing() {
    for mut rig in Rig::tiny().both_layouts() {
        rig.flash.overwrite = nvkeep_sim::Overwrite::Never;
        let (mut flash, values) = rig.filled();
        flash.faults_mut().misread(0, u64::MAX / 2, Misread::Blank);
        assert_eq!(rig.try_open(&mut flash), Err(nvkeep::Error::Write));
        rig.assert_boots_with(&mut SimFlash::with_image(rig.flash, flash.image()), &values);
    }
}

#[test]
fn only_a_format_takes_a_region_that_is_all_ecc_errors() {
    let rig = Rig::tiny();
    let mut flash = rig.blank();
    (0..512).step_by(8).for_each(|at| flash.make_unreadable(at));
    assert_eq!(rig.try_open(&mut flash), Err(nvkeep::Error::Read));
    assert_eq!(flash.faults().operations(), 0);
    rig.try_format(&mut flash).unwrap();
    rig.assert_boots_with(&mut flash, &Values::new());
}
