//! The port on the STM32 HAL alone, under QEMU.

use anyhow::Result;

use crate::qemu;
use crate::target::Target;

pub(super) fn run() -> Result<()> {
    let arguments = [
        "-Itests/firmware/stm32_hal",
        "tests/firmware/stm32_hal/hal.c",
        "tests/firmware/stm32_hal/hal_only.c",
        "ports/stm32cube/nvkeep_hal_flash.c",
    ];
    qemu::test("stm32_hal", Target::M4F, &arguments)
}
