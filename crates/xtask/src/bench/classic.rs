//! ST's classic two pages.

use anyhow::Result;

use super::measure::Figures;
use super::report::{Report, number};
use super::size;
use crate::target::Target;

/// ST's driver on the F1's and the F4's pages, measured once by the same method.
const ST_ERASES: [f64; 2] = [1000.0 / 236.0, 1000.0 / 4076.0];
const ST_READ_MEAN: [f64; 2] = [1112.0, 16480.0];
const ROWS: [(&str, &str, Option<[f64; 2]>); 7] = [
    ("read, mean instructions", "read_mean", Some(ST_READ_MEAN)),
    (
        "read, worst instructions",
        "read_worst",
        Some([2060.0, 32782.0]),
    ),
    (
        "write without a transfer, mean instructions",
        "plain_write_mean",
        Some([1021.0, 14461.0]),
    ),
    (
        "write with one, worst instructions",
        "write_worst",
        Some([9046.0, 42766.0]),
    ),
    (
        "boot at rest, worst instructions",
        "open_worst",
        Some([1826.0, 28707.0]),
    ),
    ("stack, bytes", "stack", Some([76.0, 76.0])),
    ("handle, bytes", "handle", None),
];

fn measure(page_size: u32, reprogrammable: u32, allow_torn_address: u32) -> Result<Figures> {
    let options = [
        format!("-DPAGE_BYTES={page_size}"),
        format!("-DREPROGRAMMABLE={reprogrammable}"),
        format!("-DALLOW_TORN_ADDRESS={allow_torn_address}"),
    ];
    let [page, flash, guard] = &options;
    Figures::measure("classic", &["bench/classic.c", page, flash, guard])
}

pub(super) fn run(report: &mut Report) -> Result<()> {
    let ours = [
        measure(1024, 0, 0)?,
        measure(1024, 0, 1)?,
        measure(16384, 1, 0)?,
    ];
    report.table(&[
        "Classic, 20 variables",
        "F1",
        "F1, torn address allowed",
        "ST's on F1",
        "F4",
        "ST's on F4",
    ]);
    let mut row =
        |label: &str, decimals, st: Option<[f64; 2]>, figure: &dyn Fn(&Figures) -> f64| {
            let [f1, bare, f4] = ours
                .each_ref()
                .map(|column| number(figure(column), decimals));
            let [st_f1, st_f4] =
                st.map_or_else(Default::default, |st| st.map(|st| number(st, decimals)));
            report.row(label, &[f1, bare, st_f1, f4, st_f4]);
        };
    let erases = |figures: &Figures| 1000.0 * figures.get("laps") / figures.get("updates");
    row("erases per 1000 updates", 3, Some(ST_ERASES), &erases);
    let booting = |figures: &Figures| 1000.0 / figures.get("booting_updates");
    row(
        "the same with a boot before each",
        2,
        Some(ST_ERASES),
        &booting,
    );
    for (label, name, st) in ROWS {
        row(label, 0, st, &|figures| figures.get(name));
    }
    let [f1, _, f4] = &ours;
    report.at_most("classic, erases on F4", erases(f4), 1.05 * ST_ERASES[1]);
    for (figures, st) in [f1, f4].into_iter().zip(ST_READ_MEAN) {
        report.at_most("classic, read", figures.get("read_mean"), st);
    }

    let sizes = [Target::M0, Target::M4].map(|target| size::CLASSIC.footprint(target));
    let [m0, m4] = sizes.map(|footprint| footprint.map(|footprint| number(footprint.code, 0)));
    report.table(&["Classic: code, bytes", "Cortex-M0", "Cortex-M4", "ST's"]);
    report.row("open, read and write", &[m0?, m4?, "892 to 924".into()]);
    Ok(())
}
