//! The counter: its life on the simulator, and its cost on Cortex-M.

use anyhow::{Context, Result, bail};

use super::measure::Figures;
use super::report::{Report, number};
use super::size;
use super::vars::code_size;
use crate::host::Program;

pub(super) fn run(report: &mut Report) -> Result<()> {
    life(report)?;
    let figures = Figures::measure("counter", &["bench/counter.c"])?;
    report.table(&["Counter in 400 bytes", "nvkeep"]);
    for (label, name) in [
        ("increment, mean instructions", "increment_mean"),
        ("increment, worst instructions", "increment_worst"),
        ("open, worst instructions", "open_worst"),
        ("handle, bytes", "ram"),
        ("stack, bytes", "stack"),
    ] {
        report.row(label, &[number(figures.get(name), 0)]);
    }
    code_size(
        report,
        "Counter",
        "open, read and increment",
        &size::COUNTER,
    )
}

fn life(report: &mut Report) -> Result<()> {
    let printed = Program::new("counter_wear", &["-Itests/c", "bench/counter_wear.c"]).run()?;
    report.table(&[
        "Counter, 100,000-cycle cells",
        "Counts",
        "Worst wear",
        "Counts per byte or page and cycle",
        "Writes per count",
        "Cells retired",
        "Counts left",
    ]);
    for (row, line) in printed.lines().enumerate() {
        let (label, figures) = line.split_once(": ").context("no label")?;
        let figures = figures
            .split(' ')
            .map(str::parse)
            .collect::<Result<Vec<f64>, _>>()?;
        let [pages, counts, wear, writes, retired, cells, left] = figures[..] else {
            bail!("unexpected figures: {line}");
        };
        let yield_per_cycle = counts / pages / wear;
        // The targets are for the first run, whose cells all fail after exactly 100,000 cycles.
        if row == 0 {
            report.at_least("counts in 400 bytes", counts, 20e6);
            report.at_least("counts per byte and cycle", yield_per_cycle, 0.5);
        }
        let cells = [
            number(counts, 0),
            number(wear, 0),
            number(yield_per_cycle, 3),
            number(writes / counts, 2),
            format!("{retired} of {cells}"),
            number(left, 0),
        ];
        report.row(label, &cells);
    }
    Ok(())
}
