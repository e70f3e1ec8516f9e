//! Bytes to be stored: those of a raw file, or those that a HEX, S-record or ELF file describes.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::MEMORY_FILE_LIMIT;
use super::memory::Syntax;
use crate::format::{FileKind, Format};
use crate::output;

/// At most `capacity` bytes. They begin at the file's lowest address, and gaps hold `fill`.
pub fn read(path: &Path, capacity: usize, fill: u8) -> Result<Vec<u8>> {
    let file = super::read(path, MEMORY_FILE_LIMIT)?;
    // Any bytes can be stored, even those of a HEX file.
    let is_raw = FileKind::by_name(path) == Some(FileKind::Image(Format::Raw));
    match Syntax::of(path, &file).filter(|&syntax| !is_raw && syntax != Syntax::Listing) {
        Some(syntax) => decode(syntax, &file, capacity, fill),
        None => check_size(file.len(), capacity).map(|()| file),
    }
    .with_context(|| path.display().to_string())
}

fn decode(syntax: Syntax, file: &[u8], capacity: usize, fill: u8) -> Result<Vec<u8>> {
    let pieces = syntax.parse(file)?;
    if let Some(doubt) = &pieces.doubt {
        output::warn(format!("the payload may be cut short: {doubt}"));
    }
    let span = pieces.span();
    let (runs, bytes) = pieces.join(span.clone())?;
    let (mut places, mut length, mut end, mut closed) = (Vec::new(), 0, span.start, 0);
    for run in &runs {
        // A gap that is larger than the whole store cannot stand for room in it.
        match (run.address - end) as usize {
            gap if gap > capacity => closed += 1,
            gap => length += gap,
        }
        places.push(length);
        (length, end) = (length + run.bytes.len(), run.end());
    }
    check_size(length, capacity)?;
    if closed > 0 {
        output::warn(format!(
            "the payload's parts lie further apart than the store's {capacity} bytes, so {closed} \
             of its gaps are closed, and the parts do not keep their distances"
        ));
    }
    if span.start > 0 && span.end <= capacity as i64 {
        output::warn(format!(
            "the payload's lowest address, {:#x}, becomes the store's first byte",
            span.start
        ));
    }
    let mut payload = vec![fill; length];
    for (run, place) in runs.into_iter().zip(places) {
        payload[place..][..run.bytes.len()].copy_from_slice(&bytes[run.bytes]);
    }
    Ok(payload)
}

fn check_size(length: usize, capacity: usize) -> Result<()> {
    ensure!(
        length <= capacity,
        "{length} bytes do not fit: the store holds {capacity}"
    );
    Ok(())
}
