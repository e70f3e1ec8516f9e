//! What each store adds to a firmware image.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::dist::archive;
use crate::shell::{run, scratch};
use crate::target::Target;

/// An image of nothing but some calls and what they need.
pub struct Image {
    name: &'static str,
    /// The Cargo feature that has the calls.
    store: &'static str,
    /// The core that the store is most used on.
    target: Target,
    /// Names with spaces between them.
    calls: &'static str,
    /// What the application would define.
    hooks: &'static str,
}

pub(super) const ST: Image = Image {
    name: "st",
    store: "ee",
    target: Target::M4,
    calls: "EE_Init EE_Format EE_ReadVariable32bits EE_WriteVariable32bits EE_CleanUp",
    hooks: "nvk_ee_board",
};
pub(super) const EE_RING: Image = Image {
    name: "ee-ring",
    calls: "EE_Init EE_Format EE_ReadVariable32bits EE_WriteVariable32bits EE_CleanUp nvk_ee_ring",
    ..ST
};
pub(super) const RING: Image = Image {
    name: "ring",
    store: "ring",
    calls: "nvk_ring_open nvk_ring_read nvk_ring_write nvk_ring_cleanup",
    hooks: "",
    ..ST
};
pub(super) const CLASSIC: Image = Image {
    name: "classic",
    store: "classic",
    target: Target::M0,
    calls: "nvk_classic_open nvk_classic_read nvk_classic_write",
    hooks: "",
};
pub(super) const ASF: Image = Image {
    name: "asf",
    store: "asf",
    target: Target::M0,
    calls: "rww_eeprom_emulator_init rww_eeprom_emulator_erase_memory \
            rww_eeprom_emulator_get_parameters rww_eeprom_emulator_commit_page_buffer \
            rww_eeprom_emulator_write_page rww_eeprom_emulator_read_page \
            rww_eeprom_emulator_write_buffer rww_eeprom_emulator_read_buffer",
    hooks: "nvk_rww_board",
};
pub(super) const TXN: Image = Image {
    name: "txn",
    store: "txn",
    target: Target::M4,
    calls: "nvk_24cxx_open nvk_txn_open nvk_txn_format nvk_txn_block_count nvk_txn_read \
            nvk_txn_begin nvk_txn_write nvk_txn_commit nvk_txn_rollback nvk_txn_check \
            nvk_txn_cleanup",
    hooks: "",
};
pub(super) const DRIVER: Image = Image {
    name: "24cxx",
    calls: "nvk_24cxx_open",
    ..TXN
};
pub(super) const VARS: Image = Image {
    name: "vars",
    store: "vars",
    target: Target::M0,
    calls: "nvk_vars_open nvk_vars_get nvk_vars_set",
    hooks: "",
};
pub(super) const COUNTER: Image = Image {
    name: "counter",
    store: "counter",
    calls: "nvk_counter_open nvk_counter_read nvk_counter_increment",
    ..VARS
};
/// It has an archive of its own.
pub(super) const PEER: Image = Image {
    name: "peer",
    calls: "peer_open peer_read peer_write",
    hooks: "peer_flash_program peer_flash_erase peer_flash_words",
    ..ST
};
const OURS: [Image; 9] = [ST, RING, EE_RING, CLASSIC, ASF, TXN, DRIVER, VARS, COUNTER];

/// What some calls add to an image, in bytes.
#[derive(Clone, Copy)]
pub struct Footprint {
    /// Code and constants, with the helpers taken from the C library and libgcc.
    pub code: f64,
    /// Static variables.
    pub ram: f64,
}

/// `cargo xtask size`: all totals, or the images with these names function by function.
pub fn print(names: &[&str]) -> Result<()> {
    let known = OURS.map(|image| image.name);
    ensure!(
        names.iter().all(|name| known.contains(name)),
        "the names are {known:?}"
    );
    for image in OURS
        .iter()
        .filter(|image| names.is_empty() || names.contains(&image.name))
    {
        let (target, alone) = (image.target, scratch("bench")?.join("libalone.a"));
        archive::build(target, Some(image.store), &alone)?;
        let linked = image.link(target, &alone)?;
        if !names.is_empty() {
            let mut lister = target.binutil("nm")?;
            lister.args(["--size-sort", "--radix=d", "--demangle"]);
            for row in run(lister.arg(&linked))?.lines() {
                println!(
                    "{:>6}{}",
                    row[..8].trim_start_matches('0'),
                    row[8..].replace("nvkeep::", "")
                );
            }
        }
        let Footprint { code, ram } = Footprint::of(target, &linked)?;
        let (name, path) = (image.name, linked.display());
        println!("{name}: {code} bytes of code and {ram} of static RAM, in {path}");
    }
    Ok(())
}

impl Image {
    /// With the archive as it is packaged.
    pub(super) fn footprint(&self, target: Target) -> Result<Footprint> {
        self.footprint_with(target, &archive::packaged(target)?)
    }

    pub(super) fn footprint_with(&self, target: Target, archive: &Path) -> Result<Footprint> {
        Footprint::of(target, &self.link(target, archive)?)
    }

    /// How much larger the image gets with one more call.
    pub(super) fn code_added_by(&self, call: &str, target: Target) -> Result<f64> {
        let before = self.footprint(target)?.code;
        let larger = self.link_with(target, &archive::packaged(target)?, &[call])?;
        Ok(Footprint::of(target, &larger)?.code - before)
    }

    fn link(&self, target: Target, archive: &Path) -> Result<PathBuf> {
        self.link_with(target, archive, &[])
    }

    fn link_with(&self, target: Target, archive: &Path, more: &[&str]) -> Result<PathBuf> {
        let linked = scratch("bench")?.join(format!("{}-{}.elf", self.name, target.name));
        let calls: Vec<_> = self
            .calls
            .split_whitespace()
            .chain(more.iter().copied())
            .collect();
        let hooks = self.hooks.split_whitespace();
        let mut linker = target.compiler()?;
        linker.args([
            "--specs=nano.specs",
            "-nostartfiles",
            "-Wl,--gc-sections,-z,noexecstack",
        ]);
        linker.arg(format!("-Wl,--entry={}", calls[0]));
        linker.args(
            calls
                .iter()
                .map(|call| format!("-Wl,--require-defined={call}")),
        );
        linker.args(hooks.map(|hook| format!("-Wl,--defsym={hook}={}", calls[0])));
        run(linker.arg(archive).arg("-o").arg(&linked))?;
        Ok(linked)
    }
}

impl Footprint {
    fn of(target: Target, linked: &Path) -> Result<Self> {
        // By section, since the totals include the linker script's padding.
        let table = run(target.binutil("size")?.arg("-A").arg(linked))?;
        let size_of = |sections: &[&str]| -> f64 {
            let rows = table
                .lines()
                .map(|row| row.split_whitespace().collect::<Vec<_>>());
            let chosen = rows.filter(|row| row.len() == 3 && sections.contains(&row[0]));
            chosen.filter_map(|row| row[1].parse::<f64>().ok()).sum()
        };
        let code = size_of(&[".text", ".rodata", ".data"]);
        ensure!(code > 0.0, "the image is empty:\n{table}");
        Ok(Self {
            code,
            ram: size_of(&[".data", ".bss"]).abs(),
        })
    }
}
