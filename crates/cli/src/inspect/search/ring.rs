//! Each page of the ring records the geometry, but a page may lack its header after a cut.

use std::ops::Range;

use super::Search;
use crate::inspect::report::Report;
use crate::inspect::ring::{Header, header, read, shape};
use crate::store::StoreKind;

const ST_MARK: [u8; 8] = [0xAA; 8];

/// With the page's start.
type Page = (i64, Header);

pub fn search(search: &mut Search) {
    let pages = pages(search);
    for (number, &(first, header)) in pages.iter().enumerate() {
        if search.is_taken(first) {
            continue;
        }
        let size = i64::from(header.settings.page_size);
        let near = pages[number..]
            .iter()
            .take_while(|page| page.0 < first + 2048 * size);
        let is_alike = |page: &&Page| {
            let (ours, theirs) = (header.settings, page.1.settings);
            (ours.page_size, ours.line_size) == (theirs.page_size, theirs.line_size)
                && (page.0 - first) % size == 0
        };
        let alike: Vec<Page> = near.filter(is_alike).copied().collect();
        let count = page_count(&alike);
        let Some((range, strangers)) = place(search, &alike, count) else {
            continue;
        };
        // A cut erase leaves one page of debris.
        if strangers <= 1
            && let Some(outcome) = search.read(&range, read)
            && outcome
                .as_ref()
                .map_or(strangers == 0, Report::is_mostly_sound)
        {
            search.add(StoreKind::Ring, range, outcome);
        }
    }
}

fn pages(search: &Search) -> Vec<Page> {
    let (dump, mut pages) = (search.dump, Vec::<Page>::new());
    dump.each_word(8, |at, word| {
        let Some(Ok(settings)) = shape(word.to_le_bytes()) else {
            return;
        };
        // A header has its signature and its stamp twice, and either may be damaged.
        let half = 2 * i64::from(settings.line_size);
        let is_signature = |at| u64::from_le_bytes(dump.array(at)) == word;
        let is_second =
            is_signature(at - half) || !is_signature(at + half) && !dump.is_aligned(at, 2 * half);
        let start = if is_second { at - half } else { at };
        if pages.last().is_none_or(|last| last.0 != start) {
            pages.extend(header(&dump.read(at..at + half), settings).map(|found| (start, found)));
        }
    });
    pages
}

/// After the region has grown, older headers have fewer pages. A larger ring next door differs by
/// reaching further.
fn page_count(pages: &[Page]) -> i64 {
    let (first, header) = pages[0];
    let number = |page: &Page| (page.0 - first) / i64::from(header.settings.page_size);
    let count = |page: &Page| i64::from(page.1.settings.pages);
    let mut most = count(&pages[0]);
    for page in pages.iter().filter(|page| number(page) < count(page)) {
        let beyond = count(page)..number(page) + count(page);
        let is_beyond =
            |other: &Page| count(other) == count(page) && beyond.contains(&number(other));
        if count(page) > most && !pages.iter().any(is_beyond) {
            most = count(page);
        }
    }
    most
}

/// The likeliest region that has the first of `pages`, and how many of its pages hold something
/// else.
fn place(search: &Search, pages: &[Page], count: i64) -> Option<(Range<i64>, usize)> {
    let (dump, (first, header)) = (search.dump, pages[0]);
    let size = i64::from(header.settings.page_size);
    let within = |range: &Range<i64>| &pages[..pages.partition_point(|page| page.0 < range.end)];
    let starts = (0..count).map(|missing| first - missing * size);
    let ranges = starts.map(|start| start..start + count * size);
    // Those of ST's layout are there until the conversion ends.
    let is_st_page = |&page: &i64| {
        let header = dump.read(page..page + 4 * i64::from(header.settings.line_size));
        header.as_chunks().0.contains(&ST_MARK)
    };
    let is_stranger = |page: &i64| {
        pages.binary_search_by_key(page, |page| page.0).is_err()
            && !dump.is_blank(*page..page + size)
            && !is_st_page(page)
    };
    let each_page = |range: &Range<i64>| range.clone().step_by(size as usize);
    let merit = |range: &Range<i64>| {
        // Sequence numbers go round with the pages, unless the region has grown.
        let in_step = within(range)
            .iter()
            .filter(|(at, header)| i64::from(header.sequence) % count == (at - range.start) / size);
        (within(range).len(), in_step.count(), dump.holds(range))
    };
    let ranges: Vec<_> = ranges.filter(|range| search.is_free(range)).collect();
    let best = ranges.iter().map(|range| within(range).len()).max()?;
    let ranges = ranges
        .into_iter()
        .filter(|range| within(range).len() + 1 >= best);
    let ranges = ranges.map(|range| {
        let strangers = each_page(&range).filter(is_stranger);
        (range, strangers.take(2).count())
    });
    ranges.rev().max_by_key(|(range, strangers)| {
        let (headers, in_step, is_held) = merit(range);
        let is_converting =
            2 * headers as i64 <= count && each_page(range).any(|it| is_st_page(&it));
        let st_pages = each_page(range)
            .filter(|page| is_converting && is_st_page(page))
            .count();
        (
            *strangers <= 1,
            st_pages,
            in_step == headers,
            headers,
            is_held,
            *strangers == 0,
        )
    })
}
