//! What is particular to the ring layout. The tests that hold for both layouts are one level up.

mod campaigns;
mod configuration;
mod damage;
mod extras;
mod field_cases;
mod format;
mod properties;
mod recovery;
mod tight_spots;
mod wear;
