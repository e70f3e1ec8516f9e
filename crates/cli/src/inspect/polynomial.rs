//! Which CRC some lines of ST's layout were written with.
//!
//! A line's message, with the CRC's start value mixed in and followed by its CRC, is a multiple of
//! the polynomial. So that divides the greatest common divisor of several lines. Polynomials are
//! numbers here, with a bit for each coefficient.

use crate::number::little_endian;

/// Fewer lines could fit a wrong polynomial by chance.
const LINES_OF_PROOF: usize = 3;
/// Lines that share a larger factor beside the polynomial are too much alike to prove it.
const LARGEST_COFACTOR: u32 = 6;

/// A polynomial that fits three of these lines. The others may be damaged.
pub fn fitting(mut lines: Vec<&[u8]>) -> Option<u16> {
    lines.sort_unstable();
    lines.dedup();
    let words: Vec<_> = lines.iter().filter_map(|line| codeword(line)).collect();
    let later = |first: usize| first + 1..words.len();
    let pairs = (0..words.len()).flat_map(|a| later(a).map(move |b| (a, b)));
    let mut trios =
        pairs.flat_map(|(a, b)| later(b).map(move |c| -> [_; LINES_OF_PROOF] { [a, b, c] }));
    trios.find_map(|trio| {
        let common = trio.into_iter().map(|at| words[at]).reduce(gcd)?;
        let extra = common
            .checked_ilog2()?
            .checked_sub(16)
            .filter(|&it| it <= LARGEST_COFACTOR)?;
        let mut divisions = (1 << extra..2 << extra).map(|cofactor| divide(common, cofactor));
        // The CRC unit takes only odd polynomials.
        let (polynomial, _) = divisions.find(|&(quotient, rest)| rest == 0 && quotient & 1 == 1)?;
        Some(polynomial as u16)
    })
}

fn codeword(line: &[u8]) -> Option<u128> {
    let field = |at: usize, size| little_endian(&line[at..at + size]);
    // The value's words, from the lowest.
    let places: &[_] = match line.len() {
        8 => &[4],
        16 => &[8, 12, 4],
        _ => return None,
    };
    let value = places.iter().fold(0, |bits, &at| bits << 32 | field(at, 4));
    let start = 0xFFFF << (8 * line.len() - 16);
    Some((value << 32 | field(0, 2) << 16 | field(2, 2)) ^ start)
}

/// The quotient and the remainder.
fn divide(mut rest: u128, divisor: u128) -> (u128, u128) {
    let mut quotient = 0;
    while rest != 0 && rest.ilog2() >= divisor.ilog2() {
        let shift = rest.ilog2() - divisor.ilog2();
        (quotient, rest) = (quotient | 1 << shift, rest ^ divisor << shift);
    }
    (quotient, rest)
}

fn gcd(mut one: u128, mut other: u128) -> u128 {
    while other != 0 {
        (one, other) = (other, divide(one, other).1);
    }
    one
}
