//! Writes from interrupts, which the interrupted call stores.

use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicI32, AtomicPtr, compiler_fence};

use super::guard::{lock, nvk_lock, unlock};
use super::status::{NVK_OK, nvk_status, to_status};
use crate::Error;
use crate::ee::{Queue, Written};

/// An urgent write has interrupted another call, which stores it before it returns.
pub const NVK_QUEUED: nvk_status = 64;

/// Room for 8 urgent writes that wait for the call which they have interrupted. It must start as
/// zeros, as a static variable does, and serves one store.
#[repr(C)]
pub struct nvk_queue {
    /// NVK_OK, or why a write that was queued has failed. It stays until you set it to NVK_OK.
    pub failure: nvk_status,
    opaque: [usize; 14],
}

/// What lies inside an `nvk_queue`.
#[repr(C)]
pub(super) struct Waiting {
    failure: AtomicI32,
    /// Null, or [`serve`] for the store. Through this pointer only a program with urgent writes
    /// links that.
    serve: AtomicPtr<()>,
    writes: Queue,
}

/// A store that takes urgent writes. `handle` is null if it has none.
pub(super) trait Target {
    /// Takes the guard without the lock. False if it is held.
    unsafe fn claim(handle: *mut ()) -> bool;
    /// With the guard held. The store may be closed.
    unsafe fn write(handle: *mut (), address: u16, value: u32) -> Result<Written, Error>;
    unsafe fn release(handle: *mut ());
}

impl Waiting {
    /// # Safety
    /// `queue` is null or stays valid.
    #[inline(always)]
    pub(super) unsafe fn inside<'a>(queue: *mut nvk_queue) -> Option<&'a Self> {
        const {
            assert!(
                size_of::<Self>() <= size_of::<nvk_queue>()
                    && align_of::<Self>() <= align_of::<nvk_queue>()
            )
        };
        // SAFETY: as the caller promises. Any bytes are valid, and all fields are atomic.
        unsafe { queue.cast::<Self>().as_ref() }
    }

    /// For the end of every call, once the guard is free. An interrupt after that needs no help,
    /// so no write is left behind.
    ///
    /// # Safety
    /// `handle` is that of the store which the queue serves.
    #[inline(always)]
    pub(super) unsafe fn end_call(&self, handle: *mut ()) {
        compiler_fence(SeqCst);
        // SAFETY: the pointer is null or was made from such a function, for this store.
        unsafe {
            let serve: Option<Serve> = core::mem::transmute(self.serve.load(Relaxed));
            if let Some(serve) = serve {
                serve(self, handle);
            }
        }
    }

    /// # Safety
    /// `T` and `handle` are the store that the queue serves, and `hooks` its lock.
    pub(super) unsafe fn write<T: Target>(
        &self,
        handle: *mut (),
        hooks: Option<&nvk_lock>,
        (address, value): (u16, u32),
    ) -> nvk_status {
        // Lock hooks refuse in an interrupt, where the guard is enough.
        let is_locked = lock(hooks);
        // SAFETY: as the caller promises. The store is written only with its guard held.
        let status = unsafe {
            let status = if T::claim(handle) {
                // The interrupted call may be just about to store these, which are older.
                self.drain::<T>(handle);
                let result = T::write(handle, address, value);
                T::release(handle);
                to_status(result.map(drop))
            } else {
                self.serve.store(serve::<T> as Serve as *mut (), Relaxed);
                match self.writes.push(address, value) {
                    Ok(()) => NVK_QUEUED,
                    refused => to_status(refused),
                }
            };
            // This call may have been interrupted too, or another thread's may have ended.
            serve::<T>(self, handle);
            status
        };
        unlock(hooks.filter(|_| is_locked));
        status
    }

    /// # Safety
    /// The store's guard is held.
    unsafe fn drain<T: Target>(&self, handle: *mut ()) {
        // SAFETY: as the caller promises.
        let write = |address, value| unsafe { T::write(handle, address, value) };
        if let Err(error) = self.writes.drain(write)
            && self.failure.load(Relaxed) == NVK_OK
        {
            self.failure.store(error as nvk_status, Relaxed);
        }
    }
}

/// cbindgen:ignore
type Serve = unsafe fn(&Waiting, *mut ());

/// Stores what is waiting. If the guard is held, its holder will.
unsafe fn serve<T: Target>(waiting: &Waiting, handle: *mut ()) {
    // SAFETY: the caller names the queue's store, which is written only with its guard held.
    unsafe {
        while !waiting.writes.is_empty() && T::claim(handle) {
            waiting.drain::<T>(handle);
            T::release(handle);
            compiler_fence(SeqCst);
        }
    }
}
