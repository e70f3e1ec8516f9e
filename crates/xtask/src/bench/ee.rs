//! The two layouts of the variables, beside ST's driver and `sequential-storage`.

use anyhow::Result;

use super::measure::Figures;
use super::report::{Report, number};
use super::size::{self, Footprint};
use crate::target::Target;

/// One store on the workloads W1 and W2.
struct Column {
    w1: Figures,
    w2: Figures,
    footprint: Footprint,
}

fn workload(options: &[&str]) -> Result<Figures> {
    Figures::measure("variables", &[&["bench/variables.c"], options].concat())
}

fn column(options: &[&str], footprint: Footprint) -> Result<Column> {
    Ok(Column {
        w1: workload(options)?,
        w2: workload(&[options, &["-DVARIABLES=100"]].concat())?,
        footprint,
    })
}

/// Which of a layout's columns a target is for.
#[derive(Clone, Copy)]
enum Limit {
    None,
    Indexed(f64),
    Plain(f64),
    Both(f64),
}

/// A label, the figure, its decimals, that of ST's driver, and the targets of ST's layout and the
/// ring.
type Row = (
    &'static str,
    fn(&Column) -> f64,
    usize,
    &'static str,
    [Limit; 2],
);

#[rustfmt::skip]
const ROWS: [Row; 20] = {
    use Limit::{Both, Indexed, None, Plain};
    [
        ("read, mean instructions", |c| c.w1.get("read_mean"), 0, "8,002", [Plain(4000.0); 2]),
        ("read, worst instructions", |c| c.w1.get("read_worst"), 0, "15,353", [Indexed(200.0); 2]),
        ("write of one line, mean instructions", |c| c.w1.get("plain_write_mean"), 0, "132", [Indexed(500.0), Indexed(900.0)]),
        ("write of one line, worst instructions", |c| c.w1.get("plain_write_worst"), 0, "132", [Indexed(500.0), None]),
        ("any write, worst instructions", |c| c.w1.get("write_worst"), 0, "12,319,246", [Plain(600_000.0), None]),
        ("any write, most units programmed", |c| c.w1.get("write_worst_units"), 0, "1,013", [None, Both(12.0)]),
        ("any write, most erases", |c| c.w1.get("write_worst_erases"), 0, "", [None, Both(0.0)]),
        ("any write, worst modelled ms", |c| c.w1.get("write_worst_us") / 1e3, 2, "237", [None, Indexed(1.2)]),
        ("first write after a boot, mean instructions", |c| c.w1.get("first_write_mean"), 0, "", [None; 2]),
        ("first write after a boot, worst modelled ms", |c| c.w1.get("first_write_worst_us") / 1e3, 2, "", [None; 2]),
        ("clean-up, worst instructions", |c| c.w1.get("clean_up_worst"), 0, "", [None; 2]),
        ("clean-up, worst modelled ms", |c| c.w1.get("clean_up_worst_us") / 1e3, 2, "", [None; 2]),
        ("boot at rest, worst instructions", |c| c.w1.get("boot_worst"), 0, "18,320", [None; 2]),
        ("boot at rest, worst modelled ms", |c| c.w1.get("boot_worst_us") / 1e3, 2, "110", [Indexed(2.0); 2]),
        ("programs per update", |c| c.w1.get("programs") / c.w1.get("updates"), 2, "4.85", [None; 2]),
        ("erases per 1000 updates", |c| erase_rate(&c.w1), 2, "19.0", [Both(19.5), Both(5.2)]),
        ("the same on W2", |c| erase_rate(&c.w2), 2, "4.25", [None, Both(4.1)]),
        ("code, bytes", |c| c.footprint.code, 0, "3,652", [None; 2]),
        ("static RAM, bytes", |c| c.footprint.ram, 0, "16", [Both(64.0), None]),
        ("stack, bytes", |c| c.w1.get("stack"), 0, "about 240", [Both(400.0), None]),
    ]
};

fn erase_rate(figures: &Figures) -> f64 {
    figures.get("erases") * 1000.0 / figures.get("updates")
}

/// A layout's figures in one row, with and without the index, held to its target.
fn cells(report: &mut Report, row: &Row, layout: usize, columns: &[Column; 2]) -> Vec<String> {
    let (label, figure, decimals, _, limits) = *row;
    let [with, without] = columns.each_ref().map(figure);
    match limits[layout] {
        Limit::None => {}
        Limit::Indexed(limit) => report.at_most(label, with, limit),
        Limit::Plain(limit) => report.at_most(label, without, limit),
        Limit::Both(limit) => report.at_most(label, with.max(without), limit),
    }
    vec![number(with, decimals), number(without, decimals)]
}

pub(super) fn st_layout(report: &mut Report) -> Result<()> {
    let footprint = size::ST.footprint(Target::M4)?;
    let columns = [column(&["-DINDEXED"], footprint)?, column(&[], footprint)?];
    report.table(&["ST's layout on W1", "With index", "Without", "ST's driver"]);
    for row in &ROWS {
        let cells = [cells(report, row, 0, &columns), vec![row.3.into()]].concat();
        report.row(row.0, &cells);
    }
    let m0 = number(size::ST.footprint(Target::M0)?.code, 0);
    report.row("code on Cortex-M0, bytes", &[&m0, &m0, "3,284"]);
    scaling(report, &columns[0].w1, &columns[1].w1)
}

