//! Simulated memories that lose power on request, for testing firmware logic on a PC.
//!
//! ```
//! use nvkeep::{Flash, FlashGeometry};
//! use nvkeep_sim::{Device, Fault, FlashConfig, SimFlash};
//!
//! let geometry = FlashGeometry { page_size: 2048, page_count: 2, write_size: 8 };
//! let mut flash = SimFlash::new(FlashConfig::new(geometry));
//! flash.faults_mut().schedule(1, Fault::Torn);
//! assert!(flash.program(0, &[0x11; 8]).is_ok());
//! assert!(flash.program(8, &[0x22; 8]).is_err());
//! assert!(!flash.faults().is_powered());
//! flash.power_on();
//! assert_eq!(flash.image()[..8], [0x11; 8]);
//! ```

pub mod campaign;
mod eeprom;
mod fault;
mod flash;
pub mod i2c;

pub use eeprom::*;
pub use fault::{Device, Fault, Faults, Misread};
pub use flash::*;
