//! ST's layout, for [`crate::ee::inspect`].

use super::Halves;
use super::facts::Facts;
use super::format::{Mark, Record};
use super::survey::load_header;
use crate::ee::Config;
use crate::ee::inspect::{LineContent, Visit, valid_content};
use crate::ee::line::{Kind, RECORD_ADDRESS};
use crate::ee::lines::{LineNumber, Lines};
use crate::ee::st;
use crate::formats::flash::ST_MARK;
use crate::{Error, Flash};

/// What line `at` holds. The flash's page size and page count play no part.
pub fn st_line(flash: impl Flash, config: Config, at: u32) -> Option<LineContent> {
    let size = config.line_size_for(&flash);
    let mut lines = Lines::new(flash, size)?;
    Some(content(&mut lines, &config, at))
}

/// Visits the spare half, then the log's. `NoData` means that there is no log.
pub fn walk_st(
    flash: impl Flash,
    config: Config,
    mut visit: impl FnMut(Visit),
) -> Result<(), Error> {
    let mut halves = Halves::with_config(flash, config)?;
    if halves.lines.overview() != crate::device::checked::Overview::Varied {
        return halves.finish().and(Err(Error::NoData));
    }
    let facts = halves.mount();
    halves.finish()?;
    if !facts.include(Facts::LOG) {
        return Err(Error::NoData);
    }
    let per_page = halves.lines.per_page();
    for start in [halves.spare_start(), halves.start] {
        for page in (start..start + halves.half_lines()).step_by(per_page as usize) {
            visit(Visit::Page {
                number: halves.lines.page_of(page),
                state: state(&mut halves.lines, page),
                is_live: start == halves.start,
                erases: None,
            });
            for at in page..page + per_page {
                visit(Visit::Line(
                    at,
                    content(&mut halves.lines, &halves.setup, at),
                ));
            }
        }
    }
    halves.finish()
}

fn content<F: Flash>(lines: &mut Lines<F>, config: &Config, at: LineNumber) -> LineContent {
    let kind = st::load_kind(lines, config, at);
    let (address, [low, ..]) = (lines.line.address(), lines.line.value(lines.size));
    match kind {
        Kind::Blank => LineContent::Blank,
        Kind::Zero => LineContent::Filler,
        Kind::Mark if lines.line.words()[1] == ST_MARK => LineContent::Header,
        Kind::Mark | Kind::Bad => LineContent::Damaged(address),
        Kind::Valid if address == RECORD_ADDRESS => {
            let record = Record(low);
            let told = (record.half_lines(), record.generation());
            LineContent::Record(record.is_ours().then_some(told))
        }
        Kind::Valid => valid_content(&lines.line, lines.size),
    }
}

/// As ST's driver sees it.
fn state<F: Flash>(lines: &mut Lines<F>, page: LineNumber) -> &'static str {
    let header = load_header(lines, page);
    let names = [
        (Mark::Receive, "receive"),
        (Mark::Active, "active"),
        (Mark::Valid, "valid"),
        (Mark::Erasing, "erasing"),
    ];
    match names.iter().find(|(mark, _)| header.is_in_state(*mark)) {
        Some((_, name)) if header.has_any_whole() => name,
        None if (page..page + lines.per_page()).all(|at| lines.load(at)) => "blank",
        _ => "debris",
    }
}
