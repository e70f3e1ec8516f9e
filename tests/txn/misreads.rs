//! Reads that go wrong while the cells are sound, and a chip that does not answer for a while.

use std::ops::Range;

use nvkeep::txn::{Error, Integrity, Store};
use nvkeep::{DeviceError, Eeprom, EepromGeometry};
use nvkeep_sim::{Device, Fault, Misread, SimEeprom};

use crate::support::{HEADER, Rig};

const RIG: Rig = Rig::new(20 * 32, 32, 4);
/// The block that goes home first.
const LEAVING: u32 = 2;

/// A boot, a rollback, and a commit of version 2 of block 0. Tells whether that was acknowledged.
fn work(eeprom: impl Eeprom) -> bool {
    let mut ram = RIG.ram();
    let outcome = Store::open(eeprom, RIG.config(&mut ram)).and_then(|mut store| {
        store.cleanup()?;
        store.write(1, &RIG.value(1, 2))?;
        store.rollback()?;
        for block in [1, LEAVING + 1] {
            let (status, bytes) = RIG.get(&mut store, block);
            assert_eq!((status?, bytes), (Integrity::Intact, RIG.value(block, 1)));
        }
        store.write(0, &RIG.value(0, 2))?;
        store.commit()
    });
    assert!(
        matches!(outcome, Ok(()) | Err(Error::Common(_))),
        "{outcome:?}"
    );
    outcome.is_ok()
}

/// Every block must read as before `work`, but for block 0.
#[track_caller]
fn assert_nothing_is_lost(start: &SimEeprom, eeprom: &mut SimEeprom, has_committed: bool) {
    let read_all = |eeprom: &mut SimEeprom| {
        RIG.boot(eeprom, |store| {
            store.cleanup().unwrap();
            Vec::from_iter((0..RIG.blocks()).map(|block| RIG.get(store, block)))
        })
    };
    let (mut expected, found) = (read_all(&mut start.clone()), read_all(eeprom));
    if has_committed || found[0] != expected[0] {
        expected[0] = (Ok(Integrity::Intact), RIG.value(0, 2));
    }
    assert_eq!(found, expected);
}

fn ruined(page: u32) -> SimEeprom {
    let mut eeprom = RIG.filled();
    RIG.scramble(&mut eeprom, page);
    eeprom
}

#[test]
fn no_run_of_misreads_costs_a_block() {
    let front_header = RIG.buffer_page(LEAVING, HEADER);
    for start in [
        RIG.filled(),
        ruined(0),
        ruined(RIG.check_page(0)),
        ruined(front_header),
    ] {
        let mut undisturbed = start.clone();
        assert!(work(&mut undisturbed));
        for after in 0..undisturbed.faults().reads() - start.faults().reads() {
            for (&how, count) in Misread::ALL
                .iter()
                .flat_map(|how| [1, 4, 30].map(|count| (how, count)))
            {
                let mut eeprom = start.clone();
                eeprom.faults_mut().misread(after, count, how);
                let has_committed = work(&mut eeprom);
                assert!(has_committed || count > 1, "one misread fails a call");
                assert_nothing_is_lost(&start, &mut eeprom, has_committed);
            }
        }
    }
}

/// In the transfers with these numbers it reads 0xFF, takes nothing, and reports success.
struct Silent {
    eeprom: SimEeprom,
    during: Range<u32>,
    transfers: u32,
}

impl Silent {
    fn new(eeprom: &SimEeprom, during: Range<u32>) -> Self {
        Self {
            eeprom: eeprom.clone(),
            during,
            transfers: 0,
        }
    }

    fn answers(&mut self) -> bool {
        self.transfers += 1;
        !self.during.contains(&(self.transfers - 1))
    }
}

impl Eeprom for Silent {
    fn geometry(&self) -> EepromGeometry {
        self.eeprom.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        buf.fill(0xFF);
        match self.answers() {
            true => self.eeprom.read(offset, buf),
            false => Ok(()),
        }
    }

    fn write(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        match self.answers() {
            true => self.eeprom.write(offset, data),
            false => Ok(()),
        }
    }
}

