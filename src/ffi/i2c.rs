//! The I²C callback table and the 24Cxx driver.

use core::ffi::c_void;
use core::slice;

use super::eeprom::nvk_eeprom;
use super::status::{NVK_IO_BUSY, from_callback, nvk_status, to_status};
use crate::i2c::{self, Address, Bus, Chip, Config, Lines};
use crate::{DeviceError, Error};

/// An I2C controller. `device` is a 7-bit address. The memory address has `address_bytes` bytes,
/// 1 or 2, sent high byte first. `len` is 1 to 256.
///
/// Transfers return 0, NVK_IO_BUSY if the controller is in use, or anything else for a failure such
/// as a missing acknowledge. They must leave the bus free.
#[repr(C)]
pub struct nvk_i2c {
    /// Passed to every callback.
    pub ctx: *mut c_void,
    /// Sends the memory address and then the data, in one transfer.
    pub write: Option<
        unsafe extern "C" fn(
            ctx: *mut c_void,
            device: u8,
            address: u16,
            address_bytes: u8,
            buf: *const c_void,
            len: u32,
        ) -> i32,
    >,
    /// Sends the memory address and then, after a repeated start, reads.
    pub write_read: Option<
        unsafe extern "C" fn(
            ctx: *mut c_void,
            device: u8,
            address: u16,
            address_bytes: u8,
            buf: *mut c_void,
            len: u32,
        ) -> i32,
    >,
    /// Waits at least this long.
    pub delay_ms: Option<unsafe extern "C" fn(ctx: *mut c_void, milliseconds: u32)>,
    /// Optional: the most bytes in one transfer, the memory address included.
    pub max_transfer: u32,
    /// Not 0: wait out each write cycle instead of polling the part.
    pub fixed_delay: u32,
}

/// 128 bytes, 8-byte pages.
pub const NVK_PART_24C01: u32 = 0x0005_0307;
/// 256 bytes, 8-byte pages.
pub const NVK_PART_24C02: u32 = 0x0005_0308;
/// 512 bytes, 16-byte pages.
pub const NVK_PART_24C04: u32 = 0x0005_0409;
/// 1 KiB, 16-byte pages.
pub const NVK_PART_24C08: u32 = 0x0005_040A;
/// 2 KiB, 16-byte pages.
pub const NVK_PART_24C16: u32 = 0x0005_040B;
/// 4 KiB, 32-byte pages.
pub const NVK_PART_24C32: u32 = 0x0005_050C;
/// 8 KiB, 32-byte pages.
pub const NVK_PART_24C64: u32 = 0x0005_050D;
/// 16 KiB, 64-byte pages.
pub const NVK_PART_24C128: u32 = 0x0005_060E;
/// 32 KiB, 64-byte pages.
pub const NVK_PART_24C256: u32 = 0x0005_060F;
/// 64 KiB, 128-byte pages.
pub const NVK_PART_24C512: u32 = 0x0005_0710;
/// 128 KiB, 128-byte pages, with the block-select bit above the address pins.
pub const NVK_PART_24LC1025: u32 = 0x0205_0711;
/// 128 KiB, 256-byte pages.
pub const NVK_PART_M24M01: u32 = 0x0005_0811;
/// 256 KiB, 256-byte pages.
pub const NVK_PART_M24M02: u32 = 0x000A_0812;

/// A status of the driver's `read` and `write`: the part did not acknowledge in time. It is
/// absent, or refuses data while write-protected.
pub const NVK_24CXX_TIMEOUT: i32 = -211;
/// A status of the driver's `write`: the part acknowledged the data and does not hold it.
pub const NVK_24CXX_NOT_STORED: i32 = -212;
/// A status of the driver's `read` and `write`: a null buffer, or bytes outside the region.
pub const NVK_24CXX_OUT_OF_RANGE: i32 = -213;

