use std::process::Command;

use nvkeep::ee::{Config, RingStore, Store, Written};
use nvkeep::{asf, classic};
use serde_json::Value;

use crate::support::{Folder, flash};

fn plan(options: &str) -> Value {
    Folder::new().run(&format!("plan --json {options}")).json()
}

#[test]
fn reproduces_table_7_of_an4894() {
    // 4000 bytes as variables of 8, 16 and 32 bits: pages and KiB for 10 and for 100 kcycles.
    let l4 = [
        (4000, 34, 68, 322, 644),
        (2000, 18, 36, 162, 324),
        (1000, 10, 20, 82, 164),
    ];
    let l4_plus = [
        (4000, 18, 72, 162, 648),
        (2000, 10, 40, 82, 328),
        (1000, 6, 24, 42, 168),
    ];
    for (page_size, rows) in [(2048, l4), (4096, l4_plus)] {
        for (variables, pages, kib, more_pages, more_kib) in rows {
            for (cycles, pages, kib) in [("", pages, kib), ("--cycles 10", more_pages, more_kib)] {
                let plan = plan(&format!(
                    "--variables {variables} --page-size {page_size} {cycles}"
                ));
                assert_eq!(
                    (&plan["pages"], &plan["bytes"]),
                    (&pages.into(), &(kib * 1024).into())
                );
            }
        }
    }
}

#[test]
fn follows_the_macro_at_a_page_edge_and_with_wide_lines() {
    for (options, pages) in [
        ("--variables 251 --page-size 2K --guard 0", 2),
        ("--variables 252 --page-size 2K --guard 0", 4),
        (
            "--variables 508 --page-size 0x2000 --line-size 16 --guard 4",
            8,
        ),
    ] {
        assert_eq!(plan(options)["pages"], pages, "{options}");
    }
}

#[test]
fn lifetime_is_that_of_a_store_that_is_worn_out() {
    const ENDURANCE: u32 = 100;
    macro_rules! wear_out {
        ($store:ident, $pages:expr, $variables:expr, $pick:expr) => {{
            let (blank, mut index) = (vec![0xFF; $pages * 512], [0; 200]);
            let config = Config::new().index(&mut index);
            let mut store = $store::open(flash(&blank, 512, 8), config).unwrap();
            let mut writes = 0;
            while store
                .flash()
                .wear()
                .iter()
                .all(|&erases| erases <= ENDURANCE)
            {
                writes += 1;
                let address = if writes <= $variables {
                    writes
                } else {
                    $pick(writes)
                };
                if store.write(address as u16, writes).unwrap() == Written::CleanupRequired {
                    store.clean_up().unwrap();
                }
            }
            f64::from(writes)
        }};
    }
    for (variables, guard) in [(20, 0), (50, 2), (130, 4)] {
        let plan = plan(&format!(
            "--variables {variables} --page-size 512 --guard {guard} --endurance {ENDURANCE} \
             --writes-per-day 2.5"
        ));
        let pages = plan["pages"].as_u64().unwrap() as usize;
        let (one, each) = (|_| 1, |writes| writes % variables + 1);
        for (layout, hot, even) in [
            (
                "ee",
                wear_out!(Store, pages, variables, one),
                wear_out!(Store, pages, variables, each),
            ),
            (
                "ring",
                wear_out!(RingStore, pages, variables, one),
                wear_out!(RingStore, pages, variables, each),
            ),
        ] {
            let writes = plan[layout]["writes"].as_f64().unwrap();
            assert!(
                (writes / hot - 1.0).abs() < 0.03,
                "{layout}: {writes} for {hot}"
            );
            assert!(writes < even * 1.03, "{layout}: {writes} for {even}");
            let days = plan[layout]["years"].as_f64().unwrap() * 365.25;
            assert!((days * 2.5 - writes).abs() < 0.01);
        }
    }
}

#[test]
fn the_lifetime_counts_whole_laps() {
    // A half has 1260 lines. The variables and two records leave 258, and there are two halves.
    assert_eq!(
        plan("--variables 1000 --page-size 2K")["ee"]["writes"],
        258 * 2 * 10_000
    );
}

