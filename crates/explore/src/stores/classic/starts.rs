//! The regions that the search begins with.

use nvkeep::classic::Store;
use nvkeep::{Flash, FlashGeometry};
use nvkeep_sim::{FlashConfig, Overwrite, SimFlash};

use super::Classic;
use super::page::{ADDRESSES, PAGE, value_of};
use crate::cut::{Memory, Operation, Way};
use crate::model::{ITEMS, NONE, Token, Values};

/// With [`Start::Extremes`], the two tokens before this one are the values 0xFFFF and 0.
pub const AFTER_THE_EXTREMES: Token = 5;

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    Blank,
    /// Pages that are new, nearly full and full, so that a search of few steps meets transfers.
    InUse,
    /// The same behind a read callback.
    Unmapped,
    /// With a value at an address outside the table.
    Outside,
    /// The next two values are those that look like a blank slot and a fence.
    Extremes,
    /// What ST's driver leaves at each step of a transfer, and of its recovery from one.
    Vendor,
}

pub fn of(subject: Classic) -> Vec<(SimFlash, Values)> {
    let mut config = FlashConfig::new(FlashGeometry {
        page_size: PAGE as u32,
        page_count: 2,
        write_size: 2,
    });
    (config.ecc, config.mapped) = (false, subject.start != Start::Unmapped);
    if subject.is_reprogrammable {
        config.overwrite = Overwrite::Any;
    }
    let flash = SimFlash::new(config);
    match subject.start {
        Start::Blank => vec![(flash, [NONE; ITEMS])],
        Start::Vendor => [0, PAGE]
            .into_iter()
            .flat_map(|source| by_vendor(flash.clone(), source))
            .collect(),
        Start::Extremes => vec![written(subject, flash, &[1, 0])],
        Start::Outside => vec![written(subject, flash, &[1, 2])],
        Start::InUse | Start::Unmapped => [
            &[1, 0][..],
            &[1, 0, 0],
            &[1, 0, 0, 0, 0],
            &[1, 0, 0, 0, 0, 0, 0],
        ]
        .map(|items| written(subject, flash.clone(), items))
        .into(),
    }
}

fn written(subject: Classic, mut flash: SimFlash, items: &[usize]) -> (SimFlash, Values) {
    let mut values = [NONE; ITEMS];
    let mut store = Store::open(&mut flash, subject.config()).expect("blank flash");
    for (token, &item) in (1..).zip(items) {
        store
            .write(ADDRESSES[item], value_of(subject.start, token))
            .expect("no fault");
        values[item] = token;
    }
    (flash, values)
}

/// The write that sets the transfer off repeats a value, so one set of values fits every step.
fn by_vendor(mut flash: SimFlash, source: usize) -> Vec<(SimFlash, Values)> {
    let put =
        |at: usize, half_word: u16| Operation::Write(at as u32, half_word.to_le_bytes().into());
    let record = |at: usize, item: usize, token: Token| {
        [
            put(at, value_of(Start::Vendor, token)),
            put(at + 2, ADDRESSES[item]),
        ]
    };
    let (copy, mut values, mut starts) = (PAGE - source, [NONE; ITEMS], Vec::new());
    flash.perform(&put(source, 0));
    for token in 1..(PAGE / 4) as Token {
        let item = usize::from(token < 3);
        record(source + 4 * token as usize, item, token)
            .iter()
            .for_each(|step| flash.perform(step));
        values[item] = token;
        if token == 3 {
            starts.push((flash.clone(), values));
        }
    }
    let copying = [
        record(copy + 4, 0, values[0]),
        record(copy + 8, 1, values[1]),
    ]
    .concat();
    for step in [put(copy, 0xEEEE)].iter().chain(&copying) {
        starts.push((flash.clone(), values));
        flash.perform(step);
    }
    // Its recovery copies once more, and sets VALID before it erases.
    let mut recovered = flash.clone();
    record(copy + 12, 1, values[1])
        .iter()
        .for_each(|step| recovered.perform(step));
    recovered.perform(&put(copy, 0));
    starts.extend([(flash.clone(), values), (recovered, values)]);
    let erase = Operation::Erase((source / PAGE) as u32);
    for way in [Way::Half, Way::Zeros(4), Way::Zeros(14), Way::Scrambled] {
        let mut cut = flash.clone();
        cut.cut(&erase, way);
        starts.push((cut, values));
    }
    flash.erase((source / PAGE) as u32, 1).expect("no fault");
    starts.push((flash.clone(), values));
    flash.cut(&put(copy, 0), Way::Half);
    starts.push((flash, values));
    starts
}
