/* The most stack that a call takes, with the port and the stand-in driver: at the first start, in
 * moves and rotations, and in recoveries at init and inside a write. And what a commit adds that
 * interrupts a call. */
#include <string.h>

#include "check.h"
#include "nvm.h"
#include "rww_eeprom.h"
#include "stack.h"

#define ROW_BYTES      256
#define MEASURED(call) MEASURE_STACK(deepest, call)

static uint32_t deepest, deepest_interrupt;
static uint8_t data[2 * RWW_EEPROM_PAGE_SIZE];

static void brown_out(void)
{
    static enum status_code status;
    MEASURE_STACK(deepest_interrupt, status = rww_eeprom_emulator_commit_page_buffer());
    CHECK_EQ(status, STATUS_BUSY);
}

/* Leaves a move as a brown-out can: the source is back, and tears have used up the copy. */
static void undo_erase(const uint8_t *before)
{
    for (uint32_t row = 0; row < ARRAY_BYTES; row += ROW_BYTES) {
        if (rww_array[row] == 0xFF) {
            memcpy(&rww_array[row], &before[row], ROW_BYTES);
        } else if (before[row] == 0xFF) {
            for (uint32_t slot = row; slot < row + ROW_BYTES; slot += NVMCTRL_PAGE_SIZE) {
                rww_array[slot] = rww_array[slot] == 0xFF ? 0xFE : rww_array[slot];
            }
        }
    }
}

int main(void)
{
    static uint8_t before[ARRAY_BYTES];
    static enum status_code status;
    MEASURED(status = rww_eeprom_emulator_init());
    CHECK_EQ(status, STATUS_ERR_BAD_FORMAT);
    MEASURED(rww_eeprom_emulator_erase_memory());
    MEASURED(status = rww_eeprom_emulator_init());
    for (uint32_t count = 0; count < 600; count++) {
        CHECK_EQ(status, STATUS_OK);
        memset(data, (int)count, sizeof data);
        MEASURED(status = rww_eeprom_emulator_write_page(0, data));
        CHECK_EQ(status, STATUS_OK);
        memcpy(before, rww_array, sizeof before);
        MEASURED(status = rww_eeprom_emulator_commit_page_buffer());
        if (count < 300) {
            continue;
        }
        undo_erase(before);
        if (count % 5 == 0) {
            MEASURED(status = rww_eeprom_emulator_init());
            continue;
        }
        /* After a failure, the next call recovers on its way to the commit. */
        controller.is_locked = true;
        if (rww_eeprom_emulator_write_page(4, data) == STATUS_OK) {
            CHECK_EQ(rww_eeprom_emulator_commit_page_buffer(), STATUS_ERR_IO);
        }
        controller.is_locked = false;
        MEASURED(status = rww_eeprom_emulator_write_page(2, data));
        CHECK_EQ(status, STATUS_OK);
        MEASURED(status = rww_eeprom_emulator_read_buffer(1, data, sizeof data));
        CHECK_EQ(rww_eeprom_emulator_commit_page_buffer(), STATUS_OK);
    }
    controller.interrupt = brown_out;
    rww_eeprom_emulator_erase_memory();
    printf("stack=%lu\ninterrupt=%lu\n", deepest, deepest_interrupt + INTERRUPT_BYTES);
    return 0;
}
