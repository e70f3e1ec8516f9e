//! The machines that we build for, and the tools that each needs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail, ensure};

use crate::host;
use crate::shell::{cargo, root, run, target_dir, tool};

const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";

/// A Rust target, with the C options of a core that it serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// Rust's name, which is also the folder under `lib/`.
    pub name: &'static str,
    /// For `arm-none-eabi-gcc`. Empty for the host.
    pub c_options: &'static str,
}

impl Target {
    /// This machine.
    pub const HOST: Self = Self::new(host::TARGET, "");
    /// Cortex-M0 and M0+.
    pub const M0: Self = Self::new("thumbv6m-none-eabi", "-mcpu=cortex-m0");
    /// Cortex-M3.
    pub const M3: Self = Self::new("thumbv7m-none-eabi", "-mcpu=cortex-m3");
    /// Cortex-M4 and M7, with soft or softfp calls.
    pub const M4: Self = Self::new("thumbv7em-none-eabi", "-mcpu=cortex-m4");
    /// Cortex-M4 and M7, with hard-float calls.
    pub const M4F: Self = Self::new(
        "thumbv7em-none-eabihf",
        "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard",
    );
    /// Cortex-M33, with soft or softfp calls.
    pub const M33: Self = Self::new("thumbv8m.main-none-eabi", "-mcpu=cortex-m33");
    /// Cortex-M33, with hard-float calls.
    pub const M33F: Self = Self::new(
        "thumbv8m.main-none-eabihf",
        "-mcpu=cortex-m33 -mfpu=fpv5-sp-d16 -mfloat-abi=hard",
    );
    /// All but the host.
    pub const CORTEX_M: [Self; 6] = [
        Self::M0,
        Self::M3,
        Self::M4,
        Self::M4F,
        Self::M33,
        Self::M33F,
    ];

    const fn new(name: &'static str, c_options: &'static str) -> Self {
        Self { name, c_options }
    }

    /// The target of this name, or `host`.
    pub fn named(name: &str) -> Result<Self> {
        match Self::CORTEX_M
            .into_iter()
            .find(|target| target.name == name)
        {
            Some(target) => Ok(target),
            None if name == "host" || name == Self::HOST.name => Ok(Self::HOST),
            None => bail!(
                "unknown target {name}: use host or one of {:?}",
                Self::CORTEX_M.map(|t| t.name)
            ),
        }
    }

    /// Says what to install, if this target cannot be built here.
    pub fn check_tools(self) -> Result<()> {
        self.compiler().and(self.cargo()).map(drop)
    }

    /// One of binutils' programs, such as `ar`.
    pub fn binutil(self, name: &str) -> Result<Command> {
        match self {
            Self::HOST => tool(name, "binutils"),
            _ => tool(
                &format!("arm-none-eabi-{name}"),
                "gcc-arm-none-eabi and libnewlib-arm-none-eabi",
            ),
        }
    }

    /// The C compiler, with warnings as errors.
    pub fn compiler(self) -> Result<Command> {
        if self == Self::HOST {
            return host::compiler(false);
        }
        let mut compiler = self.binutil("gcc")?;
        compiler.current_dir(root()).args(host::WARNINGS);
        compiler.args([
            "-mthumb",
            "-Os",
            "-ffunction-sections",
            "-fdata-sections",
            "-Iinclude",
        ]);
        compiler.args(self.c_options.split(' '));
        Ok(compiler)
    }

    /// Builds a release of the package with this manifest, and returns the folder of its archive.
    /// Options after `--` go to rustc.
    pub fn cargo_build(self, manifest: &str, options: &[&str]) -> Result<PathBuf> {
        let folder = target_dir().join("cross");
        let mut cargo = self.cargo()?;
        cargo.args([
            "--release",
            "--locked",
            "--manifest-path",
            manifest,
            "--target",
            self.name,
        ]);
        run(cargo.arg("--target-dir").arg(&folder).args(options))?;
        Ok(folder.join(self.name).join("release"))
    }

    /// Where the source of Rust's own library is, or would be, for the compiler of this target.
    pub fn rust_source(self) -> Result<PathBuf> {
        let rustc = match self.is_installed() {
            true => "rustc",
            false => DEBIAN_RUSTC,
        };
        let sysroot = run(Command::new(rustc).args(["--print", "sysroot"]))?;
        Ok(Path::new(sysroot.trim()).join("lib/rustlib/src/rust"))
    }

    fn is_installed(self) -> bool {
        let question = ["--print", "target-libdir", "--target", self.name];
        self == Self::HOST
            || run(Command::new("rustc").args(question))
                .is_ok_and(|folder| Path::new(folder.trim()).is_dir())
    }

    /// `cargo rustc` with rustup's target if that is installed, and otherwise Debian's Rust, which
    /// can build `core` from source.
    fn cargo(self) -> Result<Command> {
        if self.is_installed() {
            let mut cargo = cargo();
            cargo.arg("rustc");
            return Ok(cargo);
        }
        ensure!(
            self.rust_source()
                .is_ok_and(|source| source.join("library/core").is_dir()),
            "Rust has no {0} target: run `rustup target add {0}`, or install Debian's rustc-web, \
             cargo-web and rust-web-src",
            self.name
        );
        let mut cargo = Command::new(DEBIAN_CARGO);
        cargo
            .current_dir(root())
            .env("RUSTC", DEBIAN_RUSTC)
            .env("RUSTC_BOOTSTRAP", "1");
        // Set by a rustup proxy, this would put the other compiler's libraries first.
        cargo
            .env_remove("LD_LIBRARY_PATH")
            .args(["rustc", "-Zbuild-std=core"]);
        Ok(cargo)
    }
}
