//! What a team finds in the unpacked tarball, and in the crates.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::manual;
use crate::shell::{cargo, empty_folder, files, root, run as run_command, stem, target_dir, tool};
use crate::target::Target;

const MAIN_EXAMPLE: &str = "ee_power_cuts";
const CRATES: [&str; 3] = ["nvkeep", "nvkeep-sim", "nvkeep-cli"];

pub(super) fn run(package: &Path, targets: &[Target]) -> Result<()> {
    let examples = examples_and_tool_run(package)?;
    debugger_finds_the_source(package)?;
    no_path_of_this_machine(package, targets)?;
    println!("package: {examples} examples and the tool run from it, and GDB finds the source");
    crates_compile_on_their_own(package.with_file_name("crates"))?;
    println!("package: `cargo package` works for {}", CRATES.join(", "));
    Ok(())
}

/// By the manual's commands, with each example in place of the main one.
fn examples_and_tool_run(package: &Path) -> Result<usize> {
    let snippets = manual::snippets("docs/linking.md", "sh")?;
    let commands = snippets.iter().find(|text| text.contains(MAIN_EXAMPLE));
    let commands = commands.context("the manual does not run the main example")?;
    let examples = files(package.join("c_examples"), "c")?;
    for example in &examples {
        let script = commands.replace(MAIN_EXAMPLE, &stem(example));
        run_command(
            tool("sh", "dash")?
                .current_dir(package)
                .args(["-ec", &script]),
        )?;
    }
    let mut inspect = Command::new(package.join("bin/nvkeep"));
    let version = run_command(inspect.arg("--version"))?;
    ensure!(version.contains(env!("CARGO_PKG_VERSION")), "{version}");
    Ok(examples.len())
}

fn debugger_finds_the_source(package: &Path) -> Result<()> {
    let elsewhere = package.join("docs");
    let object = package.with_file_name("vars.o");
    let mut linker = Target::M0.binutil("ld")?;
    linker.args(["-e", "nvk_vars_open", "--unresolved-symbols=ignore-all"]);
    linker.arg(
        package
            .join("lib")
            .join(Target::M0.name)
            .join("libnvkeep.a"),
    );
    run_command(linker.arg("-o").arg(&object))?;
    let shows_source = |options: &[&str]| -> Result<bool> {
        let mut gdb = tool("gdb-multiarch", "gdb-multiarch")?;
        gdb.current_dir(&elsewhere).args(["-nx", "-batch"]);
        gdb.args(options).args(["-ex", "list nvk_vars_open"]);
        Ok(run_command(gdb.arg(&object))?.contains("fn nvk_vars_open"))
    };
    ensure!(
        shows_source(&["-ex", "directory .."])? && !shows_source(&[])?,
        "GDB does not take the source from the package"
    );
    Ok(())
}

fn no_path_of_this_machine(package: &Path, targets: &[Target]) -> Result<()> {
    let mut products = vec![package.join("bin/nvkeep")];
    let mut paths = vec![root().display().to_string(), "/registry/src/".into()];
    for target in targets {
        products.extend(files(package.join("lib").join(target.name), "a")?);
        paths.push(target.rust_source()?.display().to_string());
    }
    for product in products {
        let bytes = fs::read(&product)?;
        let text = String::from_utf8_lossy(&bytes);
        for path in &paths {
            ensure!(!text.contains(path), "{} holds {path}", product.display());
        }
    }
    Ok(())
}

/// Unpacks the crates, and compiles them without the files that they leave out. Cargo can do so
/// itself, but would keep the first copy of the core that it unpacks and use it ever after.
fn crates_compile_on_their_own(folder: PathBuf) -> Result<()> {
    let (folder, products) = (empty_folder(folder)?, target_dir().join("crates"));
    let mut packaging = cargo();
    packaging.args(["package", "--allow-dirty", "--locked", "--no-verify"]);
    packaging.args(CRATES.map(|name| format!("--package={name}")));
    run_command(packaging.arg("--target-dir").arg(&products))?;

    let members = CRATES.map(|name| format!("{name}-{}", env!("CARGO_PKG_VERSION")));
    for member in &members {
        let packed = products.join(format!("package/{member}.crate"));
        run_command(
            tool("tar", "tar")?
                .arg("-xzmf")
                .arg(packed)
                .current_dir(&folder),
        )?;
    }
    let manifest = folder.join("Cargo.toml");
    let patch = format!("[patch.crates-io]\nnvkeep.path = {:?}", members[0]);
    fs::write(
        &manifest,
        format!("[workspace]\nresolver = '3'\nmembers = {members:?}\n{patch}\n"),
    )?;
    fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    let mut check = cargo();
    check.args(["check", "--manifest-path"]).arg(manifest);
    run_command(check.arg("--target-dir").arg(products)).map(drop)
}
