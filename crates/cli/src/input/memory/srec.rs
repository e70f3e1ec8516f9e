//! Motorola's S-records.

use anyhow::{Result, anyhow, bail, ensure};
use srec::Record;

use super::{Pieces, records};

pub fn is_record(line: &str) -> bool {
    let digits = line.strip_prefix(['S', 's']).and_then(|rest| rest.get(..9));
    digits.is_some_and(is_hex)
}

fn is_hex(digits: &str) -> bool {
    digits.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub fn parse(text: &str, pieces: &mut Pieces) -> Result<()> {
    let (mut count, mut has_ended) = (0, false);
    let mut records = records(text).peekable();
    while let Some((line, content)) = records.next() {
        let record = record(content).map_err(|cause| {
            let hint = records.peek().map_or("; the file may be cut short", |_| "");
            anyhow!("line {line}: not an S-record: {cause}{hint}")
        })?;
        let (address, data) = match record {
            Record::S1(record) => (u32::from(record.address), record.data),
            Record::S2(record) => (record.address.into(), record.data),
            Record::S3(record) => (record.address.into(), record.data),
            other => {
                let counted = match other {
                    Record::S5(counted) => counted.into(),
                    Record::S6(counted) => counted.into(),
                    _ => count,
                };
                ensure!(
                    counted == count,
                    "line {line}: the file counts {counted} data records but has {count}, so it \
                     may be cut short"
                );
                // Files may be joined, and a count may be the last record.
                has_ended = !matches!(other, Record::S0(_));
                if !matches!(other, Record::S5(_) | Record::S6(_)) {
                    count = 0;
                }
                continue;
            }
        };
        pieces.add(address.into(), &data, line)?;
        (count, has_ended) = (count + 1, false);
    }
    pieces.doubt = (!has_ended).then(|| "it has no closing S-record".to_owned());
    Ok(())
}

/// The crate overlooks what follows a record, and panics unless a header is UTF-8.
fn record(line: &str) -> Result<Record> {
    ensure!(
        is_record(line) && is_hex(&line[1..]),
        "it is not S and hex digits"
    );
    let length = usize::from_str_radix(&line[2..4], 16)?;
    if line.len() != 4 + 2 * length {
        bail!("it does not have the {length} bytes that it announces");
    }
    Ok(match line.as_bytes() {
        [_, b'0', ..] => Record::S0(String::new()),
        [b'S', ..] => line.parse()?,
        _ => line.to_ascii_uppercase().parse()?,
    })
}
