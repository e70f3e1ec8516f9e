//! Faults that users of such libraries have met. The cases of wrong settings are in
//! `configuration`, random content in `properties`, and re-entry and alignment in `tests/c`.

mod cloned;
mod cuts;
mod failing_flash;
mod failing_reads;
mod usage;