/// A 24Cxx EEPROM. Give `part`, or `chip_size` and `page_size`; fields given beside `part` win.
#[repr(C)]
pub struct nvk_24cxx_config {
    /// The controller.
    pub i2c: *const nvk_i2c,
    /// One of NVK_PART_*.
    pub part: u32,
    /// Bytes in the part.
    pub chip_size: u32,
    /// Bytes in a write page: a power of two, up to 256.
    pub page_size: u32,
    /// Optional: where the region begins, at a page edge.
    pub offset: u32,
    /// Optional: bytes in the region, in whole pages. The default is the rest of the part.
    pub size: u32,
    /// Optional: the 7-bit device address, with its block-select bits zero. The default is 0x50.
    pub device: u8,
    /// Optional: bytes of memory address. The default is 1 up to 2 KiB, and 2 above.
    pub address_bytes: u8,
    /// Optional: the bit of the device address that is the lowest block-select bit.
    pub block_shift: u8,
    /// Optional: the longest write cycle in milliseconds. The default is 5, or the part's.
    pub write_ms: u8,
}

/// The driver's state. It must not be moved or copied once open.
#[repr(C)]
pub struct nvk_24cxx {
    /// The table to give to a store. Its `write` also takes bytes that span pages.
    pub eeprom: nvk_eeprom,
    /// Private.
    pub opaque: [usize; 12],
}

const _: () = assert!(
    size_of::<Driver>() <= size_of::<[usize; 12]>() && align_of::<Driver>() <= align_of::<usize>()
);

/// What `opaque` holds. It never changes once open, so calls that overlap share only the controller.
struct Driver {
    bus: CBus,
    config: Config,
}