#[test]
fn says_when_a_layout_cannot_use_the_pages() {
    let plan = plan("--variables 251 --page-size 2048 --guard 0");
    assert!(plan["ring"]["error"].as_str().unwrap().contains("--guard"));
    assert_eq!(plan["ee"]["capacity"], 251);
}

#[test]
fn refuses_settings_that_make_no_sense() {
    for (options, word) in [
        ("--variables 0 --page-size 2048", "--variables"),
        ("--variables 65535 --page-size 2048", "--variables"),
        ("--variables 9 --page-size 32", "--page-size"),
        ("--variables 9 --page-size 2047", "--page-size"),
        ("--variables 9 --page-size 2048 --guard 1", "--guard"),
        (
            "--variables 9 --page-size 2048 --guard 0xFFFFFFFE",
            "--guard",
        ),
        ("--variables 9 --page-size 2048 --cycles 100000", "--cycles"),
        (
            "--variables 9 --page-size 2048 --writes-per-day NaN",
            "--writes-per-day",
        ),
        ("--variables 9 --page-size 2048 --base 0x08000100", "--base"),
        ("--page-size 2048", "--variables"),
        (
            "--variables 9 --page-size 2048 --boots-per-day 3",
            "--writes-per-day",
        ),
        ("--store classic --variables 250 --page-size 1K", "only 249"),
        ("--store asf --variables 9", "does not apply"),
        ("--store asf --payload 8K", "64 rows"),
        ("--store counter --page-size 16", "--length"),
    ] {
        Folder::new()
            .run(&format!("plan {options}"))
            .assert_fails(2, &[word]);
    }
}

const EVERY_STORE: [&str; 14] = [
    "--variables 1000 --page-size 2K --cycles 3 --guard 4",
    "--variables 100 --page-size 8K --line-size 16 --crc-polynomial 0x1021",
    "--variables 100 --page-size 8K --line-size 32",
    "--store ee --variables 20 --page-size 1000 --pages 6",
    "--store ring --variables 100 --page-size 4K --line-size 32 --pages 3",
    "--store ring --variables 100 --page-size 2K --erases-to-zero",
    "--store classic --variables 20 --page-size 1K --second-page 64 --allow-torn-address",
    "--store classic --variables 200 --page-size 16K --reprogrammable",
    "--store vars --variables 15 --page-size 64",
    "--store asf --payload 500",
    "--store rww --payload 500 --pages-per-row 2 --checksum",
    "--store txn --payload 500 --page-size 32 --buffers 3",
    "--store txn --length 1K --page-size 8",
    "--store counter --length 256 --page-size 16",
];

#[test]
fn the_lines_to_paste_compile_as_c_and_as_cpp() {
    let mut source = "#include \"nvkeep.h\"\n\
        int32_t my_program(void *, uint32_t, const void *, uint32_t);\n\
        int32_t my_write(void *, uint32_t, const void *, uint32_t);\n\
        int32_t my_read(void *, uint32_t, void *, uint32_t);\n\
        int32_t my_erase(void *, uint32_t, uint32_t);\n"
        .to_owned();
    for (number, options) in EVERY_STORE.iter().enumerate() {
        let plan = plan(&format!("{options} --base 0x7D00000"));
        let conf = plan["eeprom_emul_conf"].as_str().unwrap_or_default();
        let config = plan["config"]
            .as_str()
            .unwrap()
            .replace("/* For the ring:", "")
            .replace("*/", "");
        // Each gets names of its own.
        let names = [
            "flash",
            "eeprom",
            "ee_index",
            "ee_crc",
            "ram",
            "config",
            "VirtAddVarTab",
        ];
        let config = names.iter().fold(config, |text, name| {
            let text = text.replace(&format!(" {name}"), &format!(" {name}{number}"));
            text.replace(&format!("&{name}"), &format!("&{name}{number}"))
        });
        source +=
            &format!("{conf}{config}const void *use{number}(void) {{ return &config{number}; }}\n");
        if !conf.is_empty() {
            let per_page =
                plan["page_size"].as_u64().unwrap() / plan["line_size"].as_u64().unwrap() - 4;
            source += &format!(
                "#if (NB_OF_VARIABLES / {per_page} + 1) * 2 * CYCLES_NUMBER + GUARD_PAGES_NUMBER != {}\n\
                 #error other pages\n#endif\n",
                plan["pages"]
            );
        }
        for name in conf
            .split("#define ")
            .skip(1)
            .filter_map(|rest| rest.split_whitespace().next())
        {
            source += &format!("#undef {name}\n");
        }
    }
    let folder = Folder::new();
    folder.put("board.c", source);
    for (compiler, language) in [("cc", "-std=c99"), ("c++", "-std=c++20")] {
        let mut cc = Command::new(compiler);
        cc.args([language, "-fsyntax-only", "-Wall", "-Wextra", "-Werror"]);
        cc.arg(concat!("-I", env!("CARGO_MANIFEST_DIR"), "/../../include"));
        assert!(
            cc.arg(folder.path("board.c")).status().unwrap().success(),
            "{compiler}"
        );
    }
}

