//! Faults that users of such libraries have met. The cases of wrong settings are in
//! `configuration` and `regions`, random content in `properties`, and re-entry and alignment in `tests/c`.

mod cloned;
mod cuts;
mod failing_flash;
mod failing_reads;
mod flipped_bits;
mod misreads;
mod runs_of_cuts;
mod usage;
