//! Keeping this machine's paths out of what is packaged.

use std::path::PathBuf;
use std::{env, fs};

use anyhow::Result;

use super::NAME;
use crate::shell::root;
use crate::target::Target;

/// A `--config` for Cargo under which debug sections and panic messages have relative paths:
/// ours as in the package, a dependency's from its name and version, and Rust's from `rust`.
pub(super) fn relative(target: Target) -> Result<String> {
    let rust = target.rust_source()?;
    // Where two apply, the later one wins.
    let mut renames = vec![(root().to_owned(), NAME)];
    renames.push(("crates/staticlib/../../src".into(), "src"));
    renames.extend(rust.canonicalize().map(|real| (real, "rust")));
    renames.push((rust, "rust"));
    renames.extend(download_folders().map(|folder| (folder, "dependencies")));
    let flags = renames
        .iter()
        .map(|(from, to)| format!("--remap-path-prefix={}={to}", from.display()));
    Ok(format!("build.rustflags={:?}", Vec::from_iter(flags)))
}

/// Where Cargo unpacks dependencies: a folder for each registry, named after its host. `cargo
/// package` adds some without a host, which would change the options and so rebuild everything.
fn download_folders() -> impl Iterator<Item = PathBuf> {
    let usual = || env::home_dir().unwrap_or_default().join(".cargo");
    let home = env::var_os("CARGO_HOME").map_or_else(usual, PathBuf::from);
    let folders = fs::read_dir(home.join("registry/src"));
    let folders = folders.into_iter().flatten().flatten();
    let named = folders.filter(|folder| !folder.file_name().to_string_lossy().starts_with('-'));
    named.map(|folder| folder.path())
}
