//! One emulator of a C program. ASF's calls take no handle, and its commit may interrupt any.

use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::ptr;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicPtr, compiler_fence};

use super::config::nvk_asf_config;
use crate::asf::Config;
use crate::asf::config::MIN_ROWS;
use crate::asf::emulator::{Emulator, Start};
use crate::ffi::flash::CFlash;
use crate::ffi::guard::{Guard, nvk_lock};
use crate::{Error, Flash};

pub(super) type Store = Emulator<CFlash>;

/// Starts as all zeros, so that it costs no flash.
#[repr(C)]
pub(super) struct Instance {
    guard: Guard,
    is_open: AtomicBool,
    /// The last start was an init that failed. ASF's examples answer any such by erasing.
    has_refused: AtomicBool,
    /// A commit found another call under way, and has left the work to it.
    commit_is_due: AtomicBool,
    lock: AtomicPtr<nvk_lock>,
    store: UnsafeCell<MaybeUninit<Store>>,
}

// SAFETY: `store` is reached only while `guard` is held; the rest is atomic.
unsafe impl Sync for Instance {}

impl Instance {
    pub(super) const fn new() -> Self {
        Self {
            guard: Guard::new(),
            is_open: AtomicBool::new(false),
            has_refused: AtomicBool::new(false),
            commit_is_due: AtomicBool::new(false),
            lock: AtomicPtr::new(ptr::null_mut()),
            store: UnsafeCell::new(MaybeUninit::uninit()),
        }
    }

    /// Makes the store anew, without its cached page. As in ASF, formatting does not open it.
    ///
    /// # Safety
    /// `board` is null, or it and what it points to stay valid.
    #[inline(always)]
    pub(super) unsafe fn start(
        &self,
        board: *const nvk_asf_config,
        settings: impl FnOnce(&nvk_asf_config) -> Config,
        how: Start,
    ) -> Result<(), Error> {
        // SAFETY: as the caller promises.
        let board = unsafe { board.as_ref() }.ok_or(Error::InvalidConfig)?;
        // SAFETY: as the caller promises.
        let (hooks, flash) = unsafe { (board.lock.as_ref(), CFlash::new(board.flash)) };
        if !self.enter(hooks) {
            return Err(Error::Busy);
        }
        self.lock.store(board.lock.cast_mut(), Relaxed);
        let config = settings(board).cautious(board.cautious != 0);
        let start = match how {
            Start::Format if self.has_refused.load(Relaxed) => Start::FormatUnlessItOpens,
            _ => how,
        };
        // SAFETY: the guard keeps others out, and the old store is never used again.
        let place = unsafe { &mut *self.store.get() };
        let result = make_store(place, flash, config).and_then(|store| store.start(start));
        self.has_refused
            .store(how != Start::Format && result.is_err(), Relaxed);
        let may_open = how != Start::Format || self.is_open.load(Relaxed);
        self.is_open.store(result.is_ok() && may_open, Relaxed);
        self.leave(hooks, result)
    }

    /// Runs `call` on the open store. Its flag is set when a commit is due.
    #[inline(always)]
    pub(super) fn with(
        &self,
        call: impl FnOnce(&mut Store, &AtomicBool) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let hooks = self.hooks();
        if !self.enter(hooks) {
            return Err(Error::Busy);
        }
        // SAFETY: the guard is held.
        let store = unsafe { self.store() }.ok_or(Error::NotOpen);
        self.leave(
            hooks,
            store.and_then(|store| call(store, &self.commit_is_due)),
        )
    }

    /// Busy means that the call under way commits as soon as it can.
    #[inline(always)]
    pub(super) fn commit(&self) -> Result<(), Error> {
        // Lock hooks refuse in an interrupt, where the guard is enough.
        let hooks = self.hooks();
        let is_locked = self.enter(hooks);
        let is_alone = is_locked || self.enter(None);
        self.commit_is_due.store(true, Relaxed);
        if !is_alone {
            return Err(Error::Busy);
        }
        self.leave(hooks.filter(|_| is_locked), Ok(()))
    }

    /// # Safety
    /// The guard must be held for as long as the result is used.
    #[inline(always)]
    #[allow(clippy::mut_from_ref, reason = "the guard makes it unique")]
    unsafe fn store(&self) -> Option<&mut Store> {
        // SAFETY: the guard keeps others out, and an open store is initialised.
        let store = || unsafe { (*self.store.get()).assume_init_mut() };
        self.is_open.load(Relaxed).then(store)
    }

    #[inline(always)]
    fn hooks(&self) -> Option<&nvk_lock> {
        // SAFETY: the board's pointers are null or stay valid.
        unsafe { self.lock.load(Relaxed).as_ref() }
    }

    #[inline(never)]
    fn enter(&self, hooks: Option<&nvk_lock>) -> bool {
        self.guard.enter(hooks)
    }

    /// Gives the guard back, after any commit that is due. The first failure is the answer.
    #[inline(never)]
    fn leave<'a>(
        &'a self,
        mut hooks: Option<&'a nvk_lock>,
        mut result: Result<(), Error>,
    ) -> Result<(), Error> {
        let mut is_first_try = true;
        loop {
            if self.commit_is_due.load(Relaxed) {
                // SAFETY: the guard is held.
                let outcome = unsafe { self.store() }.map_or(Ok(()), Store::commit);
                // This commit also answers those that interrupted it.
                self.commit_is_due.store(false, Relaxed);
                result = result.and(outcome);
            }
            self.guard.leave(hooks);
            compiler_fence(SeqCst);
            // An interrupt just before the guard was free has nobody else to serve it. If the guard
            // is taken again, its holder does.
            hooks = self.hooks();
            if !(is_first_try && self.commit_is_due.load(Relaxed) && self.enter(hooks)) {
                return result;
            }
            is_first_try = false;
        }
    }
}

/// Not inlined, so that its frame is gone when the store starts.
#[inline(never)]
fn make_store(
    place: &mut MaybeUninit<Store>,
    flash: Option<CFlash>,
    config: Config,
) -> Result<&mut Store, Error> {
    let flash = flash.ok_or(Error::InvalidConfig)?;
    if flash.geometry().page_count < MIN_ROWS {
        return Err(Error::Full);
    }
    let rows = config.rows_in(flash.geometry())?;
    Ok(place.write(Emulator::new(flash, config, rows)))
}
