//! A user's CMake or Make project finds us from outside the checkout, by the manual's snippets.

mod package;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};

use crate::shell::{copy, empty_folder, root, run as run_command, tool};
use crate::target::Target;
use crate::{dist, manual};

pub(super) fn run() -> Result<()> {
    let outside =
        empty_folder(env::temp_dir().join(format!("nvkeep-cmake-{}", std::process::id())))?;
    let project = outside.join("project");
    copy(&root().join("tests/cmake"), &project)?;
    fs::copy(
        root().join("tests/firmware/linking/busy_program.c"),
        project.join("busy_program.c"),
    )?;

    let snippets = manual::snippets("docs/linking.md", "cmake")?;
    let (from_package, from_source) = (&snippets[0], &snippets[1]);
    let (find, link) = from_package.split_once('\n').context("an empty snippet")?;
    fs::write(project.join("find.cmake"), find)?;
    fs::write(project.join("link.cmake"), link)?;

    let targets = [&[Target::HOST], &Target::CORTEX_M[..]].concat();
    let tarball = dist::package(&targets, None)?;
    let package = empty_folder(outside.join(dist::NAME))?;
    run_command(
        tool("tar", "tar")?
            .arg("-xzf")
            .arg(tarball)
            .arg("--strip-components=1")
            .current_dir(&package),
    )?;
    package::run(&package, &targets)?;
    let prefix = format!("-DCMAKE_PREFIX_PATH={}", package.display());
    for target in targets {
        picks(&project, target, &[&prefix], target)?;
    }
    println!("cmake: find_package picks each archive of the unpacked tarball, without Rust");

    float_abi_of_one_target(&project, &prefix)?;
    let private = link.replace(" nvkeep::nvkeep", " PRIVATE nvkeep::nvkeep");
    fs::write(project.join("link.cmake"), private)?;
    picks(
        &project,
        Target::M0,
        &[&prefix, "-DKEYWORD=PRIVATE"],
        Target::M0,
    )?;
    fs::write(project.join("link.cmake"), link)?;
    println!("cmake: a target's own float ABI is noticed, and projects may write PRIVATE");

    make(&outside)?;
    println!("make: the manual's lines swap ST's driver");

    let repository = snapshot(&outside)?.display().to_string();
    fs::write(
        project.join("find.cmake"),
        from_source.replace("/path/to/nvkeep", &repository),
    )?;
    for target in [Target::HOST, Target::M0] {
        build(&project, target, &[], Rust::Available)?;
    }
    let options = [&*format!("-DAPP_OPTIONS={}", Target::M3.c_options)];
    is_refused(&project, Target::M0, &options, Target::M3, Rust::Available)?;
    println!("cmake: FetchContent builds for the host and for Cortex-M0");
    Ok(fs::remove_dir_all(outside)?)
}

/// `target_compile_options` overrides `CMAKE_C_FLAGS`, in either direction.
fn float_abi_of_one_target(project: &Path, prefix: &str) -> Result<()> {
    let softfp = [prefix, "-DAPP_OPTIONS=-mfloat-abi=softfp"];
    is_refused(project, Target::M33F, &softfp, Target::M33, Rust::Hidden)?;
    let hard = format!("-DAPP_OPTIONS={}", Target::M4F.c_options);
    is_refused(
        project,
        Target::M4,
        &[prefix, &hard],
        Target::M4F,
        Rust::Hidden,
    )?;
    let advice = format!("-DNVKEEP_TARGET={}", Target::M4F.name);
    picks(project, Target::M4, &[prefix, &hard, &advice], Target::M4F)
}

fn picks(project: &Path, flags: Target, options: &[&str], archive: Target) -> Result<()> {
    let log = build(project, flags, options, Rust::Hidden)?;
    ensure!(
        log.contains(&format!("lib/{}/libnvkeep.a", archive.name)),
        "wrong archive:\n{log}"
    );
    Ok(())
}

