//! Saved structs, the last writes before power fails, and listing, in both layouts.

mod campaigns;
mod images;
mod last_save;
mod listing;
mod properties;
mod queue;
mod structs;
mod write_struct;

use crate::support::{Open, work};

/// What `call` returns, and the programs and erases that it takes.
fn cost<T>(store: &mut Open, call: impl FnOnce(&mut Open) -> T) -> (T, (u64, u64)) {
    let before = work(store.flash());
    let result = call(store);
    let after = work(store.flash());
    (result, (after.0 - before.0, after.1 - before.1))
}

fn pattern(len: usize, step: usize) -> Vec<u8> {
    (1..=len).map(|at| (at * step) as u8).collect()
}

/// The whole struct at `first`.
#[track_caller]
fn loaded(store: &mut Open, first: u16) -> Option<Vec<u8>> {
    let mut bytes = vec![0; store.load(first, &mut []).unwrap()?];
    assert_eq!(store.load(first, &mut bytes), Ok(Some(bytes.len())));
    Some(bytes)
}
