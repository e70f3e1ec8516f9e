//! Committed writes under faults, against a plain record of what was acknowledged.

use std::cell::Cell;

use fastrand::Rng;
use nvkeep::asf::Store;
use nvkeep::{DeviceError, Error, Flash, FlashGeometry};
use nvkeep_sim::campaign::Subject;
use nvkeep_sim::{Device, SimFlash};

use super::vendor::Vendor;
use super::{Data, ROW, Rig, SLOT, get, put, read_all, some_data};

pub const UNSEEN_CUT: &str = "a cut program that reads blank";
pub const WORN_CELL: &str = "a worn cell stops writes";
pub const NO_ROOM: &str = "cuts have used up a copy's free slots";
pub const ZEROS: &str = "a cut erase looks like ASF's row";
pub const LOST_PAGE: &str = "a page that ASF lost";
pub const MISSED_ERASE: &str = "a missed erase that reads blank";

#[derive(Clone)]
pub struct Model {
    /// For each page, what it may read as. The last entry is the latest write.
    allowed: Vec<Vec<Data>>,
    boots: u64,
    /// What the simulator knows and the store cannot: pages that one of the limits applies to.
    exposed: Vec<(usize, &'static str)>,
    /// The slots, and pages, of programs that a cut left unstable.
    weak: Vec<(usize, usize)>,
    /// The row of the latest program or erase.
    last_row: usize,
}

pub struct Workload {
    pub rig: Rig,
    pub start: SimFlash,
    pub allowed: Vec<Vec<Data>>,
    /// The pages that ASF has lost.
    pub lost: Vec<usize>,
    pub writes: usize,
    /// All of the workload's writes go to page 0.
    pub is_hot: bool,
    /// The planted bug: a move erases its source first.
    pub erases_early: bool,
    limit: Cell<Option<&'static str>>,
}

/// Notes in the model what each operation means for the limits.
struct Watched<'a> {
    flash: &'a mut SimFlash,
    model: &'a mut Model,
    workload: &'a Workload,
}

impl Watched<'_> {
    fn is_weak(&self, offset: usize) -> bool {
        self.flash
            .unstable()
            .any(|span| span == (offset..offset + SLOT))
    }

    fn expose_group(&mut self, page: usize, limit: &'static str) {
        let per_row = self.workload.rig.per_row;
        let first = page / per_row * per_row;
        let pages = (first..first + per_row).map(|page| (page, limit));
        self.model.exposed.extend(pages);
    }

    /// The row of `page`, if it is still as ASF left it.
    fn vendor_row(&self, page: u8) -> Option<&[u8]> {
        let mut rows = self
            .flash
            .image()
            .chunks(ROW)
            .zip(self.workload.start.image().chunks(ROW));
        let is_vendors = |row: &[u8]| row[0] == page && matches!(row[2..4], [0, 0] | [255, 255]);
        rows.find_map(|(now, then)| (now == then && is_vendors(now)).then_some(now))
    }

    /// Whether `row` is one of two with the same group, and is erased for want of a free slot
    /// although the other is weak.
    fn is_erased_on_a_guess(&self, row: usize) -> bool {
        let (flash, rig) = (&self.flash, self.workload.rig);
        let head = |row: usize| flash.image()[row * ROW];
        let is_used_up =
            |row| (2..4).all(|slot| flash.is_damaged((row * ROW + slot * SLOT) as u32));
        let weak = |row| {
            (0..4)
                .filter(|slot| self.is_weak(row * ROW + slot * SLOT))
                .count()
        };
        let is_take_over =
            rig.per_row == 2 && (0..rig.pages() as u8).any(|page| self.vendor_row(page).is_some());
        let mut twins = (0..rig.rows).filter(|&twin| twin != row && head(twin) == head(row));
        twins.any(|twin| match flash.is_half_erased(twin) {
            true => is_used_up(row),
            false => is_used_up(twin) && weak(twin) + usize::from(is_take_over) >= 2,
        })
    }
}

