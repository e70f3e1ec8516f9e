//! The generated C headers, and the manual's reference that is made from their comments.

mod items;
mod reference;
mod sections;

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, anyhow};

use crate::shell::root;

/// A committed file that is made from the source.
pub struct Generated {
    path: &'static str,
    make: fn() -> Result<String>,
}

/// All of them.
pub const GENERATED: [Generated; 3] = [
    Generated {
        path: "include/nvkeep.h",
        make: || sections::arrange(&library_bindings()?),
    },
    Generated {
        path: "include/nvkeep_sim.h",
        make: || bindings("crates/sim-c/src/lib.rs", "crates/sim-c/cbindgen.toml"),
    },
    Generated {
        path: "docs/reference.md",
        make: || reference::page(&library_bindings()?),
    },
];

impl Generated {
    /// Where the committed copy is.
    pub fn path(&self) -> PathBuf {
        root().join(self.path)
    }

    /// What the file should hold.
    pub fn generate(&self) -> Result<String> {
        (self.make)()
    }
}

fn library_bindings() -> Result<String> {
    bindings("src/ffi/mod.rs", "crates/staticlib/cbindgen.toml")
}

fn bindings(source: &str, settings: &str) -> Result<String> {
    let config = cbindgen::Config::from_file(root().join(settings));
    let builder = cbindgen::Builder::new()
        .with_config(config.map_err(|why| anyhow!(why))?)
        .with_src(root().join(source));
    let mut text = Vec::new();
    builder.generate()?.write(&mut text);
    Ok(String::from_utf8(text)?.replace("\r\n", "\n"))
}

/// Rewrites the committed files.
pub fn update() -> Result<()> {
    for file in &GENERATED {
        fs::write(file.path(), file.generate()?)?;
    }
    Ok(())
}
