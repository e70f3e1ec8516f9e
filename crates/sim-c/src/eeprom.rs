//! Simulated EEPROM for C.

use std::ffi::c_void;
use std::{ptr, slice};

use nvkeep::{DeviceError, Eeprom, EepromGeometry};
use sim::{Device, SimEeprom};

use crate::fault::{self, INVALID_ARGUMENT, OK};

const MAX_SIZE: u32 = 1 << 24;

/// The kind of EEPROM to simulate.
#[repr(C)]
pub struct nvk_sim_eeprom_config {
    /// Bytes in the region: a whole number of pages, up to 16 MiB.
    pub size: u32,
    /// Bytes that a write wears and a cut damages together; 1 for byte-wise parts.
    pub page_size: u32,
    /// Not 0, for byte-wise parts only: the table has `erase_byte` and `program_byte`. Of the two,
    /// only the erase counts as wear.
    pub separate_steps: u32,
    /// Seeds the choice of damaged bits.
    pub seed: u64,
}

/// The work that simulated EEPROM has done.
#[repr(C)]
#[derive(Default)]
pub struct nvk_sim_eeprom_counts {
    /// Calls of `read`.
    pub reads: u64,
    /// Calls of `write`.
    pub writes: u64,
    /// The bytes of those calls.
    pub bytes_written: u64,
    /// Calls of `erase_byte`.
    pub erases: u64,
    /// Calls of `program_byte`.
    pub programs: u64,
    /// Broken rules: out of range, across a page edge, or a program without an erase.
    pub violations: u64,
}

/// Mirrors the table in nvkeep.h; tests/c/sim_eeprom.c checks each field.
#[repr(C)]
pub struct nvk_eeprom {
    ctx: *mut c_void,
    read: unsafe extern "C" fn(*mut c_void, u32, *mut u8, u32) -> i32,
    write: unsafe extern "C" fn(*mut c_void, u32, *const u8, u32) -> i32,
    size: u32,
    page_size: u32,
    erase_byte: Option<unsafe extern "C" fn(*mut c_void, u32) -> i32>,
    program_byte: Option<unsafe extern "C" fn(*mut c_void, u32, u8) -> i32>,
}

/// Simulated EEPROM.
pub struct nvk_sim_eeprom {
    table: nvk_eeprom,
    eeprom: SimEeprom,
}

/// The EEPROM behind `sim`, which is null or came from `nvk_sim_eeprom_new`.
unsafe fn device<'a>(sim: *const nvk_sim_eeprom) -> Option<&'a mut SimEeprom> {
    // SAFETY: as the caller promises. Only `eeprom` is borrowed, never the table.
    (!sim.is_null()).then(|| unsafe { &mut (*sim.cast_mut()).eeprom })
}

/// A callback's answer to `call`. `ctx` is the simulator.
unsafe fn answer(
    ctx: *mut c_void,
    call: impl FnOnce(&mut SimEeprom) -> Result<(), DeviceError>,
) -> i32 {
    // SAFETY: as the caller promises.
    fault::to_answer(unsafe { device(ctx.cast()) }.map_or(Err(DeviceError::Failed), call))
}

/// The status of `call`, which gives `None` for a bad argument. `sim` is as for `device`.
unsafe fn status(sim: *mut nvk_sim_eeprom, call: impl FnOnce(&mut SimEeprom) -> Option<()>) -> i32 {
    // SAFETY: as the caller promises.
    unsafe { device(sim) }
        .and_then(call)
        .map_or(INVALID_ARGUMENT, |()| OK)
}

unsafe extern "C" fn read(ctx: *mut c_void, offset: u32, buf: *mut u8, len: u32) -> i32 {
    // SAFETY: `ctx` is the simulator, and the caller gives `len` bytes at `buf`.
    unsafe {
        answer(ctx, |e| {
            e.read(offset, slice::from_raw_parts_mut(buf, len as usize))
        })
    }
}

unsafe extern "C" fn write(ctx: *mut c_void, offset: u32, buf: *const u8, len: u32) -> i32 {
    // SAFETY: `ctx` is the simulator, and the caller gives `len` bytes at `buf`.
    unsafe {
        answer(ctx, |e| {
            e.write(offset, slice::from_raw_parts(buf, len as usize))
        })
    }
}

unsafe extern "C" fn erase_byte(ctx: *mut c_void, offset: u32) -> i32 {
    // SAFETY: `ctx` is the simulator.
    unsafe { answer(ctx, |eeprom| eeprom.erase_byte(offset)) }
}

unsafe extern "C" fn program_byte(ctx: *mut c_void, offset: u32, value: u8) -> i32 {
    // SAFETY: `ctx` is the simulator.
    unsafe { answer(ctx, |eeprom| eeprom.program_byte(offset, value)) }
}

fn is_usable(config: &nvk_sim_eeprom_config) -> bool {
    (1..=MAX_SIZE).contains(&config.size)
        && config.size.is_multiple_of(config.page_size)
        && (config.separate_steps == 0 || config.page_size == 1)
}

