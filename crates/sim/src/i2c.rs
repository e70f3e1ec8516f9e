//! A 24Cxx EEPROM, as an I²C controller sees it.

use std::time::Duration;

use nvkeep::i2c::{Address, Bus, Chip};
use nvkeep::{DeviceError, Eeprom, EepromGeometry};

use crate::{Device, Faults, SimEeprom};

/// Nine clocks at 400 kHz.
const BYTE_TIME: Duration = Duration::from_nanos(22_500);

/// The write-protect pin, and how the part shows it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WriteProtect {
    /// Writes are stored.
    #[default]
    Off,
    /// Data is acknowledged and dropped.
    Acknowledges,
    /// The first data byte is not acknowledged.
    Refuses,
}

/// The work that a simulated chip has seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BusCounts {
    /// Transfers begun, answered or not.
    pub transfers: u64,
    /// Transfers whose device address was not acknowledged.
    pub unanswered: u64,
    /// Bytes on the wire, device and memory addresses included.
    pub bytes: u64,
    /// The most bytes after one device address.
    pub longest_transfer: u64,
    /// Write cycles begun.
    pub page_writes: u64,
    /// Modelled time: the bytes at 400 kHz, and the delays.
    pub time: Duration,
}

/// One chip on a bus. A write wraps inside its page, a read inside its block, and during a write
/// cycle nothing is acknowledged. Faults strike write cycles as they do a [`SimEeprom`]'s writes.
#[derive(Clone, Debug)]
pub struct SimChip {
    /// The device address that the pins select. At first 0x50.
    pub device: u8,
    /// At first off.
    pub write_protect: WriteProtect,
    /// How long a write cycle lasts. At first the part's longest.
    pub write_time: Duration,
    chip: Chip,
    block_select: u8,
    memory: SimEeprom,
    busy_until: Duration,
    counts: BusCounts,
}

impl SimChip {
    /// A part that holds 0xFF throughout.
    ///
    /// # Errors
    /// [`InvalidConfig`](nvkeep::Error::InvalidConfig) if no part can be like `chip`.
    pub fn new(chip: Chip) -> Result<Self, nvkeep::Error> {
        Ok(Self {
            block_select: chip
                .block_select_mask()
                .ok_or(nvkeep::Error::InvalidConfig)?,
            device: 0x50,
            write_protect: WriteProtect::Off,
            write_time: Duration::from_millis(chip.write_ms.into()),
            chip,
            memory: SimEeprom::new(EepromGeometry {
                size: chip.size,
                page_size: chip.page_size.into(),
            }),
            busy_until: Duration::ZERO,
            counts: BusCounts::default(),
        })
    }

    /// The cells, with their image and wear.
    pub fn memory(&self) -> &SimEeprom {
        &self.memory
    }

    /// The cells, to load an image or flip a bit.
    pub fn memory_mut(&mut self) -> &mut SimEeprom {
        &mut self.memory
    }

    /// The work so far.
    pub fn counts(&self) -> BusCounts {
        self.counts
    }

    /// A write transfer as it is on the wire: the part takes its own number of address bytes from
    /// the front of `bytes`, and the rest is data.
    pub fn send(&mut self, device: u8, bytes: &[u8]) -> Result<(), DeviceError> {
        let (at, data) = self.select(device, bytes)?;
        if data.is_empty() {
            return Ok(());
        }
        match self.write_protect {
            WriteProtect::Off => {}
            WriteProtect::Acknowledges => return Ok(()),
            WriteProtect::Refuses => return Err(DeviceError::Failed),
        }
        let size = usize::from(self.chip.page_size);
        let start = at - at % size;
        let mut page = self.memory.image()[start..][..size].to_vec();
        for (step, &byte) in data.iter().enumerate() {
            page[(at + step) % size] = byte;
        }
        let stored = self.memory.write(start as u32, &page);
        if stored != Err(DeviceError::Busy) {
            self.counts.page_writes += 1;
            self.busy_until = self.counts.time + self.write_time;
        }
        stored
    }

    /// Sends `address`, and after a repeated start fills `buf`.
    pub fn receive(
        &mut self,
        device: u8,
        address: &[u8],
        buf: &mut [u8],
    ) -> Result<(), DeviceError> {
        let (at, _) = self.select(device, address)?;
        self.clock(buf.len());
        let size = self.chip.size as usize;
        let block = size.min(1 << (8 * self.chip.address_bytes));
        let place = |step: usize| (at - at % block + (at + step) % block) % size;
        let cells: Vec<u8> = (0..buf.len())
            .map(|step| self.memory.image()[place(step)])
            .collect();
        self.memory.deliver(&cells, buf)
    }

    /// Answers the device address, and splits `bytes` into a position in memory and the rest.
    fn select<'a>(
        &mut self,
        device: u8,
        bytes: &'a [u8],
    ) -> Result<(usize, &'a [u8]), DeviceError> {
        self.counts.transfers += 1;
        let is_ready = self.faults().is_powered() && self.counts.time >= self.busy_until;
        if !is_ready || device & !self.block_select != self.device {
            self.counts.unanswered += 1;
            self.clock(0);
            return Err(DeviceError::Failed);
        }
        self.clock(bytes.len());
        let (address, rest) = bytes.split_at(bytes.len().min(self.chip.address_bytes.into()));
        let block = usize::from((device & self.block_select) >> self.chip.block_shift);
        let at = address
            .iter()
            .fold(block, |at, &byte| at << 8 | usize::from(byte));
        Ok((at % self.chip.size as usize, rest))
    }

    /// Counts a device address and `bytes` after it.
    fn clock(&mut self, bytes: usize) {
        self.counts.bytes += 1 + bytes as u64;
        self.counts.longest_transfer = self.counts.longest_transfer.max(bytes as u64);
        self.counts.time += BYTE_TIME * (1 + bytes as u32);
    }
}

fn on_the_wire(address: Address) -> Vec<u8> {
    let skipped = usize::from(address.memory_bytes == 1);
    address.memory.to_be_bytes()[skipped..].to_vec()
}

impl Bus for SimChip {
    fn write(&mut self, to: Address, data: &[u8]) -> Result<(), DeviceError> {
        self.send(to.device, &[&on_the_wire(to), data].concat())
    }

    fn write_read(&mut self, from: Address, buf: &mut [u8]) -> Result<(), DeviceError> {
        self.receive(from.device, &on_the_wire(from), buf)
    }

    fn delay_ms(&mut self, milliseconds: u32) {
        self.counts.time += Duration::from_millis(milliseconds.into());
    }
}

impl Device for SimChip {
    fn faults(&self) -> &Faults {
        self.memory.faults()
    }

    fn faults_mut(&mut self) -> &mut Faults {
        self.memory.faults_mut()
    }

    fn power_on(&mut self) {
        self.busy_until = Duration::ZERO;
        self.memory.power_on();
    }

    fn violations(&self) -> &[String] {
        self.memory.violations()
    }
}
