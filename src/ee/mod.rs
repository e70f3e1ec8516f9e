//! Variables in flash, in the layout of ST's X-CUBE-EEPROM driver ([`Store`]) or in a ring
//! ([`RingStore`]).
//!
//! A variable has an address from 1 to 0xFFFE and a 32-bit value, or 96 bits with 16-byte lines.
//!
//! ```
//! use nvkeep::NorFlashRegion;
//! use nvkeep::ee::{Config, Store, Written};
//! # let driver = nvkeep_sim::SimNorFlash::<2048, 8>::new(32);
//!
//! // `driver` is any embedded-storage `NorFlash`. Take its last two pages.
//! let mut flash = NorFlashRegion::new(driver, 0xF000..0x1_0000)?;
//! let mut index = [0; 20];
//! let mut store = Store::open(&mut flash, Config::new().index(&mut index))?;
//! if store.write(7, 0xC0FFEE)? == Written::CleanupRequired {
//!     store.clean_up()?;
//! }
//!
//! // After a reset:
//! let mut store = Store::open(&mut flash, Config::new())?;
//! assert_eq!(store.read(7)?, Some(0xC0FFEE));
//! assert_eq!(store.read(8)?, None);
//! # Ok::<(), nvkeep::Error>(())
//! ```

pub(crate) mod checksum;
mod config;
mod index;
#[cfg(feature = "inspect")]
#[doc(hidden)]
pub mod inspect;
pub(crate) mod line;
pub(crate) mod lines;
mod list;
mod queue;
pub(crate) mod ring;
pub mod saved;
pub(crate) mod st;
pub(crate) mod structs;
mod windows;

pub use checksum::Checksum;
pub use config::{Config, LineSize};
pub use queue::Queue;
pub use ring::RingStore;
pub use st::Store;

use crate::Error;

/// A write has succeeded, and its value will survive a power cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Written {
    /// Nothing more to do.
    Stored = 0,
    /// Pages are waiting for `clean_up`. If it is not called, a later write erases them.
    CleanupRequired = 1,
}

/// Turns [`Error::NoData`] into `None`.
fn if_any<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::NoData) => Ok(None),
        other => other.map(Some),
    }
}

/// Turns [`Error::NoData`] into false.
pub(crate) fn had_data(result: Result<(), Error>) -> Result<bool, Error> {
    match result {
        Err(Error::NoData) => Ok(false),
        other => other.map(|()| true),
    }
}
