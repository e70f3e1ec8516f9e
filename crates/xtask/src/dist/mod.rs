//! `cargo xtask dist`: the package for C projects.

pub mod archive;
mod frame_pointers;
mod paths;
pub mod symbols;

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::Result;

use crate::shell::{cargo, copy, empty_folder, root, run, target_dir, tool};
use crate::target::Target;

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The folder that the tarball unpacks to.
pub const NAME: &str = concat!("nvkeep-", env!("CARGO_PKG_VERSION"));
const CONTENTS: &[&str] = &[
    "include",
    "ports",
    "cmake",
    "docs",
    "src", // for the debugger
    "c_examples",
    // The main example's image, at the same path as in the checkout.
    "tests/fixtures/st/l4-1000-churned.bin",
    "tests/fixtures/st/l4-1000-churned.json",
    "README.md",
    "LICENSE-MIT",
    "LICENSE-APACHE",
];

/// Writes `target/dist` and returns the path of its tarball.
pub fn package(targets: &[Target], stores: Option<&str>) -> Result<PathBuf> {
    let folder = empty_folder(target_dir().join("dist"))?;
    for name in CONTENTS {
        let to = folder.join(name);
        fs::create_dir_all(to.parent().unwrap_or(&folder))?;
        copy(&root().join(name), &to)?;
    }
    build_tool(&empty_folder(folder.join("bin"))?)?;
    for name in ["nvkeep-config.cmake", "nvkeep-config-version.cmake"] {
        let path = folder.join("cmake").join(name);
        let text = fs::read_to_string(&path)?;
        fs::write(
            path,
            text.replace("@HOST@", Target::HOST.name)
                .replace("@VERSION@", VERSION),
        )?;
    }
    for &target in targets {
        let lib = empty_folder(folder.join("lib").join(target.name))?;
        archive::build(target, stores, &lib.join("libnvkeep.a"))?;
        if target == Target::HOST {
            archive::build_simulator(&lib.join("libnvkeep_sim.a"))?;
        }
    }

    let staging = empty_folder(target_dir().join("xtask/tarball"))?;
    copy(&folder, &staging.join(NAME))?;
    if targets.contains(&Target::HOST) {
        link_host(&folder)?;
        link_host(&staging.join(NAME))?;
    }
    let tarball = target_dir().join(format!("{NAME}.tar.gz"));
    run(tool("tar", "tar")?
        .arg("-czf")
        .arg(&tarball)
        .arg("-C")
        .arg(staging)
        .arg(NAME))?;
    Ok(tarball)
}

/// Adds `lib/host`, so that one command builds an example on any machine.
fn link_host(package: &Path) -> Result<()> {
    let lib = package.join("lib");
    #[cfg(unix)]
    std::os::unix::fs::symlink(Target::HOST.name, lib.join("host"))?;
    #[cfg(not(unix))]
    copy(&lib.join(Target::HOST.name), &lib.join("host"))?;
    Ok(())
}

/// Builds the `nvkeep` tool for this machine, into the folder `bin`.
fn build_tool(bin: &Path) -> Result<()> {
    let products = target_dir().join("cross");
    let mut build = cargo();
    build.args(["build", "--locked", "--profile=tool", "-p", "nvkeep-cli"]);
    build.args(["--config", &paths::relative(Target::HOST)?]);
    run(build.arg("--target-dir").arg(&products))?;
    let name = format!("nvkeep{}", env::consts::EXE_SUFFIX);
    copy(&products.join("tool").join(&name), &bin.join(name))
}

/// The targets whose tools are installed. Says what is missing for the others.
pub fn available_targets() -> Vec<Target> {
    let mut targets = vec![Target::HOST];
    for target in Target::CORTEX_M {
        match target.check_tools() {
            Ok(()) => targets.push(target),
            Err(why) => eprintln!("left out {}: {why}", target.name),
        }
    }
    targets
}
