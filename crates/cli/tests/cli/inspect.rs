use fastrand::Rng;
use nvkeep::ee::{Config, RingStore, Store, Written};
use nvkeep::vars;
use nvkeep_sim::{Device, Fault};
use serde_json::{Value, json};

use crate::support::{Folder, fixture, fixtures, flash, values};

fn column(list: &Value, key: &str) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|entry| entry[key].clone())
        .collect()
}

#[test]
fn reads_every_image_in_st_layout_and_says_if_it_assumes_the_page_size() {
    let (folder, mut unaided) = (Folder::new(), 0);
    let is_halves = |fixture: &(String, _, _)| fixture.0.starts_with("halves");
    for (name, image, facts) in fixtures("st")
        .into_iter()
        .chain(fixtures("ee").into_iter().filter(is_halves))
    {
        let report = folder.inspect(&image, &format!("--page-size {}", facts["page_size"]));
        for key in ["page_size", "pages", "line_size", "crc_polynomial"] {
            assert_eq!(report[key], facts[key], "{name}");
        }
        let mut with_cut_write = facts["values"].clone();
        for (address, value) in facts["in_flight"].as_object().into_iter().flatten() {
            with_cut_write[address] = value.clone();
        }
        assert!(
            [&facts["values"], &with_cut_write].contains(&&report["values"]),
            "{name}"
        );
        let is_at_rest = !name.contains("cut") && !name.contains("erasing");
        assert_eq!(
            report["status"],
            if is_at_rest {
                "healthy"
            } else {
                "needs-recovery"
            },
            "{name}"
        );
        let mut alone = folder.inspect(&image, "");
        let notes = std::mem::replace(&mut alone["notes"], json!([]));
        assert!(notes == json!([]) || notes.to_string().contains("assumed"));
        unaided += usize::from(notes == json!([]));
        assert_eq!(alone, report, "{name}");
    }
    assert!(unaided >= 14, "{unaided}");
}

#[test]
fn reads_every_image_of_the_ring_unaided() {
    for line_size in [8, 16, 32] {
        let (image, facts) = fixture("ee", &format!("ring-v1-{line_size}"));
        let report = Folder::new().inspect(&image, "");
        assert_eq!(report["store"], "ring");
        for key in ["page_size", "pages", "line_size", "values"] {
            assert_eq!(report[key], facts[key]);
        }
    }
}

#[test]
fn reads_every_image_of_the_small_stores_unaided() {
    let folder = Folder::new();
    for (name, image, facts) in fixtures("vars") {
        let report = folder.inspect(&image, "");
        let all = (1..).zip(facts["values"].as_array().unwrap());
        let all = all.map(|(index, value)| (index, u128::from(value.as_u64().unwrap())));
        assert_eq!(
            values(&report),
            all.filter(|entry| entry.1 != 0xFFFF).collect(),
            "{name}"
        );
        assert_eq!(report["page_size"], facts["page_size"]);
    }
    for (name, image, facts) in fixtures("counter") {
        let report = folder.inspect(&image, "");
        assert_eq!(
            [&report["count"], &report["page_size"]],
            [&facts["count"], &facts["page_size"]],
            "{name}"
        );
        let retired = column(&report["map"], "state")
            .to_string()
            .matches("retired")
            .count();
        assert_eq!(facts["retired"], retired);
    }
}

#[test]
fn the_json_keys_are_frozen() {
    let mut flash = flash(&[0xFF; 256], 128, 8);
    let mut store = Store::open(&mut flash, Config::new()).unwrap();
    for value in [0xA, 0xB, 0xC] {
        store.write(7, value).unwrap();
    }
    let mut image = flash.image().to_vec();
    image[68] ^= 0x80;
    image[128] = 0;
    let mut report = Folder::new().inspect(&image, "--page-size 128 --history 7");
    assert!(report["recovery"]["summary"].take().is_string());
    assert!(report["damaged"][0]["cause"].take().is_string());
    let bytes: String = image[64..72]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    let expected = json!({
        "status": "needs-recovery", "store": "ee", "start": 0, "length": 256, "notes": [],
        "page_size": 128, "pages": 2, "line_size": 8, "crc_polynomial": "0x8005",
        "map": [
            {"offset": 0, "state": "active", "used": 5, "capacity": 12, "erases": null},
            {"offset": 128, "state": "debris", "used": 0, "capacity": 12, "erases": null},
        ],
        "values": {"7": "0x0000000b"},
        "history": [
            {"offset": 48, "value": "0x0000000a", "state": "replaced"},
            {"offset": 56, "value": "0x0000000b", "state": "current"},
            {"offset": 64, "value": null, "state": "damaged"},
        ],
        "damaged": [{"offset": 64, "bytes": bytes, "cause": null}],
        "recovery": {"summary": null, "steps": [
            {"action": "program", "offset": 64, "length": 24},
            {"action": "erase", "offset": 128, "length": 128},
            {"action": "program", "offset": 88, "length": 8},
        ]},
    });
    assert_eq!(report, expected);

    image[128] = 0xFF;
    let folder = Folder::new();
    assert_eq!(
        folder.inspect(&image, "--page-size 128")["status"],
        "damaged"
    );
    let text = folder
        .run("inspect dump --page-size 128 --history 7")
        .stdout;
    for part in [
        "active",
        "5/12",
        "address 7 fails",
        "7  0x0000000b  11",
        "0x0000000a  replaced",
    ] {
        assert!(text.contains(part), "{part}: {text}");
    }
}

