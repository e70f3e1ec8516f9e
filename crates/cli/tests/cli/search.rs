//! Finding the stores in a dump of the whole flash.

use fastrand::Rng;
use nvkeep::EepromGeometry;
use nvkeep::counter::Counter;
use nvkeep::ee::{Config, RingStore, Store, Written};
use nvkeep_sim::{Device, Fault, SimEeprom};
use serde_json::{Value, json};

use crate::support::{Folder, firmware, fixture, fixtures, flash, flash_with, values};

const KIB: usize = 1024;

fn content(report: &Value) -> [&Value; 4] {
    ["store", "values", "blocks", "count"].map(|key| &report[key])
}

fn place(report: &Value) -> Value {
    json!([report["store"], report["start"], report["length"]])
}

fn has_note(report: &Value, words: &str) -> bool {
    report["notes"].to_string().contains(words)
}

#[test]
fn finds_every_frozen_image_amid_firmware() {
    let folder = Folder::new();
    for kind in ["asf", "counter", "ee", "st", "st-classic", "txn", "vars"] {
        for (name, image, _) in fixtures(kind) {
            let alone = folder.inspect(&image, "");
            if name == "f1-1k-blank" {
                continue;
            }
            let mut tight = firmware(128 * KIB);
            tight[32 * KIB..][..image.len()].copy_from_slice(&image);
            let top = 128 * KIB - image.len();
            for (dump, start) in [
                (flash_with(128 * KIB, &[(top, &image)]), top),
                (flash_with(128 * KIB, &[(64 * KIB, &image)]), 64 * KIB),
                (tight, 32 * KIB),
            ] {
                let report = folder.inspect(&dump, "");
                assert_eq!(content(&report), content(&alone), "{name} at {start}");
                assert!(report["stores"].is_null(), "{name} at {start}");
                // Only what is blank on flash can leave the bounds in doubt, and then it says so.
                let is_exact = place(&report) == json!([alone["store"], start, image.len()]);
                let may_guess = kind.starts_with("st") && start != 32 * KIB;
                assert!(
                    is_exact || may_guess && has_note(&report, "likeliest"),
                    "{name} at {start}: {}",
                    place(&report)
                );
            }
        }
    }
}

#[test]
fn st_s_usual_region_at_the_top_of_flash_is_found_exactly() {
    let folder = Folder::new();
    let built = folder.build("1,2", "--page-size 2K --pages 10");
    let frozen = fixtures("st")
        .into_iter()
        .filter(|it| !it.0.starts_with("g0"));
    for image in frozen.map(|it| it.1).chain([built]) {
        let start = 256 * KIB - image.len();
        let report = folder.inspect(&flash_with(256 * KIB, &[(start, &image)]), "");
        let alone = folder.inspect(&image, "");
        assert_eq!(place(&report), json!(["ee", start, image.len()]));
        assert_eq!(
            [&report["map"], &report["status"]],
            [&alone["map"], &alone["status"]]
        );
    }
}

#[test]
fn finds_a_store_wherever_a_cut_has_left_it() {
    macro_rules! check {
        ($store:ident, $name:expr) => {{
            let folder = Folder::new();
            for cut in (12..330).step_by(9) {
                let mut device = flash(&[0xFF; KIB], 256, 8);
                let mut store = $store::open(&mut device, Config::new()).unwrap();
                store.flash_mut().faults_mut().schedule(cut, Fault::Torn);
                let _ = (0..).try_for_each(|n| match store.write(n as u16 % 30 + 1, n)? {
                    Written::CleanupRequired => store.clean_up().map(drop),
                    Written::Stored => Ok(()),
                });
                let alone = folder.inspect(device.image(), "--page-size 256");
                let report =
                    folder.inspect(&flash_with(64 * KIB, &[(40 * KIB, device.image())]), "");
                assert_eq!(
                    place(&report),
                    json!([$name, 40 * KIB, KIB]),
                    "cut {cut}: {report}"
                );
                assert_eq!(values(&report), values(&alone), "cut {cut}");
                assert!(report["stores"].is_null(), "cut {cut}");
            }
        }};
    }
    check!(Store, "ee");
    check!(RingStore, "ring");
}

