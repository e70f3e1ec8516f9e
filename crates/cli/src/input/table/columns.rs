//! Which columns hold what, and which rows are values. A row is skipped only if it cannot be meant
//! as one.

use anyhow::{Result, anyhow, bail, ensure};

use super::row::{Origin, Row, shown};
use crate::number::{self, Radix, starts_with_digit};
use crate::types::Type;

/// How far down the header is looked for.
const TITLE_ROWS: usize = 200;
/// Names of a column without their spaces and punctuation. An earlier list beats a later one.
const ADDRESS_NAMES: [&[&str]; 3] = [
    &[
        "address",
        "addr",
        "virtualaddress",
        "virtaddress",
        "virtaddr",
        "adresse",
    ],
    &["index", "idx"],
    &["id", "key", "variable", "var"],
];
const VALUE_NAMES: [&[&str]; 2] = [
    &["value", "val", "wert", "valeur"],
    &[
        "data",
        "default",
        "defaultvalue",
        "factoryvalue",
        "initialvalue",
    ],
];
const TYPE_NAMES: [&[&str]; 1] = [&["type", "datatype", "ctype", "typ"]];
const NAME_NAMES: [&[&str]; 2] = [
    &["name", "nom", "variablename"],
    &["variable", "parameter", "setting", "symbol", "label", "key"],
];
const PROSE_NAMES: [&str; 7] = [
    "comment",
    "comments",
    "description",
    "name",
    "note",
    "notes",
    "unit",
];

/// A spreadsheet keeps 15 digits of a number.
const EXACT_DIGITS: usize = 15;

#[derive(Clone, Copy)]
pub struct Column {
    pub place: usize,
    pub radix: Radix,
}

impl Column {
    /// The columns of `row` with the best of these names.
    fn named(row: &Row, names: &[&[&str]]) -> Vec<Self> {
        let column = |place, cell: &str, names: &[&str]| {
            let (mut name, mut radix) = (String::new(), Radix::Unstated);
            for word in cell.to_lowercase().split(|c: char| !c.is_alphanumeric()) {
                match word {
                    "hex" | "hexadecimal" => radix = Radix::Hex,
                    "dec" | "decimal" => radix = Radix::Decimal,
                    _ => name += word,
                }
            }
            names
                .contains(&name.as_str())
                .then_some(Self { place, radix })
        };
        let with = |names| {
            row.filled()
                .filter_map(|(at, cell)| column(at, cell, names))
                .collect()
        };
        let mut found = names.iter().copied().map(with);
        found
            .find(|columns: &Vec<Self>| !columns.is_empty())
            .unwrap_or_default()
    }

    /// A comment may follow, as in `5 # volts`.
    fn uncommented(self, row: &Row) -> &str {
        let cell = row.cell(self.place);
        let cell = cell.split(" #").next().unwrap_or(cell);
        cell.split(" //").next().unwrap_or(cell).trim()
    }

    /// The cell, as the text of a number.
    pub fn digits<'a>(self, row: &'a Row, what: &str) -> Result<&'a str> {
        let cell = self.uncommented(row);
        row.check_origin(self.place, what)?;
        ensure!(!cell.is_empty(), "the {what} is missing");
        Ok(cell)
    }

    /// The same, for a whole number.
    pub fn exact_digits<'a>(self, row: &'a Row, what: &str) -> Result<&'a str> {
        let cell = self.digits(row, what)?;
        let whole = cell
            .trim_start_matches('-')
            .split('.')
            .next()
            .unwrap_or(cell);
        ensure!(
            row.origin(self.place) == Origin::Typed || whole.len() <= EXACT_DIGITS,
            "the {what} {} is ambiguous: a spreadsheet rounds to {EXACT_DIGITS} digits; enter it \
             as text or in hex",
            shown(cell)
        );
        Ok(cell)
    }

    pub fn number(self, row: &Row, what: &str) -> Result<u128> {
        let cell = self.exact_digits(row, what)?;
        number::parse(cell, self.radix)
            .map_err(|cause| anyhow!("the {what} {} {cause}", shown(cell)))
    }
}

pub struct Columns {
    /// `None` in a workbook.
    pub delimiter: Option<u8>,
    pub address: Column,
    pub value: Column,
    pub kind: Option<usize>,
    pub name: Option<usize>,
    /// Without a header, the cells are those of one: an address, a value, and perhaps comments.
    header: Option<Row>,
    /// Titles end here.
    pub first_line: u64,
}

impl Columns {
    /// The header's line, and what it says. A table of names needs no column of values.
    pub fn with_header(
        rows: impl Iterator<Item = Row>,
        delimiter: Option<u8>,
        needs_values: bool,
    ) -> Option<(u64, Result<Self>)> {
        rows.take(TITLE_ROWS).find_map(|row| {
            let line = row.line;
            let [addresses, mut values, kinds, mut names] =
                [&ADDRESS_NAMES[..], &VALUE_NAMES, &TYPE_NAMES, &NAME_NAMES]
                    .map(|names| Column::named(&row, names));
            let address = *addresses.first()?;
            names.retain(|name| name.place != address.place);
            if values.is_empty() && !needs_values && names.len() + kinds.len() > 0 {
                values.push(Column {
                    place: row.width,
                    radix: Radix::Unstated,
                });
            }
            let value = *values.first()?;
            let is_number = |(_, cell)| number::parse(cell, Radix::Decimal).is_ok();
            if row.filled().any(is_number) {
                return None;
            }
            if addresses.len() > 1 || values.len() > 1 || kinds.len() > 1 {
                let error = "several columns could be the address, the value or the type";
                return Some((line, Err(anyhow!("line {line}: {error}"))));
            }
            let columns = Self {
                delimiter,
                address,
                value,
                kind: kinds.first().map(|column| column.place),
                name: names.first().map(|column| column.place),
                header: Some(row),
                first_line: line,
            };
            Some((line, Ok(columns)))
        })
    }

