//! ST's layout: the log fills one half of the pages, then its live elements move to the other.
//!
//! `docs/ee-format.md` has the bytes and the recovery argument. A failure is handled like a power
//! cut: the state in RAM is dropped, and the next call reads it from flash again.

mod append;
mod facts;
mod format;
#[cfg(feature = "inspect")]
pub(super) mod inspect;
mod list;
mod lookup;
mod reserve;
mod save;
mod spare;
mod start;
mod store;
mod survey;
mod transfer;

use super::line::{Kind, Line, Value, check_address};
use super::lines::{HEADER_LINES, LineNumber, Lines};
use super::{LineSize, Written};
use crate::{Error, Flash};
use spare::Spare;
pub(crate) use start::Start;
pub use store::Store;
pub(crate) use survey::{find_log, load_kind};

/// The checksum and the index. As a trait, it lets the C interface leave them in the board's
/// constant configuration instead of copying them to RAM.
pub(crate) trait Setup {
    fn checksum(&self, line: &Line, size: LineSize) -> u16;
    /// Empty if there is none.
    fn index(&mut self) -> &mut [u16];

    /// How many addresses the application has asked for, if it has.
    fn variables(&self) -> u32 {
        0
    }

    #[inline(always)]
    fn accepts(&self, line: &Line, size: LineSize) -> bool {
        self.checksum(line, size) == line.stored_checksum()
    }
}

/// What the log needs before it can take a new element.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// It must be read from flash.
    Unknown,
    Ready,
    /// Just read from flash: its first free line may be unstable.
    Found,
    /// Nothing can be appended, so it must move to the other half.
    Closed,
    /// A transfer is filling it.
    Moving,
}

/// What the log's records tell of its beginning.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Foreign,
    /// We began it, so its free pages are known to be erased.
    Ours,
    /// And it has a later record, which is begun only once the ACTIVE mark is firm.
    OursAndFirm,
}

#[repr(C)] // Thumb code is smallest for bytes near the start.
pub(crate) struct Halves<F, S> {
    phase: Phase,
    spare: Spare,
    origin: Origin,
    /// A line that reads blank has refused two programs, so no blank line can be trusted.
    is_stuck: bool,
    cleanup_is_due: bool,
    generation: u8,
    half_lines: u16,
    lines: Lines<F>,
    setup: S,
    /// The first line of the log's half.
    start: LineNumber,
    /// The line after the last one in use.
    head: LineNumber,
    /// From here on no line can hide a write, as far as anyone has had to look.
    sound_from: LineNumber,
}

/// The lines in half of the pages, if ST's layout can have such a half.
#[inline(always)] // Or a new store is moved by a call of `memcpy`.
fn half_lines<F: Flash>(lines: &Lines<F>) -> Option<u32> {
    let count = lines.pages() / 2 * lines.per_page();
    // Records and index entries count them in 16 bits.
    (lines.stride == lines.size as u8 && matches!(count, 1..=0xFFFF)).then_some(count)
}

impl<F: Flash, S: Setup> Halves<F, S> {
    /// `None` if the layout cannot use this geometry. The flash is not read yet.
    #[inline(always)]
    pub(crate) fn new(flash: F, size: LineSize, setup: S) -> Option<Self> {
        let lines = Lines::new(flash, size)?;
        if !lines.pages().is_multiple_of(2) {
            return None;
        }
        Some(Self {
            half_lines: half_lines(&lines)? as u16,
            lines,
            setup,
            start: 0,
            head: 0,
            sound_from: 0,
            generation: 0,
            phase: Phase::Unknown,
            spare: Spare::Unproven,
            origin: Origin::Foreign,
            is_stuck: false,
            cleanup_is_due: false,
        })
    }

    /// How many different addresses fit. One line is the start record, if it can be spared.
    pub(crate) fn capacity(&self) -> u32 {
        self.element_lines() - 1 + u32::from(self.may_need_every_line())
    }

