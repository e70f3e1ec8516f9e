//! Numbers as people and spreadsheets write them. Nothing is guessed.

/// How digits without a prefix are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Radix {
    Unstated,
    Decimal,
    Hex,
}

/// The error is the rest of a sentence that begins with the number.
pub fn parse(text: &str, radix: Radix) -> Result<u128, &'static str> {
    let text = text.to_ascii_lowercase();
    let text = text.strip_prefix('+').unwrap_or(&text);
    if text.starts_with(['-', '−', '(']) && text.contains(|c: char| c.is_ascii_digit()) {
        return Err(
            "is negative; give it a signed type in a Type column, or write its bits in hex",
        );
    }
    // The suffixes of C, as in 0x10UL.
    let text = text.trim_end_matches(['u', 'l']);
    let suffixed = text.strip_suffix('h').filter(|_| starts_with_digit(text));
    match text.strip_prefix("0x").or(suffixed) {
        Some(digits) => in_radix(digits, 16),
        None if radix == Radix::Hex => in_radix(text, 16),
        None => match text.strip_prefix("0b") {
            Some(digits) => in_radix(digits, 2),
            None => decimal(text, radix),
        },
    }
}

pub fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a number that [`parse`] takes is in hex or binary.
pub fn gives_bits(text: &str, radix: Radix) -> bool {
    radix == Radix::Hex || text.contains(['x', 'X', 'h', 'H', 'b', 'B'])
}

/// Whether a number that [`parse`] takes is written as a float is, such as `1.0`.
pub fn looks_like_float(text: &str) -> bool {
    // A single separator cannot mark thousands, as that would be ambiguous.
    let last = text.rmatches(['.', ',']).next();
    last.is_some_and(|point| text.matches(point).count() == 1)
        || text.contains("E+")
        || text.contains("e+")
}

/// The separator in a number such as `1.234`, which some countries read as thousands.
pub fn doubtful_separator(text: &str) -> Option<char> {
    let text = text.trim_start_matches(['+', '-', '−', '–']);
    let (before, after) = text.split_once(['.', ','])?;
    let is_doubtful = is_lead(before) && after.len() == 3 && is_digits(after);
    text[before.len()..].chars().next().filter(|_| is_doubtful)
}

/// A number with a fraction, in the form that Rust parses. A single point or comma is the decimal
/// mark.
pub fn real(text: &str, radix: Radix) -> Result<String, &'static str> {
    const NOT_REAL: &str = "is not a decimal number";
    let text = text.to_ascii_lowercase().replace(['−', '–'], "-");
    if radix == Radix::Hex || text.contains("0x") {
        return Err("is in hex; for a float's bits, use the type uint32 or uint64");
    }
    let text = text.strip_suffix('f').unwrap_or(&text);
    let (sign, text) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = match mantissa.rmatches(['.', ',']).next() {
        Some(mark) if mantissa.matches(mark).count() == 1 => {
            mantissa.split_once(mark).ok_or(NOT_REAL)?
        }
        _ => (mantissa, ""),
    };
    let digits = ungrouped(whole).ok_or(NOT_REAL)? + fraction;
    let point = digits.len() - fraction.len();
    match is_digits(&digits) && exponent.parse::<i32>().is_ok() {
        true => Ok(format!(
            "{sign}0{}.{fraction}0e{exponent}",
            &digits[..point]
        )),
        false => Err(NOT_REAL),
    }
}

pub fn little_endian(bytes: &[u8]) -> u128 {
    bytes
        .iter()
        .rfold(0, |value, &byte| value << 8 | u128::from(byte))
}

fn is_digits(part: &str) -> bool {
    !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether these digits can stand before a separator of thousands.
fn is_lead(part: &str) -> bool {
    is_digits(part) && part.len() <= 3 && !part.starts_with('0')
}

const NOT_A_NUMBER: &str = "is not a whole number in decimal or 0x hex";

fn in_radix(digits: &str, radix: u32) -> Result<u128, &'static str> {
    let digits = digits.replace('_', "");
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        return Err(NOT_A_NUMBER);
    }
    u128::from_str_radix(&digits, radix).or(Err("is out of range"))
}

