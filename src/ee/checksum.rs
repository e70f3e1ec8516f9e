//! The 16-bit checksum of an element.

use super::LineSize;
use super::line::Line;

/// How elements are checked. It must be what the region was written with.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Checksum {
    /// A CRC with this polynomial that starts at 0xFFFF, with no reflection and no final XOR. It
    /// covers the value's words, then the address, each from its top bit.
    Polynomial(u16),
    /// Anything else, such as a hardware unit. It gets the value's one or three words, lowest
    /// first, and the address.
    Custom(fn(value: &[u32], address: u16) -> u16),
}

const ST_POLYNOMIAL: u16 = 0x8005;

impl Checksum {
    /// ST's default, CRC-16/CMS.
    pub const ST: Self = Self::Polynomial(ST_POLYNOMIAL);

    pub(super) fn of(self, line: &Line, size: LineSize) -> u16 {
        match self {
            Self::Polynomial(ST_POLYNOMIAL) => st_crc(line, size),
            Self::Polynomial(polynomial) => {
                line.with_words(size, |words| crc(polynomial, words, line.address()))
            }
            Self::Custom(checksum) => {
                line.with_words(size, |words| checksum(words, line.address()))
            }
        }
    }
}

/// The CRC with any polynomial. The `crc` crate cannot take one at run time.
pub(crate) fn crc(polynomial: u16, value: &[u32], address: u16) -> u16 {
    let shift_out = |mut bits: u32| {
        for _ in 0..32 {
            bits = (bits << 1) ^ ((bits >> 31) * (u32::from(polynomial) << 16));
        }
        bits
    };
    let crc = value
        .iter()
        .fold(0xFFFF << 16, |crc, word| shift_out(crc ^ word));
    (shift_out(crc >> 16 ^ u32::from(address)) >> 16) as u16
}

/// The CRC with ST's polynomial. The `crc` crate would cost a 512-byte table or five times the
/// instructions. The tests compare against it.
#[inline(always)]
pub(crate) fn st_crc(line: &Line, size: LineSize) -> u16 {
    // An 8-byte line's one word lies where a 16-byte line's last does.
    let [first, second, last] = line.value(LineSize::Bytes16);
    let mut crc = 0xFFFF;
    if size == LineSize::Bytes16 {
        crc = shift_out_st(shift_out_st(crc << 16 ^ first) << 16 ^ second);
    }
    crc = shift_out_st(crc << 16 ^ last);
    divide((crc as u16 ^ line.address()).into()) as u16
}

/// The remainder of `bits` times x¹⁶, in the lower half of the result.
#[inline(never)]
fn shift_out_st(bits: u32) -> u32 {
    divide(bits)
}

/// The same. In line, it loses the steps that 16 bits do not need.
#[inline(always)]
fn divide(mut bits: u32) -> u32 {
    // Divide by the polynomial's factors: by x + 1, which is a running XOR from the top, then by
    // x¹⁵ + x + 1. The remainder is the low half of the quotient times the polynomial.
    bits ^= bits >> 1;
    bits ^= bits >> 2;
    bits ^= bits >> 4;
    bits ^= bits >> 8;
    bits ^= bits >> 16;
    let once = bits ^ bits >> 1;
    let quotient = bits ^ once >> 14 ^ (bits ^ bits >> 2) >> 28;
    quotient ^ quotient << 2 ^ quotient << 15
}
