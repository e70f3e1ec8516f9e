//! The part of a dump that the options select, whatever the file's format.
//!
//! Places are addresses, or offsets in a raw file. They are signed, since the search tries regions
//! that begin before the dump.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::memory::{Run, Syntax};
use super::{MEMORY_FILE_LIMIT, REGION_LIMIT};
use crate::device::{BLANK, invert, is_blank};

/// No region begins at a finer step, and its first lines may be blank and so left out.
const ALIGNMENT: i64 = 64;

pub struct Dump {
    /// From the first byte to the last, or what the options say.
    pub span: Range<i64>,
    /// Where a store can lie. It is wider than the span if the file may leave out blank bytes.
    pub bounds: Range<i64>,
    /// Otherwise a byte that the file does not give is unknown.
    pub omits_blank: bool,
    /// Why the file may be cut short.
    pub doubt: Option<String>,
    runs: Vec<Run>,
    bytes: Vec<u8>,
}

pub fn read(path: &Path, offset: Option<u32>, length: Option<u32>) -> Result<Dump> {
    let file = super::read(path, MEMORY_FILE_LIMIT)?;
    ensure!(!file.is_empty(), "{} is empty", path.display());
    let (offset, length) = (offset.map(i64::from), length.map(i64::from));
    match Syntax::of(path, &file) {
        Some(syntax) => with_addresses(syntax, file, offset, length),
        None => raw(file, offset.unwrap_or(0), length),
    }
    .with_context(|| path.display().to_string())
}

fn raw(bytes: Vec<u8>, start: i64, length: Option<i64>) -> Result<Dump> {
    let size = bytes.len() as i64;
    ensure!(
        start < size,
        "--offset {start:#x} is beyond the file's {size} bytes; in a raw file it counts from the \
         first byte"
    );
    let length = length.unwrap_or(size - start);
    ensure!(
        length <= size - start,
        "--length {length} is more than the {} bytes that the file has from {start:#x}; it may be \
         cut short",
        size - start
    );
    Ok(Dump {
        span: start..start + length,
        bounds: start..start + length,
        omits_blank: false,
        doubt: None,
        runs: vec![Run {
            address: start,
            bytes: start as usize..(start + length) as usize,
        }],
        bytes,
    })
}

fn with_addresses(
    syntax: Syntax,
    file: Vec<u8>,
    offset: Option<i64>,
    length: Option<i64>,
) -> Result<Dump> {
    let pieces = syntax.parse(&file)?;
    drop(file);
    let (data, omits_blank) = (pieces.span(), syntax != Syntax::Listing);
    let first = data.start - data.start % ALIGNMENT;
    let start = match offset {
        // As an address it would select nothing.
        Some(offset) if offset + length.unwrap_or(REGION_LIMIT as i64) <= data.start => {
            first + offset
        }
        Some(address) => address,
        None => first,
    };
    let span = start..length.map_or(data.end, |length| start + length);
    let (runs, bytes) = pieces.join(span.clone())?;
    ensure!(
        !runs.is_empty(),
        "--offset and --length select no data; the file's lies from {:#x} to {:#x}",
        data.start,
        data.end
    );
    let bounds = match omits_blank && length.is_none() {
        true => offset.map_or(0, |_| start)..span.end.max(1 << 32),
        false => span.clone(),
    };
    Ok(Dump {
        span,
        bounds,
        omits_blank,
        doubt: pieces.doubt,
        runs,
        bytes,
    })
}

impl Dump {
    pub fn invert(&mut self) {
        invert(&mut self.bytes);
    }

    /// What the file gives of `range`, in order.
    fn parts(&self, range: Range<i64>) -> impl DoubleEndedIterator<Item = (i64, &[u8])> {
        let runs = &self.runs[self.runs.partition_point(|run| run.end() <= range.start)..];
        let runs = &runs[..runs.partition_point(|run| run.address < range.end)];
        runs.iter().map(move |run| {
            let start = run.address.max(range.start);
            let length = (run.end().min(range.end) - start).max(0) as usize;
            let first = run.bytes.start + (start - run.address) as usize;
            (start, &self.bytes[first..][..length])
        })
    }

    /// Bytes that the file does not give read as blank.
    pub fn copy(&self, at: i64, into: &mut [u8]) {
        into.fill(BLANK);
        for (start, bytes) in self.parts(at..at + into.len() as i64) {
            into[(start - at) as usize..][..bytes.len()].copy_from_slice(bytes);
        }
    }

    pub fn read(&self, range: Range<i64>) -> Vec<u8> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.copy(range.start, &mut bytes);
        bytes
    }

    pub fn array<const N: usize>(&self, at: i64) -> [u8; N] {
        let mut bytes = [0; N];
        self.copy(at, &mut bytes);
        bytes
    }

    /// Visits the eight bytes at every `step` from the span's start, unless they are blank.
    pub fn each_word(&self, step: i64, visit: impl FnMut(i64, u64)) {
        self.each_word_from(0, step, visit);
    }

    /// The same, `phase` bytes later.
    pub fn each_word_from(&self, phase: i64, step: i64, mut visit: impl FnMut(i64, u64)) {
        let mut at = self.span.start + phase;
        for run in &self.runs {
            at += (run.address - 7 - at + step - 1).max(0) / step * step;
            let (bytes, end) = (&self.bytes[run.bytes.clone()], run.end());
            while at < end {
                let word = match bytes.get((at - run.address) as usize..) {
                    Some(&[a, b, c, d, e, f, g, h, ..]) => [a, b, c, d, e, f, g, h],
                    _ => self.array(at),
                };
                let word = u64::from_le_bytes(word);
                if word != u64::MAX {
                    visit(at, word);
                }
                at += step;
            }
        }
    }

    /// The first place in `range` that is not blank.
    pub fn first_data(&self, range: Range<i64>) -> Option<i64> {
        self.parts(range).find_map(|(start, bytes)| {
            Some(start + bytes.iter().position(|&byte| byte != BLANK)? as i64)
        })
    }

    pub fn last_data(&self, range: Range<i64>) -> Option<i64> {
        self.parts(range).rev().find_map(|(start, bytes)| {
            Some(start + bytes.iter().rposition(|&byte| byte != BLANK)? as i64)
        })
    }

    pub fn is_blank(&self, range: Range<i64>) -> bool {
        self.parts(range).all(|(_, bytes)| is_blank(bytes))
    }

    /// How many bytes of `range` the file gives.
    pub fn given(&self, range: Range<i64>) -> i64 {
        self.parts(range).map(|(_, bytes)| bytes.len() as i64).sum()
    }

    /// Whether all of `range` is known.
    pub fn holds(&self, range: &Range<i64>) -> bool {
        self.bounds.start <= range.start
            && range.end <= self.bounds.end
            && (self.omits_blank || self.given(range.clone()) == range.end - range.start)
    }

    /// A dump that has been cut out of flash is aligned to its own start.
    pub fn is_aligned(&self, at: i64, size: i64) -> bool {
        at % size == 0 || (at - self.span.start) % size == 0
    }
}
