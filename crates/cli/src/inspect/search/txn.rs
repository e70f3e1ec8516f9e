//! The transactional blocks begin with a label, which has their geometry and a checksum.

use nvkeep::txn::{Layout, inspect};

use super::Search;
use crate::inspect::txn::read;
use crate::store::StoreKind;

pub fn search(search: &mut Search) {
    let dump = search.dump;
    dump.each_word(8, |at, word| {
        let label = word.to_le_bytes();
        // The checksum would be too slow for every word. Chips have pages of a power of two.
        let page_size = inspect::page_size_in_label(&label);
        let is_likely = page_size >= 8 && page_size.is_power_of_two()
            || at == dump.span.start
            || search.query.settings.page_size == Some(page_size);
        if is_likely
            && word != 0
            && let Ok(layout) = Layout::of_image(&label)
            && let range = (at..at + i64::from(layout.geometry().size))
            && search.is_free(&range)
            && let Some(outcome) = search.read(&range, read)
            && (outcome.is_ok() || at == dump.span.start || !dump.holds(&range))
        {
            search.add(StoreKind::Txn, range, outcome);
        }
    });
}
