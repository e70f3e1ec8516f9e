//! The bytes of a slot, and which slots are alike.

use super::*;

impl Asf {
    /// Generations count from the first that each group shows.
    pub(super) fn describe_slot(
        &self,
        slot: Slot,
        is_head: bool,
        model: &Model,
        generations: &mut [Option<u8>],
        key: &mut Key,
    ) {
        let (number, token) = (slot.0[0], token_of(&slot.0[4..]));
        let is_page = usize::from(number) < self.pages();
        if slot.is_valid() {
            let (note, generation) = (slot.note(), slot.note().saturating_sub(64) % 32);
            let first = generations[slot.page() / self.per_row].get_or_insert(generation);
            let age = (generation + GENERATIONS - *first) % GENERATIONS;
            let is_due = self.start == Start::Rotation && generation == GENERATIONS - 1;
            let kind = note.min(64) + u8::from(note >= 96);
            return key.extend(&[
                2,
                number,
                model.role(slot.page(), token),
                kind,
                age,
                is_due.into(),
            ]);
        }
        // Bit 7 tells a torn second copy. ASF's rules pass over a slot without a number.
        let number = if is_page || (number == 0xFF && self.start != Start::Ours) {
            number
        } else {
            number & 0x80 | 0x7E
        };
        key.extend(&[3, number]);
        if is_page || self.start != Start::Ours {
            let kind = match slot.tag() {
                0 => u8::from(slot.0[4] == 0),
                0xFFFF => 2,
                _ => 3,
            };
            key.extend(&[
                kind,
                model.role(slot.page(), token),
                u8::from(token == NONE),
            ]);
        }
        key.push(u8::from(is_head && slot.count_error() < 2));
    }
}

/// By its wrong bits, in the magic and in all.
pub(super) fn describe_master(bytes: &[u8], key: &mut Key) {
    let wrong = |len| {
        let pairs = bytes.iter().zip(&MASTER[..len]);
        pairs.map(|(a, b)| (a ^ b).count_ones()).sum::<u32>().min(2) as u8
    };
    key.extend(&[1, wrong(16), wrong(MASTER.len())]);
}

pub(super) fn data_of(token: Token) -> [u8; PAGE_SIZE] {
    let mut data = [0xFF; PAGE_SIZE];
    if token != NONE {
        data.fill(0x5A);
        data[1..5].copy_from_slice(&token.to_le_bytes());
        data[5..9].copy_from_slice(&(!token).to_le_bytes());
    }
    data
}

pub(super) fn token_of(data: &[u8]) -> Token {
    let token = Token::from_le_bytes([data[1], data[2], data[3], data[4]]);
    let mut tokens = [token, NONE].into_iter();
    tokens
        .find(|&token| data == data_of(token))
        .unwrap_or(GARBAGE)
}

pub(super) fn zeros_in(bytes: &[u8]) -> u32 {
    bytes.iter().map(|byte| byte.count_zeros()).sum()
}

/// A slot as the format page describes it.
pub(super) struct Slot<'a>(pub &'a [u8]);

impl Slot<'_> {
    pub(super) fn tag(&self) -> u16 {
        u16::from_le_bytes([self.0[2], self.0[3]])
    }

    pub(super) fn note(&self) -> u8 {
        self.0[3] >> 1
    }

    pub(super) fn count_error(&self) -> u32 {
        let zeros = zeros_in(&self.0[4..]) + zeros_in(&[self.0[0], self.0[1], self.note() | 0x80]);
        zeros.abs_diff(u32::from(self.tag() & 0x1FF))
    }

    pub(super) fn is_valid(&self) -> bool {
        let sum = self.0[4..]
            .iter()
            .fold(0, |sum, byte| byte.wrapping_add(sum));
        [sum, !sum].contains(&self.0[1]) && self.count_error() == 0
    }

    pub(super) fn page(&self) -> usize {
        usize::from(self.0[0] & 0x7F)
    }
}
