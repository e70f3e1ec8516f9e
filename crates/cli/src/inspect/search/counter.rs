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
    let (size, mut next) = (
        i64::from(size),
        (1..=MOST_LOST_CELLS).map(|n| lowest + n * cell_size),
    );
    // One word in some thousands passes for a header. But even a first count leaves two.
    next.find(|&cell| is_ours(cell))?;
    let last_cell = (i64::from(reader.cells(size as u32)?) - 1) * cell_size;
    let is_used = |cell: i64| !dump.is_blank(cell..cell + cell_size);
    let starts = (0..MOST_LOST_CELLS)
        .rev()
        .map(|lost| lowest - lost * cell_size);
    let ranges = starts
        .map(|start| start..start + size)
        .filter(|range| search.is_free(range));
    // Cell 0 is the first to be used, and the last cell the next.
    let range = ranges.max_by_key(|range| {
        let last = range.start + last_cell;
        let is_last = is_ours(last) && !is_ours(last + cell_size);
        (is_used(range.start), is_last, dump.holds(range))
    })?;
    let report = search.read(&range, read)?.ok()?;
    (report.damaged.len() <= report.pages.len() / 2).then_some((range, report))
}
