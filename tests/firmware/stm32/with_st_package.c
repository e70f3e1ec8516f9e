/* An application as it would be written for ST's driver, on the STM32Cube port. */
#include "application.h"
#include "nvkeep.h"

/* How often each variable is written, with and without a data cache. */
#ifndef ROUNDS
#define ROUNDS 10
#endif

static void start_up(void)
{
    hal_wipe();
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_ERASE_ERROR);
    HAL_FLASH_Unlock();
    hal.has_wrong_bank_setup = 1;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_INVALID_BANK_CFG);
    hal.has_wrong_bank_setup = 0;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE) | EE_WriteVariable32bits(1, 0x12345678), EE_OK);
#if !defined(FLASH_LINES_128B) && !defined(NVK_EE_RING)
    CHECK_EQ(*(uint16_t *)hal_cells(line_of(0x12345678) + 2), CRC_POLYNOMIAL_VALUE == 0x8005 ? 0x47D4 : 0x2916);
#endif
}

static unsigned many_writes(uint32_t first_value)
{
    unsigned cleanups = 0;
    for (uint32_t value = first_value; value < first_value + ROUNDS * NB_OF_VARIABLES; value++) {
        uint16_t address = (uint16_t)(1 + value % NB_OF_VARIABLES);
        /* The other core takes the flash for each first try. */
        hal.other_core_has_flash = 1;
        EE_Status status = EE_WriteVariable32bits(address, value);
        hal.other_core_has_flash = 0;
#ifdef DUALCORE_FLASH_SHARING
        CHECK(status == EE_FLASH_USED || status == EE_CLEANUP_REQUIRED);
        if (status == EE_FLASH_USED) {
            status = EE_WriteVariable32bits(address, value);
        }
#endif
        if (status == EE_CLEANUP_REQUIRED) {
            is_erasing = cleanups++ % 2;
            status = is_erasing ? EE_CleanUp_IT() : EE_CleanUp();
        }
        wait_for_the_erase();
        CHECK(status == EE_OK && value_of(address) == value && !hal.erase_activity);
    }
    return cleanups;
}

nvk_queue test_queue;

int main(void)
{
    start_up();
    hal.radio_is_up = 1;
    unsigned cleanups = many_writes(0);
    hal.caches_data = 1;
    cleanups += many_writes(ROUNDS * NB_OF_VARIABLES);

    uint32_t work = hal.programs + hal.erases;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK_EQ(hal.programs + hal.erases, work);
    for (uint16_t address = 1; address <= NB_OF_VARIABLES; address++) {
        CHECK_EQ(value_of(address), (2 * ROUNDS - 1) * NB_OF_VARIABLES + address - 1);
    }
    CHECK(cleanups > 4);
#ifdef NVK_EE_QUEUE
    CHECK_EQ(nvk_ee_write_urgent(1, 12), NVK_OK);
#else
    CHECK_EQ(nvk_ee_write_urgent(1, 12), NVK_ERR_UNSUPPORTED);
#endif
    printf("%u pages, %u clean-ups, quiet boot\n", PAGES_NUMBER, cleanups);
    return 0;
}