impl Flash for Watched<'_> {
    fn geometry(&self) -> FlashGeometry {
        self.flash.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.flash.read(offset, buf)
    }

    fn mapped(&self) -> Option<&[u8]> {
        self.flash.mapped()
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        if !self.flash.faults().is_powered() {
            return Err(DeviceError::Failed);
        }
        let (at, page) = (offset as usize, usize::from(data[0] & 0x7F));
        self.model.last_row = at / ROW;
        if self.workload.erases_early && at.is_multiple_of(ROW) {
            let source = self
                .flash
                .image()
                .chunks(ROW)
                .position(|row| row[0] == data[0]);
            source.map_or(Ok(()), |row| self.flash.erase(row as u32, 1))?;
        }
        let was_weak = self.is_weak(at);
        if was_weak && !self.workload.rig.cautious {
            self.model.exposed.push((page, UNSEEN_CUT));
        }
        if self.flash.is_half_erased(at / ROW)
            && self
                .flash
                .hidden_missed_erases()
                .contains(&(offset / ROW as u32))
        {
            self.model.exposed.push((page, MISSED_ERASE));
        }
        let outcome = self.flash.program(offset, data);
        if !was_weak && self.is_weak(at) {
            self.model.weak.push((at, page));
        }
        outcome
    }

    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        if !self.flash.faults().is_powered() {
            return Err(DeviceError::Failed);
        }
        let row = first_page as usize;
        self.model.last_row = row;
        if self.is_erased_on_a_guess(row) {
            self.expose_group(self.flash.image()[row * ROW].into(), NO_ROOM);
        }
        let outcome = self.flash.erase(first_page, count);
        let head = &self.flash.image()[row * ROW..][..5];
        if let Some(rival) = self.vendor_row(head[0]).filter(|_| outcome.is_err())
            && (rival[..5] == [0; 5] || (head[0] != 0 && head[2..4] == [0; 2]))
            && rival.as_ptr() != head.as_ptr()
        {
            self.expose_group(head[0].into(), ZEROS);
        }
        outcome
    }
}

fn read_each(store: &mut Store<impl Flash>) -> Vec<Option<Data>> {
    (0..store.page_count())
        .map(|page| get(store, page.into()).ok())
        .collect()
}

impl Workload {
    pub fn new(rig: Rig, (start, pages): (SimFlash, Vec<Data>), writes: usize) -> Self {
        let allowed = pages.into_iter().map(|data| vec![data]).collect();
        Self {
            rig,
            start,
            allowed,
            writes,
            lost: Vec::new(),
            is_hot: false,
            erases_early: false,
            limit: Cell::new(None),
        }
    }

    /// One boot. It first repeats the write in flight, or takes it back, as applications do.
    fn boot(&self, flash: &mut SimFlash, model: &mut Model, writes: usize) -> Result<(), String> {
        self.limit.set(None);
        model.boots += 1;
        let mut rng = Rng::with_seed(flash.faults().operations() + model.boots);
        let doubtful = model.allowed.iter().position(|allowed| allowed.len() > 1);
        let again = doubtful.map(|page| (page, *rng.choice(&model.allowed[page]).unwrap()));
        let mut again = again.filter(|_| rng.bool());

        let watched = Watched {
            flash,
            model,
            workload: self,
        };
        let mut store =
            Store::open(watched, self.rig.config()).map_err(|why| format!("open: {why}"))?;
        for count in 0..=writes {
            if count == 0 || count == writes {
                let pages = read_each(&mut store);
                if !store.flash().flash.faults().is_powered() {
                    return Ok(());
                }
                self.compare(store.flash_mut(), &pages)?;
            }
            if count < writes {
                let page = if self.is_hot && rng.u8(..8) != 0 {
                    0
                } else {
                    rng.usize(..self.rig.pages())
                };
                let (page, data) = again.take().unwrap_or((page, some_data(&mut rng)));
                if !self.write(&mut store, page, data)? {
                    return Ok(());
                }
            }
        }
        let (ours, flash) = (read_all(&mut store).unwrap(), &store.flash().flash);
        if flash.worn_cells().count() == 0 && Vendor::read_at_rest(self.rig, flash.image())? != ours
        {
            return Err("ASF reads something else".into());
        }
        Ok(())
    }

