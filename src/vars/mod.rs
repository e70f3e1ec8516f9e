//! 16-bit variables by index, in two flash pages.
//!
//! A page of `n` bytes gives the variables 1 to `n / 4 - 1`. Reads come from RAM.
//!
//! ```
//! use nvkeep::NorFlashRegion;
//! use nvkeep::vars::{Store, UNSET, ram_size};
//! # let driver = nvkeep_sim::SimNorFlash::<64, 4>::new(16);
//!
//! // `driver` is any embedded-storage `NorFlash`. Take two of its 64-byte pages.
//! let mut flash = NorFlashRegion::new(driver, 0x380..0x400)?;
//! let mut ram = [0; ram_size(64)];
//! Store::open(&mut flash, &mut ram)?.set(7, 1234)?;
//!
//! // After a reset:
//! let vars = Store::open(&mut flash, &mut ram)?;
//! assert_eq!(vars.get(7)?, 1234);
//! assert_eq!(vars.get(15)?, UNSET);
//! # Ok::<(), nvkeep::Error>(())
//! ```

mod cache;
mod first_use;
mod format;
#[cfg(feature = "inspect")]
#[doc(hidden)]
pub mod inspect;
mod store;
mod survey;

pub use cache::ram_size;
pub use format::UNSET;
pub use store::Store;
