//! Either layout behind one type, so that a test can run on both.

use nvkeep::ee::{self, RingStore, Written};
use nvkeep::{Error, Flash};

use super::{Rig, Value, Values};

pub enum Store<'a, F> {
    Halves(ee::Store<'a, F>),
    Ring(RingStore<'a, F>),
}

macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        pub fn $name(&mut self, $($argument: $type),*) -> $result {
            match self {
                Self::Halves(store) => store.$name($($argument),*),
                Self::Ring(store) => store.$name($($argument),*),
            }
        }
    )*};
}

impl<'a, F: Flash> Store<'a, F> {
    pub fn open(rig: &Rig, flash: F, index: &'a mut Vec<u16>) -> Result<Self, Error> {
        match rig.is_ring {
            false => ee::Store::open(flash, rig.config(index)).map(Self::Halves),
            true => RingStore::open(flash, rig.config(index)).map(Self::Ring),
        }
    }

    pub fn format(rig: &Rig, flash: F, index: &'a mut Vec<u16>) -> Result<Self, Error> {
        match rig.is_ring {
            false => ee::Store::format(flash, rig.config(index)).map(Self::Halves),
            true => RingStore::format(flash, rig.config(index)).map(Self::Ring),
        }
    }

    #[track_caller]
    pub fn ring(&mut self) -> &mut RingStore<'a, F> {
        match self {
            Self::Halves(_) => panic!("not a ring"),
            Self::Ring(store) => store,
        }
    }

    /// What `list` gives, which must name no address twice.
    pub fn listed(&mut self) -> Result<Values, Error> {
        let mut values = Values::new();
        self.list(|address, value| assert_eq!(values.insert(address, value), None))?;
        Ok(values)
    }

    forward! {
        read(address: u16) -> Result<Option<u32>, Error>;
        write(address: u16, value: u32) -> Result<Written, Error>;
        read_wide(address: u16) -> Result<Option<Value>, Error>;
        write_wide(address: u16, value: Value) -> Result<Written, Error>;
        read_struct(first: u16, bytes: &mut [u8]) -> Result<(), Error>;
        save(first: u16, bytes: &[u8]) -> Result<Written, Error>;
        load(first: u16, bytes: &mut [u8]) -> Result<Option<usize>, Error>;
        reserve(writes: u32) -> Result<(), Error>;
        list(visit: impl FnMut(u16, Value)) -> Result<(), Error>;
        clean_up() -> Result<bool, Error>;
        start_clean_up() -> Result<bool, Error>;
        capacity() -> u32;
        free_space() -> Result<u32, Error>;
        flash() -> &F;
        flash_mut() -> &mut F;
    }
}
