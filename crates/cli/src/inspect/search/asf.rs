//! ASF's pages end with a master page. Where they begin shows only in which pages the rows hold.

use std::collections::BTreeSet;

use super::Search;
use crate::device::BLANK;
use crate::input::dump::Dump;
use crate::inspect::asf::{ROW, SLOT, master_of, read, readings};
use crate::store::{ASF_FEWEST_ROWS, ASF_MOST_ROWS};

/// A cut, or one of ASF's defects, can spoil a row or two.
const MOST_ODD_ROWS: i64 = 2;

pub fn search(search: &mut Search) {
    let (dump, row) = (search.dump, ROW as i64);
    dump.each_word(SLOT as i64, |at, word| {
        let end = at + SLOT as i64;
        if !nvkeep::asf::inspect::may_begin_master(word.to_le_bytes()) {
            return;
        }
        let Some(kind) = master_of(&dump.array(at), search.query.store) else {
            return;
        };
        // Firmware has the magic too, but not with the rest of its page blank.
        if !dump.is_blank(at + SLOT as i64 / 2..end) {
            return;
        }
        let (mut best, mut odd_rows) = (None, 0);
        for rows in 2..=i64::from(ASF_MOST_ROWS) {
            let range = end - rows * row..end;
            odd_rows += i64::from(group_of(&dump.array(range.start)).is_err());
            if odd_rows > MOST_ODD_ROWS || !search.has_room(&range) {
                break;
            }
            let region = search.region(&range);
            let Ok(readings) = readings(&region, kind) else {
                continue;
            };
            // A region that is too small can be whole too, so each group that is found counts.
            let (findings, groups) = (readings[0].findings, rows - 2);
            let lost = i64::from(findings.lost_pages.div_ceil(readings[0].pages_per_row));
            let merit = (groups - 2 * lost - 2 * odd_rows, !findings.needs_repair);
            if merit.0 > 0 && best.as_ref().is_none_or(|(best, _)| merit > *best) {
                best = Some((merit, range));
            }
        }
        if let Some((_, range)) = best
            && let Some(outcome) = search.read(&range, read)
        {
            search.add(kind, range, outcome);
        }
    });
}

/// The pair of pages that a row holds, if any. An error if it is no row of ASF's.
fn group_of(row: &[u8; ROW]) -> Result<Option<u8>, ()> {
    let numbers = row.iter().step_by(SLOT).filter(|&&number| number != BLANK);
    let mut groups = numbers.map(|number| number / 2);
    match groups.next() {
        Some(first) if u32::from(first) < ASF_MOST_ROWS && groups.all(|other| other == first) => {
            Ok(Some(first))
        }
        None if crate::device::is_blank(row) => Ok(None),
        _ => Err(()),
    }
}

/// Whether the dump ends in rows of several groups.
pub fn ends_without_master(dump: &Dump) -> bool {
    let (span, row) = (&dump.span, ROW as i64);
    let whole_rows = (span.end - span.start) / row;
    let rows = (0..whole_rows).rev().take(2 * ASF_FEWEST_ROWS as usize);
    let groups = rows.map(|number| group_of(&dump.array(span.start + number * row)));
    let groups: BTreeSet<_> = groups.map_while(Result::ok).flatten().collect();
    groups.len() >= 2
}
