//! Doing ahead of time all that the next writes would have to do besides their own line.

use super::{LINES_AFTER_BOOT, Ring};
use crate::ee::had_data;
use crate::{Error, Flash};

impl<F: Flash> Ring<'_, F> {
    pub(crate) fn reserve(&mut self, writes: u32) -> Result<(), Error> {
        self.refresh();
        // Counting now also spares a write of a new address from it.
        if self.most_live.saturating_add(writes) > self.capacity() {
            // Even a full ring has room for a write after a boot.
            let free = self.capacity().saturating_sub(self.count_live());
            if writes > free + LINES_AFTER_BOOT {
                return self.finish().and(Err(Error::Full));
            }
        }
        self.prepare_to_write();
        // Or a write would put the header in a page that was erased in the background.
        self.renew_dirty_pages();
        self.cleanup_is_due |= self.needs_clean_up(1);
        had_data(self.clean_up())?;
        self.make_room(writes);
        // A write of an unchanged value need not then look through the log.
        self.stays_newest(0);
        self.reserved = writes;
        self.finish()
    }
}
