//! The one variable store of a C program. ST's calls take no handle.

use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::ptr;
use core::sync::atomic::{AtomicPtr, AtomicU8, Ordering};

use super::config::{CBoard, Start, nvk_ee_board, nvk_ee_config};
use crate::Error;
use crate::ee::Written;
use crate::ee::halves::Halves;
use crate::ee::line::{Value, check_address};
use crate::ffi::flash::CFlash;
use crate::ffi::guard::Guard;

type Store = Halves<CBoard<CFlash>>;

/// Starts as all zeros, so that it costs no flash.
struct Instance {
    /// ST's layout. Another layout has a store of its own.
    store: UnsafeCell<MaybeUninit<Store>>,
    config: AtomicPtr<nvk_ee_config>,
    guard: Guard,
    /// The [`number_of`] the layout whose store has started, or 0.
    open_layout: AtomicU8,
}

// SAFETY: `store` is reached only through a `Turn`; the rest is atomic.
unsafe impl Sync for Instance {}

static INSTANCE: Instance = Instance {
    store: UnsafeCell::new(MaybeUninit::uninit()),
    config: AtomicPtr::new(ptr::null_mut()),
    guard: Guard::new(),
    open_layout: AtomicU8::new(0),
};

/// What the board answered last.
pub(super) fn config() -> Option<&'static nvk_ee_config> {
    // SAFETY: the board's configuration stays valid.
    unsafe { INSTANCE.config.load(Ordering::Relaxed).as_ref() }
}

/// Opens or formats the store that the board describes.
pub(super) fn start(how: Start) -> Result<(), Error> {
    // SAFETY: the board vouches for its hook, and its configuration stays valid.
    let config = unsafe { nvk_ee_board().as_ref() }.ok_or(Error::InvalidConfig)?;
    let _turn = Turn::wait_for(config).ok_or(Error::Busy)?;
    let address = ptr::from_ref(config).cast_mut();
    INSTANCE.config.store(address, Ordering::Relaxed);
    let result = match config.layout() {
        // SAFETY: this call has the turn.
        Some(layout) => unsafe { (layout.start)(config, how) },
        // SAFETY: this call has the turn.
        None => start_st(unsafe { &mut *INSTANCE.store.get() }, config, how),
    };
    let number = result.map_or(0, |()| number_of(config));
    INSTANCE.open_layout.store(number, Ordering::Relaxed);
    result
}

fn number_of(config: &nvk_ee_config) -> u8 {
    1 + u8::from(config.layout().is_some())
}

fn start_st(
    place: &mut MaybeUninit<Store>,
    config: &'static nvk_ee_config,
    how: Start,
) -> Result<(), Error> {
    let (board, shape) = config.check().ok_or(Error::InvalidConfig)?;
    let store = place.write(Halves::new(board, shape));
    config.prepare()?;
    match how {
        Start::Open => store.open(),
        Start::Format => store.format(),
    }
    store.log.region.finish()
}

/// The sole right to the open store, until it is dropped.
pub(super) struct Turn {
    config: &'static nvk_ee_config,
}

impl Turn {
    pub(super) fn take() -> Result<Self, Error> {
        let turn = Self::wait_for(config().ok_or(Error::NotOpen)?).ok_or(Error::Busy)?;
        // While this thread waited, another may have started another layout.
        let is_open = INSTANCE.open_layout.load(Ordering::Relaxed) == number_of(turn.config);
        is_open.then_some(turn).ok_or(Error::NotOpen)
    }

    fn wait_for(config: &'static nvk_ee_config) -> Option<Self> {
        INSTANCE
            .guard
            .enter(config.hooks())
            .then(|| Self { config })
    }

    pub(super) fn config(&self) -> &'static nvk_ee_config {
        self.config
    }

    /// Leaves `value` alone after an error.
    pub(super) fn read(&mut self, address: u16, value: &mut Value) -> Result<(), Error> {
        check_address(address)?;
        match self.config.layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.read)(address, value) },
            None => {
                let found = self.st().read(address);
                self.st().log.region.finish().map(|()| *value = found)
            }
        }
    }

    pub(super) fn write(&mut self, address: u16, value: &Value) -> Result<Written, Error> {
        check_address(address)?;
        match self.config.layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.write)(address, value) },
            None => {
                let written = self.st().write(address, value);
                self.st().log.region.finish().map(|()| written)
            }
        }
    }

    pub(super) fn clean_up(&mut self) -> Result<(), Error> {
        match self.config.layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.clean_up)() },
            None => {
                self.st().clean_up();
                self.st().log.region.finish()
            }
        }
    }

    pub(super) fn start_clean_up(&mut self) -> Result<(), Error> {
        match self.config.layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.start_clean_up)() },
            None => {
                self.st().start_clean_up();
                self.st().log.region.finish()
            }
        }
    }

    pub(super) fn free_space(&mut self) -> Result<u32, Error> {
        match self.config.layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.free_space)() },
            None => {
                let free = self.st().free_space();
                self.st().log.region.finish().map(|()| free)
            }
        }
    }

    /// Only for a configuration without a layout.
    fn st(&mut self) -> &mut Store {
        // SAFETY: `take` has seen that `start_st` has made the store, and the guard is held.
        unsafe { (*INSTANCE.store.get()).assume_init_mut() }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        INSTANCE.guard.leave(self.config.hooks());
    }
}