#[test]
fn the_planned_region_is_the_smallest_that_build_fills() {
    let folder = Folder::new();
    for (store, payload, pages) in [
        ("asf", 240, 4),
        ("asf", 241, 8),
        ("rww", 181, 6),
        ("rww --pages-per-row 2", 240, 4),
        ("txn --page-size 32 --buffers 3", 500, 28),
    ] {
        assert_eq!(
            plan(&format!("--store {store} --payload {payload}"))["pages"],
            pages,
            "{store}"
        );
        folder.build(
            vec![1; payload],
            &format!("--store {store} --pages {pages}"),
        );
        let fewer = if store == "asf" { pages / 2 } else { pages - 1 };
        assert_eq!(
            folder
                .run(&format!("build in -o out --store {store} --pages {fewer}"))
                .status,
            2
        );
    }
}

/// The writes until a page of the simulator has been erased that often.
macro_rules! wear_out_with_boots {
    ($erases:expr, $flash:expr, $per_boot:expr, |$device:ident| $open:expr, |$store:ident, $n:ident| $write:expr) => {{
        let (mut flash, mut writes) = ($flash, 0u32);
        while flash.wear().iter().all(|&erases| erases <= $erases) {
            let $device = &mut flash;
            let mut $store = $open.unwrap();
            for $n in writes..writes + $per_boot {
                $write;
            }
            writes += $per_boot;
        }
        f64::from(writes)
    }};
}

#[test]
fn boots_cost_what_they_cost_the_store() {
    for (per_boot, boots) in [(1, 500), (1, 100), (4, 25)] {
        let rates = format!("--endurance 100 --writes-per-day 100 --boots-per-day {boots}");
        let plan = plan(&format!("--variables 20 --page-size 512 --pages 4 {rates}"));
        macro_rules! worn {
            ($layout:ident) => {
                wear_out_with_boots!(
                    100,
                    flash(&[0xFF; 2048], 512, 8),
                    per_boot,
                    |device| $layout::open(device, Config::new()),
                    |store, n| {
                        let address = if n < 20 { n as u16 + 1 } else { 1 };
                        if store.write(address, n).unwrap() == Written::CleanupRequired {
                            store.clean_up().unwrap();
                        }
                    }
                )
            };
        }
        for (layout, worn) in [("ee", worn!(Store)), ("ring", worn!(RingStore))] {
            let writes = plan[layout]["writes"].as_f64().unwrap();
            assert!(
                (writes / worn - 1.0).abs() < 0.04,
                "{layout}: {writes} for {worn}"
            );
        }
    }
}

