//! A C header as a list of declarations with their comments.

/// In the order in which a section of the header has them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Constant,
    Type,
    /// A variable, or a function that the application defines.
    Extern,
    Call,
}

pub(super) struct Item {
    /// Without the marks of a comment. Empty if the comment of the item before covers this one too.
    pub comment: Vec<String>,
    pub code: String,
    pub kind: Kind,
    pub name: String,
}

/// Leaves out conditionals, includes and the brackets of `extern "C"`.
pub(super) fn parse(header: &str) -> Vec<Item> {
    let (mut items, mut comment, mut lines) = (Vec::new(), Vec::new(), header.lines());
    while let Some(line) = lines.next() {
        let mut up_to = |is_whole: &dyn Fn(&str) -> bool| {
            let mut text = line.to_owned();
            while !is_whole(&text)
                && let Some(next) = lines.next()
            {
                text = text + "\n" + next;
            }
            text
        };
        let (code, kind) = match line.split(' ').next().unwrap_or_default() {
            "/*" | "/**" => {
                comment = comment_lines(&up_to(&|text| text.ends_with("*/")));
                continue;
            }
            "#define" => (up_to(&|text| !text.ends_with('\\')), Kind::Constant),
            _ if !line.starts_with(char::is_alphabetic) || line.starts_with("extern \"") => {
                comment.clear();
                continue;
            }
            word => {
                let is_closed = |text: &str| text.matches('{').count() == text.matches('}').count();
                let code = up_to(&|text| text.ends_with(';') && is_closed(text));
                let kind = match word {
                    "extern" => Kind::Extern,
                    "typedef" => Kind::Type,
                    _ if code.contains('(') && !code.contains('{') => Kind::Call,
                    _ => Kind::Type,
                };
                (code, kind)
            }
        };
        items.push(Item {
            comment: std::mem::take(&mut comment),
            name: name_in(&code).to_owned(),
            code,
            kind,
        });
    }
    items
}

pub(super) fn comment_lines(comment: &str) -> Vec<String> {
    let text = comment.trim().trim_start_matches(['/', '*']);
    let lines = text.trim_end_matches("*/").trim().lines();
    let bare = lines.map(|line| line.trim().trim_start_matches('*').trim().to_owned());
    let mut bare = Vec::from_iter(bare);
    bare.truncate(
        bare.iter()
            .rposition(|line| !line.is_empty())
            .map_or(0, |last| last + 1),
    );
    bare
}

fn name_in(code: &str) -> &str {
    let is_name = |word: &&str| {
        let prefixes = ["nvk_", "NVK_", "EE_", "eeprom_", "rww_"];
        prefixes.iter().any(|prefix| word.starts_with(prefix))
    };
    let is_gap = |c: char| !c.is_alphanumeric() && c != '_';
    // A function's name stands before its bracket, and a struct's before its brace.
    let head = match code.split_once("(*") {
        Some((before, _)) if code.starts_with("typedef") && !before.contains('{') => code,
        _ => code.split(['(', '{']).next().unwrap_or(code),
    };
    let mut names = head.split(is_gap).filter(is_name);
    match head.len() == code.len() && !code.starts_with("extern") {
        true => names.next(),
        false => names.next_back(),
    }
    .unwrap_or_default()
}
