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

/// What a kind of store does at the end of each call, with the guard free and the lock still held.
pub(super) trait Epilogue {
    /// # Safety
    /// `handle` is of this kind, and has been given to an open.
    unsafe fn run(handle: *mut ());
}

impl Epilogue for () {
    unsafe fn run(_: *mut ()) {}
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
        // SAFETY: as the caller promises.
        unsafe { Self::open_then::<(), _>(opaque, hooks, make, load) }
    }

    /// Like [`open`](Self::open), with an epilogue.
    #[inline(always)]
    pub(super) unsafe fn open_then<End: Epilogue, Opaque>(
        opaque: *mut Opaque,
        hooks: *const nvk_lock,
        make: impl FnOnce() -> Result<Store, Error>,
        load: impl FnOnce(&mut Store) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let this = Self::inside(opaque);
        // SAFETY: as the caller promises. `store` is touched only with the guard held.
        unsafe {
            Head::enter::<End>(this.cast(), Some(hooks))?;
            let result = make().and_then(|store| load((*this).store.write(store)));
            (*this).head.is_open = result.is_ok();
            Head::leave::<End>(this.cast());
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
        // SAFETY: as the caller promises.
        unsafe { Self::with_then::<(), _, _, _>(opaque, call) }
    }

    /// Like [`with`](Self::with), with an epilogue.
    #[inline(always)]
    pub(super) unsafe fn with_then<End: Epilogue, Opaque, T, E: From<Error>>(
        opaque: *const Opaque,
        call: impl FnOnce(&mut Store) -> Result<T, E>,
    ) -> Result<T, E> {
        // SAFETY: as the caller promises. `enter` holds the guard and has seen an open store.
        unsafe {
            let this = Self::inside(opaque);
            Head::enter::<End>(this.cast(), None)?;
            let result = call((*this).store.assume_init_mut());
            Head::leave::<End>(this.cast());
            result
        }
    }
}

/// The steps of a call one by one, for a call that may interrupt another. All but the first take a
/// handle that has been given to an open.
impl<Store> Handle<Store> {
    /// # Safety
    /// As for [`with`](Self::with).
    pub(super) unsafe fn hooks<'a, Opaque>(
        opaque: *const Opaque,
    ) -> Result<Option<&'a nvk_lock>, Error> {
        let head = Self::inside(opaque).cast::<Head>();
        // SAFETY: as the caller promises. Under a good seal the hooks are null or valid.
        unsafe {
            match head.is_null() {
                true => Err(Error::InvalidArgument),
                false if Head::is_sealed(head) => Ok((*head).hooks.as_ref()),
                false => Err(Error::NotOpen),
            }
        }
    }

    /// Takes the guard without the lock. False if it is held.
    pub(super) unsafe fn claim(this: *mut Self) -> bool {
        // SAFETY: the handle is sealed.
        let guard = unsafe { &(*this).head.guard };
        let is_free = !guard.is_held();
        if is_free {
            guard.claim();
        }
        is_free
    }

    /// For as long as the guard is held.
    pub(super) unsafe fn store<'a>(this: *mut Self) -> Result<&'a mut Store, Error> {
        // SAFETY: the guard keeps others out, and an open store is initialised.
        unsafe {
            match (*this).head.is_open {
                true => Ok((*this).store.assume_init_mut()),
                false => Err(Error::NotOpen),
            }
        }
    }

    pub(super) unsafe fn release(this: *mut Self) {
        // SAFETY: the handle is sealed, and the guard is held.
        unsafe { (*this).head.guard.release() }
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
    unsafe fn enter<End: Epilogue>(
        this: *mut Self,
        opens_with: Option<*const nvk_lock>,
    ) -> Result<(), Error> {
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
            Self::leave::<End>(this);
        }
        Err(Error::NotOpen)
    }

    #[inline(never)]
    unsafe fn leave<End: Epilogue>(this: *mut Self) {
        // SAFETY: `this` is sealed, and the guard is held.
        unsafe {
            let hooks = (*this).hooks.as_ref();
            (*this).guard.release();
            End::run(this.cast());
            unlock(hooks);
        }
    }
}
