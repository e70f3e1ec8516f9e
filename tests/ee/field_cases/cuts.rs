//! Particular states that power cuts leave.

use nvkeep_sim::{Device, Fault, Overwrite, SimFlash};

use crate::support::fixtures::Fixture;
use crate::support::{Open, Rig, st_reader, work};

/// Strikes the operation after `after` others in `call`, which must get that far.
pub fn cut<T>(
    rig: &Rig,
    flash: &mut SimFlash,
    after: u64,
    fault: Fault,
    call: impl FnOnce(&mut Open) -> T,
) {
    rig.boot(flash, |store| {
        store.flash_mut().faults_mut().schedule(after, fault);
        call(store);
    });
    assert!(!flash.faults().is_powered());
}

#[test]
fn an_empty_receive_page_beside_a_full_erasing_one() {
    let Fixture {
        rig,
        image,
        mut values,
        ..
    } = Fixture::st("g0-20-two-pages-full");
    let mut flash = SimFlash::with_image(rig.flash, &image);
    flash.poke(24, &[0xAA; 8]);
    flash.poke(2048, &[0xAA; 8]);
    rig.assert_boots_with(&mut flash, &values);
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut values)
    });
    rig.assert_boots_with(&mut flash, &values);
}

/// A page of a store that has never transferred has no whole mark but ACTIVE.
#[test]
fn st_is_cut_in_its_first_erasing_mark_and_we_in_the_recovery() {
    let fixtures = Fixture::all("st");
    for fixture in fixtures.iter().filter(|f| f.name.ends_with("-full")) {
        let (rig, line) = (fixture.rig.indexed(true), fixture.rig.line);
        let states = st_reader::states(&rig, &fixture.image);
        let active = states.iter().position(|&state| state == 2).unwrap() as u32;
        let half = states.len() as u32 / 2;
        for after in 0..12 {
            let mut flash = fixture.flash();
            flash.poke(
                (1 - active / half) * half * rig.page_size(),
                &vec![0xAA; line as usize],
            );
            flash.poke(active * rig.page_size(), &vec![0xFF; line as usize]);
            flash.poke(active * rig.page_size() + 3 * line, &[0xAA, 0xEB]);
            flash.faults_mut().schedule(after, Fault::CleanCut);
            let _ = rig.try_open(&mut flash);
            rig.boot(&mut flash, |store| rig.assert_holds(store, &fixture.values));
        }
    }
}

#[test]
fn a_thousand_cuts_in_one_transfer() {
    for rig in Rig::two_pages().both_layouts() {
        let (mut flash, mut values) = rig.about_to_transfer();
        for count in 0..1000 {
            cut(&rig, &mut flash, count % 20, Fault::Torn, |store| {
                store.write(2, 2)
            });
        }
        rig.assert_boots_with(&mut flash, &values);
        rig.boot(&mut flash, |store| {
            rig.write_until_transfer(store, &mut values)
        });
        rig.assert_boots_with(&mut flash, &values);
    }
}

#[test]
fn a_thousand_torn_first_writes_do_not_look_like_another_crc() {
    let fixture = Fixture::st("l4-1000-sparse");
    let (rig, mut flash) = (fixture.rig, fixture.flash());
    for _ in 0..1000 {
        cut(&rig, &mut flash, 0, Fault::Torn, |store| store.write(2, 2));
    }
    rig.boot(&mut flash, |store| rig.assert_holds(store, &fixture.values));
}

/// Cuts a write of 99 to address 1 so that it is unstable, with a seed for each way it can read.
/// Then writes `value`, which must be there at every later boot.
fn write_after_an_unstable_one(value: impl Fn(u32) -> u32) {
    for (seed, rig) in (0..128).zip(Rig::two_pages().every_way().into_iter().cycle()) {
        let (mut flash, values) = rig.filled();
        flash.faults_mut().seed(seed);
        cut(&rig, &mut flash, 1, Fault::Unstable, |store| {
            store.write(1, 99)
        });
        let value = value(values[&1][0]);
        rig.boot(&mut flash, |store| store.write(2, 2).unwrap());
        rig.boot(&mut flash, |store| store.write(1, value).unwrap());
        for _ in 0..8 {
            let read = rig.boot(&mut flash, |store| (store.read(1), store.read(2)));
            assert_eq!(read, (Ok(Some(value)), Ok(Some(2))), "seed {seed}");
        }
    }
}

