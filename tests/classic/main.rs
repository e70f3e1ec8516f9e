//! ST's classic two pages, through their public interfaces.

mod c_programs;
mod campaigns;
mod configuration;
mod damage;
mod defects;
mod images;
mod properties;
mod support;
mod taking_turns;
mod vendor;
mod wear;
mod workload;
