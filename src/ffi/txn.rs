//! The transactional block store.

use core::ffi::c_void;
use core::slice;

use super::eeprom::{CEeprom, nvk_eeprom};
use super::guard::nvk_lock;
use super::handle::Handle;
use super::status::{NVK_ERR_INVALID_ARGUMENT, NVK_OK, nvk_status, to_status};
use crate::txn::{self, Config, Error, Integrity, Store as Blocks};

/// A block looks one bit off, and reads turn that bit. If one bit was wrong, the data is right. In a
/// write buffer a CRC-32 confirms that, given pages of 12 bytes or more. Elsewhere, a page that is
/// wholly ruined also gets this status, with wrong data, once in 8,192 / page size times: 0.4% of
/// 32-byte pages and 3% of 256-byte pages. Write the block again, with data that you have checked.
pub const NVK_TXN_CORRECTED: nvk_status = 32;
/// A block fails its check. A read delivers its bytes all the same.
pub const NVK_TXN_INVALID_READ: nvk_status = 33;
/// The buffer is null, or not the size of a block.
pub const NVK_TXN_INVALID_BUFFER: nvk_status = 34;
/// There is no such block.
pub const NVK_TXN_INVALID_PAGE: nvk_status = 35;
/// A check page is damaged, so its blocks cannot be verified. A read delivers their bytes.
pub const NVK_TXN_PROTECTION_FAILURE: nvk_status = 36;
/// The call does not fit the state of the transaction.
pub const NVK_TXN_WRITE_SEQUENCE: nvk_status = 37;
/// A write buffer or the label is damaged.
pub const NVK_TXN_DATA_CORRUPTION: nvk_status = 38;
/// A write or a transaction of several was cut short. It can only be rolled back.
pub const NVK_TXN_INTERRUPTED_WRITE: nvk_status = 39;
/// A committed block was on its way to the main array. Nothing is lost.
pub const NVK_TXN_INTERRUPTED_COMMIT: nvk_status = 40;
/// The device holds no store. nvk_txn_cleanup makes one.
pub const NVK_TXN_UNINITIALISED: nvk_status = 41;
/// A write is waiting for commit or rollback.
pub const NVK_TXN_PENDING_WRITE: nvk_status = 42;

/// Write buffers, unless the configuration says otherwise.
pub const NVK_TXN_DEFAULT_BUFFERS: u32 = 4;

const _: () = assert!(NVK_TXN_DEFAULT_BUFFERS == txn::DEFAULT_BUFFERS as u32);

/// A store of blocks, each the size of a device page.
#[repr(C)]
pub struct nvk_txn_config {
    /// At most 65,535 pages of 8 to 256 bytes.
    pub eeprom: *const nvk_eeprom,
    /// Working memory, of any alignment.
    pub ram: *mut c_void,
    /// At least NVK_TXN_RAM_SIZE(page_size, buffers).
    pub ram_size: u32,
    /// Optional: write buffers, 2 to 255, and so the most writes in a transaction. Each takes three
    /// pages. The number is part of the store's geometry.
    pub buffers: u32,
    /// Optional.
    pub lock: *const nvk_lock,
}

/// An open store. It needs no initialising, and must not be moved or copied once open.
#[repr(C)]
pub struct nvk_txn {
    /// Private.
    pub opaque: [usize; 24],
}

// cbindgen takes any `Store` in an alias for the type of that name in `ee`.
type CStore = Blocks<'static, CEeprom>;

fn status_of(result: Result<(), Error>) -> nvk_status {
    match result {
        Ok(()) => NVK_OK,
        Err(Error::Common(error)) => to_status(Err(error)),
        Err(Error::InvalidRead) => NVK_TXN_INVALID_READ,
        Err(Error::InvalidBuffer) => NVK_TXN_INVALID_BUFFER,
        Err(Error::InvalidPage) => NVK_TXN_INVALID_PAGE,
        Err(Error::ProtectionFailure) => NVK_TXN_PROTECTION_FAILURE,
        Err(Error::WriteSequence) => NVK_TXN_WRITE_SEQUENCE,
        Err(Error::DataCorruption) => NVK_TXN_DATA_CORRUPTION,
        Err(Error::InterruptedWrite) => NVK_TXN_INTERRUPTED_WRITE,
        Err(Error::InterruptedCommit) => NVK_TXN_INTERRUPTED_COMMIT,
        Err(Error::Uninitialised) => NVK_TXN_UNINITIALISED,
        Err(Error::PendingWrite) => NVK_TXN_PENDING_WRITE,
    }
}

