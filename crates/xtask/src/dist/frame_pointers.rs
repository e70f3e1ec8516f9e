//! Building without frame pointers, as C compilers do at `-Os`.
//!
//! Rust's Cortex-M targets keep one in every function and have no option against it. That costs a
//! twentieth of the code and of the stack, and debuggers use the unwind tables anyway. LLVM takes
//! an exception for each function by name, so a first build finds the names.

use std::collections::BTreeSet;
use std::fs;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::shell::{run, scratch};
use crate::target::Target;

/// Has `build` make the object of `store`, with the options for rustc that it is given.
pub(super) fn without(
    target: Target,
    store: &str,
    build: impl Fn(&[String]) -> Result<PathBuf>,
) -> Result<PathBuf> {
    if target == Target::HOST {
        return build(&[]);
    }
    let folder = scratch("frames")?;
    let build_with = |exceptions: &str| {
        // Cargo builds again only if an option changes, so the file is named by its content.
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(exceptions);
        let list = folder.join(format!("{hash:x}.csv"));
        fs::write(&list, exceptions)?;
        build(&[format!(
            "-Cllvm-args=-forceattrs-csv-path={}",
            list.display()
        )])
    };
    let kept = folder.join(format!("{}-{store}", target.name));
    let known = fs::read_to_string(&kept).unwrap_or_default();
    let object = build_with(&known)?;
    let needed = exceptions(target, &object)?;
    if needed == known {
        return Ok(object);
    }
    fs::write(kept, &needed)?;
    build_with(&needed)
}

fn exceptions(target: Target, object: &Path) -> Result<String> {
    let symbols = run(target.binutil("nm")?.arg("--defined-only").arg(object))?;
    let functions = symbols.lines().filter_map(|row| {
        let (_, name) = row.split_once(" t ").or(row.split_once(" T "))?;
        (!name.starts_with('$')).then(|| format!("{name},frame-pointer=none\n"))
    });
    Ok(BTreeSet::from_iter(functions).into_iter().collect())
}