#[test]
fn the_first_free_line_is_unstable_and_seven_is_written() {
    write_after_an_unstable_one(|_| 7);
}

#[test]
fn a_cut_write_is_repeated_and_its_first_copy_fades() {
    write_after_an_unstable_one(|_| 99);
}

#[test]
fn a_cut_write_is_taken_back_and_shows_later() {
    write_after_an_unstable_one(|old| old);
}

#[test]
fn a_page_that_reads_blank_after_a_cut_erase_is_erased_again() {
    let rig = Rig::two_pages();
    let (mut flash, mut values) = rig.filled();
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut values)
    });
    flash.poke(0, &[0xFF; 2048]);
    let wear = flash.wear()[0];
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut values)
    });
    assert_eq!(flash.wear()[0], wear + 1);
    rig.assert_boots_with(&mut flash, &values);
}

#[test]
fn free_pages_of_a_log_by_st_are_erased_before_use() {
    let mut fixture = Fixture::st("l4-1000-light");
    let (rig, mut flash) = (fixture.rig, fixture.flash());
    rig.boot(&mut flash, |store| {
        rig.write_until_transfer(store, &mut fixture.values)
    });
    assert_eq!(flash.wear(), [0, 0, 1, 1, 1, 1, 1, 1, 1, 1]);
}

#[test]
fn the_good_copy_wins_over_an_intact_header_with_a_damaged_body() {
    let rig = Rig::two_pages();
    let (mut ours, mut values) = rig.filled();
    rig.boot(&mut ours, |store| {
        rig.write_until_transfer(store, &mut values)
    });
    let by_st = Fixture::st("g0-20-two-pages-erasing");
    for (start, values) in [(ours, values), (by_st.flash(), by_st.values)] {
        for erasing_mark in [0xAA, 0xFB, 0xFF] {
            let mut flash = start.clone();
            flash.poke(24, &[erasing_mark; 8]);
            flash.poke(32, &[0xFF; 1000]);
            flash.poke(1900, &[0xF7; 60]);
            rig.assert_boots_with(&mut flash, &values);
        }
    }
}

#[test]
fn writes_survive_any_one_mark_fading() {
    let rig = Rig::tiny();
    let (mut start, mut values) = rig.filled();
    for _ in 0..3 {
        for mark in (0..512).step_by(8).filter(|offset| offset % 128 < 32) {
            let mut flash = start.clone();
            flash.poke(mark, &[0xFF; 8]);
            rig.assert_boots_with(&mut flash, &values);
        }
        rig.boot(&mut start, |store| {
            rig.write_until_transfer(store, &mut values)
        });
        rig.boot(&mut start, |store| store.write(2, 2).unwrap());
        values.insert(2, [2, 0, 0]);
    }
}

#[test]
fn a_mark_that_showed_at_one_boot_is_blank_at_the_next() {
    let rig = Rig::tiny();
    let (start, values) = rig.about_to_transfer();
    // The transfer takes 22 operations; the 20th is the ACTIVE mark.
    for (after, seed) in (0..21).flat_map(|after| (0..24).map(move |seed| (after, seed))) {
        let (mut flash, mut values) = (start.clone(), values.clone());
        flash.faults_mut().seed(seed);
        cut(&rig, &mut flash, after, Fault::Unstable, |store| {
            store.write(1, 0)
        });
        for count in 1..6 {
            rig.boot(&mut flash, |store| store.write(1, count).unwrap());
            values.insert(1, [count, 0, 0]);
            rig.boot(&mut flash, |store| rig.assert_holds(store, &values));
        }
    }
}

#[test]
fn recovery_completes_where_zeroing_a_line_always_fails() {
    for fixture in Fixture::all("st")
        .into_iter()
        .filter(|f| f.name.contains("cut"))
    {
        let Fixture {
            mut rig,
            image,
            mut values,
            in_flight,
            ..
        } = fixture;
        rig.flash.overwrite = Overwrite::Never;
        let mut flash = SimFlash::with_image(rig.flash, &image);
        rig.boot(&mut flash, |_| ());
        assert!(st_reader::read(&rig, flash.image()).is_ok());
        let before = work(&flash);
        rig.boot(&mut flash, |_| ());
        assert_eq!(work(&flash), before);
        for (address, value) in in_flight {
            rig.boot(&mut flash, |store| {
                rig.write(store, address, value).unwrap()
            });
            values.insert(address, value);
        }
        rig.indexed(true).assert_boots_with(&mut flash, &values);
    }
}
