//! Which element of an address counts. Nothing here writes to flash.

use core::ops::Range;
use core::slice;

use super::format::{self, Kind, Role};
use super::log::Position;
use super::{Phase, Ring};
use crate::Flash;
use crate::ee::index::{FREE, LOST, MAX_PROBES, home_of};
use crate::ee::windows::Windows;

/// How to search mapped flash.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Search {
    /// Trusts the addresses, as long as none has been seen with a wrong bit.
    Quick,
    /// For a step that would make a wrong answer last.
    Thorough,
}

/// The answer to the last question about a member. The members before it in its update share it,
/// and if it is committed, so do those after it. That keeps a pass from the newest line, or a read
/// of a struct, from reading an update again for each.
#[derive(Default)]
pub(super) struct Fate {
    member: Position,
    committed: Range<Position>,
}

impl Fate {
    /// A new line can decide a member, but takes no commit back.
    pub(super) fn forget_member(&mut self) {
        self.member = 0;
    }
}

/// An address's place in the index.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    number: usize,
    /// Its line, which is loaded, and what that holds.
    pub entry: Option<(Position, Kind)>,
}

impl<F: Flash> Ring<'_, F> {
    /// Finds the slot that belongs to `address`, or the free one that would.
    pub(super) fn probe(&mut self, address: u16) -> Option<Slot> {
        for probe in 0..MAX_PROBES {
            let number = home_of(address)
                .wrapping_add(probe)
                .checked_rem(self.index.len())?;
            let at = match *self.index.get(number)? {
                LOST => break,
                FREE => {
                    return Some(Slot {
                        number,
                        entry: None,
                    });
                }
                line => self.position_of(line.into()),
            };
            let kind = self.load_corrected(at);
            if self.lines.line.address() == address {
                return Some(Slot {
                    number,
                    entry: Some((at, kind)),
                });
            }
            if kind != Kind::Valid {
                *self.index.get_mut(number)? = LOST;
                break;
            }
        }
        None
    }

    /// Makes line `at` the entry of `address`, if that has a slot.
    pub(super) fn remember(&mut self, address: u16, at: Position) {
        self.is_scattered |= usize::from(address) > self.index.len();
        let number = match self.is_scattered {
            true => self.probe(address).map_or(usize::MAX, |slot| slot.number),
            false => home_of(address),
        };
        let line = self.line_at(at) as u16;
        if let Some(entry) = self.index.get_mut(number) {
            *entry = line;
        }
    }

    /// The usual read, in few instructions: mapped flash, 8-byte lines, and a sound element in the
    /// address's own slot.
    #[inline(always)]
    pub(super) fn value_in_own_slot(&self, address: u16) -> Option<u32> {
        let line = *self.index.get(home_of(address))?;
        let words = self.lines.flash.medium.0.mapped()?.as_chunks().0;
        let [first, value] = words.as_chunks().0.get(usize::from(line))?;
        let is_usual = self.lines.stride == 8 && line > FREE && self.phase != Phase::Unknown;
        (is_usual
            && format::is_value_of(address, u32::from_le_bytes(*first), slice::from_ref(value)))
        .then(|| u32::from_le_bytes(*value))
    }

    /// Leaves the element loaded.
    #[inline(always)]
    pub(super) fn has_value(&mut self, address: u16, search: Search) -> bool {
        self.newest(address, search).is_some() && self.loaded_role() != Role::Tombstone
    }

    /// Finds the newest element of `address` that counts, which may be a tombstone, and leaves it
    /// loaded.
    pub(super) fn newest(&mut self, address: u16, search: Search) -> Option<Position> {
        let end = match self.probe(address) {
            None => self.head,
            Some(slot) => match slot.entry? {
                // The index holds no member that does not count.
                (at, Kind::Valid) => return Some(at),
                (at, _) => at,
            },
        };
        self.search(address, end, search)
    }

    #[inline(never)]
    fn search(&mut self, address: u16, mut at: Position, search: Search) -> Option<Position> {
        loop {
            at = self.skip_others(address, at, search).checked_sub(1)?;
            self.load(at);
            if is_near(self.lines.line.address(), address)
                && self.load_element(at) == Kind::Valid
                && self.lines.line.address() == address
                && self.loaded_counts(at)
            {
                return Some(at);
            }
        }
    }

    /// Lowers `end` past lines that cannot be of `address`, where the flash is mapped.
    fn skip_others(&self, address: u16, end: Position, search: Search) -> Position {
        let address_in = |bytes: &[u8; 8]| u16::from_le_bytes([bytes[0], bytes[1]]);
        // A fixed stride makes the tightest loop. In wider lines it stops at some false matches.
        let all = self.mapped_before(end).as_chunks().0;
        let mut rest = all;
        while search == Search::Quick
            && !self.has_corrected
            && let [before @ .., a, b, c, d, e, f, g, h] = rest
            && address_in(h) != address
            && address_in(g) != address
            && address_in(f) != address
            && address_in(e) != address
            && address_in(d) != address
            && address_in(c) != address
            && address_in(b) != address
            && address_in(a) != address
        {
            rest = before;
        }
        while let [before @ .., last] = rest
            && !is_near(address_in(last), address)
        {
            rest = before;
        }
        let skipped = (all.len() - rest.len()) as u32 * 8;
        end - skipped.checked_div(self.lines.stride.into()).unwrap_or(0)
    }

    /// The bytes of the log before `end`, back to its start or to where it wraps. Empty unless the
    /// flash is mapped.
    pub(super) fn mapped_before(&self, end: Position) -> &[u8] {
        let last = self.line_at(end.saturating_sub(1)) + 1;
        let span =
            self.lines.offset(last.saturating_sub(end)) as usize..self.lines.offset(last) as usize;
        let mapped = self.lines.flash.medium.0.mapped();
        mapped
            .and_then(|mapped| mapped.get(span))
            .unwrap_or_default()
    }

    /// Whether line `at` is valid and not an undecided member. Leaves it loaded if so.
    pub(super) fn counts(&mut self, at: Position) -> bool {
        self.load_element(at) == Kind::Valid && self.loaded_counts(at)
    }

    fn loaded_counts(&mut self, at: Position) -> bool {
        self.loaded_role() != Role::Member
            || self.fate.committed.contains(&at)
            || (self.is_committed(at) && self.load_corrected(at) == Kind::Valid)
    }

    /// Reads on from a member to the last of the verdicts that follow its update.
    fn is_committed(&mut self, member: Position) -> bool {
        let (mut committed, mut is_in_verdicts) = (0..0, false);
        for at in member + 1..self.head {
            if at == self.fate.member && !is_in_verdicts {
                committed = self.fate.committed.clone();
                break;
            }
            if self.load_element(at) != Kind::Valid {
                continue;
            }
            let record = self.loaded_record();
            if record.is_verdict() {
                is_in_verdicts = true;
                // If the update's pages have been dropped, its last line seems to lie ahead.
                let last = self.position_of(record.last_member());
                if !record.commits() && committed.contains(&last) {
                    committed = 0..0;
                } else if record.commits() && committed.is_empty() && last < at {
                    committed = last.saturating_sub(record.span())..last + 1;
                }
            } else if is_in_verdicts || self.loaded_role() != Role::Member {
                break;
            }
        }
        self.fate = Fate { member, committed };
        self.fate.committed.contains(&member)
    }

    /// Whether the element in line `at` is sure to stay, and to stay the newest. A cut write can
    /// read as damaged or blank, or lie under a cut filler, and show later. So no such line may
    /// come after it.
    #[inline(always)]
    pub(super) fn stays_newest(&mut self, at: Position) -> bool {
        while self.sound_from > at + 1 {
            let line = self.sound_from - 1;
            match self.load_element(line) {
                Kind::Valid => {}
                Kind::Filler if self.is_gap(line) || self.is_firm(line) => {}
                _ => return false,
            }
            self.sound_from = line;
        }
        self.is_firm(at)
    }

    /// Counts the variables that have a value. This reads the whole log.
    pub(super) fn count_live(&mut self) -> u32 {
        let mut live = 0;
        Windows::each(|windows| {
            for at in (0..self.head).rev() {
                if self.counts(at) && windows.is_new(self.lines.line.address()) {
                    live += u32::from(self.loaded_role() != Role::Tombstone);
                }
            }
        });
        self.most_live = live;
        live
    }
}

/// Whether two addresses differ in one bit at most.
#[inline(always)]
fn is_near(one: u16, other: u16) -> bool {
    let difference = u32::from(one ^ other);
    difference & difference.wrapping_sub(1) == 0
}
