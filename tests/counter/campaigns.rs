//! Every write is struck by a fault, several times in a row.

use fastrand::Rng;
use nvkeep::counter::{CountError, Counter};
use nvkeep::i2c::{Chip, Config, Driver};
use nvkeep::{Eeprom, Error};
use nvkeep_sim::campaign::{Campaign, Subject};
use nvkeep_sim::i2c::SimChip;
use nvkeep_sim::{Device, Fault, SimEeprom};

use crate::support::{Access, PARTS, blank, boot, counted, rigged};

#[derive(Clone)]
struct Workload {
    eeprom: SimEeprom,
    steps: u32,
    formats: bool,
    /// The planted bug: the previous header is erased before the next is written.
    erases_early: bool,
}

#[derive(Clone)]
struct Model {
    count: u32,
    /// What the count is if the step in flight was stored.
    in_flight: Option<u32>,
    rng: Rng,
}

impl Model {
    fn settle(&mut self, found: u32) -> Result<(), String> {
        if found != self.count && Some(found) != self.in_flight {
            return Err(format!(
                "the count is {found}, not {} or {:?}",
                self.count, self.in_flight
            ));
        }
        (self.count, self.in_flight) = (found, None);
        Ok(())
    }

    fn count_on<E: Eeprom>(
        &mut self,
        eeprom: E,
        steps: u32,
        sim: fn(&mut E) -> &SimEeprom,
    ) -> Result<(), String> {
        let mut counter = Counter::open(eeprom).map_err(|error| format!("open gives {error:?}"))?;
        self.settle(counter.count())?;
        for _ in 0..steps {
            let amount = match self.rng.u8(..40) {
                0 => self.rng.u32(2..20),
                1 => self.rng.u32(..1 << 24),
                _ => 1,
            };
            let was_scheduled = sim(counter.eeprom_mut()).faults().is_scheduled();
            let result = counter.add(amount);
            let eeprom = sim(counter.eeprom_mut());
            let was_struck = was_scheduled && !eeprom.faults().is_scheduled();
            let has_worn_cells = eeprom.worn_cells().next().is_some();
            match result {
                Ok(()) => self.count += amount,
                Err(CountError::Store(Error::Write)) if !eeprom.faults().is_powered() => {
                    self.in_flight = Some(self.count + amount);
                    return Ok(());
                }
                Err(CountError::Store(Error::Busy)) if was_struck => {}
                // A cell may be bad without a mark, if the bitmap is worn or the mark was struck.
                Err(CountError::Store(Error::Write)) if was_struck || has_worn_cells => {}
                Err(CountError::WornOut) => {
                    let health = counter.health(1).map_err(|error| error.to_string())?;
                    if health.retired + 1 < health.cells || health.retired > 4 {
                        return Err(format!("worn out with {health:?}"));
                    }
                }
                Err(error) => return Err(format!("add gives {error:?}")),
            }
            self.settle(counter.count())?;
        }
        Ok(())
    }
}

impl Workload {
    fn new(eeprom: SimEeprom) -> Self {
        let geometry = eeprom.geometry();
        let steps = 2 * geometry.size / geometry.page_size;
        Self {
            eeprom,
            steps,
            formats: false,
            erases_early: false,
        }
    }

    fn run(&self, eeprom: &mut SimEeprom, model: &mut Model, steps: u32) -> Result<(), String> {
        if !self.erases_early {
            return model.count_on(eeprom, steps, |eeprom| eeprom);
        }
        let mut previous = None;
        let buggy = rigged(eeprom, |eeprom, access| {
            if let Access::Write(offset, _) = access
                && let Some(page) = previous.replace(offset / 16 * 16)
            {
                eeprom.write(page, &[0xFF; 16])?;
            }
            access.pass_to(eeprom)
        });
        model.count_on(buggy, steps, |buggy| buggy.0)
    }
}

impl Subject for Workload {
    type Device = SimEeprom;
    type Model = Model;

    fn prepare(&self) -> (SimEeprom, Model) {
        let mut eeprom = self.eeprom.clone();
        let count = boot(&mut eeprom).count();
        (
            eeprom,
            Model {
                count,
                in_flight: None,
                rng: Rng::with_seed(self.steps.into()),
            },
        )
    }

    fn work(&self, eeprom: &mut SimEeprom, model: &mut Model) -> Result<(), String> {
        if !self.formats {
            return self.run(eeprom, model, self.steps);
        }
        match Counter::format(eeprom) {
            Ok(_) => model.count = 0,
            Err(_) => model.in_flight = Some(0),
        }
        Ok(())
    }

    fn resume(&self, eeprom: &mut SimEeprom, model: &mut Model) -> Result<(), String> {
        // The damage differs from trial to trial, and so then does what follows.
        let sum: u64 = eeprom.image().iter().map(|&byte| u64::from(byte)).sum();
        model.rng = Rng::with_seed(model.rng.u64(..) ^ sum);
        let steps = [1, 2, 3, self.steps / 2][model.rng.usize(..4)];
        self.run(eeprom, model, steps)
    }
}

