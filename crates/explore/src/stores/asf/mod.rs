//! ASF's pages. Item n is page n.

mod plans;
mod slots;

use nvkeep::asf::{Config, PAGE_SIZE, Store};
use nvkeep::{Error, FlashGeometry};
use nvkeep_sim::{FlashConfig, Overwrite, SimFlash};

use crate::cut::{Operation, Way};
use crate::key::Key;
use crate::model::{Change, GARBAGE, ITEMS, Model, NONE, REPORTED, Token, Values};
use crate::plan::{Call, Event, Open, Subject};
use crate::recorder::Recorder;
pub use plans::jobs;
use slots::{Slot, data_of, describe_master, token_of};

const SLOT: usize = 64;
const ROW: usize = 4 * SLOT;
const GENERATIONS: u8 = 31;
const MASTER: &[u8] = b"EEtAMORP-umE.WWR\x01\x00\x00\x01";

const UNSEEN_CUT: &str = "a cut program reads blank";
const NO_ROOM: &str = "cuts have used up a copy's free slots";
const FIRST_ERASE: &str = "a format is cut in its first erase";
const REFUSED: &str = "a cut format is refused";
const ZEROS: &str = "a cut erase looks like ASF's row";
const OWN_PAGE: &str = "the page that the bit sits in";
const FLIPPED_SEAL: &str = "a flipped seal beside its source";
const FLIPPED_NUMBER: &str = "a flipped number in a take-over";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Ours,
    /// Ours, just before a cold row has to move.
    Rotation,
    Vendor,
    Blank,
}

#[derive(Clone, Copy)]
struct Asf {
    rows: usize,
    per_row: usize,
    is_cautious: bool,
    /// Otherwise the region is mapped, as on SAM parts.
    has_ecc: bool,
    /// No cut is unstable while the cells of an earlier one still are.
    has_one_weak_place: bool,
    start: Start,
}

impl Asf {
    fn new(rows: usize, per_row: usize) -> Self {
        Self {
            rows,
            per_row,
            is_cautious: false,
            has_ecc: false,
            has_one_weak_place: false,
            start: Start::Ours,
        }
    }

    fn cautious(self) -> Self {
        Self {
            is_cautious: true,
            ..self
        }
    }

    fn with_ecc(self) -> Self {
        Self {
            has_ecc: true,
            ..self
        }
    }

    fn from(self, start: Start) -> Self {
        Self { start, ..self }
    }

    fn pages(&self) -> usize {
        (self.rows - 2) * self.per_row
    }

    fn config(&self) -> Config {
        Config::rww().pages_per_row(self.per_row as u8)
    }

    fn holding(&self, image: &[u8]) -> SimFlash {
        let mut config = FlashConfig::new(FlashGeometry {
            page_size: ROW as u32,
            page_count: self.rows as u32,
            write_size: SLOT as u32,
        });
        (config.ecc, config.mapped) = (self.has_ecc, !self.has_ecc);
        // A chip that misreads as blank is probed again.
        let is_probed = self.has_ecc && self.start == Start::Blank;
        config.overwrite = if is_probed {
            Overwrite::Any
        } else {
            Overwrite::Never
        };
        SimFlash::with_image(config, image)
    }

    /// Our store at each level of filling, as every page is written and then page 0 again.
    fn our_stores(&self, writes: usize) -> Vec<(SimFlash, Values)> {
        let (mut flash, mut values) = (self.holding(&[]), [NONE; ITEMS]);
        let mut store = Store::format(&mut flash, self.config()).expect("no fault");
        let mut stores = vec![((**store.flash()).clone(), values)];
        for (token, page) in (1..).zip((0..self.pages()).rev().chain(vec![0; writes])) {
            let outcome = store.write_page(page as u8, &data_of(token));
            outcome.and(store.commit()).expect("no fault");
            values[page] = token;
            stores.push(((**store.flash()).clone(), values));
        }
        stores
    }

    /// ASF's format, and rows that it has moved and filled, with either of its tags.
    fn vendor_stores(&self) -> Vec<(SimFlash, Values)> {
        let shapes = [(0xFF, 0), (0, self.per_row), (0, 4), (0xFF, 3)];
        let store = |(tag, used): (u8, usize)| {
            let (mut image, mut values) = (vec![0xFF; self.rows * ROW], [NONE; ITEMS]);
            for (token, at) in (1..).zip((ROW..(self.rows - 1) * ROW).step_by(SLOT)) {
                let slot = at % ROW / SLOT;
                let page = (at / ROW - 1) * self.per_row + slot % self.per_row;
                if slot < used {
                    image[at..at + 4].copy_from_slice(&[page as u8, tag, tag, tag]);
                    image[at + 4..at + SLOT].copy_from_slice(&data_of(token));
                    values[page] = token;
                } else if slot < self.per_row {
                    image[at] = page as u8;
                }
            }
            image[self.rows * ROW - SLOT..][..MASTER.len()].copy_from_slice(MASTER);
            (self.holding(&image), values)
        };
        shapes.map(store).into()
    }
}

