//! The variable store, through its public interfaces.

mod c_programs;
mod campaigns;
mod configuration;
mod field_cases;
mod images;
mod properties;
mod regions;
mod ring;
mod settings;
mod support;
mod wear;
