//! Variables with the names and types of a table.

use super::report::Variables;
use crate::input::table::{Field, Table};
use crate::types::{Type, Typed};

pub struct Named<'a> {
    pub field: &'a Field,
    /// The values of its addresses, unless one has none.
    pub words: Option<Vec<u128>>,
    word_size: usize,
}

/// Each row of the table, by address.
pub fn named<'a>(table: &'a Table, variables: &Variables) -> impl Iterator<Item = Named<'a>> {
    table.fields.values().map(|field| {
        let word = |address| variables.values.get(&address).copied().or(variables.unset);
        Named {
            field,
            words: field.addresses.clone().map(word).collect(),
            word_size: variables.bits.min(32) as usize / 8,
        }
    })
}

/// Whether the table has a row for `address`.
pub fn covers(table: &Table, address: u16) -> bool {
    let before = table.fields.range(..=address).next_back();
    before.is_some_and(|(_, field)| field.addresses.contains(&address))
}

impl Named<'_> {
    pub fn value(&self) -> Option<Typed> {
        let words = self.words.as_ref()?;
        let Some(kind) = self.field.kind else {
            return Some(Typed::Integer(words[0] as i128));
        };
        let bytes = words
            .iter()
            .flat_map(|word| word.to_le_bytes().into_iter().take(self.word_size));
        Some(kind.decode(&bytes.take(kind.size()).collect::<Vec<_>>()))
    }

    pub fn type_name(&self) -> Option<String> {
        self.field.kind.as_ref().map(Type::to_string)
    }

    /// Whether these bytes are all that its addresses hold.
    pub fn is_exactly(&self, bytes: &[u8]) -> bool {
        let words = bytes
            .chunks(self.word_size)
            .map(crate::number::little_endian);
        self.words
            .as_ref()
            .is_some_and(|stored| words.eq(stored.iter().copied()))
    }
}
