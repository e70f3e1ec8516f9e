//! Whether the rows fit the settings and the region, which flash does not record.

use super::directory::Directory;
use super::master::Array;
use super::page::{Content, Mark, NO_NUMBER};
use super::row::{Kind, Row};

/// Counts of rows, mostly by their first page. One that is certainly ours counts twice among
/// `pairs`, `odd` and `beyond`.
#[derive(Default)]
#[repr(align(4))]
pub(super) struct Census {
    pairs: u8,
    odd: u8,
    /// Higher than any with one page a row.
    high: u8,
    /// Higher than any in this store.
    beyond: u8,
    /// They hold a group that an earlier row holds too.
    pub(super) twins: u8,
    pub(super) has_sealed_row: bool,
    /// Some page outside the master row is not all ones.
    pub(super) has_data: bool,
    /// There is a master page among the data rows, or a data row in place of the master row.
    pub(super) is_displaced: bool,
}

impl Census {
    #[inline(never)]
    pub(super) fn count(&mut self, index: u8, row: &Row, directory: &Directory) {
        let ([head, second, _, last], is_tidy) = (&row.slots, row.is_tidy());
        self.has_sealed_row |= row.kind == Kind::Sealed;
        if index != directory.master_row {
            self.is_displaced |= last.begins_like_master();
            self.has_data |= row.slots.iter().any(|slot| slot.content != Content::Empty);
        }
        if head.mark == Mark::Broken || head.number == NO_NUMBER {
            return;
        }
        self.is_displaced |=
            index == directory.master_row && is_tidy && head.content != Content::OnlyZeros;
        let weight = 1 + u8::from(head.mark == Mark::Valid);
        if row.starts_with_pair() {
            self.pairs += if second.mark == Mark::Valid {
                weight
            } else {
                1
            };
        }
        self.odd += head.number % 2 * weight;
        self.high += u8::from(head.number >= directory.master_row - 1);
        // Only the main array's size has a fuse. In the other, such rows of ASF's are its defects.
        let may_have_shrunk = directory.config.array == Array::Main || head.mark == Mark::Valid;
        if head.number >= directory.pages && may_have_shrunk && is_tidy {
            self.beyond += weight;
        }
    }

    /// A cut, or one of ASF's defects, can make any one row look odd. That is no reason to refuse.
    pub(super) fn fits(&self, directory: &Directory) -> bool {
        let has_other_pages_per_row = if directory.config.has_pairs() {
            self.pairs == 0 && self.high == 0 && self.odd >= 2
        } else {
            self.pairs >= 2 && self.pairs > self.odd
        };
        !has_other_pages_per_row && self.beyond < 2 && self.twins < 2
    }
}
