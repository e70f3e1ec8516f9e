//! The variable store and the STM32Cube ports under QEMU.

use anyhow::Result;

use crate::qemu;
use crate::target::Target;

const STAND_IN: [&str; 2] = ["-Itests/firmware/stm32", "tests/firmware/stm32/hal.c"];
const ST_PROJECT: [&str; 3] = [
    "ports/stm32cube/nvkeep_eeprom_emul.c",
    "tests/firmware/stm32/flash_interface.c",
    "tests/firmware/stm32/with_st_package.c",
];

pub(super) fn run() -> Result<()> {
    qemu::test("ee_microbit", Target::M0, &["tests/firmware/ee_microbit.c"])?;
    for target in Target::CORTEX_M {
        qemu::test("ee_ram", target, &["tests/firmware/ee_ram.c"])?;
    }
    for (form, options) in [
        ("plain", &[][..]),
        ("128_bit", &["-DFLASH_LINES_128B", "-DNVK_EE_USE_INDEX"]),
        ("dual_core", &["-DDUALCORE_FLASH_SHARING"]),
        ("ring", &["-DNVK_EE_RING", "-DNVK_EE_USE_INDEX"]),
        ("ring_128_bit", &["-DNVK_EE_RING", "-DFLASH_LINES_128B"]),
        ("polynomial", &["-DCRC_POLYNOMIAL_VALUE=0x1021U"]),
        (
            "crc_unit",
            &["-DCRC_POLYNOMIAL_VALUE=0x1021U", "-DNVK_EE_HARDWARE_CRC"],
        ),
    ] {
        let arguments = [&STAND_IN, &ST_PROJECT[..], options].concat();
        qemu::test(&format!("stm32cube_{form}"), Target::M4F, &arguments)?;
    }
    Ok(())
}