#[test]
fn a_silent_chip_may_wake_at_any_moment() {
    let mut half_formatted = RIG.filled();
    half_formatted.faults_mut().schedule(3, Fault::CleanCut);
    assert!(Store::format(&mut half_formatted, RIG.config(&mut RIG.ram())).is_err());
    half_formatted.power_on();
    for start in [RIG.filled(), half_formatted] {
        for ignored in 0..6 * RIG.pages() {
            let (mut chip, mut ram) = (Silent::new(&start, 0..ignored), RIG.ram());
            let _ = Store::open(&mut chip, RIG.config(&mut ram)).map(|mut store| store.cleanup());
            assert_nothing_is_lost(&start, &mut chip.eeprom, false);
        }
    }
}

/// A store that begins three pages into a region that is otherwise blank.
fn moved() -> (Rig, SimEeprom) {
    let rig = Rig::new(RIG.size + 20 * RIG.page_size, RIG.page_size, RIG.buffers);
    let mut eeprom = rig.blank();
    eeprom.poke(3 * RIG.page_size, RIG.filled().image());
    (rig, eeprom)
}

/// The probe may land on the first four bytes. Nothing else may change.
#[track_caller]
fn assert_cleanup_refuses<E: Eeprom>(rig: Rig, chip: &mut E, cells: fn(&E) -> &SimEeprom) {
    let (before, mut ram) = (cells(chip).image().to_vec(), rig.ram());
    let opened = Store::open(&mut *chip, rig.config(&mut ram));
    assert!(opened.and_then(|mut store| store.cleanup()).is_err());
    assert_eq!(cells(chip).image()[4..], before[4..]);
}

#[test]
fn a_moved_store_that_seemed_blank_is_not_formatted() {
    let (rig, start) = moved();
    for count in 0..5 * rig.pages() {
        assert_cleanup_refuses(rig, &mut Silent::new(&start, 0..count), |chip| &chip.eeprom);
        for (after, &how) in
            (0..6).flat_map(|after| Misread::ALL.iter().map(move |how| (after, how)))
        {
            let mut eeprom = start.clone();
            eeprom.faults_mut().misread(after, count.into(), how);
            assert_cleanup_refuses(rig, &mut eeprom, |eeprom| eeprom);
        }
    }
}

#[test]
fn one_misread_does_not_stop_the_first_boot() {
    let boot = |eeprom: &mut SimEeprom| Store::open(eeprom, RIG.config(&mut RIG.ram()))?.cleanup();
    let mut undisturbed = RIG.blank();
    boot(&mut undisturbed).unwrap();
    // From the probe on. Before it, a misread makes the region seem varied, and the call fails.
    for after in 2 * (RIG.pages() + 2) + 1..undisturbed.faults().reads() as u32 {
        for &how in Misread::ALL {
            let mut eeprom = RIG.blank();
            eeprom.faults_mut().misread(after.into(), 1, how);
            assert_eq!(boot(&mut eeprom), Ok(()), "{how:?} after {after}");
            assert_eq!(eeprom.image(), undisturbed.image());
        }
    }
}

#[test]
fn a_blank_block_does_not_go_home_to_a_silent_chip() {
    let mut start = RIG.filled();
    RIG.boot(&mut start, |store| {
        store.write(LEAVING, &[0xFF; 32]).unwrap();
        store.commit().unwrap();
        (3..6).for_each(|block| RIG.put(store, block, 1));
    });
    let mut undisturbed = Silent::new(&start, 0..0);
    assert!(work(&mut undisturbed));
    for first in 0..undisturbed.transfers {
        for count in [1, 2, 3, 30] {
            let mut chip = Silent::new(&start, first..first + count);
            let has_committed = work(&mut chip);
            assert_nothing_is_lost(&start, &mut chip.eeprom, has_committed);
        }
    }
}

#[test]
fn a_blank_chip_that_takes_no_write_is_not_taken_for_formatted() {
    let (chip, mut ram) = (Silent::new(&RIG.blank(), 0..u32::MAX), RIG.ram());
    let mut store = Store::open(chip, RIG.config(&mut ram)).unwrap();
    assert_eq!(store.cleanup(), Err(nvkeep::Error::Write.into()));
    assert_eq!(store.check(), Err(Error::Uninitialised));
}
