//! Output that is whole or absent.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

/// A reader that stops early, such as `head`, is no error.
pub fn print_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context("cannot write to standard output"),
    }
}

pub fn print(text: &str) -> Result<()> {
    print_with(|out| out.write_all(text.as_bytes()))
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    print_with(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

pub fn warn(message: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {message}");
}

/// Under any name.
pub fn refuse_input(path: &Path, input: &Path) -> Result<()> {
    let [target, input] = [path, input].map(|path| path.canonicalize().ok());
    ensure!(
        target.is_none() || target != input,
        "{} is the input file; choose another name",
        path.display()
    );
    Ok(())
}

/// Replaces `path` in one step.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let written = match fs::metadata(&target) {
        // A pipe or a device must not be renamed over.
        Ok(existing) if !existing.is_file() => fs::write(&target, bytes),
        _ => replace(&target, bytes),
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn replace(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let temporary = target.with_file_name(format!(".nvkeep-{}.tmp", std::process::id()));
    let mut file = File::create_new(&temporary)?;
    let written = file.write_all(bytes).and_then(|()| file.sync_all());
    drop(file);
    written
        .and_then(|()| fs::rename(&temporary, target))
        .inspect_err(|_| {
            let _ = fs::remove_file(&temporary);
        })
}
