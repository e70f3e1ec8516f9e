//! Building C firmware with the packaged archives, and running it under QEMU.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Result, bail, ensure};

use crate::dist::archive;
use crate::shell::{root, run, scratch, tool};
use crate::target::Target;

const TIME_LIMIT: Duration = Duration::from_secs(300);
const QEMU: &str = "qemu-system-arm";
const HEADLESS: &str = "-display none -monitor none -serial null";

/// The start-up code of every image.
pub const STARTUP: &str = "tests/firmware/startup.c";
/// Where the tests' headers are.
pub const INCLUDES: [&str; 3] = ["-Iinclude/compat", "-Itests/c", "-Itests/firmware"];

/// An emulated board.
struct Board {
    machine: &'static str,
    code_origin: u32,
    ram_origin: u32,
    ram_length: u32,
}

impl Board {
    /// The RAM left out is for the tests' own use: see `microbit.h` and `stm32/main.h`.
    fn for_target(target: Target) -> Self {
        let (machine, code_origin, ram_origin, ram_length) = match target {
            Target::M0 => ("microbit", 0, 0x2000_0000, 15 << 10),
            Target::M3 => ("mps2-an385", 0, 0x2000_0000, 2 << 20),
            Target::M4 | Target::M4F => ("mps2-an386", 0, 0x2000_0000, 2 << 20),
            _ => ("mps2-an505", 0x1000_0000, 0x3800_0000, 2 << 20),
        };
        Self {
            machine,
            code_origin,
            ram_origin,
            ram_length,
        }
    }
}

/// What any linker needs to make an image for the target's board.
pub fn link_options(target: Target) -> [String; 6] {
    let board = Board::for_target(target);
    [
        "--gc-sections".into(),
        "--fatal-warnings".into(),
        format!("--defsym=code_origin={}", board.code_origin),
        format!("--defsym=ram_origin={}", board.ram_origin),
        format!("--defsym=ram_length={}", board.ram_length),
        "-Ttests/firmware/link.ld".into(),
    ]
}

/// A linked image.
pub struct Firmware {
    target: Target,
    /// The ELF file. Its link map lies beside it, with the extension `map`.
    pub image: PathBuf,
}

impl Firmware {
    /// `arguments` are sources, archives and compiler options, with paths from the top of the
    /// checkout. The start-up code and the packaged archive are added.
    pub fn build(name: &str, target: Target, arguments: &[&str]) -> Result<Self> {
        let image = scratch("firmware")?.join(format!("{name}-{}.elf", target.name));
        let mut compiler = target.compiler()?;
        compiler.args(arguments).arg(archive::packaged(target)?);
        compiler.args(INCLUDES).arg(STARTUP);
        compiler.args([
            "--specs=nano.specs",
            "--specs=rdimon.specs",
            "-nostartfiles",
        ]);
        compiler.arg(format!(
            "-Wl,--no-warn-rwx-segments,-Map={},{}",
            image.with_extension("map").display(),
            link_options(target).join(","),
        ));
        run(compiler.arg("-o").arg(&image))?;
        Ok(Self::linked(target, image))
    }

    /// An image that was linked with [`STARTUP`] and [`link_options`] in some other way.
    pub fn linked(target: Target, image: PathBuf) -> Self {
        Self { target, image }
    }

    /// Halts the image at reset, gives GDB these commands, and returns what GDB printed. The
    /// firmware must not print, since GDB talks to QEMU through its standard output.
    pub fn debug(&self, commands: &str) -> Result<String> {
        tool(QEMU, QEMU)?;
        let machine = Board::for_target(self.target).machine;
        let script = self.image.with_extension("gdb");
        let connect = format!(
            "target remote | exec {QEMU} -M {machine} {HEADLESS} \
             -semihosting-config enable=on,target=native -S -gdb stdio -kernel \"$IMAGE\""
        );
        fs::write(&script, format!("{connect}\n{commands}"))?;
        let mut gdb = tool("gdb-multiarch", "gdb-multiarch")?;
        gdb.env("IMAGE", &self.image).args(["-nx", "-batch", "-x"]);
        gdb.arg(script).args(["-ex", "kill"]).arg(&self.image);
        // GDB's status only tells whether QEMU answered `kill` before it went.
        Ok(run_within_limit(&mut gdb, &self.image.with_extension("log"))?.1)
    }

    /// Runs the image at the top of the checkout, and returns what it printed. Its `main` must
    /// return 0. `options` go to QEMU.
    pub fn run(&self, options: &[&str]) -> Result<String> {
        let mut qemu = tool(QEMU, QEMU)?;
        qemu.args(["-M", Board::for_target(self.target).machine]);
        qemu.args(HEADLESS.split(' ')).arg("-semihosting");
        qemu.args(options).arg("-kernel").arg(&self.image);
        let (status, printed) = run_within_limit(&mut qemu, &self.image.with_extension("log"))?;
        let lines = printed
            .lines()
            .filter(|line| !line.starts_with("qemu-system-arm: warning"));
        let printed = lines.collect::<Vec<_>>().join("\n");
        ensure!(
            status.success() && !printed.is_empty(),
            "{}: {status}\n{printed}",
            self.image.display()
        );
        Ok(printed)
    }
}

/// Runs a command at the top of the checkout, and returns how it ended and all that it printed.
fn run_within_limit(command: &mut Command, log: &Path) -> Result<(ExitStatus, String)> {
    let output = fs::File::create(log)?;
    command.current_dir(root()).stdin(Stdio::null());
    let mut child = command.stdout(output.try_clone()?).stderr(output).spawn()?;
    let started = Instant::now();
    while started.elapsed() < TIME_LIMIT {
        match child.try_wait()? {
            Some(status) => return Ok((status, fs::read_to_string(log)?)),
            None => thread::sleep(Duration::from_millis(10)),
        }
    }
    child.kill()?;
    child.wait()?;
    bail!("the firmware did not end; see {}", log.display())
}

/// Builds and runs a firmware, and prints its last line.
pub fn test(name: &str, target: Target, arguments: &[&str]) -> Result<()> {
    let printed = Firmware::build(name, target, arguments)?.run(&[])?;
    println!(
        "{name} on {}: {}",
        target.name,
        printed.lines().last().unwrap_or_default()
    );
    Ok(())
}
