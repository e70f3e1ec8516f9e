//! Turning Cargo's archive into one that a C project can take.
//!
//! Cargo's carries Rust's own `memcpy`, division helpers and panic handler, which would displace
//! the C toolchain's or clash with another Rust archive. Ours has one object for each store, with
//! nothing global but the interface. Each store is built on its own, so that the compiler fits the
//! code that stores share to the one that uses it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};

use super::symbols::{self, member_of};
use super::{frame_pointers, paths};
use crate::shell::{empty_folder, files, root, run, scratch};
use crate::target::Target;

const STATICLIB: &str = "crates/staticlib";
/// The Cargo features that are stores.
const STORES: &str = "ee,ring,classic,asf,txn,vars,counter";
/// The outliner makes the smaller stores larger, and all of them slower.
const NO_OUTLINING: &str = "build.rustflags=['-Cllvm-args=-enable-machine-outliner=never']";
/// Functions, lines and the tables that unwind a stack. Variables would tell a C engineer little,
/// and the compiler may change the code to keep them.
const DEBUG_SECTIONS: &str = "profile.release.debug='limited'";

/// The archive with all stores, as it is packaged, or with those in `NVKEEP_STORES`. Built once for
/// each target.
pub fn packaged(target: Target) -> Result<PathBuf> {
    static BUILT: Mutex<Vec<Target>> = Mutex::new(Vec::new());
    let mut built = BUILT.lock().expect("no build has panicked");
    let path = scratch(&format!("packaged/{}", target.name))?.join("libnvkeep.a");
    if !built.contains(&target) {
        build(
            target,
            std::env::var("NVKEEP_STORES").ok().as_deref(),
            &path,
        )?;
        built.push(target);
    }
    Ok(path)
}

/// Builds `stores`, a list with commas or else all, into `archive`, and checks the result.
pub fn build(target: Target, stores: Option<&str>, archive: &Path) -> Result<()> {
    let stores = stores.unwrap_or(STORES);
    if !is_elf(target) {
        return Ok(fs::copy(cargo_archive(target, stores, &[])?, archive).map(drop)?);
    }
    let work = empty_folder(scratch("members")?.join(target.name))?;
    let mut members = Vec::new();
    for store in stores.split([',', ' ']).filter(|store| !store.is_empty()) {
        let object = frame_pointers::without(target, store, |for_rustc| {
            extract_ours(target, &cargo_archive(target, store, for_rustc)?, &work)
        })?;
        for (name, exports) in exports_by_member(target, &object)? {
            let member = work.join(format!("nvkeep_{name}.o"));
            // The 24Cxx driver comes with two stores.
            if !members.contains(&member) {
                cut(target, &object, &exports, &member)?;
                members.push(member);
                members.extend(weak_defaults(target, &name, &work)?);
            }
        }
    }
    ensure!(!members.is_empty(), "no store is selected");
    check_that_no_state_is_duplicated(target, &members)?;
    pack(target, &members, archive)?;
    symbols::check_archive(target, archive)
}

fn cargo_archive(target: Target, features: &str, for_rustc: &[String]) -> Result<PathBuf> {
    let relative_paths = paths::relative(target)?;
    let mut options = vec![
        "--no-default-features",
        "--features",
        features,
        "--config",
        NO_OUTLINING,
        "--config",
        DEBUG_SECTIONS,
        "--config",
        &relative_paths,
        "--",
    ];
    options.extend(for_rustc.iter().map(String::as_str));
    let folder = target.cargo_build(&format!("{STATICLIB}/Cargo.toml"), &options)?;
    Ok(folder.join("libnvkeep.a"))
}

/// Takes our one object out of Cargo's archive.
fn extract_ours(target: Target, raw: &Path, folder: &Path) -> Result<PathBuf> {
    let listing = run(target.binutil("ar")?.arg("t").arg(raw))?;
    let ours = listing.lines().find(|member| member.starts_with("nvkeep-"));
    let ours = ours.context("Cargo's archive has no object of ours")?;
    run(target
        .binutil("ar")?
        .current_dir(folder)
        .arg("x")
        .arg(raw)
        .arg(ours))?;
    Ok(folder.join(ours))
}

/// Builds the host's simulator archive, with Rust's standard library hidden inside it.
pub fn build_simulator(archive: &Path) -> Result<()> {
    let target = Target::HOST;
    let options = [
        "--config",
        DEBUG_SECTIONS,
        "--config",
        &paths::relative(target)?,
    ];
    let raw = target
        .cargo_build("crates/sim-c/Cargo.toml", &options)?
        .join("libnvkeep_sim.a");
    if !is_elf(target) {
        return Ok(fs::copy(raw, archive).map(drop)?);
    }
    let member = scratch("members")?.join("nvkeep_sim.o");
    let exports = exports_by_member(target, &raw)?.remove("sim");
    cut(
        target,
        &raw,
        &exports.context("the simulator exports nothing")?,
        &member,
    )?;
    pack(target, &[member], archive)
}

