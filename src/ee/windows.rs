//! Meeting each address of a log once, without memory for every address.

use super::line::check_address;

/// Takes the addresses in windows of 256, with one pass over the log for each that is in use.
pub(super) struct Windows {
    current: u16,
    /// The lowest window beyond the current one that this pass has met.
    next: u16,
    seen: [u32; 8],
}

const NONE: u16 = u16::MAX;

/// Written out, so that the C library's `memset` and `memcpy` stay out of the image.
#[inline(always)]
fn none_seen() -> [u32; 8] {
    let zero = core::hint::black_box(0);
    [zero, zero, zero, zero, zero, zero, zero, zero]
}

impl Windows {
    pub(super) fn new() -> Self {
        Self {
            current: 0,
            next: 0,
            seen: none_seen(),
        }
    }

    /// Returns whether another pass is needed.
    pub(super) fn next_pass(&mut self) -> bool {
        (self.current, self.next, self.seen) = (self.next, NONE, none_seen());
        self.current != NONE
    }

    /// True once for each variable's address: when the pass for its window first meets it.
    pub(super) fn is_new(&mut self, address: u16) -> bool {
        let (window, bit) = (address >> 8, 1 << (address % 32));
        if window > self.current {
            self.next = self.next.min(window);
        }
        let word = self.seen.get_mut(usize::from(address as u8 / 32));
        word.filter(|word| window == self.current && **word & bit == 0)
            .is_some_and(|word| {
                *word |= bit;
                check_address(address).is_ok()
            })
    }
}
