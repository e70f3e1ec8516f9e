//! The table of values, from a CSV file or a workbook.

mod columns;
mod csv;
mod package;
mod row;
mod workbook;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::MIB;
use crate::types::Type;
use crate::{number, output};
use columns::Columns;
pub use row::{FORMULA_SIGNS, SPREADSHEET_ERRORS, unquoted};
use row::{Origin, Row, shown};

const FILE_LIMIT: u64 = 8 * MIB;
const MOST_WARNINGS: usize = 10;
const LONGEST_NAME: usize = 100;
const NO_HEADER: &str =
    "no header names the columns `address` and `value`, and no row begins with them";
const TYPES: &str = "bool, int8 to int64, uint8 to uint64, float, double and char[N]";

pub type Values = BTreeMap<u16, u128>;

/// What the store can hold.
#[derive(Clone, Copy)]
pub struct Limits {
    pub first_address: u16,
    pub last_address: u16,
    pub value_bits: u32,
}

impl Limits {
    /// The bytes of a typed value that go to one address. Like a struct, it uses 4 of a wide line.
    pub fn word_size(self) -> usize {
        self.value_bits.min(32) as usize / 8
    }
}

/// What a table is read for.
#[derive(Clone, Copy)]
pub struct Purpose<'a> {
    pub limits: Limits,
    /// Otherwise only the names and the types count.
    pub needs_values: bool,
    /// The workbook's sheet, if the user has named it.
    pub sheet: Option<&'a str>,
}

/// A row of the table, without its value.
pub struct Field {
    pub name: String,
    pub addresses: Range<u16>,
    pub kind: Option<Type>,
    line: u64,
}

#[derive(Default)]
pub struct Table {
    /// By their first address. None overlap.
    pub fields: BTreeMap<u16, Field>,
    pub values: Values,
    warnings: Vec<String>,
    warning_count: usize,
}

pub fn read(path: &Path, purpose: Purpose) -> Result<Table> {
    let bytes = super::read(path, FILE_LIMIT)?;
    let table = match bytes[..] {
        [b'P', b'K', 3, 4, ..] => workbook::read(&bytes, purpose),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => Err(anyhow!(
            "this workbook is in the old format or has a password; save it as .xlsx or CSV"
        )),
        _ if purpose.sheet.is_some() => Err(anyhow!("--sheet is for a workbook")),
        _ => csv::read(&bytes, purpose),
    };
    let table = table.with_context(|| path.display().to_string())?;
    let rest = table.warning_count - table.warnings.len();
    let more = (rest > 0).then(|| format!("and {rest} more warnings"));
    for warning in table.warnings.iter().chain(&more) {
        output::warn(format!("{}: {warning}", path.display()));
    }
    Ok(table)
}

fn collect(
    rows: impl Iterator<Item = Result<Row>>,
    columns: &Columns,
    purpose: Purpose,
    is_unicode: bool,
) -> Result<Table> {
    let mut reading = Reading {
        columns,
        purpose,
        is_unicode,
        table: Table::default(),
        unknown_type: None,
    };
    for row in rows {
        let row = row?;
        let taken = reading.take(&row);
        taken.with_context(|| format!("line {}", row.line))?;
    }
    let mut table = reading.table;
    if let Some((line, complaint)) = reading.unknown_type {
        // A column of that name may sort the values in some other way.
        let has_types = table.fields.values().any(|field| field.kind.is_some());
        ensure!(!has_types, "line {line}: {complaint}");
        table.warn(line, format!("{complaint}, so the column is ignored"));
    }
    if table.fields.is_empty() {
        table.warn(columns.first_line, "no row of values follows".to_owned());
    }
    Ok(table)
}

impl Table {
    fn warn(&mut self, line: u64, warning: String) {
        self.warning_count += 1;
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(format!("line {line}: {warning}"));
        }
    }

    fn add(&mut self, field: Field) -> Result<()> {
        let Range { start, end } = field.addresses;
        let before = self.fields.range(..end).next_back();
        if let Some((_, other)) = before.filter(|(_, other)| other.addresses.end > start) {
            let (line, theirs) = (other.line, &other.addresses);
            if theirs.start == start {
                bail!("address {start} is a duplicate of line {line}");
            }
            let longer = if theirs.start < start {
                theirs
            } else {
                &field.addresses
            };
            bail!(
                "this overlaps line {line}: the value at address {} takes the addresses up to {}",
                longer.start,
                longer.end - 1
            );
        }
        self.fields.insert(start, field);
        Ok(())
    }
}

struct Reading<'a> {
    columns: &'a Columns,
    purpose: Purpose<'a>,
    is_unicode: bool,
    table: Table,
    /// The first, with its line.
    unknown_type: Option<(u64, String)>,
}

