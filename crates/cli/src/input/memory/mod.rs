//! The files that give bytes with their addresses.

mod elf;
mod hex;
mod listing;
mod srec;

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, ensure};

use super::text;
use crate::format::{FileKind, Format};

/// How much of a file tells its format.
const HEAD: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Hex,
    Srec,
    Elf,
    /// What a debugger prints.
    Listing,
}

impl Syntax {
    /// `None` for raw bytes. The name counts only for a file whose first record is broken.
    pub fn of(path: &Path, bytes: &[u8]) -> Option<Self> {
        if bytes.starts_with(b"\x7FELF") {
            return Some(Self::Elf);
        }
        let head = text::decode(&bytes[..bytes.len().min(HEAD)]).content;
        let head = text::narrow(&head);
        let first = records(&head).next().map_or("", |(_, record)| record);
        match FileKind::by_name(path) {
            _ if hex::is_record(first) => Some(Self::Hex),
            _ if srec::is_record(first) => Some(Self::Srec),
            _ if listing::is_listing(&head) => Some(Self::Listing),
            Some(FileKind::Image(Format::Hex)) => Some(Self::Hex),
            Some(FileKind::Image(Format::Srec)) => Some(Self::Srec),
            _ => None,
        }
    }

    pub fn parse(self, bytes: &[u8]) -> Result<Pieces> {
        let mut pieces = Pieces::default();
        let parse = match self {
            Self::Elf => None,
            Self::Hex => Some(hex::parse as fn(&str, &mut Pieces) -> Result<()>),
            Self::Srec => Some(srec::parse as _),
            Self::Listing => Some(listing::parse as _),
        };
        match parse {
            Some(parse) => parse(&text::narrow(&text::decode(bytes).content), &mut pieces)?,
            None => elf::parse(bytes, &mut pieces)?,
        }
        ensure!(!pieces.list.is_empty(), "the file has no data");
        pieces
            .list
            .sort_unstable_by_key(|piece| (piece.address, piece.line));
        Ok(pieces)
    }
}

/// The numbered lines, without blank ones and comments.
fn records(text: &str) -> impl Iterator<Item = (u32, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| {
        !(line.is_empty()
            || line.starts_with([';', '#'])
            || line.starts_with("//")
            || line.starts_with("```"))
    })
}

/// A file's bytes, as it gives them.
#[derive(Default)]
pub struct Pieces {
    bytes: Vec<u8>,
    /// By address, once the file is read.
    list: Vec<Piece>,
    /// Why the file may be cut short.
    pub doubt: Option<String>,
}

struct Piece {
    address: i64,
    bytes: Range<u32>,
    /// 0 in a binary file.
    line: u32,
}

impl Piece {
    fn end(&self) -> i64 {
        self.address + self.bytes.len() as i64
    }
}

/// Bytes at consecutive addresses, with a gap before and after.
pub struct Run {
    pub address: i64,
    /// Its place among the bytes of all runs.
    pub bytes: Range<usize>,
}

impl Run {
    pub fn end(&self) -> i64 {
        self.address + self.bytes.len() as i64
    }
}

impl Pieces {
    fn add(&mut self, address: u64, bytes: &[u8], line: u32) -> Result<()> {
        ensure!(
            address < 1 << 62,
            "the address {address:#x} is out of range"
        );
        if !bytes.is_empty() {
            let start = self.bytes.len() as u32;
            self.bytes.extend(bytes);
            self.list.push(Piece {
                address: address as i64,
                bytes: start..self.bytes.len() as u32,
                line,
            });
        }
        Ok(())
    }

    /// From the lowest address to the end of the highest.
    pub fn span(&self) -> Range<i64> {
        let end = self.list.iter().map(Piece::end).max().unwrap_or(0);
        self.list.first().map_or(0, |piece| piece.address)..end
    }

    /// The runs within `window`, and their bytes. Pieces may overlap where they agree.
    pub fn join(&self, window: Range<i64>) -> Result<(Vec<Run>, Vec<u8>)> {
        let (mut runs, mut joined) = (Vec::<Run>::new(), Vec::new());
        for piece in &self.list {
            let (start, end) = (piece.address.max(window.start), piece.end().min(window.end));
            if start >= end {
                continue;
            }
            let first = piece.bytes.start as usize + (start - piece.address) as usize;
            let bytes = &self.bytes[first..][..(end - start) as usize];
            if runs.last().is_none_or(|run| run.end() < start) {
                runs.push(Run {
                    address: start,
                    bytes: joined.len()..joined.len(),
                });
            }
            let Some(run) = runs.last_mut() else { continue };
            let known = &joined[run.bytes.start + (start - run.address) as usize..];
            if let Some(at) = known.iter().zip(bytes).position(|(old, new)| old != new) {
                return Err(self.contradiction(start + at as i64));
            }
            joined.extend_from_slice(bytes.get(known.len()..).unwrap_or_default());
            run.bytes.end = joined.len();
        }
        Ok((runs, joined))
    }

    fn contradiction(&self, address: i64) -> anyhow::Error {
        let pieces = self.list.iter();
        let givers = pieces.filter(|piece| (piece.address..piece.end()).contains(&address));
        let error = anyhow::anyhow!("address {address:#x} already has another value");
        match givers.map(|piece| piece.line).max() {
            Some(line @ 1..) => error.context(format!("line {line}")),
            _ => error,
        }
    }
}
