//! The ways in which a cut can leave an operation, and unstable cells can read afterwards.

use std::fmt;

use nvkeep::{Eeprom, Flash};
use nvkeep_sim::exact::{Reading, Remains};
use nvkeep_sim::{Device, SimEeprom, SimFlash};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Operation {
    /// A program or an EEPROM write, at this offset.
    Write(u32, Box<[u8]>),
    Erase(u32),
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Write(at, data) => write!(f, "write {:02x?} at {at}", &data[..data.len().min(8)]),
            Self::Erase(page) => write!(f, "erase page {page}"),
        }
    }
}

/// How far a cut operation has got. A cut just after it is always tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Way {
    /// Only the first bit that changes.
    Barely,
    /// All but the last.
    Nearly,
    /// The low four bits of each byte.
    Half,
    /// Only so many bytes from the start.
    Leading(usize),
    /// All but so many.
    Trailing(usize),
    /// So many bytes from the start are zeros, and the rest is untouched.
    Zeros(usize),
    /// The bytes are 0xFF, as an EEPROM leaves them between its erase and its program.
    Blank,
    /// The page holds arbitrary bytes.
    Scrambled,
    /// Like `Half`, with ECC errors.
    Unreadable,
    /// The cells can read as untouched, as done or in between, anew at each boot.
    Unstable,
}

#[derive(Clone, Copy)]
pub struct Ways {
    pub writes: &'static [Way],
    pub erases: &'static [Way],
}

impl Ways {
    pub const CLEAN: Self = Self {
        writes: &[],
        erases: &[],
    };

    pub fn of(self, operation: &Operation) -> &'static [Way] {
        match operation {
            Operation::Write(..) => self.writes,
            Operation::Erase(_) => self.erases,
        }
    }
}

impl Way {
    /// Takes `bytes` this far towards `target`, which gives the byte for each position.
    fn tear(self, bytes: &mut [u8], target: impl Fn(usize) -> u8) {
        let mut changing = (0..bytes.len()).filter(|&at| bytes[at] != target(at));
        let edge = match self {
            Self::Barely => changing.next(),
            Self::Nearly => changing.next_back(),
            _ => None,
        };
        for (at, byte) in bytes.iter_mut().enumerate() {
            let change = *byte ^ target(at);
            let one_bit = change & (change.wrapping_neg() * u8::from(edge == Some(at)));
            *byte ^= match self {
                Self::Barely => one_bit,
                Self::Nearly => change ^ one_bit,
                Self::Half | Self::Unreadable => change & 0x0F,
                Self::Leading(count) => change * u8::from(at < count),
                Self::Trailing(count) => change * u8::from(at >= count),
                Self::Zeros(count) => *byte * u8::from(at < count),
                Self::Blank => !*byte,
                Self::Scrambled => {
                    *byte ^ ((at as u32 + 7).pow(2).wrapping_mul(0x9E37_79B1) >> 24) as u8
                }
                Self::Unstable => change,
            };
        }
    }

    fn remains(self) -> Remains {
        match self {
            Self::Unreadable => Remains::Unreadable,
            Self::Unstable => Remains::Unstable,
            _ => Remains::Stable,
        }
    }
}

/// A simulated device that the search can cut.
pub trait Memory: Device {
    fn bytes(&self) -> &[u8];
    fn flip(&mut self, bit: u32);
    fn perform(&mut self, operation: &Operation);
    fn cut(&mut self, operation: &Operation, way: Way);

    /// In how many ways the unstable cells can read.
    fn readings(&self) -> u32 {
        1
    }

    /// Boots with the unstable cells reading in one of those ways. In way 0 all are ones.
    fn boot_as(&mut self, _reading: u32) {
        self.power_on();
    }

    fn describe_reading(&self, _reading: u32) -> String {
        String::new()
    }
}

const READINGS: [Reading; 3] = [Reading::Ones, Reading::Zeros, Reading::Mixed];

/// Gives each group of unstable cells the number of its digit in a reading. All that was
/// programmed into one half-erased page shares a digit, since it fades for one reason.
fn digits(flash: &SimFlash) -> Vec<u32> {
    let size = flash.geometry().page_size as usize;
    let mut causes = Vec::new();
    let groups = flash.unstable().enumerate().map(|(number, span)| {
        let is_shared = flash.is_half_erased(span.start / size) && span.len() < size;
        let cause = if is_shared {
            Err(span.start / size)
        } else {
            Ok(number)
        };
        let known = causes.iter().position(|&other| other == cause);
        known.unwrap_or_else(|| {
            causes.push(cause);
            causes.len() - 1
        }) as u32
    });
    groups.collect()
}

fn reading_of(reading: u32, digit: u32) -> Reading {
    READINGS[(reading / 3_u32.pow(digit) % 3) as usize]
}

impl Memory for SimFlash {
    fn bytes(&self) -> &[u8] {
        self.image()
    }

    fn flip(&mut self, bit: u32) {
        self.flip_bit(bit);
    }

    fn perform(&mut self, operation: &Operation) {
        match operation {
            Operation::Write(offset, data) => self.program(*offset, data),
            Operation::Erase(page) => self.erase(*page, 1),
        }
        .expect("it has worked before");
    }

    fn cut(&mut self, operation: &Operation, way: Way) {
        match operation {
            Operation::Write(offset, data) => {
                let old = &self.image()[*offset as usize..][..data.len()];
                let mut done = old.to_vec();
                way.tear(&mut done, |at| old[at] & data[at]);
                // An ECC error needs at least one programmed bit.
                if way == Way::Unreadable && done == old {
                    Way::Barely.tear(&mut done, |at| old[at] & data[at]);
                }
                self.cut_program(*offset as usize, &done, way.remains());
            }
            Operation::Erase(page) => {
                self.cut_erase(*page as usize, way.remains(), |bytes| {
                    way.tear(bytes, |_| 0xFF)
                });
            }
        }
    }

    fn readings(&self) -> u32 {
        3_u32.pow(digits(self).into_iter().max().map_or(0, |last| last + 1))
    }

    fn boot_as(&mut self, reading: u32) {
        let digits = digits(self);
        self.restore_power(|group| reading_of(reading, digits[group]));
    }

    fn describe_reading(&self, reading: u32) -> String {
        let groups = self.unstable().zip(digits(self));
        groups
            .map(|(span, digit)| format!(", {span:?} reading {:?}", reading_of(reading, digit)))
            .collect()
    }
}

impl Memory for SimEeprom {
    fn bytes(&self) -> &[u8] {
        self.image()
    }

    fn flip(&mut self, bit: u32) {
        self.flip_bit(bit);
    }

    fn perform(&mut self, operation: &Operation) {
        if let Operation::Write(offset, data) = operation {
            self.poke(*offset, data);
        }
    }

    fn cut(&mut self, operation: &Operation, way: Way) {
        if let Operation::Write(offset, data) = operation {
            let page = self.geometry().page_size;
            let (start, len) = match way {
                Way::Scrambled | Way::Blank => (offset - offset % page, page as usize),
                _ => (*offset, data.len()),
            };
            let mut bytes = self.image()[start as usize..][..len].to_vec();
            way.tear(&mut bytes, |at| data.get(at).copied().unwrap_or(0));
            self.poke(start, &bytes);
        }
    }
}
