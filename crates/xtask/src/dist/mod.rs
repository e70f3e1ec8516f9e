//! `cargo xtask dist`: the package for C projects.

pub mod archive;
mod frame_pointers;
pub mod symbols;

use std::fs;
use std::path::PathBuf;

use anyhow::Result;

use crate::shell::{copy, empty_folder, root, run, target_dir, tool};
use crate::target::Target;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const CONTENTS: [&str; 8] = [
    "include",
    "ports",
    "cmake",
    "docs",
    "c_examples",
    "README.md",
    "LICENSE-MIT",
    "LICENSE-APACHE",
];

/// Writes `target/dist` and returns the path of its tarball.
pub fn package(targets: &[Target], stores: Option<&str>) -> Result<PathBuf> {
    let folder = empty_folder(target_dir().join("dist"))?;
    for name in CONTENTS {
        copy(&root().join(name), &folder.join(name))?;
    }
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

    let name = format!("nvkeep-{VERSION}");
    let staging = empty_folder(target_dir().join("xtask/tarball"))?;
    copy(&folder, &staging.join(&name))?;
    let tarball = target_dir().join(format!("{name}.tar.gz"));
    run(tool("tar", "tar")?
        .arg("-czf")
        .arg(&tarball)
        .arg("-C")
        .arg(staging)
        .arg(name))?;
    Ok(tarball)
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
