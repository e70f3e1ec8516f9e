//! Counting bits, with less code than `count_ones` takes on cores that have no such instruction.

pub(crate) fn ones(mut bits: u32) -> u32 {
    let mut count = 0;
    while bits != 0 {
        (bits, count) = (bits & (bits - 1), count + 1);
    }
    count
}

/// In how many bits two runs of bytes differ.
pub(crate) fn distance(one: &[u8], other: &[u8]) -> u32 {
    let pairs = one.iter().zip(other);
    pairs.map(|(one, other)| ones((one ^ other).into())).sum()
}
