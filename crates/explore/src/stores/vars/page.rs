//! A page of the two-page variables as the search sees it, apart from the store's own reader.

use nvkeep::vars::UNSET;
use nvkeep_sim::SimFlash;

use crate::key::Key;
use crate::model::{GARBAGE, ITEMS, Model, NONE, Token};

pub const PAGE: usize = 64;
pub const LOG: usize = PAGE / 2;
pub const SLOTS: usize = LOG / 4;
pub const VARIABLES: usize = 2;
const EVEN_MARKER: u16 = 0x37C8;
pub const FENCE: u32 = 0xFFFF_3FFF;

/// No tear turns one value into another: the top four bits count the zeros of the rest.
pub fn value_of(token: Token) -> u16 {
    assert!(token < 1 << 12);
    (token | (12 - token.count_ones()) << 12) as u16
}

pub fn token_of(value: u16) -> Token {
    match Token::from(value & 0x0FFF) {
        _ if value == UNSET => NONE,
        token if value_of(token) == value => token,
        _ => GARBAGE,
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Blank,
    Change(usize, Token),
    Fence,
    OneZero,
    FewZeros,
    /// A cut change with a whole fence.
    Fenced,
    Garbled,
    Unreadable,
}

pub fn word(bytes: &[u8]) -> u32 {
    u32::from_le_bytes(bytes[..4].try_into().expect("four bytes"))
}

impl Slot {
    pub fn of(word: u32) -> Self {
        let (item, zeros) = (word as usize & 0x1FF, (word | 0xFE00).count_zeros());
        match word.count_zeros() {
            0 => Self::Blank,
            1 => Self::OneZero,
            _ if word == FENCE => Self::Fence,
            2..=4 => Self::FewZeros,
            _ if word & !FENCE != 0 || word >> 9 & 31 < zeros => Self::Garbled,
            _ if word >> 9 & 31 > zeros => Self::Fenced,
            _ if !(1..=VARIABLES).contains(&item) => Self::Garbled,
            _ => Self::Change(item - 1, token_of((word >> 16) as u16)),
        }
    }

    pub fn at(flash: &SimFlash, at: usize) -> Self {
        match flash.is_unreadable(at..at + 4) {
            true => Self::Unreadable,
            false => Self::of(word(&flash.image()[at..])),
        }
    }

    fn describe(self, model: &Model, key: &mut Key) {
        key.push(match self {
            Self::Change(item, token) => 16 + 64 * item as u8 + model.role(item, token),
            Self::Blank => 0,
            Self::Fence => 1,
            Self::OneZero => 2,
            Self::FewZeros => 3,
            Self::Fenced => 4,
            Self::Garbled => 5,
            Self::Unreadable => 6,
        });
    }
}

pub struct Page<'a> {
    pub flash: &'a SimFlash,
    pub start: usize,
}

