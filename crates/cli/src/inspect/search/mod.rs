//! Finding the stores in a dump. Each store's search proposes regions from the signs of its format,
//! and the store's own code then has to open them.

mod asf;
mod classic;
mod counter;
mod ring;
mod st;
mod st_pages;
mod txn;
mod vars;

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;

use super::region::{Reader, Region, unreadable};
use super::report::{Report, Status};
use crate::input::REGION_LIMIT;
use crate::input::dump::Dump;
use crate::settings::Settings;
use crate::store::StoreKind;

/// Adds what it finds of one format.
type Finder = fn(&mut Search);

/// The surest signs come first, since one store's data can look like another's header.
const STORES: [(&[StoreKind], Reader, Finder); 7] = [
    (&[StoreKind::Txn], super::txn::read, txn::search),
    (
        &[StoreKind::Asf, StoreKind::Rww],
        super::asf::read,
        asf::search,
    ),
    (&[StoreKind::Ring], super::ring::read, ring::search),
    (&[StoreKind::Counter], super::counter::read, counter::search),
    (&[StoreKind::Vars], super::vars::read, vars::search),
    (&[StoreKind::Ee], super::st::read, st::search),
    (&[StoreKind::Classic], super::classic::read, classic::search),
];

/// What the user has said.
#[derive(Clone, Copy)]
pub struct Query {
    pub store: Option<StoreKind>,
    pub settings: Settings,
    pub has_start: bool,
    pub has_length: bool,
    pub history: Option<u16>,
}

impl Query {
    fn wants(&self, kinds: &[StoreKind]) -> bool {
        self.store.is_none_or(|kind| kinds.contains(&kind))
    }
}

pub struct Finding {
    pub store: StoreKind,
    pub range: Range<i64>,
    pub outcome: Result<Report>,
}

impl Finding {
    pub fn status(&self) -> Status {
        self.outcome
            .as_ref()
            .map_or(Status::Unreadable, Report::status)
    }
}

/// The stores by their places. There is one that can be read, or there are several.
pub fn find(dump: &mut Dump, query: Query) -> Result<Vec<Finding>> {
    let mut findings = look(dump, query)?;
    if findings.is_empty() {
        return Err(explain_absence(dump, query));
    }
    if let [
        Finding {
            outcome: Err(_), ..
        },
    ] = findings[..]
    {
        findings.remove(0).outcome?;
    }
    for finding in &mut findings {
        let Ok(report) = &mut finding.outcome else {
            continue;
        };
        let doubt = dump
            .doubt
            .clone()
            .or_else(|| early_end(dump, &finding.range, report));
        let note = doubt.map(|doubt| format!("The dump may be cut short: {doubt}."));
        report.notes.extend(note);
    }
    Ok(findings)
}

fn look(dump: &Dump, query: Query) -> Result<Vec<Finding>> {
    let mut search = Search {
        dump,
        query,
        findings: Vec::new(),
        taken: BTreeMap::new(),
    };
    let whole = search.read_whole();
    if !(query.has_length && matches!(whole, Ok(Some(_)))) {
        let stores = STORES.iter().filter(|store| query.wants(store.0));
        stores.for_each(|store| store.2(&mut search));
    }
    let mut findings = search.findings;
    findings.sort_by_key(|finding| finding.range.start);
    if query.has_start && !query.has_length {
        let is_chosen = |finding: &Finding| finding.range.start == dump.span.start;
        if findings.iter().any(is_chosen) {
            findings.retain(is_chosen);
        }
    }
    let can_be_read = findings.iter().any(|finding| finding.outcome.is_ok());
    match whole {
        Ok(Some(report)) if !can_be_read || is_the_same_store(&report, &findings) => {
            Ok(vec![Finding {
                store: report.store,
                range: dump.span.clone(),
                outcome: Ok(report.tidied(query.history)),
            }])
        }
        Err(error) if findings.is_empty() || query.has_length && !can_be_read => Err(error),
        _ => Ok(findings),
    }
}

/// Where flash does not record a region's size, a file that fits is better than the search's guess.
fn is_the_same_store(whole: &Report, findings: &[Finding]) -> bool {
    let is_guessed = matches!(whole.store, StoreKind::Ee | StoreKind::Classic);
    is_guessed && matches!(findings, [only] if only.store == whole.store)
}

/// A file that leaves out blank bytes would not end in some, nor lack what a store at rest has.
fn early_end(dump: &Dump, range: &Range<i64>, report: &Report) -> Option<String> {
    let end = dump.span.end;
    let tail = end - 64..end;
    let has_gaps = dump.given(range.start..end) < end - range.start;
    let has_blank_tail = !has_gaps && dump.is_blank(tail);
    (dump.omits_blank && end < range.end && (has_blank_tail || report.recovery.is_some()))
        .then(|| format!("it ends at {end:#x}, and the rest of the region is taken as blank"))
}

