//! The port that replaces ST's classic `eeprom.c`, on a stand-in for ST's libraries.

use anyhow::{Result, ensure};

use crate::qemu::{self, Firmware};
use crate::target::Target;

const SOURCES: &str = "ports/stm32cube/nvkeep_eeprom_classic.c tests/firmware/classic/main.c \
                       tests/firmware/classic/stand_in.c";
/// ASF's `eeprom.h` comes first, and must give way.
const INCLUDES: &str = "-Iinclude/compat -Itests/firmware/classic";

const F1: &str = "-DF1 -DSTART=32 -DPAGE_SIZE=1024U";
const F4: &str = "-DF4 -DSTART=32 -DPAGE_SIZE=16384U -DPAGE0_ID=SECTOR_ID(2)";
/// A start that only the linker knows.
const LINKED: &str = "-DEEPROM_START_ADDRESS=((uint32_t)pages_from_the_linker) \
                      -Wl,--defsym=pages_from_the_linker=0x20208000";

/// The name of a case, and its compiler options in parts.
type Case = (&'static str, &'static [&'static str]);

const WORKING: [Case; 8] = [
    (
        "f1_distant_pages",
        &[
            F1,
            "-DPAGE1=64 -DPAGE0_ID=PAGE0_BASE_ADDRESS -DPAGE1_ID=PAGE1_BASE_ADDRESS -DERASED_KIB=1",
        ],
    ),
    (
        "f1_two_flash_pages_each",
        &["-DF1 -DPAGE_SIZE=2048U -DERASED_KIB=2", LINKED],
    ),
    // The other `EE_Init` is in the archive's object for `EE_CleanUp`.
    (
        "f1_spl_beside_x_cube",
        &[
            "-DSPL -DF1 -DSTART=60 -DPAGE_SIZE=2048U -DERASED_KIB=2",
            "-Wl,--require-defined=EE_CleanUp,--defsym=nvk_ee_board=0",
        ],
    ),
    (
        "f4",
        &[
            F4,
            "-DPAGE1_ID=3 -DERASED_KIB=16",
            "-Wl,--defsym=_sidata=0x8000,--defsym=_edata=0x20300000",
        ],
    ),
    (
        "f4_spl_second_bank",
        &[
            "-DSPL -DF4 -DSTART=528 -DPAGE_SIZE=1024U -DPAGE1=16 -DERASED_KIB=16",
            "-DPAGE0_ID=SECTOR_ID(13) -DPAGE1_ID=SECTOR_ID(14) -DSET_UP=FLASH->OPTCR=FLASH_OPTCR_DB1M",
        ],
    ),
    (
        "f7_one_bank",
        &[
            "-DF7 -DSTART=64 -DPAGE_SIZE=2048U -DPAGE1=16 -DPAGE0_ID=2 -DPAGE1_ID=3 -DERASED_KIB=32",
            "-DSET_UP=FLASH->OPTCR=FLASH_OPTCR_nDBANK",
        ],
    ),
    (
        "f7_two_banks",
        &[
            "-DF7 -DSTART=512 -DPAGE_SIZE=1024U -DPAGE1=16 -DPAGE0_ID=12 -DPAGE1_ID=13 -DERASED_KIB=16",
        ],
    ),
    (
        "f1_pages_after_the_program",
        &[
            F1,
            "-DERASED_KIB=1 -Wl,--defsym=_sidata=0x20207FF0,--defsym=_sdata=4,--defsym=_edata=20",
        ],
    ),
];

/// Each with a part of its advice.
const STOP_THE_BUILD: [Case; 12] = [
    ("another format", &["-DH7 -DSTART=0 -DPAGE_SIZE=1024U"]),
    ("no half-words", &["-DL4 -DSTART=0 -DPAGE_SIZE=1024U"]),
    ("must be 0xEEEE", &[F1, "-DRECEIVE_DATA=0xCCCC"]),
    (
        "+ PAGE1 * PAGE_SIZE",
        &[F1, "-DPAGE1_BASE_ADDRESS=(EEPROM_START_ADDRESS+65536)"],
    ),
    ("PAGEn_END_ADDRESS", &[F1, "-DPAGE1_END_ADDRESS=0"]),
    (
        "PAGE1_ID must be PAGE0_BASE_ADDRESS",
        &[F1, "-DPAGE0_ID=PAGE0_BASE_ADDRESS -DPAGE1_ID=FLASH_BASE"],
    ),
    ("multiples of", &["-DF1 -DSTART=32 -DPAGE_SIZE=1536U"]),
    (
        "share a flash page",
        &["-DSPL -DF1 -DSTART=32 -DPAGE_SIZE=1024U"],
    ),
    ("PAGE1_ID must be the sector", &[F4, "-DPAGE1_ID=4"]),
    (
        "PAGE1_ID must be the sector",
        &[F4, "-DSPL -DPAGE1_ID=SECTOR_ID(1)"],
    ),
    (
        "PAGE0_ID must be the sector",
        &["-DF4 -DSTART=32 -DPAGE_SIZE=32768U -DPAGE0_ID=2 -DPAGE1_ID=4"],
    ),
    (
        "share a sector",
        &["-DF4 -DSTART=128 -DPAGE_SIZE=16384U -DPAGE0_ID=5 -DPAGE1_ID=5"],
    ),
];

/// What only the linker or the chip knows. Each with one word of its advice.
const STOP_EE_INIT: [Case; 6] = [
    (
        "sector",
        &[
            "-DF4 -DSTART=112 -DPAGE_SIZE=16384U -DPAGE0_ID=4 -DPAGE1_ID=5",
            "-Wl,--defsym=_sidata=0x20214000",
        ],
    ),
    ("PAGE1_ID", &[F4, LINKED, "-DPAGE1_ID=4"]),
    (
        "PAGE0_ID",
        &["-DF7 -DSTART=64 -DPAGE_SIZE=32768U -DPAGE0_ID=2 -DPAGE1_ID=3"],
    ),
    (
        "PAGE0_ID",
        &[
            "-DF4 -DSTART=512 -DPAGE_SIZE=131072U -DPAGE0_ID=8 -DPAGE1_ID=9",
            "-DSET_UP=FLASH->OPTCR=FLASH_OPTCR_DB1M",
        ],
    ),
    (
        "swapped",
        &[
            F4,
            "-DPAGE1_ID=3 -DSET_UP=SYSCFG->MEMRMP=SYSCFG_MEMRMP_UFB_MODE",
        ],
    ),
    (
        "grown",
        &[
            F1,
            "-Wl,--defsym=_sidata=0x20207FF0,--defsym=_sdata=4,--defsym=_edata=21",
        ],
    ),
];

fn arguments<'a>(options: &[&'a str]) -> Vec<&'a str> {
    let parts = [&[SOURCES, INCLUDES], options].concat();
    parts.into_iter().flat_map(str::split_whitespace).collect()
}

pub(super) fn run() -> Result<()> {
    for (name, options) in WORKING {
        let target = match name.starts_with("f1") {
            true => Target::M3,
            false => Target::M4F,
        };
        qemu::test(&format!("classic_{name}"), target, &arguments(options))?;
    }
    for (advice, options) in STOP_THE_BUILD {
        let options = [options, &["-DERASED_KIB=1 -fsyntax-only"]].concat();
        let built = Firmware::build("classic_wrong", Target::M3, &arguments(&options));
        let printed = built.err().map(|why| why.to_string()).unwrap_or_default();
        let mut errors = printed.lines().filter(|line| line.contains("error: "));
        let first = errors.next().unwrap_or_default();
        ensure!(first.contains(advice), "expected {advice:?}: {printed}");
    }
    for (advice, options) in STOP_EE_INIT {
        let expected = format!("-DREFUSED=\"{advice}\"");
        let arguments = arguments(&[options, &[&expected]].concat());
        Firmware::build("classic_refused", Target::M3, &arguments)?.run(&[])?;
    }
    let (stopped, refused) = (STOP_THE_BUILD.len(), STOP_EE_INIT.len());
    println!("classic: {stopped} wrong headers stop the build, and {refused} stop EE_Init");
    Ok(())
}
