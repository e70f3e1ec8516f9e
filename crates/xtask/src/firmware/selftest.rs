//! `ports/nvkeep_selftest.c`, on QEMU's micro:bit and on the simulator.

use anyhow::Result;

use crate::target::Target;
use crate::{host, qemu};

const PORT: [&str; 3] = [
    "-Iports",
    "-DNVK_SELFTEST_BUSY_TRIES=1000",
    "ports/nvkeep_selftest.c",
];

pub(super) fn run() -> Result<()> {
    let contract = [
        "tests/firmware/selftest/contract.c",
        "tests/firmware/selftest/broken_flash.c",
        "tests/firmware/selftest/broken_eeprom.c",
    ];
    let soak = "tests/firmware/selftest/soak.c";
    for (name, test) in [
        ("selftest_contract", &contract[..]),
        ("selftest_soak_flash", &[soak]),
        ("selftest_soak_eeprom", &[soak, "-DON_EEPROM"]),
    ] {
        qemu::test(name, Target::M0, &[&PORT, test].concat())?;
    }
    let simulated = ["-Itests/c", "tests/firmware/selftest/simulated.c"];
    let printed = host::Program::new("selftest", &[&PORT[..], &simulated].concat()).test()?;
    println!("selftest on the simulator: {}", printed.trim_end());
    Ok(())
}
