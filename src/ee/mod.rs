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

pub(crate) mod board;
pub(crate) mod checksum;
mod config;
pub(crate) mod halves;
#[cfg(feature = "inspect")]
#[doc(hidden)]
pub mod inspect;
pub(crate) mod line;
#[allow(dead_code)]
pub(crate) mod lines;
pub(crate) mod log;
pub(crate) mod ring;
pub(crate) mod st;
mod store;
pub(crate) mod structs;

pub use checksum::Checksum;
pub use config::{Config, LineSize};
pub use st::Store;
pub use store::{RingStore, Written};
