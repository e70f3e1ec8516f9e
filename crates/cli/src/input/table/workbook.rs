//! A table in an `.xlsx` workbook.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};

use super::columns::Columns;
use super::package::{Element, Package, Part};
use super::row::{Origin, Row};
use super::{Purpose, Table, collect};

pub fn read(bytes: &[u8], purpose: Purpose) -> Result<Table> {
    let book = Workbook::open(bytes)?;
    let names = |sheets: &mut dyn Iterator<Item = &Sheet>| {
        let names = sheets.map(|sheet| format!("{:?}", sheet.name));
        names.collect::<Vec<_>>().join(", ")
    };
    let is_wanted = |sheet: &&Sheet| match purpose.sheet {
        Some(name) => sheet.name.to_lowercase() == name.to_lowercase(),
        None => sheet.is_visible,
    };
    let sheets: Vec<_> = book.sheets.iter().filter(is_wanted).collect();
    ensure!(
        !sheets.is_empty(),
        "give --sheet with one of the workbook's sheets: {}",
        names(&mut book.sheets.iter())
    );
    let (mut headed, mut bare) = (Vec::new(), Vec::new());
    for sheet in sheets {
        let mut failure = Ok(());
        let rows = book.rows(sheet)?;
        let rows = rows.map_while(|row| row.map_err(|error| failure = Err(error)).ok());
        match Columns::with_header(rows, None, purpose.needs_values) {
            Some((_, columns)) => headed.push((sheet, columns)),
            None => {
                failure?;
                let rows = book.rows(sheet)?.map_while(Result::ok);
                bare.extend(Columns::without_header(rows, None).map(|found| (sheet, Ok(found))));
            }
        }
    }
    let mut tables = if headed.is_empty() { bare } else { headed };
    if tables.len() > 1 {
        let names = names(&mut tables.iter().map(|(sheet, _)| *sheet));
        bail!("several sheets have values; give --sheet with one of {names}");
    }
    let (sheet, columns) = tables.pop().context(super::NO_HEADER)?;
    let table = columns.and_then(|columns| collect(book.rows(sheet)?, &columns, purpose, true));
    table.with_context(|| format!("sheet {:?}", sheet.name))
}

struct Sheet {
    name: String,
    part: String,
    is_visible: bool,
}

/// How a number is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Plain,
    WithFraction,
    Other,
    Date,
}

