//! The Rust interface.

use core::sync::atomic::AtomicBool;

use super::emulator::{Emulator, Findings, Start};
use super::{Config, PAGE_SIZE};
use crate::{Error, Flash};

/// Pages in ASF's layout.
///
/// Dropping the store drops the cached page: call [`commit`](Self::commit) first.
pub struct Store<F>(Emulator<F>);

impl<F: Flash> Store<F> {
    /// Opens the store on `flash`, recovering from a cut. If only the recovery fails, the pages
    /// can be read and the next write reports why. Pass `&mut flash` to keep the device after an
    /// error, which leaves its data untouched.
    ///
    /// # Errors
    /// - [`Error::InvalidConfig`] unless the region has 3 to 64 erase units of 256 bytes, its
    ///   program unit divides 64, and the emulator allows the settings.
    /// - [`Error::NoData`] if it holds no store of this emulator.
    /// - [`Error::WrongFormat`] for another version of the emulator, or another kind of store.
    /// - [`Error::WrongGeometry`] for another number of pages a row, or a region that has moved.
    /// - [`Error::Read`] or [`Error::Write`] if the device does not answer properly.
    pub fn open(flash: F, config: Config) -> Result<Self, Error> {
        Self::start(flash, config, Start::Open)
    }

    /// Like [`open`](Self::open), when ASF's code is known to have written last: no page is taken
    /// for torn. Repeat it until it has succeeded.
    pub fn reimport(flash: F, config: Config) -> Result<Self, Error> {
        Self::start(flash, config, Start::Reimport)
    }

    /// Replaces whatever `flash` holds with a store whose bytes are all 0xFF. A cut leaves the old
    /// store, the new one, or none.
    pub fn format(flash: F, config: Config) -> Result<Self, Error> {
        Self::start(flash, config, Start::Format)
    }

    /// Says whether `config` fits what `flash` holds, without changing it.
    ///
    /// # Errors
    /// Those of [`open`](Self::open).
    ///
    /// For the `nvkeep` tool. No stable interface.
    #[doc(hidden)]
    pub fn check(flash: F, config: Config) -> Result<Findings, Error> {
        Self::new(flash, config)?.0.findings()
    }

    /// The number of logical pages, each of [`PAGE_SIZE`] bytes.
    pub fn page_count(&self) -> u8 {
        self.0.pages()
    }

    /// Reads a page.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if there is no such page. [`Error::WrongChecksum`] if it fails
    /// its checksum; `data` is filled all the same.
    pub fn read_page(&mut self, page: u8, data: &mut [u8; PAGE_SIZE]) -> Result<(), Error> {
        self.0.read_page(page, data)
    }

    /// Puts a page in the cache, after committing any other that is there.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if there is no such page. After any error the page is unchanged.
    pub fn write_page(&mut self, page: u8, data: &[u8; PAGE_SIZE]) -> Result<(), Error> {
        self.write(usize::from(page) * PAGE_SIZE, data)
    }

    /// Reads from the pages as one array of bytes.
    ///
    /// # Errors
    /// Those of [`read_page`](Self::read_page). The bytes before the failing page are delivered.
    pub fn read(&mut self, offset: usize, data: &mut [u8]) -> Result<(), Error> {
        self.0.read(offset, data, &AtomicBool::new(false))
    }

    /// Writes to the pages as one array of bytes, upwards and a page at a time. The last one stays
    /// in the cache.
    ///
    /// # Errors
    /// Those of [`write_page`](Self::write_page), and [`Error::WrongChecksum`] for a part of a
    /// corrupt page. The bytes before the failing page are written.
    pub fn write(&mut self, offset: usize, data: &[u8]) -> Result<(), Error> {
        self.0.write(offset, data, &AtomicBool::new(false))
    }

    /// Stores the cached page, if there is one. After an error it is still cached, and flash
    /// holds its old or its new data.
    pub fn commit(&mut self) -> Result<(), Error> {
        self.0.commit()
    }

    /// The device.
    pub fn flash(&self) -> &F {
        self.0.flash()
    }

    /// The device. Its region must not be changed while the store is open.
    pub fn flash_mut(&mut self) -> &mut F {
        self.0.flash_mut()
    }

    fn new(flash: F, config: Config) -> Result<Self, Error> {
        let rows = config.rows_in(flash.geometry())?;
        Ok(Self(Emulator::new(flash, config, rows)))
    }

    fn start(flash: F, config: Config, how: Start) -> Result<Self, Error> {
        let mut store = Self::new(flash, config)?;
        store.0.start(how)?;
        Ok(store)
    }
}