fn is_refused(
    project: &Path,
    flags: Target,
    options: &[&str],
    needed: Target,
    rust: Rust,
) -> Result<()> {
    let advice = format!("Set NVKEEP_TARGET to {}.", needed.name);
    match build(project, flags, options, rust) {
        Err(why) if why.to_string().contains(&advice) => Ok(()),
        Err(why) => Err(why),
        Ok(log) => bail!("the wrong archive was linked:\n{log}"),
    }
}

/// Builds the stand-in STM32Cube project in a folder beside the unpacked package.
fn make(outside: &Path) -> Result<()> {
    let project = outside.join("cube");
    copy(&root().join("tests/firmware/stm32"), &project)?;
    fs::copy(root().join("tests/c/check.h"), project.join("check.h"))?;
    let makefile = [
        "C_SOURCES = st/eeprom_emul.c flash_interface.c hal.c with_st_package.c",
        "C_INCLUDES = -I. -I$(NVKEEP)/include/compat",
        &manual::snippets("docs/stm32cube.md", "make")?.concat(),
        "app.elf:",
        "\tarm-none-eabi-gcc -mthumb $(MCU) --specs=nosys.specs $(C_INCLUDES) $(C_SOURCES) $(LIBS) -o $@",
    ];
    fs::write(project.join("Makefile"), makefile.join("\n"))?;
    let mut make = tool("make", "make")?;
    make.arg(format!("MCU={}", Target::M4F.c_options));
    run_command(make.current_dir(project)).map(drop)
}

#[derive(PartialEq)]
enum Rust {
    Available,
    Hidden,
}

/// Configures and builds the project, runs it if it is for the host, and returns the build's log.
fn build(project: &Path, target: Target, options: &[&str], rust: Rust) -> Result<String> {
    let folder = project.join("build");
    // Keep only Cargo's products, which are slow to make and know their own target.
    for stale in [
        "CMakeCache.txt",
        "CMakeFiles",
        "_deps/nvkeep-build/libnvkeep.a",
    ]
    .map(|name| folder.join(name))
    {
        let _absent = fs::remove_file(&stale).or_else(|_| fs::remove_dir_all(&stale));
    }
    let cmake = || -> Result<Command> {
        let mut cmake = tool("cmake", "cmake and make")?;
        if rust == Rust::Hidden {
            // Any use of Cargo or rustc now fails.
            cmake.envs(
                ["CARGO", "RUSTC", "RUSTUP_HOME", "CARGO_HOME"].map(|name| (name, "/dev/null")),
            );
        }
        Ok(cmake)
    };
    let mut configure = cmake()?;
    configure
        .arg("-S")
        .arg(project)
        .arg("-B")
        .arg(&folder)
        .args(options);
    if target != Target::HOST {
        configure.args([
            "-DCMAKE_SYSTEM_NAME=Generic",
            "-DCMAKE_C_COMPILER=arm-none-eabi-gcc",
        ]);
        configure.arg(format!(
            "-DCMAKE_C_FLAGS=-mthumb {} --specs=nosys.specs",
            target.c_options
        ));
    }
    run_command(&mut configure)?;
    let log = run_command(cmake()?.arg("--build").arg(&folder).arg("--verbose"))?;
    if target == Target::HOST {
        run_command(&mut Command::new(folder.join("app")))?;
    }
    Ok(log)
}

/// A repository with the working tree as it is now, committed or not.
fn snapshot(outside: &Path) -> Result<PathBuf> {
    let repository = outside.join("nvkeep");
    copy(root(), &repository)?;
    let identity = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ];
    for step in [
        &["init", "-q", "-b", "main"][..],
        &["add", "-A"],
        &["commit", "-q", "-m", "Snapshot"],
    ] {
        run_command(
            tool("git", "git")?
                .current_dir(&repository)
                .args(identity)
                .args(step),
        )?;
    }
    Ok(repository)
}
