//! ST's layout. A log begins at the start of a half, and the other half is often blank. nvkeep
//! records the size of a half; ST's driver does not, so its regions are the likeliest that fit.

use std::ops::Range;

use nvkeep::ee::inspect::header_lines;

use super::Search;
use super::st_pages::{Chain, Role, chains};
use crate::device::{is_blank, is_faded};
use crate::input::dump::Dump;
use crate::inspect::st::{LARGEST_REGION, page_sizes, read};
use crate::store::StoreKind;

pub fn search(search: &mut Search) {
    let chains = chains(search);
    let mut order: Vec<_> = (0..chains.len()).collect();
    order.sort_by_key(|&at| (chains[at].record.is_none(), chains[at].role));
    for at in order {
        let chain = &chains[at];
        if search.is_taken(chain.start) {
            continue;
        }
        let neighbours = [at.checked_sub(1), Some(at + 1)].map(|at| chains.get(at?));
        let partners = neighbours.map(|other| other.filter(|other| may_be_partners(chain, other)));
        match chain.record {
            Some((half, generation)) => place_recorded(search, chain, partners, half, generation),
            None => place_likeliest(search, chain, partners),
        }
    }
}

/// Whether the two can be the halves of one store, in or after a transfer.
fn may_be_partners(one: &Chain, other: &Chain) -> bool {
    let is_transfer = match (one.record, other.record) {
        (Some((size, _)), Some((other_size, _))) if size != other_size => return false,
        (Some((size, ours)), Some((_, theirs))) => {
            let older = if ours.wrapping_sub(theirs) == 1 {
                other
            } else {
                one
            };
            ours.abs_diff(theirs) % 254 == 1 && older.end - older.start > size * 3 / 4
        }
        _ => false,
    };
    one.line_size == other.line_size && (is_transfer || one.role != other.role)
}

fn place_recorded(
    search: &mut Search,
    chain: &Chain,
    partners: [Option<&Chain>; 2],
    half: i64,
    generation: u8,
) {
    let dump = search.dump;
    let merit = |is_second: bool| {
        let start = chain.start - i64::from(is_second) * half;
        let range = start..start + 2 * half;
        let other = if is_second {
            start..chain.start
        } else {
            start + half..range.end
        };
        let partner = partners[usize::from(!is_second)];
        let has_partner = partner.is_some_and(|it| other.start <= it.start && it.end <= other.end);
        let is_at_an_end = range.start == dump.span.start || range.end == dump.span.end;
        let bytes = dump.read(other.clone());
        let used = bytes.chunks(8).filter(|line| !is_blank(line)).count();
        // A new store has its first log in the first half, and each transfer is a generation.
        let is_in_step = is_second == generation.is_multiple_of(2);
        // Firmware goes on beyond the half, and the debris of a cut erase does not.
        let beyond = if is_second {
            other.start - 256..other.start
        } else {
            other.end..other.end + 256
        };
        let is_apart = dump.is_blank(beyond);
        let has_debris =
            used > 0 && (is_apart && is_in_step || (is_apart || used >= 8) && is_faded(&bytes));
        let is_likely = has_partner || has_debris || used == 0;
        let is_held = is_likely && dump.holds(&range);
        let evidence = (
            search.is_free(&range),
            has_partner,
            is_held,
            has_debris,
            is_likely,
            usize::MAX - used,
        );
        (
            evidence,
            (is_at_an_end && !dump.omits_blank, is_in_step),
            range,
        )
    };
    let (mut best, mut other) = (merit(false), merit(true));
    if (other.0, other.1) > (best.0, best.1) {
        (best, other) = (other, best);
    }
    let (evidence, hints, range) = best;
    let mut region = search.region(&range);
    region.settings.line_size = Some(chain.line_size);
    region.settings.crc_polynomial = Some(chain.polynomial);
    if evidence.0
        && let Some(mut outcome) = read(&region).transpose()
    {
        if let Ok(report) = &mut outcome
            && evidence == other.0
            && hints != (true, true)
        {
            report.notes.push(format!(
                "Flash is blank on both sides of the log, so the region could also begin at {:#x}. \
                 The values are the same.",
                other.2.start
            ));
        }
        search.add(StoreKind::Ee, range, outcome);
    }
}

/// A region that could be the store.
struct Guess {
    range: Range<i64>,
    page_size: i64,
    /// The first difference decides.
    merit: [i64; 9],
}

fn place_likeliest(search: &mut Search, chain: &Chain, partners: [Option<&Chain>; 2]) {
    let (dump, given) = (search.dump, search.query.settings.page_size);
    let choices = [None, partners[0], partners[1]].into_iter();
    let guesses = choices.filter_map(|partner| likeliest(search, chain, partner));
    let Some(Guess {
        range, page_size, ..
    }) = guesses.max_by_key(|guess| guess.merit)
    else {
        return;
    };
    let mut region = search.region(&range);
    region.settings.page_size = given.or(Some(page_size as u32));
    region.settings.line_size = Some(chain.line_size);
    region.settings.crc_polynomial = Some(chain.polynomial);
    let outcome = match region.check_page_size(page_size as u32) {
        Ok(()) => read(&region).transpose(),
        Err(error) => Some(Err(error)),
    };
    let Some(mut outcome) = outcome else { return };
    if let Ok(report) = &mut outcome {
        report.notes.push(
            "ST's driver does not record its region, so this is the likeliest that holds the log. \
             If the firmware's differs, give --offset, --length and --page-size."
                .to_owned(),
        );
        let end = dump.span.end;
        let ends_within_a_page =
            !dump.omits_blank && !dump.is_aligned(end, page_size) && dump.is_blank(range.end..end);
        if !dump.holds(&range) || ends_within_a_page {
            report.notes.push(format!(
                "The dump may be cut short: it ends at {end:#x} or has gaps, and what it lacks is \
                 taken as blank."
            ));
        }
    }
    search.taken.insert(range.start, range.end);
    search.list(StoreKind::Ee, range, outcome);
}

