//! A 32-bit count that only rises, spread over a region of EEPROM.
//!
//! ```
//! use nvkeep::counter::Counter;
//! # let geometry = nvkeep::EepromGeometry { size: 400, page_size: 1 };
//! # let mut eeprom = nvkeep_sim::SimEeprom::new(geometry);
//!
//! // `eeprom` is any `Eeprom`, such as a `StorageRegion`. Blank memory counts as 0.
//! let mut counter = Counter::open(&mut eeprom)?;
//! counter.increment()?;
//! counter.add(41)?;
//!
//! // After a reset:
//! let mut counter = Counter::open(&mut eeprom)?;
//! assert_eq!(counter.count(), 42);
//! assert!(counter.health(100_000)?.counts_left > 20_000_000);
//! # Ok::<(), nvkeep::counter::CountError>(())
//! ```

mod bad_cells;
mod error;
mod format;
mod health;
#[cfg(feature = "inspect")]
#[doc(hidden)]
pub mod inspect;
mod memory;
mod refusal;
mod store;
mod survey;

pub use error::CountError;
pub use health::Health;
pub use store::Counter;
