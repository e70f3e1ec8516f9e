/* An application of the kind that ASF's quick start shows fits the 512 bytes of stack of a 16 KiB
 * SAM D20: from its first boot on, through moves, and with a brown-out in each call of the driver. */
#include "check.h"
#include "eeprom.h"
#include "nvm.h"
#include "stack.h"

#define STACK_BYTES         512
#define RESET_HANDLER_BYTES 16

static __attribute__((noinline)) void brown_out(void)
{
    volatile uint8_t pushed[INTERRUPT_BYTES];
    pushed[0] = (uint8_t)eeprom_emulator_commit_page_buffer();
    (void)pushed[0];
}

static __attribute__((noinline)) void open_or_format(void)
{
    if (eeprom_emulator_init() != STATUS_OK) {
        eeprom_emulator_erase_memory();
        eeprom_emulator_init();
    }
}

static __attribute__((noinline)) uint8_t boot(void)
{
    uint8_t page[EEPROM_PAGE_SIZE];
    controller.interrupt = NULL;
    open_or_format();
    controller.interrupt = brown_out;
    eeprom_emulator_read_page(0, page);
    page[0]++;
    eeprom_emulator_write_page(0, page);
    eeprom_emulator_commit_page_buffer();
    page[1]++;
    eeprom_emulator_write_page(0, page);
    brown_out();
    return page[1];
}

int main(void)
{
    static uint32_t deepest;
    controller.fuse_rows = 4;
    for (uint32_t boots = 0; boots < 100; boots++) {
        static uint8_t count;
        MEASURE_STACK(deepest, count = boot());
        CHECK_EQ(count, boots);
    }
    deepest += RESET_HANDLER_BYTES;
    printf("%lu of %d bytes of stack\n", deepest, STACK_BYTES);
    return deepest > STACK_BYTES;
}