impl Page<'_> {
    pub fn offset(&self, slot: usize) -> usize {
        self.start + LOG + 4 * slot
    }

    fn slot(&self, slot: usize) -> Slot {
        Slot::at(self.flash, self.offset(slot))
    }

    fn is_stable(&self, at: usize) -> bool {
        let mut groups = self.flash.unstable();
        !groups.any(|span| span.contains(&at))
    }

    pub fn used(&self) -> usize {
        let is_used = |&slot: &usize| self.slot(slot) != Slot::Blank;
        (0..SLOTS).rfind(is_used).map_or(0, |last| last + 1)
    }

    pub fn value(&self, item: usize) -> Token {
        let bytes = &self.flash.image()[self.start + 2 + 2 * item..];
        token_of(word(bytes) as u16)
    }

    /// Its marker, if that is whole and firm, and a firm slot commits the page.
    fn firm_marker(&self) -> Option<u16> {
        let marker = word(&self.flash.image()[self.start..]) as u16;
        let is_whole = |slot| matches!(self.slot(slot), Slot::Change(..) | Slot::Fence);
        let is_firm = self.is_stable(self.start)
            && Slot::at(self.flash, self.start) != Slot::Unreadable
            && (self.slot(0) != Slot::Blank || (0..SLOTS).any(is_whole));
        (is_firm && [EVEN_MARKER, !EVEN_MARKER].contains(&marker)).then_some(marker)
    }

    /// Whether the other page is the newer for good.
    pub fn is_superseded(&self) -> bool {
        let other = Page {
            start: self.start ^ PAGE,
            ..*self
        };
        let Some(marker) = other.firm_marker() else {
            return false;
        };
        let older = if self.start == 0 { !marker } else { marker };
        let first_word = word(&self.flash.image()[self.start..]) as u16;
        let mut weak = self.flash.unstable_bits();
        let weak = weak.find(|&(start, _)| start == self.start);
        // It must be too far from the newer marker, even once an erase has set more bits.
        let zeros = !first_word | weak.map_or(0, |(_, bits)| word(bits) as u16);
        (older & !zeros).count_ones() > 1
    }

    pub fn describe_marker(&self, key: &mut Key, mut value: impl FnMut(Token) -> u8) {
        key.unit(self.flash, self.start..self.start + 4, |key, bytes| {
            let word = word(bytes);
            let distance = (word as u16 ^ EVEN_MARKER).count_ones() as u8;
            key.push(match distance {
                0 | 1 | 15 | 16 => distance,
                _ => 2 + u8::from(word == u32::MAX),
            });
            key.push(value(token_of((word >> 16) as u16)));
        });
    }

    /// What the table and the first `slots` slots give.
    fn sum_up(&self, slots: usize) -> Summary {
        let mut sum = Summary::default();
        let mut previous = Slot::Blank;
        for slot in (0..slots).map(|slot| self.slot(slot)) {
            if let Slot::Change(item, token) = slot {
                if let Slot::Change(item, _) = previous {
                    sum.doubts[item] = false;
                }
                (sum.changes[item], sum.doubts[item]) = (Some(token), slot != previous);
            }
            sum.is_damaged |= !matches!(slot, Slot::Blank | Slot::Change(..) | Slot::Fence);
            sum.balance += match slot {
                Slot::Fenced | Slot::Unreadable => 0,
                Slot::Garbled => -1,
                _ => 1,
            };
            previous = slot;
        }
        sum
    }

    /// For a page without unstable cells, whose values are fixed.
    pub fn describe_stable(&self, model: &Model, key: &mut Key) {
        let used = self.used();
        let sum = self.sum_up(used);
        let mut values = [NONE; ITEMS];
        for (item, change) in sum.changes.iter().enumerate() {
            values[item] = change.unwrap_or(self.value(item));
        }
        let role = model
            .allowed()
            .iter()
            .position(|&allowed| allowed == values);
        self.describe_marker(key, |_| role.map_or(0, |role| role as u8 + 1));
        let table = self.start + 2..self.start + LOG;
        key.push(self.flash.is_unreadable(table.clone()).into());
        key.push(
            self.flash.image()[table]
                .iter()
                .all(|&byte| byte == 0xFF)
                .into(),
        );
        key.extend(&[used as u8, sum.balance.min(1) as u8]);
        let is_cut = sum.is_damaged || used == 0 || self.slot(used - 1) == Slot::Fence;
        if !is_cut {
            key.extend(&sum.doubts.map(u8::from));
        }
    }

    /// The stable slots before the last used one are summed up, and the others described.
    pub fn describe_unstable(&self, model: &Model, key: &mut Key) {
        let is_stable = |&slot: &usize| self.is_stable(self.offset(slot));
        let summed = (0..self.used().saturating_sub(1))
            .take_while(is_stable)
            .count();
        let sum = self.sum_up(summed);
        let role = |item: usize, in_table| model.role(item, sum.changes[item].unwrap_or(in_table));
        self.describe_marker(key, |token| role(0, token));
        key.unit(self.flash, self.start + 4..self.start + LOG, |key, rest| {
            key.push(role(1, token_of(word(rest) as u16)));
            key.push(rest.iter().all(|&byte| byte == 0xFF).into());
        });
        key.extend(&[
            summed as u8,
            sum.balance.min(1) as u8,
            sum.is_damaged.into(),
        ]);
        key.extend(&sum.doubts.map(u8::from));
        for at in (summed..SLOTS).map(|slot| self.offset(slot)) {
            key.unit(self.flash, at..at + 4, |key, bytes| {
                Slot::of(word(bytes)).describe(model, key)
            });
        }
    }
}

#[derive(Default)]
struct Summary {
    changes: [Option<Token>; VARIABLES],
    doubts: [bool; VARIABLES],
    is_damaged: bool,
    /// Sound slots less garbled ones.
    balance: i8,
}
