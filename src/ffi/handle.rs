//! A store inside memory that the C caller has allocated and need not have initialised.

use core::mem::MaybeUninit;

use super::guard::{HandleGuard, lock, nvk_lock, unlock};
use crate::Error;

/// Makes the seal differ from a pointer that the memory happens to hold to itself.
const SEAL_PATTERN: usize = 0x6E76_6B31;

/// What lies inside the opaque C type `Opaque`, which must be large and aligned enough.
#[repr(C)]
pub(super) struct Handle<Store> {
    head: Head,
    store: MaybeUninit<Store>,
}

impl<Store> Handle<Store> {
    #[inline(always)]
    fn inside<Opaque>(opaque: *const Opaque) -> Result<*mut Self, Error> {
        const {
            assert!(
                size_of::<Self>() <= size_of::<Opaque>()
                    && align_of::<Self>() <= align_of::<Opaque>()
            )
        };
        match opaque.is_null() {
            true => Err(Error::InvalidArgument),
            false => Ok(opaque.cast_mut().cast()),
        }
    }

    /// Puts the store that `make` returns in the handle. After an error the handle is closed.
    ///
    /// # Safety
    /// `opaque` is null or valid for writes, and `hooks` is null or stays valid.
    #[inline(always)]
    pub(super) unsafe fn open<Opaque>(
        opaque: *mut Opaque,
        hooks: *const nvk_lock,
        make: impl FnOnce() -> Result<Store, Error>,
    ) -> Result<(), Error> {
        // SAFETY: as the caller promises.
        unsafe { Self::open_in_place(opaque, hooks, make, |_| Ok(())) }
    }

    /// Like [`open`](Self::open), and `load` then finishes the store where it lies. That saves the
    /// code and the stack of moving it.
    ///
    /// # Safety
    /// As for `open`.
    #[inline(always)]
    pub(super) unsafe fn open_in_place<Opaque>(
        opaque: *mut Opaque,
        hooks: *const nvk_lock,
        make: impl FnOnce() -> Result<Store, Error>,
        load: impl FnOnce(&mut Store) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let this = Self::inside(opaque)?;
        // SAFETY: as the caller promises. `store` is touched only with the guard held.
        unsafe {
            let head = &raw mut (*this).head;
            Head::claim(head, hooks, true)?;
            (&raw mut (*head).hooks).write_volatile(hooks);
            (&raw mut (*head).seal).write_volatile(head.addr() ^ SEAL_PATTERN);
            let result = make().and_then(|store| load((*this).store.write(store)));
            (*head).is_open = result.is_ok();
            Head::leave(head);
            result
        }
    }

    /// Runs `call` on the open store.
    ///
    /// # Safety
    /// `opaque` is null or valid for writes, and was never opened as another kind of store.
    #[inline(always)]
    pub(super) unsafe fn with<Opaque, T, E: From<Error>>(
        opaque: *const Opaque,
        call: impl FnOnce(&mut Store) -> Result<T, E>,
    ) -> Result<T, E> {
        // SAFETY: as the caller promises. `enter` holds the guard and has seen an open store.
        unsafe {
            let this = Self::inside(opaque)?;
            Head::enter(&raw mut (*this).head)?;
            let result = call((*this).store.assume_init_mut());
            Head::leave(&raw mut (*this).head);
            result
        }
    }
}

/// What every kind of handle begins with. Each function takes a pointer that is valid for writes.
struct Head {
    /// Derived from the handle's address, so that neither stale bytes nor a copy pass as open.
    seal: usize,
    hooks: *const nvk_lock,
    guard: HandleGuard,
    is_open: bool,
}

impl Head {
    /// Whether an open has set the other fields, be it before a warm reset.
    unsafe fn is_sealed(this: *mut Self) -> bool {
        // SAFETY: the volatile read takes whatever bytes C left there.
        unsafe { (&raw const (*this).seal).read_volatile() == this.addr() ^ SEAL_PATTERN }
    }

    /// Takes the lock and the guard. Only a call that `opens` may take a guard from before a reset.
    unsafe fn claim(this: *mut Self, hooks: *const nvk_lock, opens: bool) -> Result<(), Error> {
        // SAFETY: `hooks` is null or valid, and the guard's byte is read only under a good seal.
        unsafe {
            if !lock(hooks.as_ref()) {
                return Err(Error::Busy);
            }
            let guard = &(*this).guard;
            if Self::is_sealed(this) && guard.is_held() && (!opens || guard.is_on_the_roll()) {
                unlock(hooks.as_ref());
                return Err(Error::Busy);
            }
            guard.claim();
        }
        Ok(())
    }

    unsafe fn enter(this: *mut Self) -> Result<(), Error> {
        // SAFETY: the other fields are read only under a good seal.
        unsafe {
            if Self::is_sealed(this) {
                Self::claim(this, (*this).hooks, false)?;
                if (*this).is_open {
                    return Ok(());
                }
                Self::leave(this);
            }
        }
        Err(Error::NotOpen)
    }

    unsafe fn leave(this: *mut Self) {
        // SAFETY: `this` is sealed, and the guard is held.
        unsafe {
            let hooks = (*this).hooks.as_ref();
            (*this).guard.release();
            unlock(hooks);
        }
    }
}
