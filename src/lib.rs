//! nvkeep keeps a microcontroller's settings and counters through any power cut.
//!
//! Each store is a module behind the Cargo feature of the same name. A store owns a device:
//! anything that implements [`Flash`] or [`Eeprom`], or an `embedded-storage` driver wrapped in a
//! [`NorFlashRegion`] or [`StorageRegion`]. Nothing here allocates or panics.
#![no_std]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

#[allow(dead_code, reason = "not every selection of stores uses it")]
mod bits;
mod device;
mod error;
#[cfg(c_library)]
#[allow(unsafe_code)]
mod ffi;
#[allow(dead_code, reason = "not every selection of stores uses it")]
mod formats;

#[cfg(feature = "asf")]
pub mod asf;
#[cfg(feature = "classic")]
pub mod classic;
#[cfg(feature = "counter")]
pub mod counter;
#[cfg(any(feature = "ee", feature = "ring"))]
pub mod ee;
pub mod i2c;
#[cfg(feature = "txn")]
pub mod txn;
#[cfg(feature = "vars")]
pub mod vars;

pub use device::{
    DeviceError, Eeprom, EepromGeometry, Flash, FlashGeometry, NorFlashRegion, StorageRegion,
};
pub use error::Error;

/// Runs the manual's Rust snippets as doc tests.
#[cfg(all(doctest, feature = "ee"))]
mod manual {
    #[doc = include_str!("../docs/i2c.md")]
    struct I2c;
    #[doc = include_str!("../docs/simulator.md")]
    struct Simulator;
}
