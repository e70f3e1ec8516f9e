//! An image as Intel HEX or S-records.

use anyhow::Result;
use ihex::Record;

use crate::device::is_blank;

const RECORD_SIZE: u32 = 16;

/// The address and the bytes of each data record. They never cross a multiple of their size.
pub type Records = Vec<(u32, Vec<u8>)>;

/// Leaves out each blank `unit`: on flash with ECC, one that is programmed with all ones cannot be
/// programmed again. Other units are given whole.
pub fn records(image: &[u8], base: u32, unit: Option<usize>) -> Records {
    let size = unit.unwrap_or(image.len());
    let units = image.chunks(size).enumerate();
    let kept = units.filter(|(_, bytes)| unit.is_none() || !is_blank(bytes));
    let mut records = Records::new();
    for (offset, &byte) in kept.flat_map(|(number, bytes)| (number * size..).zip(bytes)) {
        let address = base + offset as u32;
        match records.last_mut() {
            Some((start, bytes))
                if *start + bytes.len() as u32 == address
                    && !address.is_multiple_of(RECORD_SIZE) =>
            {
                bytes.push(byte);
            }
            _ => records.push((address, vec![byte])),
        }
    }
    records
}

pub fn hex(data: Records) -> Result<String> {
    let (mut records, mut upper) = (Vec::new(), None);
    for (address, value) in data {
        if upper.replace(address >> 16) != Some(address >> 16) {
            records.push(Record::ExtendedLinearAddress((address >> 16) as u16));
        }
        let offset = address as u16;
        records.push(Record::Data { offset, value });
    }
    records.push(Record::EndOfFile);
    Ok(ihex::create_object_file_representation(&records)?)
}

pub fn srec(data: Records) -> String {
    let data = data.into_iter().map(|(address, data)| {
        let address = srec::Address32(address);
        srec::Record::S3(srec::Data { address, data })
    });
    let header = srec::Record::S0("nvkeep".to_owned());
    let end = srec::Record::S7(srec::Address32(0));
    let records: Vec<_> = [header].into_iter().chain(data).chain([end]).collect();
    srec::generate_srec_file(&records)
}
