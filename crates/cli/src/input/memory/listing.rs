//! The text that debuggers print for memory, amid their prompts and messages.
//!
//! ```text
//! OpenOCD              0x0801e000: b700b700 c0480100
//! GDB                  0x801e000 <store+16>:  0xb700b700  0xc0480100
//! J-Link               0801E000 = 00 B7 00 B7 00 01 48 C0  01 00 C4 68 00 00 00 01  ......H....h....
//! STM32CubeProgrammer  0x0801E000 : B700B700 C0480100
//! ```
//!
//! The digits of a number give its size. The target is taken to be little-endian.

use std::borrow::Cow;

use anyhow::{Result, bail};

use super::Pieces;

const PROMPTS: [&str; 3] = ["(gdb)", "J-Link>", ">"];
/// How each program begins to say that a read has failed.
const FAILURES: [&str; 5] = [
    "Cannot access memory",
    "Could not read memory",
    "Failed to read memory",
    "Error: Data read failed",
    "Error: failed to read",
];
/// J-Link's line of bytes, which has a wider gap in its middle and is followed by their text.
const J_LINK_BYTES: usize = 16;

pub fn is_listing(head: &str) -> bool {
    let is_binary = |c: &char| *c == 'ÿ' || c.is_control() && !"\t\n\x1B".contains(*c);
    let has_data = |line| split(&plain(line)).is_some_and(|(_, _, data)| has_numbers(data));
    // Telnet and progress bars leave a few control characters.
    head.chars().filter(is_binary).count() * 16 <= head.len() && head.lines().any(has_data)
}

pub fn parse(text: &str, pieces: &mut Pieces) -> Result<()> {
    let (mut bytes, mut unit, mut announced) = (Vec::new(), 0, 0);
    let mut is_reading = false;
    let mut lines = (1..).zip(text.trim_end().lines()).peekable();
    while let Some((line, content)) = lines.next() {
        let content = plain(content);
        // Each has an r, which spares the lines of numbers the search.
        let words = content.contains('r').then_some(&FAILURES);
        let failure = words.and_then(|all| all.iter().find_map(|words| content.find(words)));
        if failure.is_some() {
            pieces.doubt = Some(format!("line {line} says that a read failed"));
        }
        let content = &content[..failure.unwrap_or(content.len())];
        let Some((address, is_j_link, data)) = split(content) else {
            announced += announced_size(content).filter(|_| is_reading).unwrap_or(0);
            if !content.trim().is_empty() {
                is_reading = content.contains("-bit memory content");
            }
            continue;
        };
        if !has_numbers(data) {
            continue;
        }
        bytes.clear();
        let is_last = lines.peek().is_none();
        // A number that has lost digits at the file's end must not pass for a smaller one.
        if !(is_last && data.split_whitespace().count() == 1) {
            unit = 0;
        }
        match numbers(data, is_j_link, &mut unit, &mut bytes) {
            None => {}
            Some(rest) if is_last && !rest.contains(char::is_whitespace) => {
                pieces.doubt = Some(format!("line {line} ends within a number"));
            }
            Some(rest) => {
                let word = rest.split_whitespace().next().unwrap_or(rest);
                let shown: String = word.chars().take(40).collect();
                bail!(
                    "line {line}: {shown:?} is not a byte or word in hex with all its digits; in \
                     GDB, use x/xw or x/xb"
                );
            }
        }
        pieces.add(address, &bytes, line)?;
    }
    if pieces.bytes.len() < announced {
        let given = pieces.bytes.len();
        pieces.doubt = Some(format!("it announces {announced} bytes and has {given}"));
    }
    Ok(())
}

/// Without colours, and what telnet adds.
fn plain(line: &str) -> Cow<'_, str> {
    if !line.contains('\x1B') {
        return line.trim_matches(['\0', '\x08']).into();
    }
    let mut parts = line.split('\x1B');
    let first = parts.next();
    let after_code = |part| str::split_once(part, |c: char| c.is_ascii_alphabetic());
    let rest = parts.filter_map(after_code).map(|(_, text)| text);
    first.into_iter().chain(rest).collect()
}

/// A line's address, whether it is in J-Link's style, and what follows.
fn split(line: &str) -> Option<(u64, bool, &str)> {
    let mut line = line.trim_start();
    while let Some(rest) = PROMPTS.iter().find_map(|prompt| line.strip_prefix(prompt)) {
        line = rest.trim_start();
    }
    let prefixed = without_prefix(line);
    let line = prefixed.unwrap_or(line);
    let (digits, rest) = line.split_at(line.bytes().take_while(u8::is_ascii_hexdigit).count());
    let (address, rest) = (u64::from_str_radix(digits, 16).ok()?, rest.trim_start());
    match prefixed {
        None if digits.len() >= 8 => Some((address, true, rest.strip_prefix('=')?)),
        None => None,
        Some(_) if rest.starts_with('<') => Some((address, false, rest.rsplit_once(">:")?.1)),
        Some(_) => Some((address, false, rest.strip_prefix(':')?)),
    }
}

fn without_prefix(word: &str) -> Option<&str> {
    matches!(word.as_bytes(), [b'0', b'x' | b'X', ..]).then(|| &word[2..])
}

/// A number and its bytes.
fn number(word: &str) -> Option<(u64, usize)> {
    let digits = without_prefix(word).unwrap_or(word);
    if !matches!(digits.len(), 2 | 4 | 8 | 16) {
        return None;
    }
    let mut value = 0;
    for &digit in digits.as_bytes() {
        value = value << 4 | u64::from(char::from(digit).to_digit(16)?);
    }
    Some((value, digits.len() / 2))
}

/// And not, say, an instruction.
fn has_numbers(data: &str) -> bool {
    let first = data.split_whitespace().next().unwrap_or_default();
    number(first).is_some() || first.starts_with(|c: char| c.is_ascii_digit() || c == '-')
}

/// Appends a line's numbers, which have `unit` bytes unless that is 0. Returns what follows them,
/// unless it is nothing or their text.
fn numbers<'a>(
    mut data: &'a str,
    is_j_link: bool,
    unit: &mut usize,
    bytes: &mut Vec<u8>,
) -> Option<&'a str> {
    loop {
        let rest = data.trim_start();
        let gap = &data[..data.len() - rest.len()];
        let is_middle = (*unit, bytes.len()) == (1, J_LINK_BYTES / 2);
        // The text can look like numbers, so only its place tells it.
        let is_text = is_j_link && *unit == 1 && !bytes.is_empty() && {
            bytes.len() == J_LINK_BYTES || gap.chars().count() > 1 + usize::from(is_middle)
        };
        if rest.is_empty() || is_text || rest.starts_with('|') {
            return None;
        }
        let end = rest.bytes().position(|byte| !byte.is_ascii_alphanumeric());
        let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
        let is_whole = after.chars().next().is_none_or(char::is_whitespace);
        match number(word).filter(|&(_, size)| is_whole && (*unit == 0 || size == *unit)) {
            Some((value, size)) => {
                *unit = size;
                bytes.extend_from_slice(&value.to_le_bytes()[..size]);
            }
            None if is_j_link && gap.len() > 1 && !is_middle => return None,
            None => return Some(rest.trim_end()),
        }
        data = after;
    }
}

/// STM32CubeProgrammer's `Size : 8192 Bytes`, which follows `Reading 32-bit memory content`.
fn announced_size(line: &str) -> Option<usize> {
    match line.split_whitespace().take(5).collect::<Vec<_>>()[..] {
        ["Size", ":", size, "Bytes"] => size.parse::<u32>().ok().map(|size| size as usize),
        _ => None,
    }
}
