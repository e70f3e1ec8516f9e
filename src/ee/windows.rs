//! Meeting each address of a log once, without memory for every address.

use super::line::check_address;

/// Takes the addresses in windows of 256, with one pass over the log for each that is in use.
pub(super) struct Windows<'a> {
    current: u32,
    /// The lowest window beyond the current one that this pass has met.
    next: u32,
    seen: &'a mut [u32; 8],
}

impl Windows<'_> {
    /// Calls `pass` once for each window that is in use.
    pub(super) fn each(mut pass: impl FnMut(&mut Windows)) {
        let mut current = 0;
        while current <= 0xFF {
            // Hiding the zero keeps the C library's `memset` out of the image.
            let (next, seen) = (u32::MAX, &mut [core::hint::black_box(0); 8]);
            let mut windows = Windows {
                current,
                next,
                seen,
            };
            pass(&mut windows);
            current = windows.next;
        }
    }

    /// True once for each variable's address: when the pass for its window first meets it.
    #[inline(always)]
    pub(super) fn is_new(&mut self, address: u16) -> bool {
        let window = u32::from(address >> 8);
        if window > self.current {
            self.next = self.next.min(window);
        }
        let (word, bit) = (usize::from(address as u8 / 32), 1 << (address % 32));
        match self.seen.get_mut(word) {
            Some(word) if window == self.current && *word & bit == 0 => *word |= bit,
            _ => return false,
        }
        check_address(address).is_ok()
    }
}
