//! The file that `build` makes the same values from. No cell of it is a formula to a spreadsheet.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, bail};

use super::Subject;
use super::names::{Named, named};
use super::report::{Content, Variables};
use crate::format::{FileKind, Format};
use crate::input::table::{FORMULA_SIGNS, SPREADSHEET_ERRORS, Table, unquoted};
use crate::number::{self, Radix};
use crate::types::{Type, Typed};

/// A spreadsheet rounds a number to 15 digits.
const LARGEST_EXACT: i128 = 999_999_999_999_999;

pub fn render(subject: &Subject, path: &Path) -> Result<Vec<u8>> {
    match &subject.report.content {
        Content::Variables(variables) => {
            FileKind::Csv.check_name(path)?;
            let text = match subject.names {
                Some(table) => with_names(variables, table),
                None => plain(variables),
            };
            // Without the mark, Excel takes the file to be in a legacy code page.
            let mark = if text.is_ascii() { "" } else { "\u{FEFF}" };
            Ok([mark, &text].concat().into_bytes())
        }
        Content::Blocks(blocks) => {
            FileKind::Image(Format::Raw).check_name(path)?;
            Ok(blocks.bytes.clone())
        }
        Content::Count(_) => bail!("a counter has nothing to export; --json gives its count"),
    }
}

fn plain(variables: &Variables) -> String {
    let row = |(address, &value)| format!("{address},{}\n", number::hex(value, variables.bits));
    "address,value\n".to_owned() + &variables.values.iter().map(row).collect::<String>()
}

/// A value that its type cannot give back bit for bit keeps its words in hex.
fn with_names(variables: &Variables, table: &Table) -> String {
    let hex = |value| number::hex(value, variables.bits);
    let values = variables.values.iter();
    let mut rows: BTreeMap<_, _> = values
        .map(|(&address, &value)| (address, [String::new(), String::new(), hex(value)]))
        .collect();
    for entry in named(table, variables) {
        let (name, first) = (text_cell(&entry.field.name), entry.field.addresses.start);
        if let Some((kind, value)) = entry.field.kind.zip(typed_cell(&entry)) {
            entry
                .field
                .addresses
                .clone()
                .for_each(|address| _ = rows.remove(&address));
            rows.insert(first, [name, kind.to_string(), value]);
        } else if let Some(row) = rows.get_mut(&first) {
            row[0] = name;
        }
    }
    let row = |(address, cells): (&u16, &[String; 3])| format!("{address},{}\n", cells.join(","));
    "address,name,type,value\n".to_owned() + &rows.iter().map(row).collect::<String>()
}

fn typed_cell(entry: &Named) -> Option<String> {
    let kind = entry.field.kind?;
    let text = match entry.value()? {
        Typed::Integer(value) if value.abs() > LARGEST_EXACT => {
            number::hex((value as u64).into(), 64)
        }
        Typed::Text(bytes) => String::from_utf8(bytes)
            .ok()
            .filter(|text| is_plain(text))?,
        other => other.to_string(),
    };
    let bytes = kind.encode(&text, Radix::Unstated).ok()?;
    entry.is_exactly(&bytes).then(|| match kind {
        Type::Text(_) => text_cell(&text),
        _ => text,
    })
}

/// Whether a cell gives this text back, and a spreadsheet that splits at semicolons finds no
/// formula in it either.
fn is_plain(text: &str) -> bool {
    let is_odd = |c: char| c.is_control() || "\u{FEFF}\u{200B}\u{FFFD}".contains(c);
    !text.contains(is_odd)
        && !SPREADSHEET_ERRORS.contains(&text)
        && text.trim() == text
        && unquoted(text) == text
        && !text.starts_with('\'')
        && !text.split(';').skip(1).any(is_formula)
        && (text.starts_with(FORMULA_SIGNS) || !is_formula(text))
}

fn is_formula(cell: &str) -> bool {
    let cell = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
    cell.starts_with(FORMULA_SIGNS) || cell.starts_with(['＝', '＋', '－', '＠'])
}

/// An apostrophe makes it text.
fn text_cell(text: &str) -> String {
    let guarded = text.split(';').map(|part| match is_formula(part) {
        true => format!("'{part}"),
        false => part.to_owned(),
    });
    let text = guarded.collect::<Vec<_>>().join(";");
    match text.contains([',', '"', ';']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}
