//! The queue of writes from interrupts. `tests/c/ee_urgent.c` has it in use.

use std::thread;

use nvkeep::Error;
use nvkeep::ee::{Queue, Written};

#[test]
fn writes_leave_in_order_and_one_drain_takes_no_more_than_fit() {
    let queue = Queue::new();
    assert_eq!(queue.push(0, 1), Err(Error::InvalidArgument));
    for _ in 0..100 {
        let mut seen = Vec::new();
        queue.push(1, 0).unwrap();
        let written = queue.drain(|address, value| {
            seen.push((address, value));
            let refusal = (seen.len() == Queue::CAPACITY).then_some(Error::Busy);
            assert_eq!(queue.push(address + 1, value + 10).err(), refusal);
            Ok([Written::Stored, Written::CleanupRequired][usize::from(address == 3)])
        });
        assert_eq!(written, Ok(Written::CleanupRequired));
        assert!(queue.is_empty() && seen.into_iter().eq((1..=8).zip((0..).step_by(10))));
    }
}

#[test]
fn a_failed_write_is_reported_and_holds_up_no_other() {
    let (queue, mut tries) = (Queue::new(), 0);
    let outcomes = [
        Err(Error::Full),
        Err(Error::Write),
        Ok(Written::CleanupRequired),
    ];
    (0..3).for_each(|number| queue.push(1, number).unwrap());
    let outcome = queue.drain(|_, number| {
        tries += 1;
        outcomes[number as usize]
    });
    assert_eq!(
        (outcome, tries, queue.is_empty()),
        (Err(Error::Full), 3, true)
    );
}

#[test]
fn threads_lose_no_write() {
    let (queue, mut next) = (&Queue::new(), [0; 2]);
    thread::scope(|scope| {
        let pushers = [1, 2].map(|address| {
            scope.spawn(move || {
                for value in 0..300 {
                    while queue.push(address, value).is_err() {
                        thread::yield_now();
                    }
                }
            })
        });
        while !(pushers.iter().all(|pusher| pusher.is_finished()) && queue.is_empty()) {
            _ = queue.drain(|address, value| {
                let next = &mut next[usize::from(address) - 1];
                *next += u32::from(value == *next);
                Ok(Written::Stored)
            });
            thread::yield_now();
        }
    });
    assert_eq!(next, [300; 2]);
}