/// The bytes around a log that can be part of its region.
struct Room {
    range: Range<i64>,
    /// A place in what a cut erase has left.
    debris: Option<i64>,
}

/// Blank bytes, and the debris of a cut erase. `None` if something else lies between the chains.
fn room(dump: &Dump, chain: &Chain, partner: Option<&Chain>) -> Option<Room> {
    const SAMPLE: i64 = 256;
    let chains = || [chain].into_iter().chain(partner);
    let (first, last) = (
        chains().min_by_key(|it| it.start)?,
        chains().max_by_key(|it| it.start)?,
    );
    let (reach, mut debris) = (LARGEST_REGION as i64, None);
    let mut is_debris = |at: i64, sample: Range<i64>| {
        let is_faded = is_faded(&dump.read(sample));
        let is_same_page = debris.is_none_or(|other: i64| at.abs_diff(other) < 1 << 14);
        debris = debris.or(Some(at).filter(|_| is_faded));
        is_faded && is_same_page
    };
    let mut first_data = |mut range: Range<i64>| loop {
        match dump.first_data(range.clone()) {
            Some(at) if is_debris(at, at..range.end.min(at + SAMPLE)) => {
                range.start = range.end.min(at + SAMPLE)
            }
            found => break found,
        }
    };
    // Pages are erased from the first, so the one before an ERASING chain may hold anything.
    let before = |it: &Chain| match it.role {
        Role::Retired => it.start - it.page_size.or(chain.page_size).unwrap_or(0),
        _ => it.start,
    };
    if first_data(first.end..before(last).max(first.end)).is_some() {
        return None;
    }
    let end = first_data(last.end..last.end + reach).unwrap_or(last.end + reach);
    let (lowest, mut start) = ((first.start - reach).max(dump.bounds.start), before(first));
    let start = loop {
        match dump.last_data(lowest..start.max(lowest)) {
            Some(at) if is_debris(at, at + 1 - SAMPLE..at + 1) => start = at + 1 - SAMPLE,
            found => break found.map_or(lowest, |at| at + 1),
        }
    };
    Some(Room {
        range: start..end,
        debris,
    })
}

/// Of the regions that hold the chains and are otherwise blank.
fn likeliest(search: &Search, chain: &Chain, partner: Option<&Chain>) -> Option<Guess> {
    let (dump, reach) = (search.dump, LARGEST_REGION as i64);
    let chains = || [chain].into_iter().chain(partner);
    let Room {
        range: room,
        debris,
    } = room(dump, chain, partner)?;
    let known = chains().find_map(|chain| chain.page_size);
    let longest = chains().map(|chain| chain.end - chain.last_page).max()?;
    let given = search.query.settings.page_size.map(i64::from);
    let sizes: Vec<i64> = match known.or(given.filter(|&size| size >= longest)) {
        Some(size) => vec![size],
        None => page_sizes(chain.line_size)
            .map(i64::from)
            .filter(|&size| size >= longest)
            .collect(),
    };
    let mut best: Option<Guess> = None;
    for (rank, &page_size) in sizes.iter().enumerate() {
        // ST's formula with its default settings, if each element is a variable.
        let per_page = page_size / i64::from(chain.line_size) - i64::from(header_lines());
        let usual_pages = chain.elements as i64 / per_page.max(1) + 2;
        for pages in 1..=(room.end - room.start).min(reach) / 2 / page_size {
            let half = pages * page_size;
            for is_second in [false, true] {
                let start = chain.start - i64::from(is_second) * half;
                let range = start..start + 2 * half;
                let other = if is_second { start } else { start + half };
                let fits = |it: &Chain| {
                    // Only an erase takes the first pages of a chain.
                    let may_begin =
                        it.start == other || it.role == Role::Retired && it.start > other;
                    may_begin && it.end <= other + half && (it.start - other) % page_size == 0
                };
                if start < room.start
                    || range.end > room.end
                    || chain.end > chain.start + half
                    || !partner.is_none_or(fits)
                    || !search.is_free(&range)
                {
                    continue;
                }
                let bounds = [
                    search.is_bounded_before(start),
                    search.is_bounded_at(range.end),
                ];
                let is_near = pages <= 4 * usual_pages;
                let merit = [
                    i64::from(partner.is_some())
                        + i64::from(debris.is_some_and(|at| (other..other + half).contains(&at))),
                    partner
                        .map_or(!(is_second && chain.is_first_log), |it| it.start == other)
                        .into(),
                    (dump.holds(&range) && dump.is_aligned(start, page_size)).into(),
                    dump.holds(&range).into(),
                    (bounds == [true, true]).into(),
                    -(rank as i64),
                    i64::from(is_near) * (i64::from(bounds[0]) + 2 * i64::from(bounds[1])),
                    -(pages - usual_pages).abs(),
                    (!is_second).into(),
                ];
                if best.as_ref().is_none_or(|best| merit > best.merit) {
                    best = Some(Guess {
                        range,
                        page_size,
                        merit,
                    });
                }
            }
        }
    }
    best
}
