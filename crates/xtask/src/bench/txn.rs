//! The block store with the 24Cxx driver, beside the steps of the published scheme.

use anyhow::Result;

use super::measure::Figures;
use super::report::{Report, number};
use super::size;
use crate::host::Program;
use crate::target::Target;

/// Size, page size and buffers. The first is the published scheme's part.
const DEVICES: [(u32, u32, u32); 5] = [
    (16 << 10, 32, 4),
    (16 << 10, 32, 8),
    (256, 8, 4),
    (32 << 10, 64, 4),
    (256 << 10, 256, 4),
];

/// A label, the figure's name, its decimals, and the published scheme's figure on its part.
const ROWS: [(&str, &str, usize, &str); 13] = [
    ("blocks", "blocks", 0, "472"),
    ("overhead, %", "overhead", 1, "7.8"),
    ("page writes per commit, worst", "writes_worst", 0, "6"),
    ("page writes per commit, hot block", "hot_writes", 2, "6"),
    (
        "page writes per block, full transactions",
        "group_writes",
        2,
        "",
    ),
    (
        "wear of the most worn page per commit, hot block",
        "hot_wear",
        3,
        "1",
    ),
    ("bus bytes per commit, random blocks", "commit_bytes", 0, ""),
    ("bus bytes per commit, hot block", "hot_bytes", 0, ""),
    ("modelled ms per commit, random blocks", "commit_ms", 1, ""),
    ("bus bytes per read", "read_bytes", 0, ""),
    ("bus bytes of open", "open_bytes", 0, ""),
    ("bus bytes of cleanup at rest", "cleanup_bytes", 0, ""),
    ("bus bytes of check", "check_bytes", 0, ""),
];

pub(super) fn run(report: &mut Report) -> Result<()> {
    traffic(report)?;
    footprint(report)
}

fn traffic(report: &mut Report) -> Result<()> {
    let mut outputs = Vec::new();
    let mut columns = vec!["Size / page / buffers".to_owned()];
    for (size, page, buffers) in DEVICES {
        let device = format!("-DDEVICE={size},{page},{buffers}");
        let program = Program::new(
            "txn_traffic",
            &["bench/txn_traffic.c", "-Itests/c", &device],
        );
        outputs.push(Figures::parse(&program.run()?)?);
        columns.push(format!("{} / {page} / {buffers}", number(size.into(), 0)));
    }
    columns.push("Published scheme".into());
    report.table(&columns.iter().map(String::as_str).collect::<Vec<_>>());
    for (label, name, decimals, published) in ROWS {
        let mut cells = Vec::new();
        for (figures, (size, _, buffers)) in outputs.iter().zip(DEVICES) {
            let value = figures.get(name);
            let limit = match name {
                "overhead" if size >= 16 << 10 && buffers == 4 => 10.0,
                "writes_worst" => 5.0,
                "hot_wear" => 2.0 / f64::from(buffers),
                _ => f64::INFINITY,
            };
            report.at_most(label, value, limit);
            cells.push(number(value, decimals));
        }
        cells.push(published.into());
        report.row(label, &cells);
    }
    Ok(())
}

fn footprint(report: &mut Report) -> Result<()> {
    let figures = Figures::measure("txn_calls", &["bench/txn_calls.c"])?;
    report.table(&["Blocks, 16 KiB with 32-byte pages", "Cortex-M4"]);
    for (label, value) in [
        (
            "code with the driver, bytes",
            size::TXN.footprint(Target::M4)?.code,
        ),
        (
            "code of the driver alone, bytes",
            size::DRIVER.footprint(Target::M4)?.code,
        ),
        (
            "code with the driver on Cortex-M0, bytes",
            size::TXN.footprint(Target::M0)?.code,
        ),
        ("handles and working memory, bytes", figures.get("ram")),
        ("stack with the driver, bytes", figures.get("stack")),
        ("read, worst instructions", figures.get("read_worst")),
        (
            "write and commit, worst instructions",
            figures.get("commit_worst"),
        ),
    ] {
        report.row(label, &[number(value, 0)]);
    }
    Ok(())
}
