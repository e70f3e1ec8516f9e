//! `.xlsx` workbooks.

use std::io::Write;

use crate::formats::sample;
use crate::support::{Folder, values};
use crate::types::{REGION, TYPED, WORDS};

const HEADER: &str = "<row><c t='s'><v>0</v></c><c t='s'><v>1</v></c><c t='s'><v>2</v></c></row>";

/// Each sheet has its attributes and its rows. The styles are: plain, a date, `0.0`, `000`.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let link = |id: &str, kind, target: &str| {
        format!("<Relationship Id='{id}' Type='x/{kind}' Target='{target}'/>")
    };
    let mut links =
        link("s", "sharedStrings", "strings.xml") + &link("f", "styles", "/xl/styles.xml");
    let (mut list, mut parts) = (String::new(), Vec::new());
    for (number, (attributes, rows)) in sheets.iter().enumerate() {
        links += &link(&format!("r{number}"), "worksheet", &format!("{number}.xml"));
        list += &format!("<sheet {attributes} r:id='r{number}'/>");
        parts.push((
            format!("xl/{number}.xml"),
            format!("<sheetData>{rows}</sheetData>"),
        ));
    }
    let strings = "<si><t>Address</t></si><si><r><t>Ty</t></r><r><t>pe</t></r><rPh><t>x</t></rPh></si><si><t>Value</t></si>";
    let styles = "<numFmt numFmtId='164' formatCode='0.0\"days\"'/><numFmt numFmtId='165' formatCode='000'/>\
        <cellXfs><xf numFmtId='0'/><xf numFmtId='14'/><xf numFmtId='164'/><xf numFmtId='165'/></cellXfs>";
    let fixed = [
        ("_rels/workbook.xml.rels", &*links),
        ("workbook.xml", &list),
        ("strings.xml", strings),
        ("styles.xml", styles),
    ];
    parts.extend(fixed.map(|(name, xml)| (format!("xl/{name}"), xml.to_owned())));
    let mut bytes = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut bytes);
    for (name, xml) in parts {
        let (mut entry, config) = archive.new_file(&name).start().unwrap();
        let mut writer = config.wrap(&mut entry);
        write!(writer, "<root>{xml}</root>").unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    bytes
}

/// A header, and address 1 in row 7.
fn rows(kind: &str, value: &str) -> String {
    format!(
        "{HEADER}<row r='7'><c><v>1</v></c><c t='inlineStr'><is><t>{kind}</t></is></c>{value}</row>"
    )
}

#[test]
fn reads_what_two_other_programs_have_written() {
    let folder = Folder::new();
    let image = folder.build(TYPED, REGION);
    assert_eq!(values(&folder.inspect(&image, "")), WORDS.into());
    for name in ["openpyxl.xlsx", "xlsxwriter.xlsx"] {
        assert!(folder.build(sample(name), REGION) == image, "{name}");
        folder.put("names.xlsx", sample(name));
        assert_eq!(
            folder.inspect(&image, "--names names.xlsx")["named"][4]["value"],
            "pump-7"
        );
    }
}

#[test]
fn a_cell_gives_its_value_or_its_cause() {
    let folder = Folder::new();
    for (kind, cell, outcome) in [
        ("", "<c><f>2*8</f><v>16</v></c>", Ok((16, false))),
        (
            "",
            "<c r='C7'><v>1.2E+3</v></c><c r='XFD7'><v>5</v></c>",
            Ok((1200, false)),
        ),
        ("", "<c s='2'><v>1</v></c>", Ok((1, true))),
        ("", "<c t='str'><f>A1</f><v>0x10</v></c>", Ok((16, false))),
        (
            "float",
            "<c><v>0.10000000000000001</v></c>",
            Ok((0.1f32.to_bits(), false)),
        ),
        (
            "float",
            "<c><v>3.125</v></c>",
            Ok((3.125f32.to_bits(), false)),
        ),
        ("bool", "<c t='b'><v>1</v></c>", Ok((1, false))),
        (
            "char[4]",
            "<c t='inlineStr'><is><t>&lt;&#65;_x0042_</t></is></c>",
            Ok((0x42413C, false)),
        ),
        ("char[4]", "<c><v>7</v></c>", Ok((0x37, false))),
        ("char[4]", "<c s='3'><v>7</v></c>", Err("as text")),
        ("", "<c r='D7'><v>1</v></c>", Err("missing")),
        ("", "<c s='1'><v>45000</v></c>", Err("date")),
        ("char[9]", "<c><f>A1</f><v/></c>", Err("formula")),
        ("", "<c t='e'><v>#N/A</v></c>", Err("#N/A")),
        (
            "uint64",
            "<c><v>1.23456789012346E+18</v></c>",
            Err("15 digits"),
        ),
    ] {
        folder.put("in", workbook(&[("name='A'", &rows(kind, cell))]));
        let run = folder.run(&format!("build in -o out {REGION}"));
        match outcome {
            Ok((value, warns)) => {
                assert_eq!(
                    (run.status, run.stderr.contains("warning")),
                    (0, warns),
                    "{run:?}"
                );
                assert_eq!(
                    values(&folder.inspect(&folder.get("out"), "")),
                    [(1, value.into())].into()
                );
            }
            Err(cause) => run.assert_fails(2, &["sheet \"A\": line 7", cause]),
        }
    }
}

#[test]
fn the_sheet_is_the_one_with_values_or_is_named() {
    let folder = Folder::new();
    let [one, two] = ["1", "2"].map(|value| rows("", &format!("<c><v>{value}</v></c>")));
    let cover = "<row><c><v>2024</v></c><c t='inlineStr'><is><t>Release</t></is></c></row>";
    let book = workbook(&[
        ("name='Cover'", cover),
        ("name='Old' state='hidden'", &one),
        ("name='New'", &two),
    ]);
    assert!(folder.build(&book, REGION) == folder.build("1,2", REGION));
    assert!(folder.build(&book, &format!("{REGION} --sheet old")) == folder.build("1,1", REGION));
    let mut flipped = book.clone();
    flipped[book.windows(8).rposition(|it| it == b"<v>2</v>").unwrap() + 3] = b'3';
    for (file, option, cause) in [
        (
            workbook(&[("name='A'", &one), ("name='B'", &two)]),
            "",
            "--sheet with one of \"A\", \"B\"",
        ),
        (book.clone(), "--sheet C", "\"Cover\""),
        (book[..book.len() / 2].to_vec(), "", "cut short"),
        (flipped, "", "damaged"),
        (b"\xD0\xCF\x11\xE0".to_vec(), "", "old format"),
    ] {
        folder
            .put("in", file)
            .run(&format!("build in -o out {REGION} {option}"))
            .assert_fails(2, &[cause]);
    }
}
