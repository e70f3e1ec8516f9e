//! `nvkeep.h` store by store. cbindgen alone puts all constants first and all calls last.

use anyhow::{Context, Result};

use super::items::{self, Item, comment_lines};

pub(super) struct Section {
    pub title: &'static str,
    /// The manual's page.
    pub page: &'static str,
    /// How its names begin, in lower case. The longest match wins.
    prefixes: &'static [&'static str],
}

const fn section(
    title: &'static str,
    page: &'static str,
    prefixes: &'static [&'static str],
) -> Section {
    Section {
        title,
        page,
        prefixes,
    }
}

pub(super) const SECTIONS: [Section; 11] = [
    section(
        "Statuses",
        "guarantees.md",
        &["nvk_status", "nvk_ok", "nvk_err_"],
    ),
    section(
        "Devices and locks",
        "porting.md",
        &["nvk_io_", "nvk_flash", "nvk_eeprom", "nvk_lock"],
    ),
    section(
        "Types for the ring and the EE_* calls",
        "settings.md",
        &["nvk_queue", "nvk_ee_update", "nvk_ee_visitor"],
    ),
    section("The ring", "ring.md", &["nvk_ring"]),
    section("In place of X-CUBE-EEPROM", "ee.md", &["nvk_ee_", "ee_"]),
    section("ST's classic two pages", "classic.md", &["nvk_classic"]),
    section(
        "In place of ASF's emulators",
        "asf.md",
        &["nvk_asf", "nvk_rww", "eeprom_", "rww_"],
    ),
    section("Two-page variables", "vars.md", &["nvk_vars"]),
    section("Transactional blocks", "txn.md", &["nvk_txn"]),
    section(
        "The counter",
        "counter.md",
        &["nvk_counter", "nvk_err_overflow", "nvk_err_worn_out"],
    ),
    section(
        "The 24Cxx driver",
        "i2c.md",
        &["nvk_24cxx", "nvk_i2c", "nvk_part_"],
    ),
];

/// The items of each section, by kind and then in the order given.
pub(super) fn sort(items: Vec<Item>) -> Result<[Vec<Item>; SECTIONS.len()]> {
    let mut sorted = [const { Vec::new() }; SECTIONS.len()];
    for item in items {
        let name = item.name.to_lowercase();
        let all = SECTIONS.iter().enumerate();
        let all = all.flat_map(|(at, section)| section.prefixes.iter().map(move |p| (at, p)));
        let matching = all.filter(|(_, prefix)| name.starts_with(*prefix));
        let best = matching.max_by_key(|(_, prefix)| prefix.len());
        let (at, _) = best.with_context(|| format!("no section is for {}", item.code))?;
        sorted[at].push(item);
    }
    for items in &mut sorted {
        items.sort_by_key(|item| item.kind);
    }
    Ok(sorted)
}

/// What comes before the declarations, and those.
pub(super) fn split(bindings: &str) -> Result<(&str, Vec<Item>)> {
    let start = bindings.split_once("#include <stdint.h>\n");
    let (preamble, rest) = start.context("the header includes no stdint.h")?;
    Ok((preamble, items::parse(rest)))
}

pub(super) fn arrange(bindings: &str) -> Result<String> {
    let (preamble, items) = split(bindings)?;
    let mut text = format!("{preamble}#include <stdint.h>\n\n");
    text += "#ifdef __cplusplus\nextern \"C\" {\n#endif\n";
    for (section, items) in SECTIONS.iter().zip(sort(items)?) {
        text += &format!(
            "\n/* ======== {} (docs/{}) ======== */\n",
            section.title, section.page
        );
        let mut follows_a_block = true;
        for item in items {
            // Short constants stand together, one to a line.
            let is_short =
                item.code.starts_with('#') && item.comment.len() == 1 && item.code.len() < 40;
            if follows_a_block || !is_short {
                text += "\n";
            }
            follows_a_block = !is_short;
            text += &match is_short {
                true => format!("{} /**< {} */\n", item.code, item.comment[0]),
                false => format!("{}{}\n", comment(&item.comment, ""), tighten(&item.code)),
            };
        }
    }
    Ok(text + "\n#ifdef __cplusplus\n}\n#endif\n\n#endif /* NVKEEP_H */\n")
}

fn comment(lines: &[String], indent: &str) -> String {
    let text = lines.join(&format!("\n{indent} * ")).replace("* \n", "*\n");
    match lines.is_empty() {
        true => text,
        false => format!("{indent}/** {text} */\n"),
    }
}

/// Gives the comments of a struct's fields no lines of their own for their marks.
fn tighten(code: &str) -> String {
    let mut parts = code.split("  /**\n");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for (lines, rest) in parts.filter_map(|part| part.split_once("*/\n")) {
        text += &(comment(&comment_lines(lines), "  ") + rest);
    }
    text
}
