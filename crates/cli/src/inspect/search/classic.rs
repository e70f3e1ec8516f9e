//! ST's classic two pages. They record no geometry and need not be adjacent, and one is usually
//! blank, so the region is the likeliest that fits.

use std::ops::Range;

use super::Search;
use crate::device::BLANK;
use crate::inspect::classic::{LARGEST_PAGE, Log, SMALLEST_PAGE, read};
use crate::store::StoreKind;

/// F0, F1 and F3 have pages of 1 or 2 KiB. The others have sectors from 16 KiB, and are larger chips.
const SMALL_PAGE: i64 = 2 << 10;
const SMALLEST_SECTOR: i64 = 16 << 10;
const SMALLEST_CHIP_WITH_SECTORS: i64 = 128 << 10;

struct Page {
    start: i64,
    log: Log,
}

/// Where the two pages lie.
#[derive(Clone, Copy)]
struct Pair {
    first: i64,
    second: i64,
    size: i64,
}

pub fn search(search: &mut Search) {
    let (dump, given) = (search.dump, search.query.settings.page_size);
    let step = given.unwrap_or(SMALLEST_PAGE).min(SMALLEST_PAGE);
    let (mut pages, mut next) = (Vec::new(), i64::MIN);
    // The file may begin within a page, unless --offset says that a page begins there.
    let phase = if search.query.has_start {
        0
    } else {
        (-dump.span.start).rem_euclid(step.into())
    };
    dump.each_word_from(phase, step.into(), |start, _| {
        if start >= next
            && !search.is_taken(start)
            && let Some(log) = Log::read(step, given, |at| dump.array(start + i64::from(at)))
            // A marked VALID header is also a common mask.
            && (!log.is_marked || log.is_ours || log.is_receiving || log.length % step == 0)
            // An empty page is one word, which could be the end of the firmware.
            && (!log.addresses.is_empty() || log.is_ours || log.is_receiving || start == dump.span.start
                || dump.is_blank(start - 4..start) || start % SMALLEST_SECTOR == 0)
        {
            next = start + i64::from(log.length);
            pages.push(Page { start, log });
        }
    });
    // The copy of a transfer may be incomplete, so it must not be taken for a store of its own.
    for (number, page) in pages.iter().enumerate() {
        let near = &pages[number.saturating_sub(4)..pages.len().min(number + 5)];
        if let Some(pair) = with_copy(search, page, near) {
            add(search, pair);
        }
    }
    for page in &pages {
        match with_blank_page(search, page) {
            Some(pair) => add(search, pair),
            None => add_alone(search, page),
        }
    }
}

/// The page sizes that hold the log, from the smallest.
fn sizes(search: &Search, page: &Page) -> Vec<i64> {
    let powers = (SMALLEST_PAGE.ilog2()..=LARGEST_PAGE.ilog2()).map(|power| 1 << power);
    let sizes = search
        .query
        .settings
        .page_size
        .map_or(powers.collect(), |size| vec![size]);
    let sizes = sizes
        .into_iter()
        .filter(|&size| size >= page.log.length)
        .map(i64::from);
    let rest = |size| page.start + i64::from(page.log.length)..page.start + size;
    sizes
        .take_while(|&size| search.dump.is_blank(rest(size)))
        .collect()
}

impl Pair {
    fn new(one: i64, other: i64, size: i64) -> Self {
        Self {
            first: one.min(other),
            second: one.max(other),
            size,
        }
    }

    fn pages(self) -> [Range<i64>; 2] {
        [self.first, self.second].map(|start| start..start + self.size)
    }

    fn is_possible(self, search: &Search) -> bool {
        let (distance, given) = (self.second - self.first, search.query.settings.second_page);
        distance % self.size == 0
            && distance / self.size < 0x1000
            && given.is_none_or(|number| distance / self.size == i64::from(number))
            && self.pages().iter().all(|page| search.has_room(page))
    }
}