fn is_elf(target: Target) -> bool {
    !target.name.contains("apple") && !target.name.contains("windows")
}

fn exports_by_member(target: Target, file: &Path) -> Result<BTreeMap<String, Vec<String>>> {
    let mut members = BTreeMap::<_, Vec<_>>::new();
    for symbol in symbols::read(target, file)? {
        if let Some(member) =
            member_of(&symbol.name).filter(|_| symbol.is_exported && symbol.is_defined)
        {
            members.entry(member.into()).or_default().push(symbol.name);
        }
    }
    Ok(members)
}

/// Copies what `exports` need from `input`, each function still in a section of its own.
fn cut(target: Target, input: &Path, exports: &[String], member: &Path) -> Result<()> {
    let mut linker = target.binutil("ld")?;
    linker.args(["-r", "--gc-sections", "--unique=.rodata.*"]);
    linker.args(exports.iter().map(|name| format!("--undefined={name}")));
    run(linker.arg(input).arg("-o").arg(member))?;

    let mut copier = target.binutil("objcopy")?;
    copier.args(["-R", ".llvm*", "-R", ".comment"]);
    if target != Target::HOST {
        // Nothing throws, so these tables would only take flash; a debugger reads `.debug_frame`.
        // And one object with a stack note makes ld warn about all without one.
        copier.args([
            "-R",
            "*.ARM.exidx*",
            "-R",
            "*.ARM.extab*",
            "-R",
            ".note.GNU-stack",
        ]);
    }
    copier.args(
        exports
            .iter()
            .map(|name| format!("--keep-global-symbol={name}")),
    );
    run(copier.arg(member))?;
    drop_unused_imports(target, member)
}

/// `ld` keeps the imports of the code that it dropped, and they would pull in other stores' hooks.
fn drop_unused_imports(target: Target, member: &Path) -> Result<()> {
    let relocations = run(target.binutil("readelf")?.arg("-rW").arg(member))?;
    let is_used = |name: &str| relocations.split_whitespace().any(|word| word == name);
    let mut copier = target.binutil("objcopy")?;
    for symbol in symbols::read(target, member)? {
        if !symbol.is_defined && !is_used(&symbol.name) {
            copier.arg(format!("--strip-symbol={}", symbol.name));
        }
    }
    run(copier.arg(member)).map(drop)
}

/// The store's fallbacks, except those for board hooks: a missing port should fail to link.
fn weak_defaults(target: Target, store: &str, work: &Path) -> Result<Vec<PathBuf>> {
    let folder = root().join(STATICLIB).join("fallbacks").join(store);
    let sources = if folder.is_dir() {
        files(folder, "c")?
    } else {
        Vec::new()
    };
    let mut objects = Vec::new();
    for source in sources {
        let name = crate::shell::stem(&source);
        if !name.ends_with("board") {
            let object = work.join(format!("nvkeep_{store}_{name}.o"));
            run(target
                .compiler()?
                .args(["-g0", "-c"])
                .arg(source)
                .arg("-o")
                .arg(&object))?;
            // These record the sizes of enums and wchar_t, which the file does not use.
            run(target
                .binutil("objcopy")?
                .args(["-R", ".ARM.attributes"])
                .arg(&object))?;
            objects.push(object);
        }
    }
    Ok(objects)
}

/// Two members may each have a copy of shared code, but not of a variable.
fn check_that_no_state_is_duplicated(target: Target, members: &[PathBuf]) -> Result<()> {
    let mut seen = Vec::new();
    for member in members {
        let sections = run(target.binutil("size")?.arg("-A").arg(member))?;
        for name in sections.split_whitespace() {
            if (name.starts_with(".bss.") || name.starts_with(".data."))
                && !name.starts_with(".data.rel.ro")
            {
                ensure!(
                    !seen.contains(&name.to_owned()),
                    "two members would each have {name}"
                );
                seen.push(name.to_owned());
            }
        }
    }
    Ok(())
}

fn pack(target: Target, members: &[PathBuf], archive: &Path) -> Result<()> {
    if archive.exists() {
        fs::remove_file(archive)?;
    }
    run(target.binutil("ar")?.arg("crsD").arg(archive).args(members)).map(drop)
}
