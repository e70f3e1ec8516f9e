//! Each store as a subject of the search, with its plans.

mod st;

use crate::plan::Job;

/// The longest first, so that the threads end together.
pub fn jobs() -> Vec<Job> {
    [st::jobs()].into_iter().flatten().collect()
}
