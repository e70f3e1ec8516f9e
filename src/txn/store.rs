//! The Rust interface, and the rules of a transaction.

use super::Error;
use super::code::Integrity;
use super::layout::{DEFAULT_BUFFERS, Layout};
use super::pages::{self, Pages};
use super::record::Tag;
use super::ring::{Front, Ring};
use super::survey::Finding;
use crate::Eeprom;

/// Working memory, and the number of write buffers.
#[derive(Debug)]
pub struct Config<'a> {
    ram: &'a mut [u8],
    buffers: u8,
}

impl<'a> Config<'a> {
    /// `ram` has at least [`ram_size`](super::ram_size) bytes.
    pub fn new(ram: &'a mut [u8]) -> Self {
        Self {
            ram,
            buffers: DEFAULT_BUFFERS,
        }
    }

    /// From 2. More buffers spread the wear and allow larger transactions, at three pages each.
    /// The number is part of the store's geometry.
    #[must_use]
    pub fn buffers(mut self, buffers: u8) -> Self {
        self.buffers = buffers;
        self
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// The state in memory cannot be trusted: there is no store, or a survey or repair failed.
    Unknown,
    /// One write makes a transaction.
    Single,
    /// After `begin`.
    Group,
    /// After `begin`, and the last write failed. A commit would leave it out.
    GroupWithGap,
}

/// Transactional blocks.
///
/// After a failure of the device, repeat the call or give the transaction up with
/// [`rollback`](Self::rollback) or [`cleanup`](Self::cleanup).
pub struct Store<'a, E> {
    pub(super) ring: Ring<'a, E>,
    mode: Mode,
    /// The writes of the open transaction.
    staged: u8,
}

impl<'a, E: Eeprom> Store<'a, E> {
    /// Reads the label and the buffers, and never writes. A device without a store opens too, and
    /// [`cleanup`](Self::cleanup) formats it. Pass `&mut eeprom` to keep the device after an error.
    ///
    /// # Errors
    /// [`InvalidConfig`](crate::Error::InvalidConfig) for too little memory, or as for
    /// [`Layout::new`]. [`WrongGeometry`](crate::Error::WrongGeometry) if the store was made with
    /// another size, page size or number of buffers, or at another place.
    /// [`WrongFormat`](crate::Error::WrongFormat) for a store of another kind.
    pub fn open(eeprom: E, config: Config<'a>) -> Result<Self, Error> {
        let mut store = Self::new(eeprom, config)?;
        store.start(false)?;
        Ok(store)
    }

    /// Replaces whatever the device holds with a store whose blocks are all zero. A cut leaves the
    /// whole old store, no store, or the new one.
    pub fn format(eeprom: E, config: Config<'a>) -> Result<Self, Error> {
        let mut store = Self::new(eeprom, config)?;
        store.start(true)?;
        Ok(store)
    }

    /// The store's shape.
    pub fn layout(&self) -> &Layout {
        &self.ring.pages.layout
    }

    /// Reads the committed value of a block into `buf`, which is the size of a page.
    ///
    /// # Errors
    /// With [`Error::InvalidRead`] and [`Error::ProtectionFailure`], `buf` has the bytes as stored.
    pub fn read(&mut self, block: u32, buf: &mut [u8]) -> Result<Integrity, Error> {
        self.admit(block, buf.len())?;
        let is_protected = self.ring.find(block).is_some() || self.ring.try_load_check_page(block);
        let found = self.ring.load_block(block, is_protected);
        self.outcome()?;
        pages::copy(self.ring.pages.block, buf);
        found.ok_or(match is_protected {
            true => Error::InvalidRead,
            false => Error::ProtectionFailure,
        })
    }

    /// Opens a transaction of up to [`Layout::buffers`] writes, which commit or vanish together.
    ///
    /// # Errors
    /// [`Error::WriteSequence`] if a transaction is open or a write is pending.
    pub fn begin(&mut self) -> Result<(), Error> {
        self.know_state()?;
        if self.is_in_transaction() {
            return Err(Error::WriteSequence);
        }
        self.mode = Mode::Group;
        Ok(())
    }

    /// Puts a block's new value in a buffer. Reads give the old one until [`commit`](Self::commit).
    ///
    /// # Errors
    /// [`Error::WriteSequence`] for a second write without [`begin`](Self::begin), and
    /// [`Full`](crate::Error::Full) for one beyond the limit. The earlier writes stay pending.
    pub fn write(&mut self, block: u32, data: &[u8]) -> Result<(), Error> {
        self.admit(block, data.len())?;
        let (mode, flags) = match (self.mode, self.staged) {
            (Mode::Single, 0) => (Mode::Single, 0),
            (Mode::Single, _) => return Err(Error::WriteSequence),
            (_, staged) if staged == self.layout().buffers() => {
                return Err(crate::Error::Full.into());
            }
            (_, staged) => {
                self.mode = Mode::GroupWithGap;
                (
                    Mode::Group,
                    Tag(Tag::GROUPED).with(Tag::CONTINUES, staged > 0).0,
                )
            }
        };
        self.ring.stage(block as u16, data, flags);
        self.outcome()?;
        (self.mode, self.staged) = (mode, self.staged + 1);
        Ok(())
    }