    /// False if power failed.
    fn write(&self, store: &mut Store<Watched>, page: usize, data: Data) -> Result<bool, String> {
        store.flash_mut().model.allowed[page].push(data);
        let before = store.flash().flash.faults().operations();
        let mut outcome: Result<(), Error> = put(store, page, &data);
        if outcome.is_err() && store.flash().flash.faults().is_powered() {
            outcome = put(store, page, &data);
        }
        let Watched { flash, model, .. } = store.flash_mut();
        match outcome {
            _ if !flash.faults().is_powered() => return Ok(false),
            Ok(()) => {
                model.allowed[page] = vec![data];
                model
                    .exposed
                    .retain(|&exposed| exposed != (page, LOST_PAGE));
            }
            Err(why) => {
                // The limit is that writes stop. Nothing may be lost, now or after a reset.
                let mut rebooted = SimFlash::clone(flash);
                rebooted.power_on();
                let pages = read_each(&mut self.rig.open(&mut rebooted));
                let is_worn = flash.worn_cells().any(|(at, _)| at / ROW == model.last_row);
                self.compare(store.flash_mut(), &pages)?;
                self.limit.set(is_worn.then_some(WORN_CELL));
                return Err(format!("writing page {page} fails twice: {why}"));
            }
        }
        let reads_blank = |at: usize| flash.image()[at..][..SLOT].iter().all(|&byte| byte == 0xFF);
        let hides_newer = model
            .weak
            .iter()
            .any(|&(at, weak)| weak == page && reads_blank(at));
        if flash.faults().operations() == before && hides_newer && !self.rig.cautious {
            model.exposed.push((page, UNSEEN_CUT));
        }
        Ok(true)
    }

    fn compare(&self, watched: &mut Watched, pages: &[Option<Data>]) -> Result<(), String> {
        let Watched { flash, model, .. } = watched;
        let wrong = (0..pages.len())
            .filter(|&page| !pages[page].is_some_and(|data| model.allowed[page].contains(&data)));
        let wrong: Vec<_> = wrong.collect();
        let limit_of = |page: &usize| {
            let exposed = model.exposed.iter().find(|(exposed, _)| exposed == page);
            exposed.map(|(_, limit)| *limit)
        };
        if let Some(page) = wrong.first() {
            self.limit
                .set(limit_of(page).filter(|_| wrong.iter().all(|page| limit_of(page).is_some())));
            return Err(format!("boot {}: pages {wrong:?} are wrong", model.boots));
        }
        // Only unstable cells, or a write that failed, let a page change its mind.
        if flash.unstable().count() == 0 && flash.faults().is_powered() {
            model.allowed = pages.iter().flatten().map(|&data| vec![data]).collect();
            model.exposed.retain(|&(_, limit)| limit == LOST_PAGE);
            model.weak.clear();
        }
        Ok(())
    }
}

impl Subject for Workload {
    type Device = SimFlash;
    type Model = Model;

    fn prepare(&self) -> (SimFlash, Model) {
        let allowed = self.allowed.clone();
        (
            self.start.clone(),
            Model {
                allowed,
                boots: 0,
                exposed: self.lost.iter().map(|&page| (page, LOST_PAGE)).collect(),
                weak: vec![],
                last_row: 0,
            },
        )
    }

    fn work(&self, flash: &mut SimFlash, model: &mut Model) -> Result<(), String> {
        self.boot(flash, model, self.writes)
    }

    fn resume(&self, flash: &mut SimFlash, model: &mut Model) -> Result<(), String> {
        self.boot(flash, model, 3)
    }

    fn known_limit(&self, _: &[SimFlash], _: &Model) -> Option<&'static str> {
        self.limit.take()
    }
}