    fn element_lines(&self) -> u32 {
        self.half_lines() - self.lines.pages() / 2 * HEADER_LINES
    }

    /// ST's driver takes a region that has no line to spare for the start record.
    fn may_need_every_line(&self) -> bool {
        self.setup.variables() == self.element_lines()
    }

    /// Leaves `value` alone after an error.
    #[inline(always)]
    pub(crate) fn read(&mut self, address: u16, value: &mut Value) -> Result<(), Error> {
        check_address(address)?;
        self.refresh();
        if self.find(address).is_some() && self.is_ok() {
            *value = self.lines.line.value(self.lines.size);
            return Ok(());
        }
        self.finish().and(Err(Error::NoData))
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, address: u16, value: &Value) -> Result<Written, Error> {
        check_address(address)?;
        let mut line = Line::ZERO;
        self.encode(&mut line, address, value);
        self.again_if_stuck(
            #[inline(always)]
            |store| store.write_line(&line),
        )
    }

    /// How many more addresses can be given a value.
    pub(crate) fn free_space(&mut self) -> Result<u32, Error> {
        self.refresh();
        let free = self.capacity().saturating_sub(self.count_live());
        self.finish().map(|()| free)
    }

    #[inline(always)]
    fn write_line(&mut self, line: &Line) -> Result<Written, Error> {
        if self.phase != Phase::Ready || self.spare == Spare::Erasing {
            self.refresh();
            self.recover();
            // Even an unchanged value needs this: the first free line may hide another.
            self.settle();
        }
        let place = self.locate(line.address());
        let is_ready = self.phase == Phase::Ready;
        let mut written = Written::Stored;
        if let Some(at) = place.at
            && is_ready
            && self.lines.line.same_as(line)
            && self.is_firm(at.get())
        {
            // Nothing to do.
        } else if is_ready && self.append(line) {
            self.remember(place.slot, self.head - 1);
        } else if place.at.is_none() && self.count_live() >= self.capacity() && self.is_ok() {
            return Err(Error::Full);
        } else if self.is_ok() {
            self.transfer(Some(line));
            (self.cleanup_is_due, written) = (true, Written::CleanupRequired);
        }
        self.finish().map(|()| written)
    }

    /// Lines can read blank and take no program, as after a programmer has written an image's
    /// 0xFF fill. Only an erase helps, and nothing on flash could tell a later boot so. So the
    /// call that notices starts over, and moves the log into a half that it has erased.
    #[inline(always)]
    fn again_if_stuck<T>(&mut self, job: impl Fn(&mut Self) -> T) -> T {
        self.is_stuck = false;
        loop {
            let was_stuck = self.is_stuck;
            let outcome = job(self);
            if self.is_stuck == was_stuck {
                return outcome;
            }
        }
    }

    #[inline(always)]
    fn refresh(&mut self) {
        if self.phase == Phase::Unknown {
            self.mount();
        }
    }

    /// Ends a call. A busy device has done nothing, so a log that is still ready stays so.
    fn finish(&mut self) -> Result<(), Error> {
        let result = self.lines.flash.finish();
        if result.is_err_and(|error| error != Error::Busy || self.phase != Phase::Ready) {
            self.phase = Phase::Unknown;
        }
        result
    }

    fn is_ok(&self) -> bool {
        self.lines.flash.is_ok()
    }

    fn load_kind(&mut self, at: LineNumber) -> Kind {
        survey::load_kind(&mut self.lines, &self.setup, at)
    }

    #[inline(always)]
    fn encode(&self, line: &mut Line, address: u16, value: &Value) {
        let size = self.lines.size;
        line.encode(size, address, value, |line| self.setup.checksum(line, size));
    }

    fn half_lines(&self) -> u32 {
        self.half_lines.into()
    }

    /// The line after the log's half.
    fn end(&self) -> LineNumber {
        self.start + self.half_lines()
    }

    /// The first line of the other half.
    fn spare_start(&self) -> LineNumber {
        self.half_lines() - self.start
    }
}
