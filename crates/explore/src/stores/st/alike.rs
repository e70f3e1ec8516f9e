//! Which states of ST's layout are searched as one. `docs/ee-format.md` says why that is safe.

use std::mem::replace;
use std::ops::Range;

use nvkeep_sim::SimFlash;

use super::{LINE, St};
use crate::key::Key;
use crate::model::Model;
use crate::stores::settings::VARIABLES;

static CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_CMS);

const MOST_LINES: usize = 33;
const HEADER_LINES: usize = 4;
const START_NOTE: u8 = 0xC1;
/// Stands for several lines, with flags for what still shows of them.
const SUMMARY: u8 = 0x80;

pub(super) fn checksum(line: &[u8]) -> [u8; 2] {
    let message = [line[7], line[6], line[5], line[4], line[1], line[0]];
    CRC.checksum(&message).to_le_bytes()
}

/// What the store can tell of a line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Blank,
    Filler,
    Damaged,
    /// Its note and its generation.
    Record(u8, u8),
    /// Its item and its value.
    Element(usize, u32),
    /// For each word, 0 if it is blank, 2 if it is a mark's, or else 1.
    Mark(u8, u8),
}

impl Content {
    const WHOLE_MARK: Self = Self::Mark(2, 2);

    pub(super) fn of(line: &[u8], is_header: bool) -> Self {
        let word = |at: usize| u32::from_le_bytes([0, 1, 2, 3].map(|byte| line[at + byte]));
        let class = |word| u8::from(word != u32::MAX) + u8::from(word == 0xAAAA_AAAA);
        let (first, value) = (word(0), word(4));
        let address = usize::from(first as u16);
        match (first, value) {
            (u32::MAX, u32::MAX) => Self::Blank,
            _ if is_header => Self::Mark(class(first), class(value)),
            (0 | 0xAAAA_AAAA, _) => Self::Filler,
            _ if address > VARIABLES || line[2..4] != checksum(line) => Self::Damaged,
            _ if address == 0 => Self::Record(line[4], line[5]),
            _ => Self::Element(address - 1, value),
        }
    }

    fn is_valid(self) -> bool {
        matches!(self, Self::Record(..) | Self::Element(..))
    }
}

pub(super) fn describe(st: &St, flash: &SimFlash, model: &Model, key: &mut Key) {
    let mut region = Region::new(st, flash, model);
    let size = st.pages / 2 * st.lines;
    let mut halves = [0..size, size..2 * size];
    // Only without a start record can it matter which half is the first.
    let lead = match [0, size].map(|start| region.generation(start)) {
        [Some(first), Some(second)] => second.wrapping_sub(first) as i8,
        [first, second] => i8::from(second.is_some()) - i8::from(first.is_some()),
    };
    if lead > 0 {
        halves.reverse();
    }
    let [newer, older] = halves;
    region.describe(newer.clone(), key);
    // Unstable cells read as ones here, so a whole mark is a stable one.
    let is_committed = |page: usize| region.contents[page + 1] == Content::WHOLE_MARK;
    match lead != 0 && newer.step_by(st.lines).any(is_committed) {
        true => region.outline(older, key),
        false => region.describe(older, key),
    }
}

/// Lines are numbered from the start of the region.
struct Region<'a> {
    page_lines: usize,
    flash: &'a SimFlash,
    model: &'a Model,
    contents: [Content; MOST_LINES],
    /// A bit for each line with unstable cells.
    weak: u64,
    /// Generations count from the first that is described.
    first_generation: Option<u8>,
}

impl<'a> Region<'a> {
    fn new(st: &St, flash: &'a SimFlash, model: &'a Model) -> Self {
        let mut contents = [Content::Blank; MOST_LINES];
        for (at, line) in flash.image().chunks(LINE).enumerate() {
            let is_unreadable = flash.is_unreadable(at * LINE..(at + 1) * LINE);
            let line = if is_unreadable { &[0x55; LINE] } else { line };
            contents[at] = Content::of(line, at % st.lines < HEADER_LINES);
        }
        let bits = |span: Range<usize>| (1 << (span.end / LINE)) - (1 << (span.start / LINE));
        Self {
            page_lines: st.lines,
            flash,
            model,
            contents,
            weak: flash
                .unstable()
                .map(bits)
                .fold(0, |all, bits: u64| all | bits),
            first_generation: None,
        }
    }

