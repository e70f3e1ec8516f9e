//! A row of a CSV file or a workbook. Only its filled cells take memory.

use anyhow::{Result, bail, ensure};

use crate::input::text::narrow;

/// As many as a spreadsheet has columns.
const MOST_CELLS: usize = 1 << 14;
pub const MOST_BYTES: usize = 1 << 19;

/// What a workbook knows of a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// These are the characters that the user sees.
    Typed,
    Number,
    /// A number that is shown otherwise, as with leading zeros.
    Formatted,
    Date,
    /// A formula whose result the file does not have.
    Formula,
}

struct Cell {
    place: usize,
    /// For text, where every character counts.
    verbatim: String,
    clean: String,
    origin: Origin,
}

pub struct Row {
    pub line: u64,
    /// Empty cells count too.
    pub width: usize,
    cells: Vec<Cell>,
    bytes: usize,
}

impl Row {
    pub fn new(line: u64) -> Self {
        Self {
            line,
            width: 0,
            cells: Vec::new(),
            bytes: 0,
        }
    }

    pub fn push(&mut self, text: &str, origin: Origin) -> Result<()> {
        let (place, text) = (self.width, text.trim());
        self.width += 1;
        if !text.is_empty() {
            self.bytes += text.len();
            ensure!(
                self.cells.len() < MOST_CELLS && self.bytes <= MOST_BYTES,
                "line {}: the row is too long",
                self.line
            );
            self.cells.push(Cell {
                place,
                verbatim: text.to_owned(),
                clean: clean(&narrow(text)).to_owned(),
                origin,
            });
        }
        Ok(())
    }

    fn at(&self, place: usize) -> Option<&Cell> {
        let found = self.cells.binary_search_by_key(&place, |cell| cell.place);
        found.ok().map(|at| &self.cells[at])
    }

    pub fn cell(&self, place: usize) -> &str {
        self.at(place).map_or("", |cell| &cell.clean)
    }

    pub fn text(&self, place: usize) -> &str {
        self.at(place).map_or("", |cell| unquoted(&cell.verbatim))
    }

    pub fn origin(&self, place: usize) -> Origin {
        self.at(place).map_or(Origin::Typed, |cell| cell.origin)
    }

    pub fn check_origin(&self, place: usize, what: &str) -> Result<()> {
        match self.origin(place) {
            Origin::Date => {
                bail!("the {what} is a date or a time; enter it as a number or as text")
            }
            Origin::Formula => {
                bail!("the {what} is a formula without a result; save the file from a spreadsheet")
            }
            _ => Ok(()),
        }
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        let cells = self
            .cells
            .iter()
            .map(|cell| (cell.place, cell.clean.as_str()));
        cells.filter(|(_, cell)| !cell.is_empty())
    }

    pub fn is_blank(&self) -> bool {
        self.filled().next().is_none()
    }

    pub fn is_comment(&self) -> bool {
        is_comment(self.filled().next().map_or("", |(_, cell)| cell))
    }
}

fn is_comment(cell: &str) -> bool {
    // Spreadsheets write their errors as #N/A, #REF! or ####.
    let is_error = cell == "#N/A"
        || cell.starts_with("####") && cell.len() < 20 && cell.bytes().all(|byte| byte == b'#')
        || cell.ends_with(['!', '?']) && !cell.contains(|c: char| c == ' ' || c.is_lowercase());
    cell.starts_with('#') && !is_error || cell.starts_with("//") || cell.starts_with("```")
}

/// Also undoes `="0x10"` and `'0x10`, which keep a spreadsheet from changing a cell.
fn clean(cell: &str) -> &str {
    let cell = cell.trim();
    let formula = cell.strip_prefix('=').filter(|rest| rest.starts_with('"'));
    formula
        .unwrap_or(cell)
        .trim_matches(['"', '\'', '“', '”', '‘', '’'])
        .trim()
}

pub const SPREADSHEET_ERRORS: [&str; 7] = [
    "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!",
];

/// What a spreadsheet takes for the start of a formula.
pub const FORMULA_SIGNS: [char; 4] = ['=', '+', '-', '@'];

/// Text without a pair of double quotes, or the apostrophe that keeps it from being a formula.
pub fn unquoted(cell: &str) -> &str {
    let quoted = [("\"", '"'), ("=\"", '"'), ("“", '”')]
        .into_iter()
        .find_map(|(open, close)| cell.strip_prefix(open)?.strip_suffix(close));
    let guarded = cell
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(FORMULA_SIGNS));
    quoted.or(guarded).unwrap_or(cell)
}

/// A cell for a message.
pub fn shown(cell: &str) -> String {
    format!("{:?}", cell.chars().take(60).collect::<String>())
}
