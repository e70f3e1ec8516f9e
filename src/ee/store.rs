//! The Rust interface.

use super::board::RustBoard;
use super::line::{Value, check_address};
use super::ring::board::Padded;
use super::ring::{self, Ring};
use super::{Config, structs};
use crate::{Error, Flash};

/// A write has succeeded, and its value will survive a power cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Written {
    /// Nothing more to do.
    Stored = 0,
    /// Pages are waiting for `clean_up`. If it is not called, a later write erases them.
    CleanupRequired = 1,
}

/// Variables in the ring layout, in two or more pages of at least 16 lines. It wears the flash less
/// than [`Store`](super::Store), keeps writes short, and has atomic updates; but ST's driver cannot read it.
///
/// Opening a region in ST's layout converts it, for good. The configuration's checksum is used
/// only for that.
///
/// ```
/// use nvkeep::NorFlashRegion;
/// use nvkeep::ee::{Config, RingStore};
/// # let driver = nvkeep_sim::SimNorFlash::<2048, 8>::new(4);
///
/// let flash = NorFlashRegion::new(driver, 0..0x2000)?;
/// let mut store = RingStore::open(flash, Config::new())?;
/// store.write_many(&[(1, 640), (2, 480)])?;
/// store.delete(1)?;
/// assert_eq!((store.read(1)?, store.read(2)?), (None, Some(480)));
/// # Ok::<(), nvkeep::Error>(())
/// ```
pub struct RingStore<'a, F> {
    layout: Ring<RustBoard<'a, Padded<F>>>,
    capacity: u32,
}

impl<'a, F: Flash> RingStore<'a, F> {
    fn new(flash: F, config: Config<'a>) -> Option<Self> {
        let flash = Padded::new(flash);
        let (shape, is_padded) = (config.shape_for(&flash)?, flash.is_padded());
        Some(Self {
            capacity: ring::capacity(shape)?,
            layout: Ring::new(RustBoard { flash, config }, shape, is_padded),
        })
    }

    /// Sets several variables, so that a cut leaves all of them old or all of them new. If an
    /// address comes twice, the last value counts.
    ///
    /// # Errors
    /// [`Error::Full`] unless the [`free_space`](Self::free_space) is at least their number plus 2.
    /// [`Error::InvalidArgument`] for more than 4,096.
    pub fn write_many(&mut self, updates: &[(u16, u32)]) -> Result<Written, Error> {
        updates
            .iter()
            .try_for_each(|&(address, _)| check_address(address))?;
        let update = |number: u32| updates.get(number as usize).copied().unwrap_or_default();
        let count = u32::try_from(updates.len()).unwrap_or(u32::MAX);
        let written = self.layout.write_many(count, &update);
        self.finish(written)
    }

    /// Like [`write_many`](Self::write_many), for `bytes` spread over the addresses from `first`:
    /// four to each, little-endian, with zeros after the last.
    pub fn write_struct(&mut self, first: u16, bytes: &[u8]) -> Result<Written, Error> {
        let count = structs::addresses(first, bytes.len())?;
        let written = self
            .layout
            .write_many(count, &|number| structs::word(first, bytes, number));
        self.finish(written)
    }

    /// Takes a variable's value away and frees its room. It need not have one.
    pub fn delete(&mut self, address: u16) -> Result<Written, Error> {
        check_address(address)?;
        let written = self.layout.delete(address);
        self.finish(written)
    }

    /// How often a page has been erased since it became part of the ring, up to 65,534.
    pub fn erase_count(&mut self, page: u32) -> Result<u32, Error> {
        let count = self.layout.erase_count(page);
        self.finish(count)
    }

    /// The device.
    pub fn flash(&self) -> &F {
        &self.layout.log.region.board.0.flash.flash
    }

    /// The device. Its region must not be changed while the store is open.
    pub fn flash_mut(&mut self) -> &mut F {
        &mut self.layout.log.region.board.0.flash.flash
    }
}

