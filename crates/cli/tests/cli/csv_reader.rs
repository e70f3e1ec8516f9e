use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::{Folder, csv};

const REGION: &str = "--page-size 512 --pages 2";

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn spell(rng: &mut Rng, number: u128) -> String {
    let text = match rng.u8(..7) {
        0 => format!("{number:#x}"),
        1 => format!("0X{number:08X}"),
        2 => format!("0{number:X}h"),
        3 => format!("{number}.0"),
        _ => number.to_string(),
    };
    match rng.u8(..6) {
        0 => format!("\"{text}\""),
        1 => format!("  {text} "),
        2 => format!("{text}\u{A0}"),
        _ => text,
    }
}

/// The values as some spreadsheet or person might write them.
fn messy(rng: &mut Rng, values: &BTreeMap<u16, u128>) -> Vec<u8> {
    let delimiter = pick(rng, &[",", ";", "\t", "|"]);
    let mut columns = vec![
        pick(
            rng,
            &[
                "address",
                "Address",
                " ADDR ",
                "\"Virtual address\"",
                "Index",
            ],
        ),
        pick(rng, &["value", "VALUE", " Value", "Default value"]),
        "Name",
        "comment",
    ];
    let (address_name, value_name) = (columns[0], columns[1]);
    columns.truncate(rng.usize(2..=4));
    rng.shuffle(&mut columns);
    let titles = [
        "Factory values",
        "2024-05-01; rev 3, final",
        "# exported",
        "sep=;",
        "",
    ];
    let mut lines: Vec<_> = (0..rng.u8(..3))
        .map(|_| pick(rng, &titles).to_owned())
        .collect();
    lines.push(columns.join(delimiter));
    let mut rows: Vec<_> = values.iter().collect();
    rng.shuffle(&mut rows);
    for (&address, &value) in rows {
        let texts = [
            "Größe",
            "",
            "\"a, b; c\"",
            "\"two\nlines\"",
            "3 volts",
            "5\" disk",
            "17",
        ];
        let cells = columns.iter().map(|&name| match name {
            _ if name == address_name => spell(rng, address.into()),
            _ if name == value_name => spell(rng, value),
            _ => pick(rng, &texts).to_owned(),
        });
        lines.push(cells.collect::<Vec<_>>().join(delimiter));
        if rng.u8(..5) == 0 {
            lines.push(pick(rng, &["", "  ", &delimiter.repeat(3), "# remark"]).to_owned());
        }
    }
    let end = pick(rng, &["\n", "\r\n", "\r"]);
    let text = lines.join(end) + pick(rng, &["", end]);
    let marked = pick(rng, &["", "\u{FEFF}"]).to_owned() + &text;
    match rng.u8(..5) {
        0 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        2 => text.chars().map(|c| c as u8).collect(),
        _ => marked.into_bytes(),
    }
}

fn some_values(rng: &mut Rng) -> BTreeMap<u16, u128> {
    let entry = |_| (rng.u16(1..0xFFFF), u128::from(rng.u32(..) >> rng.u8(..32)));
    (0..8).map(entry).collect()
}

#[test]
fn any_spelling_gives_the_image_of_the_clean_file() {
    let folder = Folder::new();
    for seed in 0..25 {
        let rng = &mut Rng::with_seed(seed);
        let values = some_values(rng);
        let clean = folder.build(csv(&values), REGION);
        for _ in 0..10 {
            let file = messy(rng, &values);
            let outcome = folder
                .put("in", &file)
                .run(&format!("build in -o out {REGION}"));
            let is_same = outcome.status == 0 && folder.get("out") == clean;
            assert!(is_same, "{outcome:?}\n{:?}", String::from_utf8_lossy(&file));
        }
    }
}

#[test]
fn a_mangled_file_gives_an_image_or_an_error_and_no_file() {
    for seed in 0..200 {
        let (folder, rng) = (Folder::new(), &mut Rng::with_seed(seed));
        let values = some_values(rng);
        let mut file = messy(rng, &values);
        for _ in 0..rng.u8(1..4) {
            let (at, any) = (rng.usize(..file.len()), rng.u8(..));
            file[at] = pick(rng, &[b'"', b',', b'.', b'\n', b'-', b'e', 0, any]);
        }
        let outcome = folder
            .put("in", file)
            .run(&format!("build in -o out {REGION}"));
        let is_whole = outcome.status == 0 && folder.get("out").len() == 1024;
        assert!(
            is_whole || outcome.status == 2 && folder.file_count() == 1,
            "{outcome:?}"
        );
    }
}

