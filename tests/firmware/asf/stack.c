/* The most stack that a call takes, with the port and the stand-in driver: at the first start, in
 * moves and rotations, and in recoveries at init and inside a write. */
#include <string.h>

#include "check.h"
#include "nvm.h"
#include "rww_eeprom.h"

#define ROW_BYTES   256
#define STACK_WORDS 256
#define STACK_PAINT 0xC5C5C5C5U

static uint32_t deepest;
static uint8_t data[2 * RWW_EEPROM_PAGE_SIZE];

#define MEASURED(call)                                                      \
    do {                                                                    \
        volatile uint32_t *top, *word;                                      \
        __asm volatile("mov %0, sp" : "=r"(top));                           \
        for (word = top - STACK_WORDS; word < top; word++) {                \
            *word = STACK_PAINT;                                            \
        }                                                                   \
        call;                                                               \
        for (word = top - STACK_WORDS; *word == STACK_PAINT; word++) {      \
        }                                                                   \
        if ((uint32_t)(top - word) * 4 > deepest) {                         \
            deepest = (uint32_t)(top - word) * 4;                           \
        }                                                                   \
    } while (0)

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
    printf("stack=%lu\n", deepest);
    return 0;
}
