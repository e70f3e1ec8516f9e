//! The pages of ST's layout in a dump, found without knowing their size.

use nvkeep::ee::inspect::{LineContent, header_lines};

use super::Search;
use crate::device::is_blank;
use crate::input::dump::Dump;
use crate::inspect::polynomial;
use crate::inspect::st::{LINE_SIZES, LineReader, is_damaged, is_valid};
use crate::store::ST_POLYNOMIAL;

const MARK: u8 = 0xAA;
/// The header's lines.
const RECEIVE: usize = 0;
const ACTIVE: usize = 1;
const VALID: usize = 2;
const ERASING: usize = 3;
/// So many lines in a row without a valid one are no log.
const LONGEST_DAMAGE: i64 = 8;
/// Fewer valid lines prove a page only together with its alignment.
const LINES_TO_PROVE_A_PAGE: usize = 3;
const SMALLEST_REAL_PAGE: i64 = 512;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Log,
    /// It has no ACTIVE page: a transfer is filling it, or the dump lacks its end.
    Unfinished,
    /// It has been transferred.
    Retired,
}

/// The used pages of one half: each but the last is marked VALID, and is full.
#[derive(Clone, Copy)]
pub struct Chain {
    pub start: i64,
    /// After its last line.
    pub end: i64,
    pub last_page: i64,
    /// Known if it has several pages.
    pub page_size: Option<i64>,
    pub line_size: u32,
    pub polynomial: u16,
    pub role: Role,
    pub elements: usize,
    /// No transfer has made it, so it lies in the first half, where ST's driver formats.
    pub is_first_log: bool,
    /// From nvkeep's own records: the bytes in a half, and the generation.
    pub record: Option<(i64, u8)>,
    goes_on: bool,
}

pub fn chains(search: &Search) -> Vec<Chain> {
    let (dump, settings) = (search.dump, search.query.settings);
    let mut finder = Finder {
        dump,
        line_sizes: settings
            .line_size
            .map_or(LINE_SIZES.to_vec(), |size| vec![size]),
        polynomials: vec![settings.crc_polynomial.unwrap_or(ST_POLYNOMIAL)],
        is_polynomial_given: settings.crc_polynomial.is_some(),
    };
    let (mut chains, mut next) = (Vec::<Chain>::new(), i64::MIN);
    dump.each_word(8, |at, word| {
        if word != u64::from_le_bytes([MARK; 8]) || at < next || search.is_taken(at) {
            return;
        }
        let Some(page) = finder.page_with_mark(at) else {
            next = at + 32 - (at - dump.span.start) % 32;
            return;
        };
        next = page.end;
        if !chains.last_mut().is_some_and(|chain| chain.take(page)) {
            chains.push(page);
        }
    });
    chains
}

impl Chain {
    fn take(&mut self, page: Self) -> bool {
        let distance = page.start - self.last_page;
        let follows = self.goes_on
            && self.line_size == page.line_size
            && page.start - self.end <= LONGEST_DAMAGE * i64::from(self.line_size)
            && self.page_size.is_none_or(|size| size == distance);
        if follows {
            let is_retired = self.role == Role::Retired;
            *self = Self {
                start: self.start,
                is_first_log: self.is_first_log,
                page_size: Some(distance),
                polynomial: self.polynomial,
                role: if is_retired { self.role } else { page.role },
                elements: self.elements + page.elements,
                record: page.record.or(self.record),
                ..page
            };
        }
        follows
    }
}

struct Finder<'a> {
    dump: &'a Dump,
    line_sizes: Vec<u32>,
    polynomials: Vec<u16>,
    is_polynomial_given: bool,
}

/// A page's start, its line size, and which lines of its header are not blank.
type Header = (i64, u32, [bool; 4]);

