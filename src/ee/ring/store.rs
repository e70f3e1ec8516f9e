//! The Rust interface.

use super::Ring;
use crate::ee::line::Value;
use crate::ee::saved::{self, Struct};
use crate::ee::st::{Halves, Start};
use crate::ee::{Config, Written, had_data, if_any, structs};
use crate::{Error, Flash};

/// Variables in the ring layout, in two or more pages of at least 16 lines. It wears the flash less
/// than [`Store`](crate::ee::Store), keeps writes short, and has atomic updates; but ST's driver
/// cannot read it.
///
/// After a failed write, that variable has its old or its new value, and the store stays usable.
///
/// ```
/// use nvkeep::NorFlashRegion;
/// use nvkeep::ee::{Config, RingStore};
/// # let driver = nvkeep_sim::SimNorFlash::<2048, 8>::new(4);
///
/// let flash = NorFlashRegion::new(driver, 0..0x2000)?;
/// let mut store = RingStore::open_ring_only(flash, Config::new())?;
/// store.write_many(&[(1, 640), (2, 480)])?;
/// store.delete(1)?;
/// assert_eq!((store.read(1)?, store.read(2)?), (None, Some(480)));
/// # Ok::<(), nvkeep::Error>(())
/// ```
pub struct RingStore<'a, F>(Ring<'a, F>);

impl<'a, F: Flash> Ring<'a, F> {
    pub(super) fn with_config(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let size = config.line_size_for(&flash);
        Self::new(flash, size, config.index, 0).ok_or(Error::InvalidConfig)
    }
}

/// Opens the region as ST's layout, for the sake of its recovery.
fn recover_st(flash: &mut impl Flash, config: Config) {
    _ = Halves::with_config(flash, config).and_then(|mut halves| halves.start(Start::Open));
}

impl<'a, F: Flash> RingStore<'a, F> {
    /// Like [`open_ring_only`](Self::open_ring_only), and converts a region in ST's layout, for
    /// good. The configuration's checksum is used only for that.
    ///
    /// # Errors
    /// [`Error::WrongChecksum`], and [`Error::Full`] if ST's variables do not fit, also leave the
    /// flash untouched.
    pub fn open(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let (st, mut ring) = (config.without_index(), Ring::with_config(flash, config)?);
        ring.open_converting(&st, &|flash| recover_st(flash, st.without_index()))?;
        Ok(Self(ring))
    }

    /// Opens the store on `flash`, recovering from a cut. A region that holds no store is
    /// formatted. Pass `&mut flash` to keep the device after an error. This links none of the code
    /// for ST's layout.
    ///
    /// # Errors
    /// [`Error::InvalidConfig`], [`Error::WrongGeometry`] and [`Error::WrongFormat`] leave the
    /// flash untouched.
    pub fn open_ring_only(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let mut ring = Ring::with_config(flash, config)?;
        ring.open().map(|()| Self(ring))
    }

    /// Replaces whatever `flash` holds with an empty store. A cut leaves the whole old store or the
    /// empty one.
    pub fn format(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let (st, mut ring) = (config.without_index(), Ring::with_config(flash, config)?);
        ring.format_converting(&st, &|flash| recover_st(flash, st.without_index()))?;
        Ok(Self(ring))
    }

    /// Like [`format`](Self::format), without the code for ST's layout. A cut can leave part of a
    /// store in that layout.
    pub fn format_ring_only(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let mut ring = Ring::with_config(flash, config)?;
        ring.format().map(|()| Self(ring))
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

    /// Sets several variables, so that a cut leaves all of them old or all of them new. If an
    /// address comes twice, the last value counts.
    ///
    /// # Errors
    /// [`Error::Full`] unless the [`free_space`](Self::free_space) is at least their number plus 2.
    /// [`Error::InvalidArgument`] for more than 4,096.
    pub fn write_many(&mut self, updates: &[(u16, u32)]) -> Result<Written, Error> {
        let update = |number| updates.get(number).copied().unwrap_or_default();
        self.0.write_many(updates.len(), &update)
    }

    /// Like [`write_many`](Self::write_many), for `bytes` spread over the addresses from `first`:
    /// four to each, little-endian, with zeros after the last. Only words that have changed are
    /// written, and need room.
    pub fn write_struct(&mut self, first: u16, bytes: &[u8]) -> Result<Written, Error> {
        self.0.write_struct(first, bytes)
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
    /// Change those only by this call. It programs a line for each word that has changed and two
    /// more, or nothing if none has.
    ///
    /// # Errors
    /// [`Error::Full`] if a new or longer struct would not leave [`saved::spare_in_ring`] free.
    /// [`Error::InvalidArgument`] beyond [`saved::MAX_LEN`] or the last address.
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
    /// [`Error::Full`] for more than the [`free_space`](Self::free_space) plus 2.
    pub fn reserve(&mut self, writes: u32) -> Result<(), Error> {
        self.0.reserve(writes)
    }

    /// Gives each address that has a value to `visit` once, in no set order, with the value's words
    /// from the lowest. With 8-byte lines the last two are 0.
    pub fn list(&mut self, mut visit: impl FnMut(u16, [u32; 3])) -> Result<(), Error> {
        self.0.list(&mut |address, value| visit(address, *value))
    }

    /// Takes a variable's value away and frees its room. It need not have one.
    pub fn delete(&mut self, address: u16) -> Result<Written, Error> {
        self.0.delete(address)
    }

    /// Does the erase that a write asked for, or that the first write after opening would have to
    /// do. Returns false if none was due.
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

    /// How often a page has been erased since it became part of the ring, up to 65,534.
    pub fn erase_count(&mut self, page: u32) -> Result<u32, Error> {
        self.0.erase_count(page)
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
