//! The page store, beside ASF's emulator.

use anyhow::Result;

use super::measure::Figures;
use super::report::{Report, number};
use super::size::{self, Footprint};
use crate::qemu::Firmware;
use crate::target::Target;

/// ASF's erases, programs, and erases of a hot page's row, with one and with two pages a row.
const BY_ASF: [[f64; 3]; 2] = [[2500.0, 10_000.0, 1250.0], [3333.0, 13_333.0, 1667.0]];

pub(super) fn run(report: &mut Report) -> Result<()> {
    report.table(&["10,000 commits on 8 KiB", "Pages a row", "nvkeep", "ASF"]);
    let mut plain = Vec::new();
    for (per_row, [erases, programs, hot_row]) in (1..).zip(BY_ASF) {
        let option = format!("-DPER_ROW={per_row}");
        let measure = |options: &[&str]| {
            Figures::measure(
                "asf_pages",
                &[&["bench/asf_pages.c", &option], options].concat(),
            )
        };
        let (random, hot) = (measure(&[])?, measure(&["-DHOT"])?);
        let rebooted = measure(&["-DHOT", "-DPER_BOOT=1"])?;
        for (label, ours, by_asf, share) in [
            (
                "random pages, erases",
                random.get("erases"),
                erases,
                Some(1.05),
            ),
            (
                "random pages, programs",
                random.get("programs"),
                programs,
                Some(1.05),
            ),
            (
                "one page, most worn row",
                hot.get("most_worn"),
                hot_row,
                Some(0.25),
            ),
            (
                "one page, a reset after each, most worn row",
                rebooted.get("most_worn"),
                hot_row,
                Some(0.25),
            ),
            (
                "one page, a reset after each, erases",
                rebooted.get("erases"),
                erases,
                None,
            ),
        ] {
            if let Some(share) = share {
                report.at_most(label, ours, (by_asf * share).floor());
            }
            report.row(
                label,
                &[per_row.to_string(), number(ours, 0), number(by_asf, 0)],
            );
        }
        plain.push(random);
    }

    report.table(&["Cortex-M4, 8 KiB, checksum on", "One page a row", "Two"]);
    for (label, figure) in [
        ("init at rest, instructions", "boot_worst"),
        ("read_page, mean instructions", "read_mean"),
        ("write_page, mean instructions", "write_mean"),
        ("commit, mean instructions", "commit_mean"),
        (
            "commit until its first program, worst instructions",
            "delay_worst",
        ),
        ("stack, bytes", "stack"),
    ] {
        report.row(label, &[0, 1].map(|at| number(plain[at].get(figure), 0)));
    }

    let Footprint { code, ram } = size::ASF.footprint(Target::M0)?;
    let [stack, interrupt] = with_port("stack", &[], ["stack", "interrupt"])?;
    let [delay] = with_port(
        "brown_out_delay",
        &["-Wl,--wrap=nvm_write_buffer"],
        ["delay"],
    )?;
    report.at_most("stack with the port", stack, 400.0);
    report.at_most(
        "stack with the port and a brown-out",
        stack + interrupt,
        480.0,
    );
    report.at_most("commit until the driver", delay, 200.0);
    report.table(&["One emulator on Cortex-M0+", "nvkeep", "ASF"]);
    report.row("code, bytes", &[&number(code, 0), "1,420 to 1,604"]);
    report.row("static RAM, bytes", &[&number(ram, 0), "92 to 212"]);
    for (label, figure) in [
        ("stack with the port, bytes", stack),
        ("more stack while a commit interrupts, bytes", interrupt),
        (
            "commit until the port calls the driver, worst instructions",
            delay,
        ),
    ] {
        report.row(label, &[&number(figure, 0), ""]);
    }
    Ok(())
}

/// Runs a program on the port and the stand-in driver. Gives the worse of one and two pages a row.
fn with_port<const N: usize>(
    program: &str,
    options: &[&str],
    names: [&str; N],
) -> Result<[f64; N]> {
    let source = format!("tests/firmware/asf/{program}.c");
    let sources = [
        "-Itests/firmware/asf",
        "tests/firmware/asf/nvm.c",
        "ports/asf/nvkeep_eeprom.c",
        &source,
    ];
    let mut worst = [0.0; N];
    for pairs in [&[][..], &["-DPAIRS"]] {
        let arguments = [&sources, options, pairs].concat();
        let firmware = Firmware::build(&format!("asf_{program}"), Target::M0, &arguments)?;
        let figures = Figures::parse(&firmware.run(&["-icount", "shift=10"])?)?;
        for (worst, name) in worst.iter_mut().zip(names) {
            *worst = figures.get(name).max(*worst);
        }
    }
    Ok(worst)
}
