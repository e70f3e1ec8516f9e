//! Cuts whose outcome is given and not drawn, for the search of `cargo xtask explore`. This is no
//! stable interface.

use std::ops::Range;

use super::SimFlash;

/// What state a cut leaves its bytes in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Remains {
    Stable,
    /// Each unit that is not blank has an ECC error.
    Unreadable,
    /// The bits that the operation changes can read either way.
    Unstable,
}

/// How a group of unstable cells reads until the next power cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// All ones: the program seems not begun, or the erase done.
    Ones,
    /// All zeros: the program seems done, or the erase not begun.
    Zeros,
    /// Some of each. A page keeps its front half, where the header is.
    Mixed,
}

impl SimFlash {
    /// A program that got as far as `done`.
    pub fn cut_program(&mut self, start: usize, done: &[u8], remains: Remains) {
        let old = self.image()[start..].iter();
        let to_clear: Vec<u8> = old.zip(done).map(|(old, new)| old & !new).collect();
        match remains {
            Remains::Unstable => self.cells.add_unstable(start, to_clear),
            _ => self.cells.clear(start, &to_clear),
        }
        self.finish_cut(start..start + done.len(), remains);
    }

    /// `damage` is given the page as the start of an erase leaves it: without its weak cells.
    pub fn cut_erase(&mut self, page: usize, remains: Remains, damage: impl FnOnce(&mut [u8])) {
        let zeros = self.cells.wipe(page);
        let span = page * zeros.len()..(page + 1) * zeros.len();
        if remains == Remains::Unstable {
            self.cells.half_erased[page] = true;
            self.cells.add_unstable(span.start, zeros);
        } else {
            let mut bytes: Vec<u8> = zeros.iter().map(|bits| !bits).collect();
            damage(&mut bytes);
            self.cells.replace(span.start, &bytes);
        }
        self.finish_cut(span, remains);
    }

    /// Like [`power_on`](crate::Device::power_on), and each group of [`unstable`](Self::unstable)
    /// cells reads as `reading` says of its number.
    pub fn restore_power(&mut self, reading: impl Fn(usize) -> Reading) {
        self.faults.power_on();
        let groups = std::mem::take(&mut self.cells.unstable);
        for cells in &groups {
            self.cells.set(cells.start, &cells.bits);
        }
        for (number, cells) in groups.iter().enumerate() {
            let is_page = cells.bits.len() == self.config.geometry.page_size as usize;
            let whole = match reading(number) {
                Reading::Ones => continue,
                Reading::Zeros => cells.bits.len(),
                Reading::Mixed if is_page => cells.bits.len() / 2,
                Reading::Mixed => 0,
            };
            let mut bits = cells.bits.clone();
            bits[whole..].iter_mut().for_each(|bits| *bits &= 0x0F);
            self.cells.clear(cells.start, &bits);
        }
        self.cells.unstable = groups;
    }

    /// The first byte of each group of unstable cells, and which bits from there are unstable.
    pub fn unstable_bits(&self) -> impl Iterator<Item = (usize, &[u8])> {
        let groups = self.cells.unstable.iter();
        groups.map(|cells| (cells.start, &cells.bits[..]))
    }

    /// Whether the page's last erase was cut so that it holds no new data.
    pub fn is_half_erased(&self, page: usize) -> bool {
        self.cells.half_erased[page]
    }

    #[inline]
    pub fn is_unreadable(&self, span: Range<usize>) -> bool {
        self.cells.is_unreadable(span)
    }

    #[inline]
    pub fn is_false_blank(&self, offset: usize) -> bool {
        self.cells.is_false_blank(offset)
    }

    fn finish_cut(&mut self, span: Range<usize>, remains: Remains) {
        if remains == Remains::Unreadable {
            for at in span
                .clone()
                .step_by(self.config.geometry.write_size as usize)
            {
                if self.cells.is_programmed(at) {
                    self.cells.make_unreadable(at);
                }
            }
        }
        self.cells.mark_damaged(span);
    }
}
