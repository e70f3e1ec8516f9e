//! What the four slots of a row say about it, and how far each of its pages can be believed.

use super::Config;
use super::page::{Content, Mark, NO_NUMBER, Note, SECOND_COPY, SLOTS, Slot, generation_after};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// No group is in place, and it begins with zeros: probably left by a cut erase.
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

pub(super) struct Row {
    pub(super) kind: Kind,
    /// A sealed row's leading note.
    pub(super) note: Note,
    /// The first page of the row's group.
    pub(super) first: u8,
    /// One more than the last slot that is not blank.
    pub(super) used: u8,
    /// The slots that are ours or have ASF's zeros.
    pub(super) whole: u8,
    /// The sum of the slots' [`Content`].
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
    pub(super) const BLANK: Self = Self {
        kind: Kind::Foreign,
        note: Note::FIRST,
        first: NO_NUMBER,
        used: 0,
        whole: 0,
        weight: 0,
        is_regular: false,
        has_broken_tag: false,
        is_proven: false,
        slots: [Slot::BLANK; SLOTS as usize],
    };

    /// Works out the rest from `slots`.
    pub(super) fn judge(&mut self, config: Config) {
        let [head, ..] = &self.slots;
        let first = config.first_of(head.number);
        self.is_regular = head.number == first && (!config.has_pairs() || self.starts_with_pair());
        self.kind = self.kind_by_head(config);
        self.note = head.note();
        (self.used, self.whole, self.weight, self.has_broken_tag) = (0, 0, 0, false);
        (self.first, self.is_proven) = (first, false);
        for (count, slot) in (1..).zip(&self.slots) {
            if slot.mark == Mark::Blank {
                continue;
            }
            self.used = count;
            self.whole += u8::from(slot.is_whole());
            self.weight += slot.content as u8;
            self.has_broken_tag |= slot.mark == Mark::Broken;
            self.is_regular &= slot.number == NO_NUMBER || config.first_of(slot.number) == first;
            self.is_proven |= match slot.number & SECOND_COPY {
                0 => self.kind == Kind::Sealed,
                _ => slot.mark == Mark::Valid,
            };
            // Any copy of the last page seals the row, since the first one may have faded.
            let seals = match config.has_pairs() {
                true => {
                    head.mark == Mark::Valid
                        && self.kind == Kind::Unfinished
                        && slot.page() == first | 1
                        && slot.note() == self.note.trailing()
                }
                false => self.kind != Kind::Sealed && slot.note().is_leading(),
            };
            if seals && slot.mark == Mark::Valid {
                self.kind = Kind::Sealed;
                if !config.has_pairs() {
                    (self.first, self.note) = (slot.page(), slot.note());
                }
            }
        }
        let has_zeros = matches!(head.content, Content::OnlyZeros | Content::LeadingZeros);
        if self.kind == Kind::Foreign && !self.is_regular && has_zeros {
            self.kind = Kind::Zeroed;
        }
    }

    /// What the row is unless a slot seals it.
    fn kind_by_head(&self, config: Config) -> Kind {
        let [head, second, ..] = &self.slots;
        let is_ours = match (head.mark, second.mark) {
            (Mark::Valid, _) => {
                head.number == config.first_of(head.number)
                    && head.note().is_leading() == config.has_pairs()
            }
            // A flipped bit spoils one of three checks. A tag that ASF passed on mostly fails two.
            (Mark::Broken, Mark::Valid) => {
                let has_same_note =
                    head.note().is_leading() && head.note().trailing() == second.note();
                !second.note().is_leading() && head.checks + u8::from(has_same_note) >= 2
            }
            (Mark::Broken, Mark::Broken)
                if config.first_of(head.number) != config.first_of(second.number) =>
            {
                return Kind::Noise;
            }
            _ => false,
        };
        // When ASF moves a row, the page being written gets the very tag of the one before it.
        if is_ours && head.tag != second.tag {
            Kind::Unfinished
        } else {
            Kind::Foreign
        }
    }

    pub(super) fn slot(&self, at: u8) -> &Slot {
        &self.slots[usize::from(at % SLOTS)]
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
    pub(super) fn is_tidy(&self, config: Config) -> bool {
        self.is_regular
            && match self.kind {
                Kind::Sealed => self.whole == self.used,
                Kind::Foreign => config.has_pairs() || !self.has_broken_tag,
                _ => false,
            }
    }

    /// `trusts_all`: ASF may have put wrong tags on good pages in our rows.
    pub(super) fn believes(&self, at: u8, config: Config, trusts_all: bool) -> bool {
        let slot = self.slot(at);
        let is_foreign = matches!(self.kind, Kind::Foreign | Kind::Zeroed);
        let is_untagged = slot.mark == Mark::Untagged;
        match self.used {
            _ if slot.is_whole() => true,
            // One bit has flipped. It must not give way to debris, and leave its partner.
            _ if at == 0 && self.kind == Kind::Unfinished => true,
            // Alone in its row it may be the torn start of a move, unless ASF's format made it.
            1 => is_untagged && slot.content == Content::Empty && !config.has_pairs(),
            // With one page a row, ASF does not pass tags on.
            _ => trusts_all || (is_foreign && (config.has_pairs() || is_untagged)),
        }
    }

    /// `is_source`: a sealed row names this one.
    pub(super) fn rank(&self, at: u8, config: Config, trusts_all: bool, is_source: bool) -> Rank {
        let slot = self.slot(at);
        let credit = Rank::NO_BROKEN_TAG * u8::from(!self.has_broken_tag)
            + Rank::NOT_A_SOURCE * u8::from(!is_source);
        Rank(match self.kind {
            _ if !self.believes(at, config, trusts_all) => {
                Rank::DOUBTFUL + u8::from(slot.mark != Mark::Broken)
            }
            Kind::Sealed if config.first_of(slot.page()) == self.first => {
                Rank::SEALED.0 + self.note.generation()
            }
            Kind::Zeroed => Rank::ZEROED,
            Kind::Unfinished => Rank::UNFINISHED + self.whole,
            _ if self.is_regular => Rank::REGULAR.0 + credit + self.weight,
            _ => Rank::IRREGULAR + credit,
        })
    }
}
