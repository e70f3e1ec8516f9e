//! `cargo xtask firmware`: everything that needs the cross tools, except the benchmark.

mod asf;
mod classic;
mod cmake;
mod counter;
mod ee;
mod linking;
mod selftest;
mod stm32_hal;
mod txn;
mod vars;

use anyhow::Result;

use crate::Part;

type Test = fn() -> Result<()>;

/// The parts, in the order in which they run.
pub const PARTS: &[Part<Test>] = &[
    ("ee", ee::run),
    ("stm32_hal", stm32_hal::run),
    ("classic", classic::run),
    ("selftest", selftest::run),
    ("asf", asf::run),
    ("txn", txn::run),
    ("vars", vars::run),
    ("counter", counter::run),
    ("linking", linking::run),
    ("cmake", cmake::run),
];
