//! Instruction counts and stack.

use std::collections::BTreeMap;

use anyhow::Result;

use crate::qemu::Firmware;
use crate::target::Target;

/// The `name=value` lines that a benchmark program printed.
pub struct Figures(BTreeMap<String, f64>);

impl Figures {
    /// Builds the program for Cortex-M4 and runs it with exact instruction counts.
    pub fn measure(name: &str, arguments: &[&str]) -> Result<Self> {
        let firmware = Firmware::build(name, Target::M4, &[&["-Ibench"], arguments].concat())?;
        Self::parse(&firmware.run(&["-icount", "shift=5"])?)
    }

    /// For a program that has run on the host.
    pub fn parse(printed: &str) -> Result<Self> {
        let pairs = printed.lines().filter_map(|line| line.split_once('='));
        let figures = pairs.map(|(name, value)| Ok((name.to_owned(), value.parse()?)));
        figures.collect::<Result<_>>().map(Self)
    }

    /// # Panics
    /// If the program printed no such figure.
    pub fn get(&self, name: &str) -> f64 {
        *self
            .0
            .get(name)
            .unwrap_or_else(|| panic!("no figure {name}"))
    }
}
