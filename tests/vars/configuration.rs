//! Geometries and arguments that are refused.

use nvkeep::vars::{Store, UNSET, ram_size};
use nvkeep::{Error, FlashGeometry};
use nvkeep_sim::{Device, Fault, FlashConfig, SimFlash};

use crate::support::{blank, boot, part, try_boot, values};

#[test]
fn flash_that_cannot_work_is_refused() {
    let geometries = [
        (64, 1, 4),
        (64, 3, 4),
        (32, 2, 4),
        (96, 2, 4),
        (4096, 2, 4),
        (2048, 2, 8),
        (64, 2, 64),
    ];
    for (page_size, page_count, write_size) in geometries {
        let geometry = FlashGeometry {
            page_size,
            page_count,
            write_size,
        };
        let mut flash = SimFlash::new(FlashConfig::new(geometry));
        let mut ram = [0; 4096];
        assert_eq!(
            Store::open(&mut flash, &mut ram).err(),
            Some(Error::InvalidConfig)
        );
        assert_eq!(
            Store::format(&mut flash, &mut ram).err(),
            Some(Error::InvalidConfig)
        );
        assert_eq!(flash.counts(), Default::default());
    }
}

#[test]
fn exactly_ram_size_bytes_are_needed_and_used() {
    let (mut flash, mut ram) = (blank(64, 4), [0x11; 40]);
    let too_little = &mut ram[..ram_size(64) - 1];
    assert_eq!(
        Store::open(&mut flash, too_little).err(),
        Some(Error::InvalidConfig)
    );
    Store::open(&mut flash, &mut ram)
        .unwrap()
        .set(15, 1)
        .unwrap();
    assert_eq!(ram[ram_size(64)..], [0x11; 6]);
}

#[test]
fn a_64_byte_page_gives_variables_1_to_15() {
    boot(&mut blank(64, 2), |vars| {
        assert_eq!(values(vars), [UNSET; 15]);
        for index in [0, 16, 513, u16::MAX] {
            assert_eq!(vars.get(index), Err(Error::InvalidArgument));
            assert_eq!(vars.set(index, 1), Err(Error::InvalidArgument));
        }
    });
}

fn resized(flash: &SimFlash, page_size: u32) -> SimFlash {
    let mut image = flash.image().to_vec();
    image.resize(2 * page_size as usize, 0xFF);
    SimFlash::with_image(part(page_size, 4), &image)
}

#[test]
fn another_page_size_is_refused_until_it_is_formatted() {
    let sizes = [64, 128, 256, 512, 1024, 2048];
    for written in sizes {
        let mut flash = blank(written, 4);
        for round in 0..5 {
            boot(&mut flash, |vars| {
                let count = if round == 0 { 1 } else { written as u16 / 8 };
                (0..count).for_each(|at| vars.set(1 + at, round).unwrap());
            });
            for opened in sizes.into_iter().filter(|&size| size != written) {
                let mut other = resized(&flash, opened);
                assert_eq!(try_boot(&mut other, |_| ()), Err(Error::WrongGeometry));
                assert_eq!(other.faults().operations(), 0);
                Store::format(&mut other, &mut [0; ram_size(2048)]).unwrap();
                assert!(boot(&mut other, values).iter().all(|&value| value == UNSET));
            }
        }
    }
}

#[test]
fn a_smaller_store_is_noticed_while_its_first_page_is_erased() {
    let (mut flash, _) = crate::support::filled(4);
    flash.poke(0, &[0xFF; 64]);
    assert_eq!(
        try_boot(&mut resized(&flash, 256), |_| ()),
        Err(Error::WrongGeometry)
    );
}

fn assert_refused(image: &[u8], page_size: u32, error: Error) {
    for mapped in [false, true] {
        let mut part = part(page_size, 2);
        part.mapped = mapped;
        let mut flash = SimFlash::with_image(part, image);
        assert_eq!(try_boot(&mut flash, |_| ()), Err(error));
        assert_eq!(flash.faults().operations(), 0);
        Store::format(&mut flash, &mut [0; ram_size(2048)]).unwrap();
        assert!(boot(&mut flash, values).iter().all(|&value| value == UNSET));
    }
}

#[test]
fn a_region_that_has_grown_at_the_front_or_moved_by_part_of_a_page_is_refused() {
    let mut flash = blank(128, 4);
    boot(&mut flash, |vars| vars.set(1, 7)).unwrap();
    let behind = |blank: usize| [&vec![0xFF; blank], flash.image()].concat();
    assert_refused(&behind(256), 256, Error::WrongGeometry);
    assert_refused(&behind(768), 512, Error::WrongGeometry);
    assert_refused(&behind(64)[..256], 128, Error::WrongGeometry);
    assert_refused(&flash.image()[64..], 128, Error::WrongGeometry);
}

#[test]
fn another_kind_of_store_is_refused_until_it_is_formatted() {
    // ST's classic driver: the state "valid", and address 0x5555 set to 0x1234.
    let classic = [0, 0, 0xFF, 0xFF, 0x34, 0x12, 0x55, 0x55];
    assert_refused(&classic, 1024, Error::WrongFormat);
    assert_refused(
        &[&[0xFF; 1024][..], &classic].concat(),
        1024,
        Error::WrongFormat,
    );
    for name in [
        "ee/halves-v1-8",
        "ee/ring-v1-8",
        "st/g0-20-two-pages-light",
        "asf/main_1k_churned",
    ] {
        let image = std::fs::read(format!("tests/fixtures/{name}.bin")).unwrap();
        assert_refused(&image[..image.len().min(4096)], 2048, Error::WrongFormat);
    }
}

#[test]
fn debris_of_the_first_erase_is_not_taken_for_another_store() {
    let mut flash = blank(1024, 2);
    boot(&mut flash, |vars| {
        vars.flash_mut().faults_mut().schedule(2, Fault::CleanCut);
        assert_eq!(vars.set(1, 7), Err(Error::Erase));
    });
    flash.poke(1024, &[0, 0, 0xFF, 0xFF, 0, 0, 0, 0, 0, 0, 0, 0]);
    boot(&mut flash, |vars| vars.set(1, 7)).unwrap();
}
