//! Clang and lld make a working image, with GCC's C library.

use std::path::Path;

use anyhow::{Context, Result};

use super::CALLBACKS;
use crate::dist::archive;
use crate::host::WARNINGS;
use crate::qemu::{self, Firmware};
use crate::shell::{root, run as run_command, scratch, stem, tool};
use crate::target::Target;

pub(super) fn run(target: Target) -> Result<()> {
    let from_gcc = |question: &str| -> Result<String> {
        let mut gcc = target.compiler()?;
        Ok(run_command(gcc.arg(question))?.trim().to_owned())
    };
    let library = |name: &str| from_gcc(&format!("-print-file-name=lib{name}.a"));
    let folder = scratch("firmware")?;
    let image = folder.join(format!("clang-{}.elf", target.name));

    let mut linker = tool("ld.lld", "lld")?;
    linker.current_dir(root());
    let headers = c_library_headers(target)?;
    for source in [CALLBACKS, qemu::STARTUP] {
        let object = folder.join(format!("clang-{}.o", stem(Path::new(source))));
        let mut clang = tool("clang", "clang")?;
        clang.current_dir(root()).args(WARNINGS);
        clang.arg(format!("--target={}", target.name));
        clang.args(target.c_options.split(' '));
        clang.args(["-Os", "-g", "-Iinclude", "-isystem", &headers]);
        clang.args(qemu::INCLUDES).args(["-c", source, "-o"]);
        run_command(clang.arg(&object))?;
        linker.arg(object);
    }
    linker.arg(archive::packaged(target)?);
    for name in ["c_nano", "rdimon_nano", "gcc"] {
        linker.arg(library(name)?);
    }
    run_command(
        linker
            .args(qemu::link_options(target))
            .arg("-o")
            .arg(&image),
    )?;
    Firmware::linked(target, image).run(&[]).map(drop)
}

/// The folder in which GCC finds them.
fn c_library_headers(target: Target) -> Result<String> {
    let needed = run_command(target.compiler()?.args(["-M", qemu::STARTUP]))?;
    let mut paths = needed.split_whitespace();
    let folder = paths.find_map(|path| path.strip_suffix("/stdio.h"));
    Ok(folder.context("GCC names no stdio.h")?.to_owned())
}