    /// Makes the pending writes take effect, with one page write. A single write stays pending
    /// through a reset, and may be committed after it.
    ///
    /// # Errors
    /// [`Error::WriteSequence`] without a transaction. [`Error::DataCorruption`] if a buffer has
    /// been damaged, and [`Error::InterruptedWrite`] if the last write after `begin` failed.
    pub fn commit(&mut self) -> Result<(), Error> {
        self.know_state()?;
        if !self.is_in_transaction() {
            return Err(Error::WriteSequence);
        }
        if self.mode == Mode::GroupWithGap {
            return Err(Error::InterruptedWrite);
        }
        let is_whole = self.staged == 0 || self.ring.commit(self.staged.into());
        self.outcome()?;
        if !is_whole {
            return Err(Error::DataCorruption);
        }
        (self.mode, self.staged) = (Mode::Single, 0);
        Ok(())
    }

    /// Drops the pending or interrupted writes.
    ///
    /// # Errors
    /// [`Error::WriteSequence`] if there is nothing to drop.
    pub fn rollback(&mut self) -> Result<(), Error> {
        self.know_state()?;
        let was_open = self.is_in_transaction();
        (self.mode, self.staged) = (Mode::Single, 0);
        match self.ring.front {
            Front::Old if was_open => Ok(()),
            Front::Old => Err(Error::WriteSequence),
            _ => {
                self.ring.skip();
                self.outcome()
            }
        }
    }

    /// Reads the whole store and names the first thing that is wrong. Never writes.
    ///
    /// # Errors
    /// In this order: [`Error::Uninitialised`], [`Error::PendingWrite`],
    /// [`Error::InterruptedWrite`], [`Error::DataCorruption`], [`Error::InterruptedCommit`],
    /// [`Error::ProtectionFailure`], [`Error::InvalidRead`].
    pub fn check(&mut self) -> Result<Integrity, Error> {
        if !self.is_in_transaction() {
            self.mode = Mode::Unknown;
        }
        self.know_state()?;
        if self.is_in_transaction() {
            return Err(Error::PendingWrite);
        }
        if self.ring.front == Front::Dirty {
            return Err(Error::InterruptedWrite);
        }
        if !self.ring.has_label || self.ring.has_damaged_buffer() {
            return Err(Error::DataCorruption);
        }
        let found = self.ring.check_blocks();
        self.outcome().and(found)
    }

    /// Makes the store usable whatever state it is in: formats a device without a store, rolls
    /// back what is not committed, and finishes what is. A store at rest is not written. Damaged
    /// blocks stay reported until they are written again.
    pub fn cleanup(&mut self) -> Result<(), Error> {
        (self.mode, self.staged) = (Mode::Unknown, 0);
        self.ring.repair();
        self.outcome()?;
        self.mode = Mode::Single;
        Ok(())
    }

    /// The offset in the region at which the committed value of a block now lies.
    ///
    /// For the `nvkeep` tool. No stable interface.
    #[doc(hidden)]
    pub fn locate(&mut self, block: u32) -> Result<u32, Error> {
        let page_size = self.layout().page_size;
        self.admit(block, page_size as usize)?;
        Ok(self.ring.page_of(block) * page_size)
    }

    /// The device.
    pub fn eeprom(&self) -> &E {
        &self.ring.pages.device.medium.0
    }

    /// The device. Nothing else may write its region while the store is open.
    pub fn eeprom_mut(&mut self) -> &mut E {
        &mut self.ring.pages.device.medium.0
    }

    /// A store that has not looked at its device yet.
    pub(crate) fn new(eeprom: E, config: Config<'a>) -> Result<Self, crate::Error> {
        let layout = Layout::new(eeprom.geometry(), config.buffers)?;
        let (size, too_small) = (layout.page_size as usize, crate::Error::InvalidConfig);
        let (frame, rest) = config.ram.split_at_mut_checked(size).ok_or(too_small)?;
        let (block, rest) = rest.split_at_mut_checked(size).ok_or(too_small)?;
        let records = rest.as_chunks_mut().0.get_mut(..config.buffers.into());
        let ring = Ring {
            front: Front::Old,
            has_label: false,
            turn: 0,
            records: records.ok_or(too_small)?,
            pages: Pages::new(eeprom, layout, frame, block),
        };
        Ok(Self {
            mode: Mode::Unknown,
            staged: 0,
            ring,
        })
    }

    pub(crate) fn start(&mut self, formats: bool) -> Result<(), crate::Error> {
        if formats {
            self.ring.format();
        }
        match self.know_state() {
            Err(Error::Common(error)) => Err(error),
            _ => Ok(()),
        }
    }

    /// Every call begins here. It looks at the device if its state is not known.
    fn know_state(&mut self) -> Result<(), Error> {
        if self.mode == Mode::Unknown {
            let found = self.ring.survey(None);
            self.outcome()?;
            if found != Finding::Store {
                return Err(Error::Uninitialised);
            }
            (self.mode, self.staged) = (Mode::Single, self.ring.awaits_seal().into());
        }
        Ok(())
    }

    fn is_in_transaction(&self) -> bool {
        self.staged > 0 || matches!(self.mode, Mode::Group | Mode::GroupWithGap)
    }

    fn admit(&mut self, block: u32, len: usize) -> Result<(), Error> {
        if len != self.layout().page_size as usize {
            return Err(Error::InvalidBuffer);
        }
        if block >= self.layout().blocks {
            return Err(Error::InvalidPage);
        }
        self.know_state()
    }

    fn outcome(&mut self) -> Result<(), Error> {
        self.ring.pages.finish()
    }
}