/// A full page, and the one that a transfer was moving its values to.
fn with_copy(search: &Search, page: &Page, near: &[Page]) -> Option<Pair> {
    let size = *sizes(search, page).first()?;
    let is_full = size - i64::from(page.log.length) < 32;
    let is_told = search.query.settings.second_page.is_some();
    let is_copy = |other: &&Page| {
        let is_adjacent = (other.start - page.start).abs() == size;
        // The first record is the write that was under way, and the last may be torn.
        let new = other.log.addresses.difference(&page.log.addresses).count();
        let is_alike =
            new <= 2 && (is_adjacent || other.log.is_receiving || other.log.addresses.len() > new);
        other.start != page.start && (is_told || is_full && is_alike)
    };
    let pairs = near
        .iter()
        .filter(is_copy)
        .map(|other| Pair::new(page.start, other.start, size));
    let pairs = pairs.filter(|pair| pair.is_possible(search));
    pairs.min_by_key(|pair| pair.second - pair.first)
}

fn with_blank_page(search: &Search, page: &Page) -> Option<Pair> {
    let (dump, distance) = (search.dump, search.query.settings.second_page.unwrap_or(1));
    let pairs = sizes(search, page).into_iter().flat_map(|size| {
        [1, -1].map(|side| (page.start + side * i64::from(distance) * size, size))
    });
    let pairs = pairs.filter(|&(other, size)| dump.is_blank(other..other + size));
    let pairs = pairs.map(|(other, size)| Pair::new(page.start, other, size));
    let has_sectors = dump.span.end - dump.span.start >= SMALLEST_CHIP_WITH_SECTORS;
    pairs
        .filter(|pair| pair.is_possible(search))
        .max_by_key(|pair| {
            let is_real = pair.size <= SMALL_PAGE || pair.size >= SMALLEST_SECTOR && has_sectors;
            let starts = search.is_bounded_before(pair.first);
            let ends = search.is_bounded_at(pair.second + pair.size);
            let is_aligned = dump.is_aligned(pair.first, pair.size);
            (
                starts && ends,
                is_aligned,
                is_real && ends,
                pair.size <= SMALL_PAGE || pair.size >= SMALLEST_SECTOR,
                -pair.size,
                starts,
                pair.first,
            )
        })
}

fn add(search: &mut Search, pair: Pair) {
    let range = pair.first..pair.second + pair.size;
    let mut region = search.region(&range);
    let given = region.settings;
    region.settings.page_size = Some(pair.size as u32);
    region.settings.second_page = Some(((pair.second - pair.first) / pair.size) as u32);
    let Ok(Some(mut report)) = read(&region) else {
        return;
    };
    let has_blank_page = report.pages.iter().any(|page| page.state == "blank");
    if has_blank_page && (given.page_size.is_none() || !search.query.has_start) {
        report.notes.push(
            "This format does not record its pages, so the blank one is the likeliest. If the \
             firmware's differ, give --offset, --page-size and --second-page."
                .to_owned(),
        );
    }
    search
        .taken
        .extend(pair.pages().map(|page| (page.start, page.end)));
    search.list(StoreKind::Classic, range, Ok(report));
}

/// The other page holds debris, or lies elsewhere, or the dump lacks it.
fn add_alone(search: &mut Search, page: &Page) {
    let Some(&size) = sizes(search, page).first() else {
        return;
    };
    let (range, end) = (page.start..page.start + size, search.dump.span.end);
    // Amid firmware, a full page could be any table, unless it is small and its addresses come again
    // and again.
    let (length, addresses) = (page.log.length as usize, page.log.addresses.len());
    let has_known_address = |at| {
        page.log
            .addresses
            .contains(&u16::from_le_bytes(search.dump.array(at + 2)))
    };
    let goes_on = (range.end..range.end + 16)
        .step_by(4)
        .all(has_known_address);
    let is_proved = page.log.is_ours
        || length < size as usize && addresses > 1
        || size <= SMALL_PAGE && !goes_on && (3..=length / 16).contains(&addresses)
        || page.start == search.dump.span.start && !page.log.addresses.is_empty();
    let mut region = search.region(&range);
    region.bytes.resize(2 * size as usize, BLANK);
    (region.settings.page_size, region.settings.second_page) = (Some(size as u32), Some(1));
    if is_proved
        && search.is_free(&range)
        && let Ok(Some(mut report)) = read(&region)
    {
        report.length = size as usize;
        report.pages.retain(|page| page.offset == 0);
        let cause = match end < range.end + size {
            true => "The dump may be cut short: it has only one of the two pages",
            false => "Only one of the two pages was found",
        };
        report.notes.push(format!(
            "{cause}, and the other is taken as blank. If it is in the dump, give --offset, \
             --page-size and --second-page."
        ));
        search.taken.insert(range.start, range.end);
        search.list(StoreKind::Classic, range, Ok(report));
    }
}
