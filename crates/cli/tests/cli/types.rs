//! The `Type` column, names in a report, and what is exported with them.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::json;

use crate::support::{Folder, csv, values};

pub const REGION: &str = "--page-size 2K --pages 2";
pub const TYPED: &str = "Name,Address,Type,Value\ngain,1,float,1.0\noffset,2,int32,-5\n\
    scale,3,float,1.25\nuptime,4,uint64,5000000000\nname,10,char[8],pump-7\n";
pub const WORDS: [(u16, u128); 7] = [
    (1, 0x3F80_0000),
    (2, 0xFFFF_FFFB),
    (3, 0x3FA0_0000),
    (4, 0x2A05_F200),
    (5, 1),
    (10, 0x706D_7570),
    (11, 0x372D),
];

fn stored(folder: &Folder, file: impl AsRef<[u8]>, options: &str) -> BTreeMap<u16, u128> {
    values(&folder.inspect(&folder.build(file, options), ""))
}

#[test]
fn values_are_laid_out_as_in_c() {
    let folder = Folder::new();
    for options in [
        REGION,
        "--store ring --page-size 2K --pages 2 --line-size 16",
    ] {
        assert_eq!(stored(&folder, TYPED, options), WORDS.into());
    }
    let halves = "address,type,value\n1,float,1.25\n3,int16,-2\n4,char[3],ab\n";
    for store in ["classic", "vars"] {
        let found = stored(&folder, halves, &format!("--store {store} --page-size 1K"));
        assert_eq!(
            found,
            [(1, 0), (2, 0x3FA0), (3, 0xFFFE), (4, 0x6261), (5, 0)].into()
        );
    }
}

#[test]
fn each_spelling_gives_its_bytes() {
    let cases: &[(&str, &str, &[u8])] = &[
        ("int8_t", "-128", &[0x80]),
        ("INT8", "0xFF", &[0xFF]),
        ("short", "−300", &(-300i16).to_le_bytes()),
        ("unsigned int", "4 294 967 295", &[0xFF; 4]),
        ("int64", "-9223372036854775808", &i64::MIN.to_le_bytes()),
        ("u64", "0xFFFFFFFFFFFFFFFF", &[0xFF; 8]),
        ("uint16", "7.0", &[7, 0]),
        ("bool", "TRUE", &[1]),
        ("float", "0.1f", &0.1f32.to_le_bytes()),
        ("float", "-1,5", &(-1.5f32).to_le_bytes()),
        ("float", "1.234,5", &1234.5f32.to_le_bytes()),
        ("float", "2,5E-03", &2.5e-3f32.to_le_bytes()),
        ("float", "-0", &(-0.0f32).to_le_bytes()),
        ("float", ".5 # half", &0.5f32.to_le_bytes()),
        // By way of a double, this would round to 1.
        (
            "float",
            "1.0000000596046447753906251",
            &1.000_000_1f32.to_le_bytes(),
        ),
        ("double", "1e300", &1e300f64.to_le_bytes()),
        ("char[5]", "", &[0; 5]),
        ("char [ 8 ]", "Größe", b"Gr\xC3\xB6\xC3\x9Fe\0"),
        ("char[4]", "Ａ", b"\xEF\xBC\xA1\0"),
        ("char[8]", "007 #1", b"007 #1\0\0"),
        ("char[8]", "\"\"\" a;b\"\"\"", b" a;b\0\0\0\0"),
        ("char[4]", "'=1", b"=1\0\0"),
        ("char[4]", "'s'", b"'s'\0"),
    ];
    let (mut file, mut expected) = ("Address;Type;Value\n".to_owned(), BTreeMap::new());
    for (address, (kind, value, bytes)) in (1..).step_by(2).zip(cases) {
        file += &format!("{address};{kind};{value}\n");
        let word = |bytes: &[u8]| {
            bytes
                .iter()
                .rfold(0, |word, &byte| word << 8 | u128::from(byte))
        };
        expected.extend((address..).zip(bytes.chunks(4).map(word)));
    }
    assert_eq!(stored(&Folder::new(), file, REGION), expected);
}

