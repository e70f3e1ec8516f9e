//! The write cache and the view of the pages as one array of bytes, shared by Rust and C.

use core::sync::atomic::{AtomicBool, Ordering};

use super::Config;
use super::census::Census;
use super::directory::Directory;
use super::page::{Data, PAGE_SIZE, PHYSICAL_SIZE, Page, SLOTS};
use super::plan::Plan;
use super::region::{Place, Region};
use super::row::Row;
use super::survey::Rows;
use crate::device::checked::{Checked, OnFlash, Programmed};
use crate::{Error, Flash};

/// What [`Store::check`](super::Store::check) found in a store that can be opened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Findings {
    /// Opening it will program or erase, to finish after a cut or to mend ASF's damage.
    pub needs_repair: bool,
    /// Pages that are nowhere on flash. They read as all ones.
    pub lost_pages: u8,
    /// Pages that fail the checksum, if it is on. Many suggest that it was off.
    pub bad_checksums: u8,
}

/// How far the directory can be relied on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
enum Phase {
    /// After a failure anything may be on flash, as after a cut.
    Unknown,
    Readable,
    Writable,
    /// And the pending page has its plan.
    Planned,
    /// And the buffer holds the plan's first program.
    Ready,
}

/// How to start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Open,
    Reimport,
    Format,
    /// The answer to a failed start, which may have been a passing fault.
    #[cfg_attr(
        not(c_library),
        allow(dead_code, reason = "only C keeps state between starts")
    )]
    FormatUnlessItOpens,
}

#[repr(C)]
pub(crate) struct Emulator<F> {
    phase: Phase,
    pending: Option<u8>,
    pub(super) rows: Rows<F>,
}

impl<F: Flash> Emulator<F> {
    /// `rows` comes from [`Config::rows_in`].
    #[inline(always)]
    pub(crate) fn new(flash: F, config: Config, rows: u8) -> Self {
        Self {
            phase: Phase::Unknown,
            pending: None,
            rows: Rows {
                census: Census::default(),
                row: Row::new(config.has_pairs()),
                region: Region {
                    flash: Checked::new(OnFlash(flash)),
                    page: Page([0; PHYSICAL_SIZE]),
                },
                directory: Directory::new(config, rows),
                plan: Plan::new(),
                cache: [0; PAGE_SIZE],
            },
        }
    }

    pub(crate) fn start(&mut self, how: Start) -> Result<(), Error> {
        let probe = Place::new(self.rows.directory.master_row, SLOTS - 2);
        self.rows.region.make_sure_it_answers(probe);
        if how != Start::Format {
            self.rows.survey(how == Start::Reimport);
        }
        match (how, self.outcome()) {
            (_, Err(error @ (Error::Busy | Error::Write)))
            | (Start::Open | Start::Reimport, Err(error)) => return Err(error),
            (Start::Format, _) | (_, Err(_)) => {
                // What cannot be read cannot be verified, and may be a good store. ECC errors go
                // with the erase.
                let region = &mut self.rows.region;
                region.flash.glance(0, &mut region.page.0);
                self.rows.format();
            }
            _ => self.rows.repair(),
        }
        self.phase = Phase::Writable;
        // Applications answer a failed init by erasing everything. The next write reports it.
        let outcome = self.outcome();
        if how == Start::Open { Ok(()) } else { outcome }
    }

    pub(super) fn findings(&mut self) -> Result<Findings, Error> {
        self.make_readable();
        let mut findings = Findings::default();
        for page in 0..self.pages() {
            let place = self.rows.directory.place(page);
            findings.bad_checksums += u8::from(!self.rows.load(place));
            findings.lost_pages += u8::from(place == Place::NOWHERE);
            findings.needs_repair |= self.rows.directory.needs_move(page);
        }
        let directory = &self.rows.directory;
        findings.needs_repair |= (0..directory.master_row).any(|row| directory.is_stale(row));
        self.outcome().map(|()| findings)
    }

    pub(crate) fn pages(&self) -> u8 {
        self.rows.directory.pages
    }

    pub(super) fn flash(&self) -> &F {
        &self.rows.region.flash.medium.0
    }

    pub(super) fn flash_mut(&mut self) -> &mut F {
        &mut self.rows.region.flash.medium.0
    }

