//! A driver for 24Cxx EEPROMs, which turns an I²C [`Bus`] into an [`Eeprom`](crate::Eeprom).
//!
//! ```
//! use nvkeep::i2c::{Chip, Config, Driver};
//! # let bus = nvkeep_sim::i2c::SimChip::new(Chip::C16)?;
//!
//! // `bus` is your implementation of `Bus`.
//! let mut eeprom = Driver::new(bus, Config::new(Chip::C16))?;
//! eeprom.write(0x1FE, b"over a page edge and a block edge")?;
//! let mut word = [0; 4];
//! eeprom.read(0x1FE, &mut word)?;
//! assert_eq!(&word, b"over");
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```

mod bus;
mod chip;
mod driver;
mod reset;
mod transfers;

pub use bus::{Address, Bus};
pub use chip::Chip;
pub use driver::{Config, Driver, Error};
pub use reset::{Lines, reset_bus};
