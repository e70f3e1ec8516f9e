//! The check of each of the counter's headers gives the region's size, for a given page size.

use std::ops::Range;

use nvkeep::counter::inspect::{HeaderReader, may_be_header};

use super::Search;
use crate::inspect::counter::{page_sizes, read};
use crate::inspect::report::Report;
use crate::store::StoreKind;

/// The cells at either end of the ring that may have lost their headers.
const MOST_LOST_CELLS: i64 = 4;
/// No EEPROM is larger. In a larger dump, a region is taken to begin at a whole word.
const LARGEST_EEPROM: i64 = 1 << 20;

pub fn search(search: &mut Search) {
    let dump = search.dump;
    let mut readers: Vec<_> = page_sizes(search.query.settings)
        .filter_map(HeaderReader::new)
        .collect();
    // With a smaller page, the same check also fits a much larger region.
    readers.reverse();
    let passes: &[_] = match dump.given(dump.span.clone()) <= LARGEST_EEPROM {
        true => &[(0, 1)],
        false => &[(0, 8), (3, 4)],
    };
    for &(phase, step) in passes {
        let mut last = 0;
        dump.each_word_from(phase, step, |at, word| {
            if may_be_header(word)
                && std::mem::replace(&mut last, word) != word
                && !search.is_taken(at)
                && let Some((range, report)) = readers.iter().find_map(|it| place(search, it, at))
            {
                search.add(StoreKind::Counter, range, Ok(report));
            }
        });
    }
}

/// The counter whose lowest whole header has its count at `at`.
fn place(search: &Search, reader: &HeaderReader, at: i64) -> Option<(Range<i64>, Report)> {
    let (dump, cell_size) = (search.dump, i64::from(reader.cell_size()));
    let lowest = at - i64::from(reader.count_offset());
    let header = |cell| reader.read(dump.array(cell));
    let (count, size) = header(lowest)?;
    let is_ours = |cell| header(cell).is_some_and(|other| other.1 == size && other.0 != count);
    let next = |cell: i64| {
        (1..=MOST_LOST_CELLS)
            .map(|n| cell + n * cell_size)
            .find(|&c| is_ours(c))
    };
    let size = i64::from(size);
    let cells = std::iter::successors(Some(lowest), |&cell| next(cell));
    let highest = cells.take_while(|&cell| cell < lowest + size).last()?;
    // The ring is filled from its last cell down, so a lone header has blank cells before it.
    if highest == lowest && !dump.is_blank(lowest - cell_size..lowest) {
        return None;
    }
    let last_cell = (i64::from(reader.cells(size as u32)?) - 1) * cell_size;
    let starts = (0..MOST_LOST_CELLS).flat_map(|lost| {
        [
            highest - last_cell + lost * cell_size,
            lowest - lost * cell_size,
        ]
    });
    let mut ranges: Vec<_> = starts
        .filter(|&start| start <= lowest && highest <= start + last_cell)
        .map(|start| start..start + size)
        .filter(|range| search.is_free(range))
        .collect();
    ranges.sort_by_key(|range| !dump.holds(range));
    ranges.into_iter().find_map(|range| {
        if highest == lowest && !(dump.holds(&range) && dump.is_blank(range.start..lowest)) {
            return None;
        }
        let report = search.read(&range, read)?.ok()?;
        let most_damaged = if highest == lowest {
            1
        } else {
            report.pages.len() / 2
        };
        (report.damaged.len() <= most_damaged).then_some((range, report))
    })
}
