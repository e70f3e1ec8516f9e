//! The documented limits that can excuse a failed trial. Each must be about a line that held the
//! very value which was lost, or which showed in its place.

use nvkeep::Error;
use nvkeep_sim::SimFlash;

use super::model::Model;
use super::{Rig, Value, st_reader};

pub const LUCKY_CRC: &str = "a damaged line passes the CRC";
pub const TWO_HIDDEN_LINES: &str = "two cut lines in a row read blank";
pub const MISSED_ERASE: &str = "an erase does nothing to a half-erased page that reads blank";

/// The limit behind the first wrong value, if there is one behind each.
pub fn explaining(rig: &Rig, boots: &[SimFlash], model: &Model) -> Option<&'static str> {
    let behind = |&(address, found): &(u16, Option<Value>)| {
        if found.is_some_and(|value| was_lucky(rig, boots, model, (address, value))) {
            return Some(LUCKY_CRC);
        }
        let values = [found, model.acknowledged.get(&address).copied()];
        (0..boots.len()).find_map(|boot| {
            let mut lines = weak_lines_of(rig, &boots[boot], address, values);
            lines.find_map(|at| cause_of_weakness(rig, &boots[..=boot], at))
        })
    };
    if model.wrong.is_empty() {
        return lacks_a_page_by_a_missed_erase(rig, boots.last()?).then_some(MISSED_ERASE);
    }
    let limits: Option<Vec<_>> = model.wrong.iter().map(behind).collect();
    limits?.first().copied()
}

/// Whether a ring is refused, and a page whose erase was missed has a fading header over elements.
fn lacks_a_page_by_a_missed_erase(rig: &Rig, flash: &SimFlash) -> bool {
    let (size, line) = (rig.page_size() as usize, rig.line as usize);
    let is_weak = |at: usize| flash.unstable().any(|span| span == (at..at + line));
    let has_faded = |&page: &u32| {
        let mut lines = (0..=4).map(|number| page as usize * size + number * line);
        flash.is_half_erased(page as usize) && lines.all(is_weak)
    };
    flash.hidden_missed_erases().iter().any(has_faded)
        && rig.is_ring
        && rig.try_open(&mut flash.clone()) == Err(Error::WrongGeometry)
}

/// Whether a damaged line in ST's layout showed `element`, which nobody wrote.
fn was_lucky(rig: &Rig, boots: &[SimFlash], model: &Model, element: (u16, Value)) -> bool {
    let shows_it = |flash: &SimFlash| {
        let offsets = (0..).step_by(rig.line as usize);
        let mut lines = offsets.zip(flash.image().chunks(rig.line as usize));
        lines.any(|(at, line)| {
            flash.is_damaged(at) && st_reader::element(rig, line) == Some(element)
        })
    };
    !model.history.contains(&element) && boots.iter().any(shows_it)
}

/// The offsets of the lines with unstable cells that can read as `address` with one of `values`.
/// A ring's tombstone has the value 0.
fn weak_lines_of<'a>(
    rig: &'a Rig,
    flash: &'a SimFlash,
    address: u16,
    values: [Option<Value>; 2],
) -> impl Iterator<Item = usize> + 'a {
    let size = rig.line as usize;
    let low_word = size.min(16) / 2;
    let bears_it = move |line: Vec<u8>| {
        let has = |value: &Option<Value>| {
            line[low_word..][..4] == value.unwrap_or_default()[0].to_le_bytes()
        };
        line[..2] == address.to_le_bytes() && values.iter().any(has)
    };
    let lines = flash
        .unstable_bits()
        .filter(move |(_, weak)| weak.len() == size);
    lines.filter_map(move |(at, weak)| {
        let bytes = || flash.image()[at..].iter().zip(weak);
        let faded = bytes().map(|(byte, weak)| byte | weak).collect();
        let shown = bytes().map(|(byte, weak)| byte & !weak).collect();
        (bears_it(faded) || bears_it(shown)).then_some(at)
    })
}

/// The limit by which the line at `at` was weak at the last of `boots`.
fn cause_of_weakness(rig: &Rig, boots: &[SimFlash], at: usize) -> Option<&'static str> {
    let (last, page) = (boots.last()?, at / rig.page_size() as usize);
    if last.is_half_erased(page) && last.hidden_missed_erases().contains(&(page as u32)) {
        return Some(MISSED_ERASE);
    }
    let mut since_its_erase = boots
        .iter()
        .filter(|boot| boot.wear()[page] == last.wear()[page]);
    since_its_erase
        .any(|boot| is_second_hidden_line(rig, boot, at))
        .then_some(TWO_HIDDEN_LINES)
}

/// Whether the line at `at` and the element line before it were both cut, and both read blank.
fn is_second_hidden_line(rig: &Rig, flash: &SimFlash, at: usize) -> bool {
    let (line, page, size) = (
        rig.line as usize,
        rig.page_size() as usize,
        flash.image().len(),
    );
    let is_hidden = |at: usize| {
        flash.unstable().any(|span| span == (at..at + line))
            && flash.image()[at..][..line].iter().all(|&byte| byte == 0xFF)
    };
    let has_hidden_neighbour = if at % page == 4 * line {
        // A ring's pages end in four lines that ordinary writes pass over.
        let reach = if rig.is_ring { 5 } else { 1 };
        (1..=reach).any(|back| is_hidden((at + size - (4 + back) * line) % size))
    } else {
        at % page > 4 * line && is_hidden(at - line)
    };
    is_hidden(at) && has_hidden_neighbour
}
