//! Structs in the form of `save` and `load`.

use nvkeep::Error;
use nvkeep::ee::{Config, RingStore, Store, Written};
use serde_json::json;

use crate::build::{BASE, programmed_flash};
use crate::support::{END_OF_FILE, Folder, data_at, flash};

#[test]
fn load_reads_what_build_has_stored() {
    macro_rules! check {
        ($store:ident, $name:expr, $line:expr) => {{
            let (folder, long) = (Folder::new(), Vec::from_iter(1..=201));
            folder.put("long.bin", &long).put("short.hex", data_at(BASE, b"abc") + END_OF_FILE);
            let options = format!(
                "--store {} --page-size 1K --pages 4 --line-size {} --struct 100=long.bin --struct 2=short.hex",
                $name, $line
            );
            let raw = folder.build("1,7", &options);
            let hex = folder.build("1,7", &format!("{options} --format hex --base {BASE}"));
            let device = programmed_flash(&hex, &raw, 1024, $line);
            let before = device.counts();
            let mut store = $store::open(device, Config::new()).unwrap();
            let mut found = [0xEE; 203];
            assert_eq!(store.load(100, &mut found), Ok(Some(201)));
            assert_eq!(found[..], [&long[..], &[0xEE; 2]].concat());
            assert_eq!((store.load(2, &mut found), store.read(1)), (Ok(Some(3)), Ok(Some(7))));
            let after = store.flash().counts();
            assert_eq!((after.programs, after.erases), (before.programs, before.erases));

            let report = folder.inspect(&hex, "");
            assert_eq!([&report["status"], &report["start"]], [&json!("healthy"), &json!(BASE)]);
            assert_eq!(report["structs"][0], json!({"address": 2, "bytes": "616263"}));
            assert!(folder.run("inspect dump").stdout.contains("100  201 bytes  010203"));
        }};
    }
    check!(Store, "ee", 8);
    check!(RingStore, "ring", 8);
    check!(RingStore, "ring", 16);
}

#[test]
fn a_struct_that_has_no_place_is_refused() {
    let folder = Folder::new();
    folder
        .put("in", "3,1")
        .put("eight", [1; 8])
        .put("large", [1; 240])
        .put("empty", "");
    for (options, cause) in [
        ("in --struct 1=eight", "value at 3"),
        ("--struct 1=eight --struct 3=eight", "struct at 1"),
        ("--struct 0=eight", "out of range"),
        ("--struct 65533=eight", "out of range"),
        ("--struct eight", "ADDRESS=FILE"),
        ("--struct 1=empty", "is empty"),
        (
            "--struct 1=large --struct 100=large --struct 200=large",
            "holds",
        ),
        // It would fit once, but could not be saved again.
        ("--struct 1=large --store ring", "holds"),
        ("--struct 1=eight --store vars", "does not apply"),
        ("", "required"),
    ] {
        let command = format!("build -o out --page-size 1K --pages 2 {options}");
        folder.run(&command).assert_fails(2, &[cause]);
    }
    let command = "build --struct 1=eight --page-size 1K --pages 2 -o";
    folder
        .run(&format!("{command} eight"))
        .assert_fails(2, &["is the input"]);
    assert_eq!(folder.run(&format!("{command} out")).status, 0);
}

#[test]
fn a_planned_region_takes_saves_of_every_word_for_as_long_as_it_says() {
    for (size, page_size) in [(30, 512), (400, 128), (1000, 2048)] {
        let options = format!(
            "plan --json --struct {size} --variables 5 --page-size {page_size} --endurance 60"
        );
        let plan = Folder::new().run(&options).json();
        let blank = vec![0xFF; plan["bytes"].as_u64().unwrap() as usize];
        macro_rules! wear_out {
            ($store:ident) => {{
                let mut index = [0; 300];
                let config = Config::new().index(&mut index);
                let mut store = $store::open(flash(&blank, page_size, 8), config)?;
                (1..=5).try_for_each(|address| store.write(address, 0).map(drop))?;
                let mut saves = 0;
                while store.flash().wear().iter().all(|&erases| erases <= 60) {
                    saves += 1;
                    if store.save(6, &vec![saves as u8; size])? == Written::CleanupRequired {
                        store.clean_up()?;
                    }
                }
                f64::from(saves)
            }};
        }
        let worn = || -> Result<_, Error> {
            Ok([("ee", wear_out!(Store)), ("ring", wear_out!(RingStore))])
        };
        for (layout, saves) in worn().unwrap() {
            let planned = plan[layout]["writes"].as_f64().unwrap();
            assert!(
                (planned / saves - 1.0).abs() < 0.04,
                "{layout}: {planned} for {saves}"
            );
        }
        let entries = 5 + 1 + size.div_ceil(4);
        assert!(
            plan["config"]
                .as_str()
                .unwrap()
                .contains(&format!("ee_index[{entries}]"))
        );
    }
    let tight = "plan --store ring --struct 240 --page-size 1K --pages 2";
    Folder::new().run(tight).assert_fails(2, &["hold only"]);
}
