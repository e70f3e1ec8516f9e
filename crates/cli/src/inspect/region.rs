//! Bytes that may be exactly one store, and why they are not.

use std::fmt;

use anyhow::Result;
use nvkeep::Error;

use super::report::Report;
use crate::settings::Settings;
use crate::store::{self, StoreKind};

/// Returns `None` if the region shows no sign of being exactly its store.
pub type Reader = fn(&Region) -> Result<Option<Report>>;

pub struct Region {
    /// The place in the dump.
    pub start: u64,
    pub bytes: Vec<u8>,
    pub settings: Settings,
    /// The only store that is wanted.
    pub store: Option<StoreKind>,
    /// The user or the search says that these are the region's bounds.
    pub is_certain: bool,
}

impl Region {
    /// Refuses a `--page-size` that the bytes contradict.
    pub fn check_page_size(&self, found: u32) -> Result<()> {
        match self.settings.page_size.filter(|&given| given != found) {
            Some(given) => Err(unreadable(format!(
                "the store has pages of {found} bytes, not --page-size {given}"
            ))),
            None => Ok(()),
        }
    }

    /// Whether a store that records this size is to be opened here.
    pub fn may_have_size(&self, recorded: usize) -> bool {
        self.is_certain || recorded == self.bytes.len()
    }
}

/// The bytes hold no store that can be opened.
#[derive(Debug)]
pub struct Unreadable(String);

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unreadable {}

pub fn unreadable(reason: impl Into<String>) -> anyhow::Error {
    Unreadable(reason.into()).into()
}

/// Why a store will not open the region.
pub fn refusal(kind: StoreKind, error: Error) -> anyhow::Error {
    unreadable(match error {
        Error::InvalidConfig => {
            format!(
                "{}; check --page-size and --length",
                store::geometry_rule(kind)
            )
        }
        Error::WrongGeometry => format!("{error}; check --offset, --length and --page-size"),
        Error::WrongChecksum => format!("{error}; give --crc-polynomial and --line-size"),
        Error::NoData => "no page holds a store".to_owned(),
        _ => error.to_string(),
    })
}
