//! ASF's emulators, through their public interfaces.

mod bad_cells;
mod brown_outs;
mod c_programs;
mod campaigns;
mod configuration;
mod field_cases;
mod images;
mod properties;
mod support;
mod vendor_history;
mod wear;
