//! A page as the search sees it, apart from the store's own reader.

use nvkeep_sim::SimFlash;

use super::starts::{AFTER_THE_EXTREMES, Start};
use crate::key::Key;
use crate::model::{GARBAGE, Model, Token};

pub const PAGE: usize = 44;
/// The first can tear into either of the others. The last is outside the table.
pub const ADDRESSES: [u16; 3] = [0x0001, 0x0101, 0x8001];
pub const TABLE: &[u16] = &[ADDRESSES[0], ADDRESSES[1]];

const COMMITTED: [u8; 8] = [0xEE, 0xEE, 0xFF, 0x00, 0x00, 0x00, 0xFF, 0xFF];
const MARKED: [u8; 4] = [0x00, 0x00, 0xFF, 0x00];

/// No tear turns one value into another: the top four bits count the zeros of the rest.
pub fn value_of(start: Start, token: Token) -> u16 {
    assert!(token < 1 << 12);
    match AFTER_THE_EXTREMES.wrapping_sub(token) {
        2 if start == Start::Extremes => 0xFFFF,
        1 if start == Start::Extremes => 0,
        _ => (token | (12 - token.count_ones()) << 12) as u16,
    }
}

pub fn token_of(start: Start, value: u16) -> Token {
    let tokens = [
        Token::from(value & 0x0FFF),
        AFTER_THE_EXTREMES - 2,
        AFTER_THE_EXTREMES - 1,
    ];
    let token = tokens
        .into_iter()
        .find(|&token| value_of(start, token) == value);
    token.unwrap_or(GARBAGE)
}

pub fn address_at(flash: &SimFlash, at: usize) -> Option<u16> {
    let bytes = flash.image().get(at + 2..at + 4)?;
    Some(u16::from_le_bytes([bytes[0], bytes[1]]))
}

pub struct Page<'a> {
    pub flash: &'a SimFlash,
    pub start: usize,
}

impl Page<'_> {
    fn bytes(&self) -> &[u8] {
        &self.flash.image()[self.start..][..PAGE]
    }

    /// Whether the other page outranks this one, now and however its erase is cut.
    fn is_doomed(&self) -> bool {
        let other = Page {
            flash: self.flash,
            start: PAGE - self.start,
        };
        let is_ours = self.bytes()[2] == 0xFF && self.bytes()[3] != 0xFF;
        let is_stable = !self
            .flash
            .unstable()
            .any(|span| span.start / PAGE == self.start / PAGE);
        other.bytes().starts_with(&COMMITTED)
            || (other.bytes().starts_with(&MARKED) && !is_ours && is_stable)
    }

    fn half_word(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.bytes()[at], self.bytes()[at + 1]])
    }

    /// Whether a stable slot of our own page can no longer matter, but for the room that it takes:
    /// a stale record that a whole later one replaces, or its note.
    fn is_dead(&self, at: usize, start: Start, model: &Model) -> bool {
        let is_whole = |at: usize| {
            let note = (self.half_word(at - 2) == 0xFFFF).then(|| named_by(self.half_word(at - 4)));
            note.is_none_or(|named| named == self.half_word(at + 2) || named == 0xFFFE)
        };
        let is_stale = |at: usize| {
            let (token, address) = (token_of(start, self.half_word(at)), self.half_word(at + 2));
            let mut later = (at + 4..PAGE).step_by(4);
            let item = TABLE.iter().position(|&entry| entry == address);
            item.is_some_and(|item| model.role(item, token) == 0)
                && is_whole(at)
                && later.any(|later| self.half_word(later + 2) == address && is_whole(later))
        };
        let is_note =
            named_by(self.half_word(at)) == ADDRESSES[0] && self.half_word(at + 2) == 0xFFFF;
        is_stale(at) || (is_note && at + 4 < PAGE && is_stale(at + 4))
    }

    pub fn describe(&self, start: Start, model: &Model, key: &mut Key) {
        let is_doomed = self.is_doomed();
        let is_plain =
            self.flash.unstable().next().is_none() && self.bytes()[2..8] == COMMITTED[2..];
        let is_sealed = self.half_word(PAGE - 4) != 0xFFFF;
        key.push(is_doomed.into());
        for at in (0..if is_doomed { 4 } else { PAGE }).step_by(2) {
            let is_blank = self.bytes()[at & !3..][..4] == [0xFF; 4];
            if is_plain && at >= 8 && (is_blank && is_sealed || self.is_dead(at & !3, start, model))
            {
                continue;
            }
            key.unit(
                self.flash,
                self.start + at..self.start + at + 2,
                |key, bytes| {
                    let half_word = u16::from_le_bytes([bytes[0], bytes[1]]);
                    let token = token_of(start, half_word);
                    if at < 4 || at % 4 == 2 || matches!(half_word, 0 | 0xFFFF) {
                        key.extend(&[0, bytes[0], bytes[1]]);
                    } else if token != GARBAGE {
                        key.extend(&[
                            1,
                            model.role(0, token),
                            model.role(1, token),
                            model.role(2, token),
                        ]);
                    } else {
                        // A note, or else a torn value that no address will follow.
                        let item = ADDRESSES
                            .iter()
                            .position(|&address| address == named_by(half_word));
                        key.extend(&[2, item.unwrap_or(ADDRESSES.len()) as u8]);
                    }
                },
            );
        }
        if is_doomed {
            let first = [self.half_word(4), self.half_word(6)];
            key.extend(&[(first == [0, 0xFFFF]).into(), (first == [0xFFFF; 2]).into()]);
            key.push(self.bytes().iter().all(|&byte| byte == 0xFF).into());
        }
        key.push(u8::MAX);
    }
}

fn named_by(note: u16) -> u16 {
    (!note).rotate_right(9).wrapping_sub(1)
}
