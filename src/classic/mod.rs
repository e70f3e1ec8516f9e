//! 16-bit variables in two flash pages, byte-compatible with ST's classic `eeprom.c`.
//!
//! ```
//! use nvkeep::NorFlashRegion;
//! use nvkeep::classic::{Config, Store};
//! # let driver = nvkeep_sim::SimNorFlash::<1024, 2>::new(4);
//!
//! // `driver` is any embedded-storage `NorFlash` that programs half-words.
//! let mut flash = NorFlashRegion::new(driver, 0x800..0x1000)?;
//! let config = Config::new(&[0x5555, 0x6666, 0x7777]);
//! Store::open(&mut flash, config)?.write(0x5555, 1234)?;
//!
//! // After a reset:
//! let mut store = Store::open(&mut flash, config)?;
//! assert_eq!(store.read(0x5555)?, Some(1234));
//! assert_eq!(store.read(0x7777)?, None);
//! # Ok::<(), nvkeep::Error>(())
//! ```
//!
//! `docs/classic-format.md` has the bytes and the recovery argument.
//!
//! | Bytes | What the flash holds | Steps that change it |
//! |---|---|---|
//! | `format` | `log`, `survey` | `write`, `transfer`, `start` |

mod format;
#[cfg(feature = "inspect")]
#[doc(hidden)]
pub mod inspect;
pub(crate) mod log;
mod start;
mod store;
mod survey;
mod transfer;
mod write;

pub use store::{Config, Store};
