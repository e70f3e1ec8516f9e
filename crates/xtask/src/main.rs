//! `cargo xtask`: see `USAGE`.

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use xtask::bench::report::Report;
use xtask::target::Target;
use xtask::{Part, bench, dist, firmware, header, host, shell};

const USAGE: &str = "usage: cargo xtask COMMAND

  demo                       run the C example that takes an ST-written region through power cuts
  dist [OPTION]...           write target/dist and its tarball, for every target with tools here
      --target NAME            only for this target, or `host`; may be repeated
      --stores A,B             only with these stores (Cargo features)
      --archive FILE           write just the archive of the one target, to FILE
  firmware [PART]...         run firmware under QEMU, and the linking and CMake tests
  bench [OPTION] [PART]...   print the benchmark
      --check                  fail on a missed target, or a figure 2% off docs/benchmarks.md
      --record                 write the figures to docs/benchmarks.md
  size [NAME]...             print the linked bytes of the stores; for a NAME, by function
  explore [NAME]...          search every sequence of cuts, in the plans whose names hold a NAME
  header                     regenerate nvkeep.h, nvkeep_sim.h and docs/reference.md";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(why) => {
            eprintln!("{why:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[&str]) -> Result<()> {
    match arguments {
        ["demo"] => {
            let demo = host::Program::new("demo", &["c_examples/ee_power_cuts.c"]);
            print!("{}", demo.run()?);
        }
        ["dist", options @ ..] => run_dist(options)?,
        ["firmware", names @ ..] => select(firmware::PARTS, names)?
            .iter()
            .try_for_each(|part| part())?,
        ["bench", options @ ..] => {
            let (flags, names): (Vec<&str>, _) =
                options.iter().partition(|option| option.starts_with("--"));
            ensure!(
                matches!(flags[..], [] | ["--check"] | ["--record"]),
                "{USAGE}"
            );
            let mut report = Report::default();
            select(bench::PARTS, &names)?
                .iter()
                .try_for_each(|part| part(&mut report))?;
            match flags[..] {
                ["--check"] => report.check()?,
                ["--record"] => report.record()?,
                _ => {}
            }
        }
        ["size", names @ ..] => bench::size::print(names)?,
        ["explore", names @ ..] => explore(names)?,
        ["header"] => header::update()?,
        ["help" | "--help" | "-h"] => println!("{USAGE}"),
        _ => bail!("{USAGE}"),
    }
    Ok(())
}

/// The search is a program of its own, since it needs the stores, and needs them optimised.
fn explore(names: &[&str]) -> Result<()> {
    let mut search = shell::cargo();
    search.args([
        "run",
        "--quiet",
        "--profile=explore",
        "-p",
        "nvkeep-explore",
        "--",
    ]);
    ensure!(search.args(names).status()?.success(), "the search failed");
    Ok(())
}

/// The parts with these names, or all.
fn select<F: Copy>(parts: &[Part<F>], names: &[&str]) -> Result<Vec<F>> {
    let known: Vec<&str> = parts.iter().map(|part| part.0).collect();
    if let Some(name) = names.iter().find(|name| !known.contains(name)) {
        bail!("unknown part {name}: use {}", known.join(", "));
    }
    let chosen = parts
        .iter()
        .filter(|part| names.is_empty() || names.contains(&part.0));
    Ok(chosen.map(|part| part.1).collect())
}

fn run_dist(options: &[&str]) -> Result<()> {
    let (mut targets, mut stores, mut archive) = (Vec::new(), None, None);
    for option in options.chunks(2) {
        match *option {
            ["--target", name] => targets.push(Target::named(name)?),
            ["--stores", names] => stores = Some(names),
            ["--archive", path] => archive = Some(Path::new(path)),
            _ => bail!("{USAGE}"),
        }
    }
    targets.iter().try_for_each(|target| target.check_tools())?;
    match (archive, &targets[..]) {
        (Some(archive), &[target]) => return dist::archive::build(target, stores, archive),
        (Some(_), _) => bail!("--archive needs exactly one --target"),
        (None, []) => targets = dist::available_targets(),
        (None, _) => {}
    }
    let tarball = dist::package(&targets, stores)?;
    let names: Vec<_> = targets.iter().map(|target| target.name).collect();
    println!("wrote {} for {}", tarball.display(), names.join(", "));
    Ok(())
}
