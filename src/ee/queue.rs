//! Writes that wait for the call which they have interrupted.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicU8, AtomicU16, AtomicU32, fence};

use super::Written;
use super::line::check_address;
use crate::Error;

/// Holds the writes of interrupt handlers that find the store in use. Whoever is using the store
/// drains the queue before giving it up, and again if it is not empty afterwards.
///
/// ```
/// use nvkeep::NorFlashRegion;
/// use nvkeep::ee::{Config, Queue, Store};
/// # let driver = nvkeep_sim::SimNorFlash::<2048, 8>::new(2);
///
/// static QUEUE: Queue = Queue::new();
/// let mut store = Store::open(NorFlashRegion::new(driver, 0..0x1000)?, Config::new())?;
///
/// // In the handler:
/// QUEUE.push(1, 3600)?;
///
/// // In the code that it has interrupted:
/// QUEUE.drain(|address, value| store.write(address, value))?;
/// assert_eq!(store.read(1)?, Some(3600));
/// # Ok::<(), nvkeep::Error>(())
/// ```
// All zero bytes is an empty queue. Those of `heapless` need a split, or a swap that Cortex-M0 lacks.
#[derive(Debug, Default)]
pub struct Queue {
    is_being_pushed: AtomicBool,
    // Both count for ever, and wrap.
    pushed: AtomicU8,
    drained: AtomicU8,
    addresses: [AtomicU16; Self::CAPACITY],
    values: [AtomicU32; Self::CAPACITY],
}

impl Queue {
    /// How many writes can wait.
    pub const CAPACITY: usize = 8;

    /// An empty queue.
    pub const fn new() -> Self {
        Self {
            is_being_pushed: AtomicBool::new(false),
            pushed: AtomicU8::new(0),
            drained: AtomicU8::new(0),
            addresses: [const { AtomicU16::new(0) }; Self::CAPACITY],
            values: [const { AtomicU32::new(0) }; Self::CAPACITY],
        }
    }

    /// Adds a write. On Cortex-M0, handlers may interrupt each other in this, but threads may not.
    ///
    /// # Errors
    /// [`Error::Busy`] if the queue is full, or this has interrupted another push.
    /// [`Error::InvalidArgument`] for addresses 0 and 0xFFFF.
    pub fn push(&self, address: u16, value: u32) -> Result<(), Error> {
        check_address(address)?;
        if was_set(&self.is_being_pushed) {
            return Err(Error::Busy);
        }
        fence(SeqCst);
        let pushed = self.pushed.load(Relaxed);
        let waiting = pushed.wrapping_sub(self.drained.load(Acquire));
        let has_room = usize::from(waiting) < Self::CAPACITY;
        if has_room && let Some((its_address, its_value)) = self.entry(pushed) {
            its_address.store(address, Relaxed);
            its_value.store(value, Relaxed);
            self.pushed.store(pushed.wrapping_add(1), Release);
        }
        self.is_being_pushed.store(false, Release);
        has_room.then_some(()).ok_or(Error::Busy)
    }

    /// Whether no write is waiting.
    pub fn is_empty(&self) -> bool {
        self.pushed.load(Acquire) == self.drained.load(Relaxed)
    }

    /// Gives each write to `write` once, the oldest first, with those that are pushed meanwhile.
    /// Only one drain may run at a time. The result asks for clean-up if any write did.
    ///
    /// # Errors
    /// The first that `write` returns. That write is not kept, since it could later undo a newer one.
    pub fn drain(
        &self,
        mut write: impl FnMut(u16, u32) -> Result<Written, Error>,
    ) -> Result<Written, Error> {
        let (mut next, mut result) = (self.drained.load(Relaxed), Ok(Written::Stored));
        while next != self.pushed.load(Acquire)
            && let Some((address, value)) = self.entry(next)
        {
            let outcome = write(address.load(Relaxed), value.load(Relaxed));
            if result.is_ok() && outcome != Ok(Written::Stored) {
                result = outcome;
            }
            next = next.wrapping_add(1);
        }
        // Only now, so that a stream of interrupts cannot keep the caller here.
        self.drained.store(next, Release);
        result
    }

    fn entry(&self, count: u8) -> Option<(&AtomicU16, &AtomicU32)> {
        let number = usize::from(count) % Self::CAPACITY;
        self.addresses.get(number).zip(self.values.get(number))
    }
}

#[cfg(target_has_atomic = "8")]
fn was_set(flag: &AtomicBool) -> bool {
    flag.swap(true, Acquire)
}

/// An interrupt between the load and the store has left again before the store runs.
#[cfg(not(target_has_atomic = "8"))]
fn was_set(flag: &AtomicBool) -> bool {
    let was_set = flag.load(Acquire);
    flag.store(true, Relaxed);
    was_set
}