fn explain_absence(dump: &mut Dump, query: Query) -> anyhow::Error {
    if dump.is_blank(dump.span.clone()) {
        return unreadable("the region is blank");
    }
    let mut hint = match &dump.doubt {
        Some(doubt) => format!("the dump may be cut short: {doubt}"),
        None if asf::ends_without_master(dump) => {
            "the dump ends in what look like ASF's rows without their master page, so it may be \
             cut short"
                .to_owned()
        }
        None => "if one is there but damaged, give --store, --offset and --length".to_owned(),
    };
    dump.invert();
    if look(dump, query).is_ok_and(|found| found.iter().any(|finding| finding.outcome.is_ok())) {
        hint = match query.settings.erases_to_zero {
            true => "there is one without --erases-to-zero".to_owned(),
            false => "there is one with its bits inverted, so give --erases-to-zero".to_owned(),
        };
    }
    let name = query.store.map(|kind| format!("`{}` ", kind.name()));
    unreadable(format!(
        "no {}store is recognised; {hint}",
        name.unwrap_or_default()
    ))
}

struct Search<'a> {
    dump: &'a Dump,
    query: Query,
    findings: Vec<Finding>,
    /// The end of each part that a store has taken, by its start.
    taken: BTreeMap<i64, i64>,
}

impl Search<'_> {
    /// The store that is all of the dump, if there is one. Fewer signs will do for that.
    fn read_whole(&self) -> Result<Option<Report>> {
        let span = self.dump.span.clone();
        if span.end - span.start > REGION_LIMIT as i64 || !self.dump.holds(&span) {
            return Ok(None);
        }
        let mut region = self.region(&span);
        region.is_certain = self.query.has_length;
        let stores = STORES.iter().filter(|store| self.query.wants(store.0));
        let mut outcomes = stores.filter_map(|store| store.1(&region).transpose());
        let first = outcomes.next();
        // What made one store refuse may be firmware between the pages of another.
        let other = |error| outcomes.find(Result::is_ok).unwrap_or(Err(error));
        first.map(|outcome| outcome.or_else(other)).transpose()
    }

    fn region(&self, range: &Range<i64>) -> Region {
        Region {
            start: range.start.max(0) as u64,
            bytes: self.dump.read(range.clone()),
            settings: self.query.settings,
            store: self.query.store,
            is_certain: true,
        }
    }

    fn read(&self, range: &Range<i64>, reader: Reader) -> Option<Result<Report>> {
        reader(&self.region(range)).transpose()
    }

    fn is_free(&self, range: &Range<i64>) -> bool {
        let before = self.taken.range(..range.end).next_back();
        before.is_none_or(|(_, &end)| end <= range.start)
    }

    fn is_taken(&self, at: i64) -> bool {
        !self.is_free(&(at..at + 1))
    }

    /// Whether a store can lie here, wholly within the dump.
    fn has_room(&self, range: &Range<i64>) -> bool {
        self.is_free(range) && self.dump.holds(range)
    }

    /// Whether something shows that a region could not go on beyond `end`.
    fn is_bounded_at(&self, end: i64) -> bool {
        end == self.dump.span.end || self.is_taken(end) || !self.dump.is_blank(end..end + 32)
    }

    /// The same for its start.
    fn is_bounded_before(&self, start: i64) -> bool {
        start == self.dump.span.start
            || self.is_taken(start - 1)
            || !self.dump.is_blank(start - 32..start)
    }

    /// For a store that records its size, and so cannot be read unless the dump has all of it.
    fn add(&mut self, store: StoreKind, range: Range<i64>, outcome: Result<Report>) {
        let outcome = match self.dump.holds(&range) {
            true => outcome,
            false => Err(unreadable(format!(
                "the `{}` store near {:#x} has {} bytes and the dump only {} of them, so the dump \
                 is cut short, or --offset or --length is wrong",
                store.name(),
                range.start.max(self.dump.span.start),
                range.end - range.start,
                self.dump.given(range.clone())
            ))),
        };
        self.taken.insert(range.start, range.end);
        self.list(store, range, outcome);
    }

    fn list(&mut self, store: StoreKind, range: Range<i64>, outcome: Result<Report>) {
        self.findings.push(Finding {
            store,
            range: range.start.max(0)..range.end,
            outcome: outcome.map(|report| report.tidied(self.query.history)),
        });
    }
}
