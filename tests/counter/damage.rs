//! One torn write after another, and flipped bits.

use nvkeep::DeviceError;
use nvkeep::counter::Counter;
use nvkeep_sim::SimEeprom;

use crate::support::{Access, blank, boot, count_up, counted, rigged};

/// What `eeprom` can hold when an add is cut, or a format if the amount is 0: of one write only the
/// first byte has arrived, or all but that, or all but the last, or the whole.
fn tears(eeprom: &SimEeprom, amount: u32) -> Vec<SimEeprom> {
    let (mut eeprom, mut torn) = (eeprom.clone(), Vec::new());
    let part = rigged(&mut eeprom, |eeprom, access| -> Result<(), DeviceError> {
        if let Access::Write(offset, data) = access {
            let mut spans = vec![0..1, 1..data.len(), 0..data.len() - 1, 0..data.len()];
            spans.retain(|span| !span.is_empty());
            spans.dedup();
            for span in spans {
                let mut cut = eeprom.clone();
                cut.poke(offset + span.start as u32, &data[span]);
                torn.push(cut);
            }
        }
        access.pass_to(eeprom)
    });
    match amount {
        0 => drop(Counter::format(part).unwrap()),
        _ => Counter::open(part).unwrap().add(amount).unwrap(),
    }
    torn
}

#[test]
fn a_torn_write_never_completes_an_earlier_one() {
    for (size, page_size) in [(58, 1), (64, 4), (70, 5), (70, 7), (32, 8), (96, 16)] {
        // Counts that share their low bytes put the same bytes at the front of a header.
        for (n, first, second) in [
            (10, 1000, 1),
            (10, 1, 257),
            (9, 0x100_0002, 2),
            (300, 0, 0),
            (300, 0, 44),
        ] {
            for mut once in tears(&counted(size, page_size, n), first) {
                let before = boot(&mut once).count();
                let done = if second == 0 { 0 } else { before + second };
                for mut twice in tears(&once, second) {
                    let after = boot(&mut twice).count();
                    assert!(after == before || after == done, "{before}, then {after}");
                }
            }
        }
    }
}

#[test]
fn a_flipped_bit_costs_counts_only_in_the_header_in_use_or_a_tick() {
    // Cell 2 is in use, with a header of 18 and five ticks.
    let start = counted(86, 1, 23);
    for bit in 0..86 * 8 {
        let mut eeprom = start.clone();
        eeprom.flip_bit(bit);
        let expected = match bit / 8 {
            59..=66 => 17,
            tick @ 68..=72 => 18 + tick - 68,
            _ => 23,
        };
        let mut counter = boot(&mut eeprom);
        assert_eq!(counter.count(), expected, "bit {bit}");
        count_up(&mut counter, 60);
        let mut counter = boot(&mut eeprom);
        assert_eq!(
            (counter.count(), counter.health(1).unwrap().retired),
            (expected + 60, 0)
        );
    }
}

#[test]
fn blank_memory_with_a_flipped_bit_counts_and_can_be_formatted() {
    for (size, page_size) in [(58, 1), (72, 6), (32, 8), (64, 16)] {
        for bit in 0..size * 8 {
            let mut eeprom = blank(size, page_size);
            eeprom.flip_bit(bit);
            let mut formatted = eeprom.clone();
            count_up(&mut boot(&mut eeprom), 3);
            count_up(&mut Counter::format(&mut formatted).unwrap(), 3);
            assert_eq!(
                [boot(&mut eeprom).count(), boot(&mut formatted).count()],
                [3, 3]
            );
        }
    }
}

#[test]
fn a_format_mends_memory_with_ecc_errors_throughout() {
    for (size, page_size) in [(58, 1), (64, 4), (64, 16)] {
        let mut eeprom = blank(size, page_size);
        let mut is_written = vec![false; (size / page_size) as usize];
        let page = |offset: u32| (offset / page_size) as usize;
        let mut part = rigged(&mut eeprom, |eeprom, access| {
            match access {
                Access::Write(offset, _) => is_written[page(offset)] = true,
                Access::Read(offset, ref buf) => {
                    let last = offset + buf.len() as u32 - 1;
                    if is_written[page(offset)..=page(last)].contains(&false) {
                        return Err(DeviceError::Unreadable);
                    }
                }
            }
            access.pass_to(eeprom)
        });
        count_up(&mut Counter::format(&mut part).unwrap(), 50);
        assert_eq!(Counter::open(&mut part).unwrap().count(), 50);
    }
}
