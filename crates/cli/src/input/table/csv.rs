//! A table in a text file, with any delimiter.

use anyhow::{Result, bail, ensure};
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::columns::Columns;
use super::row::{MOST_BYTES, Origin, Row};
use super::{Purpose, Table, collect};
use crate::input::text;

/// How far the header is looked for.
const TITLE_CHARS: usize = 1 << 16;
/// Prose has no header, so spaces come last, and after a file without a header.
const DELIMITERS: [&[u8]; 2] = [b",;\t|", b" "];

pub fn read(bytes: &[u8], purpose: Purpose) -> Result<Table> {
    let text = text::decode(bytes);
    if let Some(at) = text.content.lines().position(|line| line.contains('\0')) {
        bail!(
            "line {}: a zero byte shows that this is binary, not CSV",
            at + 1
        );
    }
    let head: String = text.content.chars().take(TITLE_CHARS).collect();
    let columns = find_columns(&text::narrow(&head), purpose)?;
    // Delimiters may be full-width too, but text must keep its characters.
    let content = match columns.kind {
        Some(_) => (&*text.content).into(),
        None => text::narrow(&text.content),
    };
    let rows = Rows::new(&content, columns.delimiter.unwrap_or(b','));
    collect(rows, &columns, purpose, text.is_unicode)
}

fn find_columns(head: &str, purpose: Purpose) -> Result<Columns> {
    let rows = |delimiter| Rows::new(head, delimiter).map_while(Result::ok);
    for delimiters in DELIMITERS {
        let headed = delimiters.iter().filter_map(|&delimiter| {
            Columns::with_header(rows(delimiter), Some(delimiter), purpose.needs_values)
        });
        if let Some((_, columns)) = headed.min_by_key(|(line, _)| *line) {
            return columns;
        }
        let bare = delimiters.iter();
        let bare = bare.filter_map(|&each| Columns::without_header(rows(each), Some(each)));
        if let Some(columns) = bare.min_by_key(|columns| columns.first_line) {
            return Ok(columns);
        }
    }
    ensure!(!head.trim().is_empty(), "the file is empty");
    bail!(super::NO_HEADER)
}

/// The rows that are not blank. They are read cell by cell, so a long one takes no memory.
struct Rows<'a> {
    reader: Reader,
    rest: &'a [u8],
    skips_empty_cells: bool,
    cell: Vec<u8>,
}

impl<'a> Rows<'a> {
    fn new(text: &'a str, delimiter: u8) -> Self {
        Self {
            reader: ReaderBuilder::new().delimiter(delimiter).build(),
            rest: text.as_bytes(),
            skips_empty_cells: delimiter == b' ',
            cell: vec![0; MOST_BYTES.min(text.len() + 1)],
        }
    }

    fn row(&mut self) -> Result<Option<Row>> {
        let empty_lines = self.rest.iter().take_while(|&&byte| byte == b'\n').count();
        let (mut row, mut length) = (Row::new(self.reader.line() + empty_lines as u64), 0);
        loop {
            let (outcome, read, written) =
                self.reader.read_field(self.rest, &mut self.cell[length..]);
            (self.rest, length) = (&self.rest[read..], length + written);
            match outcome {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::OutputFull => {
                    bail!(
                        "line {}: a cell is too long, or a quote is not closed",
                        row.line
                    )
                }
                ReadFieldResult::Field { record_end } => {
                    let cell = str::from_utf8(&self.cell[..std::mem::take(&mut length)])?;
                    if !(self.skips_empty_cells && cell.trim().is_empty()) {
                        row.push(cell, Origin::Typed)?;
                    }
                    if record_end {
                        return Ok(Some(row));
                    }
                }
                ReadFieldResult::End => return Ok(None),
            }
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        std::iter::from_fn(|| self.row().transpose())
            .find(|row| !row.as_ref().is_ok_and(Row::is_blank))
    }
}
