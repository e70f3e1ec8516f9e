//! The master page, which says that the region holds a store.

use super::page::Page;
use crate::Error;

/// The two emulators differ in their magic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Array {
    Main,
    Rww,
}

impl Array {
    /// The magic, then major, minor, revision and scheme.
    fn master(self) -> &'static [u8] {
        match self {
            Self::Main => b"EEtAMORP.umE\x01\x00\x00\x01",
            Self::Rww => b"EEtAMORP-umE.WWR\x01\x00\x00\x01",
        }
    }

    pub(super) fn make_master(self, page: &mut Page) {
        page.clear();
        for (byte, wanted) in page.0.iter_mut().zip(self.master()) {
            *byte = *wanted;
        }
    }

    /// Any revision will do, and one wrong bit, which must not cost the store.
    pub(super) fn check_master(self, page: &Page) -> Result<(), Error> {
        let (mut left, mut is_exact) = (self.master().len(), true);
        for (byte, wanted) in page.0.iter().zip(self.master()) {
            match (left, byte ^ wanted) {
                (2, _) | (_, 0) => {}
                (_, wrong) if is_exact && wrong & (wrong - 1) == 0 => is_exact = false,
                (5.., _) => return Err(Error::NoData),
                _ => return Err(Error::WrongFormat),
            }
            left -= 1;
        }
        Ok(())
    }
}