impl Reading<'_> {
    fn take(&mut self, row: &Row) -> Result<()> {
        let (columns, limits) = (self.columns, self.purpose.limits);
        if !columns.takes(row)? {
            return Ok(());
        }
        let type_name = columns.type_name(row);
        let kind = Type::named(type_name);
        let complaint = (kind.is_none() && !type_name.is_empty())
            .then(|| format!("the type {} is not one of {TYPES}", shown(type_name)));
        let count = kind.map_or(1, |kind| kind.size().div_ceil(limits.word_size()));
        let addresses = self.addresses(row, count)?;
        let values = match kind {
            _ if !self.purpose.needs_values => Vec::new(),
            Some(kind) => {
                let bytes = self.typed(row, kind)?;
                bytes
                    .chunks(limits.word_size())
                    .map(number::little_endian)
                    .collect()
            }
            None => vec![self.untyped(row).map_err(|error| match &complaint {
                Some(complaint) => anyhow!("{complaint}"),
                None => error,
            })?],
        };
        if self.unknown_type.is_none() {
            self.unknown_type = complaint.map(|complaint| (row.line, complaint));
        }
        self.table.values.extend(addresses.clone().zip(values));
        let name = columns.name.map_or("", |place| row.text(place));
        if !(self.purpose.needs_values || self.is_unicode || name.is_ascii()) {
            let warning =
                "the name may show wrongly, as the file's code page is not known; save it as UTF-8";
            self.table.warn(row.line, warning.to_owned());
        }
        let printable = name.chars().map(|c| if c.is_control() { ' ' } else { c });
        self.table.add(Field {
            name: printable.take(LONGEST_NAME).collect(),
            addresses,
            kind,
            line: row.line,
        })
    }

    fn addresses(&self, row: &Row, count: usize) -> Result<Range<u16>> {
        let address = self.columns.address.number(row, "address")?;
        let limits = self.purpose.limits;
        let (first, last) = (limits.first_address, limits.last_address);
        ensure!(
            (first.into()..=last.into()).contains(&address),
            "the address {address} is out of range: the store has {first} to {last}"
        );
        let end = address as usize + count;
        ensure!(
            end - 1 <= last.into(),
            "the value takes {count} addresses, which is out of range: the store's last is {last}"
        );
        Ok(address as u16..end as u16)
    }

    fn untyped(&mut self, row: &Row) -> Result<u128> {
        let (column, bits) = (self.columns.value, self.purpose.limits.value_bits);
        let (value, cell) = (column.number(row, "value")?, column.digits(row, "value")?);
        ensure!(
            value >> bits == 0,
            "the value {cell} is out of range: the store's have {bits} bits"
        );
        if number::looks_like_float(cell) {
            let warning = format!(
                "{cell} is stored as the integer {value}; if it is a float, say so in a Type column"
            );
            self.table.warn(row.line, warning);
        }
        Ok(value)
    }

    fn typed(&mut self, row: &Row, kind: Type) -> Result<Vec<u8>> {
        let column = self.columns.value;
        let cell = match kind {
            Type::Text(size) => self.text(row, size)?,
            Type::Float | Type::Double => self.real(row)?,
            _ => column.exact_digits(row, "value")?,
        };
        let bytes = kind.encode(cell, column.radix);
        bytes.map_err(|cause| anyhow!("the value {} {cause}", shown(cell)))
    }

    fn text<'r>(&mut self, row: &'r Row, size: usize) -> Result<&'r str> {
        let place = self.columns.value.place;
        let text = row.text(place);
        row.check_origin(place, "value")?;
        ensure!(
            row.origin(place) != Origin::Formatted,
            "the value {text} is a number that the sheet shows otherwise; enter it as text"
        );
        ensure!(
            text.is_ascii() || self.is_unicode && !text.contains(char::REPLACEMENT_CHARACTER),
            "the text {} is ambiguous: the file's code page is not known; save it as UTF-8",
            shown(text)
        );
        ensure!(
            !text.contains('\n'),
            "the text has several lines, as after a quote that is not closed"
        );
        ensure!(
            !SPREADSHEET_ERRORS.contains(&text),
            "the value {text} is a spreadsheet's error"
        );
        let is_accent = |c| ('\u{300}'..='\u{36F}').contains(&c);
        let is_hidden = |&c: &char| c.is_control() || c.is_whitespace() && c != ' ' || is_accent(c);
        if let Some(code) = text.chars().find(is_hidden).map(u32::from) {
            let warning = format!(
                "{} is stored with its hidden character U+{code:04X}",
                shown(text)
            );
            self.table.warn(row.line, warning);
        }
        if text.len() == size {
            let warning = format!("{} fills all {size} bytes, so no zero ends it", shown(text));
            self.table.warn(row.line, warning);
        }
        Ok(text)
    }

    /// Where a comma is the decimal mark, spreadsheets put semicolons between the cells.
    fn real<'r>(&mut self, row: &'r Row) -> Result<&'r str> {
        let column = self.columns.value;
        let cell = column.digits(row, "value")?;
        let has_semicolons = self.columns.delimiter == Some(b';');
        match number::doubtful_separator(cell) {
            Some('.') if !has_semicolons => {}
            Some(',') if has_semicolons => {
                let warning = format!("the comma in {cell} is taken as the decimal mark");
                self.table.warn(row.line, warning);
            }
            Some(_) => bail!(
                "the value {cell} is ambiguous: its separator could mark thousands or a fraction; \
                 write {cell}0 for a fraction, or the digits alone"
            ),
            None => {}
        }
        Ok(cell)
    }
}
