//! The C types of values, and their bytes on a little-endian 32-bit target.

use std::fmt;

use crate::number::{self, Radix};

/// More than any store has addresses for.
const LONGEST_TEXT: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Bool,
    /// With their bytes.
    Unsigned(usize),
    Signed(usize),
    Float,
    Double,
    Text(usize),
}

/// A value as the firmware sees it.
pub enum Typed {
    Bool(bool),
    Integer(i128),
    Float(f32),
    Double(f64),
    /// Up to its first zero.
    Text(Vec<u8>),
}

impl Type {
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_lowercase().replace(char::is_whitespace, "");
        if let Some(length) = name
            .strip_prefix("char[")
            .and_then(|rest| rest.strip_suffix(']'))
        {
            let length = number::parse(length, Radix::Unstated)
                .ok()?
                .try_into()
                .ok()?;
            return (1..=LONGEST_TEXT)
                .contains(&length)
                .then_some(Self::Text(length));
        }
        Some(match name.strip_suffix("_t").unwrap_or(&name) {
            "bool" | "_bool" | "boolean" => Self::Bool,
            "uint8" | "u8" | "unsignedchar" => Self::Unsigned(1),
            "uint16" | "u16" | "unsignedshort" => Self::Unsigned(2),
            "uint32" | "u32" | "unsigned" | "unsignedint" | "unsignedlong" => Self::Unsigned(4),
            "uint64" | "u64" | "unsignedlonglong" => Self::Unsigned(8),
            "int8" | "i8" | "s8" | "signedchar" => Self::Signed(1),
            "int16" | "i16" | "s16" | "short" => Self::Signed(2),
            "int32" | "i32" | "s32" | "int" | "long" => Self::Signed(4),
            "int64" | "i64" | "s64" | "longlong" => Self::Signed(8),
            "float" | "float32" | "f32" => Self::Float,
            "double" | "float64" | "f64" => Self::Double,
            _ => return None,
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::Bool => 1,
            Self::Unsigned(size) | Self::Signed(size) | Self::Text(size) => size,
            Self::Float => 4,
            Self::Double => 8,
        }
    }

    /// The bytes of a value that is written as `text`. The error is the rest of a sentence that
    /// begins with it.
    pub fn encode(self, text: &str, radix: Radix) -> Result<Vec<u8>, String> {
        let out_of_range = || format!("is out of range for {self}");
        let bits = match self {
            Self::Text(size) if text.len() > size => {
                return Err(format!("has {} bytes, too many for {self}", text.len()));
            }
            Self::Text(size) => return Ok([text.as_bytes(), &vec![0; size - text.len()]].concat()),
            Self::Bool => match text.to_lowercase().as_str() {
                "0" | "false" => 0,
                "1" | "true" => 1,
                _ => return Err("is not 0, 1, false or true".to_owned()),
            },
            Self::Unsigned(size) | Self::Signed(size) => {
                let unsigned = text.strip_prefix(['-', '−', '–']).map(str::trim_start);
                let magnitude = number::parse(unsigned.unwrap_or(text), radix)?;
                let (all, half) = (1 << (8 * size), 1 << (8 * size - 1));
                let is_signed = self == Self::Signed(size);
                // Hex and binary give the bits, so 0xFF is an int8.
                let has_all_bits = !is_signed || number::gives_bits(text, radix);
                match unsigned {
                    Some(_) if magnitude == 0 || is_signed && magnitude <= half => all - magnitude,
                    None if magnitude < if has_all_bits { all } else { half } => magnitude,
                    _ => return Err(out_of_range()),
                }
            }
            Self::Float | Self::Double => {
                let digits = number::real(text, radix)?;
                let (wide, narrow) = (digits.parse::<f64>(), digits.parse::<f32>());
                let (value, bits) = match (self, wide, narrow) {
                    (Self::Float, _, Ok(value)) => (value.into(), value.to_bits().into()),
                    (_, Ok(value), _) => (value, value.to_bits().into()),
                    _ => return Err("is not a number".to_owned()),
                };
                let mantissa = digits.split('e').next().unwrap_or_default();
                let is_lost = value == 0.0 && mantissa.contains(|c| ('1'..='9').contains(&c));
                if is_lost || !f64::is_finite(value) {
                    return Err(out_of_range());
                }
                bits
            }
        };
        Ok(u128::to_le_bytes(bits)[..self.size()].to_vec())
    }

    /// `bytes` has the type's size.
    pub fn decode(self, bytes: &[u8]) -> Typed {
        let bits = number::little_endian(&bytes[..bytes.len().min(8)]);
        match self {
            Self::Bool if bits < 2 => Typed::Bool(bits == 1),
            Self::Bool | Self::Unsigned(_) => Typed::Integer(bits as i128),
            Self::Signed(size) => {
                let unused = 128 - 8 * size;
                Typed::Integer((bits as i128) << unused >> unused)
            }
            Self::Float => Typed::Float(f32::from_bits(bits as u32)),
            Self::Double => Typed::Double(f64::from_bits(bits as u64)),
            Self::Text(_) => Typed::Text(
                bytes
                    .iter()
                    .copied()
                    .take_while(|&byte| byte != 0)
                    .collect(),
            ),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => write!(f, "bool"),
            Self::Unsigned(size) => write!(f, "uint{}", size * 8),
            Self::Signed(size) => write!(f, "int{}", size * 8),
            Self::Float => write!(f, "float"),
            Self::Double => write!(f, "double"),
            Self::Text(size) => write!(f, "char[{size}]"),
        }
    }
}

/// A float has the fewest digits that give it back. Text is quoted, and safe for a terminal.
impl fmt::Display for Typed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Double(value) => write!(f, "{value:?}"),
            Self::Text(bytes) => match str::from_utf8(bytes) {
                Ok(text) => write!(f, "{text:?}"),
                Err(_) => write!(f, "\"{}\"", bytes.escape_ascii()),
            },
        }
    }
}
