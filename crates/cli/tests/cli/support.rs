//! Running the program in a folder of its own.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use nvkeep::FlashGeometry;
use nvkeep_sim::{FlashConfig, Overwrite, SimFlash};
use serde_json::Value;
use tempfile::TempDir;

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn file_count(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }

    /// Whatever the input, the program must end with one of its own statuses.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nvkeep"));
        command
            .current_dir(self.0.path())
            .args(arguments.split_whitespace());
        let output = command.output().unwrap();
        let outcome = Outcome {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        };
        assert!(
            (0..=3).contains(&outcome.status),
            "{arguments}: {outcome:?}"
        );
        outcome
    }

    /// Also checks that the dump is unchanged, and that the exit status agrees with the report.
    #[track_caller]
    pub fn inspect(&self, dump: &[u8], options: &str) -> Value {
        let outcome = self
            .put("dump", dump)
            .run(&format!("inspect dump --json {options}"));
        assert_eq!(self.get("dump"), dump);
        let report = outcome.json();
        let status = match report["status"].as_str().unwrap() {
            "healthy" => 0,
            "needs-recovery" | "damaged" => 1,
            "unreadable" => 3,
            other => panic!("status {other}"),
        };
        assert_eq!(outcome.status, status);
        report
    }

    #[track_caller]
    pub fn build(&self, input: impl AsRef<[u8]>, options: &str) -> Vec<u8> {
        let outcome = self
            .put("in", input)
            .run(&format!("build in -o out {options}"));
        assert_eq!(outcome.status, 0, "{options}: {outcome:?}");
        self.get("out")
    }
}

impl Outcome {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON: {self:?}"))
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &[&str]) {
        let has_words = words.iter().all(|word| self.stderr.contains(word));
        assert!(self.status == status && has_words, "{words:?}: {self:?}");
    }
}

/// The name, bytes and description of each image in a folder of `tests/fixtures`.
pub fn fixtures(folder: &str) -> Vec<(String, Vec<u8>, Value)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures");
    let paths = fs::read_dir(root.join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let images = paths.filter(|path| path.extension().is_some_and(|end| end == "bin"));
    let mut found: Vec<_> = images
        .map(|path| {
            let json = fs::read(path.with_extension("json")).unwrap();
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            (
                name,
                fs::read(path).unwrap(),
                serde_json::from_slice(&json).unwrap(),
            )
        })
        .collect();
    assert!(!found.is_empty());
    found.sort_by(|a, b| a.0.cmp(&b.0));
    found
}

pub fn fixture(folder: &str, name: &str) -> (Vec<u8>, Value) {
    let found = fixtures(folder)
        .into_iter()
        .find(|fixture| fixture.0 == name);
    found.map(|(_, bytes, json)| (bytes, json)).unwrap()
}

pub fn flash(image: &[u8], page_size: u32, write_size: u32) -> SimFlash {
    let page_count = image.len() as u32 / page_size;
    let mut config = FlashConfig::new(FlashGeometry {
        page_size,
        page_count,
        write_size,
    });
    // A dump has no ECC errors.
    config.ecc = false;
    if write_size == 2 {
        config.overwrite = Overwrite::Any;
    }
    SimFlash::with_image(config, image)
}

/// Noise with what firmware has that looks like a store: each format's signs, at page edges too.
pub fn firmware(length: usize) -> Vec<u8> {
    let signs: [&[u8]; 9] = [
        &[0xAA; 16],
        &[[0xAA; 16], [0xFF; 16]].concat(),
        &[[0xFF; 8], [0xAA; 8], [0xFF; 8], [0xFF; 8]].concat(),
        b"EEtAMORP.umE\x01\x00\x00\x01",
        b"EEtAMORP-umE.WWR\x01\x00\x00\x01",
        &[0, 0xB7, 0, 0xB7, 0, 1, 0x48, 0xC0],
        &[0, 0, 0xFF, 0xFF],
        &[0xEE, 0xEE, 0xFF, 0xFF],
        &[0; 200],
    ];
    let (mut bytes, rng) = (vec![0; length], &mut fastrand::Rng::with_seed(1));
    rng.fill(&mut bytes);
    for block in bytes.chunks_exact_mut(256).skip(1) {
        let (sign, at) = (
            signs[rng.usize(..signs.len())],
            [0, 0, 32, 44][rng.usize(..4)],
        );
        block[at..][..sign.len()].copy_from_slice(sign);
    }
    bytes
}

/// Firmware, and then blank flash with these images at their offsets.
pub fn flash_with(size: usize, images: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = firmware(19_000);
    bytes.resize(size, 0xFF);
    for (offset, image) in images {
        bytes[*offset..][..image.len()].copy_from_slice(image);
    }
    bytes
}

pub fn csv(values: &BTreeMap<u16, u128>) -> String {
    let rows = values
        .iter()
        .map(|(address, value)| format!("{address},{value}\n"));
    "address,value\n".to_owned() + &rows.collect::<String>()
}

pub fn values(report: &Value) -> BTreeMap<u16, u128> {
    let values = report["values"]
        .as_object()
        .unwrap_or_else(|| panic!("{report}"));
    let number = |hex: &Value| u128::from_str_radix(&hex.as_str().unwrap()[2..], 16).unwrap();
    values
        .iter()
        .map(|(address, hex)| (address.parse().unwrap(), number(hex)))
        .collect()
}

pub fn record(kind: u8, offset: u16, data: &[u8]) -> String {
    let bytes = [
        &[data.len() as u8][..],
        &offset.to_be_bytes(),
        &[kind],
        data,
    ]
    .concat();
    let sum = bytes.iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte));
    let digits: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    format!(":{digits}{sum:02X}\n")
}

pub const END_OF_FILE: &str = ":00000001FF\n";

/// A data record with its own address record before it.
pub fn data_at(address: u32, data: &[u8]) -> String {
    record(4, 0, &address.to_be_bytes()[..2]) + &record(0, address as u16, data)
}

/// The bytes that an Intel HEX file programs, by address.
pub fn programmed(hex: &[u8]) -> BTreeMap<u32, u8> {
    let (mut bytes, mut upper) = (BTreeMap::new(), 0);
    let text = str::from_utf8(hex).unwrap();
    assert!(text.ends_with(END_OF_FILE));
    for line in text.lines() {
        let byte = |at: usize| u8::from_str_radix(&line[at..at + 2], 16).unwrap();
        let raw: Vec<u8> = (1..line.len()).step_by(2).map(byte).collect();
        let (offset, data) = (u16::from_be_bytes([raw[1], raw[2]]), &raw[4..raw.len() - 1]);
        assert_eq!(record(raw[3], offset, data).trim(), line);
        match raw[3] {
            0 => bytes.extend((upper + u32::from(offset)..).zip(data.iter().copied())),
            4 => upper = u32::from_be_bytes([data[0], data[1], 0, 0]),
            kind => assert_eq!(kind, 1),
        }
    }
    bytes
}
