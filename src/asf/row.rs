//! What the four slots of a row say about it, and how far each of its pages can be believed.

use super::page::{Content, Mark, NO_NUMBER, Note, SECOND_COPY, SLOTS, Slot, generation_after};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    /// No group is in place, and it begins with zeros: probably left by a cut erase.
    #[default]
    Zeroed,
    /// ASF's, or the remains of a cut.
    Foreign,
    /// Ours and not sealed: a move was cut, or a bit of its pages has flipped.
    Unfinished,
    /// We moved a whole group here.
    Sealed,
    /// Arbitrary bytes.
    Noise,
}

#[derive(Default)]
#[repr(C)]
pub(super) struct Row {
    pub(super) has_pairs: bool,
    /// ASF may have put wrong tags on good pages in our rows.
    pub(super) trusts_all: bool,
    pub(super) kind: Kind,
    /// A sealed row's leading note.
    pub(super) note: Note,
    /// The first page of the row's group.
    pub(super) first: u8,
    /// One more than the last slot that is not blank.
    pub(super) used: u8,
    /// The slots that are ours or have ASF's zeros.
    pub(super) whole: u8,
    /// The sum of the numbered slots' [`Content`].
    weight: u8,
    /// The group's pages are in their first slots, and no other page is here.
    pub(super) is_regular: bool,
    has_broken_tag: bool,
    /// It is sealed, and has a second copy or a later write, which only a firm row takes.
    pub(super) is_proven: bool,
    pub(super) slots: [Slot; SLOTS as usize],
}

/// Of two copies of a page, the one of higher rank is current.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(super) struct Rank(u8);

impl Rank {
    pub(super) const NONE: Self = Self(0);
    /// Probably torn, and better than nothing. Plus 1 without a wrong tag.
    const DOUBTFUL: u8 = 1;
    const ZEROED: u8 = 3;
    /// Plus the whole slots.
    const UNFINISHED: u8 = 3;
    const IRREGULAR: u8 = 8;
    const NO_BROKEN_TAG: u8 = 0x10;
    const NOT_A_SOURCE: u8 = 0x20;
    /// Plus the weight: of two rows that ASF left in a move, the fuller one is complete.
    pub(super) const REGULAR: Self = Self(0x40);
    /// Plus the generation.
    pub(super) const SEALED: Self = Self(0x80);

    /// Between equals the later place wins, as in ASF.
    pub(super) fn replaces(self, earlier: Self) -> bool {
        let sealed = Self::SEALED.0;
        if self.0 & earlier.0 & sealed != 0 {
            return earlier.0 - sealed != generation_after(self.0 - sealed);
        }
        self >= earlier
    }
}

impl Row {
    pub(super) fn new(has_pairs: bool) -> Self {
        Self {
            has_pairs,
            ..Self::default()
        }
    }

    /// Works out the rest from `slots`.
    pub(super) fn judge(&mut self) {
        let [head, ..] = &self.slots;
        (self.first, self.note) = (self.first_of(head.number), head.note());
        self.is_regular = head.number == self.first && (!self.has_pairs || self.starts_with_pair());
        (self.used, self.whole, self.weight) = (0, 0, 0);
        (self.has_broken_tag, self.is_proven) = (false, false);
        let has_zeros = matches!(head.content, Content::OnlyZeros | Content::LeadingZeros);
        self.kind = self.kind_by_head();
        (0..SLOTS).for_each(|at| self.add(at));
        if self.kind == Kind::Foreign && !self.is_regular && has_zeros {
            self.kind = Kind::Zeroed;
        }
    }

    /// What the row is unless a slot seals it.
    #[inline(never)]
    fn kind_by_head(&self) -> Kind {
        let [head, second, ..] = &self.slots;
        let is_ours = match (head.mark, second.mark) {
            (Mark::Valid, _) => {
                head.number == self.first && self.note.is_leading() == self.has_pairs
            }
            // A flipped bit spoils one of three checks. A tag that ASF passed on mostly fails two.
            (Mark::Broken, Mark::Valid) => {
                !second.note().is_leading()
                    && head.checks + u8::from(self.note.is_followed_by(second.note())) >= 2
            }
            (Mark::Broken, Mark::Broken) if self.first_of(second.number) != self.first => {
                return Kind::Noise;
            }
            _ => false,
        };
        // When ASF moves a row, the page being written gets the very tag of the one before it.
        match is_ours && head.tag != second.tag {
            true => Kind::Unfinished,
            false => Kind::Foreign,
        }
    }

