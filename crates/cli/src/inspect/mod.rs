//! `nvkeep inspect`: finds the stores in a dump, and opens a copy of each.

mod asf;
mod classic;
mod counter;
mod ee;
mod export;
mod json;
mod names;
mod polynomial;
mod region;
mod report;
mod ring;
mod search;
mod st;
mod text;
mod txn;
mod vars;

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::Args;

use crate::input::dump::{self, Dump};
use crate::input::table::{self, Limits, Purpose, Table};
use crate::settings::Settings;
use crate::store::StoreKind;
use crate::{Exit, number, output};
pub use region::Unreadable;
use report::{Content, Report, Status};
use search::{Finding, Query};

#[derive(Args)]
pub struct Options {
    /// A dump, which is only read: raw, Intel HEX, S-records, ELF or a debugger's text
    file: PathBuf,
    /// Where the region begins: an offset in a raw file, an address in any other
    #[arg(long, value_name = "N", value_parser = number::argument::<u32>)]
    offset: Option<u32>,
    /// Bytes in the region
    #[arg(long, value_name = "BYTES", value_parser = number::positive)]
    length: Option<u32>,
    /// Look only for this store
    #[arg(long)]
    store: Option<StoreKind>,
    #[command(flatten)]
    settings: Settings,
    /// Show names and types from this CSV file or workbook, as `nvkeep build` reads it
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// The workbook's sheet, if several have values
    #[arg(long, value_name = "NAME", requires = "names")]
    sheet: Option<String>,
    /// List every copy of this variable, from the oldest
    #[arg(long, value_name = "ADDRESS", value_parser = number::argument::<u16>)]
    history: Option<u16>,
    /// Write the CSV file or the payload that `nvkeep build` reads
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// A store that was found, and what the user wants to know of it.
struct Subject<'a> {
    report: &'a Report,
    history: Option<u16>,
    names: Option<&'a Table>,
}

/// All stores that were found, by their places.
struct Inventory {
    findings: Vec<Finding>,
    history: Option<u16>,
    /// The table of names, read for each width of value that occurs.
    names: Vec<(u32, Table)>,
}

impl Inventory {
    fn subject<'a>(&'a self, report: &'a Report) -> Subject<'a> {
        let bits = report.variables().map(|variables| variables.bits);
        let names = self.names.iter().find(|(width, _)| Some(*width) == bits);
        Subject {
            report,
            history: self.history,
            names: names.map(|(_, table)| table),
        }
    }

    fn reports(&self) -> impl Iterator<Item = &Report> {
        let outcomes = self.findings.iter().map(|finding| &finding.outcome);
        outcomes.filter_map(|outcome| outcome.as_ref().ok())
    }

    /// The worst of all.
    fn status(&self) -> Status {
        let statuses = self.findings.iter().map(Finding::status);
        statuses.max().unwrap_or(Status::Unreadable)
    }
}

pub fn run(options: &Options) -> Result<Exit> {
    let mut dump = dump::read(&options.file, options.offset, options.length)?;
    if options.settings.erases_to_zero {
        dump.invert();
    }
    let query = Query {
        store: options.store,
        settings: options.settings,
        has_start: options.offset.is_some(),
        has_length: options.length.is_some(),
        history: options.history,
    };
    let findings = match search::find(&mut dump, query) {
        Err(error) if options.json && error.is::<Unreadable>() => {
            output::print_json(&json::unreadable(&error))?;
            return Err(error);
        }
        other => other?,
    };
    let mut inventory = Inventory {
        findings,
        history: options.history,
        names: Vec::new(),
    };
    options.refuse_those_without_effect(&inventory)?;
    inventory.names = options.read_names(&inventory)?;
    if let Some(path) = &options.export {
        let subject = inventory.subject(exported(&inventory, &dump)?);
        for input in [&options.file].into_iter().chain(&options.names) {
            output::refuse_input(path, input)?;
        }
        output::write(path, &export::render(&subject, path)?)?;
    }
    drop(dump);
    match options.json {
        true => output::print_json(&inventory)?,
        false => output::print_with(|out| text::write(out, &inventory))?,
    }
    match inventory.status() {
        Status::Healthy => Ok(Exit::Success),
        Status::NeedsRecovery | Status::Damaged => Ok(Exit::NeedsAttention),
        Status::Unreadable => Err(region::unreadable("not all of the stores can be read")),
    }
}

/// The only store, or the one with which the dump begins.
fn exported<'a>(inventory: &'a Inventory, dump: &Dump) -> Result<&'a Report> {
    let (first, count) = (&inventory.findings[0], inventory.findings.len());
    match &first.outcome {
        Ok(report) if count == 1 => Ok(report),
        Ok(report) if first.range.start == dump.span.start => {
            output::warn(format!("only the first of {count} stores is exported"));
            Ok(report)
        }
        _ => bail!("the dump holds {count} stores; choose one to export with --offset or --store"),
    }
}

impl Options {
    fn refuse_those_without_effect(&self, inventory: &Inventory) -> Result<()> {
        let has_variables = |report: &Report| matches!(report.content, Content::Variables(_));
        let options = [
            ("--history", self.history.is_some()),
            ("--names", self.names.is_some()),
        ];
        for (name, is_given) in options {
            ensure!(
                !is_given || inventory.reports().any(has_variables),
                "{name} is for variables, and this store is `{}`",
                inventory.findings[0].store.name()
            );
        }
        Ok(())
    }

    /// With several stores, the table need not suit them all.
    fn read_names(&self, inventory: &Inventory) -> Result<Vec<(u32, Table)>> {
        let Some(path) = &self.names else {
            return Ok(Vec::new());
        };
        let variables = inventory.reports().filter_map(Report::variables);
        let mut widths: Vec<_> = variables.map(|variables| variables.bits).collect();
        widths.sort_unstable();
        widths.dedup();
        let (mut tables, mut failures) = (Vec::new(), Vec::new());
        for value_bits in widths {
            let purpose = Purpose {
                limits: Limits {
                    first_address: 0,
                    last_address: 0xFFFE,
                    value_bits,
                },
                needs_values: false,
                sheet: self.sheet.as_deref(),
            };
            match table::read(path, purpose) {
                Ok(table) => tables.push((value_bits, table)),
                Err(error) => failures.push((value_bits, error)),
            }
        }
        for (bits, error) in failures {
            if tables.is_empty() {
                return Err(error);
            }
            output::warn(format!("{bits}-bit variables get no names: {error:#}"));
        }
        Ok(tables)
    }
}
