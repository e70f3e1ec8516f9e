//! Bytes spread over consecutive addresses, four to each, little-endian.

use crate::Error;

/// How many addresses `len` bytes take, if they are all valid ones.
pub(crate) fn addresses(first: u16, len: usize) -> Result<u32, Error> {
    let count = len.div_ceil(4);
    match first != 0 && count <= usize::from(0xFFFF - first) {
        true => Ok(count as u32),
        false => Err(Error::InvalidArgument),
    }
}

/// The address and the value of one of them.
pub(crate) fn word(first: u16, bytes: &[u8], number: u32) -> (u16, u32) {
    let part = bytes.iter().skip(number as usize * 4).take(4);
    let value = part.rfold(0, |value, &byte| value << 8 | u32::from(byte));
    (first.wrapping_add(number as u16), value)
}

/// An address without a value gives zeros, and `NoData` once the others are read.
pub(crate) fn read(
    first: u16,
    bytes: &mut [u8],
    mut read: impl FnMut(u16) -> Result<u32, Error>,
) -> Result<(), Error> {
    addresses(first, bytes.len())?;
    let (mut result, mut address) = (Ok(()), first);
    // Zipping the chunks with a range would bring in a division that can panic.
    for part in bytes.chunks_mut(4) {
        let value = match read(address) {
            Err(Error::NoData) => {
                result = Err(Error::NoData);
                0
            }
            other => other?,
        };
        unpack(value, part);
        address += 1;
    }
    result
}

/// Fills up to four bytes from a word.
pub(super) fn unpack(value: u32, part: &mut [u8]) {
    for (byte, stored) in part.iter_mut().zip(value.to_le_bytes()) {
        *byte = stored;
    }
}
