//! Text in any encoding and with any line ends.

use std::borrow::Cow;

/// Lines that end in `\n`.
pub struct Text<'a> {
    pub content: Cow<'a, str>,
    /// Otherwise it is in some legacy code page, of which only the ASCII can be relied on.
    pub is_unicode: bool,
}

pub fn decode(bytes: &[u8]) -> Text<'_> {
    let mut is_unicode = true;
    let content = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => utf32(bytes, u32::from_le_bytes).into(),
        [0, 0, 0xFE, 0xFF, ..] => utf32(bytes, u32::from_be_bytes).into(),
        [0xFF, 0xFE, ..] => utf16(bytes, u16::from_le_bytes).into(),
        [0xFE, 0xFF, ..] => utf16(bytes, u16::from_be_bytes).into(),
        _ if is_often_zero(bytes, 1) => utf16(bytes, u16::from_le_bytes).into(),
        _ if is_often_zero(bytes, 0) => utf16(bytes, u16::from_be_bytes).into(),
        _ => {
            let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
            str::from_utf8(bytes).map(Cow::from).unwrap_or_else(|_| {
                is_unicode = false;
                bytes.iter().map(|&byte| char::from(byte)).collect()
            })
        }
    };
    Text {
        content: tidy(content),
        is_unicode,
    }
}

fn tidy(mut text: Cow<str>) -> Cow<str> {
    // DOS ends a file with Ctrl-Z.
    let end = text.trim_end_matches(['\x1A', '\0']).len();
    if end < text.len() {
        text.to_mut().truncate(end);
    }
    // Joined files have byte-order marks inside.
    for invisible in ['\u{FEFF}', '\u{200B}'] {
        if !text.is_ascii() && text.contains(invisible) {
            text = text.replace(invisible, "").into();
        }
    }
    if !text.contains('\r') {
        return text;
    }
    let mut lines = String::with_capacity(text.len());
    let mut rest = &*text;
    while let Some((line, after)) = rest.split_once('\r') {
        lines.extend([line, "\n"]);
        let after = after
            .strip_prefix("\r\n")
            .or(after.strip_prefix('\n'))
            .unwrap_or(after);
        rest = after;
    }
    (lines + rest).into()
}

/// East Asian keyboards type full-width forms of ASCII.
pub fn narrow(text: &str) -> Cow<'_, str> {
    let narrow = |c| match c {
        '\u{FF01}'..='\u{FF5E}' => char::from((u32::from(c) - 0xFEE0) as u8),
        _ => c,
    };
    match text.is_ascii() {
        true => text.into(),
        false => text.chars().map(narrow).collect(),
    }
}

/// UTF-16 without a byte-order mark shows by the high bytes of its ASCII.
fn is_often_zero(bytes: &[u8], place: usize) -> bool {
    let pairs = bytes[..bytes.len().min(1 << 16)].as_chunks::<2>().0;
    let is_ascii = |pair: &&[u8; 2]| pair[place] == 0 && pair[1 - place] != 0;
    pairs.iter().filter(is_ascii).count() > pairs.len() / 4
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, rest) = bytes.as_chunks();
    let chars = char::decode_utf16(pairs.iter().copied().map(unit));
    let chars = chars.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER));
    chars.collect::<String>() + cut_short(rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (words, rest) = bytes.as_chunks();
    let decode = |&word| char::from_u32(unit(word)).unwrap_or(char::REPLACEMENT_CHARACTER);
    words.iter().map(decode).collect::<String>() + cut_short(rest)
}

/// Part of a character may be the last digit of a number, so it must not vanish.
fn cut_short(rest: &[u8]) -> &'static str {
    match rest {
        [] | [b'\n'] => "",
        _ => "\u{FFFD}",
    }
}
