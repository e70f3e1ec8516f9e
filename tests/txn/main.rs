//! The block store and the 24Cxx driver, through their public interfaces.

mod c_programs;
mod campaigns;
mod configuration;
mod damage;
mod failing_device;
mod i2c;
mod images;
mod misreads;
mod other_stores;
mod properties;
mod support;
mod torn_frames;
mod transactions;
mod wear;
