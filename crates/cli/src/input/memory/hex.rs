//! Intel HEX.

use anyhow::{Result, anyhow, ensure};
use ihex::Record;

use super::{Pieces, records};

pub fn is_record(line: &str) -> bool {
    let digits = line.strip_prefix(':').and_then(|rest| rest.get(..10));
    digits.is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

pub fn parse(text: &str, pieces: &mut Pieces) -> Result<()> {
    let (mut base, mut has_ended) = (0, false);
    let mut records = records(text).peekable();
    while let Some((line, content)) = records.next() {
        ensure!(
            !has_ended,
            "line {line}: a record follows the end-of-file record"
        );
        let record = Record::from_record_string(content).map_err(|cause| {
            let hint = records.peek().map_or("; the file may be cut short", |_| "");
            anyhow!("line {line}: not an Intel HEX record: {cause}{hint}")
        })?;
        match record {
            Record::Data { offset, value } => pieces.add(base + u64::from(offset), &value, line)?,
            Record::ExtendedLinearAddress(upper) => base = u64::from(upper) << 16,
            Record::ExtendedSegmentAddress(segment) => base = u64::from(segment) << 4,
            Record::EndOfFile => has_ended = true,
            _ => {}
        }
    }
    ensure!(
        has_ended,
        "the Intel HEX end-of-file record is missing, so the file may be cut short"
    );
    Ok(())
}
