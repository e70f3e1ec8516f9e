//! Each store as a subject of the search, with its plans.

mod st;
mod txn;

use crate::plan::Job;

/// The longest first, so that the threads end together.
pub fn jobs() -> Vec<Job> {
    [st::jobs(), txn::jobs()].into_iter().flatten().collect()
}
