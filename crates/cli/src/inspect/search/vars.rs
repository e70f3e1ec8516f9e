//! The two-page variables. A marker has only 16 bits, so the slots behind it must pass too.

use nvkeep::vars::inspect::{is_marker, page_sizes};

use super::Search;
use crate::device::is_faded;
use crate::inspect::report::Report;
use crate::inspect::vars::read;
use crate::store::StoreKind;

pub fn search(search: &mut Search) {
    let dump = search.dump;
    let sizes: Vec<_> = page_sizes().collect();
    dump.each_word(sizes[0].into(), |at, word| {
        for &size in &sizes {
            if is_marker((word as u32).to_le_bytes(), size) && !search.is_taken(at) {
                place(search, at, size);
            }
        }
    });
}

/// The other page has its marker too, unless it is new or its erase was cut.
fn place(search: &mut Search, page: i64, page_size: u32) {
    let (dump, size) = (search.dump, i64::from(page_size));
    let others = [page - size, page + size].into_iter();
    let others = others.filter(|&other| search.is_free(&(other..other + size)));
    let other = others.max_by_key(|&other| {
        let range = other..other + size;
        let has_marker = is_marker(dump.array(other), page_size);
        let is_erased = is_faded(&dump.read(range.clone()));
        (
            has_marker,
            is_erased,
            dump.holds(&range),
            dump.is_blank(range),
        )
    });
    let Some(start) = other.map(|other| other.min(page)) else {
        return;
    };
    let range = start..start + 2 * size;
    let mut region = search.region(&range);
    // A wrong --page-size is reported only for what is really a store.
    let given = region.settings.page_size.take();
    let is_sure = |report: &Report| {
        let active = report.pages.iter().find(|page| page.state == "active");
        active.is_some_and(|page| page.used as usize > 2 * report.damaged.len())
    };
    if search.is_free(&range)
        && let Some(report) = read(&region).ok().flatten().filter(is_sure)
    {
        region.settings.page_size = given;
        let outcome = region.check_page_size(page_size).map(|()| report);
        search.add(StoreKind::Vars, range, outcome);
    }
}
