//! The two-page variables, through their public interfaces.

mod c_programs;
mod campaigns;
mod configuration;
mod damage;
mod field_cases;
mod images;
mod misreads;
mod properties;
mod support;
mod workload;
