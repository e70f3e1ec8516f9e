//! What a store may show. It knows nothing of any format.

/// The most variables, pages or blocks that a subject has.
pub const ITEMS: usize = 6;

/// Stands for a value. Each write gets a new one, which the subject turns into bytes.
pub type Token = u32;
/// What an item has before it is written, and after a deletion or a format.
pub const NONE: Token = 0;
/// The store answered the read with a status that reports damage.
pub const REPORTED: Token = Token::MAX - 1;
/// Bytes that no write had.
pub const GARBAGE: Token = Token::MAX;

/// A value for each item.
pub type Values = [Token; ITEMS];

/// What a call does to the values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// Sets these items, all or none. [`NONE`] deletes.
    Set(Vec<(usize, Token)>),
    /// Adds to item 0, which is a count.
    Add(u32),
    /// A call of the subject's own, such as a clean-up, which changes no value.
    Other(&'static str),
}

impl Change {
    fn applied_to(&self, mut values: Values) -> Values {
        match self {
            Self::Set(items) => items.iter().for_each(|&(item, token)| values[item] = token),
            Self::Add(amount) => values[0] += amount,
            Self::Other(_) => {}
        }
        values
    }
}

#[derive(Clone, Debug, Hash)]
pub struct Model {
    /// The store must show one of these, whole. A call in flight doubles them.
    allowed: Vec<Values>,
    last_token: Token,
}

impl Model {
    pub fn new(values: Values) -> Self {
        Self {
            allowed: vec![values],
            last_token: values.into_iter().max().unwrap_or(NONE),
        }
    }

    pub fn allowed(&self) -> &[Values] {
        &self.allowed
    }

    pub fn new_token(&mut self) -> Token {
        self.last_token += 1;
        self.last_token
    }

    pub fn begin(&mut self, change: &Change) {
        for old in self.allowed.clone() {
            self.allow(change.applied_to(old));
        }
    }

    /// The store has acknowledged `change`, which began when the model was `before`.
    pub fn acknowledge(&mut self, before: &Self, change: &Change) {
        self.allowed.clear();
        for &old in &before.allowed {
            self.allow(change.applied_to(old));
        }
    }

    /// From now on the store must show one of `seen`.
    pub fn narrow_to(&mut self, seen: &[Values]) {
        self.allowed.clear();
        seen.iter().for_each(|&values| self.allow(values));
    }

    fn allow(&mut self, values: Values) {
        if !self.allowed.contains(&values) {
            self.allowed.push(values);
        }
    }

    /// A name for `token` that is the same in states which differ only in their tokens: from 1 if
    /// the item may show it, and otherwise 0, for all stale values alike.
    pub fn role(&self, item: usize, token: Token) -> u8 {
        let mut allowed = self.allowed.iter();
        let place = allowed.position(|values| values.get(item) == Some(&token));
        place.map_or(0, |place| place as u8 + 1)
    }
}
