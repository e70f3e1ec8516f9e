//! The caller's RAM: the table of values as flash holds it, then one bit of doubt a variable.

use super::format::Change;

/// The bytes of RAM that a store on pages of `page_size` bytes needs.
pub const fn ram_size(page_size: u32) -> usize {
    (page_size / 2 + page_size / 32) as usize
}

pub(super) struct Cache<'a> {
    table: &'a mut [u8],
    /// A cleared bit: the variable's newest change may have been cut, and may yet fade.
    trusted: &'a mut [u8],
}

impl<'a> Cache<'a> {
    /// Every variable is unset.
    #[inline(always)]
    pub(super) fn new(ram: &'a mut [u8], page_size: u32) -> Option<Self> {
        let ram = ram.get_mut(..ram_size(page_size))?;
        fill_with_ones(ram);
        let (table, trusted) = ram.split_at_mut_checked(page_size as usize / 2)?;
        Some(Self { table, trusted })
    }

    pub(super) fn table(&self) -> &[u8] {
        self.table
    }

    pub(super) fn get(&self, index: u16) -> Option<u16> {
        let (values, _) = self.table.as_chunks();
        values
            .get(usize::from(index))
            .copied()
            .map(u16::from_le_bytes)
    }

    #[inline(never)]
    pub(super) fn set(&mut self, index: u16, value: u16) {
        if let Some(bytes) = self.table.as_chunks_mut().0.get_mut(usize::from(index)) {
            *bytes = value.to_le_bytes();
        }
    }

    pub(super) fn holds(&self, change: Change) -> bool {
        self.get(change.index) == Some(change.value)
    }

    pub(super) fn is_trusted(&self, index: u16) -> bool {
        let bits = self.trusted.get(usize::from(index / 8));
        bits.is_some_and(|bits| bits >> (index % 8) & 1 != 0)
    }

    pub(super) fn set_trusted(&mut self, index: u16, is_trusted: bool) {
        if let Some(bits) = self.trusted.get_mut(usize::from(index / 8)) {
            *bits = *bits & !(1 << (index % 8)) | u8::from(is_trusted) << (index % 8);
        }
    }

    pub(super) fn trust_all(&mut self) {
        fill_with_ones(self.trusted);
    }
}

/// `fill` would link `memset`, which is larger.
fn fill_with_ones(bytes: &mut [u8]) {
    let ones = core::hint::black_box(0xFF);
    bytes.iter_mut().for_each(|byte| *byte |= ones);
}
