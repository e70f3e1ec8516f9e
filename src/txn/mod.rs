//! Blocks in EEPROM that change by transaction: write, then commit or roll back.
//!
//! A block is one page of the device. One flipped bit in it is corrected, and two are detected.
//! Worse damage can pass for one bit: see [`Integrity::Corrected`].
//!
//! ```
//! use nvkeep::StorageRegion;
//! use nvkeep::txn::{Config, Integrity, Store, ram_size};
//! # use embedded_storage::{ReadStorage, Storage};
//! # struct Ram([u8; 4096]);
//! # impl ReadStorage for Ram {
//! #     type Error = ();
//! #     fn read(&mut self, at: u32, buf: &mut [u8]) -> Result<(), ()> {
//! #         Ok(buf.copy_from_slice(&self.0[at as usize..][..buf.len()]))
//! #     }
//! #     fn capacity(&self) -> usize { 4096 }
//! # }
//! # impl Storage for Ram {
//! #     fn write(&mut self, at: u32, data: &[u8]) -> Result<(), ()> {
//! #         Ok(self.0[at as usize..][..data.len()].copy_from_slice(data))
//! #     }
//! # }
//! # let driver = Ram([0xFF; 4096]);
//!
//! // `driver` is any embedded-storage `Storage`, here with 32-byte pages.
//! let eeprom = StorageRegion::new(driver, 0..4096, 32)?;
//! let mut ram = [0; ram_size(32, 4)];
//! let mut store = Store::open(eeprom, Config::new(&mut ram))?;
//! store.cleanup()?; // formats a new part, and recovers from a cut
//!
//! store.begin()?;
//! store.write(0, &[0xAA; 32])?;
//! store.write(7, &[0xBB; 32])?;
//! store.commit()?;
//!
//! let mut block = [0; 32];
//! assert_eq!(store.read(7, &mut block)?, Integrity::Intact);
//! assert_eq!(block, [0xBB; 32]);
//! # Ok::<(), nvkeep::txn::Error>(())
//! ```

mod code;
mod error;
#[cfg(feature = "inspect")]
#[doc(hidden)]
pub mod inspect;
mod layout;
mod pages;
mod record;
mod repair;
mod ring;
mod store;
mod strays;
mod survey;

pub use code::Integrity;
pub use error::Error;
pub use layout::{DEFAULT_BUFFERS, Layout, ram_size};
pub use store::{Config, Store};
