/* The instructions from a commit's start until the port calls the driver, on QEMU's micro:bit with
 * `-icount shift=10`. Link with --wrap=nvm_write_buffer. */
#include "check.h"
#include "nvm.h"
#include "rww_eeprom.h"

#define TIMER(offset)   (*(volatile uint32_t *)(0x40008000 + (offset)))
#define TIMER_START     TIMER(0x000)
#define TIMER_CAPTURE(n) TIMER(0x040 + 4 * (n))
#define TIMER_BITMODE   TIMER(0x508)
#define TIMER_PRESCALER TIMER(0x510)
#define TIMER_CC(n)     TIMER(0x540 + 4 * (n))

static uint32_t first_load;

enum status_code __real_nvm_write_buffer(uint32_t address, const uint8_t *data, uint16_t length);

enum status_code __wrap_nvm_write_buffer(uint32_t address, const uint8_t *data, uint16_t length)
{
    TIMER_CAPTURE(1) = 1;
    first_load = first_load ? first_load : TIMER_CC(1);
    return __real_nvm_write_buffer(address, data, length);
}

/* A tick is 62.5 ns, and an instruction 1,024 ns. */
static uint32_t instructions_until(uint32_t tick) { return ((tick - TIMER_CC(0)) * 125 + 1024) / 2048; }

int main(void)
{
    static uint32_t data[RWW_EEPROM_PAGE_SIZE / 4], worst;
    TIMER_BITMODE = 3;
    TIMER_PRESCALER = 0;
    TIMER_START = 1;

    TIMER_CAPTURE(0) = 1;
    __asm volatile(".rept 200\nnop\n.endr");
    TIMER_CAPTURE(1) = 1;
    CHECK(instructions_until(TIMER_CC(1)) - 200 < 5);

    rww_eeprom_emulator_erase_memory();
    for (uint32_t count = 0; count < 600; count++) {
        if (count % 50 == 0) {
            CHECK_EQ(rww_eeprom_emulator_init(), STATUS_OK);
        }
        data[0] = count;
        CHECK_EQ(rww_eeprom_emulator_write_page((uint8_t)(count % 7 % 5), (uint8_t *)data), STATUS_OK);
        if (count % 3 == 0) {
            CHECK_EQ(rww_eeprom_emulator_read_page(5, (uint8_t *)data), STATUS_OK);
        }
        first_load = 0;
        TIMER_CAPTURE(0) = 1;
        CHECK_EQ(rww_eeprom_emulator_commit_page_buffer(), STATUS_OK);
        CHECK(first_load);
        if (instructions_until(first_load) > worst) {
            worst = instructions_until(first_load);
        }
    }
    printf("delay=%lu\n", worst);
    return 0;
}