#[test]
fn the_history_of_a_ring_shows_deletions_and_unfinished_updates() {
    let mut flash = flash(&[0xFF; 1536], 512, 8);
    let mut store = RingStore::open(&mut flash, Config::new()).unwrap();
    store.write(1, 10).unwrap();
    store.delete(1).unwrap();
    store.write_many(&[(1, 11), (2, 20)]).unwrap();
    store.flash_mut().faults_mut().schedule(2, Fault::CleanCut);
    store.write_many(&[(1, 11), (2, 21)]).unwrap_err();
    let report = Folder::new().inspect(flash.image(), "--history 1");
    assert_eq!(
        column(&report["history"], "state"),
        json!(["replaced", "deleted", "current", "uncommitted"])
    );
    assert_eq!(values(&report), [(1, 11), (2, 20)].into());
    assert_eq!(
        column(&report["map"], "state"),
        json!(["head", "ready", "ready"])
    );
    assert_eq!(column(&report["map"], "erases"), json!([1, 1, 1]));
}

#[test]
fn after_a_cut_it_tells_what_the_store_then_does() {
    macro_rules! check {
        ($store:ident, $name:expr) => {{
            let (folder, mut recoveries) = (Folder::new(), 0);
            for cut in 40..120 {
                let mut device = flash(&[0xFF; 512], 128, 8);
                let mut store = $store::open(&mut device, Config::new()).unwrap();
                store.flash_mut().faults_mut().schedule(cut, Fault::Torn);
                let _ = (0..).try_for_each(|n| match store.write(n as u16 % 9 + 1, n)? {
                    Written::CleanupRequired => store.clean_up().map(drop),
                    Written::Stored => Ok(()),
                });
                let report = folder.inspect(device.image(), "--page-size 128");
                assert_eq!(report["store"], $name, "cut {cut}: {report}");
                let mut store = $store::open(flash(device.image(), 128, 8), Config::new()).unwrap();
                let read = |address| Some((address, store.read(address).unwrap()?.into()));
                assert_eq!(
                    values(&report),
                    (1..10).filter_map(read).collect(),
                    "cut {cut}"
                );
                let steps = report["recovery"]["steps"].as_array().into_iter().flatten();
                let erases = steps.filter(|step| step["action"] == "erase");
                let erased: u64 = erases.map(|step| step["length"].as_u64().unwrap()).sum();
                let counts = store.flash().counts();
                assert_eq!(erased, counts.erases * 128, "cut {cut}");
                assert_eq!(
                    report["status"] == "needs-recovery",
                    counts.erases + counts.programs > 0
                );
                recoveries += counts.erases.min(1);
            }
            assert!(recoveries > 5);
        }};
    }
    check!(Store, "ee");
    check!(RingStore, "ring");
}

#[test]
fn a_cut_conversion_still_shows_the_values() {
    let (folder, (image, facts)) = (Folder::new(), fixture("ee", "halves-v1-8"));
    for cut in 0..60 {
        let mut device = flash(&image, 512, 8);
        device.faults_mut().schedule(cut, Fault::CleanCut);
        let _ = RingStore::open(&mut device, Config::new());
        let report = folder.inspect(device.image(), "--page-size 512");
        assert_eq!(values(&report), values(&facts), "cut {cut}");
    }
}

#[test]
fn a_torn_slot_of_the_two_page_variables_needs_a_compaction() {
    let (mut device, mut ram) = (flash(&[0xFF; 128], 64, 4), [0; vars::ram_size(64)]);
    let mut store = vars::Store::open(&mut device, &mut ram).unwrap();
    (1..=3).for_each(|value| store.set(5, value).unwrap());
    let mut image = device.image().to_vec();
    image[43] = 0xFF;
    let report = Folder::new().inspect(&image, "--history 5");
    assert_eq!(report["values"], json!({"5": "0x0002"}));
    assert_eq!(
        column(&report["history"], "state"),
        json!(["replaced", "current"])
    );
    assert_eq!(column(&report["damaged"], "offset"), json!([40]));
    assert!(
        column(&report["recovery"]["steps"], "action")
            .to_string()
            .contains("erase")
    );
}

