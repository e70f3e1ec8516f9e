//! Freeing a bus that a part holds, because the processor was reset in the middle of a transfer.

use crate::Error;

/// A part that has acknowledged a read and then sends a zero byte holds SDA for this many clocks.
const MOST_CLOCKS: u8 = 9;

/// The two lines of the bus. `false` pulls a line low, and `true` releases it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lines {
    /// The clock.
    pub scl: bool,
    /// The data.
    pub sda: bool,
}

/// Clocks until the part lets go of SDA, then sends a start and a stop. Call it at boot, before the
/// controller takes the pins.
///
/// `set_lines` sets both lines, waits at least 5 µs, and tells whether SDA is then high.
///
/// # Errors
/// [`Busy`](Error::Busy) if SDA stays low. Both lines are left released.
pub fn reset_bus(mut set_lines: impl FnMut(Lines) -> bool) -> Result<(), Error> {
    let mut set = |scl, sda| set_lines(Lines { scl, sda });
    let mut clocks = 0;
    while !set(true, true) {
        if clocks == MOST_CLOCKS {
            return Err(Error::Busy);
        }
        set(false, true);
        clocks += 1;
    }
    // The start makes the part drop an unfinished write. A stop alone would store it.
    set(true, false);
    set(true, true);
    Ok(())
}
