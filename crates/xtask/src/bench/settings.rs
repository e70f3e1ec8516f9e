//! Saved structs, the last save and listing, in both layouts.

use anyhow::Result;

use super::measure::Figures;
use super::report::{Report, number};
use super::size::{EE_RING, Image, RING, ST};
use crate::target::Target;

/// From the call to the value being safe, after a reservation.
const LAST_SAVE_MS: f64 = 0.15;

pub(super) fn run(report: &mut Report) -> Result<()> {
    costs(report)?;
    code(report)
}

fn in_both_layouts(options: &[&str]) -> Result<[Figures; 2]> {
    let measure = |layout| {
        Figures::measure(
            "settings",
            &[&["bench/settings.c", layout], options].concat(),
        )
    };
    Ok([measure("-URING")?, measure("-DRING")?])
}

fn costs(report: &mut Report) -> Result<()> {
    let runs = in_both_layouts(&[])?;
    let large = in_both_layouts(&["-DONLY_LIST", "-DVARIABLES=10000", "-DPAGES=82"])?;
    report.table(&["Settings among 1,000 addresses", "ST's layout", "The ring"]);
    let mut row = |label: &str, decimals, figure: &dyn Fn(&Figures) -> f64| {
        report.row(
            label,
            &runs.each_ref().map(|run| number(figure(run), decimals)),
        );
    };
    let each = |run: &Figures, name: &str, what: &str| {
        run.get(&format!("{name}_{what}")) / run.get(&format!("{name}_count"))
    };
    row("load, instructions", 0, &|run| run.get("load"));
    row("unchanged save, programs", 0, &|run| {
        each(run, "unchanged", "programs")
    });
    row("unchanged save, modelled ms", 2, &|run| {
        run.get("unchanged_worst") / 1e3
    });
    for (name, changed) in [("one", "1 word"), ("two", "2 words"), ("all", "64 words")] {
        let label = |what| format!("save of {changed}, {what}");
        row(&label("programs"), 1, &|run| each(run, name, "programs"));
        row(&label("erases per 1000"), 0, &|run| {
            each(run, name, "erases") * 1e3
        });
        row(&label("mean modelled ms"), 2, &|run| {
            run.get(&format!("{name}_mean")) / 1e3
        });
    }
    row("last save after `reserve`, worst modelled ms", 3, &|run| {
        run.get("last_worst") / 1e3
    });
    row("`reserve`, worst modelled ms", 2, &|run| {
        run.get("reserve_worst") / 1e3
    });
    row("erases per 1000 such runs", 0, &|run| {
        each(run, "last", "erases") * 1e3
    });
    row("stack, bytes", 0, &|run| run.get("stack"));
    row("list, instructions", 0, &|run| run.get("list"));
    let ratios = [0, 1].map(|layout| large[layout].get("list") / runs[layout].get("list"));
    report.row(
        "list of 10,000, times as many",
        &ratios.map(|ratio| number(ratio, 2)),
    );
    for (run, ratio) in runs.iter().zip(ratios) {
        report.at_most("last save", run.get("last_worst") / 1e3, LAST_SAVE_MS);
        report.at_most("unchanged save", run.get("unchanged_programs"), 0.0);
        report.at_most("list of ten times as many", ratio, 10.5);
    }
    Ok(())
}

/// What each call adds to the images of the other tables.
fn code(report: &mut Report) -> Result<()> {
    report.table(&[
        "Code that a call adds, bytes",
        "ST's layout, `_st_only`",
        "ST's layout",
        "`EE_*` with the ring",
        "`nvk_ring_*`",
    ]);
    let columns: [(&Image, &str, &str); 4] = [
        (&ST, "ee", "_st_only"),
        (&ST, "ee", ""),
        (&EE_RING, "ee", ""),
        (&RING, "ring", ""),
    ];
    for call in ["load", "save", "reserve", "list", "write_urgent"] {
        let mut cells = Vec::new();
        for (image, store, suffix) in columns {
            let has_twin = matches!(call, "save" | "reserve" | "list");
            let name = format!("nvk_{store}_{call}{}", if has_twin { suffix } else { "" });
            cells.push(number(image.code_added_by(&name, Target::M4)?, 0));
        }
        report.row(&format!("`{call}`"), &cells);
    }
    Ok(())
}
