//! Where everything lies: the label, the main array, the check array and the buffers.

use core::num::NonZeroU32;

use super::code::{self, Check, TRAILER};
use super::{Error, record};
use crate::EepromGeometry;

/// Write buffers, unless the configuration says otherwise.
pub const DEFAULT_BUFFERS: u8 = 4;

/// The label is a frame of this size at the start of the region, whatever the page size.
const LABEL_SIZE: usize = 8;
/// A header is a frame of this size at the start of its page, or the whole of a smaller page.
const HEADER_SIZE: usize = 12;
pub(super) const LABEL_PAGE: u32 = 0;
pub(super) const LABEL_SEED: u32 = u32::from_le_bytes(*b"nvkT");
/// The label's tag while a format is under way.
pub(super) const FORMATTING: u8 = 0;
/// The label's tag otherwise.
pub(super) const VERSION: u8 = 1;
const PAGES_PER_BUFFER: u32 = 3;

/// Bytes of working memory for a store with this page size and this many buffers.
pub const fn ram_size(page_size: usize, buffers: u8) -> usize {
    2 * page_size + record::PACKED_SIZE * buffers as usize
}

/// The pages of a write buffer, in the order in which they are written.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Header,
    Data,
    Seal,
}

/// The shape of a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub(super) page_size: u32,
    pub(super) buffers: NonZeroU32,
    pub(super) blocks: u32,
    /// Check words in a check page.
    pub(super) group_size: NonZeroU32,
    /// The body of the label: page size less one, buffers, and 16 bits of pages.
    pub(super) signature: u32,
}

impl Layout {
    /// The store that fits a device.
    ///
    /// # Errors
    /// [`InvalidConfig`](crate::Error::InvalidConfig) unless there are at least 2 buffers, and the
    /// device is at most 65,535 whole pages of 8 to 256 bytes, with room for a block.
    pub fn new(geometry: EepromGeometry, buffers: u8) -> Result<Self, crate::Error> {
        let (EepromGeometry { size, page_size }, buffers) = (geometry, u32::from(buffers));
        let unusable = crate::Error::InvalidConfig;
        if !matches!(page_size, 8..=256) || buffers < 2 {
            return Err(unusable);
        }
        let (pages, reserved) = (size / page_size, 1 + PAGES_PER_BUFFER * buffers);
        if pages * page_size != size || pages < reserved + 2 || pages > 0xFFFF {
            return Err(unusable);
        }
        let group_size = (page_size - TRAILER as u32) / 2;
        Ok(Self {
            page_size,
            buffers: NonZeroU32::new(buffers).ok_or(unusable)?,
            blocks: (pages - reserved) * group_size / (group_size + 1),
            group_size: NonZeroU32::new(group_size).ok_or(unusable)?,
            signature: (page_size - 1) | buffers << 8 | pages << 16,
        })
    }

    /// The store that a dump holds, going by the label in its first 8 bytes. The dump may be longer
    /// or shorter than the store.
    ///
    /// # Errors
    /// [`Error::Uninitialised`] without a label, and
    /// [`WrongFormat`](crate::Error::WrongFormat) for a later format.
    ///
    /// For the `nvkeep` tool. No stable interface.
    #[doc(hidden)]
    pub fn of_image(image: &[u8]) -> Result<Self, Error> {
        let mut label: [u8; LABEL_SIZE] = *image.first_chunk().ok_or(Error::Uninitialised)?;
        match code::open(&mut label, Check::Trailer(LABEL_SEED)) {
            None | Some((FORMATTING, _)) => Err(Error::Uninitialised),
            Some((VERSION, _)) => {
                let page_size = u32::from(label[0]) + 1;
                let size = page_size * u32::from(code::word(&label, 1));
                let layout = Self::new(EepromGeometry { size, page_size }, label[1]);
                layout.or(Err(crate::Error::WrongFormat.into()))
            }
            Some(_) => Err(crate::Error::WrongFormat.into()),
        }
    }

    /// The region that the store fills. Its page size is the size of a block.
    pub fn geometry(&self) -> EepromGeometry {
        EepromGeometry {
            size: self.pages() * self.page_size,
            page_size: self.page_size,
        }
    }

    /// Write buffers, which is also the most writes in a transaction.
    pub fn buffers(&self) -> u8 {
        self.buffers.get() as u8
    }

    /// Blocks, which are numbered from 0.
    pub fn block_count(&self) -> u32 {
        self.blocks
    }

    pub(super) fn pages(&self) -> u32 {
        self.signature >> 16
    }

    pub(super) fn home_page(&self, block: u32) -> u32 {
        LABEL_PAGE + 1 + block
    }

    pub(super) fn check_page(&self, block: u32) -> u32 {
        self.home_page(self.blocks) + block / self.group_size
    }

    /// The place of a block's word in its check page.
    pub(super) fn check_index(&self, block: u32) -> u32 {
        block % self.group_size
    }

    pub(super) fn buffer_page(&self, slot: u32, part: Part) -> u32 {
        self.pages() - PAGES_PER_BUFFER * (self.buffers.get() - slot) + part as u32
    }

    /// The most bytes of a page that are in use.
    pub(super) fn extent(&self, page: u32) -> usize {
        match page.checked_sub(self.buffer_page(0, Part::Header)) {
            Some(in_ring) if in_ring % PAGES_PER_BUFFER == 0 => HEADER_SIZE,
            _ if page == LABEL_PAGE => LABEL_SIZE,
            _ => usize::MAX,
        }
    }

    /// Ties a frame to its page and to this layout, so that it passes nowhere else.
    pub(super) fn seed(&self, page: u32) -> u32 {
        const MIX: u32 = 0x9E37_79B1;
        match page {
            LABEL_PAGE => LABEL_SEED,
            _ => (self.signature.wrapping_mul(MIX) ^ page).wrapping_mul(MIX),
        }
    }
}