struct Workbook<'a> {
    package: Package<'a>,
    sheets: Vec<Sheet>,
    /// The strings that cells share, one after the other, and where each ends.
    strings: String,
    string_ends: Vec<u32>,
    styles: Vec<Style>,
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self> {
        let package = Package::open(bytes)?;
        let (mut targets, mut styles) = (BTreeMap::new(), Vec::new());
        let (mut strings, mut string_ends) = (String::new(), Vec::new());
        let mut links = package.part("xl/_rels/workbook.xml.rels")?;
        while let Some(link) = links.next()? {
            let [Some(id), Some(kind), Some(target)] =
                ["Id", "Type", "Target"].map(|name| link.attribute(name))
            else {
                continue;
            };
            let target = target
                .strip_prefix('/')
                .map_or(format!("xl/{target}"), str::to_owned);
            match kind.rsplit('/').next() {
                Some("worksheet") => _ = targets.insert(id, target),
                Some("styles") => styles = read_styles(package.part(&target)?)?,
                Some("sharedStrings") => {
                    let mut part = package.part(&target)?;
                    while let Some(element) = part.next()? {
                        if element.is("si") {
                            strings += &rich_text(&mut part, "si")?;
                            string_ends.push(strings.len() as u32);
                        }
                    }
                }
                _ => {}
            }
        }
        let (mut sheets, mut part) = (Vec::new(), package.part("xl/workbook.xml")?);
        while let Some(element) = part.next()? {
            let target = element.attribute("id").and_then(|id| targets.remove(&id));
            sheets.extend(target.filter(|_| element.is("sheet")).map(|part| {
                Sheet {
                    name: element.attribute("name").unwrap_or_default(),
                    part,
                    is_visible: element
                        .attribute("state")
                        .is_none_or(|state| state == "visible"),
                }
            }));
        }
        drop((links, part));
        Ok(Self {
            package,
            sheets,
            strings,
            string_ends,
            styles,
        })
    }

    /// The rows that are not blank.
    fn rows(&self, sheet: &Sheet) -> Result<impl Iterator<Item = Result<Row>> + use<'_, 'a>> {
        let (mut part, mut line) = (self.package.part(&sheet.part)?, 0);
        let mut next = move || {
            while let Some(element) = part.next()? {
                if !element.is("row") {
                    continue;
                }
                line = element
                    .number("r")
                    .map_or(line + 1, |line| line as u32 as u64);
                let mut row = Row::new(line);
                while let Some(cell) = part.next_within("row")? {
                    if cell.is("c") {
                        row.width = row.width.max(column(&cell).unwrap_or(0));
                        let (text, origin) = self.cell(&mut part, &cell)?;
                        row.push(&text, origin)?;
                    }
                }
                if !row.is_blank() {
                    return Ok(Some(row));
                }
            }
            Ok(None)
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    fn cell(&self, part: &mut Part, cell: &Element) -> Result<(String, Origin)> {
        let (mut value, mut has_formula) = (String::new(), false);
        while let Some(element) = part.next_within("c")? {
            has_formula |= element.is("f");
            if element.is("v") {
                value = part.text()?;
            } else if element.is("is") {
                value = rich_text(part, "is")?;
            }
        }
        let style = cell.number("s").and_then(|at| self.styles.get(at).copied());
        Ok(match cell.attribute("t").as_deref() {
            Some("str" | "inlineStr" | "e") => (value, Origin::Typed),
            _ if value.is_empty() && has_formula => ("=".to_owned(), Origin::Formula),
            _ if value.is_empty() => (value, Origin::Typed),
            Some("s") => (
                self.shared(&value).context("this workbook is damaged")?,
                Origin::Typed,
            ),
            Some("b") => (value, Origin::Formatted),
            Some("d") => (value, Origin::Date),
            _ => {
                let number: f64 = value.trim().parse().context("this workbook is damaged")?;
                match style.unwrap_or(Style::Plain) {
                    Style::Plain => (number.to_string(), Origin::Number),
                    Style::WithFraction if number.fract() == 0.0 => {
                        (format!("{number:.1}"), Origin::Formatted)
                    }
                    Style::WithFraction | Style::Other => (number.to_string(), Origin::Formatted),
                    Style::Date => (value, Origin::Date),
                }
            }
        })
    }

    fn shared(&self, index: &str) -> Option<String> {
        let index: usize = index.trim().parse().ok()?;
        let end = *self.string_ends.get(index)?;
        let start = index
            .checked_sub(1)
            .map_or(0, |before| self.string_ends[before]);
        Some(self.strings[start as usize..end as usize].to_owned())
    }
}

/// The number from 0 of the column in a name such as `AB12`.
fn column(cell: &Element) -> Option<usize> {
    let name = cell.attribute("r")?;
    let letters = name.bytes().take_while(u8::is_ascii_uppercase).take(3);
    let number = letters.fold(0, |sum, letter| sum * 26 + usize::from(letter - b'A') + 1);
    number.checked_sub(1)
}

/// A string's runs in all their fonts, without the hints for pronouncing it.
fn rich_text(part: &mut Part, parent: &str) -> Result<String> {
    let mut text = String::new();
    while let Some(element) = part.next_within(parent)? {
        if element.is("t") {
            text += &part.text()?;
        } else if element.is("rPh") {
            while part.next_within("rPh")?.is_some() {}
        }
    }
    // Characters that XML cannot hold are written as in `_x000D_`.
    let (mut plain, mut rest) = (String::new(), text.as_str());
    while let Some((before, after)) = rest.split_once("_x") {
        let digits = after.get(..5).and_then(|code| code.strip_suffix('_'));
        let code = digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?));
        plain += before;
        plain += &code.map_or("_x".to_owned(), String::from);
        rest = &after[code.map_or(0, |_| 5)..];
    }
    Ok(plain + rest)
}

fn read_styles(mut part: Part) -> Result<Vec<Style>> {
    let (mut custom, mut styles) = (BTreeMap::new(), Vec::new());
    while let Some(element) = part.next()? {
        if element.is("numFmt") && styles.is_empty() {
            let code = element.attribute("formatCode").unwrap_or_default();
            custom.insert(element.number("numFmtId"), style_of(&code));
        } else if element.is("cellXfs") {
            while let Some(format) = part.next_within("cellXfs")? {
                let id = format.number("numFmtId");
                let built_in = match id.unwrap_or(0) {
                    0 | 1 | 49 => Style::Plain,
                    2 | 4 | 7 | 8 | 11 | 39 | 40 | 43 | 44 => Style::WithFraction,
                    14..=22 | 27..=36 | 45..=47 | 50..=58 => Style::Date,
                    _ => Style::Other,
                };
                styles.extend(
                    format
                        .is("xf")
                        .then(|| *custom.get(&id).unwrap_or(&built_in)),
                );
            }
        }
    }
    Ok(styles)
}

fn style_of(code: &str) -> Style {
    // Literal text, colours and conditions say nothing of the number.
    let (mut bare, mut chars) = (String::new(), code.chars());
    while let Some(c) = chars.next() {
        match c {
            '"' => _ = chars.find(|&c| c == '"'),
            '[' => _ = chars.find(|&c| c == ']'),
            '\\' | '_' | '*' => _ = chars.next(),
            _ => bare.push(c.to_ascii_lowercase()),
        }
    }
    match bare.as_str() {
        "general" | "0" | "@" if bare.len() == code.len() => Style::Plain,
        _ if bare.contains(['y', 'm', 'd', 'h', 's']) => Style::Date,
        _ if bare.contains('.') => Style::WithFraction,
        _ => Style::Other,
    }
}
