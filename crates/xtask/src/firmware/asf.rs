//! ASF's emulators and their port under QEMU.

use anyhow::Result;

use crate::qemu;
use crate::target::Target;

const PORT_ON_STAND_IN: [&str; 3] = [
    "-Itests/firmware/asf",
    "tests/firmware/asf/nvm.c",
    "ports/asf/nvkeep_eeprom.c",
];

pub(super) fn run() -> Result<()> {
    for target in [Target::M0, Target::M4] {
        qemu::test("asf_brown_out", target, &["c_examples/asf_brown_out.c"])?;
    }
    for (form, options) in [
        ("defaults", &[][..]),
        ("pairs", &["-DPAIRS"]),
        ("cautious", &["-DNVK_ASF_CAUTIOUS=1"]),
        ("c21", &["-DSAMC21=1"]),
    ] {
        test_port(form, "both_emulators", options)?;
    }
    // As ASF's projects are built.
    test_port("small_stack", "small_stack", &["-O1"])?;
    image_in_the_region()
}

/// The stand-in's flash is `main_array`: eight rows of 256 bytes.
fn image_in_the_region() -> Result<()> {
    let by_asf = |code: u32, data: u32| {
        let end_of_data = 0x2000_0000 + data;
        format!(
            "-Wl,--defsym=_etext=main_array+{code},--defsym=_srelocate=0x20000000,\
             --defsym=_erelocate={end_of_data}"
        )
    };
    let own_symbol = "-DNVK_ASF_IMAGE_END=image_end -Wl,--defsym=image_end=main_array+700";
    for (form, symbols, free_rows) in [
        ("image_fits", by_asf(1000, 24), 4),
        ("image_a_byte_over", by_asf(1000, 25), 3),
        ("image_in_ram", by_asf(5000, 24), 8),
        ("image_own_symbol", own_symbol.into(), 5),
    ] {
        let options = format!("{symbols} -DFREE_ROWS={free_rows}");
        test_port(form, "large_image", &Vec::from_iter(options.split(' ')))?;
    }
    Ok(())
}

fn test_port(form: &str, program: &str, options: &[&str]) -> Result<()> {
    let program = format!("tests/firmware/asf/{program}.c");
    let arguments = [&PORT_ON_STAND_IN[..], &[&program], options].concat();
    qemu::test(&format!("asf_port_{form}"), Target::M0, &arguments)
}
