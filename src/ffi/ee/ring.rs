//! The ring layout behind the same calls, and the calls that only it has.

use core::cell::UnsafeCell;
use core::ffi::c_void;
use core::mem::MaybeUninit;

use super::config::{Start, nvk_ee_config, nvk_ee_layout};
use super::instance::Turn;
use crate::Error;
use crate::ee::ring::Ring;
use crate::ee::st::Halves;
use crate::ffi::flash::CFlash;
use crate::ffi::status::{nvk_status, to_status};
use crate::ffi::variables::{self, items, nvk_ee_update};

/// cbindgen:ignore
type Store = Ring<'static, CFlash>;

struct Instance(UnsafeCell<MaybeUninit<Store>>);

// SAFETY: it is reached only during a `Turn`.
unsafe impl Sync for Instance {}

static RING: Instance = Instance(UnsafeCell::new(MaybeUninit::uninit()));

/// For nvk_ee_config.layout: all pages form one log. That wears the flash less, keeps writes short
/// and allows atomic updates. EE_Init converts a region in ST's layout, which cannot be undone.
#[unsafe(no_mangle)]
pub static nvk_ee_ring: nvk_ee_layout = nvk_ee_layout {
    start,
    // SAFETY: each of these is called during the turn of a ring that has started.
    read: |address, value| unsafe { ring() }.read(address, value),
    // SAFETY: as above.
    write: |address, value| unsafe { ring() }.write(address, value),
    // SAFETY: as above.
    clean_up: || unsafe { ring() }.clean_up(),
    // SAFETY: as above.
    start_clean_up: || unsafe { ring() }.start_clean_up(),
    // SAFETY: as above.
    free_space: || unsafe { ring() }.free_space(),
};

/// # Safety
/// The caller has the turn, and `start` has made the store.
unsafe fn ring() -> &'static mut Store {
    // SAFETY: as the caller promises.
    unsafe { (*RING.0.get()).assume_init_mut() }
}

/// # Safety
/// The caller has the turn.
unsafe fn start(config: &'static nvk_ee_config, how: Start) -> Result<(), Error> {
    let (flash, size) = config
        .device()
        .zip(config.line_size())
        .ok_or(Error::InvalidConfig)?;
    // SAFETY: the board lends the index to this store alone, and the caller has the turn.
    let (index, place) = unsafe {
        (
            variables::index(config.index, config.variables),
            &mut *RING.0.get(),
        )
    };
    let ring = Ring::new(flash, size, index, config.variables);
    let ring = place.write(ring.ok_or(Error::InvalidConfig)?);
    config.prepare()?;
    let recover_st = |flash: &mut CFlash| {
        let without_index = nvk_ee_config {
            index: core::ptr::null_mut(),
            ..*config
        };
        _ = Halves::new(*flash, size, &without_index).map(|mut halves| halves.start(Start::Open));
    };
    match how {
        Start::Open => ring.open_converting(&config, &recover_st),
        Start::Format => ring.format_converting(&config, &recover_st),
    }
}

/// `None` in ST's layout.
pub(super) fn ring_of(turn: &mut Turn) -> Option<&mut Store> {
    // SAFETY: this is the turn of an open store, and the ring is the only layout to name.
    turn.config().layout().map(|_| unsafe { ring() })
}

/// For a call that ST's layout does not have.
fn with_ring<T>(call: impl FnOnce(&mut Store) -> Result<T, Error>) -> Result<(), Error> {
    call(ring_of(&mut Turn::take()?).ok_or(Error::Unsupported)?).map(drop)
}

/// Sets up to 4,096 variables, so that a cut leaves all of them old or all new. If an address
/// comes twice, the last value counts. Call EE_CleanUp afterwards when convenient; it returns
/// EE_ERROR_NOERASING_PAGE if there is nothing to do.
///
/// NVK_ERR_FULL unless the free space is at least `count` + 2. NVK_ERR_UNSUPPORTED in ST's layout.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may, if it needs more room than clean-up has left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_write_many(
    updates: *const nvk_ee_update,
    count: u32,
) -> nvk_status {
    // SAFETY: the caller gives `count` updates.
    let updates = unsafe { items(updates, count) };
    to_status(updates.and_then(|updates| with_ring(|ring| variables::write_many(ring, updates))))
}

/// Like nvk_ee_write_many, for `len` bytes spread over the addresses from `first`: four to each,
/// little-endian, with zeros after the last. Only words that have changed are written, and need
/// room. For a struct that may change its length, or in ST's layout, use nvk_ee_save.
///
/// Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may, if it needs more room than clean-up has left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_write_struct(
    first: u16,
    buf: *const c_void,
    len: u32,
) -> nvk_status {
    // SAFETY: the caller gives `len` bytes.
    let bytes = unsafe { items(buf.cast(), len) };
    to_status(bytes.and_then(|bytes| with_ring(|ring| ring.write_struct(first, bytes))))
}

/// Takes a variable's value away and frees its room. It need not have one. NVK_ERR_UNSUPPORTED in
/// ST's layout.
///
/// Statuses: NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
/// Erases: it may.
#[unsafe(no_mangle)]
pub extern "C" fn nvk_ee_delete(address: u16) -> nvk_status {
    to_status(with_ring(|ring| ring.delete(address)))
}

/// How often a page has been erased since it became part of the ring, up to 65,534.
/// NVK_ERR_UNSUPPORTED in ST's layout, which does not record it.
///
/// Statuses: NVK_ERR_UNSUPPORTED, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub extern "C" fn nvk_ee_erase_count(page: u32, count: Option<&mut u32>) -> nvk_status {
    let count = count.ok_or(Error::InvalidArgument);
    to_status(
        count.and_then(|count| {
            with_ring(|ring| ring.erase_count(page).map(|erases| *count = erases))
        }),
    )
}
