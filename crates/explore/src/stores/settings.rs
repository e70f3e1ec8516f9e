//! An application with a saved struct and a last save, for both layouts of the variables. It holds
//! the store to its promises on cost as well.
//!
//! Item n is address n + 1. Item 0 is a plain variable. A struct has its length word in item 1 and
//! its two words in items 2 and 3.

use nvkeep::Error;
use nvkeep::ee::{RingStore, Store, Written};
use nvkeep_sim::{FlashCounts, SimFlash};

use crate::model::{Change, ITEMS, NONE, Token, Values};
use crate::plan::{Call, Open};
use crate::recorder::Recorder;

pub const CLEAN_UP: Call = Call::Other("clean-up");
const RESERVE: Call = Call::Other("reserve");
const RESERVED_WRITES: u32 = 2;

/// With the struct.
pub const VARIABLES: usize = 4;
const FIRST: u16 = 2;
const WORDS: &[usize] = &[2, 3];
const LENGTH_WORD: Token = 0x5AFE_0008;

const fn save(changed: &'static [usize]) -> Call {
    Call::WriteSome(changed, WORDS)
}

/// No word, one, the other, or both: so each is skipped after a cut in a save of it.
pub const SAVES: &[&[Call]] = &[
    &[save(&[])],
    &[save(&[2])],
    &[save(&[3])],
    &[save(WORDS), CLEAN_UP],
];
pub const LAST_SAVES: &[&[Call]] = &[&[RESERVE, Call::Write(0), Call::Write(0)]];
pub const TIDY_WRITES: &[&[Call]] = &[&[CLEAN_UP, Call::Write(0)]];

/// What the layouts have in common.
pub trait Variables {
    fn read(&mut self, address: u16) -> Result<Option<u32>, Error>;
    fn write(&mut self, address: u16, value: u32) -> Result<Written, Error>;
    fn load(&mut self, first: u16, bytes: &mut [u8]) -> Result<Option<usize>, Error>;
    fn save(&mut self, first: u16, bytes: &[u8]) -> Result<Written, Error>;
    fn reserve(&mut self, writes: u32) -> Result<(), Error>;
    fn clean_up(&mut self) -> Result<bool, Error>;
    fn counts(&self) -> FlashCounts;
}

macro_rules! forward {
    ($($store:ident),*) => {$(
        impl Variables for $store<'_, Recorder<'_, SimFlash>> {
            fn read(&mut self, address: u16) -> Result<Option<u32>, Error> {
                self.read(address)
            }
            fn write(&mut self, address: u16, value: u32) -> Result<Written, Error> {
                self.write(address, value)
            }
            fn load(&mut self, first: u16, bytes: &mut [u8]) -> Result<Option<usize>, Error> {
                self.load(first, bytes)
            }
            fn save(&mut self, first: u16, bytes: &[u8]) -> Result<Written, Error> {
                self.save(first, bytes)
            }
            fn reserve(&mut self, writes: u32) -> Result<(), Error> {
                self.reserve(writes)
            }
            fn clean_up(&mut self) -> Result<bool, Error> {
                self.clean_up()
            }
            fn counts(&self) -> FlashCounts {
                self.flash().device.counts()
            }
        }
    )*};
}
forward!(Store, RingStore);

/// Writes with their clean-ups, and for an [`Application`] one after the boot too.
pub fn lap(writes: usize, has_settings: bool) -> Vec<Call> {
    let mut calls = vec![CLEAN_UP; has_settings.into()];
    calls.extend([Call::Write(0), CLEAN_UP].repeat(writes));
    calls
}

/// The images after a first save and each of `writes` writes, with `open` as the boot.
pub fn history(
    mut flash: SimFlash,
    writes: u32,
    open: impl Fn(Recorder<SimFlash>, &mut dyn FnMut(&mut dyn Variables)),
) -> Vec<(Vec<u8>, Values)> {
    let trace = Default::default();
    let states = (3..3 + writes).map(|token| {
        let device = Recorder {
            device: &mut flash,
            trace: &trace,
        };
        open(device, &mut |store| {
            let saved = store.save(FIRST, [1, 2].map(u32::to_le_bytes).as_flattened());
            let written = saved.and(store.write(1, token)).and(store.clean_up());
            written.expect("no fault");
        });
        (
            flash.image().to_vec(),
            [token, LENGTH_WORD, 1, 2, NONE, NONE],
        )
    });
    states.collect()
}

pub struct Application<S> {
    store: S,
    variables: usize,
    /// Clean-up has been called since the boot and since the last write.
    is_tidy: bool,
    reserved: u32,
}

impl<S: Variables> Application<S> {
    pub fn new(store: S, variables: usize) -> Self {
        Self {
            store,
            variables,
            is_tidy: false,
            reserved: 0,
        }
    }

    fn values(&mut self) -> Result<Values, Error> {
        let (mut values, mut words) = ([NONE; ITEMS], [[0; 4]; 2]);
        values[0] = self.store.read(1)?.unwrap_or(NONE);
        if self.variables != VARIABLES {
            for (address, value) in (2..).zip(&mut values[1..self.variables]) {
                *value = self.store.read(address)?.unwrap_or(NONE);
            }
        } else if self.store.load(FIRST, words.as_flattened_mut())? == Some(8) {
            values[1] = LENGTH_WORD;
            values[2..4].copy_from_slice(&words.map(u32::from_le_bytes));
        }
        Ok(values)
    }

    fn write(&mut self, token: Token) -> Result<(), String> {
        let before = self.store.counts();
        self.store.write(1, token).map_err(|why| why.to_string())?;
        let after = self.store.counts();
        let (programs, erases) = (
            after.programs - before.programs,
            after.erases - before.erases,
        );
        if (self.is_tidy && erases > 0) || (self.reserved > 0 && (programs, erases) != (1, 0)) {
            return Err(format!("it takes {programs} programs and {erases} erases"));
        }
        (self.is_tidy, self.reserved) = (false, self.reserved.saturating_sub(1));
        Ok(())
    }
}

impl<S: Variables> Open for Application<S> {
    fn read(&mut self) -> Result<Values, String> {
        self.values().map_err(|why| why.to_string())
    }

    fn apply(&mut self, change: &Change) -> Result<(), String> {
        match change {
            Change::Set(items) => match items[..] {
                [(0, token)] => return self.write(token),
                [(2, first), (3, second)] => {
                    self.is_tidy = false;
                    let words = [first, second].map(u32::to_le_bytes);
                    self.store.save(FIRST, words.as_flattened()).map(drop)
                }
                _ => unreachable!("no script has {change:?}"),
            },
            Change::Other("reserve") => {
                self.reserved = RESERVED_WRITES;
                self.store.reserve(RESERVED_WRITES)
            }
            _ => {
                self.is_tidy = true;
                self.store.clean_up().map(drop)
            }
        }
        .map_err(|why| why.to_string())
    }
}
