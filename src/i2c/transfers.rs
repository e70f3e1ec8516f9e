//! Reads and writes of any length, as transfers that the part and the controller can take.
//!
//! They change nothing but the bus, so calls that overlap can share a configuration.

use super::{Address, Bus, Config, Error};
use crate::DeviceError;

/// Every block edge is a multiple of this, and no transfer crosses one.
const LONGEST_TRANSFER: u32 = 256;
/// A part that stays silent for this many write cycles is taken to be absent.
const PATIENCE: u32 = 4;

/// The data of one transfer.
enum Transfer<'a> {
    Read(&'a mut [u8]),
    Write(&'a [u8]),
}

impl Config {
    pub(crate) fn read(
        &self,
        bus: &mut impl Bus,
        mut offset: u32,
        mut buf: &mut [u8],
    ) -> Result<(), Error> {
        loop {
            let len = self
                .room(offset, buf.len(), LONGEST_TRANSFER)
                .ok_or(Error::OutOfRange)?;
            let Some((piece @ [_, ..], rest)) = buf.split_at_mut_checked(len) else {
                return Ok(());
            };
            self.transfer(bus, offset, Transfer::Read(piece))?;
            (offset, buf) = (offset + len as u32, rest);
        }
    }

    pub(crate) fn write(
        &self,
        bus: &mut impl Bus,
        mut offset: u32,
        mut data: &[u8],
    ) -> Result<(), Error> {
        // "Busy" promises that nothing was done.
        let (start, once_begun) = (offset, |error| match error {
            Error::Busy => Error::Timeout,
            other => other,
        });
        loop {
            let len = self
                .room(offset, data.len(), self.chip.page_size.into())
                .ok_or(Error::OutOfRange)?;
            let Some((piece @ [_, ..], rest)) = data.split_at_checked(len) else {
                return Ok(());
            };
            match self.transfer(bus, offset, Transfer::Write(piece)) {
                Err(error) if offset == start => return Err(error),
                sent => sent
                    .and_then(|_| self.await_write(bus, offset, piece))
                    .map_err(once_begun)?,
            }
            (offset, data) = (offset + len as u32, rest);
        }
    }

    /// How many of the `len` bytes at `offset` one transfer can move without crossing a multiple of
    /// `edge`. `None` unless all of them lie in the region.
    fn room(&self, offset: u32, len: usize, edge: u32) -> Option<usize> {
        let left = (self.end - self.start).checked_sub(offset)?;
        let limit = self.max_transfer - u32::from(self.chip.address_bytes);
        let room = (edge - ((self.start + offset) & (edge - 1))).min(limit);
        (len <= left as usize).then_some(len.min(room as usize))
    }

    /// A write-protected part may acknowledge everything, but begins no write cycle. So the data
    /// is read back unless a poll has found the part at work.
    fn await_write(&self, bus: &mut impl Bus, offset: u32, data: &[u8]) -> Result<(), Error> {
        let mut held = [0; 16];
        if self.has_fixed_delay {
            bus.delay_ms(self.chip.write_ms.into());
        } else if self.transfer(bus, offset, Transfer::Read(&mut held[..1]))? {
            return Ok(());
        }
        for (done, byte) in data.iter().enumerate() {
            if done % 16 == 0 {
                let piece = held.split_at_mut((data.len() - done).min(16)).0;
                self.transfer(bus, offset + done as u32, Transfer::Read(piece))?;
            }
            if held.get(done % 16) != Some(byte) {
                return Err(Error::NotStored);
            }
        }
        Ok(())
    }

    /// Repeats a transfer until the part takes it, and tells whether the part was silent at first.
    /// Any transfer may meet a write cycle, since a reset of the processor does not end one.
    fn transfer(
        &self,
        bus: &mut impl Bus,
        offset: u32,
        mut transfer: Transfer,
    ) -> Result<bool, Error> {
        let (chip, at) = (&self.chip, self.start + offset);
        let bits = 8 * chip.address_bytes;
        let address = Address {
            device: self.device | ((at >> bits) << chip.block_shift) as u8,
            memory: (at & !(u32::MAX << bits)) as u16,
            memory_bytes: chip.address_bytes,
        };
        let cycle = u32::from(chip.write_ms);
        let pause = if self.has_fixed_delay { cycle } else { 1 };
        let (mut waited, mut failure) = (0, Error::Busy);
        loop {
            let answer = match &mut transfer {
                Transfer::Read(buf) => bus.write_read(address, buf),
                Transfer::Write(data) => bus.write(address, data),
            };
            match answer {
                Ok(()) => return Ok(failure == Error::Timeout),
                Err(DeviceError::Busy) => {}
                Err(_) => failure = Error::Timeout,
            }
            if waited >= PATIENCE * cycle {
                return Err(failure);
            }
            bus.delay_ms(pause);
            waited += pause;
        }
    }
}
