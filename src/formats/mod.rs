//! How to tell that a device holds a store. A store that finds no data of its own asks here before
//! it formats, so stores need not know each other.

pub(crate) mod eeprom;
pub(crate) mod flash;