#[test]
fn reads_forms_that_have_one_meaning() {
    let folder = Folder::new();
    let clean = folder.build("address,value\n7,16\n26,1234567\n", REGION);
    for file in [
        "7,16\n26,1234567",
        "Settings\n\n7;16;gain\n26;1.234.567;serial\n",
        "7  16\n26 1_234_567 # serial\n",
        "address value\n007 0b10000\n26 0x12D687UL\n",
        "Address (hex),Value (hex)\n7,10\n1A,12d687\n",
        "address,value (dec)\n7,016\n26,\"1,234,567.00\"\n",
        "id,address,value\n1,7,=\"0x10\"\n2,26,1 234 567\n",
        "# address,value\n7,'0x10\n#8,1\n26,1.234567E+06\n\x1A",
        "name,address,value\nMotor,,\ngain,7,+16\nname,address,value\nserial,２６,1234567\n",
        ",,\n,address,value\n,7,16 // gain\n,26,1234567,serial, unit 1\n",
        "```csv\naddress,value\n7,16\n26,1234567\n```\n",
    ] {
        assert!(folder.build(file, REGION) == clean, "{file}");
    }
}

#[test]
fn a_bad_row_is_named_with_its_cause() {
    for (row, cause) in [
        ("0x1,9", "duplicate of line 3"),
        ("0,1", "out of range"),
        ("65535,1", "out of range"),
        ("2,4294967296", "out of range"),
        ("2,0x100000000000000000000000000000000", "out of range"),
        ("2,-1", "negative"),
        ("2,1.234", "ambiguous"),
        ("2,1.000", "ambiguous"),
        ("2,\"1,234\"", "ambiguous"),
        ("2,1,234", "ambiguous"),
        ("2,010", "ambiguous"),
        ("2,FF", "ambiguous"),
        ("2,1E5", "ambiguous"),
        ("2,1.23E+09", "ambiguous"),
        ("2,1.5", "whole number"),
        ("2,12 34", "whole number"),
        ("2,5%", "whole number"),
        ("#REF!,5", "whole number"),
        ("2;5", "whole number"),
        ("2,", "value is missing"),
        (",5", "address is missing"),
        ("2,5,\"open", "quote"),
    ] {
        for end in ["\n", "\r\n", "\r"] {
            let folder = Folder::new();
            let file = ["Title", "address,value", "1,1", "", row, "3,3"].join(end);
            let outcome = folder
                .put("in", file)
                .run(&format!("build in -o out {REGION}"));
            outcome.assert_fails(2, &["line 5:", cause]);
            assert_eq!(folder.file_count(), 1);
        }
    }
}

#[test]
fn nothing_that_may_be_a_value_is_passed_over() {
    for (file, cause) in [
        ("", "empty"),
        ("PK\x03\x04", "workbook"),
        ("just words\n", "no header"),
        ("1,2\naddress,value\n3,4\n", "line 1"),
        ("l,2\n3,4\n", "line 1"),
        ("1\n3,4\n", "line 1"),
        ("setting,slot\n3,4\n", "line 1"),
        ("1,2,3\n", "line 1"),
        ("1;2,5\n", "line 1"),
        ("address,value,value\n1,2,3\n", "several columns"),
        ("name,address,value\n#1 pump,3,4\n", "line 2"),
        ("name,address,value\npump 3 4\n", "line 2"),
        ("address,value,comment\n1,1,234\n", "ambiguous"),
        ("name,address,value\npump;3;4\n", "line 2"),
        ("name,address,value\npump,2,3,4\n", "line 2"),
        ("address,value,note\n1,2,\"a\n3,4,\"b\"\n", "line 2"),
    ] {
        let folder = Folder::new();
        folder
            .put("in", file)
            .run(&format!("build in -o out {REGION}"))
            .assert_fails(2, &[cause]);
    }
}

#[test]
fn the_manual_s_commands_run_on_its_file() {
    let manual = include_str!("../../../../docs/cli.md");
    let file = manual
        .split("```text\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let folder = Folder::new();
    let region = folder.build(file, "--page-size 2K --pages 10");
    folder
        .put("values.csv", file)
        .put("flash.bin", [vec![0xFF; 0x7B000], region].concat());
    let commands = manual
        .lines()
        .filter_map(|line| line.strip_prefix("nvkeep "));
    let outcomes: Vec<_> = commands.map(|command| folder.run(command)).collect();
    assert!(
        outcomes.iter().all(|outcome| outcome.status == 0),
        "{outcomes:?}"
    );
    assert!(outcomes[2].stdout.contains("0x00c0ffee") && outcomes[2].stdout.contains("\"pump-7\""));
}

#[test]
fn oversized_files_are_refused_unread() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge"))
        .unwrap()
        .set_len(65 << 20)
        .unwrap();
    folder
        .run(&format!("build huge -o out {REGION}"))
        .assert_fails(2, &["8 MiB"]);
    folder.run("inspect huge").assert_fails(2, &["64 MiB"]);
}
