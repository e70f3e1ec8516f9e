//! The C interface: the only code that touches raw pointers.
//!
//! Doc comments on public items here become `include/nvkeep.h`, so they address C readers.
#![allow(non_camel_case_types, non_snake_case, non_upper_case_globals)]
#![allow(
    dead_code,
    reason = "what is shared goes unused in a build of few stores"
)]
#![allow(
    clippy::missing_safety_doc,
    reason = "the header states the pointer rules once"
)]

mod eeprom;
mod flash;
mod guard;
mod handle;
mod status;

#[cfg(feature = "asf")]
mod asf;
#[cfg(feature = "classic")]
mod classic;
#[cfg(feature = "counter")]
mod counter;
#[cfg(feature = "ee")]
mod ee;
#[cfg(any(feature = "txn", feature = "counter"))]
mod i2c;
#[cfg(any(feature = "ee", feature = "ring"))]
mod queue;
#[cfg(feature = "ring")]
mod ring;
#[cfg(feature = "ring")]
mod ring_settings;
#[cfg(feature = "txn")]
mod txn;
#[cfg(any(feature = "ee", feature = "ring"))]
mod variables;
#[cfg(feature = "vars")]
mod vars;

/// Never linked: `cargo xtask dist` fails if any code can reach it.
#[cfg(not(test))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
