//! The stores by name, and what the commands need of them.

use clap::ValueEnum;
use nvkeep::ee::{Checksum, Config, LineSize, RingStore, Store, Written, saved};
use nvkeep::{Error, Flash, FlashGeometry, asf};

/// The names are those of `--store` and of the JSON key `store`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum StoreKind {
    /// Variables in ST's layout
    Ee,
    /// Variables in the ring layout
    Ring,
    /// 16-bit variables in ST's classic two pages
    Classic,
    /// Two-page variables
    Vars,
    /// The wear-levelled counter
    Counter,
    /// ASF's pages in the main flash array
    Asf,
    /// ASF's pages in the read-while-write array
    Rww,
    /// Transactional blocks
    Txn,
}

impl StoreKind {
    pub fn name(self) -> String {
        let value = self.to_possible_value();
        value.map_or_else(String::new, |value| value.get_name().to_owned())
    }

    pub fn title(self) -> String {
        let help = self.to_possible_value().and_then(|v| v.get_help().cloned());
        help.unwrap_or_default().to_string()
    }
}

pub const ST_POLYNOMIAL: u16 = 0x8005;
/// An index of this many entries has one for every address.
pub const ADDRESSES: usize = 0xFFFE;
/// The largest unit that the two-page variables can be programmed in.
pub const VARS_WRITE_SIZE: u32 = 4;
pub const CLASSIC_WRITE_SIZE: u32 = 2;
pub const ASF_FEWEST_ROWS: u32 = 3;
pub const ASF_MOST_ROWS: u32 = 64;
/// ASF's erase unit, and its unit of programming.
pub const ASF_ROW_SIZE: u32 = 256;
pub const ASF_SLOT_SIZE: u32 = 64;

/// The capacity that structs of these lengths take. The ring must be able to save the longest again.
pub fn room_for_structs(kind: StoreKind, lengths: impl Iterator<Item = usize> + Clone) -> usize {
    let longest = lengths.clone().max().filter(|_| kind == StoreKind::Ring);
    lengths.map(saved::addresses).sum::<usize>() + longest.map_or(0, saved::spare_in_ring)
}

/// The variables that a classic page holds, beside the slots that the store needs itself.
pub fn classic_capacity(page_size: u32) -> u32 {
    (page_size / 4).saturating_sub(7)
}

pub fn asf_config(kind: StoreKind, pages_per_row: Option<u8>, checksum: bool) -> asf::Config {
    let config = match kind {
        StoreKind::Rww => asf::Config::rww(),
        _ => asf::Config::main(),
    };
    let config = pages_per_row.map_or(config, |pages| config.pages_per_row(pages));
    config.checksum(checksum)
}

/// The settings of a region of `ee` variables, in either layout.
#[derive(Clone, Copy)]
pub struct EeSettings {
    pub page_size: u32,
    pub pages: u32,
    /// The bytes that a line takes on flash: 8, 16, or for the ring also 32.
    pub line_size: u32,
    pub polynomial: u16,
}

impl EeSettings {
    pub fn geometry(self) -> FlashGeometry {
        FlashGeometry {
            page_size: self.page_size,
            page_count: self.pages,
            write_size: self.line_size,
        }
    }

    pub fn config<'a>(self) -> Config<'a> {
        let line_size = match self.line_size {
            8 => LineSize::Bytes8,
            _ => LineSize::Bytes16,
        };
        let checksum = Checksum::Polynomial(self.polynomial);
        Config::new().line_size(line_size).checksum(checksum)
    }

    pub fn value_bits(self) -> u32 {
        if self.line_size == 8 { 32 } else { 96 }
    }
}

/// What a layout asks of its geometry, for when it answers [`Error::InvalidConfig`].
pub fn geometry_rule(kind: StoreKind) -> &'static str {
    match kind {
        StoreKind::Ee => {
            "ST's layout needs an even number of pages, each of 6 or more whole lines of 8 or 16 \
             bytes, and at most 65535 lines in a half"
        }
        StoreKind::Ring => {
            "the ring needs 2 to 1023 pages, each of 16 or more whole lines, and at most 65535 \
             lines in all"
        }
        StoreKind::Classic => {
            "the classic store needs 2 pages of 32 bytes to 512 KiB, in whole slots of 4 bytes"
        }
        StoreKind::Vars => {
            "the two-page variables need 2 pages of 64 to 2048 bytes, a power of two"
        }
        StoreKind::Asf | StoreKind::Rww => {
            "ASF's pages need 3 to 64 rows of 256 bytes, with 1 or 2 pages a row"
        }
        StoreKind::Txn => {
            "the blocks need 2 or more buffers and at most 65535 pages of 8 to 256 bytes: one for \
             the label, three for each buffer, and two more"
        }
        StoreKind::Counter => {
            "the counter needs whole pages of up to 4096 bytes, room for two cells, and at most \
             1 MiB"
        }
    }
}

/// An open store in either layout.
pub struct EeStore<'a, F> {
    layout: Layout<'a, F>,
    is_wide: bool,
}

enum Layout<'a, F> {
    Halves(Store<'a, F>),
    Ring(RingStore<'a, F>),
}

macro_rules! either {
    ($layout:expr, $store:ident => $call:expr) => {
        match $layout {
            Layout::Halves($store) => $call,
            Layout::Ring($store) => $call,
        }
    };
}

impl<'a, F: Flash> EeStore<'a, F> {
    /// Formats blank flash.
    pub fn open(
        kind: StoreKind,
        flash: F,
        settings: EeSettings,
        index: &'a mut [u16],
    ) -> Result<Self, Error> {
        let config = settings.config().index(index);
        let layout = match kind {
            StoreKind::Ring => Layout::Ring(RingStore::open(flash, config)?),
            _ => Layout::Halves(Store::open(flash, config)?),
        };
        let is_wide = settings.value_bits() > 32;
        Ok(Self { layout, is_wide })
    }

    pub fn read(&mut self, address: u16) -> Result<Option<u128>, Error> {
        either!(&mut self.layout, store => match self.is_wide {
            true => Ok(store.read_wide(address)?.map(join_words)),
            false => Ok(store.read(address)?.map(u128::from)),
        })
    }

    /// Also does the clean-up, if the write asks for one.
    pub fn write(&mut self, address: u16, value: u128) -> Result<(), Error> {
        either!(&mut self.layout, store => {
            let written = match self.is_wide {
                true => store.write_wide(address, [0, 32, 64].map(|bit| (value >> bit) as u32))?,
                false => store.write(address, value as u32)?,
            };
            if written == Written::CleanupRequired {
                store.clean_up()?;
            }
        });
        Ok(())
    }

    /// The same for a struct.
    pub fn save(&mut self, first: u16, bytes: &[u8]) -> Result<(), Error> {
        either!(&mut self.layout, store => {
            if store.save(first, bytes)? == Written::CleanupRequired {
                store.clean_up()?;
            }
        });
        Ok(())
    }

    pub fn capacity(&self) -> u32 {
        either!(&self.layout, store => store.capacity())
    }
}

/// The value whose words, from the lowest, these are.
pub fn join_words(words: [u32; 3]) -> u128 {
    words
        .iter()
        .rfold(0, |value, &word| value << 32 | u128::from(word))
}