fn status_of_block(result: Result<Integrity, Error>) -> nvk_status {
    match result {
        Ok(Integrity::Corrected) => NVK_TXN_CORRECTED,
        other => status_of(other.map(drop)),
    }
}

/// # Safety
/// The pointers are null or valid, and what `config` points to stays so.
unsafe fn start(txn: *mut nvk_txn, config: *const nvk_txn_config, formats: bool) -> nvk_status {
    // SAFETY: as the caller promises.
    let Some(config) = (unsafe { config.as_ref() }) else {
        return NVK_ERR_INVALID_ARGUMENT;
    };
    let make = || {
        let unusable = crate::Error::InvalidConfig;
        // SAFETY: as the caller promises.
        let eeprom = unsafe { CEeprom::new(config.eeprom) }.ok_or(unusable)?;
        let buffers = match config.buffers {
            0 => txn::DEFAULT_BUFFERS,
            buffers => buffers.try_into().or(Err(unusable))?,
        };
        if config.ram.is_null() {
            return Err(unusable);
        }
        // SAFETY: the caller lends `ram_size` bytes to this store alone.
        let ram = unsafe { slice::from_raw_parts_mut(config.ram.cast(), config.ram_size as usize) };
        CStore::new(eeprom, Config::new(ram).buffers(buffers))
    };
    let load = |store: &mut CStore| store.start(formats);
    // SAFETY: as the caller promises.
    to_status(unsafe { Handle::open(txn, config.lock, make, load) })
}

/// Reads the label and the buffers, and never writes. A device without a store opens too: call
/// nvk_txn_cleanup next. NVK_ERR_WRONG_GEOMETRY means that the store was made with another size,
/// page size or number of buffers, or at another place. NVK_ERR_WRONG_FORMAT means a store of
/// another kind.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_open(
    txn: *mut nvk_txn,
    config: *const nvk_txn_config,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { start(txn, config, false) }
}

/// Like nvk_txn_open, but first replaces whatever the device holds with a store whose blocks are
/// all zero. A cut leaves the whole old store, no store, or the new one.
///
/// Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE.
/// Erases: never; it writes to the EEPROM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_format(
    txn: *mut nvk_txn,
    config: *const nvk_txn_config,
) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    unsafe { start(txn, config, true) }
}

/// Blocks, which are numbered from 0. Returns 0 if the store is not open, or is busy.
///
/// Statuses: it returns none.
/// Erases: never; it does not touch the device.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_block_count(txn: *const nvk_txn) -> u32 {
    let count = |store: &mut CStore| Ok::<_, crate::Error>(store.layout().block_count());
    // SAFETY: the header's rules for pointers; an open handle is in writable memory.
    unsafe { Handle::with(txn, count) }.unwrap_or(0)
}

/// Reads the committed value of a block. `len` is the device's page size. `buf` is filled for
/// NVK_OK and NVK_TXN_CORRECTED, and with the bytes as stored for NVK_TXN_INVALID_READ and
/// NVK_TXN_PROTECTION_FAILURE.
///
/// Statuses: NVK_TXN_CORRECTED, NVK_TXN_INVALID_READ, NVK_TXN_INVALID_BUFFER, NVK_TXN_INVALID_PAGE,
/// NVK_TXN_PROTECTION_FAILURE, NVK_TXN_UNINITIALISED, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_read(
    txn: *mut nvk_txn,
    block: u32,
    buf: *mut c_void,
    len: u32,
) -> nvk_status {
    let read = |store: &mut CStore| match buf.is_null() {
        true => Err(Error::InvalidBuffer),
        // SAFETY: the caller gives `len` bytes at `buf`.
        false => store.read(block, unsafe {
            slice::from_raw_parts_mut(buf.cast(), len as usize)
        }),
    };
    // SAFETY: the header's rules for pointers.
    status_of_block(unsafe { Handle::with(txn, read) })
}

