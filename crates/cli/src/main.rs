//! `nvkeep`: sizes a region, builds a factory image and inspects a dump. See `docs/cli.md`.

mod build;
mod device;
mod format;
mod input;
mod inspect;
mod number;
mod output;
mod plan;
mod settings;
mod store;
mod types;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

/// The exit statuses, which never change.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Success = 0,
    NeedsAttention = 1,
    /// Also what clap exits with.
    BadInput = 2,
    Unreadable = 3,
}

/// Sizes nvkeep's regions, builds factory images and inspects dumps.
///
/// Numbers are decimal or 0x hex, and sizes may end in K or M.
#[derive(Parser)]
#[command(name = "nvkeep", version)]
enum Command {
    /// Finds the stores in a dump, and shows their values and what recovery would do
    #[command(
        after_help = "Exit status: 0 healthy, 1 needs recovery or is damaged, \
        2 bad input or a missing option, 3 unreadable"
    )]
    Inspect(inspect::Options),
    /// Makes a factory image from a table of values, or from a payload of bytes
    Build(build::Options),
    /// Sizes a region, and estimates its lifetime
    Plan(plan::Options),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Inspect(options) => inspect::run(&options),
        Command::Build(options) => build::run(&options).map(|()| Exit::Success),
        Command::Plan(options) => plan::run(&options).map(|()| Exit::Success),
    };
    let exit = outcome.unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "error: {error:#}");
        match error.is::<inspect::Unreadable>() {
            true => Exit::Unreadable,
            false => Exit::BadInput,
        }
    });
    ExitCode::from(exit as u8)
}
