//! The ring layout: all pages form one log, and the live elements of its oldest page are moved to
//! its head before that page is erased.
//!
//! ```text
//!   tail                      head
//!   | log | log | log | log | log | ready | ready | dirty |   and round again
//! ```
//!
//! A ready page is erased and has its header; a dirty one has yet to be. `docs/ring-format.md` has
//! the bytes and the recovery argument.
//!
//! | Bytes | What the flash holds | Steps that change it |
//! |---|---|---|
//! | `format` | `log`, `lookup`, `list`, `scan`, `survey` | `append`, `pages`, `drain`, `reserve`, `start`, `atomic`, `save`, `convert` |

mod append;
mod atomic;
mod convert;
mod drain;
mod format;
#[cfg(feature = "inspect")]
pub(super) mod inspect;
mod list;
mod log;
mod lookup;
mod pages;
mod reserve;
mod save;
mod scan;
mod start;
mod store;
mod survey;

use super::line::{Value, check_address};
use super::lines::{HEADER_LINES, LineNumber, Lines};
use super::{LineSize, Written};
use crate::device::checked::Patience;
use crate::{Error, Flash};
use format::{MAX_PAGES, Role, Sequence};
use log::Position;
use lookup::{Fate, Search};
pub use store::RingStore;

/// The lines at the end of each page that only a page without a ready successor may use. They are
/// what lets a page of nothing but live elements be moved, with the records that go with that.
const RESERVED_LINES: u32 = 4;
/// What a write takes if a boot comes before it: a filler and the element.
const LINES_AFTER_BOOT: u32 = 2;
/// The records that end an atomic update. With two, one unreadable line cannot take it back.
pub(super) const COMMITS: u32 = 2;

/// One page is always kept ready. Of the others, one must have three lines to gain by being moved:
/// for a filler, the `Drop` record and the write.
fn capacity(pages: u32, lines_per_page: u32) -> u32 {
    (pages - 1) * (lines_per_page - HEADER_LINES - RESERVED_LINES - 2) - 1
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// A failure is handled like a power cut: the flash must be surveyed again.
    Unknown,
    /// It can be read. Before a write it may need recovery, and its first free line may be unstable.
    Surveyed,
    Settled,
}

/// With `lines` first, most of Thumb's short instructions reach its bytes. That saves 300 of code.
#[repr(C)]
pub(crate) struct Ring<'a, F> {
    pub lines: Lines<F>,
    index: &'a mut [u16],
    /// The second word of our signature.
    shape: u32,
    /// The first line of the oldest page.
    tail: LineNumber,
    tail_sequence: Sequence,
    /// After the last line in use.
    head: Position,
    /// After the head page. 0 if there is no log.
    log_end: Position,
    /// After the last ready page.
    ready_end: Position,
    /// Less than the region has, until the ring has grown into it.
    ring_end: Position,
    /// The lines before this one hold nothing that is still needed.
    cursor: Position,
    /// From here on no line is damaged, as far as anyone has had to look.
    sound_from: Position,
    fate: Fate,
    /// No more variables than this have a value.
    most_live: u32,
    /// So many more lines are written without their share of the draining.
    reserved: u32,
    /// The room that writes need to drain the oldest page in time, if the index can tell.
    backlog: Option<u16>,
    /// The first dirty page is being erased in the background, and this will be its erase count.
    erasing: Option<u16>,
    phase: Phase,
    /// The call under way has been turned away by a busy device, between two steps.
    is_put_off: bool,
    cleanup_is_due: bool,
    /// Some line in the log has a wrong bit, so its address cannot be taken as it stands.
    has_corrected: bool,
    /// Some address may be away from its own slot of the index.
    is_scattered: bool,
}

impl<'a, F: Flash> Ring<'a, F> {
    /// A ring that has not looked at the flash yet. `None` if the geometry does not suit it, or
    /// has no room for `variables`.
    #[inline(always)]
    pub(crate) fn new(
        flash: F,
        size: LineSize,
        index: &'a mut [u16],
        variables: u32,
    ) -> Option<Self> {
        let lines = Lines::new(flash, size)?;
        let (pages, per_page) = (lines.pages(), lines.per_page());
        let end = pages * per_page;
        // Index entries and commit records count lines in 16 bits.
        let is_usable = matches!(pages, 2..=MAX_PAGES) && per_page >= 16 && end <= 0xFFFF;
        if !is_usable || variables > capacity(pages, per_page) {
            return None;
        }
        // The survey sets the positions. Zeros here would link `memset`.
        Some(Self {
            shape: format::shape(lines.stride, per_page),
            lines,
            index,
            tail: 0,
            tail_sequence: Sequence::default(),
            head: end,
            log_end: end,
            ready_end: end,
            ring_end: end,
            cursor: end,
            sound_from: end,
            fate: Fate::default(),
            most_live: end,
            reserved: 0,
            backlog: None,
            erasing: None,
            phase: Phase::Unknown,
            is_put_off: false,
            cleanup_is_due: false,
            has_corrected: false,
            is_scattered: false,
        })
    }

