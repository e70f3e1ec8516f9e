//! Simulated flash for C.

use std::ffi::c_void;
use std::{ptr, slice};

use nvkeep::{Flash, FlashGeometry};
use sim::{Device, FlashConfig, Overwrite, SimFlash};

use crate::fault::{self, INVALID_ARGUMENT, OK};

const MAX_SIZE: u64 = 1 << 30;

/// Only zeros may be programmed over a programmed unit, as on STM32 parts with ECC.
pub const NVK_SIM_OVERWRITE_ZEROS: u32 = 0;
/// Nothing may be programmed over a programmed unit.
pub const NVK_SIM_OVERWRITE_NEVER: u32 = 1;
/// A programmed unit may be programmed again, as on plain NOR flash.
pub const NVK_SIM_OVERWRITE_ANY: u32 = 2;

/// The kind of flash to simulate.
#[repr(C)]
pub struct nvk_sim_flash_config {
    /// Bytes in a page: a whole number of units.
    pub page_size: u32,
    /// Pages in the region, which may have up to 1 GiB.
    pub page_count: u32,
    /// Bytes in the unit of programming.
    pub write_size: u32,
    /// One of NVK_SIM_OVERWRITE_*.
    pub overwrite: u32,
    /// Not 0: a damaged unit can be unreadable.
    pub ecc: u32,
    /// Not 0: the table has `mapped` set.
    pub mapped: u32,
    /// Seeds the choice of damaged bits.
    pub seed: u64,
}

/// The work that simulated flash has done.
#[repr(C)]
#[derive(Default)]
pub struct nvk_sim_flash_counts {
    /// Calls of `read`.
    pub reads: u64,
    /// Units programmed.
    pub programs: u64,
    /// Pages erased.
    pub erases: u64,
    /// Modelled time, at 82 us a unit and 22 ms a page.
    pub microseconds: u64,
    /// Broken rules: out of range, unaligned, or a unit programmed twice.
    pub violations: u64,
}

/// Mirrors the table in nvkeep.h; tests/c/sim.c checks each field.
#[repr(C)]
pub struct nvk_flash {
    ctx: *mut c_void,
    read: unsafe extern "C" fn(*mut c_void, u32, *mut u8, u32) -> i32,
    program: unsafe extern "C" fn(*mut c_void, u32, *const u8, u32) -> i32,
    erase: unsafe extern "C" fn(*mut c_void, u32, u32) -> i32,
    page_size: u32,
    page_count: u32,
    write_size: u32,
    mapped: *const u8,
    program_waiting: *const c_void,
    erase_start: unsafe extern "C" fn(*mut c_void, u32, u32) -> i32,
}

/// Simulated flash.
pub struct nvk_sim_flash {
    table: nvk_flash,
    flash: SimFlash,
}

/// Runs `call` on the flash behind `sim`, or returns `otherwise` for a null pointer.
unsafe fn with<T>(
    sim: *const nvk_sim_flash,
    otherwise: T,
    call: impl FnOnce(&mut SimFlash) -> T,
) -> T {
    if sim.is_null() {
        return otherwise;
    }
    // SAFETY: `sim` came from `nvk_sim_flash_new`. Only `flash` is borrowed, never the table.
    call(unsafe { &mut (*sim.cast_mut()).flash })
}

unsafe extern "C" fn read(ctx: *mut c_void, offset: u32, buf: *mut u8, len: u32) -> i32 {
    // SAFETY: `ctx` is the simulator, and the caller gives `len` bytes at `buf`.
    unsafe {
        let buf = slice::from_raw_parts_mut(buf, len as usize);
        with(ctx.cast(), -1, |f| fault::to_answer(f.read(offset, buf)))
    }
}

unsafe extern "C" fn program(ctx: *mut c_void, offset: u32, buf: *const u8, len: u32) -> i32 {
    // SAFETY: `ctx` is the simulator, and the caller gives `len` bytes at `buf`.
    unsafe {
        let data = slice::from_raw_parts(buf, len as usize);
        with(ctx.cast(), -1, |f| {
            fault::to_answer(f.program(offset, data))
        })
    }
}

unsafe extern "C" fn erase(ctx: *mut c_void, first: u32, count: u32) -> i32 {
    // SAFETY: `ctx` is the simulator.
    unsafe { with(ctx.cast(), -1, |f| fault::to_answer(f.erase(first, count))) }
}

unsafe extern "C" fn erase_start(ctx: *mut c_void, first: u32, count: u32) -> i32 {
    let start = |flash: &mut SimFlash| fault::to_answer(flash.start_erase(first, count));
    // SAFETY: `ctx` is the simulator.
    unsafe { with(ctx.cast(), -1, start) }
}

fn parse(config: &nvk_sim_flash_config) -> Option<FlashConfig> {
    let size = u64::from(config.page_size) * u64::from(config.page_count);
    if !(1..=MAX_SIZE).contains(&size) || !config.page_size.is_multiple_of(config.write_size) {
        return None;
    }
    let mut parsed = FlashConfig::new(FlashGeometry {
        page_size: config.page_size,
        page_count: config.page_count,
        write_size: config.write_size,
    });
    parsed.ecc = config.ecc != 0;
    parsed.mapped = config.mapped != 0;
    parsed.overwrite = match config.overwrite {
        NVK_SIM_OVERWRITE_ZEROS => Overwrite::Zeros,
        NVK_SIM_OVERWRITE_NEVER => Overwrite::Never,
        NVK_SIM_OVERWRITE_ANY => Overwrite::Any,
        _ => return None,
    };
    Some(parsed)
}

