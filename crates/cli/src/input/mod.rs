//! Reading files: dumps, payloads and tables of values.

pub mod dump;
mod memory;
pub mod payload;
pub mod table;
mod text;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub const MIB: u64 = 1 << 20;
/// The largest region, and the largest payload.
pub const REGION_LIMIT: u64 = 16 * MIB;
/// The largest file that describes memory.
const MEMORY_FILE_LIMIT: u64 = 64 * MIB;

/// Refuses more than `limit` bytes, without reading them where the size is known.
fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let context = || format!("cannot read {}", path.display());
    let file = File::open(path).with_context(context)?;
    let mut size = file.metadata().with_context(context)?.len();
    let mut bytes = Vec::new();
    if size <= limit {
        bytes.reserve(size as usize);
        size = file
            .take(limit + 1)
            .read_to_end(&mut bytes)
            .with_context(context)? as u64;
    }
    ensure!(
        size <= limit,
        "{} is too large: the limit is {} MiB",
        path.display(),
        limit / MIB
    );
    Ok(bytes)
}
