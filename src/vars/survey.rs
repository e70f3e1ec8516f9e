//! Decides which page is in use and what it holds. Nothing here changes the flash.

use super::cache::Cache;
use super::format::{self, BLANK, Change, FENCE, Lap, SLOT_SIZE};
use crate::bits::ones;
use crate::device::checked::{CheckedFlash, Overview};
use crate::{Error, Flash};

/// What a page's log says about it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Log {
    /// Nothing shows that the table was finished.
    Uncommitted,
    /// A write was cut or has failed, so no change may be added.
    Cut,
    Clean,
}

/// A page, and how far its log is used.
#[derive(Clone, Copy)]
pub(super) struct Position {
    /// The offset of the slot after the last used one.
    pub(super) next: u16,
    /// `None` if the page does not count.
    pub(super) lap: Option<Lap>,
    pub(super) log: Log,
}

impl Position {
    /// Page 0 of a region without a store.
    pub(super) fn nowhere(page_size: u32) -> Self {
        Self {
            next: page_size as u16,
            lap: None,
            log: Log::Clean,
        }
    }

    /// The offset of the page. `next` lies in its second half or at its end.
    pub(super) fn start(self, page_size: u32) -> u32 {
        (u32::from(self.next) - 1) & page_size
    }

    pub(super) fn free_slots(self, page_size: u32) -> u32 {
        (self.start(page_size) + page_size - u32::from(self.next)) / SLOT_SIZE
    }

    pub(super) fn is_committed(self) -> bool {
        self.log != Log::Uncommitted
    }
}

/// What the cells at `offset` hold, or `None` for an ECC error or a failure.
pub(super) fn word<F: Flash>(flash: &mut CheckedFlash<F>, offset: u32) -> Option<u32> {
    let mut bytes = [0xFF; 4];
    let is_read = flash.read(offset, &mut bytes);
    is_read.then_some(u32::from_le_bytes(bytes))
}

/// What every word reads as, if the region is uniform. ECC errors throughout are a failure.
pub(super) fn fill<F: Flash>(flash: &mut CheckedFlash<F>) -> Option<u32> {
    let mut bytes = [0xFF; 4];
    let overview = flash.overview(0, &mut bytes);
    if overview == Overview::Unreadable {
        flash.fail(Error::Read);
    }
    (overview != Overview::Varied).then_some(u32::from_le_bytes(bytes))
}

/// Finds the page in use. With a `cache`, also loads the values.
pub(super) fn survey<F: Flash>(
    flash: &mut CheckedFlash<F>,
    size: u32,
    cache: Option<&mut Cache>,
) -> Position {
    let (mut first, mut second) = (inspect(flash, 0, size), inspect(flash, size, size));
    // A marker alone counts only as the last resort: every slot of that page may have been cut.
    match (first.is_committed(), second.is_committed()) {
        (true, false) => second.lap = None,
        (false, true) => first.lap = None,
        _ => {}
    }
    // The lap advances on the way from page 0 to page 1.
    let (older, mut newer) = match second.lap {
        Some(_) if second.lap != first.lap => (first, second),
        None if first.lap.is_none() => return Position::nowhere(size),
        _ => (second, first),
    };
    if let Some(cache) = cache {
        // The older page ends with the values that the newer one begins with, so it stands in
        // for any word of the newer table that has an ECC error.
        load(flash, older, size, cache);
        load(flash, newer, size, cache);
    }
    // At rest both pages are committed. Otherwise a compaction was cut, and its page could still
    // come to read as committed and hide whatever is added here.
    if !older.is_committed() {
        newer.log = Log::Cut;
    }
    newer
}

/// Judges the `size` bytes at `start` as a page.
pub(super) fn inspect<F: Flash>(flash: &mut CheckedFlash<F>, start: u32, size: u32) -> Position {
    let (log, end) = (start + size / 2, start + size);
    let (mut next, mut is_committed, mut is_whole) = (log, false, true);
    let (mut marker, mut values, mut last) = (0, BLANK, BLANK);
    // Sound slots count for the page, and garbled words against it.
    let mut balance = 0;
    let mut offset = start;
    while offset < end {
        let found = word(flash, offset);
        if offset < log {
            match found {
                Some(word) if offset == start => (marker, values) = (word, word | 0xFFFF),
                Some(word) => values &= word,
                None => balance -= 1,
            }
        } else {
            let word = found.unwrap_or(format::PROBE);
            let (zeros, is_change) = (ones(!word), Change::decode(word, size).is_some());
            if word != BLANK {
                (next, last) = (offset + SLOT_SIZE, word);
            }
            // Writes begin with the first slot. Further on, one zero may be a flipped bit.
            is_committed |= zeros > u32::from(offset != log);
            is_whole &= is_change || word == BLANK || word == FENCE;
            if is_change || zeros <= format::MOST_ZEROS_OF_A_FENCE {
                balance += i32::from(found.is_some());
            } else if !Change::is_fenced_tear(word) {
                balance -= 1;
            }
        }
        offset += SLOT_SIZE;
    }
    // A cut erase can leave arbitrary bytes, a marker among them. Cut writes garble at most one
    // slot for each sound one, and the first.
    let is_noise = balance < -1;
    // A page that was meant to be empty has nothing to lose, and is made anew.
    let counts = !is_noise && (is_committed || ones(!values) > 1);
    let lap = format::lap_of(marker, size).filter(|_| counts);
    let log = match is_whole && last != FENCE {
        _ if lap.is_none() || !is_committed => Log::Uncommitted,
        true => Log::Clean,
        false => Log::Cut,
    };
    Position {
        next: next as u16,
        lap,
        log,
    }
}

fn load<F: Flash>(flash: &mut CheckedFlash<F>, page: Position, size: u32, cache: &mut Cache) {
    if page.lap.is_none() {
        return;
    }
    let (start, next) = (page.start(size), u32::from(page.next));
    // A page that hangs on one slot may yet give way to the older, so that one's doubts remain.
    if next > start + size / 2 + SLOT_SIZE {
        cache.trust_all();
    }
    let mut previous = Change { index: 0, value: 0 };
    let mut offset = 0;
    while start + offset < next {
        let word = word(flash, start + offset);
        if offset < size / 2 {
            if let Some(word) = word {
                cache.set((offset / 2) as u16, word as u16);
                cache.set((offset / 2 + 1) as u16, (word >> 16) as u16);
            }
        } else if let Some(change) = Change::decode(word.unwrap_or(0), size) {
            // A change follows another directly only once that one has been verified.
            cache.set_trusted(previous.index, true);
            cache.set_trusted(change.index, change == previous);
            cache.set(change.index, change.value);
            previous = change;
        } else {
            previous.index = 0;
        }
        offset += SLOT_SIZE;
    }
}
