//! One call at a time per store.

use core::ffi::c_void;
use core::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering, compiler_fence};

/// Optional hooks that let threads share a store. Without them, a call that overlaps another gets
/// a busy status, which is enough for interrupts on one core.
#[repr(C)]
pub struct nvk_lock {
    /// Passed to both hooks.
    pub ctx: *mut c_void,
    /// Takes the lock and returns 0. Any other result makes the call return a busy status: give
    /// one in an interrupt, and when this thread holds a lock that is not recursive.
    pub lock: Option<unsafe extern "C" fn(ctx: *mut c_void) -> i32>,
    /// Called once for each `lock` that returned 0.
    pub unlock: Option<unsafe extern "C" fn(ctx: *mut c_void)>,
}

/// Keeps a second call out of a store in static memory. All zero bytes is a free guard.
#[repr(transparent)]
pub(super) struct Guard(AtomicBool);

impl Guard {
    pub(super) const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    /// Claims the state, which must then be given back by [`leave`](Self::leave). False means busy.
    #[inline(always)]
    pub(super) fn enter(&self, hooks: Option<&nvk_lock>) -> bool {
        if !lock(hooks) {
            return false;
        }
        let is_claimed = self.claim();
        if !is_claimed {
            unlock(hooks);
        }
        is_claimed
    }

    #[inline(always)]
    pub(super) fn leave(&self, hooks: Option<&nvk_lock>) {
        self.release();
        unlock(hooks);
    }

    /// Cortex-M0 has no atomic swap, and none is needed: an interrupt between the load and the
    /// store has left again before the store runs, and threads are kept apart by the hooks.
    #[inline(always)]
    fn claim(&self) -> bool {
        let was_free = !self.0.load(Ordering::Relaxed);
        self.0.store(true, Ordering::Relaxed);
        compiler_fence(Ordering::SeqCst);
        was_free
    }

    /// Gives the state back, and keeps the lock.
    #[inline(always)]
    pub(super) fn release(&self) {
        compiler_fence(Ordering::SeqCst);
        self.0.store(false, Ordering::Relaxed);
    }
}

/// The guard of a handle in the caller's memory, which a warm reset may leave held.
///
/// Only static memory is sure to be cleared, so a call also signs the [`ROLL`]. A guard that is
/// held and not on the roll was held before the reset.
#[repr(transparent)]
pub(super) struct HandleGuard(AtomicU8);

/// A line for each call in progress, with the address of its guard or 0. Further calls share the
/// first line, which then stays signed: it vouches for any guard that points to it.
static ROLL: [AtomicUsize; 5] = [const { AtomicUsize::new(0) }; 5];

impl HandleGuard {
    /// Any other value is the line that the call has signed.
    const FREE: u8 = u8::MAX;
    const SHARED_LINE: u8 = 0;

    pub(super) fn is_held(&self) -> bool {
        self.0.load(Ordering::Relaxed) != Self::FREE
    }

    /// Whether a call that began since the last reset holds the guard.
    pub(super) fn is_on_the_roll(&self) -> bool {
        let line = self.0.load(Ordering::Relaxed);
        ROLL.get(usize::from(line)).is_some_and(|signed| {
            let signed = signed.load(Ordering::Relaxed);
            signed == self.address() || (line == Self::SHARED_LINE && signed != 0)
        })
    }

    /// An interrupt since the caller's check has left again, and the hooks keep threads apart.
    pub(super) fn claim(&self) {
        let mut line = ROLL.len() as u8 - 1;
        while let Some(signed) = ROLL.get(usize::from(line)) {
            if sign_if_empty(signed, self.address()) || line == Self::SHARED_LINE {
                break;
            }
            line -= 1;
        }
        compiler_fence(Ordering::SeqCst);
        self.0.store(line, Ordering::Relaxed);
        compiler_fence(Ordering::SeqCst);
    }

    #[inline(always)]
    pub(super) fn release(&self) {
        let line = self.0.load(Ordering::Relaxed);
        compiler_fence(Ordering::SeqCst);
        self.0.store(Self::FREE, Ordering::Relaxed);
        compiler_fence(Ordering::SeqCst);
        if let Some(signed) = ROLL.get(usize::from(line))
            && line != Self::SHARED_LINE
        {
            signed.store(0, Ordering::Relaxed);
        }
    }

    fn address(&self) -> usize {
        core::ptr::from_ref(self).addr()
    }
}

/// Threads that use different handles share the roll and no lock, so this must be one step.
#[cfg(target_has_atomic = "ptr")]
fn sign_if_empty(line: &AtomicUsize, address: usize) -> bool {
    line.compare_exchange(0, address, Ordering::Relaxed, Ordering::Relaxed)
        .is_ok()
}

/// Cortex-M0 has no atomic swap, so interrupts wait for three instructions.
#[cfg(not(target_has_atomic = "ptr"))]
fn sign_if_empty(line: &AtomicUsize, address: usize) -> bool {
    #[cfg(target_arch = "arm")]
    let mask: u32;
    // SAFETY: it saves the interrupt mask, which is put back below.
    #[cfg(target_arch = "arm")]
    unsafe {
        core::arch::asm!("mrs {}, PRIMASK", "cpsid i", out(reg) mask, options(nostack));
    }
    let was_empty = line.load(Ordering::Relaxed) == 0;
    if was_empty {
        line.store(address, Ordering::Relaxed);
    }
    // SAFETY: this is the mask that was saved.
    #[cfg(target_arch = "arm")]
    unsafe {
        core::arch::asm!("msr PRIMASK, {}", in(reg) mask, options(nostack));
    }
    was_empty
}

/// Takes the caller's lock, if there is one. False means busy.
#[inline(always)]
pub(super) fn lock(hooks: Option<&nvk_lock>) -> bool {
    let Some(&nvk_lock {
        ctx,
        lock: Some(lock),
        ..
    }) = hooks
    else {
        return true;
    };
    // SAFETY: the caller of the C API vouches for its callbacks.
    unsafe { lock(ctx) == 0 }
}

#[inline(always)]
pub(super) fn unlock(hooks: Option<&nvk_lock>) {
    if let Some(hooks) = hooks
        && let Some(unlock) = hooks.unlock
    {
        // SAFETY: the caller of the C API vouches for its callbacks.
        unsafe { unlock(hooks.ctx) }
    }
}