/// Two laps on the bus-level chip, through the driver.
struct OverI2c(Chip, Config);

impl OverI2c {
    fn run(&self, chip: &mut SimChip, model: &mut Model, steps: u32) -> Result<(), String> {
        let driver = Driver::new(chip, self.1).unwrap();
        model.count_on(driver, steps, |driver| driver.bus_mut().memory())
    }
}

impl Subject for OverI2c {
    type Device = SimChip;
    type Model = Model;

    fn prepare(&self) -> (SimChip, Model) {
        let model = Model {
            count: 0,
            in_flight: None,
            rng: Rng::with_seed(self.0.size.into()),
        };
        (SimChip::new(self.0).unwrap(), model)
    }

    fn work(&self, chip: &mut SimChip, model: &mut Model) -> Result<(), String> {
        self.run(chip, model, 14)
    }

    fn resume(&self, chip: &mut SimChip, model: &mut Model) -> Result<(), String> {
        let steps = model.rng.u32(1..5);
        self.run(chip, model, steps)
    }
}

fn every_fault() -> Campaign {
    let mut campaign = Campaign::new(&[Fault::CUTS, Fault::FAILURES].concat());
    campaign.max_in_a_row = 4;
    campaign
}

#[test]
fn two_laps_from_blank() {
    for (size, page_size) in PARTS {
        let report = every_fault()
            .sized(7, 2)
            .run(&Workload::new(blank(size, page_size)));
        report.assert_clean(&format!("{size} bytes in pages of {page_size}"));
    }
}

#[test]
fn through_the_driver() {
    let over_a_block_edge = Config::new(Chip::C04).region(0xC0..0x140);
    let in_pieces = Config::new(Chip::C32).region(0..256).max_transfer(6);
    for (name, part, config) in [
        ("24C01", Chip::C01, Config::new(Chip::C01).region(0..64)),
        ("24C04, over a block edge", Chip::C04, over_a_block_edge),
        (
            "24C32, headers in pieces",
            Chip::C32,
            in_pieces.fixed_delay(),
        ),
    ] {
        let report = every_fault().sized(6, 2).run(&OverI2c(part, config));
        report.assert_clean(name);
    }
}

#[test]
fn separate_erases_and_programs() {
    let mut eeprom = blank(100, 1);
    eeprom.separate_steps();
    every_fault()
        .sized(6, 2)
        .run(&Workload::new(eeprom))
        .assert_clean("separate steps");
}

#[test]
fn twelve_arbitrary_pages_in_a_row() {
    for (size, page_size) in [(58, 1), (64, 16)] {
        let mut campaign = Campaign::new(&[Fault::Scrambled]);
        campaign.max_in_a_row = 12;
        let report = campaign
            .sized(4, 6)
            .run(&Workload::new(blank(size, page_size)));
        report.assert_clean(&format!("up to 12 cuts in a row, pages of {page_size}"));
    }
}

#[test]
fn hundreds_of_cuts_in_a_row() {
    for (size, page_size) in PARTS {
        let report =
            Campaign::new(Fault::CUTS).run_long(&Workload::new(blank(size, page_size)), 6, 300);
        report.assert_clean(&format!("long runs, {size} bytes in pages of {page_size}"));
    }
}

#[test]
fn cuts_while_cells_are_retired() {
    for (size, page_size, bad_pages) in [(200, 1, [30, 75, 117]), (192, 16, [1, 4, 9])] {
        let mut eeprom = blank(size, page_size);
        for (page, writes) in bad_pages.into_iter().zip([0, 1, 0]) {
            eeprom.set_endurance(page, writes);
        }
        let report = Campaign::new(Fault::CUTS)
            .sized(2, 2)
            .run(&Workload::new(eeprom));
        report.assert_clean(&format!("failing cells, pages of {page_size}"));
    }
}

#[test]
fn format_leaves_the_old_count_or_zero() {
    for (size, page_size) in [(100, 1), (48, 8), (96, 16)] {
        let mut workload = Workload::new(counted(size, page_size, 300));
        workload.formats = true;
        let report = every_fault().sized(20, 5).run(&workload);
        report.assert_clean(&format!("format, pages of {page_size}"));
    }
}

#[test]
fn a_planted_ordering_bug_is_caught() {
    let mut workload = Workload::new(blank(96, 16));
    workload.erases_early = true;
    let report = Campaign::new(&[Fault::CleanCut]).run(&workload);
    assert!(report.operations > 0, "the bug must not show without a cut");
    assert!(
        report
            .failures
            .iter()
            .any(|failure| failure.contains("the count is")),
        "{report}"
    );
}
