//! The archives' debug sections lead a debugger through the library, and cost the image nothing.

use std::fs;

use anyhow::{Result, ensure};

use super::CALLBACKS;
use crate::dist::archive;
use crate::qemu::Firmware;
use crate::shell::{run as run_command, scratch};
use crate::target::Target;

/// The folders of `src` that the program's calls go through.
const STORES: [&str; 7] = [
    "ee/st", "ee/ring", "classic", "asf", "txn", "vars", "counter",
];
const SCRIPT: &str = "\
break in_callback
commands
silent
echo stop\\n
backtrace
continue
end
break finished
continue
";

pub(super) fn run(target: Target) -> Result<()> {
    let firmware = Firmware::build("callbacks", target, &["-g", CALLBACKS])?;
    backtraces_reach_main(&firmware)?;
    image_is_the_same_without(target, &firmware)
}

fn backtraces_reach_main(firmware: &Firmware) -> Result<()> {
    let printed = firmware.debug(SCRIPT)?;
    for backtrace in printed.split("stop\n").skip(1) {
        let frames: Vec<_> = backtrace.lines().filter(|l| l.starts_with('#')).collect();
        let is_ours = |frame: &&str| frame.contains(&format!(" at {CALLBACKS}:"));
        let is_main = |frame: &&str| frame.contains(" main () ") && is_ours(frame);
        let has_relative_path = |frame: &&str| frame.contains(" at ") && !frame.contains(" at /");
        ensure!(
            frames.first().is_some_and(is_ours)
                && frames.last().is_some_and(is_main)
                && frames.iter().all(has_relative_path),
            "a backtrace is broken:\n{backtrace}"
        );
    }
    for store in STORES {
        ensure!(
            printed.contains(&format!(" at src/{store}/")),
            "no backtrace goes through src/{store}:\n{printed}"
        );
    }
    Ok(())
}

/// That the compiler's code is the same too is held by the benchmark's sizes.
fn image_is_the_same_without(target: Target, firmware: &Firmware) -> Result<()> {
    let stripped = scratch("firmware")?.join("libstripped.a");
    let mut copier = target.binutil("objcopy")?;
    copier.arg("--strip-debug").arg(archive::packaged(target)?);
    run_command(copier.arg(&stripped))?;
    let arguments = [CALLBACKS, &stripped.display().to_string()];
    let plain = Firmware::build("callbacks_stripped", target, &arguments)?;

    let flash_of = |firmware: &Firmware| -> Result<Vec<u8>> {
        let binary = firmware.image.with_extension("bin");
        let mut copier = target.binutil("objcopy")?;
        run_command(copier.arg("-Obinary").arg(&firmware.image).arg(&binary))?;
        Ok(fs::read(binary)?)
    };
    ensure!(
        flash_of(firmware)? == flash_of(&plain)?,
        "the debug sections change the image for {}",
        target.name
    );
    Ok(())
}
