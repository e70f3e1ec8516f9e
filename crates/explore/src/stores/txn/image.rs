//! A device of blocks, read by `docs/txn-format.md` alone: what makes two states alike, and which
//! limit a flipped bit meets.

use nvkeep_sim::SimEeprom;

use super::{Blocks, GROUP, PAGE, Page, REPORTED_BLOCK, TORN_AND_FLIPPED, token_of};
use crate::key::Key;
use crate::model::{GARBAGE, Model, REPORTED, Token};

const NO_BLOCK: u16 = 0xFFFF;
const GROUPED: u8 = 0x04;
const COMMITTED: u8 = 0x20;

static CRC16: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_MCRF4XX);
static CRC32: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_JAMCRC);

/// A frame with at most one wrong bit.
#[derive(Clone, Copy)]
struct Frame {
    tag: u8,
    is_exact: bool,
}

pub(super) struct Image<'a> {
    shape: Blocks,
    pub(super) pages: &'a [Page],
}

fn word(page: &Page, index: usize) -> u16 {
    u16::from_le_bytes([page[2 * index], page[2 * index + 1]])
}

fn with_start(page: &Page, start: &[u8]) -> Page {
    std::array::from_fn(|at| *start.get(at).unwrap_or(&page[at]))
}

impl<'a> Image<'a> {
    pub(super) fn new(shape: Blocks, eeprom: &'a SimEeprom) -> Self {
        let pages = eeprom.image().as_chunks().0;
        Self { shape, pages }
    }

    fn signature(&self) -> [u8; 4] {
        let (buffers, pages) = (self.shape.buffers as u8, self.pages.len() as u8);
        [PAGE as u8 - 1, buffers, pages, 0]
    }

    /// What `bytes` would be in page `number`.
    fn frame_of(&self, number: usize, bytes: &Page) -> Option<Frame> {
        const MIX: u32 = 0x9E37_79B1;
        let place = u32::from_le_bytes(self.signature()).wrapping_mul(MIX) ^ number as u32;
        let (seed, frame) = match number {
            0 => (u32::from_le_bytes(*b"nvkT"), &bytes[..8]),
            _ => (place.wrapping_mul(MIX), &bytes[..]),
        };
        let (body, trailer) = frame.split_last_chunk()?;
        let mut digest = CRC32.digest_with_initial(seed.reverse_bits());
        digest.update(body);
        let syndrome = digest.finalize() ^ u32::from_le_bytes(*trailer);
        let next = |&error: &u32| Some(error >> 1 ^ ((error & 1) * 0xEDB8_8320));
        let one_bit = std::iter::successors(Some(1 << 31), next).take(frame.len() * 8);
        [0].into_iter().chain(one_bit).find_map(|error| {
            let tag = (syndrome ^ error).wrapping_mul(0x0E89_620B);
            (tag < 64).then_some(Frame {
                tag: tag as u8,
                is_exact: error == 0,
            })
        })
    }

    fn frame(&self, number: usize) -> Option<Frame> {
        self.frame_of(number, &self.pages[number])
    }

    pub(super) fn describe(&self, model: &Model, key: &mut Key) {
        let shape = self.shape;
        let label = self.frame(0);
        let completed = self.frame_of(0, &with_start(&self.pages[0], &self.signature()));
        for frame in [label, completed] {
            key.push(frame.map_or(0, |frame| 1 + 2 * frame.tag + u8::from(frame.is_exact)));
        }
        if label.is_some_and(|frame| frame.tag == 0 && frame.is_exact) {
            // A format writes every page again without reading it.
            return key.push(
                self.pages[1..]
                    .iter()
                    .all(|page| *page == [0xFF; PAGE])
                    .into(),
            );
        }
        for block in 0..shape.blocks {
            let (home, checks) = (&self.pages[1 + block], shape.check_page(block));
            key.push(model.role(block, token_of(home)));
            key.push(self.frame(checks).map_or(0, |frame| {
                let agrees = word(&self.pages[checks], block % GROUP) == CRC16.checksum(home);
                1 + u8::from(agrees) + 2 * u8::from(frame.is_exact)
            }));
        }
        let (front, lap) = self.front();
        key.push(front as u8);
        for slot in 0..shape.buffers {
            self.describe_buffer(slot, (front, lap), model, key);
        }
        self.describe_saved_checks(front, key);
    }

