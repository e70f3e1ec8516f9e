//! Each store as a subject of the search, with its plans.

mod asf;
mod classic;
mod counter;
mod ring;
mod settings;
mod st;
mod txn;
mod vars;

use crate::plan::Job;

/// The longest first, so that the threads end together.
pub fn jobs() -> Vec<Job> {
    [
        asf::jobs(),
        ring::jobs(),
        st::jobs(),
        classic::jobs(),
        vars::jobs(),
        counter::jobs(),
        txn::jobs(),
    ]
    .into_iter()
    .flatten()
    .collect()
}
