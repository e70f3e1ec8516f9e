//! The two-page variables.

use anyhow::Result;

use super::measure::Figures;
use super::report::{Report, number};
use super::size::{self, Image};
use crate::target::Target;

pub(super) fn run(report: &mut Report) -> Result<()> {
    let measure =
        |size: u32| Figures::measure("vars", &["bench/vars.c", &format!("-DPAGE_BYTES={size}")]);
    let columns = [measure(64)?, measure(1024)?];
    report.table(&[
        "Two-page variables, all in use",
        "64-byte pages",
        "1 KiB pages",
    ]);
    for (label, name, per_updates, decimals) in [
        ("words programmed per change", "steady_words", 1.0, 2),
        ("erases per 1000 changes", "steady_erases", 1000.0, 1),
        (
            "the same with a boot before each",
            "booting_erases",
            1000.0,
            1,
        ),
    ] {
        let rate = |figures: &Figures| figures.get(name) * per_updates / figures.get("updates");
        report.row(
            label,
            &columns
                .each_ref()
                .map(|figures| number(rate(figures), decimals)),
        );
    }
    for (label, name) in [
        ("get, worst instructions", "get_worst"),
        (
            "set without compaction, worst instructions",
            "plain_set_worst",
        ),
        (
            "set with compaction, worst instructions",
            "compacting_set_worst",
        ),
        ("open, worst instructions", "open_worst"),
        ("handle and RAM, bytes", "ram"),
        ("stack, bytes", "stack"),
    ] {
        report.row(
            label,
            &columns
                .each_ref()
                .map(|figures| number(figures.get(name), 0)),
        );
    }
    code_size(
        report,
        "Two-page variables",
        "open, get and set",
        &size::VARS,
    )
}

pub(super) fn code_size(
    report: &mut Report,
    store: &str,
    calls: &str,
    image: &Image,
) -> Result<()> {
    let (m0, m4) = (image.footprint(Target::M0)?, image.footprint(Target::M4)?);
    report.table(&[&format!("{store}: code, bytes"), "Cortex-M0+", "Cortex-M4"]);
    report.row(calls, &[number(m0.code, 0), number(m4.code, 0)]);
    Ok(())
}