    /// How many different addresses fit in the region.
    pub(crate) fn capacity(&self) -> u32 {
        capacity(self.lines.pages(), self.per_page())
    }

    /// Leaves `value` alone after an error.
    pub(crate) fn read(&mut self, address: u16, value: &mut Value) -> Result<(), Error> {
        if let Some(low) = self.value_in_own_slot(address) {
            value[0] = low;
            return Ok(());
        }
        check_address(address)?;
        self.refresh();
        let has_value = self.has_value(address, Search::Quick);
        self.finish()?;
        has_value
            .then(|| *value = self.lines.line.value(self.lines.size))
            .ok_or(Error::NoData)
    }

    pub(crate) fn write(&mut self, address: u16, value: &Value) -> Result<Written, Error> {
        self.change(address, Role::Plain, value)
    }

    pub(crate) fn delete(&mut self, address: u16) -> Result<Written, Error> {
        self.change(address, Role::Tombstone, &[0; 3])
    }

    /// How many more addresses can be given a value.
    pub(crate) fn free_space(&mut self) -> Result<u32, Error> {
        self.refresh();
        let free = self.capacity().saturating_sub(self.count_live());
        self.finish().map(|()| free)
    }

    pub(crate) fn erase_count(&mut self, page: u32) -> Result<u32, Error> {
        if page >= self.lines.pages() {
            return Err(Error::InvalidArgument);
        }
        self.refresh();
        let erases = self.erases_after(self.position_of(page * self.per_page()), 0);
        self.finish().map(|()| erases.into())
    }

    fn change(&mut self, address: u16, role: Role, value: &Value) -> Result<Written, Error> {
        check_address(address)?;
        let is_routine = self.prepare_to_write();
        let line = format::encode(self.lines.size, address, role, value);
        let old = self.newest(address, Search::Thorough);
        let had_value = old.is_some() && self.loaded_role() != Role::Tombstone;
        let gets_value = role != Role::Tombstone;
        let is_same =
            had_value == gets_value && self.lines.line.has_value_of(&line, self.lines.size);
        let is_skipped = old.is_some_and(|at| is_same && self.stays_newest(at));
        if !is_skipped {
            if gets_value && !had_value {
                self.admit(1)?;
            }
            if self.is_short_of_room() {
                if is_routine {
                    self.keep_pace();
                }
                self.make_room(1);
            }
            self.put_element(&line, Patience::GiveUp);
            // Only now, since making room counts afresh.
            self.most_live += u32::from(!had_value);
        }
        // The log may then still end in a verdict, which the next run repeats.
        self.acknowledge(LINES_AFTER_BOOT + u32::from(is_skipped))
    }

    /// Returns whether there was nothing to do.
    fn prepare_to_write(&mut self) -> bool {
        let is_routine = self.phase == Phase::Settled && self.erasing.is_none();
        if self.phase != Phase::Settled {
            self.refresh();
            self.recover();
            // Even an unchanged value needs this: the first free line may hide another.
            self.settle();
        }
        if self.erasing.is_some() && self.is_blank(self.ready_end) {
            self.renew_dirty_pages();
        }
        is_routine
    }

    /// Ends a write, and asks for clean-up unless the next one is sure to find `lines` free.
    fn acknowledge(&mut self, lines: u32) -> Result<Written, Error> {
        let mut written = Written::Stored;
        if self.needs_clean_up(lines) {
            // Start-up discards the last free page, so nothing in it may count as stored.
            self.make_room(0);
            if self.erasing.is_none() && self.needs_clean_up(lines) && self.is_ok() {
                (self.cleanup_is_due, written) = (true, Written::CleanupRequired);
            }
        }
        self.finish().map(|()| written)
    }

    /// Ends the call unless `count` more variables fit.
    fn admit(&mut self, count: u32) -> Result<(), Error> {
        if self.most_live + count > self.capacity() && self.count_live() + count > self.capacity() {
            return self.finish().and(Err(Error::Full));
        }
        Ok(())
    }

    fn refresh(&mut self) {
        if self.phase == Phase::Unknown {
            self.survey_again();
        }
    }

    fn finish(&mut self) -> Result<(), Error> {
        let outcome = self.lines.flash.finish();
        if outcome.is_err() && !core::mem::take(&mut self.is_put_off) {
            self.phase = Phase::Unknown;
        }
        outcome
    }

    fn is_ok(&self) -> bool {
        self.lines.flash.is_ok()
    }

    #[inline(never)]
    fn fail(&mut self, error: Error) {
        self.lines.flash.fail(error);
    }

    fn per_page(&self) -> u32 {
        self.lines.per_page()
    }

    /// The lines of a page that ordinary writes use.
    fn slots(&self) -> u32 {
        self.per_page() - HEADER_LINES - RESERVED_LINES
    }
}