#[test]
fn notes_halve_the_life_of_the_classic_store() {
    let table = Vec::from_iter(0..20);
    let [with_notes, without] =
        [("", false), ("--reprogrammable", true)].map(|(option, is_set)| {
            let rates = "--endurance 100 --writes-per-day 100 --boots-per-day 2";
            let plan = plan(&format!(
                "--store classic --variables 20 --page-size 1K {option} {rates}"
            ));
            let config = classic::Config::new(&table).reprogrammable(is_set);
            let worn = wear_out_with_boots!(
                100,
                flash(&[0xFF; 2048], 1024, 2),
                50,
                |device| classic::Store::open(device, config),
                |store, n| store
                    .write(if n < 20 { n as u16 } else { 0 }, n as u16)
                    .unwrap()
            );
            let writes = plan["classic"]["writes"].as_f64().unwrap();
            assert!((writes / worn - 1.0).abs() < 0.03, "{writes} for {worn}");
            assert_eq!(plan["classic"]["capacity"], 249);
            writes
        });
    assert!((1.9..2.1).contains(&(without / with_notes)));
}

#[test]
fn the_other_stores_last_as_their_formats_say() {
    for (name, config, rows) in [
        ("asf", asf::Config::main(), 4),
        ("rww", asf::Config::rww(), 16),
    ] {
        let mut device = flash(&vec![0xFF; rows * 256], 256, 64);
        asf::Store::format(&mut device, config).unwrap();
        let worn = wear_out_with_boots!(
            1000,
            device,
            10,
            |device| asf::Store::open(device, config),
            |store, n| store
                .write(0, &n.to_le_bytes())
                .and_then(|()| store.commit())
                .unwrap()
        );
        let rates = "--writes-per-day 10 --boots-per-day 1";
        let plan = plan(&format!(
            "--store {name} --pages {rows} --endurance 1000 {rates}"
        ));
        let writes = plan[name]["writes"].as_f64().unwrap();
        assert!(
            (writes / worn - 1.0).abs() < 0.05,
            "{name}: {writes} for {worn}"
        );
    }
    for (store, options, writes) in [
        // Each page has 128 slots.
        ("vars", "--page-size 1K", 2.0 * 128.0 * 1e4),
        // Each commit writes the check page that the blocks share.
        ("txn", "--payload 256 --page-size 32", 1e5),
        // Fourteen cells, beside the two pages that tell the bad ones.
        ("counter", "--length 256 --page-size 16", 14.0 * 1e5),
    ] {
        let planned = plan(&format!("--store {store} {options}"))[store]["writes"]
            .as_f64()
            .unwrap();
        assert!((planned / writes - 1.0).abs() < 0.02, "{store}: {planned}");
    }
}

/// GNU ld is the host's linker only here.
#[cfg(target_os = "linux")]
#[test]
fn the_linker_lines_catch_an_overlap_and_a_region_beyond_flash() {
    let folder = Folder::new();
    folder.put("empty.c", "int nothing;");
    let (ee, apart) = (
        "--variables 1000",
        "--store classic --variables 9 --second-page 64",
    );
    for (options, flash_size, complaint) in [
        (format!("{ee} --base 0x0807B000"), 492, None),
        (format!("{ee} --base 0x0807B000"), 512, Some("overlaps")),
        (ee.to_owned(), 492, None),
        (ee.to_owned(), 512, Some("beyond the end")),
        (ee.to_owned(), 500, Some("beyond the end")),
        (format!("{ee} --length 64K"), 192, Some("beyond the end")),
        (format!("{apart} --base 0x08008000"), 32, None),
        (format!("{apart} --base 0x07FE1000"), 32, Some("overlaps")),
    ] {
        let plan = plan(&format!("--page-size 2048 {options}"));
        let memory =
            format!("MEMORY {{ FLASH (rwx) : ORIGIN = 0x08000000, LENGTH = {flash_size}K }}\n");
        folder.put("link.ld", memory + plan["linker_script"].as_str().unwrap());
        let mut cc = Command::new("cc");
        cc.args("-nostdlib -static -Wl,--build-id=none -T link.ld empty.c".split(' '));
        let output = cc.current_dir(folder.path("")).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            output.status.success(),
            complaint.is_none(),
            "{options}: {stderr}"
        );
        assert!(
            stderr.contains(complaint.unwrap_or_default()),
            "{options}: {stderr}"
        );
    }
}