impl Subject for Asf {
    type Memory = SimFlash;

    fn starts(&self) -> Vec<(SimFlash, Values)> {
        match self.start {
            Start::Ours => self.our_stores(4),
            Start::Rotation => {
                let mut stores = self.our_stores(4 * usize::from(GENERATIONS));
                let is_due = |row: &[u8]| row[0] == 0 && Slot(row).note() == 64 + GENERATIONS - 1;
                stores.retain(|(flash, _)| flash.image().chunks(ROW).any(is_due));
                stores
            }
            Start::Vendor => self.vendor_stores(),
            Start::Blank => {
                let used = self.our_stores(1).swap_remove(self.pages() + 1);
                vec![(self.holding(&[]), [NONE; ITEMS]), used]
            }
        }
    }

    fn boot(
        &self,
        mut device: Recorder<SimFlash>,
        formats: bool,
        run: &mut dyn FnMut(&mut dyn Open),
    ) -> Result<(), String> {
        let config = self.config().cautious(self.is_cautious);
        let config = config.checksum(self.start != Start::Vendor);
        if !formats {
            match Store::open(device.again(), config) {
                Ok(mut store) => {
                    run(&mut store);
                    return Ok(());
                }
                Err(Error::NoData) => {}
                Err(why) => return Err(why.to_string()),
            }
        }
        run(&mut Store::format(device, config).map_err(|why| why.to_string())?);
        Ok(())
    }

    fn lap(&self) -> Vec<Call> {
        let groups = (0..self.pages()).step_by(self.per_row);
        groups.chain([0; 4]).map(Call::Write).collect()
    }

    fn describe(&self, flash: &SimFlash, model: &Model, key: &mut Key) {
        key.roles(model);
        let mut generations = [None; ITEMS];
        key.pages(flash, 0..self.rows, |key, row| {
            let slots = flash.image()[row.clone()].chunks(SLOT).map(Slot);
            if self.start == Start::Ours
                && flash.is_damaged(row.start as u32)
                && flash.unstable().next().is_none()
                && !slots.clone().any(|slot| slot.is_valid())
            {
                // Debris ranks below every sealed row, and no cut can make it valid again.
                let mut used = slots.clone().filter(|slot| slot.0 != [0xFF; SLOT]);
                let is_used = used.clone().next().is_some() || flash.is_unreadable(row.clone());
                let has_value =
                    used.any(|slot| model.role(slot.page(), token_of(&slot.0[4..])) != 0);
                let head = flash.image()[row.start].min(self.pages() as u8);
                return key.extend(&[u8::MAX, is_used.into(), has_value.into(), head]);
            }
            for at in row.step_by(SLOT) {
                key.unit(flash, at..at + SLOT, |key, bytes| match bytes {
                    _ if bytes == [0xFF; SLOT] => key.push(0),
                    _ if at == self.rows * ROW - SLOT => describe_master(bytes, key),
                    _ => {
                        self.describe_slot(Slot(bytes), at % ROW == 0, model, &mut generations, key)
                    }
                });
            }
        });
    }

    fn may_cut(&self, flash: &SimFlash, way: Way) -> bool {
        !(self.has_one_weak_place && way == Way::Unstable && flash.unstable().next().is_some())
    }

