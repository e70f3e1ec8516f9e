//! Structs, stored by the library's `save` so that `load` reads them.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use nvkeep::ee::saved;

use crate::input::payload;
use crate::input::table::Values;
use crate::number;
use crate::store::ADDRESSES;

/// The value of `--struct`.
#[derive(Clone)]
pub struct StructFile {
    first: u16,
    pub path: PathBuf,
}

pub fn argument(text: &str) -> Result<StructFile, String> {
    let (first, path) = text
        .split_once('=')
        .ok_or("it must be ADDRESS=FILE, as in 100=settings.bin")?;
    Ok(StructFile {
        first: number::argument(first)?,
        path: path.into(),
    })
}

pub struct Struct {
    pub first: u16,
    pub bytes: Vec<u8>,
}

impl Struct {
    pub fn addresses(&self) -> Range<usize> {
        let first = usize::from(self.first);
        first..first + saved::addresses(self.bytes.len())
    }
}

/// The longest comes last, so that the ring checks its spare room with all else in place.
pub fn read(files: &[StructFile], values: &Values) -> Result<Vec<Struct>> {
    let mut structs = Vec::<Struct>::new();
    for StructFile { first, path } in files {
        let new = Struct {
            first: *first,
            bytes: payload::read(path, saved::MAX_LEN, 0)?,
        };
        ensure!(!new.bytes.is_empty(), "{} is empty", path.display());
        let Range { start, end } = new.addresses();
        let takes = format!(
            "{} takes the addresses {start} to {}",
            path.display(),
            end - 1
        );
        ensure!(
            start >= 1 && end - 1 <= ADDRESSES,
            "{takes}, which is out of range: the store has 1 to {ADDRESSES}"
        );
        if let Some((address, _)) = values.range(*first..end as u16).next() {
            bail!("{takes}, and so overlaps the table's value at {address}");
        }
        let overlaps =
            |other: &&Struct| other.addresses().start < end && start < other.addresses().end;
        if let Some(other) = structs.iter().find(overlaps) {
            bail!("{takes}, and so overlaps the struct at {}", other.first);
        }
        structs.push(new);
    }
    structs.sort_by_key(|it| (it.bytes.len(), it.first));
    Ok(structs)
}
