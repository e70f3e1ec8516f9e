//! What the two halves hold, and which is the store. Nothing here writes to flash.

use core::ops::Range;

use super::facts::Facts;
use super::format::{Header, Mark, Note, Record, generation_in_mark};
use super::{Setup, half_lines};
use crate::ee::line::{BLANK_ADDRESS, Kind, Line, RECORD_ADDRESS};
use crate::ee::lines::{HEADER_LINES, LineNumber, Lines};
use crate::formats::flash::ST_MARK;
use crate::{Error, Flash};

/// The lines of ST's log, if the region holds one. This is for converting it, so pages of the ring
/// in the other half are no error, and an odd last page is left out.
///
/// The region must be [varied](crate::device::checked::Overview::Varied). Only the checksum of
/// `setup` is used: pass a [`Config`](crate::ee::Config), or in C the `&nvk_ee_config`, with the
/// flash type that ST's layout has, so that both share this code. Another checksum or geometry is
/// latched in `lines.flash`, like a failing read.
///
/// An element is a line of the range that is no header, has an address from 1 to 0xFFFE, and is
/// [`Kind::Valid`] by [`load_kind`]. The last one of an address counts.
pub(crate) fn find_log<F: Flash>(
    lines: &mut Lines<F>,
    setup: &impl Setup,
) -> Option<Range<LineNumber>> {
    let half_lines = half_lines(lines)?;
    let (log, _) = survey(lines, setup, half_lines);
    log.shows(Facts::LOG).then_some(log.start..log.head)
}

/// Loads a line and checks it.
pub(crate) fn load_kind<F: Flash>(
    lines: &mut Lines<F>,
    setup: &impl Setup,
    at: LineNumber,
) -> Kind {
    if lines.load(at) {
        return Kind::Blank;
    }
    let line = &lines.line;
    match line.words()[0] {
        // Zeros that stop two bytes short have a good CRC.
        0 if !Record(line.value(lines.size)[0]).is_ours() => Kind::Zero,
        _ if line.address() != BLANK_ADDRESS && setup.accepts(line, lines.size) => Kind::Valid,
        ST_MARK => Kind::Mark,
        _ => Kind::Bad,
    }
}

/// Whether the loaded line is unreadable, or has the set bits of some start record. A torn program
/// clears no others, but one bit may have flipped.
#[inline(never)]
fn may_be_torn_start<F: Flash>(lines: &Lines<F>, setup: &impl Setup, half_lines: u32) -> bool {
    let (found, size) = (&lines.line, lines.size);
    let mut start = Line::ZERO;
    for generation in 0..256 {
        let record = Record::new(Note::Start, generation as u8, half_lines).0;
        start.set_low_word(size, record);
        let first = u32::from(setup.checksum(&start, size)) << 16;
        let cleared = first & !found.words()[0] | record & !found.value(size)[0];
        if cleared & cleared.wrapping_sub(1) == 0 {
            return true;
        }
    }
    found.address() == BLANK_ADDRESS
}

/// Leaves the page's first line loaded.
pub(super) fn load_header<F: Flash>(lines: &mut Lines<F>, page: LineNumber) -> Header {
    let mut header = Header::default();
    for line in (0..HEADER_LINES).rev() {
        let is_blank = lines.load(page + line);
        header.push(&lines.line, is_blank);
    }
    header
}

/// The half that is the store, and the facts of the other. Wrong settings are latched.
pub(super) fn survey<F: Flash>(
    lines: &mut Lines<F>,
    setup: &impl Setup,
    half_lines: u32,
) -> (Half, Facts) {
    let mut first = Half::read(lines, setup, 0, half_lines);
    let mut second = Half::read(lines, setup, half_lines, half_lines);
    let (log, other) = match second.beats(&first) {
        true => (&mut second, &first),
        false => (&mut first, &second),
    };
    let mut fits = !(log.facts | other.facts).include(Facts::MISFIT);
    if !log.shows(Facts::RECORD) {
        log.record = Record(other.record.0.wrapping_add(1 << 8) & 0xFF00);
        // ST's driver leaves a log only when it is full, so one of these is an older region's.
        fits &= log.open_ends + other.open_ends <= 1;
    }
    if log.facts.include_all(Facts::LOG | Facts::BAD_LINES) && !log.shows(Facts::CONFIRMED) {
        lines.flash.fail(Error::WrongChecksum);
    }
    if !fits {
        lines.flash.fail(Error::WrongGeometry);
    }
    (*log, other.facts)
}

#[derive(Clone, Copy)]
pub(super) struct Half {
    pub start: LineNumber,
    /// The line after the log.
    pub head: LineNumber,
    /// The newest record. A log that has none gets the generation after the other half's.
    pub record: Record,
    pub facts: Facts,
    /// The ACTIVE pages that have room.
    open_ends: u32,
}

