//! The Rust interface.

use super::{Halves, Setup, Start};
use crate::ee::line::{Line, Value};
use crate::ee::saved::{self, Struct};
use crate::ee::{Config, LineSize, Written, had_data, if_any, structs};
use crate::{Error, Flash};

/// Variables in ST's layout, in an even number of pages of at least six lines.
///
/// After a failed write, that variable has its old or its new value, and the store stays usable.
pub struct Store<'a, F>(Halves<F, Config<'a>>);

impl Setup for Config<'_> {
    fn checksum(&self, line: &Line, size: LineSize) -> u16 {
        self.checksum.of(line, size)
    }

    fn index(&mut self) -> &mut [u16] {
        self.index
    }
}

impl<'a, F: Flash> Halves<F, Config<'a>> {
    pub(in crate::ee) fn with_config(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let size = config.line_size_for(&flash);
        Self::new(flash, size, config).ok_or(Error::InvalidConfig)
    }
}

impl<'a, F: Flash> Store<'a, F> {
    /// Opens the store on `flash`, recovering from a cut. A region that holds no store is
    /// formatted. Pass `&mut flash` to keep the device after an error.
    ///
    /// # Errors
    /// [`Error::InvalidConfig`], [`Error::WrongGeometry`], [`Error::WrongChecksum`] and
    /// [`Error::WrongFormat`] leave the flash untouched.
    pub fn open(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let mut halves = Halves::with_config(flash, config)?;
        halves.start(Start::Open).map(|()| Self(halves))
    }

    /// Replaces whatever `flash` holds with an empty store. A cut leaves the whole old store or
    /// the empty one.
    pub fn format(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let mut halves = Halves::with_config(flash, config)?;
        halves.start(Start::Format).map(|()| Self(halves))
    }

    /// The low 32 bits of a variable, or `None` if it has no value.
    pub fn read(&mut self, address: u16) -> Result<Option<u32>, Error> {
        Ok(self.value(address)?.map(|[low, ..]| low))
    }

    /// Sets a variable.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for addresses 0 and 0xFFFF. [`Error::Full`] for a new address
    /// beyond the [`capacity`](Self::capacity).
    pub fn write(&mut self, address: u16, value: u32) -> Result<Written, Error> {
        self.0.write(address, &[value, 0, 0])
    }

    /// All 96 bits of a variable, as words from the lowest.
    ///
    /// # Errors
    /// [`Error::Unsupported`] with 8-byte lines.
    pub fn read_wide(&mut self, address: u16) -> Result<Option<[u32; 3]>, Error> {
        self.0.lines.size.require_wide()?;
        self.value(address)
    }

    /// Sets all 96 bits of a variable, from its lowest word.
    ///
    /// # Errors
    /// Those of [`write`](Self::write), and [`Error::Unsupported`] with 8-byte lines.
    pub fn write_wide(&mut self, address: u16, value: [u32; 3]) -> Result<Written, Error> {
        self.0.lines.size.require_wide()?;
        self.0.write(address, &value)
    }

    /// Fills `bytes` from the addresses from `first`, four from each.
    ///
    /// # Errors
    /// [`Error::NoData`] if one of them has no value. Its bytes are then zero.
    pub fn read_struct(&mut self, first: u16, bytes: &mut [u8]) -> Result<(), Error> {
        structs::read(first, bytes, |address| {
            self.read(address)?.ok_or(Error::NoData)
        })
    }

    /// Stores `bytes` and their length, all or nothing, in the [`saved::addresses`] from `first`.
    /// Change those only by this call. It programs nothing if no word has changed, and three lines
    /// if one has. Anything else takes a transfer.
    ///
    /// # Errors
    /// [`Error::Full`] beyond the [`capacity`](Self::capacity). [`Error::InvalidArgument`] beyond
    /// [`saved::MAX_LEN`] or the last address.
    pub fn save(&mut self, first: u16, bytes: &[u8]) -> Result<Written, Error> {
        self.0.save(Struct::new(first, bytes)?)
    }

    /// Overwrites as many of `bytes` as were saved at `first`, and returns the saved length. `None`
    /// if no struct is there.
    ///
    /// # Errors
    /// [`Error::Read`] also if a word has been lost. The others are then loaded.
    pub fn load(&mut self, first: u16, bytes: &mut [u8]) -> Result<Option<usize>, Error> {
        if_any(saved::load(first, bytes, |address| {
            self.read(address)?.ok_or(Error::NoData)
        }))
    }

    /// Does whatever is needed, clean-up included, so that the next `writes` writes take at most one
    /// program each.
    ///
    /// # Errors
    /// [`Error::Full`] if they do not fit in one page, even after a transfer.
    pub fn reserve(&mut self, writes: u32) -> Result<(), Error> {
        self.0.reserve(writes)
    }

    /// Gives each address that has a value to `visit` once, in no set order, with the value's words
    /// from the lowest. With 8-byte lines the last two are 0.
    pub fn list(&mut self, mut visit: impl FnMut(u16, [u32; 3])) -> Result<(), Error> {
        self.0.list(&mut |address, value| visit(address, *value))
    }

    /// Does the erase that a write asked for, or that a write after opening would have to do.
    /// Returns false if none was due.
    pub fn clean_up(&mut self) -> Result<bool, Error> {
        had_data(self.0.clean_up())
    }

    /// Like [`clean_up`](Self::clean_up), through one call of [`Flash::start_erase`].
    pub fn start_clean_up(&mut self) -> Result<bool, Error> {
        had_data(self.0.start_clean_up())
    }

    /// How many different addresses the store can hold.
    pub fn capacity(&self) -> u32 {
        self.0.capacity()
    }

    /// How many more it can take. This reads the whole log.
    pub fn free_space(&mut self) -> Result<u32, Error> {
        self.0.free_space()
    }

    /// The device.
    pub fn flash(&self) -> &F {
        &self.0.lines.flash.medium.0
    }

    /// The device. Its region must not be changed while the store is open.
    pub fn flash_mut(&mut self) -> &mut F {
        &mut self.0.lines.flash.medium.0
    }

    fn value(&mut self, address: u16) -> Result<Option<Value>, Error> {
        let mut value = [0; 3];
        Ok(had_data(self.0.read(address, &mut value))?.then_some(value))
    }
}
