//! The archives link into whatever a C project is made of.

mod clang;
mod debugging;

use std::fs;

use anyhow::{Result, ensure};

use crate::dist::archive;
use crate::dist::symbols::{self, member_of};
use crate::qemu::{self, Firmware};
use crate::shell::{run as run_command, scratch};
use crate::target::Target;

const PROGRAM: &str = "tests/firmware/linking/busy_program.c";
const CALLBACKS: &str = "tests/firmware/linking/callbacks.c";

pub(super) fn run() -> Result<()> {
    for target in Target::CORTEX_M {
        every_calling_convention(target)?;
        helpers_come_from_the_c_toolchain(target)?;
        debugging::run(target)?;
        clang::run(target)?;
    }
    one_store_brings_no_other()?;
    beside_rust_firmware()?;
    println!("linking: all cases pass for all six archives, with GDB and with Clang and lld");
    Ok(())
}

fn every_calling_convention(target: Target) -> Result<()> {
    let mut conventions = vec![
        vec!["-fshort-enums"],
        vec!["-fno-short-enums"],
        vec!["-fshort-wchar"],
    ];
    if target == Target::M4 || target == Target::M33 {
        conventions.push(vec!["-mfloat-abi=softfp", "-mfpu=auto"]);
    }
    for options in conventions {
        // Without the C library, which has conventions of its own and would warn by itself.
        let mut compiler = target.compiler()?;
        compiler
            .args(options)
            .args(["-Iinclude/compat", PROGRAM, "-nostdlib", "-r"]);
        compiler
            .args(["-Wl,--fatal-warnings,--whole-archive"])
            .arg(archive::packaged(target)?);
        run_command(
            compiler
                .arg("-o")
                .arg(scratch("firmware")?.join("convention.o")),
        )?;
    }
    Ok(())
}

fn helpers_come_from_the_c_toolchain(target: Target) -> Result<()> {
    let archive = archive::packaged(target)?.display().to_string();
    for order in [[archive.as_str(), "-lc"], ["-lc", archive.as_str()]] {
        let firmware = Firmware::build(
            "helpers",
            target,
            &[PROGRAM, order[0], order[1], "-Wl,--cref"],
        )?;
        firmware.run(&[])?;
        // The cross-reference table names the file that defines each symbol on its first line.
        let map = fs::read_to_string(firmware.image.with_extension("map"))?;
        let table = map
            .split_once("Cross Reference Table")
            .unwrap_or_default()
            .1;
        let ours = table
            .lines()
            .filter(|line| !line.starts_with(' ') && line.contains("libnvkeep.a"));
        let names: Vec<_> = ours.filter_map(|line| line.split(' ').next()).collect();
        ensure!(
            names.contains(&"EE_Init"),
            "no cross-reference table in the map"
        );
        ensure!(
            names.iter().all(|name| member_of(name).is_some()),
            "we provide {names:?}"
        );
    }
    Ok(())
}

/// With or without `--gc-sections`, and for each store's first function.
fn one_store_brings_no_other() -> Result<()> {
    let (target, archive) = (Target::M0, archive::packaged(Target::M0)?);
    let exports = symbols::read(target, &archive)?;
    let exports = exports
        .iter()
        .filter(|symbol| symbol.is_exported && symbol.is_defined);
    let object = scratch("firmware")?.join("one_store.o");
    for export in exports {
        let mut linker = target.binutil("ld")?;
        run_command(
            linker
                .args(["-r", "-u", &export.name])
                .arg(&archive)
                .arg("-o")
                .arg(&object),
        )?;
        for symbol in symbols::read(target, &object)? {
            let member = member_of(&symbol.name).filter(|_| symbol.is_exported);
            ensure!(
                member.is_none() || member == member_of(&export.name),
                "{} brings {}",
                export.name,
                symbol.name
            );
        }
    }
    // Within a store, the linker drops the calls that are not used.
    let image = Firmware::build("unused_calls", target, &[PROGRAM])?.image;
    let has =
        |name: &str| symbols::read(target, &image).map(|all| all.iter().any(|s| s.name == name));
    ensure!(
        has("EE_Init")? && !has("EE_CleanUp_IT")?,
        "--gc-sections keeps unused calls"
    );
    // The type's name, in either way of mangling.
    let is_of_ring = |name: &str| name.contains("4Ring") || name.contains("..Ring$");
    let has_ring =
        |file| symbols::read(target, file).map(|all| all.iter().any(|s| is_of_ring(&s.name)));
    ensure!(
        has_ring(&archive)? && !has_ring(&image)?,
        "the ring is linked although it is off"
    );
    let mut linker = target.binutil("ld")?;
    linker.args(["-r", "-u", "nvk_ring_open"]).arg(&archive);
    run_command(linker.arg("-o").arg(&object))?;
    let has_st =
        |file| symbols::read(target, file).map(|all| all.iter().any(|s| s.name.contains("Halves")));
    ensure!(
        has_ring(&object)? && has_st(&archive)? && !has_st(&object)?,
        "the ring by handle links ST's layout"
    );
    Ok(())
}

fn beside_rust_firmware() -> Result<()> {
    let folder = Target::M4.cargo_build("tests/firmware/rust/Cargo.toml", &[])?;
    let rust = folder.join("librust_firmware.a").display().to_string();
    // Cargo's own archive has a stack note, unlike the C library.
    let quiet = "-Wl,-z,noexecstack";
    qemu::test(
        "rust_firmware",
        Target::M4,
        &["tests/firmware/rust/main.c", &rust, quiet],
    )?;
    Firmware::build(
        "two_archives",
        Target::M4,
        &[PROGRAM, "-DWITH_RUST", &rust, quiet],
    )?
    .run(&[])?;
    Ok(())
}