    /// After an error the page is still pending.
    pub(crate) fn commit(&mut self) -> Result<(), Error> {
        while let Some(page) = self.pending {
            if self.phase != Phase::Ready {
                if self.phase != Phase::Planned {
                    self.make_writable();
                    self.rows.prepare(page, false);
                }
                self.rows.get_ready(self.pending);
            }
            let was_ready = self.rows.region.flash.is_ok();
            let first = self.rows.carry_out(self.pending);
            self.phase = Phase::Writable;
            let is_append =
                was_ready && matches!(*self.rows.plan, [step] if !step.place.is_first_of_row());
            match self.outcome() {
                Ok(()) => self.pending = None,
                // A slot that reads blank can refuse, as in a cloned image on flash with ECC. The
                // next round has forgotten which rows we made, and so moves this one.
                Err(Error::Write) if is_append && !self.rows.directory.config.cautious => {
                    self.rows.directory.config.cautious = true;
                }
                Err(error) => {
                    // Nothing has changed, so the next try can start with the program too.
                    if first == Programmed::Busy {
                        self.phase = Phase::Ready;
                    }
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Ends a call that has used the buffer, so that a commit at a brown-out starts with the
    /// program. A failure waits for that commit.
    fn get_ready(&mut self) {
        if self.phase == Phase::Planned {
            self.rows.get_ready(self.pending);
            self.phase = Phase::Ready;
            _ = self.outcome();
        }
    }

    /// Like ASF, delivers the data even if it fails its checksum.
    pub(crate) fn read_page(&mut self, page: u8, data: &mut Data) -> Result<(), Error> {
        let result = self.load(page);
        if let Ok(()) | Err(Error::WrongChecksum) = result {
            *data = *self.rows.region.page.data();
        }
        self.get_ready();
        result
    }

    /// `hurry` is set when an interrupt wants a commit, which then does not wait for the rest.
    pub(crate) fn read(
        &mut self,
        offset: usize,
        mut data: &mut [u8],
        hurry: &AtomicBool,
    ) -> Result<(), Error> {
        let (mut page, mut skip) = self.locate(offset)?;
        while !data.is_empty() {
            self.load(page)?;
            let stored = self.rows.region.page.data().get(skip..).unwrap_or(&[]);
            let (part, rest) = data.split_at_mut(stored.len().min(data.len()));
            copy(part, stored);
            self.commit_if(hurry)?;
            (page, skip, data) = (page + 1, 0, rest);
        }
        Ok(())
    }

    pub(crate) fn write(
        &mut self,
        offset: usize,
        mut data: &[u8],
        hurry: &AtomicBool,
    ) -> Result<(), Error> {
        let (mut page, mut skip) = self.locate(offset)?;
        while !data.is_empty() {
            let is_cached = self.pending == Some(page);
            if page < self.pages() {
                self.make_writable();
                if !is_cached {
                    self.commit()?;
                }
            }
            match self.load(page) {
                // A page that is wholly replaced may be corrupt.
                Err(Error::WrongChecksum) if skip == 0 && data.len() >= PAGE_SIZE => {}
                other => other?,
            }
            self.rows.cache = *self.rows.region.page.data();
            let room = self.rows.cache.get_mut(skip..).unwrap_or(&mut []);
            let (part, rest) = data.split_at(room.len().min(data.len()));
            copy(room, part);
            // A cached page keeps its plan, unless the change is taken back.
            if self.phase < Phase::Planned || self.rows.holds_cache(self.rows.directory.place(page))
            {
                self.rows
                    .prepare(page, !is_cached && !hurry.load(Ordering::Relaxed));
            }
            self.phase = Phase::Planned;
            // The old data of a cached page is gone, so there a failure waits for the commit.
            match self.outcome() {
                Ok(()) if self.rows.plan.is_empty() => {
                    (self.pending, self.phase) = (None, Phase::Writable)
                }
                Err(error) if !is_cached => return Err(error),
                _ => self.pending = Some(page),
            }
            self.commit_if(hurry)?;
            (page, skip, data) = (page + 1, 0, rest);
        }
        Ok(())
    }

    #[inline(never)]
    fn make_writable(&mut self) {
        self.make_readable();
        if self.phase == Phase::Readable {
            self.rows.repair();
            self.phase = Phase::Writable;
        }
    }

    fn commit_if(&mut self, hurry: &AtomicBool) -> Result<(), Error> {
        self.get_ready();
        match hurry.load(Ordering::Relaxed) {
            true => self.commit(),
            false => Ok(()),
        }
    }

    /// The page of a byte, and its place there. Cortex-M0 cannot divide; this is exact below 64 KiB.
    fn locate(&self, offset: usize) -> Result<(u8, usize), Error> {
        if offset >= usize::from(self.pages()) * PAGE_SIZE {
            return Err(Error::InvalidArgument);
        }
        let page = (offset as u32 * (1_u32 << 21).div_ceil(PAGE_SIZE as u32)) >> 21;
        Ok((page as u8, offset - page as usize * PAGE_SIZE))
    }

    /// Brings the newest data of `page` into the region's buffer.
    fn load(&mut self, page: u8) -> Result<(), Error> {
        if page >= self.pages() {
            return Err(Error::InvalidArgument);
        }
        if self.phase == Phase::Ready {
            self.phase = Phase::Planned;
        }
        if self.pending == Some(page) {
            *self.rows.region.page.data_mut() = self.rows.cache;
            return Ok(());
        }
        self.make_readable();
        let is_intact = self.rows.load(self.rows.directory.place(page));
        self.outcome()?;
        is_intact.then_some(()).ok_or(Error::WrongChecksum)
    }

    fn make_readable(&mut self) {
        if self.phase == Phase::Unknown {
            self.rows.survey(false);
            self.phase = Phase::Readable;
        }
    }

    #[inline(never)]
    fn outcome(&mut self) -> Result<(), Error> {
        let outcome = self.rows.region.flash.finish();
        if outcome.is_err() {
            self.phase = Phase::Unknown;
        }
        outcome
    }
}

/// As much as the shorter one holds.
fn copy(to: &mut [u8], from: &[u8]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = *from;
    }
}
