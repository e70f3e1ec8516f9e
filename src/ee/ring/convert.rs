//! Making a ring of a region in ST's layout.
//!
//! The ring is built in the half that ST's log does not use, and committed by its first `Drop`
//! record. ST's values are not touched before that, so a conversion that is cut starts again.

use core::ops::Range;

use super::Ring;
use super::format::{self, Role};
use crate::device::checked::Patience;
use crate::ee::line::Kind;
use crate::ee::lines::LineNumber;
use crate::ee::st::{self, Setup};
use crate::ee::windows::Windows;
use crate::{Error, Flash};

/// What becomes of the variables in ST's layout.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Variables {
    Keep,
    Discard,
}

impl<F: Flash> Ring<'_, F> {
    /// Like [`open`](Self::open), and converts ST's layout.
    ///
    /// `recover_st` opens the region as ST's layout. That settles which half is the store, before
    /// the other is erased here.
    pub(crate) fn open_converting(
        &mut self,
        setup: &impl Setup,
        recover_st: &dyn Fn(&mut F),
    ) -> Result<(), Error> {
        match self.open() {
            Err(Error::WrongFormat) => self.convert(setup, Variables::Keep, recover_st)?,
            outcome => return outcome,
        }
        self.open()
    }

    /// Like [`format`](Self::format), and a cut leaves a store in ST's layout whole or empty too.
    pub(crate) fn format_converting(
        &mut self,
        setup: &impl Setup,
        recover_st: &dyn Fn(&mut F),
    ) -> Result<(), Error> {
        self.survey();
        if self.finish() == Err(Error::WrongFormat) {
            let converted = self.convert(setup, Variables::Discard, recover_st);
            match converted.and_then(|()| self.open()) {
                Err(Error::WrongFormat | Error::WrongGeometry | Error::WrongChecksum) => {}
                outcome => return outcome,
            }
        }
        self.format()
    }

    /// For a region that the survey has refused as `WrongFormat`. If it is in ST's layout, leaves
    /// a ring there for [`open`](Self::open) to finish; if not, that error stands.
    fn convert(
        &mut self,
        setup: &impl Setup,
        variables: Variables,
        recover_st: &dyn Fn(&mut F),
    ) -> Result<(), Error> {
        // Counting first makes a refusal cost nothing.
        let (log, mut count) = (st::find_log(&mut self.lines, setup), 0);
        let kept = |log: Range<_>| {
            log.start..if variables == Variables::Keep {
                log.end
            } else {
                0
            }
        };
        self.each_variable(setup, kept(log.clone().unwrap_or_default()), &mut |_| {
            count += 1
        });
        self.finish()?;
        let half = self.lines.pages() / 2;
        if log.is_none_or(|log| self.has_signature_outside(if log.start == 0 { half } else { 0 })) {
            return Err(Error::WrongFormat);
        } else if count > self.capacity().min(half * self.slots()) {
            return Err(Error::Full);
        }
        recover_st(&mut self.lines.flash.medium.0);
        let Some(log) = st::find_log(&mut self.lines, setup) else {
            return self.finish().and(Err(Error::Read));
        };
        self.clear_half(if log.start == 0 { half } else { 0 }, count);
        self.each_variable(setup, kept(log), &mut |ring| {
            let (line, size) = (ring.lines.line, ring.lines.size);
            let element = format::encode(size, line.address(), Role::Plain, &line.value(size));
            ring.put(&element, Patience::Wait);
        });
        self.commit();
        self.finish()
    }

    /// A cut conversion leaves pages of the ring only in the half from page `first`. Others are
    /// those of a ring that is damaged.
    fn has_signature_outside(&mut self, first: u32) -> bool {
        let (pages, per_page) = (self.lines.pages(), self.per_page());
        let mut others = (0..pages).filter(|page| !(first..first + pages / 2).contains(page));
        others.any(|page| {
            [0, 2].into_iter().any(|line| {
                self.lines.load(page * per_page + line);
                self.has_loaded_signature()
            })
        })
    }

    /// Begins a log for `count` variables in the half from page `first`.
    ///
    /// An earlier attempt may end in a cut `Drop` that has yet to show. That must be gone before
    /// the pages that it vouches for are damaged, so they are erased from the last, and no page
    /// beyond the one with the `Drop` gets a header.
    fn clear_half(&mut self, first: u32, count: u32) {
        let pages = count
            .saturating_sub(1)
            .checked_div(self.slots())
            .unwrap_or(0)
            + 1;
        let size = self.per_page();
        for steps in (0..self.lines.pages() / 2).rev() {
            if steps < pages || !self.lines.are_blank((first + steps) * size, size) {
                self.lines.flash.erase(first + steps);
            }
        }
        self.begin(first, pages);
    }

    /// Loads the newest element of each address in ST's `log`, and calls `visit`.
    fn each_variable(
        &mut self,
        setup: &impl Setup,
        log: Range<LineNumber>,
        visit: &mut dyn FnMut(&mut Self),
    ) {
        Windows::each(|windows| {
            for at in log.clone().rev() {
                if !self.lines.is_header(at)
                    && st::load_kind(&mut self.lines, setup, at) == Kind::Valid
                    && windows.is_new(self.lines.line.address())
                {
                    visit(self);
                }
            }
        });
    }
}
