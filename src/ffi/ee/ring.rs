//! The ring layout behind the same calls, and the calls that only it has.

use core::cell::UnsafeCell;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::slice;

use super::config::{Start, nvk_ee_config, nvk_ee_layout};
use super::instance::Turn;
use crate::ee::board::Board;
use crate::ee::line::{Line, Value, check_address};
use crate::ee::log::Shape;
use crate::ee::ring::board::Padded;
use crate::ee::ring::{self, Ring};
use crate::ee::st::Setup;
use crate::ee::{LineSize, Written, structs};
use crate::ffi::flash::CFlash;
use crate::ffi::status::{nvk_status, to_status};
use crate::{Error, Flash};

struct CBoard<F>(F, &'static nvk_ee_config);

impl<F: Flash> Board for CBoard<F> {
    type Flash = F;

    fn flash(&mut self) -> &mut F {
        &mut self.0
    }

    fn index(&mut self) -> &mut [u16] {
        Setup::index(&mut self.1)
    }

    fn checksum(&self, line: &Line, size: LineSize) -> u16 {
        self.1.checksum(line, size)
    }
}

type Store = Ring<CBoard<Padded<CFlash>>>;

struct Instance(UnsafeCell<MaybeUninit<Store>>);

// SAFETY: it is reached only during a `Turn`.
unsafe impl Sync for Instance {}

static RING: Instance = Instance(UnsafeCell::new(MaybeUninit::uninit()));

/// For nvk_ee_config.layout: all pages form one log. That wears the flash less, keeps writes short
/// and allows atomic updates. EE_Init converts a region in ST's layout, which cannot be undone.
#[unsafe(no_mangle)]
pub static nvk_ee_ring: nvk_ee_layout = nvk_ee_layout {
    start,
    read,
    write,
    clean_up,
    start_clean_up,
    free_space,
};

/// # Safety
/// The caller has the turn, and `start` has made the store.
unsafe fn with_store<T>(call: impl FnOnce(&mut Store) -> T) -> Result<T, Error> {
    // SAFETY: as the caller promises.
    let store = unsafe { (*RING.0.get()).assume_init_mut() };
    let outcome = call(store);
    store.log.region.finish().map(|()| outcome)
}

fn make_store(config: &'static nvk_ee_config) -> Option<Store> {
    let flash = Padded::new(config.device()?);
    let (geometry, is_padded) = (flash.geometry(), flash.is_padded());
    let shape = Shape::new(geometry, config.line_size()?)?;
    let fits = config.variables <= ring::capacity(shape)?;
    fits.then(|| Ring::new(CBoard(flash, config), shape, is_padded))
}

unsafe fn start(config: &'static nvk_ee_config, how: Start) -> Result<(), Error> {
    let store = make_store(config).ok_or(Error::InvalidConfig)?;
    config.prepare()?;
    // SAFETY: the caller has the turn.
    unsafe {
        (*RING.0.get()).write(store);
        with_store(|store| match how {
            Start::Open => store.open(),
            Start::Format => store.format(),
        })
    }
}

unsafe fn read(address: u16, value: &mut Value) -> Result<(), Error> {
    // SAFETY: as `nvk_ee_layout` promises.
    unsafe { with_store(|store| store.read(address)) }.map(|found| *value = found)
}

unsafe fn write(address: u16, value: &Value) -> Result<Written, Error> {
    // SAFETY: as `nvk_ee_layout` promises.
    unsafe { with_store(|store| store.write(address, value)) }
}

unsafe fn clean_up() -> Result<(), Error> {
    // SAFETY: as `nvk_ee_layout` promises.
    unsafe { with_store(Store::clean_up) }
}

unsafe fn start_clean_up() -> Result<(), Error> {
    // SAFETY: as `nvk_ee_layout` promises.
    unsafe { with_store(Store::start_clean_up) }
}

unsafe fn free_space() -> Result<u32, Error> {
    // SAFETY: as `nvk_ee_layout` promises.
    unsafe { with_store(Store::free_space) }
}

/// For a call that ST's layout does not have.
fn with_ring<T>(call: impl FnOnce(&mut Store) -> T) -> Result<T, Error> {
    let turn = Turn::take()?;
    turn.config().layout().ok_or(Error::Unsupported)?;
    // SAFETY: this is the turn of an open store, and the ring is the only layout to name.
    unsafe { with_store(call) }
}

/// One variable's part in an atomic update.
#[repr(C)]
pub struct nvk_ee_update {
    /// From 1 to 0xFFFE.
    pub address: u16,
    /// The new value.
    pub value: u32,
}

/// # Safety
/// `items` is null, or points at `count` of them.
unsafe fn items<'a, T>(items: *const T, count: u32) -> Result<&'a [T], Error> {
    match count {
        0 => Ok(&[]),
        // More than this can be neither addresses nor the bytes of as many.
        _ if items.is_null() || count > 4 * 0xFFFF => Err(Error::InvalidArgument),
        // SAFETY: as the caller promises.
        _ => Ok(unsafe { slice::from_raw_parts(items, count as usize) }),
    }
}

fn write_many(updates: &[nvk_ee_update]) -> Result<(), Error> {
    updates
        .iter()
        .try_for_each(|update| check_address(update.address))?;
    let update = |number: u32| {
        updates
            .get(number as usize)
            .map_or((0, 0), |update| (update.address, update.value))
    };
    with_ring(|store| _ = store.write_many(updates.len() as u32, &update))
}

fn write_struct(first: u16, bytes: &[u8]) -> Result<(), Error> {
    let count = structs::addresses(first, bytes.len())?;
    with_ring(|store| _ = store.write_many(count, &|number| structs::word(first, bytes, number)))
}

/// Sets up to 4,096 variables, so that a cut leaves all of them old or all new. If an address
/// comes twice, the last value counts. Call EE_CleanUp afterwards when convenient; it answers
/// EE_ERROR_NOERASING_PAGE if there is nothing to do.
///
/// NVK_ERR_FULL unless the free space is at least `count` + 2. NVK_ERR_UNSUPPORTED in ST's layout.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_write_many(
    updates: *const nvk_ee_update,
    count: u32,
) -> nvk_status {
    // SAFETY: the caller gives `count` updates.
    to_status(unsafe { items(updates, count) }.and_then(write_many))
}

/// Like nvk_ee_write_many, for `len` bytes spread over the addresses from `first`: four to each,
/// little-endian, with zeros after the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_ee_write_struct(
    first: u16,
    buf: *const c_void,
    len: u32,
) -> nvk_status {
    // SAFETY: the caller gives `len` bytes.
    let bytes = unsafe { items(buf.cast(), len) };
    to_status(bytes.and_then(|bytes| write_struct(first, bytes)))
}

/// Takes a variable's value away and frees its room. It need not have one. NVK_ERR_UNSUPPORTED in
/// ST's layout.
#[unsafe(no_mangle)]
pub extern "C" fn nvk_ee_delete(address: u16) -> nvk_status {
    let delete = |store: &mut Store| check_address(address).map(|()| _ = store.delete(address));
    to_status(with_ring(delete).and_then(|checked| checked))
}

/// How often a page has been erased since it became part of the ring, up to 65,534.
/// NVK_ERR_UNSUPPORTED in ST's layout, which does not record it.
#[unsafe(no_mangle)]
pub extern "C" fn nvk_ee_erase_count(page: u32, count: Option<&mut u32>) -> nvk_status {
    let count = count.ok_or(Error::InvalidArgument);
    to_status(count.and_then(|count| with_ring(|store| *count = store.erase_count(page))))
}
