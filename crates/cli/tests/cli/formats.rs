//! S-records, ELF and debuggers' text as dumps, and the formats of payloads and images.

use std::path::Path;

use serde_json::json;

use crate::support::{END_OF_FILE, Folder, data_at, values};

const BASE: u32 = 0x0801_E000;
const RING: &str = "--store ring --page-size 256 --pages 2";
const VALUES: &str = "1,1200\n2,0x00C0FFEE\n3,0x33203231\n";

/// Written by the programs that `tests/fixtures/tool/README.md` names.
pub fn sample(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/tool");
    std::fs::read(folder.join(name)).unwrap()
}

#[track_caller]
fn assert_is_the_ring(folder: &Folder, file: &[u8], what: &str) {
    let report = folder.inspect(file, "");
    let summary = json!([
        report["status"],
        report["start"],
        report["length"],
        report["notes"]
    ]);
    assert_eq!(
        summary,
        json!(["healthy", BASE, 512, []]),
        "{what}: {report}"
    );
    assert_eq!(
        values(&report),
        [(1, 1200), (2, 0xC0FFEE), (3, 0x3320_3231)].into(),
        "{what}"
    );
}

#[test]
fn reads_what_binutils_and_gdb_have_written() {
    for name in [
        "ring.srec",
        "ring.elf",
        "gdb-bytes.txt",
        "gdb-words.txt",
        "gdb-giants.txt",
    ] {
        assert_is_the_ring(&Folder::new(), &sample(name), name);
    }
    let decimal = sample("gdb-decimal.txt");
    Folder::new()
        .put("dump", decimal)
        .run("inspect dump")
        .assert_fails(2, &["line 1", "x/xw"]);
}

/// The numbers of a line, each with all its digits.
fn numbers(bytes: &[u8], unit: usize) -> Vec<String> {
    let digits = |number: &[u8]| {
        number
            .iter()
            .rev()
            .map(|byte| format!("{byte:02X}"))
            .collect()
    };
    bytes.chunks(unit).map(digits).collect()
}

fn listing(program: &str, image: &[u8], unit: usize) -> String {
    let (before, after, per_line) = match program {
        "OpenOCD" => (
            "Open On-Chip Debugger\n> mdw 0x0801e000 128\n\0",
            "\n> ",
            32,
        ),
        "J-Link" => (
            "PC = 08000218, CycleCnt = 00000000\nR0 = 00000000, R1 = 20000000\nJ-Link>mem 801E000,200\n",
            "J-Link>qc\n",
            // So that the last line is a short one.
            if unit == 1 { 12 } else { 16 },
        ),
        "J-Link bytes" => ("", "", 16),
        _ => (
            "\x1B[36m\x1B[01mDevice ID   : 0x435\nFlash size  : 256 KBytes\n\x1B[39;49m\n\
             Reading 32-bit memory content\n  Size          : 512 Bytes\n  Address:      : 0x0801E000\n\n",
            "\x1B[0m\n",
            16,
        ),
    };
    let line = |(address, bytes): (u32, &[u8])| {
        let mut numbers = numbers(bytes, unit);
        match program {
            "OpenOCD" => format!("{address:#010x}: {} \n", numbers.join(" ").to_lowercase()),
            "CubeProgrammer" => format!("\x1B[39;49m0x{address:08X} : {}\n", numbers.join(" ")),
            _ if unit > 1 => format!("{address:08X} = {} \n", numbers.join(" ")),
            _ => {
                numbers
                    .get_mut(7)
                    .into_iter()
                    .for_each(|middle| middle.push(' '));
                // Its text can look like more numbers.
                format!("{address:08X} = {:<48}  12 34 56..\n", numbers.join(" "))
            }
        }
    };
    let lines: String = (BASE..)
        .step_by(per_line)
        .zip(image.chunks(per_line))
        .map(line)
        .collect();
    [before, &lines, after].concat()
}

#[test]
fn reads_each_debugger_s_text_in_bytes_and_words() {
    let folder = Folder::new();
    let image = folder.build(VALUES, RING);
    for program in ["OpenOCD", "J-Link", "J-Link bytes", "CubeProgrammer"] {
        for unit in [1, 2, 4, 8] {
            let text = listing(program, &image, unit);
            let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
            let windows: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
            for file in [text.into_bytes(), windows] {
                assert_is_the_ring(&folder, &file, &format!("{program} {unit}"));
            }
        }
    }
}

#[test]
fn text_that_lacks_bytes_never_passes_for_whole() {
    let folder = Folder::new();
    let text = listing("CubeProgrammer", &folder.build(VALUES, RING), 4);
    let third = text.find("\x1B[39;49m0x0801E020").unwrap();
    let fourth = text.find("\x1B[39;49m0x0801E030").unwrap();
    let gdb = String::from_utf8(sample("gdb-words.txt")).unwrap();
    let failed = gdb.lines().take(9).collect::<Vec<_>>().join("\n")
        + "\n0x801e090:\tCannot access memory at address 0x801e090\n";
    for file in [
        &text[..fourth],
        &text[..fourth - 5],
        &text[..fourth + 25],
        &[&text[..third], &text[fourth..]].concat(),
        &failed,
    ] {
        folder
            .put("dump", file)
            .run("inspect dump")
            .assert_fails(3, &["cut short"]);
    }
    let wrong = text.replacen("00C0FFEE", "00C0FEE", 1);
    folder
        .put("dump", wrong)
        .run("inspect dump")
        .assert_fails(2, &["line 11", "00C0FEE"]);
    let twice = text.clone() + &text.replacen("00C0FFEE", "00C0FFEF", 1);
    folder
        .put("dump", twice)
        .run("inspect dump")
        .assert_fails(2, &["another value"]);
}

