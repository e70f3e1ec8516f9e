//! Meeting each variable of a log once, in either layout. Nothing here writes to flash.

use core::ops::Range;

use super::LineSize;
use super::line::{Line, Value, check_address};
use super::windows::Windows;

/// What a listing needs of a layout.
pub(super) trait Log {
    /// From the oldest line to the newest.
    fn span(&self) -> Range<u32>;
    /// Loads a line, and returns its address if it is an element or a record that counts.
    fn address_at(&mut self, at: u32) -> Option<u16>;
    /// Whether the index can tell where `address` is.
    fn is_indexed(&mut self, address: u16) -> bool;
    /// Loads the newest line of `address` that counts.
    fn newest_line(&mut self, address: u16) -> Option<u32>;
    /// `None` if the loaded line deletes its address, or a read has failed.
    fn loaded_variable(&self) -> Option<Value>;
}

/// Two passes over the log if the index holds every address. If not, one for each block of 256
/// addresses that is in use.
pub(super) fn list<L: Log>(log: &mut L, visit: &mut dyn FnMut(u16, &Value)) {
    let variable_at = |log: &mut L, at| {
        log.address_at(at)
            .filter(|&address| check_address(address).is_ok())
    };
    let mut lines = log.span().rev();
    let has_index = lines.all(|at| variable_at(log, at).is_none_or(|of| log.is_indexed(of)));
    Windows::each(|windows| {
        for at in log.span().rev() {
            if let Some(address) = variable_at(log, at)
                && match has_index {
                    true => log.newest_line(address) == Some(at),
                    false => windows.is_new(address),
                }
                && let Some(value) = log.loaded_variable()
            {
                visit(address, &value);
            }
        }
    });
}

/// With zeros for the words that an 8-byte line lacks.
pub(super) fn value_of(line: &Line, size: LineSize) -> Value {
    match (line.value(size), size) {
        ([low, ..], LineSize::Bytes8) => [low, 0, 0],
        (value, _) => value,
    }
}
