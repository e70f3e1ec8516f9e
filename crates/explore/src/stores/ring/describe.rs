//! Which states of the ring are alike. `docs/ring-format.md` says why that hides nothing.

use nvkeep::Flash;
use nvkeep_sim::SimFlash;

use super::lines::{self, Line, MEMBER, TOMBSTONE};
use super::{HEADER, LINE, LINES};
use crate::key::Key;
use crate::model::{Model, NONE};

const SEQUENCE: u32 = (1 << 22) - 1;

struct View<'a> {
    flash: &'a SimFlash,
    model: &'a Model,
    /// Each line, with its unstable cells reading as zeros.
    lines: Vec<Line>,
    /// The newest sequence number. Others are told by their distance from it.
    newest: u32,
}

/// With `turns`, a ring is like itself turned by some pages. With `holds_st`, pages without a
/// signature may be ST's.
pub fn describe(flash: &SimFlash, model: &Model, key: &mut Key, turns: bool, holds_st: bool) {
    let mut image = flash.image().to_vec();
    for (start, bits) in flash.unstable_bits() {
        image[start..]
            .iter_mut()
            .zip(bits)
            .for_each(|(byte, bits)| *byte &= !bits);
    }
    let lines = image.chunks(LINE).enumerate().map(|(number, bytes)| {
        match flash.is_unreadable(number * LINE..(number + 1) * LINE) {
            true => Line::Damaged,
            false => lines::parse(bytes),
        }
    });
    let mut view = View {
        flash,
        model,
        lines: lines.collect(),
        newest: 0,
    };
    let pages = flash.geometry().page_count as usize;
    let newest = (0..pages)
        .filter_map(|page| Some((view.sequence_of(page)?, page)))
        .max();
    view.newest = newest.map_or(0, |(sequence, _)| sequence);
    let first = newest.filter(|_| turns).map_or(0, |(_, page)| page + 1);
    key.roles(model);
    key.pages(
        flash,
        (0..pages).map(|steps| (first + steps) % pages),
        |key, span| {
            let page = span.start / LINE / LINES;
            let is_signed = [0, 2]
                .iter()
                .any(|copy| view.lines[page * LINES + copy] == Line::Signature);
            let is_unstable = flash
                .unstable()
                .any(|cells| cells.len() == LINE && span.contains(&cells.start));
            if holds_st && !is_signed {
                key.extend(&image[span.clone()]);
                key.push(is_unstable.into());
            } else if view.sequence_of(page).is_some() || is_unstable {
                view.header(page, key);
                view.body(page, key);
            } else {
                // It will be erased unread.
                key.push(
                    u8::from(is_signed)
                        + 2 * u8::from(image[span].iter().all(|&byte| byte == 0xFF)),
                );
            }
        },
    );
}

