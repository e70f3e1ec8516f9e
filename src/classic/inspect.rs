//! What the `nvkeep` tool shows of a region. This is no stable interface. Nothing here writes.

use super::format::{ERASED, MARK, RECEIVE, SLOT, Slot};
use super::survey::Condition;
use super::{Config, Store};
use crate::device::checked::Overview;
use crate::{Error, Flash};

/// What a slot of the page in use holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassicSlot {
    /// It may have been replaced by a later one.
    Record { address: u16, value: u16 },
    /// A record whose note shows that its address is torn.
    Void,
    /// A fence, a note, a seal or a value without its address.
    NoAddress,
}

/// The page in use.
#[derive(Clone, Copy, Debug)]
pub struct ClassicPage {
    /// Its offset.
    pub offset: u32,
    /// Opening the store will program or erase.
    pub needs_repair: bool,
    /// The next write will begin with a transfer, if the table is the firmware's.
    pub is_cut: bool,
}

/// A page's header that no cut has torn.
#[derive(Clone, Copy, Debug)]
pub struct ClassicHeader {
    /// RECEIVE, and not VALID.
    pub is_receiving: bool,
    /// It has our mark. A page of ST's driver gets that with the seal in its last slot.
    pub is_marked: bool,
    /// It has our commit too.
    pub is_ours: bool,
}

/// Takes the first two slots of a page.
pub fn header(header: [u8; 4], first: [u8; 4]) -> Option<ClassicHeader> {
    let header = Slot(u32::from_le_bytes(header));
    let is_whole =
        matches!(header.value(), 0 | RECEIVE) && matches!(header.address(), ERASED | MARK);
    is_whole.then(|| ClassicHeader {
        is_receiving: header.value() == RECEIVE,
        is_marked: header.address() == MARK,
        is_ours: header.address() == MARK && is_fence(first),
    })
}

/// A fence or a seal.
pub fn is_fence(slot: [u8; 4]) -> bool {
    Slot(u32::from_le_bytes(slot)) == Slot::FENCE
}

/// Visits each used slot with its offset, from the oldest.
pub fn walk(
    flash: impl Flash,
    config: Config,
    mut visit: impl FnMut(u32, ClassicSlot),
) -> Result<ClassicPage, Error> {
    let Store(mut log) = Store::new(flash, config)?;
    let is_varied = log.flash.overview(0, &mut [0; 4]) == Overview::Varied;
    let findings = is_varied.then(|| log.survey()).flatten();
    log.finish()?;
    let findings = findings.ok_or(Error::NoData)?;
    for at in (log.page + SLOT..log.head).step_by(SLOT as usize) {
        let slot = log.slot(at);
        let (address, value) = (slot.address(), slot.value());
        match slot.is_record() {
            _ if slot == Slot::BLANK => {}
            true if log.is_void(at, address) => visit(at, ClassicSlot::Void),
            true => visit(at, ClassicSlot::Record { address, value }),
            false => visit(at, ClassicSlot::NoAddress),
        }
    }
    log.finish().map(|()| ClassicPage {
        offset: log.page,
        needs_repair: findings.is_untidy || findings.condition == Condition::Misleading,
        is_cut: findings.condition != Condition::Sound,
    })
}
