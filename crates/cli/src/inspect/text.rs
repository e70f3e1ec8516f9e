//! The report for people.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::names::{covers, named};
use super::report::{Content, Page, Variables, hex_bytes};
use super::{Inventory, Subject};
use crate::input::table::Table;
use crate::number;

const BAR_WIDTH: u32 = 20;
/// Longer lists are whole only in JSON.
const MOST_LISTED: usize = 40;

pub fn write(out: &mut dyn Write, inventory: &Inventory) -> io::Result<()> {
    let findings = &inventory.findings;
    if findings.len() > 1 {
        writeln!(out, "Stores: {}", findings.len())?;
        for finding in findings {
            let (start, length) = (finding.range.start, finding.range.end - finding.range.start);
            let (store, status) = (finding.store.name(), finding.status().name());
            writeln!(
                out,
                "  {start:#010x}  {length:>8} bytes  {store:<8} {status}"
            )?;
        }
    }
    for finding in findings {
        if findings.len() > 1 {
            writeln!(out, "\n== {:#010x}\n", finding.range.start)?;
        }
        match &finding.outcome {
            Ok(report) => {
                let lines = render(&inventory.subject(report));
                lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
            }
            Err(error) => writeln!(out, "Status    unreadable: {error}")?,
        }
    }
    Ok(())
}

fn render(subject: &Subject) -> Vec<String> {
    let Subject {
        report,
        history,
        names,
    } = *subject;
    let settings = report.geometry.iter().map(|(key, value)| {
        let value = value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned);
        format!("{} {value}", key.replace('_', "-"))
    });
    let mut lines = vec![
        format!("Status    {}", report.status().name()),
        format!(
            "Store     {}: {}",
            report.store.name(),
            report.store.title()
        ),
        format!("Region    {} bytes from {:#x}", report.length, report.start),
        format!("Geometry  {}", settings.collect::<Vec<_>>().join(", ")),
    ];
    lines.extend(report.notes.iter().map(|note| format!("Note      {note}")));
    let mut section = |title: String, body: Vec<String>| {
        lines.extend([String::new(), title]);
        lines.extend(body.into_iter().map(|line| format!("  {line}")));
    };
    let place = |offset: usize| format!("{:#010x}", report.start + offset as u64);

    section("Map".to_owned(), map(&report.pages, &place));
    let damaged = report.damaged.iter().map(|damage| {
        let bytes = hex_bytes(&damage.bytes);
        format!("{}  {}: {bytes}", place(damage.offset), damage.cause)
    });
    match report.damaged.len() {
        0 => section("Damaged: nothing".to_owned(), Vec::new()),
        count => section(format!("Damaged: {count}"), shortened(damaged)),
    }
    match &report.recovery {
        None => section("Recovery: nothing to do".to_owned(), Vec::new()),
        Some(recovery) => {
            let steps = recovery.steps.iter().map(|step| {
                let (action, bytes) = (step.action.name(), &step.bytes);
                format!("{}  {action} {} bytes", place(bytes.start), bytes.len())
            });
            section(format!("Recovery: {}", recovery.summary), shortened(steps));
        }
    }
    match &report.content {
        Content::Variables(variables) => {
            section(
                format!("Values: {}", variables.values.len()),
                names.map_or_else(|| values(variables), |table| named_values(variables, table)),
            );
            let structs = variables.structs();
            if !structs.is_empty() {
                let line = |(first, bytes): &(u16, Vec<u8>)| {
                    format!("{first:>5}  {} bytes  {}", bytes.len(), hex_bytes(bytes))
                };
                section(
                    format!("Structs: {}", structs.len()),
                    structs.iter().map(line).collect(),
                );
            }
            if let Some(address) = history {
                let copies = variables.history(address).map(|copy| {
                    let value = copy
                        .value
                        .map(|value| number::hex(value, variables.bits) + "  ");
                    let (value, state) = (value.unwrap_or_default(), copy.state.name());
                    format!("{}  {value}{state}", place(copy.offset))
                });
                let copies: Vec<_> = copies.collect();
                section(
                    format!("History of {address}: {} found", copies.len()),
                    copies,
                );
            }
        }
        Content::Blocks(blocks) => {
            let blocks: Vec<_> = blocks.each().collect();
            let runs = runs(&blocks, |a, b| a == b);
            let runs = runs.map(|(numbers, block)| format!("{numbers:>7}  {}", hex_bytes(block)));
            section(format!("Blocks: {}", blocks.len()), runs.collect());
        }
        Content::Count(count) => section(format!("Count: {count}"), Vec::new()),
    }
    lines
}

