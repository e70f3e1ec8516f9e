//! The build script of the C library, run in `crates/staticlib`. It switches on `src/ffi`, and adds
//! the C fallbacks of the selected stores to a host archive.
//!
//! Cargo's archive holds all stores in one object, so a program that uses one store would have to
//! define the board hooks of all. Each file in `fallbacks/<store>/` becomes an archive member of
//! its own, which a linker takes only if the program lacks that symbol.

use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rustc-cfg=c_library");
    println!("cargo::rerun-if-changed=fallbacks");
    // `cargo xtask dist` gives firmware one object per store instead.
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "none") {
        return Ok(());
    }
    let mut sources = Vec::new();
    for store in fs::read_dir("fallbacks")? {
        let store = store?;
        let feature = store.file_name().to_string_lossy().to_uppercase();
        if env::var_os(format!("CARGO_FEATURE_{feature}")).is_some() {
            for source in fs::read_dir(store.path())? {
                sources.push(source?.path());
            }
        }
    }
    if !sources.is_empty() {
        sources.sort();
        cc::Build::new()
            .files(sources)
            .warnings_into_errors(true)
            .compile("nvkeep_fallbacks");
    }
    Ok(())
}
