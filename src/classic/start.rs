//! Opening and formatting: from what the flash holds to a store that ST's driver can read too.

use super::format::{MARK, SECOND_HALF, SLOT, Slot};
use super::log::Log;
use super::survey::{Condition, Findings};
use super::transfer::Carry;
use crate::device::checked::Overview;
use crate::formats::flash::shows_another_store_in;
use crate::{Error, Flash};

impl<F: Flash, T: AsRef<[u16]>> Log<F, T> {
    pub(crate) fn open(&mut self) -> Result<(), Error> {
        let is_varied = self.rouse(false);
        let Some(findings) = is_varied.then(|| self.survey()).flatten() else {
            if is_varied {
                self.refuse_other_stores();
            }
            return self.start_over(is_varied);
        };
        self.finish()?;
        if self.tidy(findings) == Condition::Misleading {
            self.seal();
            self.transfer(Carry::All);
        }
        // If the values can be read, that is worth more than an error, which many applications
        // answer by formatting. The next write tries the recovery again, and reports.
        _ = self.finish();
        Ok(())
    }

    /// A transfer that carries nothing, so a cut leaves the whole old store or the empty one.
    pub(crate) fn format(&mut self) -> Result<(), Error> {
        let is_varied = self.rouse(true);
        let Some(findings) = is_varied.then(|| self.survey()).flatten() else {
            return self.start_over(is_varied);
        };
        if self.flash.outcome == Err(Error::WrongGeometry) {
            self.flash.outcome = Ok(());
        }
        self.tidy(findings);
        self.seal();
        self.head = self.page;
        self.transfer(Carry::All);
        self.finish()
    }

    /// Leaves one VALID page and one blank one. Returns the condition of the first, which is cut
    /// from its seal on.
    pub(super) fn tidy(&mut self, findings: Findings) -> Condition {
        if findings.is_untidy {
            self.seal();
            self.reject_copy();
            self.erase_spare();
            if findings.condition == Condition::Sound {
                return Condition::Cut;
            }
        }
        findings.condition
    }

    /// As if an empty second page had to move.
    fn start_over(&mut self, is_varied: bool) -> Result<(), Error> {
        let second = self.second_page;
        // Without a claim here, what a cut erase leaves in the first page could pass for the store.
        if is_varied && self.slot(second + SLOT) == Slot::BLANK {
            self.attempt(second, 0);
            if !self.slot(second).is_record() {
                self.attempt(second + SECOND_HALF, MARK);
            }
        }
        (self.page, self.head) = (second, second);
        self.transfer(Carry::All);
        self.finish()
    }

    /// Returns whether the region is varied, without which it cannot be read. If it is not, that is
    /// a failure unless it may be erased.
    ///
    /// A uniform region is new, or its chip is not answering yet. VALID in the first page tells
    /// which, and never gives that page the better claim wrongly.
    fn rouse(&mut self, formats: bool) -> bool {
        let mut fill = Slot::BLANK.0.to_le_bytes();
        match self.flash.overview_from_the_end(&mut fill) {
            Overview::Varied => return true,
            Overview::Uniform if fill != [0; SLOT as usize] => self.program(0, 0),
            Overview::Unreadable if !formats => self.flash.fail(Error::Read),
            _ => {}
        }
        self.flash.overview_from_the_end(&mut fill) == Overview::Varied
    }

    /// A page of this format that begins elsewhere counts as another store too.
    fn refuse_other_stores(&mut self) {
        let (size, second) = (self.page_size, self.second_page);
        // Between pages that are not adjacent lies the application.
        let spans = if size == second {
            [0..2 * size, 0..0]
        } else {
            [0..size, second..second + size]
        };
        for span in spans {
            if shows_another_store_in(&mut self.flash, span, [0, u32::MAX]) {
                self.flash.fail(Error::WrongFormat);
            }
        }
    }
}