/// A table with all its callbacks.
#[derive(Clone, Copy)]
struct CBus(&'static nvk_i2c);

impl Bus for CBus {
    fn write(&mut self, to: Address, data: &[u8]) -> Result<(), DeviceError> {
        let write = self.0.write.ok_or(DeviceError::Failed)?;
        let (buf, len) = (data.as_ptr().cast(), data.len() as u32);
        // SAFETY: the table's owner vouches for the callback, and `buf` has the length given.
        from_callback(unsafe { write(self.0.ctx, to.device, to.memory, to.memory_bytes, buf, len) })
    }

    fn write_read(&mut self, at: Address, buf: &mut [u8]) -> Result<(), DeviceError> {
        let read = self.0.write_read.ok_or(DeviceError::Failed)?;
        let (len, buf) = (buf.len() as u32, buf.as_mut_ptr().cast());
        // SAFETY: the table's owner vouches for the callback, and `buf` has the length given.
        from_callback(unsafe { read(self.0.ctx, at.device, at.memory, at.memory_bytes, buf, len) })
    }

    fn delay_ms(&mut self, milliseconds: u32) {
        if let Some(delay) = self.0.delay_ms {
            // SAFETY: the table's owner vouches for the callback.
            unsafe { delay(self.0.ctx, milliseconds) }
        }
    }
}

fn given_or<T: Default + PartialEq>(field: T, default: T) -> T {
    if field == T::default() {
        default
    } else {
        field
    }
}

/// A part's number spells out its facts, so that the firmware needs no table of parts.
fn chip_of(config: &nvk_24cxx_config) -> Option<Chip> {
    let [size_log2, page_log2, write_ms, block_shift] = config.part.to_le_bytes();
    let is_described = match config.part {
        0 => config.chip_size != 0 && config.page_size != 0,
        _ => write_ms != 0,
    };
    let size = given_or(config.chip_size, 1u32.checked_shl(size_log2.into())?);
    let page_size = given_or(config.page_size, 1u32.checked_shl(page_log2.into())?);
    let usual = Chip::usual(size, page_size.try_into().ok()?);
    is_described.then_some(Chip {
        address_bytes: given_or(config.address_bytes, usual.address_bytes),
        block_shift: given_or(config.block_shift, block_shift),
        write_ms: given_or(config.write_ms, given_or(write_ms, usual.write_ms)),
        ..usual
    })
}

fn driver_of(config: &nvk_24cxx_config, bus: &'static nvk_i2c) -> Option<Driver> {
    bus.write.and(bus.write_read).and(bus.delay_ms)?;
    let chip = chip_of(config)?;
    let usual = Config::new(chip);
    let parsed = Config {
        device: given_or(config.device, usual.device),
        start: config.offset,
        // A sum that wraps ends before the start, which is refused.
        end: match config.size {
            0 => chip.size,
            size => config.offset.wrapping_add(size),
        },
        max_transfer: given_or(bus.max_transfer, usual.max_transfer),
        has_fixed_delay: bus.fixed_delay != 0,
        chip,
    };
    parsed.is_usable().then_some(Driver {
        bus: CBus(bus),
        config: parsed,
    })
}

fn to_answer(result: Result<(), i2c::Error>) -> i32 {
    match result {
        Ok(()) => 0,
        Err(i2c::Error::Busy) => NVK_IO_BUSY,
        Err(i2c::Error::Timeout) => NVK_24CXX_TIMEOUT,
        Err(i2c::Error::NotStored) => NVK_24CXX_NOT_STORED,
        Err(i2c::Error::OutOfRange) => NVK_24CXX_OUT_OF_RANGE,
    }
}

unsafe extern "C" fn read(ctx: *mut c_void, offset: u32, buf: *mut c_void, len: u32) -> i32 {
    if buf.is_null() {
        return NVK_24CXX_OUT_OF_RANGE;
    }
    // SAFETY: `ctx` is the driver that `nvk_24cxx_open` made, and the caller gives `len` bytes.
    let (
        &Driver {
            mut bus,
            ref config,
        },
        buf,
    ) = unsafe {
        (
            &*ctx.cast(),
            slice::from_raw_parts_mut(buf.cast(), len as usize),
        )
    };
    to_answer(config.read(&mut bus, offset, buf))
}

unsafe extern "C" fn write(ctx: *mut c_void, offset: u32, buf: *const c_void, len: u32) -> i32 {
    if buf.is_null() {
        return NVK_24CXX_OUT_OF_RANGE;
    }
    // SAFETY: `ctx` is the driver that `nvk_24cxx_open` made, and the caller gives `len` bytes.
    let (
        &Driver {
            mut bus,
            ref config,
        },
        data,
    ) = unsafe {
        (
            &*ctx.cast(),
            slice::from_raw_parts(buf.cast(), len as usize),
        )
    };
    to_answer(config.write(&mut bus, offset, data))
}

/// Fills in `chip->eeprom`, without bus traffic. `config` is not kept, but its `i2c` is.
/// After NVK_ERR_INVALID_CONFIG the table has no callbacks, and every store refuses it.
///
/// Statuses: NVK_ERR_INVALID_CONFIG.
/// Erases: never; it does not touch the device.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_24cxx_open(
    chip: *mut nvk_24cxx,
    config: *const nvk_24cxx_config,
) -> nvk_status {
    if chip.is_null() || config.is_null() {
        return to_status(Err(Error::InvalidArgument));
    }
    // SAFETY: the caller gives valid pointers and keeps the bus table. The assertion above shows
    // that the driver fits in `opaque`.
    unsafe {
        let (table, config) = (&raw mut (*chip).eeprom, &*config);
        ((*table).read, (*table).write) = (None, None);
        let Some(driver) = config.i2c.as_ref().and_then(|bus| driver_of(config, bus)) else {
            return to_status(Err(Error::InvalidConfig));
        };
        let (place, geometry) = (&raw mut (*chip).opaque, driver.config.geometry());
        place.cast::<Driver>().write(driver);
        table.write(nvk_eeprom {
            ctx: place.cast(),
            read: Some(read),
            write: Some(write),
            size: geometry.size,
            page_size: geometry.page_size,
            erase_byte: None,
            program_byte: None,
        });
    }
    to_status(Ok(()))
}

/// Frees a bus that a part still holds after a reset in mid-transfer: up to nine clocks, a start
/// and a stop. Call it at boot, before the controller takes the pins. NVK_ERR_BUSY: SDA stays low.
///
/// `set_lines` pulls a line low for 0 and releases it for 1, waits at least 5 microseconds, and
/// returns 0 if SDA is then low.
///
/// Statuses: only the common ones.
/// Erases: never.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_24cxx_reset_bus(
    set_lines: Option<unsafe extern "C" fn(ctx: *mut c_void, scl: u8, sda: u8) -> i32>,
    ctx: *mut c_void,
) -> nvk_status {
    let Some(set_lines) = set_lines else {
        return to_status(Err(Error::InvalidArgument));
    };
    // SAFETY: the caller vouches for the callback.
    let set = |lines: Lines| unsafe { set_lines(ctx, lines.scl.into(), lines.sda.into()) } != 0;
    to_status(i2c::reset_bus(set))
}