pub(super) fn beside_peer(report: &mut Report) -> Result<()> {
    let footprint = size::RING.footprint(Target::M4)?;
    let by_handle = [
        column(&["-DHANDLE", "-DINDEXED"], footprint)?,
        column(&["-DHANDLE"], footprint)?,
    ];
    let footprint = size::EE_RING.footprint(Target::M4)?;
    let behind_st_calls = [
        column(&["-DRING", "-DINDEXED"], footprint)?,
        column(&["-DRING"], footprint)?,
    ];
    // Without its cache the peer takes minutes for the whole workload.
    let peers = [peer("", &["-DUPDATES=2000"])?, peer("cache", &[])?];
    report.table(&[
        "The ring on W1",
        "`nvk_ring_*`, index",
        "Without",
        "`EE_*`, index",
        "Without",
        "sequential-storage",
        "With its full cache",
    ]);
    for row in &ROWS {
        let plain = |column: &Column| number(row.1(column), row.2);
        let mut figures: Vec<_> = by_handle.iter().map(plain).collect();
        figures.extend(cells(report, row, 1, &behind_st_calls));
        figures.extend(peers.iter().map(plain));
        report.row(row.0, &figures);
    }
    let m0 = |image: &size::Image| {
        image
            .footprint(Target::M0)
            .map(|footprint| number(footprint.code, 0))
    };
    let (ring, ee) = (m0(&size::RING)?, m0(&size::EE_RING)?);
    report.row(
        "code on Cortex-M0, bytes",
        &[&ring, &ring, &ee, &ee, "", ""],
    );
    Ok(())
}

fn peer(features: &str, options: &[&str]) -> Result<Column> {
    let folder = Target::M4.cargo_build("bench/peer/Cargo.toml", &["--features", features])?;
    let archive = folder.join("libpeer.a");
    let path = archive.display().to_string();
    let arguments = [&["-DPEER", &path, "-Wl,-z,noexecstack"], options].concat();
    column(&arguments, size::PEER.footprint_with(Target::M4, &archive)?)
}

/// How the ring's wear and its longest write depend on the workload and the pages.
pub(super) fn ring(report: &mut Report) -> Result<()> {
    report.table(&[
        "Ring with index, 1,000 variables",
        "Erases per 1000 updates",
        "Most units in a write",
        "Worst write, modelled ms",
    ]);
    for (label, options, has_targets) in [
        ("10 pages, 200,000 updates", &["-DUPDATES=200000"][..], true),
        ("10 pages, one hot variable", &["-DHOT"], true),
        (
            "10 pages, a boot before each write (W3)",
            &["-DWAKES"],
            false,
        ),
        (
            "20 pages, 200,000 updates",
            &["-DPAGES=20", "-DUPDATES=200000"],
            false,
        ),
        ("8 pages", &["-DPAGES=8"], false),
        ("8 pages, one hot variable", &["-DPAGES=8", "-DHOT"], false),
        ("7 pages", &["-DPAGES=7"], false),
        ("7 pages, one hot variable", &["-DPAGES=7", "-DHOT"], false),
    ] {
        let figures = workload(&[&["-DRING", "-DINDEXED"], options].concat())?;
        let (units, time) = (
            figures.get("write_worst_units"),
            figures.get("write_worst_us") / 1e3,
        );
        if has_targets {
            report.at_most(label, units, 12.0);
            report.at_most(label, time, 1.2);
        }
        report.row(
            label,
            &[
                number(erase_rate(&figures), 2),
                number(units, 0),
                number(time, 2),
            ],
        );
    }
    Ok(())
}

/// Ten times the variables, in the pages that ST's formula gives for them.
fn scaling(report: &mut Report, indexed: &Figures, plain: &Figures) -> Result<()> {
    let large = ["-DVARIABLES=10000", "-DPAGES=82", "-DUPDATES=2000"];
    let indexed = [indexed, &workload(&[&large[..], &["-DINDEXED"]].concat())?];
    let plain = [plain, &workload(&large)?];
    report.table(&[
        "ST's layout, instructions",
        "1,000 variables",
        "10,000 variables",
        "Ratio",
    ]);
    for (label, figure, runs, limit) in [
        ("read with index, worst", "read_worst", indexed, 1.05),
        (
            "write of one line with index, worst",
            "plain_write_worst",
            indexed,
            1.05,
        ),
        ("boot with index, worst", "boot_worst", indexed, 10.0),
        ("read without index, mean", "read_mean", plain, 10.0),
        ("write without index, worst", "write_worst", plain, 10.0),
    ] {
        let [small, large] = runs.map(|figures| figures.get(figure));
        report.at_most(label, large / small, limit);
        report.row(
            label,
            &[number(small, 0), number(large, 0), number(large / small, 2)],
        );
    }
    Ok(())
}