impl Finder<'_> {
    fn page_with_mark(&mut self, at: i64) -> Option<Chain> {
        let headers = self
            .line_sizes
            .iter()
            .filter_map(|&size| self.header(at, size));
        let headers: Vec<_> = headers.collect();
        let pages = headers.iter().flat_map(|&header| {
            let polynomials = self.polynomials.iter();
            polynomials.map(move |&polynomial| (header, polynomial))
        });
        let pages = pages.filter_map(|(header, polynomial)| self.page(header, polynomial));
        let best = pages.min_by_key(|page| (usize::MAX - page.elements, page.role));
        best.or_else(|| {
            headers
                .into_iter()
                .find_map(|header| self.with_other_polynomial(header))
        })
    }

    /// Each line is blank, a mark or zeros, but for one that may be torn.
    fn header(&self, mark: i64, line_size: u32) -> Option<Header> {
        let size = (header_lines() * line_size) as usize;
        let start = mark - (mark - self.dump.span.start) % size as i64;
        let bytes: [u8; 128] = self.dump.array(start);
        let lines = || bytes[..size].chunks(line_size as usize);
        let is_all = |line: &[u8], fill| line.iter().all(|&byte| byte == fill);
        let torn =
            lines().filter(|line| !(is_blank(line) || is_all(line, MARK) || is_all(line, 0)));
        let is_header = lines().any(|line| is_all(line, MARK))
            && torn.count() <= 1
            && self.dump.array(start + size as i64) != [MARK; 8];
        let mut is_used = lines().map(|line| !is_blank(line));
        is_header.then(|| {
            (
                start,
                line_size,
                [(); 4].map(|()| is_used.next() == Some(true)),
            )
        })
    }

    fn page(&self, (start, line_size, is_used): Header, polynomial: u16) -> Option<Chain> {
        let (mut reader, line) = (LineReader::new(line_size, polynomial), i64::from(line_size));
        let body = start + i64::from(header_lines()) * line;
        let (mut end, mut at, mut record) = (body, body, None);
        let (mut elements, mut damaged, mut damaged_since) = (0, 0, 0);
        // Zeros are what recovery leaves, so there may be any number of them.
        while damaged_since < LONGEST_DAMAGE && at - end < 128 * line {
            let bytes: [u8; 32] = self.dump.array(at);
            match reader.content(&bytes[..line_size as usize]) {
                LineContent::Blank if self.is_header(at, line_size) => break,
                LineContent::Blank => {
                    (end, damaged_since) = (at, 0);
                    break;
                }
                LineContent::Header => break,
                content if is_valid(content) => {
                    if let LineContent::Record(Some((lines, generation))) = content {
                        record = Some((i64::from(lines) * line, generation));
                    }
                    (elements, damaged) = (elements + 1, damaged + damaged_since as usize);
                    (end, damaged_since) = (at + line, 0);
                }
                content => damaged_since += i64::from(is_damaged(content)),
            }
            at += line;
        }
        let is_aligned = self.dump.is_aligned(start, SMALLEST_REAL_PAGE);
        let is_proved = match elements {
            // It was never written, or its first line was cut.
            0 => is_aligned && at == end && damaged_since == 0 && end <= body + 2 * line,
            LINES_TO_PROVE_A_PAGE.. => damaged <= elements,
            _ => damaged <= elements && at == end && (is_aligned || record.is_some()),
        };
        let role = match is_used {
            _ if is_used[ERASING] => Role::Retired,
            _ if is_used[ACTIVE] && !is_used[VALID] => Role::Log,
            _ => Role::Unfinished,
        };
        is_proved.then_some(Chain {
            start,
            end,
            last_page: start,
            page_size: None,
            line_size,
            polynomial,
            role,
            elements,
            is_first_log: !is_used[RECEIVE] && role != Role::Retired,
            record,
            goes_on: is_used[VALID],
        })
    }

    /// Whether the next page begins here, with a blank first line.
    fn is_header(&self, at: i64, line_size: u32) -> bool {
        self.header(at, line_size)
            .is_some_and(|header| header.0 == at)
    }

    fn with_other_polynomial(&mut self, header: Header) -> Option<Chain> {
        let (start, line_size, _) = header;
        let body = start + i64::from(header_lines() * line_size);
        let bytes = self.dump.read(body..body + 8 * i64::from(line_size));
        let mut reader = LineReader::new(line_size, self.polynomials[0]);
        let lines = bytes.chunks(line_size as usize);
        let samples: Vec<_> = lines
            .filter(|line| is_damaged(reader.content(line)))
            .take(5)
            .collect();
        if self.is_polynomial_given || !self.dump.is_aligned(start, SMALLEST_REAL_PAGE) {
            return None;
        }
        let polynomial = polynomial::fitting(samples)?;
        // Later pages may have too few lines to show it.
        self.polynomials.truncate(1);
        self.polynomials.push(polynomial);
        self.page(header, polynomial)
    }
}