    fn limit(&self, flash: &SimFlash, event: &Event) -> Option<&'static str> {
        let image = flash.image();
        let is_weak = |at: usize| flash.unstable().any(|span| span == (at..at + SLOT));
        let is_blank = |at: usize| image[at..at + SLOT] == [0xFF; SLOT];
        let passes_for_vendors = |row: usize| {
            let is_in_place = self.per_row == 1 || image[row + SLOT] == image[row] | 1;
            self.start == Start::Vendor
                && is_in_place
                && flash.is_damaged(row as u32)
                && image[row + 1..row + 5] == [0; 4]
        };
        let mut slots = (0..image.len()).step_by(SLOT);
        match *event {
            Event::Operation(Operation::Write(at, bytes)) => {
                let is_write = usize::from(bytes[0]) < self.pages();
                if is_write && !is_blank(image.len() - ROW) {
                    return Some(FIRST_ERASE);
                }
                (is_write && is_weak(*at as usize) && !self.is_cautious).then_some(UNSEEN_CUT)
            }
            Event::Skipped(page) => {
                let hides_page = |(at, bits): (usize, &[u8])| {
                    bits.len() == SLOT && usize::from(!bits[0]) == page && is_blank(at)
                };
                (flash.unstable_bits().any(hides_page) && !self.is_cautious).then_some(UNSEEN_CUT)
            }
            Event::Operation(&Operation::Erase(row)) => {
                let erased = row as usize * ROW;
                let is_used_up = |row| {
                    let is_cut = |at| flash.is_damaged(at as u32) && (is_weak(at) || !is_blank(at));
                    is_cut(row + 2 * SLOT)
                        && is_cut(row + 3 * SLOT)
                        && !flash.is_half_erased(row / ROW)
                };
                let mut twins = slots
                    .step_by(4)
                    .filter(|&at| at != erased && image[at] == image[erased]);
                let is_risk = |twin: usize| {
                    let weak = (twin..twin + ROW)
                        .step_by(SLOT)
                        .filter(|&at| is_weak(at))
                        .count();
                    let is_take_over = self.start == Start::Vendor && self.per_row == 2;
                    (is_used_up(erased) && flash.is_half_erased(twin / ROW))
                        || (is_used_up(twin) && weak + usize::from(is_take_over) >= 2)
                };
                twins.any(is_risk).then_some(NO_ROOM)
            }
            Event::Boot if self.start == Start::Blank => {
                let has_master = image[image.len() - SLOT..].starts_with(MASTER);
                let has_pages = slots.any(|at| at < image.len() - ROW && !is_blank(at));
                if has_master {
                    return (has_pages && flash.is_half_erased(self.rows - 1))
                        .then_some(FIRST_ERASE);
                }
                let error = Store::open(flash.clone(), self.config()).err();
                (!matches!(error, None | Some(Error::NoData))).then_some(REFUSED)
            }
            Event::Boot => {
                let mut heads = slots.step_by(4);
                heads
                    .any(|at| {
                        passes_for_vendors(at)
                            && image[at + (self.per_row - 1) * SLOT] != 0
                            && image[at + (self.per_row - 1) * SLOT + 4] == 0
                    })
                    .then_some(ZEROS)
            }
            Event::Flipped { bit, item, .. } => {
                let at = bit as usize / 8 / SLOT * SLOT;
                let row = at / ROW * ROW;
                let group = |row: usize| usize::from(image[row]) / self.per_row;
                let has_twin = slots
                    .step_by(4)
                    .any(|at| at != row && group(at) == group(row));
                let flipped = usize::from(image[at] ^ 1 << (bit % 8));
                if usize::from(image[at] & 0x7F) == item {
                    Some(OWN_PAGE)
                } else if has_twin
                    && at - row < self.per_row * SLOT
                    && group(row) == item / self.per_row
                {
                    Some(FLIPPED_SEAL)
                } else if (0..self.rows).any(|other| {
                    passes_for_vendors(other * ROW)
                        && [other * ROW, row].map(|at| usize::from(image[at])) == [item; 2]
                }) {
                    Some(ZEROS)
                } else {
                    let names_it = bit as usize / 8 == at && flipped == item;
                    (self.start == Start::Vendor && names_it).then_some(FLIPPED_NUMBER)
                }
            }
        }
    }
}

impl Open for Store<Recorder<'_, SimFlash>> {
    fn read(&mut self) -> Result<Values, String> {
        let mut values = [NONE; ITEMS];
        for (page, value) in (0..self.page_count()).zip(&mut values) {
            let mut data = [0; PAGE_SIZE];
            *value = match self.read_page(page, &mut data) {
                Ok(()) => token_of(&data),
                Err(Error::WrongChecksum) => REPORTED,
                Err(why) => return Err(why.to_string()),
            };
        }
        Ok(values)
    }

    fn apply(&mut self, change: &Change) -> Result<(), String> {
        let Change::Set(items) = change else {
            unreachable!("pages are only written");
        };
        let (page, token) = items[0];
        let outcome = self.write_page(page as u8, &data_of(token));
        outcome
            .and_then(|()| self.commit())
            .map_err(|why| why.to_string())?;
        match asf_reads(self.flash().device.image(), page as u8) {
            Some(data) if token_of(data) == token => Ok(()),
            _ => Err("ASF would read something else".into()),
        }
    }
}

/// The data of `page` by ASF's rules, unless ASF would erase a row or find no spare.
fn asf_reads(image: &[u8], page: u8) -> Option<&[u8]> {
    let rows = image[..image.len() - ROW].chunks(ROW);
    let mut heads: Vec<u8> = rows.map(|row| row[0]).collect();
    heads.sort_unstable();
    let is_at_rest = heads.windows(2).all(|two| two[0] != two[1]) && heads.contains(&0xFF);
    let slot = image[..image.len() - SLOT]
        .chunks(SLOT)
        .rfind(|slot| slot[0] == page);
    slot.filter(|_| is_at_rest).map(|slot| &slot[4..])
}
