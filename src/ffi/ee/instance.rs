//! The one variable store of a C program. ST's calls take no handle.

use core::cell::UnsafeCell;
use core::mem::{ManuallyDrop, MaybeUninit};
use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

use super::config::{Start, nvk_ee_board, nvk_ee_config};
use crate::Error;
use crate::ee::Written;
use crate::ee::line::Value;
use crate::ee::st::Halves;
use crate::ffi::flash::CFlash;
use crate::ffi::guard::{Guard, unlock};
use crate::ffi::queue::Target;

type Store = Halves<CFlash, &'static nvk_ee_config>;

/// Starts as all zeros, so that it costs no flash.
struct Instance {
    /// ST's layout. Another layout has a store of its own.
    store: UnsafeCell<MaybeUninit<Store>>,
    config: AtomicPtr<nvk_ee_config>,
    guard: Guard,
    /// The store of the configuration's layout has started.
    is_open: AtomicBool,
}

// SAFETY: `store` is reached only through a `Turn`; the rest is atomic.
unsafe impl Sync for Instance {}

static INSTANCE: Instance = Instance {
    store: UnsafeCell::new(MaybeUninit::uninit()),
    config: AtomicPtr::new(ptr::null_mut()),
    guard: Guard::new(),
    is_open: AtomicBool::new(false),
};

/// What the board answered last.
pub(super) fn config() -> Option<&'static nvk_ee_config> {
    // SAFETY: the board's configuration stays valid.
    unsafe { INSTANCE.config.load(Ordering::Relaxed).as_ref() }
}

pub(super) fn ask_board() -> Option<&'static nvk_ee_config> {
    // SAFETY: the board vouches for its hook, and its configuration stays valid.
    unsafe { nvk_ee_board().as_ref() }
}

/// Opens or formats the store that the board describes.
pub(super) fn start(how: Start) -> Result<(), Error> {
    let config = ask_board().ok_or(Error::InvalidConfig)?;
    let turn = Turn::wait_for(Some(config))?;
    config.tell_erasing_on_request(how == Start::Format);
    let result = match config.layout() {
        // SAFETY: this call has the turn.
        Some(layout) => unsafe { (layout.start)(config, how) },
        // SAFETY: this call has the turn.
        None => start_st(unsafe { &mut *INSTANCE.store.get() }, config, how),
    };
    INSTANCE.is_open.store(result.is_ok(), Ordering::Relaxed);
    turn.end_erasing(result)
}

fn start_st(
    place: &mut MaybeUninit<Store>,
    config: &'static nvk_ee_config,
    how: Start,
) -> Result<(), Error> {
    let store = make_st(place, config).ok_or(Error::InvalidConfig)?;
    config.prepare()?;
    store.start(how)
}

fn make_st<'p>(
    place: &'p mut MaybeUninit<Store>,
    config: &'static nvk_ee_config,
) -> Option<&'p mut Store> {
    let store = place.write(Store::new(config.device()?, config.line_size()?, config)?);
    (config.variables <= store.capacity()).then_some(store)
}

/// The sole right to the open store, until it is dropped.
pub(super) struct Turn(());

impl Turn {
    #[inline(always)]
    pub(super) fn take() -> Result<Self, Error> {
        Self::wait_for(None)
    }

    /// A call that starts the store brings its configuration. Any other needs an open store.
    #[inline(never)]
    fn wait_for(new: Option<&'static nvk_ee_config>) -> Result<Self, Error> {
        let config = new.or(config()).ok_or(Error::NotOpen)?;
        if !INSTANCE.guard.enter(config.hooks()) {
            return Err(Error::Busy);
        }
        let turn = Self(());
        if new.is_some() {
            INSTANCE
                .config
                .store(ptr::from_ref(config).cast_mut(), Ordering::Relaxed);
        } else if !INSTANCE.is_open.load(Ordering::Relaxed) {
            return Err(Error::NotOpen);
        }
        Ok(turn)
    }

    pub(super) fn config(&self) -> &'static nvk_ee_config {
        // SAFETY: `wait_for` has seen or stored a configuration, and none is replaced by null.
        unsafe { config().unwrap_unchecked() }
    }

    /// Leaves `value` alone after an error.
    #[inline(always)]
    pub(super) fn read(&mut self, address: u16, value: &mut Value) -> Result<(), Error> {
        match self.config().layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.read)(address, value) },
            None => self.st().read(address, value),
        }
    }

    #[inline(always)]
    pub(super) fn write(&mut self, address: u16, value: &Value) -> Result<Written, Error> {
        let result = match self.config().layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.write)(address, value) },
            None => self.st().write(address, value),
        };
        match result {
            Err(error) => Err(self.config().reported(error)),
            written => written,
        }
    }

    pub(super) fn clean_up(mut self) -> Result<(), Error> {
        self.config().tell_erasing_on_request(true);
        let result = match self.config().layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.clean_up)() },
            None => self.st().clean_up(),
        };
        self.end_erasing(result)
    }

    pub(super) fn start_clean_up(mut self) -> Result<(), Error> {
        self.config().tell_erasing_on_request(true);
        let result = match self.config().layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.start_clean_up)() },
            None => self.st().start_clean_up(),
        };
        self.end_erasing(result)
    }

    #[inline(never)]
    fn end_erasing(self, result: Result<(), Error>) -> Result<(), Error> {
        let config = self.config();
        config.tell_erasing_on_request(false);
        match result {
            Err(error) => Err(config.reported(error)),
            done => done,
        }
    }

    pub(super) fn free_space(&mut self) -> Result<u32, Error> {
        match self.config().layout() {
            // SAFETY: this is the turn of the layout's open store.
            Some(layout) => unsafe { (layout.free_space)() },
            None => self.st().free_space(),
        }
    }

    /// Only for a configuration without a layout.
    pub(super) fn st(&mut self) -> &mut Store {
        // SAFETY: `take` has seen that `start_st` has made the store, and the guard is held.
        unsafe { (*INSTANCE.store.get()).assume_init_mut() }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let config = self.config();
        INSTANCE.guard.release();
        if let Some(queue) = config.queue() {
            // SAFETY: the queue is this store's, which has no handle.
            unsafe { queue.end_call(ptr::null_mut()) };
        }
        unlock(config.hooks());
    }
}

impl Target for Turn {
    unsafe fn claim(_: *mut ()) -> bool {
        INSTANCE.guard.enter(None)
    }

    unsafe fn write(_: *mut (), address: u16, value: u32) -> Result<Written, Error> {
        match INSTANCE.is_open.load(Ordering::Relaxed) {
            // The caller gives the guard back.
            true => Turn::write(&mut ManuallyDrop::new(Self(())), address, &[value, 0, 0]),
            false => Err(Error::NotOpen),
        }
    }

    unsafe fn release(_: *mut ()) {
        INSTANCE.guard.release();
    }
}
