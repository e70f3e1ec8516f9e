//! The regions that ST's driver can leave, made by the order of operations that AN4894 describes.

use nvkeep_sim::SimFlash;

use super::{HEADER, LINE, St, alike};
use crate::cut::{Memory, Operation, Way};
use crate::model::{ITEMS, NONE, Values};

const RECEIVE: usize = 0;
const ACTIVE: usize = 1;
const VALID: usize = 2;
const ERASING: usize = 3;

/// A format, a half filled, a transfer and its clean-up: after each operation, and with each but
/// the writes torn. The write that transfers repeats a value, so that none is in flight.
pub(super) fn regions(st: &St, flash: SimFlash) -> Vec<(SimFlash, Values)> {
    let mut driver = Driver {
        st,
        flash,
        values: [NONE; ITEMS],
        regions: Vec::new(),
    };
    let half = st.pages / 2;
    driver.mark(0, ACTIVE);
    for slot in 0..st.slots() {
        let item = usize::from(slot == 0);
        driver.append(0, slot, item, slot as u32 + 1, ACTIVE);
    }
    driver.mark(half, RECEIVE);
    (0..half).rev().for_each(|page| driver.mark(page, ERASING));
    for item in 0..2 {
        driver.append(half, item, item, driver.values[item], RECEIVE);
    }
    driver.mark(half + 1 / (st.lines - 4), ACTIVE);
    (0..half).for_each(|page| driver.perform(Operation::Erase(page as u32)));
    driver.regions
}

struct Driver<'a> {
    st: &'a St,
    flash: SimFlash,
    values: Values,
    regions: Vec<(SimFlash, Values)>,
}

impl Driver<'_> {
    fn perform(&mut self, operation: Operation) {
        let ways: &[Way] = match operation {
            Operation::Write(..) => &[Way::Half],
            Operation::Erase(_) => &[Way::Half, Way::Leading(HEADER), Way::Trailing(HEADER)],
        };
        for &way in ways {
            let mut torn = self.flash.clone();
            torn.cut(&operation, way);
            self.regions.push((torn, self.values));
        }
        self.flash.perform(&operation);
        self.regions.push((self.flash.clone(), self.values));
    }

    fn mark(&mut self, page: usize, mark: usize) {
        let at = page * self.st.page_size() + mark * LINE;
        self.perform(Operation::Write(at as u32, [0xAA; LINE].into()));
    }

    /// Writes element number `slot` of the half at page `first`. A new page gets the mark `opening`.
    fn append(&mut self, first: usize, slot: usize, item: usize, token: u32, opening: usize) {
        let per_page = self.st.lines - 4;
        let page = first + slot / per_page;
        if page > first && slot.is_multiple_of(per_page) {
            self.mark(page - 1, VALID);
            self.mark(page, opening);
        }
        let mut line = [item as u8 + 1, 0, 0, 0, token as u8, 0, 0, 0];
        [line[2], line[3]] = alike::checksum(&line);
        let at = page * self.st.page_size() + HEADER + slot % per_page * LINE;
        self.perform(Operation::Write(at as u32, line.into()));
        self.values[item] = token;
        self.regions.last_mut().expect("it has been pushed").1 = self.values;
    }
}
