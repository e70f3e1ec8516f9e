//! ST's classic two pages.

use std::collections::BTreeMap;

use nvkeep::classic::{Config, Store};
use nvkeep_sim::{Device, Fault};
use serde_json::json;

use crate::build::{BASE, build_both, programmed_flash};
use crate::support::{Folder, csv, firmware, fixture, fixtures, flash, programmed, values};

#[test]
fn reads_every_image_of_st_s_driver_unaided() {
    let folder = Folder::new();
    for (name, image, facts) in fixtures("st-classic") {
        let report = folder.inspect(&image, "");
        if name == "f1-1k-blank" {
            assert_eq!(report["error"], "the region is blank");
            continue;
        }
        let mut with_cut_write = facts["values"].clone();
        for (address, value) in facts["in_flight"].as_object().into_iter().flatten() {
            with_cut_write[address] = value.clone();
        }
        assert!(
            [&facts["values"], &with_cut_write].contains(&&report["values"]),
            "{name}"
        );
        assert_eq!(
            [&report["store"], &report["page_size"]],
            [&json!("classic"), &facts["page_size"]]
        );
        let page_size = facts["page_size"].as_u64().unwrap() as u32;
        let table: Vec<u16> = serde_json::from_value(facts["table"].clone()).unwrap();
        let store = Store::open(flash(&image, page_size, 2), Config::new(&table)).unwrap();
        let counts = store.flash().counts();
        let is_at_rest = counts.programs + counts.erases == 0;
        assert_eq!(
            report["status"],
            if is_at_rest {
                "healthy"
            } else {
                "needs-recovery"
            },
            "{name}"
        );
    }
}

#[test]
fn an_image_obeys_st_and_boots_quietly() {
    for (size, count) in [(64, 0), (64, 9), (1024, 1), (1024, 249)] {
        let value = |n: u16| [0, 0xFFFF, n.wrapping_mul(0x9E37)][usize::from(n % 3)];
        let wanted: BTreeMap<_, _> = (0..count).map(|n| (n * 131, value(n).into())).collect();
        let options = format!("--store classic --page-size {size}");
        let hint = if size < 1024 { &options } else { "" };
        let (raw, hex) = build_both(csv(&wanted).as_bytes(), &options, hint);
        assert_eq!(
            Folder::new().build(csv(&wanted), &format!("{options} --reprogrammable")),
            raw
        );

        // As ST's driver reads: one page is VALID, and the last slot with an address counts.
        let (valid, erased) = raw.split_at(size as usize);
        assert!(valid[..2] == [0, 0] && erased.iter().all(|&byte| byte == 0xFF));
        let half = |slot: &[u8], at: usize| u16::from_le_bytes([slot[at], slot[at + 1]]);
        let slots = valid[4..]
            .chunks(4)
            .map(|slot| (half(slot, 2), half(slot, 0).into()));
        assert_eq!(
            BTreeMap::from_iter(slots.filter(|slot| slot.0 != 0xFFFF)),
            wanted
        );

        let table = Vec::from_iter(wanted.keys().copied());
        let device = programmed_flash(&hex, &raw, size, 2);
        let before = device.counts();
        let mut store = Store::open(device, Config::new(&table)).unwrap();
        for (&address, &value) in &wanted {
            assert_eq!(store.read(address), Ok(Some(value as u16)));
        }
        let after = store.flash().counts();
        assert_eq!(
            (after.programs, after.erases),
            (before.programs, before.erases)
        );
        (0..300).for_each(|value| store.write(0, value).unwrap());
    }
}

#[test]
fn build_refuses_what_the_pages_cannot_hold() {
    let folder = Folder::new();
    let many = csv(&(0..250).map(|address| (address, 1)).collect());
    for (input, options, cause) in [
        (&many[..], "", "holds 249"),
        ("65535,1", "", "out of range"),
        ("1,65536", "", "16 bits"),
        ("1,1", "--pages 3", "--second-page"),
        ("1,1", "--second-page 4", "between"),
    ] {
        let command = format!("build in -o out --store classic --page-size 1K {options}");
        folder
            .put("in", input)
            .run(&command)
            .assert_fails(2, &[cause]);
    }
}

