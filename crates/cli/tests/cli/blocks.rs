//! The stores that hold bytes: ASF's pages and the transactional blocks.

use fastrand::Rng;
use nvkeep::{EepromGeometry, asf, txn};
use nvkeep_sim::SimEeprom;
use serde_json::json;

use crate::build::{BASE, build_both, programmed_flash};
use crate::support::{Folder, fixture, fixtures, programmed};

fn payload(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    Rng::with_seed(length as u64).fill(&mut bytes);
    // Data that is blank, and data that looks like ST's page marks.
    bytes.iter_mut().take(128).for_each(|byte| *byte = 0xAA);
    bytes.iter_mut().take(64).for_each(|byte| *byte = 0xFF);
    bytes
}

#[test]
fn reads_every_image_of_asf_pages_unaided() {
    let folder = Folder::new();
    for (name, image, mut facts) in fixtures("asf") {
        for (page, data) in facts["vendor_lost"]
            .take()
            .as_object()
            .into_iter()
            .flatten()
        {
            facts["pages"][page.parse::<usize>().unwrap()] = data.clone();
        }
        let checksum = if facts["checksum"] == true {
            "--checksum"
        } else {
            ""
        };
        let report = folder.inspect(&image, checksum);
        assert_eq!(
            report["store"],
            if facts["emulator"] == "rww" {
                "rww"
            } else {
                "asf"
            }
        );
        assert_eq!(
            [&report["pages"], &report["pages_per_row"]],
            [&facts["rows"], &facts["pages_per_row"]],
            "{name}"
        );
        let (mut blocks, cut) = (report["blocks"].clone(), &facts["in_flight"]);
        if let Some(page) = cut["page"].as_u64().map(|page| page as usize) {
            assert!(
                [&cut["old"], &cut["new"]].contains(&&blocks[page]),
                "{name}"
            );
            blocks[page] = facts["pages"][page].clone();
        }
        // ASF fails to read a page that was never written, if the checksum is on.
        let expected = facts["pages"]
            .to_string()
            .replace("STATUS_ERR_BAD_FORMAT", &"ff".repeat(60));
        assert_eq!(blocks.to_string(), expected, "{name}");
        let status = if cut.is_object() {
            "needs-recovery"
        } else {
            "healthy"
        };
        assert_eq!(report["status"], status, "{name}");
    }
}

#[test]
fn a_wrong_checksum_is_damage_only_if_the_firmware_checks_it() {
    let folder = Folder::new();
    let (mut image, _) = fixture("asf", "rww_2k_p1_ck_churned");
    let row = image.chunks_mut(256).find(|row| row[0] != 0xFF).unwrap();
    let slot = row.chunks_mut(64).rfind(|slot| slot[0] != 0xFF).unwrap();
    slot[10] ^= 1;
    let cause = format!("page {} fails its checksum", slot[0]);
    let report = folder.inspect(&image, "--checksum");
    assert_eq!(
        [&report["status"], &report["damaged"][0]["cause"]],
        ["damaged", &cause]
    );
    let report = folder.inspect(&image, "");
    assert!(report["status"] == "healthy" && report["notes"].to_string().contains("--checksum"));
}

#[test]
fn asf_pages_at_the_top_of_a_whole_flash_are_found() {
    let (folder, (image, facts)) = (Folder::new(), fixture("asf", "main_1k_churned"));
    for size in [16, 64] {
        let whole = [vec![0xFF; (size - 1) * 1024], image.clone()].concat();
        let report = folder.inspect(&whole, &format!("--offset {}K", size - 1));
        assert_eq!(report["blocks"], facts["pages"]);
        assert_eq!(folder.inspect(&whole, ""), report);
    }
}

