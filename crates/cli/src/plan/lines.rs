//! The lines to paste. The C is C++20 too, so designators come in the order of their fields.

use super::Plan;
use crate::store::{ST_POLYNOMIAL, StoreKind};

/// C++ compilers warn of the fields that are left at their defaults.
const QUIET: [&str; 2] = [
    "#if defined(__cplusplus) && defined(__GNUC__)\n#pragma GCC diagnostic push\n\
     #pragma GCC diagnostic ignored \"-Wmissing-field-initializers\"\n#endif\n",
    "#if defined(__cplusplus) && defined(__GNUC__)\n#pragma GCC diagnostic pop\n#endif\n",
];

/// `None` unless ST's macros can describe the region.
pub fn eeprom_emul_conf(plan: &Plan) -> Option<String> {
    let (options, guard) = (plan.options, plan.guard()?);
    let start = match options.base {
        Some(base) => format!("#define START_PAGE_ADDRESS 0x{base:08X}U"),
        None => "/* Set START_PAGE_ADDRESS to the region's address, or give --base. */".into(),
    };
    let mut lines = format!(
        "{start}\n#define NB_OF_VARIABLES {}U\n#define CYCLES_NUMBER {}U\n\
         #define GUARD_PAGES_NUMBER {guard}U\n",
        options.addresses()?,
        options.cycles.unwrap_or(1)
    );
    match plan.geometry.write_size {
        8 => {}
        16 => lines += "#define FLASH_LINES_128B\n",
        _ => return None,
    }
    if let Some(polynomial) = options.settings.crc_polynomial {
        lines += &format!("#define CRC_POLYNOMIAL_VALUE 0x{polynomial:04X}U\n");
    }
    lines += match plan.store {
        StoreKind::Ring => "#define NVK_EE_RING\n",
        _ => "/* For the ring: #define NVK_EE_RING */\n",
    };
    Some(lines)
}

pub fn config(plan: &Plan) -> String {
    let (settings, page_size) = (plan.options.settings, plan.geometry.page_size);
    let variables = plan.options.addresses().unwrap_or(0);
    let field = |name: &str, value: Option<u32>| {
        value.map_or_else(String::new, |value| format!(", .{name} = {value}"))
    };
    let flag = |name, is_set: bool| field(name, is_set.then_some(1));
    let index = format!("static uint16_t ee_index[{variables}];\n");
    let indexed = format!(".flash = &flash, .variables = {variables}, .index = ee_index");
    let (storage, kind, fields) = match plan.store {
        // Only the ring by handle has lines of 32 bytes.
        StoreKind::Ee if plan.geometry.write_size < 32 => {
            let polynomial = settings
                .crc_polynomial
                .filter(|&given| given != ST_POLYNOMIAL);
            let crc = polynomial.map_or_else(String::new, |polynomial| {
                format!(
                    "static uint16_t ee_crc(const uint32_t *words, uint32_t count, uint16_t \
                     address) {{\n    return nvk_ee_crc(0x{polynomial:04X}, words, count, address);\n}}\n"
                )
            });
            let field = polynomial.map_or("", |_| ", .crc = ee_crc");
            let ring = "/* For the ring: .layout = &nvk_ee_ring */";
            (index + &crc, "ee", format!("{indexed}{field},\n    {ring}"))
        }
        StoreKind::Ee | StoreKind::Ring => (index, "ring", indexed),
        StoreKind::Classic => (
            format!("extern uint16_t VirtAddVarTab[{variables}];\n"),
            "classic",
            format!(".flash = &flash, .table = VirtAddVarTab, .table_len = {variables}")
                + &flag("reprogrammable", settings.reprogrammable)
                + &flag("allow_torn_address", settings.allow_torn_address)
                + &field("second_page", settings.second_page),
        ),
        StoreKind::Vars => (
            format!("static uint8_t ram[NVK_VARS_RAM_SIZE({page_size})];\n"),
            "vars",
            ".flash = &flash, .ram = ram, .ram_size = sizeof ram".to_owned(),
        ),
        StoreKind::Asf | StoreKind::Rww => (
            String::new(),
            "asf",
            ".flash = &flash".to_owned()
                + &field("pages_per_row", settings.pages_per_row.map(u32::from))
                + &flag("checksum", settings.checksum),
        ),
        StoreKind::Txn => {
            let buffers = settings.txn_buffers();
            (
                format!("static uint8_t ram[NVK_TXN_RAM_SIZE({page_size}, {buffers})];\n"),
                "txn",
                format!(
                    ".eeprom = &eeprom, .ram = ram, .ram_size = sizeof ram, .buffers = {buffers}"
                ),
            )
        }
        StoreKind::Counter => (String::new(), "counter", ".eeprom = &eeprom".to_owned()),
    };
    let ([before, after], device) = (QUIET, device(plan));
    format!(
        "{before}{device}{storage}static const nvk_{kind}_config config = {{\n    {fields}}};\n{after}"
    )
}