/// Makes EEPROM that holds 0xFF, or returns null if the configuration is not usable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_new(
    config: *const nvk_sim_eeprom_config,
) -> *mut nvk_sim_eeprom {
    // SAFETY: the caller gives null or a valid configuration.
    let Some(config) = unsafe { config.as_ref() }.filter(|config| is_usable(config)) else {
        return ptr::null_mut();
    };
    let (size, page_size) = (config.size, config.page_size);
    let mut eeprom = SimEeprom::new(EepromGeometry { size, page_size });
    eeprom.faults_mut().seed(config.seed);
    let mut table = nvk_eeprom {
        ctx: ptr::null_mut(),
        read,
        write,
        size,
        page_size,
        erase_byte: None,
        program_byte: None,
    };
    if config.separate_steps != 0 {
        eeprom.separate_steps();
        table.erase_byte = Some(erase_byte);
        table.program_byte = Some(program_byte);
    }
    let sim = Box::into_raw(Box::new(nvk_sim_eeprom { table, eeprom }));
    // SAFETY: just allocated.
    unsafe { (*sim).table.ctx = sim.cast() };
    sim
}

/// Frees the EEPROM and its table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_free(sim: *mut nvk_sim_eeprom) {
    if !sim.is_null() {
        // SAFETY: `sim` came from `nvk_sim_eeprom_new` and is not used again.
        drop(unsafe { Box::from_raw(sim) });
    }
}

/// The callback table to give to a store.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_table(sim: *const nvk_sim_eeprom) -> *const nvk_eeprom {
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    unsafe { sim.as_ref() }.map_or(ptr::null(), |sim| &sim.table)
}

/// What the whole region holds now.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_image(sim: *const nvk_sim_eeprom) -> *const u8 {
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    unsafe { device(sim) }.map_or(ptr::null(), |eeprom| eeprom.image().as_ptr())
}

/// Sets bytes without wear or faults: to load an image, or to flip a bit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_poke(
    sim: *mut nvk_sim_eeprom,
    offset: u32,
    buf: *const c_void,
    len: u32,
) -> i32 {
    let poke = |eeprom: &mut SimEeprom| {
        let is_inside = offset.checked_add(len)? <= eeprom.geometry().size;
        (is_inside && !buf.is_null()).then(|| {
            // SAFETY: the caller gives `len` bytes at `buf`. They may lie in the image, so copy.
            let bytes = unsafe { slice::from_raw_parts(buf.cast(), len as usize) }.to_vec();
            eeprom.poke(offset, &bytes);
        })
    };
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    unsafe { status(sim, poke) }
}

/// Lets `page` survive `writes` in all. In each further one, a bit comes out wrong and sticks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_set_endurance(
    sim: *mut nvk_sim_eeprom,
    page: u32,
    writes: u32,
) -> i32 {
    let limit = |eeprom: &mut SimEeprom| {
        ((page as usize) < eeprom.wear().len()).then(|| eeprom.set_endurance(page, writes))
    };
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    unsafe { status(sim, limit) }
}

/// Lets `after` more writes, erases or programs pass, and strikes the next with `fault`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_schedule(
    sim: *mut nvk_sim_eeprom,
    after: u64,
    fault: u32,
) -> i32 {
    let fault = fault::from_number(fault).ok().flatten();
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    unsafe {
        status(sim, |e| {
            fault.map(|fault| e.faults_mut().schedule(after, fault))
        })
    }
}

/// Strikes every write, erase and program with `fault`, until called with NVK_SIM_NO_FAULT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_fail_always(sim: *mut nvk_sim_eeprom, fault: u32) -> i32 {
    let fault = fault::from_number(fault).ok();
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    unsafe {
        status(sim, |e| {
            fault.map(|fault| e.faults_mut().fail_always(fault))
        })
    }
}

/// Lets `after` more reads pass, and makes the next `count` go wrong as NVK_SIM_READS_* says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_misread(
    sim: *mut nvk_sim_eeprom,
    after: u32,
    count: u32,
    how: u32,
) -> i32 {
    let misread = |eeprom: &mut SimEeprom| fault::misread(eeprom.faults_mut(), after, count, how);
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    unsafe { status(sim, misread) }
}

/// 0 from a cut until nvk_sim_eeprom_power_on; every callback fails meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_is_powered(sim: *const nvk_sim_eeprom) -> i32 {
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    unsafe { device(sim) }.map_or(0, |eeprom| eeprom.faults().is_powered().into())
}

/// Restores power, or cycles it, and drops a scheduled fault.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_power_on(sim: *mut nvk_sim_eeprom) {
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    if let Some(eeprom) = unsafe { device(sim) } {
        eeprom.power_on();
    }
}

/// The work so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_get_counts(
    sim: *const nvk_sim_eeprom,
) -> nvk_sim_eeprom_counts {
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    let Some(eeprom) = (unsafe { device(sim) }) else {
        return nvk_sim_eeprom_counts::default();
    };
    let counts = eeprom.counts();
    nvk_sim_eeprom_counts {
        reads: counts.reads,
        writes: counts.writes,
        bytes_written: counts.bytes_written,
        erases: counts.erases,
        programs: counts.programs,
        violations: eeprom.violations().len() as u64,
    }
}

/// How often `page` has been written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_eeprom_wear(sim: *const nvk_sim_eeprom, page: u32) -> u32 {
    // SAFETY: `sim` is null or came from `nvk_sim_eeprom_new`.
    let eeprom = unsafe { device(sim) };
    eeprom
        .and_then(|eeprom| eeprom.wear().get(page as usize).copied())
        .unwrap_or(0)
}
