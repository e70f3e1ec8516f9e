//! Markdown tables, held against the manual's and against the targets.

use std::fmt::Display;
use std::fs;
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use crate::shell::root;

const MANUAL: &str = "docs/benchmarks.md";
/// What another compiler may change.
const TOLERANCE: f64 = 0.02;

/// Prints figures as they come, and keeps them.
#[derive(Default)]
pub struct Report {
    tables: Vec<String>,
    missed: Vec<String>,
}

/// A number with thousands separators and this many decimals.
pub fn number(value: f64, decimals: usize) -> String {
    let mut text = format!("{value:.decimals$}");
    let mut end = text.find('.').unwrap_or(text.len());
    while end > 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}

impl Report {
    /// Begins a table. The first column is the rows' labels, and its heading names the table.
    pub fn table(&mut self, columns: &[&str]) {
        println!();
        self.tables.push(String::new());
        self.line(format!("| {} |", columns.join(" | ")));
        self.line(format!("|---|{}", "--:|".repeat(columns.len() - 1)));
    }

    /// Adds a row.
    pub fn row(&mut self, label: &str, cells: &[impl Display]) {
        let cells: Vec<String> = cells.iter().map(ToString::to_string).collect();
        self.line(format!("| {label} | {} |", cells.join(" | ")));
    }

    fn line(&mut self, line: String) {
        println!("{line}");
        *self.tables.last_mut().expect("a table has been begun") += &(line + "\n");
    }

    /// Holds `value` to a target, which recording new figures does not move.
    pub fn at_most(&mut self, what: &str, value: f64, limit: f64) {
        self.judge(what, value, limit, value <= limit);
    }

    /// Like [`at_most`](Self::at_most), for a figure that must be high.
    pub fn at_least(&mut self, what: &str, value: f64, limit: f64) {
        self.judge(what, value, limit, value >= limit);
    }

    fn judge(&mut self, what: &str, value: f64, limit: f64, is_met: bool) {
        if !is_met {
            eprintln!("missed: {what}: {value}, target {limit}");
            self.missed.push(format!("{what}: {value}, target {limit}"));
        }
    }

    /// Fails if a target was missed, or the manual has another figure. A better one fails too, so
    /// that it gets recorded and is held from then on.
    pub fn check(&self) -> Result<()> {
        self.check_against(&fs::read_to_string(root().join(MANUAL))?)
    }

    fn check_against(&self, manual: &str) -> Result<()> {
        let mut faults = self.missed.clone();
        for table in &self.tables {
            let recorded = &manual[find(manual, table)?];
            ensure!(
                recorded.lines().count() == table.lines().count(),
                "{MANUAL} has other rows than\n{table}"
            );
            let rows = table.lines().zip(recorded.lines());
            let changed = rows.filter(|(now, then)| !agree(now, then));
            faults.extend(changed.map(|(now, then)| format!("{now}\n  was {then}")));
        }
        ensure!(
            faults.is_empty(),
            "figures that do not hold:\n{}",
            faults.join("\n")
        );
        Ok(())
    }

    /// Replaces the manual's tables with these.
    pub fn record(&self) -> Result<()> {
        let mut manual = fs::read_to_string(root().join(MANUAL))?;
        for table in &self.tables {
            manual.replace_range(find(&manual, table)?, table);
        }
        Ok(fs::write(root().join(MANUAL), manual)?)
    }
}

/// Where the manual has the table of the same name.
fn find(manual: &str, table: &str) -> Result<Range<usize>> {
    let name = table.split(" | ").next().unwrap_or_default();
    let start = manual.find(&format!("\n\n{name} |"));
    let start = 2 + start.with_context(|| format!("{MANUAL} has no table that begins {name}"))?;
    let end = manual[start..].find("\n\n");
    Ok(start..end.map_or(manual.len(), |end| start + end + 1))
}

fn agree(now: &str, then: &str) -> bool {
    let figure = |cell: &str| cell.trim().replace(',', "").parse::<f64>().ok();
    let mut cells = now.split('|').zip(then.split('|'));
    cells.all(|(now, then)| match figure(now).zip(figure(then)) {
        Some((now, then)) => (now - then).abs() <= TOLERANCE * then,
        None => now == then,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const MANUAL: &str = "Text.\n\n| Code | Bytes |\n|---|--:|\n| ring | 8,000 |\n\nMore.\n";

    fn report_of(bytes: f64) -> Report {
        let mut report = Report::default();
        report.table(&["Code", "Bytes"]);
        report.row("ring", &[number(bytes, 0)]);
        report
    }

    #[test]
    fn a_figure_is_held_within_two_percent() {
        for (bytes, holds) in [
            (8000.0, true),
            (8160.0, true),
            (8161.0, false),
            (7839.0, false),
        ] {
            assert_eq!(
                report_of(bytes).check_against(MANUAL).is_ok(),
                holds,
                "{bytes}"
            );
        }
        assert!(report_of(8000.0).check_against("Text.\n").is_err());
    }

    #[test]
    fn a_missed_target_fails_the_check() {
        let mut report = report_of(8000.0);
        report.at_most("code", 8000.0, 8000.0);
        assert!(report.check_against(MANUAL).is_ok());
        report.at_least("counts", 0.49, 0.5);
        assert!(report.check_against(MANUAL).is_err());
    }
}
