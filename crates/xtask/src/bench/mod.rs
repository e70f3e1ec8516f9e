//! `cargo xtask bench`: the figures of `docs/benchmarks.md`.

mod asf;
mod classic;
mod counter;
mod ee;
pub mod measure;
pub mod report;
mod settings;
pub mod size;
mod txn;
mod vars;

use anyhow::Result;

use crate::Part;
use report::Report;

type Bench = fn(&mut Report) -> Result<()>;

/// The parts, in the order in which they run.
pub const PARTS: &[Part<Bench>] = &[
    ("st", ee::st_layout),
    ("ring", ee::ring),
    ("peer", ee::beside_peer),
    ("settings", settings::run),
    ("classic", classic::run),
    ("asf", asf::run),
    ("txn", txn::run),
    ("vars", vars::run),
    ("counter", counter::run),
];
