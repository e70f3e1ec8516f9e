//! The `nvkeep` program, run as a user runs it.

mod blocks;
mod build;
mod classic;
mod csv_reader;
mod formats;
mod hex_reader;
mod inspect;
mod plan;
mod search;
mod structs;
mod support;
mod types;
mod workbook;

// The reader by ST's rules, which shares no code with the store.
#[allow(dead_code)]
#[path = "../../../../tests/ee/support/st_reader.rs"]
mod st_reader;

type Value = [u32; 3];
type Values = std::collections::BTreeMap<u16, Value>;

/// What `st_reader` needs to know.
struct Rig {
    page_size: u32,
    line: u32,
    polynomial: u16,
}

impl Rig {
    fn page_size(&self) -> u32 {
        self.page_size
    }
}