/// What both layouts do. Two types rather than one keep the ring out of programs that lack it.
macro_rules! common_calls {
    ($store:ident) => {
        impl<'a, F: Flash> $store<'a, F> {
            /// Opens the store on `flash`, recovering from a cut. A region that holds no store is
            /// formatted. Pass `&mut flash` to keep the device after an error.
            ///
            /// # Errors
            /// [`Error::InvalidConfig`], [`Error::WrongGeometry`], [`Error::WrongChecksum`] and
            /// [`Error::WrongFormat`] leave the flash untouched.
            pub fn open(flash: F, config: Config<'a>) -> Result<Self, Error> {
                let mut store = Self::new(flash, config).ok_or(Error::InvalidConfig)?;
                store.layout.open();
                store.finish(()).map(|()| store)
            }

            /// Replaces whatever `flash` holds with an empty store. A cut leaves the whole old
            /// store or the empty one.
            pub fn format(flash: F, config: Config<'a>) -> Result<Self, Error> {
                let mut store = Self::new(flash, config).ok_or(Error::InvalidConfig)?;
                store.layout.format();
                store.finish(()).map(|()| store)
            }

            /// The low 32 bits of a variable, or `None` if it has no value.
            pub fn read(&mut self, address: u16) -> Result<Option<u32>, Error> {
                Ok(self.value(address)?.map(|[low, ..]| low))
            }

            /// Sets a variable.
            ///
            /// # Errors
            /// [`Error::InvalidArgument`] for addresses 0 and 0xFFFF. [`Error::Full`] for a new
            /// address beyond the [`capacity`](Self::capacity).
            pub fn write(&mut self, address: u16, value: u32) -> Result<Written, Error> {
                self.set(address, &[value, 0, 0])
            }

            /// All 96 bits of a variable, as words from the lowest.
            ///
            /// # Errors
            /// [`Error::Unsupported`] with 8-byte lines.
            pub fn read_wide(&mut self, address: u16) -> Result<Option<[u32; 3]>, Error> {
                self.layout.log.region.line_size.require_wide()?;
                self.value(address)
            }

            /// Sets all 96 bits of a variable, from its lowest word.
            ///
            /// # Errors
            /// Those of [`write`](Self::write), and [`Error::Unsupported`] with 8-byte lines.
            pub fn write_wide(&mut self, address: u16, value: [u32; 3]) -> Result<Written, Error> {
                self.layout.log.region.line_size.require_wide()?;
                self.set(address, &value)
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

            /// Does the erase that a write asked for. Returns false if none was asked for.
            pub fn clean_up(&mut self) -> Result<bool, Error> {
                self.layout.clean_up();
                Ok(optional(self.finish(()))?.is_some())
            }

            /// Like [`clean_up`](Self::clean_up), through one call of [`Flash::start_erase`].
            pub fn start_clean_up(&mut self) -> Result<bool, Error> {
                self.layout.start_clean_up();
                Ok(optional(self.finish(()))?.is_some())
            }

            /// How many different addresses the store can hold.
            pub fn capacity(&self) -> u32 {
                self.capacity
            }

            /// How many more it can take. This reads the whole log.
            pub fn free_space(&mut self) -> Result<u32, Error> {
                let free = self.layout.free_space();
                self.finish(free)
            }

            fn value(&mut self, address: u16) -> Result<Option<Value>, Error> {
                check_address(address)?;
                let value = self.layout.read(address);
                optional(self.finish(value))
            }

            fn set(&mut self, address: u16, value: &Value) -> Result<Written, Error> {
                check_address(address)?;
                let written = self.layout.write(address, value);
                self.finish(written)
            }

            fn finish<T>(&mut self, outcome: T) -> Result<T, Error> {
                self.layout.log.region.finish().map(|()| outcome)
            }
        }
    };
}

common_calls!(RingStore);

fn optional<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::NoData) => Ok(None),
        other => other.map(Some),
    }
}
