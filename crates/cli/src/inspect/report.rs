//! What is found in a region, whatever its store. Offsets count from the region's start.

use nvkeep::ee::saved;
use serde_json::Value;

use crate::device::Step;
use crate::input::table::Values;
use crate::store::StoreKind;

pub struct Report {
    pub store: StoreKind,
    /// The region's place in the file.
    pub start: u64,
    pub length: usize,
    /// By their JSON keys, which are also the options of `build`.
    pub geometry: Vec<(&'static str, Value)>,
    pub pages: Vec<Page>,
    pub content: Content,
    pub damaged: Vec<Damage>,
    pub recovery: Option<Recovery>,
    pub notes: Vec<String>,
}

/// A page of flash, or a like part of an EEPROM.
pub struct Page {
    pub offset: usize,
    pub state: &'static str,
    pub used: u32,
    pub capacity: u32,
    pub erases: Option<u16>,
}

pub enum Content {
    Variables(Variables),
    /// Also ASF's logical pages.
    Blocks(Blocks),
    Count(u32),
}

pub struct Blocks {
    pub bytes: Vec<u8>,
    pub size: usize,
}

impl Blocks {
    pub fn each(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.bytes.chunks(self.size)
    }
}

pub struct Variables {
    pub values: Values,
    pub bits: u32,
    /// What the firmware reads at an address that is left out, if it reads a value.
    pub unset: Option<u128>,
    /// Those outside the log, and then the log's from the oldest.
    pub copies: Vec<StoredCopy>,
}

/// One place that bears a variable's address.
pub struct StoredCopy {
    pub address: u16,
    pub offset: usize,
    pub value: Option<u128>,
    pub state: CopyState,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CopyState {
    Current,
    Replaced,
    Deleted,
    Uncommitted,
    Damaged,
    /// In a page that no longer counts, or does not count yet.
    Stale,
}

impl CopyState {
    pub fn name(self) -> &'static str {
        match self {
            Self::Current => "current",
            Self::Replaced => "replaced",
            Self::Deleted => "deleted",
            Self::Uncommitted => "uncommitted",
            Self::Damaged => "damaged",
            Self::Stale => "stale",
        }
    }
}

impl Variables {
    /// The store says what the values are. This only finds the copies that they came from.
    pub fn new(values: Values, bits: u32, mut copies: Vec<StoredCopy>) -> Self {
        let mut unplaced = values.clone();
        for copy in copies.iter_mut().rev() {
            if copy.state == CopyState::Replaced
                && unplaced.get(&copy.address) == copy.value.as_ref()
            {
                unplaced.remove(&copy.address);
                copy.state = CopyState::Current;
            }
        }
        Self {
            values,
            bits,
            unset: None,
            copies,
        }
    }

    /// The first address and the bytes of each whole struct in the form of `save`.
    pub fn structs(&self) -> Vec<(u16, Vec<u8>)> {
        let (mut structs, mut next) = (Vec::new(), 0);
        for (&first, &value) in self.values.iter().filter(|_| self.bits >= 32) {
            let length = u32::try_from(value).ok().and_then(saved::length_in);
            let Some(length @ 1..) = length.filter(|_| usize::from(first) >= next) else {
                continue;
            };
            let words = self.values.range(first..).zip(first..=u16::MAX).skip(1);
            let words =
                words.map_while(|((&at, &word), wanted)| (at == wanted).then_some(word as u32));
            let bytes: Vec<_> = words.flat_map(u32::to_le_bytes).take(length).collect();
            // A struct's own words may look like a length, and so may any variable.
            next = usize::from(first) + saved::addresses(bytes.len());
            structs.extend((bytes.len() == length).then_some((first, bytes)));
        }
        structs
    }

    pub fn history(&self, address: u16) -> impl Iterator<Item = &StoredCopy> {
        self.copies
            .iter()
            .filter(move |copy| copy.address == address)
    }
}

pub struct Damage {
    pub offset: usize,
    pub bytes: Vec<u8>,
    pub cause: String,
}

impl Damage {
    pub fn new(region: &[u8], offset: usize, length: usize, cause: impl Into<String>) -> Self {
        let bytes = region[offset..][..length].to_vec();
        Self {
            offset,
            bytes,
            cause: cause.into(),
        }
    }
}

/// What the store did to a copy of the region.
pub struct Recovery {
    /// When the firmware would do the same, and why.
    pub summary: String,
    pub steps: Vec<Step>,
}

impl Recovery {
    pub fn unless_empty(summary: impl Into<String>, steps: Vec<Step>) -> Option<Self> {
        (!steps.is_empty()).then(|| Self {
            summary: summary.into(),
            steps,
        })
    }
}

/// From the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Healthy,
    Damaged,
    NeedsRecovery,
    Unreadable,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Healthy => "healthy",
            Self::NeedsRecovery => "needs-recovery",
            Self::Damaged => "damaged",
            Self::Unreadable => "unreadable",
        }
    }
}

impl Report {
    pub fn variables(&self) -> Option<&Variables> {
        match &self.content {
            Content::Variables(variables) => Some(variables),
            _ => None,
        }
    }

    /// Whether its lines are a log's, and not other data behind a header.
    pub fn is_mostly_sound(&self) -> bool {
        let used: u32 = self.pages.iter().map(|page| page.used).sum();
        self.damaged.len() <= 2 + used as usize / 2
    }

    /// In the order of the offsets, and with only the copies of the address `history`.
    pub fn tidied(mut self, history: Option<u16>) -> Self {
        self.pages.sort_by_key(|page| page.offset);
        self.damaged.sort_by_key(|damage| damage.offset);
        if let Content::Variables(variables) = &mut self.content {
            variables
                .copies
                .retain(|copy| Some(copy.address) == history);
            variables.copies.shrink_to_fit();
        }
        self
    }

    pub fn status(&self) -> Status {
        match self.recovery {
            Some(_) => Status::NeedsRecovery,
            None if self.damaged.is_empty() => Status::Healthy,
            None => Status::Damaged,
        }
    }
}

pub fn hex_bytes(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}
