//! The Rust interface.

use super::log::{Log, Protection};
use crate::{Error, Flash};

/// How to open a store.
#[derive(Clone, Copy, Debug)]
pub struct Config<'a> {
    table: &'a [u16],
    protection: Protection,
    second_page: u32,
}

impl<'a> Config<'a> {
    /// `table` is ST's `VirtAddVarTab`: the addresses in use, in any order. Others work too, but
    /// take two slots a write.
    pub const fn new(table: &'a [u16]) -> Self {
        let protection = Protection {
            in_two_steps: false,
            by_notes: true,
        };
        Self {
            table,
            protection,
            second_page: 1,
        }
    }

    /// Says that the flash can clear more bits of a programmed half-word, as on STM32F2, F4 and
    /// F7. Guarding against a torn address then costs no wear.
    #[must_use]
    pub const fn reprogrammable(mut self, is_reprogrammable: bool) -> Self {
        self.protection.in_two_steps = is_reprogrammable;
        self
    }

    /// Saves the extra slot that guards a write on other flash, and so up to half of the wear. A cut
    /// can then give the value to another variable, as with ST's driver.
    #[must_use]
    pub const fn allow_torn_address(mut self, is_allowed: bool) -> Self {
        self.protection.by_notes = !is_allowed;
        self
    }

    /// For pages that are not adjacent: the number of the second, which is the region's last. Those
    /// in between are never changed.
    #[must_use]
    pub const fn second_page(mut self, page: u32) -> Self {
        self.second_page = page;
        self
    }
}

/// Variables in two pages. An address is from 0 to 0xFFFE.
pub struct Store<'a, F>(pub(super) Log<F, &'a [u16]>);

impl<'a, F: Flash> Store<'a, F> {
    /// Opens the store on `flash`, recovering from a cut. A region that holds no store is
    /// formatted. Pass `&mut flash` to keep the device after an error.
    ///
    /// # Errors
    /// [`Error::InvalidConfig`] unless the region is two pages of 32 bytes to 512 KiB with a program
    /// unit of 1 or 2 bytes. That, [`Error::WrongGeometry`] and [`Error::WrongFormat`] leave the
    /// flash untouched.
    pub fn open(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let mut store = Self::new(flash, config)?;
        store.0.open().map(|()| store)
    }

    /// Replaces whatever `flash` holds with an empty store. A cut leaves the whole old store or the
    /// empty one.
    pub fn format(flash: F, config: Config<'a>) -> Result<Self, Error> {
        let mut store = Self::new(flash, config)?;
        store.0.format().map(|()| store)
    }

    /// A variable's value, or `None` if it has none.
    pub fn read(&mut self, address: u16) -> Result<Option<u16>, Error> {
        match self.0.read(address) {
            Err(Error::NoData) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// Sets a variable, and erases a page if the one in use is full. After an error the variable has
    /// its old or its new value, and the store stays usable.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for address 0xFFFF. [`Error::Full`] for a new address that has no
    /// room: a page of `n` bytes holds `n / 4 - 7` variables.
    pub fn write(&mut self, address: u16, value: u16) -> Result<(), Error> {
        self.0.write(address, value)
    }

    /// The device.
    pub fn flash(&self) -> &F {
        &self.0.flash.medium.0
    }

    /// The device. Its two pages must not be changed while the store is open.
    pub fn flash_mut(&mut self) -> &mut F {
        &mut self.0.flash.medium.0
    }

    pub(super) fn new(flash: F, config: Config<'a>) -> Result<Self, Error> {
        Log::new(flash, config.table, config.protection, config.second_page).map(Self)
    }
}