impl View<'_> {
    fn sequence_of(&self, page: usize) -> Option<u32> {
        let header = &self.lines[page * LINES..][..HEADER];
        let stamp = [header[3], header[1]]
            .into_iter()
            .find_map(|line| match line {
                Line::Valid(_, _, value, _) => Some(value & SEQUENCE),
                _ => None,
            });
        stamp.filter(|_| header.contains(&Line::Signature))
    }

    /// How far back a sequence number lies, as far as that can matter.
    fn age(&self, sequence: u32) -> u8 {
        (self.newest.wrapping_sub(sequence) & SEQUENCE).min(self.lines.len() as u32 / LINES as u32)
            as u8
    }

    fn is_unstable(&self, number: usize) -> bool {
        self.flash
            .unstable()
            .any(|cells| cells == (number * LINE..(number + 1) * LINE))
    }

    fn header(&self, page: usize, key: &mut Key) {
        for number in page * LINES..page * LINES + HEADER {
            match self.lines[number] {
                Line::Signature => key.push(1),
                Line::Valid(_, _, value, _) => {
                    key.extend(&[2, self.age(value & SEQUENCE), (value >> 22) as u8])
                }
                _ => key.push(0),
            }
            key.push(self.is_unstable(number).into());
        }
    }

    /// Lines that can still count are told one by one, each with the kind of the next. Of each run
    /// of dead lines between them only the kinds are told. The reserved lines are told in place.
    fn body(&self, page: usize, key: &mut Key) {
        let (start, reserved) = (page * LINES + HEADER, (page + 1) * LINES - HEADER);
        let used = (start..reserved).rfind(|&number| self.lines[number] != Line::Blank);
        let end = used.map_or(start, |last| last + 1);
        let last_valid =
            (start..end).rfind(|&number| matches!(self.lines[number], Line::Valid(..)));
        key.push((end - start) as u8);
        let (mut dead, mut follows_live) = (0, true);
        for number in (start..end).chain(reserved..reserved + HEADER) {
            let line = self.lines[number];
            let is_unstable = self.is_unstable(number);
            let is_live = is_unstable
                || number >= reserved
                || Some(number) == last_valid && self.is_record(line)
                || self.can_count(line);
            if is_live {
                key.extend(&[0xF0, std::mem::take(&mut dead)]);
                self.line(number, is_unstable, key);
            } else {
                if follows_live {
                    key.push(matches!(line, Line::Valid(.., false)).into());
                }
                dead |= self.kind_of_dead(line);
            }
            follows_live = is_live;
        }
    }

    fn is_record(&self, line: Line) -> bool {
        matches!(line, Line::Valid(0, ..) | Line::Valid(_, MEMBER, ..))
    }

    fn can_count(&self, line: Line) -> bool {
        match line {
            Line::Valid(0, _, value, _) if value >> 30 == 1 => {
                usize::from(self.age(value & SEQUENCE)) * LINES < self.lines.len()
            }
            Line::Valid(0, _, value, _) => self.members_named(value) != 0,
            Line::Valid(address, role, value, _) => self.role(address, role, value) != 0,
            _ => false,
        }
    }

    fn role(&self, address: u16, role: u8, value: u32) -> u8 {
        let token = if role == TOMBSTONE { NONE } else { value };
        self.model.role(usize::from(address) - 1, token)
    }

    /// A bit for each allowed value that lies in a member which the verdict names.
    fn members_named(&self, verdict: u32) -> u8 {
        let (last, span, count) = (
            verdict as usize & 0xFFFF,
            verdict as usize >> 16 & 0x3FFF,
            self.lines.len(),
        );
        let named = (0..=span.min(count)).map(|back| self.lines[(last + count - back) % count]);
        named.fold(0, |bits, line| match line {
            Line::Valid(0, MEMBER, ..) if self.can_count(line) => bits | 0x80,
            Line::Valid(address @ 1.., MEMBER, value, _) if self.can_count(line) => {
                bits | 1 << ((address as u8 * 3 + self.role(address, MEMBER, value)) % 7)
            }
            _ => bits,
        })
    }

    fn kind_of_dead(&self, line: Line) -> u8 {
        match line {
            Line::Blank | Line::Damaged | Line::Signature => 1,
            Line::Valid(address @ 1..=6, ..) => 1 << address,
            Line::Valid(0, _, value, _) if value >> 30 == 1 => 0x80,
            Line::Valid(..) | Line::Filler => 0,
        }
    }

    fn line(&self, number: usize, is_unstable: bool, key: &mut Key) {
        let content = |key: &mut Key, line| match line {
            Line::Valid(0, role, value, _) if value >> 30 == 1 => {
                key.extend(&[4, role, self.age(value & SEQUENCE)])
            }
            Line::Valid(0, _, value, _) => {
                key.extend(&[5, (value >> 30) as u8, self.members_named(value)])
            }
            Line::Valid(address, role, value, is_corrected) => {
                key.extend(&[
                    6 + u8::from(is_corrected),
                    address as u8,
                    role,
                    self.role(address, role, value),
                ]);
            }
            Line::Blank => key.push(0),
            Line::Filler => key.push(1),
            Line::Damaged | Line::Signature => key.push(2),
        };
        match is_unstable {
            true => key.unit(
                self.flash,
                number * LINE..(number + 1) * LINE,
                |key, bytes| content(key, lines::parse(bytes)),
            ),
            false => content(key, self.lines[number]),
        }
    }
}