#[test]
fn an_image_of_asf_pages_boots_quietly() {
    let rww = asf::Config::rww();
    for (options, config, rows, capacity) in [
        ("asf", asf::Config::main(), 4, 240),
        ("asf", asf::Config::main(), 64, 7440),
        ("rww", rww, 5, 180),
        (
            "rww --pages-per-row 2 --checksum",
            rww.pages_per_row(2).checksum(true),
            8,
            720,
        ),
    ] {
        let options = format!("--store {options} --pages {rows}");
        for length in [0, 130, capacity] {
            let mut wanted = payload(length);
            let (raw, hex) = build_both(&wanted, &options, "");
            let flash = programmed_flash(&hex, &raw, 256, 64);
            let (before, mut found) = (flash.counts(), vec![0; capacity]);
            let mut store = asf::Store::open(flash, config).unwrap();
            store.read(0, &mut found).unwrap();
            wanted.resize(capacity, 0xFF);
            assert_eq!(found, wanted);
            let after = store.flash().counts();
            assert_eq!(
                (after.programs, after.erases),
                (before.programs, before.erases)
            );
        }
        let folder = Folder::new();
        let outcome = folder
            .put("in", payload(capacity + 1))
            .run(&format!("build in -o out {options}"));
        outcome.assert_fails(2, &[&format!("holds {capacity}")]);
    }
}

#[test]
fn reads_every_image_of_blocks_unaided() {
    let folder = Folder::new();
    for (name, mut image, facts) in fixtures("txn") {
        let status = if facts["interrupted"] == true {
            "needs-recovery"
        } else {
            "healthy"
        };
        for status in [status, "needs-recovery"] {
            let report = folder.inspect(&image, "");
            for key in ["blocks", "buffers", "page_size"] {
                assert_eq!(report[key], facts[key], "{name}");
            }
            assert_eq!(report["status"], status, "{name}");
            // And again without the label.
            image[..8].fill(0x55);
        }
    }
}

fn eeprom(image: &[u8], page_size: u32) -> SimEeprom {
    let mut eeprom = SimEeprom::new(EepromGeometry {
        size: image.len() as u32,
        page_size,
    });
    eeprom.poke(0, image);
    eeprom
}

#[test]
fn an_image_of_blocks_is_whole_and_at_rest() {
    for (page_size, buffers, length) in [(8, 2, 203), (32, 4, 0), (64, 5, 1000)] {
        let mut wanted = payload(length);
        let options =
            format!("--store txn --page-size {page_size} --length 4K --buffers {buffers}");
        let (raw, hex) = build_both(&wanted, &options, "");
        assert_eq!(
            programmed(&hex),
            (BASE..).zip(raw.iter().copied()).collect()
        );
        let mut ram = vec![0; txn::ram_size(page_size, buffers)];
        let config = txn::Config::new(&mut ram).buffers(buffers);
        let mut store = txn::Store::open(eeprom(&raw, page_size as u32), config).unwrap();
        assert_eq!(store.check(), Ok(txn::Integrity::Intact));
        wanted.resize(store.layout().block_count() as usize * page_size, 0);
        for (block, bytes) in (0..).zip(wanted.chunks(page_size)) {
            let mut found = vec![0; page_size];
            store.read(block, &mut found).unwrap();
            assert_eq!(found, bytes);
        }
    }
}

#[test]
fn shows_damaged_blocks_and_a_pending_write() {
    let folder = Folder::new();
    let mut image = folder.build(payload(640), "--store txn --page-size 32 --length 2K");
    image[32] ^= 1;
    image[64] ^= 3;
    let report = folder.inspect(&image, "");
    assert_eq!(report["status"], "damaged");
    assert_eq!(report["blocks"][0], "ff".repeat(32));
    let damage = [0, 1].map(|at| &report["damaged"][at]["cause"]);
    assert_eq!(
        damage,
        [
            "block 0 looks one bit off, and is read with that bit corrected",
            "block 1 fails its check"
        ]
    );

    let mut ram = [0; txn::ram_size(32, 4)];
    let mut store = txn::Store::open(eeprom(&image, 32), txn::Config::new(&mut ram)).unwrap();
    store.write(2, &[7; 32]).unwrap();
    let report = folder.inspect(store.eeprom().image(), "");
    assert_eq!(
        [&report["status"], &report["blocks"][2]],
        [&json!("needs-recovery"), &json!("aa".repeat(32))]
    );
    assert!(report["map"].to_string().contains("pending"));
    assert_eq!(report["recovery"]["steps"][0]["action"], "write");
}
