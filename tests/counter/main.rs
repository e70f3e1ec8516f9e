//! The counter, through its public interfaces.

mod c_programs;
mod campaigns;
mod configuration;
mod damage;
mod field_cases;
mod i2c;
mod images;
mod misreads;
mod properties;
mod support;
mod wear;