    #[inline(never)]
    fn add(&mut self, at: u8) {
        let Some(slot) = self.slots.get(usize::from(at)) else {
            return;
        };
        match slot.mark {
            Mark::Blank => return,
            Mark::Untagged => {}
            Mark::Broken => self.has_broken_tag = true,
            Mark::Vendor | Mark::Valid => self.whole += 1,
        }
        self.used = at + 1;
        if slot.number != NO_NUMBER {
            self.weight += slot.content as u8;
            self.is_regular &= self.first_of(slot.number) == self.first;
        }
        // Any copy of the last page seals the row, since the first one may have faded.
        if self.kind != Kind::Sealed && slot.mark == Mark::Valid {
            if !self.has_pairs && slot.note().is_leading() {
                (self.kind, self.first, self.note) = (Kind::Sealed, slot.page, slot.note());
            } else if self.kind == Kind::Unfinished
                && self.slots[0].mark == Mark::Valid
                && slot.page == self.first | 1
                && self.note.is_followed_by(slot.note())
            {
                self.kind = Kind::Sealed;
            }
            self.is_proven = slot.page != slot.number;
        } else if slot.page & SECOND_COPY == 0 && self.kind == Kind::Sealed {
            self.is_proven = true;
        }
    }

    fn first_of(&self, number: u8) -> u8 {
        number & !u8::from(self.has_pairs)
    }

    pub(super) fn slot(&self, at: u8) -> &Slot {
        self.slots
            .get(usize::from(at % SLOTS))
            .unwrap_or(&self.slots[0])
    }

    /// Makes it a row that pages only leave.
    pub(super) fn disown(&mut self) {
        (self.kind, self.is_regular) = (Kind::Foreign, false);
    }

    pub(super) fn starts_with_pair(&self) -> bool {
        let [head, second, ..] = &self.slots;
        head.number % 2 == 0 && second.number == head.number | 1
    }

    /// Whether a cut in its erase would show: there is no slot that could have been wiped clean.
    pub(super) fn is_full_and_whole(&self) -> bool {
        self.kind == Kind::Sealed && self.whole == SLOTS
    }

    /// Whether ASF would read the row as we do, now and after any number of boots.
    pub(super) fn is_tidy(&self) -> bool {
        self.is_regular
            && match self.kind {
                Kind::Sealed => self.whole == self.used,
                Kind::Foreign => self.has_pairs || !self.has_broken_tag,
                _ => false,
            }
    }

    /// Whether the slot counts as more than a torn page.
    pub(super) fn believes(&self, at: u8) -> bool {
        let slot = self.slot(at);
        let is_foreign = matches!(self.kind, Kind::Foreign | Kind::Zeroed);
        let is_untagged = slot.mark == Mark::Untagged;
        match self.used {
            _ if slot.is_whole() => true,
            // One bit has flipped. It must not give way to debris, and leave its partner.
            _ if at == 0 && self.kind == Kind::Unfinished => true,
            // Alone in its row it may be the torn start of a move, unless ASF's format made it.
            1 => is_untagged && slot.content == Content::Empty && !self.has_pairs,
            // With one page a row, ASF does not pass tags on.
            _ => self.trusts_all || (is_foreign && (self.has_pairs || is_untagged)),
        }
    }

    /// `is_source`: a sealed row names this one.
    pub(super) fn rank(&self, at: u8, is_source: bool) -> Rank {
        let slot = self.slot(at);
        let credit = Rank::NO_BROKEN_TAG * u8::from(!self.has_broken_tag)
            + Rank::NOT_A_SOURCE * u8::from(!is_source);
        Rank(match self.kind {
            _ if !self.believes(at) => Rank::DOUBTFUL + u8::from(slot.mark != Mark::Broken),
            Kind::Sealed if self.first_of(slot.page) == self.first => {
                Rank::SEALED.0 + self.note.generation()
            }
            Kind::Zeroed => Rank::ZEROED,
            Kind::Unfinished => Rank::UNFINISHED + self.whole,
            _ if self.is_regular => Rank::REGULAR.0 + credit + self.weight,
            _ => Rank::IRREGULAR + credit,
        })
    }
}