    /// Every line of a half, but dead ones in a row as one. Of those it keeps what decides whether
    /// a write may be skipped, and whether the log's last line is zeroed.
    fn describe(&mut self, half: Range<usize>, key: &mut Key) {
        let dead = self.dead_lines(half.clone());
        let (mut has_element, mut follows_element, mut is_in_run) = (false, false, false);
        let mut follows_invalid = false;
        for at in half {
            let content = self.contents[at];
            if dead >> at & 1 == 0 {
                self.describe_line(at, key);
                if !self.is_header(at) {
                    follows_element = matches!(content, Content::Element(..)) || self.is_weak(at);
                    follows_invalid = !content.is_valid();
                }
                (has_element, is_in_run) = (has_element || follows_element, false);
                continue;
            }
            if !replace(&mut is_in_run, true) {
                key.push(SUMMARY | u8::from(content.is_valid() && follows_element));
            }
            follows_element = false;
            let run = key.0.last_mut().expect("it has been pushed");
            if !content.is_valid() {
                *run |= u8::from(has_element && follows_invalid) << 1;
                if self.is_header(at + 1)
                    || !self.contents[at + 1].is_valid() && dead >> (at + 1) & 1 == 0
                {
                    *run |= 1 << 2 | u8::from(content == Content::Damaged) << 3;
                }
            }
            follows_invalid = !content.is_valid();
        }
    }

    /// For a half that has been replaced: each page's marks, and the kinds of line that it has.
    fn outline(&mut self, half: Range<usize>, key: &mut Key) {
        for page in half.step_by(self.page_lines) {
            (page..page + HEADER_LINES).for_each(|at| self.describe_line(at, key));
            let kinds = (page + HEADER_LINES..page + self.page_lines).map(|at| {
                match self.readings(at).last().unwrap_or(self.contents[at]) {
                    Content::Blank => 0,
                    Content::Record(START_NOTE, _) => 0b0111,
                    Content::Record(..) => 0b1011,
                    content => 1 | u8::from(content.is_valid()) << 1,
                }
            });
            key.push(kinds.fold(SUMMARY, |all, kind| all | kind));
        }
    }

    fn describe_line(&mut self, at: usize, key: &mut Key) {
        if at.is_multiple_of(self.page_lines) {
            key.push(self.flash.is_half_erased(at / self.page_lines).into());
        }
        self.describe_content(self.contents[at], key);
        for content in self.readings(at) {
            key.push(u8::MAX);
            self.describe_content(content, key);
        }
    }

    fn describe_content(&mut self, content: Content, key: &mut Key) {
        match content {
            Content::Blank => key.push(0),
            Content::Filler => key.push(1),
            Content::Damaged => key.push(2),
            Content::Record(note, generation) => {
                let first = self.first_generation.get_or_insert(generation);
                key.extend(&[3, note, first.wrapping_sub(generation)]);
            }
            Content::Element(item, value) => {
                key.extend(&[4, item as u8, self.model.role(item, value)])
            }
            Content::Mark(first, last) => key.extend(&[5, first, last]),
        }
    }

    /// What the line holds when each group of its unstable cells shows.
    fn readings(&self, at: usize) -> impl Iterator<Item = Content> + use<'a> {
        let (flash, is_header) = (self.flash, self.is_header(at));
        let groups = flash
            .unstable_bits()
            .take(if self.is_weak(at) { usize::MAX } else { 0 });
        groups.filter_map(move |(start, bits)| {
            let weak = bits.get((at * LINE).checked_sub(start)?..)?.get(..LINE)?;
            let shown: [u8; LINE] =
                std::array::from_fn(|n| flash.image()[at * LINE + n] & !weak[n]);
            (weak != [0; LINE]).then(|| Content::of(&shown, is_header))
        })
    }

    /// A bit for each stable line that is filler, damaged or superseded. The half's first and last
    /// element lines never count.
    fn dead_lines(&self, half: Range<usize>) -> u64 {
        let (mut dead, mut has_newer, mut has_newer_record) = (0, [false; VARIABLES], false);
        for at in (half.start + HEADER_LINES + 1..half.end).rev() {
            // An erase can take a page's records and leave those of another.
            has_newer_record &= !self.is_header(at);
            let is_dead = match self.contents[at] {
                _ if self.is_weak(at) => false,
                Content::Blank | Content::Mark(..) | Content::Record(START_NOTE, _) => false,
                Content::Filler | Content::Damaged => true,
                Content::Record(..) => replace(&mut has_newer_record, true),
                Content::Element(item, _) => replace(&mut has_newer[item], true),
            };
            dead |= u64::from(is_dead && at + 1 < half.end) << at;
        }
        dead
    }

    /// That of a stable start record in the half at `start`.
    fn generation(&self, start: usize) -> Option<u8> {
        match self.contents[start + HEADER_LINES] {
            Content::Record(START_NOTE, generation) => Some(generation),
            _ => None,
        }
    }

    fn is_header(&self, at: usize) -> bool {
        at % self.page_lines < HEADER_LINES
    }

    fn is_weak(&self, at: usize) -> bool {
        self.weak >> at & 1 == 1
    }
}
