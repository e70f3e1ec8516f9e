//! Pages of 60 bytes in flash, byte-compatible with ASF's EEPROM emulators for SAM0 parts.
//!
//! One written page waits in a cache. It is safe from power cuts once it has been committed, by
//! [`Store::commit`] or by a write to another page.
//!
//! ```
//! use nvkeep::asf::{Config, Store};
//! use nvkeep::{Error, NorFlashRegion};
//! # let driver = nvkeep_sim::SimNorFlash::<256, 64>::new(8);
//!
//! // `driver` is any embedded-storage `NorFlash` that erases 256 bytes at a time.
//! let mut flash = NorFlashRegion::new(driver, 0..2048)?;
//! let mut store = match Store::open(&mut flash, Config::rww()) {
//!     Err(Error::NoData) => Store::format(&mut flash, Config::rww())?,
//!     other => other?,
//! };
//! store.write(100, b"calibrated")?;
//! store.commit()?;
//!
//! // After a reset:
//! let mut text = [0; 10];
//! Store::open(&mut flash, Config::rww())?.read(100, &mut text)?;
//! assert_eq!(&text, b"calibrated");
//! # Ok::<(), Error>(())
//! ```

mod census;
pub(crate) mod config;
mod directory;
pub(crate) mod emulator;
#[cfg(feature = "inspect")]
#[doc(hidden)]
pub mod inspect;
mod master;
mod page;
mod plan;
mod prepare;
mod recovery;
mod region;
mod row;

mod store;
mod survey;

pub use config::Config;
#[doc(hidden)]
pub use emulator::Findings;
pub use page::PAGE_SIZE;
pub use store::Store;