#[test]
fn a_ring_that_is_converting_or_has_grown_is_one_store() {
    let (folder, (image, facts)) = (Folder::new(), fixture("ee", "halves-v1-8"));
    for cut in (0..60).step_by(2) {
        let mut device = flash(&image, 512, 8);
        device.faults_mut().schedule(cut, Fault::CleanCut);
        let _ = RingStore::open(&mut device, Config::new());
        let report = folder.inspect(&flash_with(64 * KIB, &[(40 * KIB, device.image())]), "");
        assert_eq!(values(&report), values(&facts), "cut {cut}");
        assert!(
            report["stores"].is_null() && report["start"] == 40 * KIB,
            "cut {cut}"
        );
    }
    let mut small = folder.build("1,2", "--store ring --page-size 512 --pages 3");
    small.resize(5 * 512, 0xFF);
    let mut device = flash(&small, 512, 8);
    RingStore::open(&mut device, Config::new()).unwrap();
    let report = folder.inspect(&flash_with(64 * KIB, &[(40 * KIB, device.image())]), "");
    assert_eq!(place(&report), json!(["ring", 40 * KIB, 5 * 512]));
}

#[test]
fn lists_stores_that_lie_side_by_side() {
    let folder = Folder::new();
    let ring = folder.build("1,2", "--store ring --page-size 1K --pages 3");
    let images = [
        folder.build("3,4", "--store ring --page-size 1K --pages 2"),
        ring.clone(),
        folder.build("5,6", "--page-size 1K --pages 2"),
        folder.build("7,8", "--page-size 1K --pages 4"),
        folder.build("9,10", "--store vars --page-size 1K"),
        folder.build("0,11", "--store classic --page-size 1K"),
        // What a store holds is no store.
        folder.build(&ring[..64], "--store txn --page-size 64 --length 2K"),
        folder.build(&ring[..64], "--store asf --length 1K"),
        folder.build("abc", "--store rww --length 2K"),
        fixture("st", "l4-1000-churned").0,
    ];
    for first in [0, 32 * KIB] {
        let (mut dump, mut expected) = (firmware(first), Vec::new());
        for image in &images {
            let mut report = folder.inspect(image, "");
            report["start"] = dump.len().into();
            expected.push(report);
            dump.extend(image);
        }
        let report = folder.inspect(&dump, "");
        let stores = report["stores"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(stores.iter().map(place)),
            Vec::from_iter(expected.iter().map(place))
        );
        assert!(stores.iter().map(content).eq(expected.iter().map(content)));
        assert_eq!(content(&report), content(&expected[0]));
        let text = folder.run("inspect dump").stdout;
        assert!(
            text.starts_with("Stores: 10\n") && text.contains("9  0x000a  10"),
            "{text}"
        );
        for expected in &expected {
            let chosen = folder.inspect(&dump, &format!("--offset {}", expected["start"]));
            assert_eq!(place(&chosen), place(expected));
            assert!(chosen["stores"].is_null());
        }
    }
    folder
        .run("inspect dump --export out.csv")
        .assert_fails(2, &["10 stores", "--offset"]);
    assert_eq!(
        folder
            .run("inspect dump --store vars --export out.csv")
            .status,
        0
    );
    assert_eq!(folder.get("out.csv"), b"address,value\n9,0x000a\n");
}

#[test]
fn finds_a_young_counter_beside_blocks_in_an_eeprom() {
    let folder = Folder::new();
    let blocks = folder.build("abc", "--store txn --page-size 32 --length 1K");
    for (page_size, count) in [(1, 1), (1, 70), (8, 1), (32, 1), (32, 3), (32, 100)] {
        let mut counter = Counter::open(SimEeprom::new(EepromGeometry {
            size: 512,
            page_size,
        }))
        .unwrap();
        (0..count).for_each(|_| counter.increment().unwrap());
        let chip = [
            &blocks[..],
            &[0xFF; KIB],
            counter.eeprom().image(),
            &[0xFF; KIB],
        ]
        .concat();
        let found = &folder.inspect(&chip, "")["stores"][1];
        assert_eq!(
            place(found),
            json!(["counter", 2 * KIB, 512]),
            "{page_size}, {count}"
        );
        assert_eq!([&found["count"], &found["page_size"]], [count, page_size]);
    }
}

#[test]
fn the_worst_store_gives_the_status() {
    let folder = Folder::new();
    let ring = folder.build("1,2", "--store ring --page-size 1K --pages 3");
    let (cut, _) = fixture("st", "g0-20-two-pages-cut-transfer");
    let report = folder.inspect(&[&ring[..], &ring[..KIB], &cut].concat()[..4 * KIB], "");
    assert_eq!(
        [&report["status"], &report["stores"][0]["status"]],
        ["unreadable", "healthy"]
    );
    assert!(
        report["stores"][1]["error"]
            .as_str()
            .unwrap()
            .contains("cut short")
    );
    assert_eq!(
        folder.inspect(&[ring, cut].concat(), "")["status"],
        "needs-recovery"
    );
}

