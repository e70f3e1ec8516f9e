//! The variable store and the port for ST's X-CUBE-EEPROM under QEMU.

use anyhow::{Result, bail, ensure};

use crate::qemu::{self, Firmware};
use crate::target::Target;

const PROJECT: &str = "ports/stm32cube/nvkeep_eeprom_emul.c -Itests/firmware/stm32 \
    tests/firmware/stm32/hal.c tests/firmware/stm32/flash_interface.c";

const U5: &str = "-DFLASH_LINES_128B -DNVK_EE_USE_INDEX";
const WB: &str = "-DDUALCORE_FLASH_SHARING";
const WL3: &str = "-DSTM32WL3";
const H5: &str = "-DSTM32H5 -DFLASH_LINES_128B";
const EDATA: &str = "-DSTM32H5 -DEDATA_ENABLED -DNVK_EE_USE_INDEX tests/firmware/stm32/edata.c";
const RING: &str = "-DNVK_EE_RING";
const LATER_HEADER: &str = "-Itests/firmware/stm32/later";
const POLYNOMIAL: &str = "-DCRC_POLYNOMIAL_VALUE=0x1021U";
// The stand-in's region begins at 0x20241000.
const DATA_UP_TO_THE_REGION: &str =
    "-Wl,--defsym=_sidata=0x20240f00,--defsym=_sdata=0x100,--defsym=_edata=0x200";
const DATA_IN_THE_REGION: &str =
    "-Wl,--defsym=_sidata=0x20240f00,--defsym=_sdata=0x100,--defsym=_edata=0x204";
const CODE_IN_THE_REGION: &str = "-Wl,--defsym=_etext=0x20241004";

/// A name, and the options that make the stand-in that project.
type Form = (&'static str, &'static [&'static str]);

const IN_USE: &[Form] = &[
    ("plain", &[DATA_UP_TO_THE_REGION]),
    ("128_bit", &[U5]),
    ("dual_core", &[WB]),
    ("wl3", &[WL3]),
    ("h5", &[H5]),
    ("h5_edata", &[EDATA, "-DROUNDS=14"]),
    (
        "ring",
        &[RING, "-DNVK_EE_USE_INDEX -DNVK_EE_QUEUE=test_queue"],
    ),
    ("ring_128_bit", &[RING, "-DFLASH_LINES_128B"]),
    ("ring_h5_edata", &[RING, EDATA]),
    ("start_inside_a_page", &["-DINSIDE_THE_PAGE=0x100U"]),
    ("polynomial", &[POLYNOMIAL]),
    ("crc_unit", &[POLYNOMIAL, "-DNVK_EE_HARDWARE_CRC"]),
    (
        "no_spare_line",
        &[
            LATER_HEADER,
            "-DNB_OF_VARIABLES=252U -DGUARD_PAGES_NUMBER=0U -DROUNDS=1",
        ],
    ),
];

const WITH_FAULTS: &[Form] = &[
    ("plain", &[]),
    ("128_bit", &[U5]),
    ("dual_core", &[WB]),
    ("wl3", &[WL3]),
    ("h5", &[H5]),
    ("h5_edata", &[EDATA]),
];

const REFUSED: &[Form] = &[
    ("data_in_the_region", &[DATA_IN_THE_REGION]),
    ("code_in_the_region", &[CODE_IN_THE_REGION]),
    (
        "edata_counted_from_main_flash",
        &[EDATA, LATER_HEADER, "-DCOUNTS_FROM_MAIN_FLASH"],
    ),
];

/// Options that must stop the build, and words of the message.
const UNBUILDABLE: [(&str, &str); 2] = [
    ("-Itests/firmware/stm32/c5", "utility for the STM32C5"),
    ("-DSTM32H5", "Define FLASH_LINES_128B"),
];

pub(super) fn run() -> Result<()> {
    qemu::test("ee_microbit", Target::M0, &["tests/firmware/ee_microbit.c"])?;
    for target in Target::CORTEX_M {
        qemu::test("ee_ram", target, &["tests/firmware/ee_ram.c"])?;
    }
    for (program, forms) in [
        ("with_st_package", IN_USE),
        ("field_faults", WITH_FAULTS),
        ("refused", REFUSED),
    ] {
        let source = format!("tests/firmware/stm32/{program}.c");
        for (form, options) in forms {
            let name = format!("stm32cube_{program}_{form}");
            qemu::test(&name, Target::M4F, &project(&source, options))?;
        }
    }
    for (options, words) in UNBUILDABLE {
        let arguments = project("tests/firmware/stm32/refused.c", &[options]);
        let Err(error) = Firmware::build("stm32cube_unbuildable", Target::M4F, &arguments) else {
            bail!("the port builds with {options}");
        };
        ensure!(error.to_string().contains(words), "{error}");
        println!("stm32cube with {options}: the build stops");
    }
    Ok(())
}

fn project<'a>(source: &'a str, options: &[&'a str]) -> Vec<&'a str> {
    let parts = [options, &[PROJECT, source]].concat();
    parts.into_iter().flat_map(str::split_whitespace).collect()
}