fn device(plan: &Plan) -> String {
    let nvkeep::FlashGeometry {
        page_size,
        page_count,
        write_size,
    } = plan.geometry;
    if plan.is_on_eeprom() {
        return format!(
            "static const nvk_eeprom eeprom = {{\n    \
             .read = my_read, .write = my_write, .size = {}, .page_size = {page_size}}};\n",
            plan.bytes()
        );
    }
    let start = plan
        .options
        .base
        .map_or("START_PAGE_ADDRESS".into(), |base| format!("0x{base:08X}"));
    // Inverted bytes cannot be read in place.
    let (read, mapped) = match plan.options.settings.erases_to_zero {
        true => (".read = my_read, ", String::new()),
        false => ("", format!(",\n    .mapped = (const void *){start}")),
    };
    format!(
        "static const nvk_flash flash = {{\n    {read}.program = my_program, .erase = my_erase,\n    \
         .page_size = {page_size}, .page_count = {page_count}, .write_size = {write_size}{mapped}}};\n"
    )
}

/// For GNU ld. `None` for a store that is not in the program's flash.
pub fn linker_script(plan: &Plan) -> Option<String> {
    if plan.is_on_eeprom() || plan.store == StoreKind::Rww {
        return None;
    }
    let (size, base) = (plan.span(), plan.options.base);
    let origin = base.map_or("ORIGIN(FLASH) + LENGTH(FLASH)".into(), |base| {
        format!("0x{base:08X}")
    });
    // The program may lie between pages that are not adjacent.
    let page = u64::from(plan.geometry.page_size);
    let parts = match size == plan.bytes() {
        true => vec![("NVKEEP", origin, size)],
        false => {
            let second = format!("{origin} + {}", size - page);
            vec![("NVKEEP", origin, page), ("NVKEEP2", second, page)]
        }
    };
    let mut lines =
        "/* After your MEMORY block. If the region lies in FLASH, shorten FLASH to end before it. */\n"
            .to_owned();
    for (name, origin, length) in parts {
        lines += &format!(
            "MEMORY {{ {name} (r) : ORIGIN = {origin}, LENGTH = {length} }}\n\
             ASSERT(ORIGIN(FLASH) + LENGTH(FLASH) <= ORIGIN({name}) ||\n       \
             ORIGIN({name}) + LENGTH({name}) <= ORIGIN(FLASH), \"FLASH overlaps nvkeep's region\")\n"
        );
    }
    if base.is_none() {
        // The linker does not know the chip. But no chip's flash falls short of a power of two by
        // less than an eighth, so a FLASH that does, and by just the region, has been shortened.
        lines += &format!(
            "nvkeep_end = (ORIGIN(NVKEEP) + {size}) & 0xFFFFFF;\n\
             ASSERT((nvkeep_end & (nvkeep_end - 1)) == 0 && nvkeep_end > 8 * {size},\n       \
             \"nvkeep's region may lie beyond the end of flash: shorten FLASH by {size} bytes, or \
             if you have, give --base to nvkeep plan\")\n"
        );
    }
    Some(lines)
}