#[test]
fn pages_that_are_not_adjacent() {
    let folder = Folder::new();
    let geometry = "--store classic --page-size 1K --second-page 64";
    let hex = folder.build(
        "0,5\n7,6",
        &format!("{geometry} --format hex --base {BASE}"),
    );
    assert!(
        programmed(&hex)
            .keys()
            .all(|&address| address < BASE + 1024)
    );
    let report = folder.inspect(&hex, &format!("{geometry} --offset {BASE}"));
    assert_eq!(
        [&report["length"], &report["map"][1]["offset"]],
        [65 * 1024, 64 * 1024]
    );

    for (name, image, _) in fixtures("st-classic") {
        if !name.starts_with("f1") || name == "f1-1k-blank" {
            continue;
        }
        let mut dump = firmware(128 << 10);
        dump[0x8000..][..1024].copy_from_slice(&image[..1024]);
        dump[0x18000..][..1024].copy_from_slice(&image[1024..]);
        let alone = folder.inspect(&image, "");
        for options in [
            "--second-page 64",
            "--offset 0x8000 --length 65K --page-size 1K",
        ] {
            let report = folder.inspect(&dump, options);
            assert_eq!(
                [&report["start"], &report["second_page"]],
                [0x8000, 64],
                "{name}"
            );
            assert_eq!(
                [&report["values"], &report["status"]],
                [&alone["values"], &alone["status"]]
            );
            let steps = report["recovery"]["steps"].as_array().into_iter().flatten();
            for step in steps {
                let [at, length] = ["offset", "length"].map(|key| step[key].as_u64().unwrap());
                assert!(at % 0x10000 + length <= 1024, "{name}: {step}");
            }
        }
        if name != "f1old-1k-wiped" {
            let report = folder.inspect(&dump, "");
            assert!(
                report["values"] == alone["values"] && report["stores"].is_null(),
                "{name}"
            );
        }
    }
}

#[test]
fn after_a_cut_it_shows_what_the_store_then_reads() {
    let (folder, table) = (Folder::new(), Vec::from_iter(0..20));
    for is_reprogrammable in [false, true] {
        let config = Config::new(&table).reprogrammable(is_reprogrammable);
        let mut young = flash(&[0xFF; 4096], 2048, 2);
        // Each boot leaves a fence, which looks like a header.
        for value in 0..if is_reprogrammable { 245 } else { 170 } {
            Store::open(&mut young, config)
                .unwrap()
                .write(value % 20, value)
                .unwrap();
        }
        for cut in (0..130).step_by(5) {
            let mut device = flash(young.image(), 2048, 2);
            let mut store = Store::open(&mut device, config).unwrap();
            store
                .flash_mut()
                .faults_mut()
                .schedule(cut, Fault::CleanCut);
            let _ = (1000..).try_for_each(|value| store.write(value % 20, value));
            let mut store = Store::open(flash(device.image(), 2048, 2), config).unwrap();
            let read = |address| Some((address, store.read(address).unwrap()?.into()));
            let expected: BTreeMap<_, _> = (0..20).filter_map(read).collect();
            for lead in [0, 0x8000] {
                let report = folder.inspect(&[&firmware(lead), device.image()].concat(), "");
                let mut found = values(&report);
                // An address that a cut has left between its two steps is no variable's.
                found.retain(|&address, _| address < 0x8000);
                assert_eq!(found, expected, "cut {cut}");
                assert_eq!(
                    [&report["start"], &report["length"]],
                    [lead, 4096],
                    "cut {cut}"
                );
            }
        }
    }
}

#[test]
fn shows_the_history_and_a_torn_address() {
    let (folder, table) = (Folder::new(), [1, 3]);
    let mut store = Store::open(flash(&[0xFF; 2048], 1024, 2), Config::new(&table)).unwrap();
    for (address, value) in [(3, 30), (3, 31), (1, 10)] {
        store.write(address, value).unwrap();
    }
    let mut image = store.flash().image().to_vec();
    let last = image
        .chunks(4)
        .rposition(|slot| slot == [10, 0, 1, 0])
        .unwrap()
        * 4;
    image[last + 2] = 3;
    let report = folder.inspect(&image, "--history 3");
    assert_eq!(report["values"], json!({"3": "0x001f"}));
    assert_eq!(
        [
            &report["history"][0]["state"],
            &report["history"][1]["state"]
        ],
        ["replaced", "current"]
    );
    assert_eq!(report["damaged"][0]["offset"], last);

    // A torn header shows no sign of the format.
    let (mut image, facts) = fixture("st-classic", "f1-1k-light");
    image[0] = 0x20;
    assert_eq!(
        folder.inspect(&image, "--store classic")["values"],
        facts["values"]
    );
}
