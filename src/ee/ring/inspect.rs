//! The ring, for [`crate::ee::inspect`].

use super::Ring;
use super::format::{self, Kind, Role, Stamp};
use super::log::Position;
use crate::ee::Config;
use crate::ee::inspect::{LineContent, Visit, valid_content};
use crate::ee::lines::HEADER_LINES;
use crate::{Error, Flash};

/// If `bytes` begin a ring's signature: the bytes that a line takes, and the lines in a page.
pub fn ring_shape(bytes: &[u8; 8]) -> Option<Result<(u32, u32), Error>> {
    let both = u64::from_le_bytes(*bytes);
    let shape = (both >> 32) as u32;
    Some(match format::parse_signature(both as u32, shape)? {
        true => Ok((shape >> 16 & 0x3F, shape & 0xFFFF)),
        false => Err(Error::WrongFormat),
    })
}

/// The pages in the ring and the sequence number, going by the header of `page`.
pub fn ring_stamp(flash: impl Flash, config: Config, page: u32) -> Option<(u32, u32)> {
    let mut ring = Ring::with_config(flash, config).ok()?;
    (ring.head, ring.log_end) = (0, 0);
    let stamp = ring.header(page * ring.per_page())?.stamp;
    Some((
        stamp.pages(),
        stamp.0 ^ Stamp::new(Default::default(), stamp.pages()).0,
    ))
}

/// Visits the pages outside the log, then those of the log. None is live while a format or a
/// conversion from ST's layout is unfinished.
pub fn walk_ring(
    flash: impl Flash,
    config: Config,
    mut visit: impl FnMut(Visit),
) -> Result<(), Error> {
    let mut ring = Ring::with_config(flash, config)?;
    ring.survey();
    match ring.finish() {
        Err(Error::WrongFormat) => (ring.log_end, ring.ready_end) = (0, 0),
        outcome => outcome?,
    }
    for number in ring.lines.page_of(ring.ring_end)..ring.lines.pages() {
        visit(Visit::Page {
            number,
            state: "dirty",
            is_live: false,
            erases: None,
        });
    }
    let (per_page, log_end) = (ring.per_page(), ring.log_end);
    for page in (log_end..ring.ring_end)
        .chain(0..log_end)
        .step_by(per_page as usize)
    {
        let state = match page + per_page {
            end if end < log_end => "log",
            end if end == log_end => "head",
            end if end <= ring.ready_end => "ready",
            _ => "dirty",
        };
        visit(Visit::Page {
            number: ring.page_number(page),
            state,
            is_live: page < ring.ready_end,
            erases: ring.header(page).map(|header| header.erases),
        });
        for at in page..page + per_page {
            visit(Visit::Line(
                ring.line_at(at),
                content(&mut ring, at, page < log_end),
            ));
        }
    }
    ring.finish()
}

fn content<F: Flash>(ring: &mut Ring<F>, at: Position, is_in_log: bool) -> LineContent {
    let is_header = at % ring.lines.per_page() < HEADER_LINES;
    let kind = match is_header {
        true => ring.load_exactly(at),
        false => ring.load_corrected(at),
    };
    let line = ring.lines.line;
    match (kind, valid_content(&line, ring.lines.size), Role::of(&line)) {
        (Kind::Blank, ..) => LineContent::Blank,
        _ if is_header && (kind == Kind::Valid || ring.has_loaded_signature()) => {
            LineContent::Header
        }
        (Kind::Filler, ..) if !is_header => LineContent::Filler,
        (Kind::Filler | Kind::Damaged, ..) => LineContent::Damaged(line.address()),
        (_, LineContent::Element(address, _), Role::Tombstone) => LineContent::Deletion(address),
        (_, LineContent::Element(address, value), Role::Member)
            if is_in_log && !ring.counts(at) =>
        {
            LineContent::Uncommitted(address, value)
        }
        (_, content, _) => content,
    }
}