/// Puts a block's new value in a write buffer; reads give the old one until nvk_txn_commit. `len`
/// is the device's page size. A second write needs nvk_txn_begin, or gets NVK_TXN_WRITE_SEQUENCE.
///
/// Statuses: NVK_TXN_INVALID_BUFFER, NVK_TXN_INVALID_PAGE, NVK_TXN_PROTECTION_FAILURE,
/// NVK_TXN_WRITE_SEQUENCE, NVK_TXN_UNINITIALISED, NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE.
/// Erases: never; it writes to the EEPROM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_write(
    txn: *mut nvk_txn,
    block: u32,
    buf: *const c_void,
    len: u32,
) -> nvk_status {
    let write = |store: &mut CStore| match buf.is_null() {
        true => Err(Error::InvalidBuffer),
        // SAFETY: the caller gives `len` bytes at `buf`.
        false => store.write(block, unsafe {
            slice::from_raw_parts(buf.cast(), len as usize)
        }),
    };
    // SAFETY: the header's rules for pointers.
    status_of(unsafe { Handle::with(txn, write) })
}

/// Opens a transaction of up to `buffers` writes, which commit or vanish together. A write beyond
/// that gets NVK_ERR_FULL and leaves the others pending.
///
/// Statuses: NVK_TXN_WRITE_SEQUENCE, NVK_TXN_UNINITIALISED, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_begin(txn: *mut nvk_txn) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    status_of(unsafe { Handle::with(txn, CStore::begin) })
}

/// Makes the pending writes take effect. After a failure of the device the outcome is open: commit
/// again, or roll back.
///
/// Statuses: NVK_TXN_PROTECTION_FAILURE, NVK_TXN_WRITE_SEQUENCE, NVK_TXN_DATA_CORRUPTION,
/// NVK_TXN_INTERRUPTED_WRITE, NVK_TXN_UNINITIALISED, NVK_ERR_READ, NVK_ERR_WRITE.
/// Erases: never; it writes to the EEPROM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_commit(txn: *mut nvk_txn) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    status_of(unsafe { Handle::with(txn, CStore::commit) })
}

/// Drops the pending or interrupted writes.
///
/// Statuses: NVK_TXN_PROTECTION_FAILURE, NVK_TXN_WRITE_SEQUENCE, NVK_TXN_UNINITIALISED,
/// NVK_ERR_READ, NVK_ERR_WRITE.
/// Erases: never; it writes to the EEPROM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_rollback(txn: *mut nvk_txn) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    status_of(unsafe { Handle::with(txn, CStore::rollback) })
}

/// Reads the whole store and names the first thing that is wrong. Never writes.
///
/// Statuses: NVK_TXN_CORRECTED, NVK_TXN_INVALID_READ, NVK_TXN_PROTECTION_FAILURE,
/// NVK_TXN_DATA_CORRUPTION, NVK_TXN_INTERRUPTED_WRITE, NVK_TXN_INTERRUPTED_COMMIT,
/// NVK_TXN_UNINITIALISED, NVK_TXN_PENDING_WRITE, NVK_ERR_READ.
/// Erases: never; it only reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_check(txn: *mut nvk_txn) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    status_of_block(unsafe { Handle::with(txn, CStore::check) })
}

/// Makes the store usable whatever state it is in: formats a device without a store, rolls back
/// what is not committed, and finishes what is. A store at rest is not written. Damaged blocks stay
/// reported until they are written again.
///
/// Statuses: NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ, NVK_ERR_WRITE.
/// Erases: never; it may write to the EEPROM.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_txn_cleanup(txn: *mut nvk_txn) -> nvk_status {
    // SAFETY: the header's rules for pointers.
    status_of(unsafe { Handle::with(txn, CStore::cleanup) })
}
