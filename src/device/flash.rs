//! The flash interface.

use crate::DeviceError;

/// The shape of a flash region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FlashGeometry {
    /// Bytes in a page, the unit of erasing.
    pub page_size: u32,
    /// Pages in the region.
    pub page_count: u32,
    /// Bytes in the unit of programming.
    pub write_size: u32,
}

/// A region of flash that erases to 0xFF. Offsets and page numbers count from its start.
///
/// A power cut may damage the units being programmed or the pages being erased, and nothing else.
pub trait Flash {
    /// The region's shape, which must not change while a store is open.
    fn geometry(&self) -> FlashGeometry;

    /// Fills `buf` from `offset`, with what the cells hold now and not a stale cached copy.
    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError>;

    /// Programs whole, aligned units and returns when they are stored.
    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError>;

    /// Erases `count` pages and returns when they are blank.
    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError>;

    /// The whole region, if it can be read in place. That is faster than [`read`](Self::read),
    /// but cannot report [`DeviceError::Unreadable`].
    fn mapped(&self) -> Option<&[u8]> {
        None
    }

    /// Like [`program`](Self::program), for one step of a long job that would have to start over
    /// after [`DeviceError::Busy`]. Flash that is shared with another core should wait here.
    fn program_waiting(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        self.program(offset, data)
    }

    /// Starts an erase, which may go on in the background. Until it ends, programs and erases
    /// must wait or answer [`DeviceError::Busy`].
    fn start_erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        self.erase(first_page, count)
    }
}

/// Reads in place where that is possible. A mapped C table need not have a read callback.
#[allow(dead_code, reason = "not every selection of stores uses it")]
pub(crate) fn read_flash(
    flash: &mut impl Flash,
    offset: u32,
    buf: &mut [u8],
) -> Result<(), DeviceError> {
    let Some(mapped) = flash.mapped() else {
        return flash.read(offset, buf);
    };
    // Byte by byte, since a C library's `memcpy` can be larger than the code that needs it.
    for (at, byte) in (offset as usize..).zip(buf) {
        *byte = *mapped.get(at).ok_or(DeviceError::Failed)?;
    }
    Ok(())
}

impl<F: Flash + ?Sized> Flash for &mut F {
    fn geometry(&self) -> FlashGeometry {
        F::geometry(self)
    }

    fn read(&mut self, offset: u32, buf: &mut [u8]) -> Result<(), DeviceError> {
        F::read(self, offset, buf)
    }

    fn program(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        F::program(self, offset, data)
    }

    fn erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        F::erase(self, first_page, count)
    }

    fn mapped(&self) -> Option<&[u8]> {
        F::mapped(self)
    }

    fn program_waiting(&mut self, offset: u32, data: &[u8]) -> Result<(), DeviceError> {
        F::program_waiting(self, offset, data)
    }

    fn start_erase(&mut self, first_page: u32, count: u32) -> Result<(), DeviceError> {
        F::start_erase(self, first_page, count)
    }
}