fn values(variables: &Variables) -> Vec<String> {
    let line = |(address, &value)| {
        format!(
            "{address:>5}  {}  {value}",
            number::hex(value, variables.bits)
        )
    };
    variables.values.iter().map(line).collect()
}

fn named_values(variables: &Variables, table: &Table) -> Vec<String> {
    let lengths = table
        .fields
        .values()
        .map(|field| field.name.chars().count());
    let width = lengths.max().unwrap_or(0).min(32);
    let others = variables
        .values
        .iter()
        .filter(|(address, _)| !covers(table, **address));
    let others = others.map(|(&address, &value)| {
        (
            address,
            (
                "",
                String::new(),
                format!("{}  {value}", number::hex(value, variables.bits)),
            ),
        )
    });
    let entries = named(table, variables).map(|entry| {
        let mut addresses = entry.field.addresses.clone();
        let first = addresses.start;
        let value = match (entry.value(), &entry.words) {
            (Some(value), Some(words)) if entry.field.kind.is_none() => {
                format!("{}  {value}", number::hex(words[0], variables.bits))
            }
            (Some(value), _) => value.to_string(),
            _ if addresses.any(|at| variables.values.contains_key(&at)) => {
                "(incomplete)".to_owned()
            }
            _ => "(no value)".to_owned(),
        };
        (
            first,
            (
                entry.field.name.as_str(),
                entry.type_name().unwrap_or_default(),
                value,
            ),
        )
    });
    let line = |(address, (name, kind, value))| {
        format!("{address:>5}  {name:<width$}  {kind:<9}  {value}")
    };
    BTreeMap::from_iter(others.chain(entries))
        .into_iter()
        .map(line)
        .collect()
}

/// Neighbours that are alike share a line. Gives their numbers and the first of them.
fn runs<T>(items: &[T], are_alike: impl Fn(&T, &T) -> bool) -> impl Iterator<Item = (String, &T)> {
    let mut next = 0;
    items.chunk_by(are_alike).map(move |run| {
        next += run.len();
        match run.len() {
            1 => ((next - 1).to_string(), &run[0]),
            count => (format!("{}-{}", next - count, next - 1), &run[0]),
        }
    })
}

fn map(pages: &[Page], place: &impl Fn(usize) -> String) -> Vec<String> {
    let look = |page: &Page| (page.state, page.used, page.capacity, page.erases);
    let mut lines = Vec::new();
    for (numbers, page) in runs(pages, |a, b| look(a) == look(b)) {
        let Page {
            offset,
            state,
            used,
            capacity,
            erases,
        } = *page;
        let bar = "#".repeat((used * BAR_WIDTH).div_ceil(capacity.max(1)) as usize);
        let erases = erases.map_or_else(String::new, |erases| format!("  erases {erases}"));
        lines.push(format!(
            "{numbers:>7}  {}  {state:<11} [{bar:.<width$}] {used}/{capacity}{erases}",
            place(offset),
            width = BAR_WIDTH as usize
        ));
    }
    lines
}

fn shortened(lines: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let rest = lines.len().saturating_sub(MOST_LISTED);
    let more = (rest > 0).then(|| format!("and {rest} more, which --json lists"));
    lines.take(MOST_LISTED).chain(more).collect()
}
