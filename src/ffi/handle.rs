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
    fn inside<Opaque>(opaque: *const Opaque) -> *mut Self {
        const {
            assert!(
                size_of::<Self>() <= size_of::<Opaque>()
                    && align_of::<Self>() <= align_of::<Opaque>()
            )
        };
        opaque.cast_mut().cast()
    }

    /// Puts the store that `make` returns in the handle, and has `load` finish it there. That saves
    /// the code and the stack of moving it. After an error the handle is closed.
    ///
    /// # Safety
    /// `opaque` is null or valid for writes, and `hooks` is null or stays valid.
    #[inline(always)]
    pub(super) unsafe fn open<Opaque>(
        opaque: *mut Opaque,
        hooks: *const nvk_lock,
        make: impl FnOnce() -> Result<Store, Error>,
        load: impl FnOnce(&mut Store) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let this = Self::inside(opaque);
        // SAFETY: as the caller promises. `store` is touched only with the guard held.
        unsafe {
            Head::enter(this.cast(), Some(hooks))?;
            let result = make().and_then(|store| load((*this).store.write(store)));
            (*this).head.is_open = result.is_ok();
            Head::leave(this.cast());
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
            let this = Self::inside(opaque);
            Head::enter(this.cast(), None)?;
            let result = call((*this).store.assume_init_mut());
            Head::leave(this.cast());
            result
        }
    }
}

/// What every kind of handle begins with. The functions take a pointer that is valid for writes.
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

    /// Takes the lock and the guard. A call that opens brings its hooks, and any other needs an
    /// open store. Only the first may take a guard from before a reset.
    unsafe fn enter(this: *mut Self, opens_with: Option<*const nvk_lock>) -> Result<(), Error> {
        if this.is_null() {
            return Err(Error::InvalidArgument);
        }
        // SAFETY: the hooks are null or valid, and other fields are read only under a good seal.
        unsafe {
            let hooks = match opens_with {
                Some(hooks) => hooks,
                None if Self::is_sealed(this) => (*this).hooks,
                None => return Err(Error::NotOpen),
            };
            if !lock(hooks.as_ref()) {
                return Err(Error::Busy);
            }
            let (guard, opens) = (&(*this).guard, opens_with.is_some());
            if Self::is_sealed(this) && guard.is_held() && (!opens || guard.is_on_the_roll()) {
                unlock(hooks.as_ref());
                return Err(Error::Busy);
            }
            guard.claim();
            if opens {
                (&raw mut (*this).hooks).write_volatile(hooks);
                (&raw mut (*this).seal).write_volatile(this.addr() ^ SEAL_PATTERN);
            }
            if opens || (*this).is_open {
                return Ok(());
            }
            Self::leave(this);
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
