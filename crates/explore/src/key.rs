//! The description of a state, by which states that behave alike are searched once.

use std::ops::Range;

use nvkeep::Flash;
use nvkeep_sim::SimFlash;
use xxhash_rust::xxh3::xxh3_128;

use crate::model::{Model, NONE};

#[derive(Default)]
pub struct Key(pub Vec<u8>);

impl Key {
    pub fn push(&mut self, byte: u8) {
        self.0.push(byte);
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    /// Which values are allowed together, by their roles.
    pub fn roles(&mut self, model: &Model) {
        self.push(model.allowed().len() as u8);
        for values in model.allowed() {
            for (item, &token) in values.iter().enumerate() {
                self.push(model.role(item, token) * u8::from(token != NONE));
            }
        }
    }

    /// Describes the line, slot or word at `span` by `content`, once for each way that it can
    /// read. The last thing pushed is 0 unless the cells are unstable, unreadable or falsely blank.
    pub fn unit(
        &mut self,
        flash: &SimFlash,
        span: Range<usize>,
        mut content: impl FnMut(&mut Self, &[u8]),
    ) {
        let (firm, is_unreadable) = (
            &flash.image()[span.clone()],
            flash.is_unreadable(span.clone()),
        );
        if !is_unreadable {
            content(self, firm);
        }
        let mut flaws = u8::from(is_unreadable) | u8::from(flash.is_false_blank(span.start)) << 1;
        for (start, bits) in flash.unstable_bits() {
            let weak = |at: usize| *bits.get(at.wrapping_sub(start)).unwrap_or(&0);
            if start < span.end
                && span.start < start + bits.len()
                && span.clone().any(|at| weak(at) != 0)
            {
                let shown: Vec<u8> = span
                    .clone()
                    .zip(firm)
                    .map(|(at, byte)| byte & !weak(at))
                    .collect();
                self.push(u8::MAX);
                content(self, &shown);
                flaws |= 4;
            }
        }
        self.push(flaws);
    }

    /// Describes the pages of `flash` in the given order, each by `content` of its bytes.
    pub fn pages(
        &mut self,
        flash: &SimFlash,
        pages: impl Iterator<Item = usize>,
        mut content: impl FnMut(&mut Self, Range<usize>),
    ) {
        let size = flash.geometry().page_size as usize;
        for page in pages {
            self.push(flash.is_half_erased(page).into());
            content(self, page * size..(page + 1) * size);
        }
    }

    /// Two of a billion keys share one with a chance below 10⁻²⁰.
    pub fn take_hash(&mut self) -> u128 {
        let hash = xxh3_128(&self.0);
        self.0.clear();
        hash
    }
}