impl Half {
    fn read<F: Flash>(
        lines: &mut Lines<F>,
        setup: &impl Setup,
        start: LineNumber,
        half_lines: u32,
    ) -> Self {
        let mut half = Self {
            start,
            head: start,
            record: Record::default(),
            facts: Facts::default(),
            open_ends: 0,
        };
        let (mut page, end, mut credit) = (start, start + half_lines, 0);
        // As if a full page came before the first.
        let mut header = Header::FULL;
        while page < end {
            let before = core::mem::replace(&mut header, load_header(lines, page));
            half.facts.note(Facts::RING, lines.line.is_ring_header());
            if let Some(generation) = generation_in_mark(&lines.line) {
                half.record = Record::new(Note::Start, generation, half_lines);
                half.facts.note(Facts::RECORD, true);
            }
            let next_page = page + lines.per_page();
            if half.takes_page(header, before, page) {
                for at in page + HEADER_LINES..next_page {
                    if !lines.load(at) {
                        half.take_line(lines, setup, at, half_lines, &mut credit);
                    } else if header.is_blank() && !before.has_whole(Mark::Valid) {
                        // Only after a VALID page can lines lie behind a faded mark and a gap.
                        break;
                    }
                }
                let is_active = header.has_whole(Mark::Active) && header.is_in_state(Mark::Active);
                half.open_ends += u32::from(is_active && half.head < next_page);
            }
            let is_used = !header.is_blank() || half.head > page;
            let is_in_order = if before.has_touched(Mark::Valid) {
                header.is_in_use()
            } else {
                !is_used
            };
            half.facts.note(Facts::UNTIDY, !is_in_order);
            half.facts.note(Facts::USED, is_used);
            page = next_page;
        }
        let is_sealed_early = half.head < end && !lines.load(end - 1);
        let overruns = header.has_whole(Mark::Valid) && half.shows(Facts::CONFIRMED);
        let facts = &mut half.facts;
        facts.note(
            Facts::UNTIDY,
            is_sealed_early || header.has_touched(Mark::Valid),
        );
        facts.note(Facts::MISFIT, overruns);
        facts.note(Facts::BAD_LINES, credit < -1);
        half
    }

    /// Takes in the header, if the page is part of the log.
    fn takes_page(&mut self, header: Header, before: Header, page: LineNumber) -> bool {
        let belongs = if header.has_any_whole() {
            // After the region has grown, the old half can lie behind the log.
            self.open_ends == 0 || !header.has_whole(Mark::Erasing)
        } else {
            // A page's marks may have faded, but arbitrary bytes would fill the last one too.
            before.has_whole(Mark::Valid)
                || (!header.has_written(Mark::Erasing)
                    && (before.has_touched(Mark::Valid) || self.head == page))
        };
        if !belongs {
            return false;
        }
        self.facts
            .note(Facts::LOG | Facts::MARKED, header.has_any_whole());
        self.facts.note(Facts::COMMITTED, header.commits());
        self.facts
            .note(Facts::RETIRED, header.has_whole(Mark::Erasing));
        self.facts
            .note(Facts::MAYBE_RETIRED, header.has_written(Mark::Erasing));
        if !header.is_blank() {
            self.facts.note(Facts::UNTIDY, page != self.head);
            self.head = page + HEADER_LINES;
        }
        true
    }

    /// Takes in a loaded line that is not blank. `credit` weighs valid lines against bad ones.
    fn take_line<F: Flash>(
        &mut self,
        lines: &mut Lines<F>,
        setup: &impl Setup,
        at: LineNumber,
        half_lines: u32,
        credit: &mut i32,
    ) {
        self.facts.note(Facts::UNTIDY, at != self.head);
        self.head = at + 1;
        let is_record = lines.line.address() == RECORD_ADDRESS;
        // To boot quickly, an ordinary element is not checked before it is read.
        if !is_record && self.shows(Facts::CONFIRMED) {
            return;
        }
        let kind = load_kind(lines, setup, at);
        // The half's last line may be a torn seal, which any log can get.
        *credit -= i32::from(kind == Kind::Bad && self.head < self.start + half_lines);
        // ST's driver for the C5 begins a store with our RECEIVE mark, and one line may be all of it.
        if kind == Kind::Bad && at == self.start + HEADER_LINES && !self.shows(Facts::COMMITTED) {
            let is_foreign = !may_be_torn_start(lines, setup, half_lines);
            self.facts.note(Facts::BAD_LINES, is_foreign);
        }
        if kind != Kind::Valid {
            return;
        }
        // One line in 65,536 passes a wrong checksum, but hardly ever among the first few. And
        // debris that is appended later cannot take the confirmation back.
        *credit += 4;
        self.facts.note(Facts::CONFIRMED | Facts::LOG, *credit >= 0);
        let record = Record(lines.line.value(lines.size)[0]);
        if is_record && record.is_ours() {
            self.record = record;
            self.facts
                .note(Facts::MISFIT, record.half_lines() != half_lines);
            let shown = match record.says(Note::Start) {
                true => Facts::START,
                false => Facts::COMMITTED,
            };
            self.facts.note(Facts::RECORD | shown, true);
        }
    }

    pub(super) fn shows(&self, fact: Facts) -> bool {
        self.facts.include(fact)
    }

    /// Whether this half rather than `other` is the store. Only ST's driver leaves equal claims,
    /// and it transfers only from a full half.
    fn beats(&self, other: &Self) -> bool {
        let is_shorter = self.head - self.start < other.head - other.start;
        let mut margin = self.facts.claim() - other.facts.claim() + i32::from(is_shorter);
        if self.shows(Facts::RECORD) && other.shows(Facts::RECORD) {
            let lead = self
                .record
                .generation()
                .wrapping_sub(other.record.generation()) as i8;
            margin += i32::from(lead.signum()) * Facts::NEWER_WEIGHT;
        }
        margin > 0
    }
}