#[test]
fn finds_nothing_in_firmware() {
    let (folder, rng) = (Folder::new(), &mut Rng::with_seed(1));
    let mut noise = vec![0; 1100 * KIB];
    rng.fill(&mut noise);
    let patterns =
        [[0; 4], [0x55; 4], [0xAA; 4], [0, 0, 0xFF, 0xFF]].map(|word| word.repeat(16 * KIB));
    let masks = [0x00FF_0000u32, 0xFF00, 0xFF, 0x0500]
        .map(u32::to_le_bytes)
        .concat();
    let ends_in_masks = flash_with(64 * KIB, &[(18 * KIB, &[0; KIB]), (19 * KIB, &masks)]);
    let mut with_table = firmware(64 * KIB);
    let entries = (1..1024).flat_map(|n: u32| (((n % 9) << 16) | n).to_le_bytes());
    with_table.splice(
        8 * KIB..12 * KIB,
        [0, 0, 0xFF, 0xFF].into_iter().chain(entries),
    );
    let dumps = [2 * KIB, 4 * KIB, 20 * KIB + 8, 64 * KIB].map(firmware);
    for dump in dumps.into_iter().chain(patterns).chain([
        noise,
        ends_in_masks,
        with_table,
        flash_with(512 * KIB, &[]),
    ]) {
        for options in ["", "--page-size 2K"] {
            let report = folder.inspect(&dump, options);
            assert_eq!(
                report["status"],
                "unreadable",
                "{}: {}",
                dump.len(),
                place(&report)
            );
        }
    }
}

#[test]
fn says_when_a_dump_may_be_cut_short() {
    let folder = Folder::new();
    let ring = folder.build("1,2", "--store ring --page-size 1K --pages 3");
    let frozen = [
        ("st", "wb-300-cut-transfer", 8 * KIB),
        ("st", "l4-1000-churned", 13 * KIB),
        ("st", "l4-1000-light", 5000),
        ("st", "l4-1000-erasing", 10 * KIB),
        ("ee", "halves-v1-8", 1500),
        ("asf", "main_16k_churned", 8 * KIB),
        ("txn", "v1-32", 300),
        ("vars", "v1-page-1024", KIB),
        ("st-classic", "f1-1k-cut-copy", KIB),
    ];
    let frozen =
        frozen.map(|(kind, name, length)| (name, fixture(kind, name).0[..length].to_vec()));
    for (name, image) in frozen
        .into_iter()
        .chain([("ring", ring[..2 * KIB].to_vec())])
    {
        for dump in [[firmware(32 * KIB), image.clone()].concat(), image] {
            let report = folder.inspect(&dump, "");
            let remarks = format!("{} {}", report["notes"], report["error"]);
            assert!(
                remarks.contains("cut short"),
                "{name}, {}: {remarks}",
                dump.len()
            );
        }
    }
    let report = folder.inspect(
        &fixture("st", "wb-300-cut-transfer").0[..8 * KIB],
        "--page-size 4K",
    );
    assert!(has_note(&report, "cut short") && values(&report).len() == 134);
    for (name, image, _) in fixtures("st") {
        assert!(
            !has_note(&folder.inspect(&image, ""), "cut short"),
            "{name}"
        );
    }
}

#[test]
fn flash_may_erase_to_zero() {
    let folder = Folder::new();
    let options = "--store ring --page-size 1K --pages 3";
    let inverted = Vec::from_iter(folder.build("1,2", options).iter().map(|byte| !byte));
    assert_eq!(
        folder.build("1,2", &format!("{options} --erases-to-zero")),
        inverted
    );
    let hex = folder.build(
        "1,2",
        &format!("{options} --erases-to-zero --format hex --base 0"),
    );
    assert!(hex.len() < 1000);
    for dump in [[firmware(8 * KIB), inverted].concat(), hex] {
        let report = folder.inspect(&dump, "--erases-to-zero");
        assert_eq!(
            (values(&report), &report["status"]),
            ([(1, 2)].into(), &json!("healthy"))
        );
        folder
            .run("inspect dump")
            .assert_fails(3, &["give --erases-to-zero"]);
    }
}
