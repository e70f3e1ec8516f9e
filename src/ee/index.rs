//! The optional RAM index of both layouts: a hash table of line numbers whose keys stay in flash.
//!
//! Addresses 1 to its length never collide. Whatever it cannot answer is searched for, so it
//! affects speed alone.

// The first lines are headers, so no entry names them.
pub(super) const FREE: u16 = 1;
/// The entry's line went bad, and its key with it. It may have been any address that probes here.
pub(super) const LOST: u16 = 0;

/// Keeps a crowded table from being slower than the search that it replaces.
pub(super) const MAX_PROBES: usize = 16;

/// The first slot to try, before it is taken modulo the table's length.
pub(super) fn home_of(address: u16) -> usize {
    usize::from(address).wrapping_sub(1)
}