    pub fn without_header(rows: impl Iterator<Item = Row>, delimiter: Option<u8>) -> Option<Self> {
        let mut rows = rows.take(TITLE_ROWS);
        let first = rows.find(|row| starts_with_digit(row.cell(0)) && row.width > 1)?;
        // With `1;2,5` the comma is no delimiter.
        let is_cut_elsewhere = first.cell(0).bytes().any(|byte| b",;\t|".contains(&byte));
        let column = |place| Column {
            place,
            radix: Radix::Unstated,
        };
        (!is_cut_elsewhere).then_some(Self {
            delimiter,
            address: column(0),
            value: column(1),
            kind: None,
            name: None,
            header: None,
            first_line: first.line,
        })
    }

    pub fn type_name<'a>(&self, row: &'a Row) -> &'a str {
        self.kind.map_or("", |place| row.cell(place))
    }

    fn has_numbers(&self, row: &Row) -> bool {
        let is_number =
            |column: Column| number::parse(column.uncommented(row), column.radix).is_ok();
        is_number(self.address)
            && (is_number(self.value) || Type::named(self.type_name(row)).is_some())
    }

    /// Whether the row is a value. It is an error if that cannot be told.
    pub fn takes(&self, row: &Row) -> Result<bool> {
        self.check_quotes(row)?;
        if self.is_skipped(row)? {
            return Ok(false);
        }
        self.check_width(row).map(|()| true)
    }

    fn is_skipped(&self, row: &Row) -> Result<bool> {
        if row.is_comment() {
            ensure!(
                !self.has_numbers(row),
                "this is ambiguous: it begins like a comment, but has an address and a value"
            );
            return Ok(true);
        }
        let (address, value) = (row.cell(self.address.place), row.cell(self.value.place));
        Ok(match &self.header {
            Some(header) if row.line < header.line => {
                ensure!(!self.has_numbers(row), "a value stands above the header");
                true
            }
            Some(header) if row.filled().eq(header.filled()) => true,
            None if row.line < self.first_line => {
                ensure!(
                    value.is_empty() && !starts_with_digit(address),
                    "this is neither a row of values nor a header with `address` and `value`"
                );
                true
            }
            // A name or a remark alone, unless it holds a whole row with other delimiters.
            _ if address.is_empty() && value.is_empty() => row.filled().all(|(_, cell)| {
                let parts = cell.split([',', ';', '\t', '|']);
                let last_words = cell.split_whitespace().rev().take(2);
                parts.filter(|part| starts_with_digit(part.trim())).count() < 2
                    && last_words.filter(|word| starts_with_digit(word)).count() < 2
            }),
            _ => false,
        })
    }

    /// An unquoted `1,234`, `1,5` or `a,b` would otherwise lose its end to the next column.
    fn check_width(&self, row: &Row) -> Result<()> {
        let Some(delimiter) = self.delimiter else {
            return Ok(());
        };
        let (header, kind) = (self.header.as_ref(), Type::named(self.type_name(row)));
        let width = header.map_or(2, |header| header.width);
        let after = self.address.place.max(self.value.place) + 1;
        let title = header.map_or("", |header| header.cell(after));
        let has_more_cells = row.filled().any(|(place, _)| place >= width);
        let (before, extra) = (row.cell(after - 1), row.cell(after));
        if matches!(kind, Some(Type::Text(_))) {
            ensure!(
                !has_more_cells && (extra.is_empty() || !title.is_empty()),
                "this is ambiguous: the row has more cells than the header; put the text in quotes"
            );
            return Ok(());
        }
        let splits_numbers = header.is_none() || b", ".contains(&delimiter);
        let is_digits = |cell: &str| !cell.is_empty() && cell.bytes().all(|b| b.is_ascii_digit());
        let before = before.strip_prefix('-').unwrap_or(before);
        let looks_split = is_digits(before)
            && is_digits(extra)
            && (before.len() <= 3 && extra.len() == 3
                || matches!(kind, Some(Type::Float | Type::Double)));
        let is_suspect = match has_more_cells || title.is_empty() {
            true => {
                number::real(extra, Radix::Decimal).is_ok() && kind.is_some()
                    || number::parse(extra, Radix::Decimal).is_ok()
            }
            false => looks_split && PROSE_NAMES.contains(&title.to_lowercase().as_str()),
        };
        ensure!(
            !(splits_numbers && is_suspect),
            "this is ambiguous: {} could be part of a number or a column of its own; \
             write the digits alone, or name the column for the number that it holds",
            shown(extra)
        );
        Ok(())
    }

    /// A quote that is not closed takes the following rows into its cell.
    fn check_quotes(&self, row: &Row) -> Result<()> {
        let Some(delimiter) = self.delimiter.map(char::from) else {
            return Ok(());
        };
        let later_lines = row.filled().flat_map(|(_, cell)| cell.lines().skip(1));
        for line in later_lines.filter(|line| line.contains(delimiter)) {
            let mut inner = Row::new(row.line);
            for cell in line.split(delimiter) {
                inner.push(cell, Origin::Typed)?;
            }
            if self.has_numbers(&inner) {
                bail!("a quote is not closed, and hides later rows");
            }
        }
        Ok(())
    }
}
