//! Each store as a subject of the search, with its plans.

mod counter;
mod st;
mod txn;
mod vars;

use crate::plan::Job;

/// The longest first, so that the threads end together.
pub fn jobs() -> Vec<Job> {
    [st::jobs(), vars::jobs(), counter::jobs(), txn::jobs()]
        .into_iter()
        .flatten()
        .collect()
}
