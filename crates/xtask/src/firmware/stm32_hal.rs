//! The port on the STM32 HAL alone, on a stand-in for each family's HAL under QEMU.

use anyhow::{Result, ensure};

use crate::qemu::{self, Firmware};
use crate::target::Target;

const STAND_IN: [&str; 6] = [
    "-Itests/firmware/stm32_hal",
    "-Iports",
    "-Iports/stm32cube",
    "tests/firmware/stm32_hal/hal.c",
    "tests/firmware/stm32_hal/chips.c",
    "ports/stm32cube/nvkeep_hal_flash.c",
];

const EVERY_TEST: [&str; 7] = [
    "-DNVK_HAL_FLASH_ADDRESS=hal.region_address",
    "-DNVK_HAL_FLASH_SIZE=hal.region_size",
    "tests/firmware/stm32_hal/every_chip.c",
    "tests/firmware/stm32_hal/geometry.c",
    "tests/firmware/stm32_hal/faults.c",
    "tests/firmware/stm32_hal/stores.c",
    "ports/nvkeep_selftest.c",
];

/// A part for each way through the port, with any options of its own.
const PARTS: [&str; 19] = [
    "F030x8",
    "F103xG",
    "F303xC",
    "F429xx",
    "F446xx -DNVK_HAL_FLASH_VOLTAGE_RANGE=FLASH_VOLTAGE_RANGE_1",
    "F722xx",
    "F767xx",
    "C031xx",
    "G0B1xx",
    "G431xx",
    "G474xx",
    "L431xx",
    "L476xx",
    "L4R5xx",
    "L552xx",
    "U575xx",
    "WL55xx",
    "H723xx",
    "H7A3xx",
];

/// A name, the part with its settings, and the region's offset and size. A size of 0 is a refusal.
const SETTINGS: [(&str, &str, u32, u32); 10] = [
    ("none", "L476xx", 0x8_0000, 0x1000),
    (
        "released",
        "L476xx -DEE_BANK=FLASH_BANK_1 -DEE_FIRST_PAGE=100U -DEE_PAGES=4U -DEE_VARIABLES=300U",
        0x3_2000,
        0x2000,
    ),
    (
        "released_address",
        "L476xx -DEE_BANK=FLASH_BANK_1 -DEE_ADDRESS=(FLASH_BASE+FLASH_BANK_SIZE+4096)",
        0x8_1000,
        0x1000,
    ),
    (
        "released_one_bank",
        "G431xx -DEE_FIRST_PAGE=62U",
        0x1_F000,
        0x1000,
    ),
    (
        "symbols_over_default",
        "L476xx -Wl,--defsym=NVK_HAL_FLASH_ADDRESS=0x210FC000,--defsym=NVK_HAL_FLASH_SIZE=16K",
        0xF_C000,
        0x4000,
    ),
    (
        "one_symbol",
        "L476xx -Wl,--defsym=NVK_HAL_FLASH_ADDRESS=0x210FC000",
        0,
        0,
    ),
    (
        "symbols",
        "F446xx -Wl,--defsym=NVK_HAL_FLASH_ADDRESS=0x21004000,--defsym=NVK_HAL_FLASH_SIZE=48K \
         -DNVK_EE_RING -DNVK_EE_LOCK=test_lock -DNVK_EE_QUEUE=test_queue",
        0x4000,
        0xC000,
    ),
    (
        "unequal_sectors",
        "F446xx -DNVK_HAL_FLASH_ADDRESS=0x2100C000 -DNVK_HAL_FLASH_SIZE=0x14000",
        0,
        0,
    ),
    (
        "data_by_its_second_address",
        "F722xx -DNVK_HAL_FLASH_ADDRESS=0x21004000 -DNVK_HAL_FLASH_SIZE=0x8000 \
         -Wl,--defsym=_sidata=0x203FF0,--defsym=_sdata=0x20000000,--defsym=_edata=0x20000014",
        0,
        0,
    ),
    (
        "code_marked_above",
        "F722xx -DNVK_HAL_FLASH_ADDRESS=0x21004000 -DNVK_HAL_FLASH_SIZE=0x8000 \
         -Wl,--defsym=_stext=0x2100C000,--defsym=_etext=0x21020000",
        0x4000,
        0x8000,
    ),
];

/// Builds that must stop, and what they must say.
const STOPPED: [(&str, &str); 3] = [
    ("G431xx", "undefined reference to `NVK_HAL_FLASH_"),
    ("L476xx -DNVK_HAL_FLASH_SIZE=4096", "define both"),
    ("H563xx", "nvkeep_hal_flash.c serves the STM32"),
];

fn build(name: &str, part: &str, more: &[&str]) -> Result<Firmware> {
    let options = format!("-DSTM32{part}");
    let options = options.split(' ').collect::<Vec<_>>();
    Firmware::build(name, Target::M4F, &[&STAND_IN, &*options, more].concat())
}

fn with_settings(name: &str, part: &str, offset: u32, size: u32) -> Result<Firmware> {
    let offset = format!("-DWANTED_OFFSET={offset}");
    let size = format!("-DWANTED_SIZE={size}");
    let more = [&offset, &size, "tests/firmware/stm32_hal/settings.c"];
    build(&format!("stm32_hal_{name}"), part, &more)
}

pub(super) fn run() -> Result<()> {
    for part in PARTS {
        let name = format!("stm32_hal_{}", &part[..6]);
        let printed = build(&name, part, &EVERY_TEST)?.run(&[])?;
        println!("{name}: {}", printed.lines().last().unwrap_or_default());
    }
    for (name, part, offset, size) in SETTINGS {
        let printed = with_settings(name, part, offset, size)?.run(&[])?;
        println!("stm32_hal settings, {name}: {printed}");
    }
    for (part, message) in STOPPED {
        let error = with_settings("stopped", part, 0, 0).err();
        let printed = error.map(|error| error.to_string()).unwrap_or_default();
        ensure!(printed.contains(message), "{part} must say: {message}");
    }
    let in_flash = [
        "-DSTM32G431xx",
        "-DFLASH_BASE=0U",
        "-Wl,-Ttests/firmware/stm32_hal/overlap.ld,--section-start=.text=0x8000",
        "tests/firmware/stm32_hal/overlap.c",
    ];
    let arguments = [&STAND_IN[..], &in_flash].concat();
    qemu::test("stm32_hal_overlap", Target::M4F, &arguments)
}
