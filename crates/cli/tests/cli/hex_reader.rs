use fastrand::Rng;

use crate::support::{END_OF_FILE, Folder, data_at, fixture, record, values};

const BASE: u32 = 0x0800_FC00;

fn plain(image: &[u8]) -> String {
    let records = (BASE..).step_by(32).zip(image.chunks(32));
    records
        .map(|(address, data)| data_at(address, data))
        .collect()
}

#[test]
fn any_spelling_gives_the_report_of_the_raw_file() {
    let (folder, (image, _)) = (Folder::new(), fixture("ee", "halves-v1-8"));
    let mut expected = folder.inspect(&image, "");
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (mut records, mut at, has_segments) = (Vec::new(), 0, rng.bool());
        let base = if has_segments { 0xFC00 } else { BASE };
        while at < image.len() {
            let data = &image[at..image.len().min(at + rng.usize(1..=255))];
            let address = base + at as u32;
            if data.iter().any(|&byte| byte != 0xFF) || rng.bool() {
                let segment = record(2, 0, &((address >> 4) as u16).to_be_bytes());
                records.push(match has_segments {
                    true => segment + &record(0, address as u16 & 15, data),
                    false => data_at(address, data),
                });
            }
            // Some records overlap.
            at += data.len() - rng.usize(..data.len().min(3));
        }
        records.extend([
            record(5, 0, &[8, 0, 0, 1]),
            "\n".into(),
            "; remark\n".into(),
        ]);
        rng.shuffle(&mut records);
        let mut text = records.concat() + END_OF_FILE;
        text = text.replace('\n', ["\n", "\r\n", "\r", " \n"][rng.usize(..4)]);
        if rng.bool() {
            text = text.to_lowercase();
        }
        let marked = format!("\u{FEFF}{text}");
        let file = match rng.u8(..3) {
            0 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            1 => marked.into_bytes(),
            _ => text.into_bytes(),
        };
        expected["start"] = base.into();
        assert_eq!(
            folder.inspect(&file, &format!("--offset {base}")),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn any_wrong_character_is_named_by_its_line() {
    let (folder, (image, _)) = (Folder::new(), fixture("ee", "halves-v1-8"));
    let (text, rng) = (plain(&image) + END_OF_FILE, &mut Rng::with_seed(1));
    for _ in 0..100 {
        let mut file = text.clone().into_bytes();
        let (at, wrong) = (
            rng.usize(..file.len()),
            b"0123456789ABCDEFG:\xE9"[rng.usize(..19)],
        );
        if std::mem::replace(&mut file[at], wrong) != wrong && at + 1 < file.len() {
            let line = format!("line {}:", text[..at].matches('\n').count() + 1);
            folder
                .put("dump.hex", file)
                .run("inspect dump.hex")
                .assert_fails(2, &[&line]);
        }
    }
}

#[test]
fn far_apart_addresses_are_searched_or_take_a_window() {
    let (folder, (image, facts)) = (Folder::new(), fixture("ee", "halves-v1-8"));
    let far = data_at(0x0800_0000, &[1; 8]) + &data_at(0xFFFF_FFF0, &[2; 16]);
    let file = far + &plain(&image) + END_OF_FILE;
    assert_eq!(folder.inspect(file.as_bytes(), "")["start"], BASE);
    for offset in [BASE, BASE - 0x0800_0000] {
        let report = folder.inspect(file.as_bytes(), &format!("--offset {offset} --length 2K"));
        assert_eq!(
            (values(&report), &report["start"]),
            (values(&facts), &BASE.into())
        );
    }
    folder
        .run("inspect dump --offset 0x20000000 --length 2K")
        .assert_fails(2, &["no data"]);
}

#[test]
fn a_file_that_is_cut_joined_or_contradictory_is_refused() {
    let (one, other) = (data_at(BASE, &[1, 2]), data_at(BASE + 1, &[3]));
    for (file, cause) in [
        (one.clone(), "cut short"),
        (
            format!("{one}{END_OF_FILE}{one}"),
            "line 4: a record follows",
        ),
        (
            format!("{one}{other}{END_OF_FILE}"),
            "line 4: address 0x800fc01",
        ),
        (END_OF_FILE.to_owned(), "no data"),
    ] {
        Folder::new()
            .put("dump", file)
            .run("inspect dump")
            .assert_fails(2, &[cause]);
    }
}