#[test]
fn a_region_can_be_named() {
    let (folder, rng) = (Folder::new(), &mut Rng::with_seed(1));
    let ring = folder.build("1,2", "--store ring --page-size 2K --pages 10");
    for region in [
        fixture("st", "l4-1000-churned").0,
        fixture("ee", "halves-v1-8").0,
        ring,
    ] {
        let mut whole = vec![0xFF; 0x10000];
        rng.fill(&mut whole[..0x1800]);
        whole[0x8000..][..region.len()].copy_from_slice(&region);
        let mut expected = folder.inspect(&region, "");
        expected["start"] = 0x8000.into();
        let window = format!("--offset 0x8000 --length {}", region.len());
        assert_eq!(folder.inspect(&whole, &window), expected);
    }
    assert_eq!(
        folder.inspect(&folder.get("dump"), "--offset 32K")["pages"],
        10
    );
    folder
        .run("inspect dump --offset 0x08008000")
        .assert_fails(2, &["beyond"]);
    folder
        .run("inspect dump --offset 32K --length 33K")
        .assert_fails(2, &["--length"]);
}

#[test]
fn what_cannot_be_opened_is_unreadable() {
    let folder = Folder::new();
    let ring = folder.build("1,2", "--store ring --page-size 512 --pages 4");
    let (st, ours) = (
        fixture("st", "l4-1000-churned").0,
        fixture("ee", "halves-v1-8").0,
    );
    // A log in the second half, with checks that are no CRC.
    let mut other_checksum = [[0xFF; 2048], [0xFF; 2048]].concat();
    other_checksum[2048..2064].fill(0xAA);
    Rng::with_seed(2).fill(&mut other_checksum[2080..2400]);
    let mut noise = vec![0; 4096];
    Rng::with_seed(1).fill(&mut noise);
    for (image, options, cause) in [
        (&[0xFF; 4096][..], "", "blank"),
        (&[0; 4096], "--page-size 2048", "no store"),
        (&noise, "--page-size 2048", "no store"),
        (&st, "--store ring", "no `ring`"),
        (&st, "--page-size 1024", "--page-size"),
        (&st, "--page-size 2048 --crc-polynomial 0x1021", "checksum"),
        (&other_checksum, "", "checksum"),
        (&ours, "--length 1536", "2048 bytes"),
        (&ring, "--page-size 1024", "512 bytes"),
        (&ring[..1024], "", "cut short"),
    ] {
        let report = folder.inspect(image, &format!("{options} --export exported"));
        assert_eq!(report["status"], "unreadable", "{options}");
        assert!(
            report["error"].as_str().unwrap().contains(cause),
            "{report}"
        );
        assert!(!folder.path("exported").exists());
    }
}

#[test]
fn the_dump_is_never_the_export() {
    let (folder, (image, _)) = (Folder::new(), fixture("ee", "halves-v1-8"));
    folder
        .put("dump", &image)
        .run("inspect dump --export ./dump")
        .assert_fails(2, &["input"]);
    assert_eq!(folder.get("dump"), image);
}

#[test]
fn no_damage_makes_it_crash() {
    let folder = Folder::new();
    let mut images = vec![folder.build("1,2\n3,4", "--store ring --page-size 256 --pages 3")];
    for store in ["ee", "vars", "counter", "txn", "asf"] {
        images.extend(
            fixtures(store)
                .into_iter()
                .rev()
                .take(6)
                .map(|fixture| fixture.1),
        );
    }
    let rounds = if std::env::var_os("NVKEEP_CAMPAIGNS").is_some() {
        6000
    } else {
        200
    };
    for seed in 0..rounds {
        let rng = &mut Rng::with_seed(seed);
        let mut image = images[rng.usize(..images.len())].clone();
        for _ in 0..rng.u8(1..4) {
            let at = rng.usize(..image.len()) >> rng.u8(..6);
            let end = image.len().min(at + (1 << rng.u8(..9)));
            match rng.u8(..8) {
                0 => image.truncate(end),
                1 => image.copy_within(at..end, 0),
                2..5 => image[at..end].fill([0, 0xAA, 0xFF][rng.usize(..3)]),
                _ => rng.fill(&mut image[at..end]),
            }
        }
        let options = [
            "",
            "--json",
            "--page-size 512",
            "--page-size 8",
            "--history 1",
        ];
        let outcome = folder
            .put("dump", image)
            .run(&format!("inspect dump {}", options[rng.usize(..5)]));
        assert_eq!(
            outcome.status >= 2,
            outcome.stderr.starts_with("error"),
            "seed {seed}"
        );
    }
}