#[test]
fn a_bad_typed_row_is_named_with_its_cause() {
    let folder = Folder::new();
    let rows: &[(&[u8], &str)] = &[
        (b"11,,1", "overlaps line 2"),
        (b"9,double,1", "overlaps line 2"),
        (b"7,char[40],a", "overlaps line 2"),
        (b"10,float,1", "duplicate of line 2"),
        (b"65534,int64,1", "out of range"),
        (b"1,int8,128", "out of range"),
        (b"1,int8,-129", "out of range"),
        (b"1,int8,0x100", "out of range"),
        (b"1,uint32,-1", "out of range"),
        (b"1,int32,1.5", "whole number"),
        (b"1,float,1e39", "out of range"),
        (b"1,float,1e-60", "out of range"),
        (b"1,float,nan", "decimal number"),
        (b"1,float,0x3F800000", "uint32"),
        (b"1,float,\"1,234\"", "ambiguous"),
        (b"1,float,1,25", "ambiguous"),
        (b"1,float,", "missing"),
        (b"1,bool,2", "true"),
        (b"1,char[8],#REF!", "spreadsheet's error"),
        (b"1,char[4],abcde", "too many"),
        (b"1,char[8],a,b,c", "quotes"),
        (b"1,char[8],Gr\xF6\xDFe", "UTF-8"),
        (b"1,char[80],\"open\n2,float,1.5", "quote"),
        (b"1,flaot,1", "\"flaot\" is not one of"),
        (b"1,flaot,1.5", "\"flaot\" is not one of"),
        (b"1,char,65", "\"char\" is not one of"),
        (b"1,,1.5", "Type column"),
        (b"1,,-1", "Type column"),
    ];
    for (row, cause) in rows {
        folder.put(
            "in",
            [b"address,type,value,comment\n10,uint64,1\n", *row].concat(),
        );
        folder
            .run(&format!("build in -o out {REGION}"))
            .assert_fails(2, &["line 3", cause]);
    }
    assert_eq!(folder.file_count(), 1);
}

#[test]
fn what_may_be_meant_otherwise_gets_a_warning() {
    let folder = Folder::new();
    for (file, warning) in [
        ("address,value\n1,1.0", Some("integer 1")),
        ("Title\naddress,value\n", Some("no row")),
        ("address,type,value\n1,char[8],a\u{A0}b", Some("U+00A0")),
        ("address,type,value\n1,char[8],e\u{308}", Some("U+0308")),
        ("address;value\n1;2,00", Some("integer 2")),
        ("address,value\n1,1.5E+01", Some("integer 15")),
        ("address,type,value\n1,,1.0\n2,float,1", Some("integer 1")),
        (
            "address,type,value\n1,calibration,1",
            Some("column is ignored"),
        ),
        (
            "address,type,value\n1,char[4],abcd",
            Some("no zero ends it"),
        ),
        ("address;type;value\n1;float;3,142", Some("decimal mark")),
        ("address,type,value\n1,float,3.142\n2,int,1.0", None),
        ("address;value\n1;1.000.000\n2;0x1E", None),
    ] {
        let outcome = folder
            .put("in", file)
            .run(&format!("build in -o out {REGION}"));
        assert_eq!(
            (outcome.status, outcome.stderr.contains("warning")),
            (0, warning.is_some()),
            "{file}"
        );
        assert!(warning.is_none_or(
            |words| outcome.stderr.contains(words) && outcome.stderr.contains("line 2")
        ));
    }
}