    /// The buffer after the newest seal, and the lap in which it is next written.
    fn front(&self) -> (usize, u8) {
        let seal = |slot| Some((slot, self.frame(self.shape.header_page(slot) + 2)?.tag & 3));
        let seals: Vec<_> = (0..self.shape.buffers).filter_map(seal).collect();
        match seals.iter().rfind(|seal| seal.1 == seals[0].1) {
            Some(&(slot, lap)) if slot + 1 < self.shape.buffers => (slot + 1, lap),
            Some(&(_, lap)) => (0, lap + 1),
            None => (0, 0),
        }
    }

    fn describe_buffer(&self, slot: usize, front: (usize, u8), model: &Model, key: &mut Key) {
        let first = self.shape.header_page(slot);
        let (header, data) = (&self.pages[first], &self.pages[first + 1]);
        let is_sealed = slot != front.0 && self.frame(first + 2).is_some_and(|seal| seal.is_exact);
        let describe = |key: &mut Key, frame: Frame, block: u16| {
            let laps = frame.tag.wrapping_sub(front.1) & 3;
            let flags = match (slot == front.0 && laps != 0, is_sealed) {
                // The record before the oldest is gone.
                (true, _) => COMMITTED,
                (_, true) => !3 & !GROUPED,
                _ => !3,
            };
            key.extend(&[frame.tag & flags | laps, frame.is_exact.into(), block as u8]);
        };
        // A torn frame is described by what it would be if a later tear gave it a block number.
        for number in [first, first + 2] {
            let page = &self.pages[number];
            let blocks = (0..self.shape.blocks as u16).chain([NO_BLOCK]);
            let found = [word(page, 0)].into_iter().chain(blocks).find_map(|block| {
                let frame = self.frame_of(number, &with_start(page, &block.to_le_bytes()));
                Some((frame?, block))
            });
            key.push(found.map_or(0, |(_, block)| 1 + u8::from(block == word(page, 0))));
            if let Some((frame, block)) = found {
                describe(key, frame, block);
                key.push(model.role(block.into(), token_of(data)));
                let checks = (word(header, 1), &header[4..8]);
                let fits = checks
                    == (
                        CRC16.checksum(data),
                        &CRC32.checksum(data).to_le_bytes()[..],
                    );
                key.push((number == first && block != NO_BLOCK && fits).into());
            }
        }
    }

    /// The newest seal's copy of a check page has its word 0 in the place of the leaving block's.
    fn describe_saved_checks(&self, front: usize, key: &mut Key) {
        let shape = self.shape;
        let seal = shape.header_page((front + shape.buffers - 1) % shape.buffers) + 2;
        let leaving = word(&self.pages[shape.header_page(front)], 0) as usize;
        let is_old = self
            .frame(shape.header_page(front))
            .is_some_and(|header| header.tag & 3 != self.front().1 & 3);
        let group = (0..shape.blocks).filter(|block| is_old && block / GROUP == leaving / GROUP);
        for block in group.filter(|&block| block != leaving) {
            let index = if block % GROUP == 0 { leaving } else { block } % GROUP;
            key.push(
                (word(&self.pages[seal], index) == CRC16.checksum(&self.pages[1 + block])).into(),
            );
        }
    }

    /// Why `item` may show `token` after a bit of page `number` has flipped.
    pub(super) fn limit(&self, number: usize, item: usize, token: Token) -> Option<&'static str> {
        let is_torn = |number| !self.frame(number).is_some_and(|frame| frame.is_exact);
        let is_short = self.frame(number).is_some() && is_torn(number);
        let Some(in_ring) = number.checked_sub(self.shape.header_page(0)) else {
            return (number == 0 && is_short).then_some(TORN_AND_FLIPPED);
        };
        let header = number - in_ring % 3;
        let names_item = usize::from(word(&self.pages[header + 2], 0)) == item;
        let is_half_moved = self.frame(self.shape.check_page(item)).is_none()
            && token_of(&self.pages[1 + item]) == GARBAGE;
        match in_ring % 3 {
            1 if token == REPORTED && names_item && is_torn(header) => Some(REPORTED_BLOCK),
            2 if is_short && (token != GARBAGE || is_half_moved) => Some(TORN_AND_FLIPPED),
            _ => None,
        }
    }
}