/// Makes blank flash, or returns null if the configuration is not usable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_new(
    config: *const nvk_sim_flash_config,
) -> *mut nvk_sim_flash {
    // SAFETY: the caller gives null or a valid configuration.
    let config = unsafe { config.as_ref() };
    let Some((config, parsed)) = config.and_then(|config| Some((config, parse(config)?))) else {
        return ptr::null_mut();
    };
    let mut flash = SimFlash::new(parsed);
    flash.faults_mut().seed(config.seed);
    let table = nvk_flash {
        ctx: ptr::null_mut(),
        read,
        program,
        erase,
        page_size: config.page_size,
        page_count: config.page_count,
        write_size: config.write_size,
        mapped: flash.mapped().map_or(ptr::null(), <[u8]>::as_ptr),
        program_waiting: ptr::null(),
        erase_start,
    };
    let sim = Box::into_raw(Box::new(nvk_sim_flash { table, flash }));
    // SAFETY: just allocated.
    unsafe { (*sim).table.ctx = sim.cast() };
    sim
}

/// Frees the flash and its table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_free(sim: *mut nvk_sim_flash) {
    if !sim.is_null() {
        // SAFETY: `sim` came from `nvk_sim_flash_new` and is not used again.
        drop(unsafe { Box::from_raw(sim) });
    }
}

/// The callback table to give to a store.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_table(sim: *const nvk_sim_flash) -> *const nvk_flash {
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { sim.as_ref() }.map_or(ptr::null(), |sim| &sim.table)
}

/// What the whole region reads as now.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_image(sim: *const nvk_sim_flash) -> *const u8 {
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, ptr::null(), |flash| flash.image().as_ptr()) }
}

/// Sets bytes behind the rules' back: to load an image, or to plant a stray bit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_poke(
    sim: *mut nvk_sim_flash,
    offset: u32,
    buf: *const c_void,
    len: u32,
) -> i32 {
    let poke = |flash: &mut SimFlash| {
        if buf.is_null() || u64::from(offset) + u64::from(len) > flash.image().len() as u64 {
            return INVALID_ARGUMENT;
        }
        // SAFETY: the caller gives `len` bytes at `buf`. They may lie in the image, so copy first.
        let bytes = unsafe { slice::from_raw_parts(buf.cast(), len as usize) }.to_vec();
        flash.poke(offset, &bytes);
        OK
    };
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, INVALID_ARGUMENT, poke) }
}

/// Gives the unit at `offset` an ECC error, until it is erased or zeroed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_make_unreadable(
    sim: *mut nvk_sim_flash,
    offset: u32,
) -> i32 {
    let damage = |flash: &mut SimFlash| {
        if offset as usize >= flash.image().len() {
            return INVALID_ARGUMENT;
        }
        flash.make_unreadable(offset);
        OK
    };
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, INVALID_ARGUMENT, damage) }
}

/// Lets `after` more programs or page erases pass, and strikes the next with `fault`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_schedule(
    sim: *mut nvk_sim_flash,
    after: u64,
    fault: u32,
) -> i32 {
    let schedule = |flash: &mut SimFlash| match fault::from_number(fault) {
        Ok(Some(fault)) => {
            flash.faults_mut().schedule(after, fault);
            OK
        }
        _ => INVALID_ARGUMENT,
    };
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, INVALID_ARGUMENT, schedule) }
}

/// Strikes every program and erase with `fault`, until called with NVK_SIM_NO_FAULT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_fail_always(sim: *mut nvk_sim_flash, fault: u32) -> i32 {
    let fail = |flash: &mut SimFlash| match fault::from_number(fault) {
        Ok(fault) => {
            flash.faults_mut().fail_always(fault);
            OK
        }
        Err(status) => status,
    };
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, INVALID_ARGUMENT, fail) }
}

/// Lets `after` more reads pass, and makes the next `count` go wrong as NVK_SIM_READS_* says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_misread(
    sim: *mut nvk_sim_flash,
    after: u32,
    count: u32,
    how: u32,
) -> i32 {
    let misread = |flash: &mut SimFlash| {
        fault::misread(flash.faults_mut(), after, count, how).map_or(INVALID_ARGUMENT, |()| OK)
    };
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, INVALID_ARGUMENT, misread) }
}

/// 0 from a cut until nvk_sim_flash_power_on; every callback fails meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_is_powered(sim: *const nvk_sim_flash) -> i32 {
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, 0, |flash| flash.faults().is_powered().into()) }
}

/// Restores power, or cycles it, and drops a scheduled fault. Unstable cells may change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_power_on(sim: *mut nvk_sim_flash) {
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, (), SimFlash::power_on) }
}

/// Ends the erase begun by the table's `erase_start`. Returns its number of pages, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_finish_erase(sim: *mut nvk_sim_flash) -> u32 {
    let finish = |flash: &mut SimFlash| flash.finish_erase().map_or(0, |p| p.end - p.start);
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, 0, finish) }
}

/// The work so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_get_counts(
    sim: *const nvk_sim_flash,
) -> nvk_sim_flash_counts {
    let counts = |flash: &mut SimFlash| nvk_sim_flash_counts {
        reads: flash.counts().reads,
        programs: flash.counts().programs,
        erases: flash.counts().erases,
        microseconds: flash.counts().time.as_micros() as u64,
        violations: flash.violations().len() as u64,
    };
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, nvk_sim_flash_counts::default(), counts) }
}

/// How often `page` has been erased.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nvk_sim_flash_wear(sim: *const nvk_sim_flash, page: u32) -> u32 {
    let wear = |flash: &mut SimFlash| flash.wear().get(page as usize).copied().unwrap_or(0);
    // SAFETY: `sim` is null or came from `nvk_sim_flash_new`.
    unsafe { with(sim, 0, wear) }
}