#[test]
fn damaged_s_records_and_elf_files_are_refused() {
    let (folder, text) = (
        Folder::new(),
        String::from_utf8(sample("ring.srec")).unwrap(),
    );
    let lines: Vec<_> = text.lines().collect();
    let unclosed = lines[..lines.len() - 1].join("\n");
    assert!(
        folder.inspect(unclosed.as_bytes(), "")["notes"]
            .to_string()
            .contains("cut short")
    );
    assert_is_the_ring(
        &folder,
        format!("{unclosed}\nS5030020DC\n")
            .to_lowercase()
            .as_bytes(),
        "a count",
    );
    for (file, cause) in [
        (
            format!("{unclosed}\nS5030021DB\n").into_bytes(),
            "counts 33",
        ),
        (text.replacen("EEFFC0", "EEFFC1", 1).into_bytes(), "line 5"),
        (text.replacen("EEFFC0", "EEFFé", 1).into_bytes(), "line 5"),
        ([lines[1], lines[2]].concat().into_bytes(), "line 1"),
        (text[..300].into(), "cut short"),
        (sample("ring.elf")[..400].into(), "cut short"),
        (b"\x7FELF".into(), "cut short"),
    ] {
        folder
            .put("dump", file)
            .run("inspect dump")
            .assert_fails(2, &[cause]);
    }
}

#[test]
fn an_image_has_the_format_of_its_name() {
    let folder = Folder::new();
    folder.put("in", VALUES);
    let build = |output: &str| folder.run(&format!("build in {RING} --base {BASE} -o {output}"));
    for (name, start) in [
        ("a.srec", "S0"),
        ("a.S19", "S0"),
        ("a.mot", "S0"),
        ("a.HEX", ":02"),
    ] {
        assert_eq!(build(name).status, 0);
        assert!(folder.get(name).starts_with(start.as_bytes()));
        assert_is_the_ring(&folder, &folder.get(name), name);
    }
    // As binutils has it, but for its blank lines.
    let (ours, theirs) = (folder.get("a.srec"), sample("ring.srec"));
    let (ours, theirs) = (
        str::from_utf8(&ours).unwrap(),
        str::from_utf8(&theirs).unwrap(),
    );
    let whole = ours.lines().filter(|line| line.starts_with("S315"));
    assert_eq!(whole.filter(|line| theirs.contains(line)).count(), 6);
    let before = folder.file_count();
    for output in [
        "b.elf",
        "b.axf",
        "b.uf2",
        "b.txt",
        "b.csv",
        "b.elf --format hex",
        "b.bin --format hex",
        "b.hex --format raw",
        "b.srec --format hex",
    ] {
        build(output).assert_fails(2, &["name promises"]);
    }
    for name in ["b.hex", "b.bin", "b.xlsx"] {
        folder
            .run(&format!("inspect a.srec --export {name}"))
            .assert_fails(2, &["name promises"]);
    }
    assert_eq!(folder.file_count(), before);
}

#[test]
fn a_payload_is_decoded() {
    let folder = Folder::new();
    let ring = folder.build(VALUES, RING);
    for (store, fill) in [
        ("asf --length 2K", 0xFF),
        ("txn --page-size 32 --length 2K", 0),
    ] {
        let options = format!("--store {store}");
        let expected = folder.build(&ring, &options);
        assert_eq!(folder.build(sample("ring.srec"), &options), expected);
        let with_gap = data_at(BASE + 4, &[3]) + &data_at(BASE, &[1, 2]) + END_OF_FILE;
        assert_eq!(
            folder.build(&with_gap, &options),
            folder.build([1, 2, fill, fill, 3], &options)
        );

        let far_apart = data_at(BASE, &[1, 2]) + &data_at(BASE + 0x1000, &[3]) + END_OF_FILE;
        let outcome = folder
            .put("far", far_apart)
            .run(&format!("build far -o joined {options}"));
        outcome.assert_fails(0, &["warning", "gaps are closed"]);
        assert_eq!(folder.get("joined"), folder.build([1, 2, 3], &options));

        // Under this name, the text itself is meant.
        folder
            .put("text.bin", &with_gap)
            .run(&format!("build text.bin -o image {options}"));
        folder.run("inspect image --export back.bin");
        assert!(folder.get("back.bin").starts_with(with_gap.as_bytes()));
        let broken = with_gap.replace(END_OF_FILE, "");
        folder
            .put("in", broken)
            .run(&format!("build in -o out {options}"))
            .assert_fails(2, &["cut short"]);
    }
}

/// The limit is on the address space, which is more than the memory in use.
#[cfg(target_os = "linux")]
#[test]
fn memory_stays_within_ten_times_the_input() {
    const SIZE: usize = 4 << 20;
    let build = "build in -o out --page-size 2K --pages 2";
    let row = |cell: &str| format!("address,value\n1,2{}", cell.repeat(SIZE / cell.len()));
    let far_apart = (0..SIZE as u32 / 30)
        .map(|n| data_at(n << 14, &[1]))
        .collect::<String>();
    for (file, command, status) in [
        (row(","), build, 0),
        (row(",x"), build, 2),
        (row("0"), build, 2),
        (
            format!("address,value,note\n1,2,\"{}", "\n,".repeat(SIZE / 2)),
            build,
            2,
        ),
        (far_apart + END_OF_FILE, "inspect in", 3),
    ] {
        let folder = Folder::new();
        folder.put("in", file);
        let script = format!("ulimit -v {} && exec \"$0\" {command}", 10 * SIZE / 1024);
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_nvkeep")]);
        let output = shell.current_dir(folder.path("")).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{output:?}");
    }
}
