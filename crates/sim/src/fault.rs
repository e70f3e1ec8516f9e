//! What can go wrong, and when. Shared by all simulated devices.

use std::ops::Range;

use fastrand::Rng;
use nvkeep::DeviceError;

/// What happens to one program, write or page erase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Power fails just before the operation.
    CleanCut,
    /// Power fails with some of the bits changed. With ECC a unit may be left unreadable.
    Torn,
    /// Like `Torn`, but a page being erased or an EEPROM page is left with arbitrary bytes.
    Scrambled,
    /// Power fails with the cells on the edge: they read as untouched or as done at first, and
    /// anyhow after each later power-on. A page left so does not hold new data.
    Unstable,
    /// The device reports a failure, having done all, part or none of the work.
    Error,
    /// The device answers "busy" and does nothing.
    Busy,
    /// The device reports success and does nothing.
    NoEffect,
    /// The device reports success, with one bit wrong.
    FlippedBit,
    /// Like `FlippedBit`, and that cell is stuck from then on.
    WornCell,
    /// Power fails part of the way through, in address order. A leading part of the data is
    /// written. A page being erased gets a leading part of zeros, as from parts that program
    /// before they erase.
    Partway,
}

/// What a read gives in place of the bytes, while the cells are sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Misread {
    /// 0xFF and success, as from a chip that has let go of the bus.
    Blank,
    /// The bytes of the read before, and success.
    Stale,
    /// An ECC error.
    Unreadable,
}

impl Misread {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Blank, Self::Stale, Self::Unreadable];
}

impl Fault {
    /// The faults in which power is lost.
    pub const CUTS: &[Self] = &[
        Self::CleanCut,
        Self::Torn,
        Self::Scrambled,
        Self::Unstable,
        Self::Partway,
    ];
    /// The faults of a failing device, in which power stays on.
    pub const FAILURES: &[Self] = &[
        Self::Error,
        Self::Busy,
        Self::NoEffect,
        Self::FlippedBit,
        Self::WornCell,
    ];

    /// Whether power is lost.
    pub fn cuts_power(self) -> bool {
        Self::CUTS.contains(&self)
    }

    /// What the device answers to the operation that meets this fault.
    pub(crate) fn answer(self) -> Result<(), DeviceError> {
        match self {
            Self::NoEffect | Self::FlippedBit | Self::WornCell => Ok(()),
            Self::Busy => Err(DeviceError::Busy),
            _ => Err(DeviceError::Failed),
        }
    }
}

/// A simulated memory. A clone is an independent snapshot.
pub trait Device: Clone {
    /// The fault plan and the operation count.
    fn faults(&self) -> &Faults;
    /// The fault plan, to change it.
    fn faults_mut(&mut self) -> &mut Faults;
    /// Restores power, or cycles it, and drops scheduled faults and misreads. Unstable cells may change.
    fn power_on(&mut self);
    /// The rules of the device that its user has broken so far.
    fn violations(&self) -> &[String];
}

/// Decides which operation meets which fault. An operation is one program or write, or the erase
/// of one page. Without power, every access fails.
#[derive(Clone, Debug)]
pub struct Faults {
    pub(crate) rng: Rng,
    operations: u64,
    scheduled: Option<(u64, Fault)>,
    constant: Option<Fault>,
    read_error: Option<DeviceError>,
    reads: u64,
    /// The numbers of the reads that go wrong, and how.
    misreads: Option<(Range<u64>, Misread)>,
    last_read: Vec<u8>,
    powered: bool,
}

impl Default for Faults {
    fn default() -> Self {
        Self {
            rng: Rng::with_seed(0),
            operations: 0,
            scheduled: None,
            constant: None,
            read_error: None,
            reads: 0,
            misreads: None,
            last_read: Vec::new(),
            powered: true,
        }
    }
}

impl Faults {
    /// Seeds the choice of damaged bits. The same seed gives the same damage.
    pub fn seed(&mut self, seed: u64) {
        self.rng.seed(seed);
    }

    /// Lets `after` more operations pass, and strikes the next with `fault`.
    pub fn schedule(&mut self, after: u64, fault: Fault) {
        self.scheduled = Some((self.operations.saturating_add(after), fault));
    }

