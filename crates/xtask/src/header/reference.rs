//! `docs/reference.md`: every C call, from the comments of the headers.

use std::fs;

use anyhow::{Context, Result, ensure};

use super::items::{self, Item, Kind};
use super::sections::{self, SECTIONS};
use crate::shell::root;

const VENDOR_HEADERS: [&str; 3] = ["eeprom_emul.h", "eeprom.h", "rww_eeprom.h"];
/// Where the vendors' statuses are.
const VENDOR_STATUSES: [&str; 2] = ["eeprom_emul_types.h", "nvkeep_asf_status.h"];

/// The lines that end a call's comment.
const STATUSES: &str = "Statuses: ";
const ERASES: &str = "Erases: ";

const INTRODUCTION: &str = "\
# C reference

Made from the comments of `include/nvkeep.h` and `include/compat` by `cargo xtask header`. The fields of
each configuration are described in `nvkeep.h`, and our own terms in [Words](words.md).

The classic port's `EE_Init(void)`, `EE_ReadVariable` and `EE_WriteVariable` do what `nvk_classic_open`,
`nvk_classic_read` and `nvk_classic_write` do, with [ST's statuses](classic.md#what-the-calls-return). The
simulator's calls are in `include/nvkeep_sim.h`, and those of a port on its own page.

Each call lists the statuses that are particular to it. These can come as well:

| From a call that returns | Success | Another call is under way, or the device is busy | Not open | A null pointer, or a number out of range |
|---|---|---|---|---|
| `nvk_status` | `NVK_OK` | `NVK_ERR_BUSY` | `NVK_ERR_NOT_OPEN` | `NVK_ERR_INVALID_ARGUMENT` |
| `EE_Status` | `EE_OK` | `EE_FLASH_USED` | `EE_ERROR_NOACTIVE_PAGE` | `EE_INVALID_ELEMENT`, `EE_INVALID_VIRTUALADDRESS` |
| `enum status_code` | `STATUS_OK` | `STATUS_BUSY` | `STATUS_ERR_NOT_INITIALIZED` | `STATUS_ERR_INVALID_ARG`, `STATUS_ERR_BAD_ADDRESS` |
";

fn vendor_header(name: &str) -> Result<String> {
    let text = fs::read_to_string(root().join("include/compat").join(name))?;
    Ok(text.replace("\r\n", "\n"))
}

pub(super) fn page(bindings: &str) -> Result<String> {
    let mut all = Vec::new();
    for name in VENDOR_HEADERS {
        let declared = items::parse(&vendor_header(name)?).into_iter();
        all.extend(declared.filter(|item| item.kind == Kind::Call));
    }
    all.extend(sections::split(bindings)?.1);
    let mut defined = bindings.to_owned();
    for name in VENDOR_STATUSES {
        defined += &vendor_header(name)?;
    }
    let mut text = INTRODUCTION.to_owned();
    for (section, items) in SECTIONS.iter().zip(sections::sort(all)?) {
        let body = statuses(&items) + &calls(&items, &defined)?;
        if !body.is_empty() {
            let (title, page) = (section.title.replace("EE_*", "`EE_*`"), section.page);
            text += &format!("\n## {title}\n\nSee also [{page}]({page}).\n{body}");
        }
    }
    Ok(text)
}

fn statuses(items: &[Item]) -> String {
    let is_status = |item: &&Item| {
        let prefixes = ["NVK_OK", "NVK_ERR_", "NVK_QUEUED", "NVK_TXN_"];
        let is_size = item.name.ends_with("_SIZE") || item.name.ends_with("_BUFFERS");
        !is_size && prefixes.iter().any(|prefix| item.name.starts_with(prefix))
    };
    let row = |item: &Item| {
        let number = item.code.rsplit(' ').next().unwrap_or_default();
        format!(
            "| `{}` | {number} | {} |\n",
            item.name,
            prose(&item.comment.join(" "))
        )
    };
    match String::from_iter(items.iter().filter(is_status).map(row)) {
        rows if rows.is_empty() => rows,
        rows => format!("\n| Status | Number | Meaning |\n|---|--:|---|\n{rows}"),
    }
}

fn calls(items: &[Item], defined: &str) -> Result<String> {
    let calls = Vec::from_iter(items.iter().filter(|item| item.kind == Kind::Call));
    let mut text = String::new();
    for group in calls.chunk_by(|_, next| next.comment.is_empty()) {
        let names = Vec::from_iter(group.iter().map(|item| format!("`{}`", item.name)));
        let prototypes = Vec::from_iter(group.iter().map(|item| on_one_line(&item.code)));
        let (name, comment) = (&group[0].name, group[0].comment.join("\n"));
        let missing = |tag| format!("the comment of {name} needs a line that begins {tag:?}");
        let (rest, erases) = comment
            .split_once(ERASES)
            .with_context(|| missing(ERASES))?;
        let (about, statuses) = rest
            .split_once(STATUSES)
            .with_context(|| missing(STATUSES))?;
        for status in words(statuses).filter(|word| word.contains('_')) {
            ensure!(
                words(defined).any(|word| word == status),
                "{name}: {status} is not defined"
            );
        }
        text += &format!(
            "\n### {}\n\n```text\n{}\n```\n\n{}\n\n- **Statuses:** {}\n- **Erases:** {}\n",
            names.join(", "),
            prototypes.join("\n"),
            prose(about.trim()),
            prose(&on_one_line(statuses)),
            on_one_line(erases),
        );
    }
    Ok(text)
}

fn on_one_line(text: &str) -> String {
    let line = Vec::from_iter(text.split_whitespace()).join(" ");
    line.replace("struct nvk_", "nvk_")
}

fn is_in_a_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_a_word(c))
}

/// Sets the C names that are not in backticks yet in backticks.
fn prose(comment: &str) -> String {
    let (mut text, mut is_in_code) = (String::new(), false);
    for piece in comment.split_inclusive(|c| !is_in_a_word(c)) {
        let word = piece.trim_end_matches(|c| !is_in_a_word(c));
        match word.contains('_') && !is_in_code {
            true => text += &format!("`{word}`{}", &piece[word.len()..]),
            false => text += piece,
        }
        is_in_code ^= piece.ends_with('`');
    }
    text
}