fn decimal(text: &str, radix: Radix) -> Result<u128, &'static str> {
    if !text.contains(|c: char| !c.is_ascii_digit() && c != '_') {
        let value = in_radix(text, 10)?;
        return match text.starts_with('0') && value > 7 && radix == Radix::Unstated {
            true => Err(
                "is ambiguous: with a leading zero it could be decimal, octal or hex; \
                drop the zero, write 0x, or put (dec) or (hex) in the column's name",
            ),
            false => Ok(value),
        };
    }
    if text.chars().all(|c| c.is_ascii_hexdigit()) {
        return Err(
            "is ambiguous: if it is hex, write 0x before it or put (hex) in the column's name",
        );
    }
    if let Some((mantissa, exponent)) = text.split_once("e+") {
        return scientific(mantissa, in_radix(exponent, 10)?);
    }
    in_radix(&without_separators(text)?, 10)
}

/// A spreadsheet rounds to the digits that it shows, so they must reach the units.
fn scientific(mantissa: &str, exponent: u128) -> Result<u128, &'static str> {
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let places = usize::try_from(exponent).ok();
    match places.and_then(|places| fraction.split_at_checked(places)) {
        Some((digits, rest)) if rest.bytes().all(|digit| digit == b'0') => {
            in_radix(&format!("{whole}{digits}"), 10)
        }
        Some(_) => Err(NOT_A_NUMBER),
        None => Err("is ambiguous: scientific notation may be rounded; write all the digits"),
    }
}

/// Takes out thousands separators and a fraction of zeros, where no locale reads them otherwise.
fn without_separators(text: &str) -> Result<String, &'static str> {
    let mut whole = text;
    if let Some(at) = text.rfind(['.', ','])
        && let (before, point, after) = (&text[..at], &text[at..=at], &text[at + 1..])
        && !before.contains(point)
        && is_digits(after)
    {
        if after.len() == 3 && is_lead(before) {
            return Err(
                "is ambiguous: its separator could mark thousands or a fraction; \
                write the digits alone",
            );
        }
        if after.bytes().any(|digit| digit != b'0') {
            return Err("is not a whole number; a fraction needs float or double in a Type column");
        }
        whole = before;
    }
    ungrouped(whole).ok_or(NOT_A_NUMBER)
}

/// The digits without their separators of thousands.
fn ungrouped(whole: &str) -> Option<String> {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(whole.to_owned());
    };
    let mut groups = whole.split(separator);
    let is_grouped = (separator.is_whitespace() || ".,'’".contains(separator))
        && groups.next().is_some_and(is_lead)
        && groups.all(|group| is_digits(group) && group.len() == 3);
    is_grouped.then(|| whole.replace(separator, ""))
}

/// The value of an option. It may end in K or M.
pub fn argument<T: TryFrom<u128>>(text: &str) -> Result<T, String> {
    let lower = text.trim().to_ascii_lowercase();
    let units = [
        ("k", 10),
        ("kb", 10),
        ("kib", 10),
        ("m", 20),
        ("mb", 20),
        ("mib", 20),
    ];
    let scaled = units
        .iter()
        .find_map(|&(unit, bits)| Some((lower.strip_suffix(unit)?, bits)));
    let (digits, bits) = scaled.unwrap_or((&lower, 0));
    let value = parse(digits, Radix::Unstated).map_err(|cause| match cause.split_once(':') {
        // The advice is about columns.
        Some((verdict, _)) => format!("it {verdict}; write plain decimal, or hex with 0x"),
        None => format!("it {}", cause.split(';').next().unwrap_or(cause)),
    })?;
    let value = value
        .checked_mul(1 << bits)
        .and_then(|value| value.try_into().ok());
    value.ok_or("it is out of range".to_owned())
}

/// Like [`argument`], from 1.
pub fn positive(text: &str) -> Result<u32, String> {
    match argument(text)? {
        0 => Err("it must not be 0".to_owned()),
        value => Ok(value),
    }
}

pub fn line_size(text: &str) -> Result<u32, String> {
    match argument(text)? {
        size @ (8 | 16 | 32) => Ok(size),
        _ => Err("it must be 8 or 16, or 32 for a ring on flash with 32-byte units".to_owned()),
    }
}

/// With all its digits, so that the width shows.
pub fn hex(value: u128, bits: u32) -> String {
    format!("0x{value:0digits$x}", digits = bits as usize / 4)
}