    /// Strikes every operation with `fault`, until called with `None`.
    pub fn fail_always(&mut self, fault: Option<Fault>) {
        self.constant = fault;
    }

    /// Makes every read answer `error`, until called with `None`.
    pub fn fail_reads(&mut self, error: Option<DeviceError>) {
        self.read_error = error;
    }

    /// Lets `after` more reads pass, and makes the next `count` go wrong. Flash that is read in
    /// place has no reads.
    pub fn misread(&mut self, after: u64, count: u64, how: Misread) {
        let first = self.reads.saturating_add(after);
        self.misreads = Some((first..first.saturating_add(count), how));
    }

    /// The reads so far.
    pub fn reads(&self) -> u64 {
        self.reads
    }

    /// Whether a scheduled fault is still to come.
    pub fn is_scheduled(&self) -> bool {
        self.scheduled.is_some()
    }

    /// False from a cut until [`Device::power_on`].
    pub fn is_powered(&self) -> bool {
        self.powered
    }

    /// The operations begun so far.
    pub fn operations(&self) -> u64 {
        self.operations
    }

    pub(crate) fn power_on(&mut self) {
        self.powered = true;
        (self.scheduled, self.misreads, self.last_read) = (None, None, Vec::new());
    }

    /// Answers a read of `cells`, which are `None` if they have an ECC error.
    #[inline]
    pub(crate) fn read(&mut self, cells: Option<&[u8]>, buf: &mut [u8]) -> Result<(), DeviceError> {
        if !self.powered {
            return Err(DeviceError::Failed);
        }
        self.reads += 1;
        self.read_error.map_or(Ok(()), Err)?;
        let due = self.misreads.as_ref();
        let due = due.filter(|(numbers, _)| numbers.contains(&(self.reads - 1)));
        match due.map(|&(_, how)| how) {
            None => buf.copy_from_slice(cells.ok_or(DeviceError::Unreadable)?),
            Some(Misread::Blank) => buf.fill(0xFF),
            Some(Misread::Unreadable) => return Err(DeviceError::Unreadable),
            Some(Misread::Stale) => {
                self.last_read.resize(buf.len(), 0xFF);
                buf.copy_from_slice(&self.last_read);
            }
        }
        if self.misreads.is_some() {
            buf.clone_into(&mut self.last_read);
        }
        Ok(())
    }

    /// Counts an operation and returns the fault that it meets.
    pub(crate) fn begin_operation(&mut self) -> Result<Option<Fault>, DeviceError> {
        if !self.powered {
            return Err(DeviceError::Failed);
        }
        let due = self.scheduled.take_if(|(at, _)| *at == self.operations);
        let fault = due.map(|(_, fault)| fault).or(self.constant);
        self.operations += 1;
        self.powered = !fault.is_some_and(Fault::cuts_power);
        Ok(fault)
    }

    /// Some of the set bits of `bits`. Uniform halves alone would never leave a header intact or
    /// a line one bit short, so the shape varies.
    pub(crate) fn subset(&mut self, bits: &[u8]) -> Vec<u8> {
        let rng = &mut self.rng;
        let edge = rng.usize(..=bits.len());
        let (shape, invert) = (rng.u8(..5), rng.bool());
        let mut pick = |at: usize| match shape {
            0 => rng.u8(..),
            1 => rng.u8(..) & rng.u8(..) & rng.u8(..),
            2 => u8::from(rng.u8(..32) == 0) << rng.u8(..8),
            3 => u8::from(at == edge) << rng.u8(..8),
            _ => u8::from(at < edge) * 0xFF,
        };
        let flip = u8::from(invert) * 0xFF;
        let picked = bits.iter().enumerate();
        picked.map(|(at, byte)| byte & (pick(at) ^ flip)).collect()
    }

    /// One of the set bits of `bits`, as its byte's position and a mask.
    pub(crate) fn one_bit(&mut self, bits: &[u8]) -> Option<(usize, u8)> {
        let all = (0..bits.len() * 8).map(|bit| (bit / 8, 1 << (bit % 8)));
        let set: Vec<_> = all.filter(|&(at, mask)| bits[at] & mask != 0).collect();
        self.rng.choice(set)
    }
}
