//! The simulated flash, with room for a misbehaviour that the simulator does not have.

use nvkeep::{DeviceError, Flash, FlashGeometry};
use nvkeep_sim::SimFlash;

#[derive(Clone, Copy, PartialEq)]
pub enum Bug {
    /// A page's ACTIVE mark is set with its RECEIVE mark.
    CommitsEarly,
    /// A page's data exists only in RAM for a moment, as if it were erased before it is copied.
    ErasesEarly,
    /// The read after this many others gives an error, once.
    OneReadFails(u32, DeviceError),
}

pub struct Board<'a> {
    pub flash: &'a mut SimFlash,
    pub bug: Option<Bug>,
}

impl<'a> Board<'a> {
    pub fn new(flash: &'a mut SimFlash, bug: Option<Bug>) -> Self {
        Self { flash, bug }
    }

    /// Erases the page after `page`, and programs it again.
    fn rewrite_next(&mut self, page: u32) -> Result<(), DeviceError> {
        let geometry = self.geometry();
        let (next, unit) = ((page + 1) % geometry.page_count, geometry.write_size);
        let start = next * geometry.page_size;
        let content = self.flash.image()[start as usize..][..geometry.page_size as usize].to_vec();
        self.flash.erase(next, 1)?;
        (start..)
            .step_by(unit as usize)
            .zip(content.chunks(unit as usize))
            .filter(|(_, bytes)| bytes.iter().any(|&byte| byte != 0xFF))
            .try_for_each(|(offset, bytes)| self.flash.program(offset, bytes))
    }
}

impl Flash for Board<'_> {
    fn geometry(&self) -> FlashGeometry {
        self.flash.geometry()
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        if let Some(Bug::OneReadFails(after, error)) = self.bug {
            self.bug = after
                .checked_sub(1)
                .map(|after| Bug::OneReadFails(after, error));
            if after == 0 {
                return Err(error);
            }
        }
        self.flash.read(offset, buf)
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        let commits_early = self.bug == Some(Bug::CommitsEarly);
        if commits_early && self.flash.image()[offset as usize..].starts_with(data) {
            return Ok(());
        }
        self.flash.program(offset, data)?;
        if commits_early && offset.is_multiple_of(self.geometry().page_size) {
            self.flash.program(offset + data.len() as u32, data)?;
        }
        Ok(())
    }

    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        if self.bug == Some(Bug::ErasesEarly) {
            self.rewrite_next(first_page)?;
        }
        self.flash.erase(first_page, count)
    }

    fn mapped(&self) -> Option<&[u8]> {
        self.flash.mapped()
    }

    fn start_erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        self.flash.start_erase(first_page, count)
    }
}