#[test]
fn inspect_shows_names_and_typed_values() {
    let folder = Folder::new();
    let more = "tenth,20,float,0.1\nbig,21,int64,-9007199254740993\nplain,23,,7\n";
    let image = folder.build(format!("{TYPED}{more},30,,9\n,41,,1\n"), REGION);
    folder.put(
        "names.csv",
        format!("{TYPED}{more}unset,35,bool,\nhalf,40,double,\n"),
    );
    let entry = |address, name, kind, value| json!({"address": address, "name": name, "type": kind, "value": value});
    let expected = json!([
        entry(1, "gain", Some("float"), json!(1.0)),
        entry(2, "offset", Some("int32"), json!(-5)),
        entry(3, "scale", Some("float"), json!(1.25)),
        entry(4, "uptime", Some("uint64"), json!(5_000_000_000u64)),
        entry(10, "name", Some("char[8]"), json!("pump-7")),
        entry(20, "tenth", Some("float"), json!(0.1)),
        entry(21, "big", Some("int64"), json!("-9007199254740993")),
        entry(23, "plain", None, json!(7)),
        entry(35, "unset", Some("bool"), json!(null)),
        entry(40, "half", Some("double"), json!(null)),
    ]);
    assert_eq!(
        folder.inspect(&image, "--names names.csv")["named"],
        expected
    );
    let text = folder.run("inspect dump --names names.csv").stdout;
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for line in [
        "2 offset int32 -5 3",
        "name char[8] \"pump-7\"",
        "30 0x00000009 9",
        "bool (no value)",
        "double (incomplete)",
    ] {
        assert!(text.contains(line), "{line}: {text}");
    }
    folder
        .run("inspect dump --names names.csv --export names.csv")
        .assert_fails(2, &["is the input"]);

    folder
        .put("legacy.csv", b"address,name\n1,Gr\xF6\xDFe")
        .run("inspect dump --names legacy.csv")
        .assert_fails(0, &["line 2", "code page"]);

    // The table needs no values, and an unset two-page variable reads as all ones.
    let image = folder.build(
        "address,type,value\n1,int32,-2",
        "--store vars --page-size 64",
    );
    folder.put("names.csv", "address,name,type\n1,x,int32");
    assert_eq!(
        folder.inspect(&image, "--names names.csv")["named"][0]["value"],
        -2
    );
}

#[test]
fn an_export_gives_the_same_image_and_has_no_formula() {
    let folder = Folder::new();
    let kinds = [
        "bool", "int8", "uint16", "int32", "int64", "uint64", "float", "double", "char[7]",
        "char[8]", "",
    ];
    let texts = [
        "=1+1", "+A1", "-x", "@SUM", "\t=1", " =1", "a;=1", "'=1", "\"=1\"", "a,b", "#1", "ä",
        "a\nb", "＝1", "x\0y", "",
    ];
    let mut typed = 0;
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let (mut names, mut words) = ("address,type,name\n".to_owned(), BTreeMap::new());
        for address in (1..200).step_by(2) {
            let (kind, mut bytes) = (kinds[rng.usize(..kinds.len())], [0; 8]);
            let name = texts[rng.usize(..texts.len() - 2)].replace('"', "\"\"");
            let text = texts[rng.usize(..texts.len())].as_bytes();
            match rng.u8(..6) {
                _ if kind.starts_with("char") => bytes[..text.len()].copy_from_slice(text),
                0 => bytes = f64::NEG_INFINITY.to_le_bytes(),
                1 => bytes.fill(0xFF),
                _ => rng.fill(&mut bytes[..[1, 2, 4, 8][rng.clone().usize(..4)]]),
            }
            names += &format!("{address},{kind},\"{name}\"\n");
            let value = u128::from(u64::from_le_bytes(bytes));
            words.extend([(address, value & 0xFFFF_FFFF), (address + 1, value >> 32)]);
        }
        let image = folder.build(csv(&words), REGION);
        folder
            .put("names.csv", names)
            .inspect(&image, "--names names.csv --export out.csv");
        let exported = String::from_utf8(folder.get("out.csv")).unwrap();
        assert!(folder.build(&exported, REGION) == image, "{exported}");
        for cell in exported.split([',', ';', '\t', '\n']) {
            let cell = cell.trim_start_matches(['"', ' ']);
            let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
            assert!(
                is_number || !cell.starts_with(['=', '+', '-', '@', '＝']),
                "{cell}"
            );
        }
        typed += exported.matches("],'=1+1\n").count();
    }
    assert!(typed > 0);
}
