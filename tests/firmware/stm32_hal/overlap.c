/* This program lies in the stand-in's flash, where overlap.ld has put it. The port must refuse just
 * the pages that hold part of it. */
#include "check.h"
#include "chip.h"
#include "nvkeep_hal_flash.h"

extern char data_load[], data_start[], data_end[];

/* The first values of variables come last in flash, and these take pages of their own. */
volatile char initialised[5000] = {1};

void NMI_Handler(void) {}

int main(void)
{
    const uint32_t image_end = (uint32_t)data_load + (uint32_t)(data_end - data_start);
    uint32_t refused = 0;
    hal_fit(chips, FLASH_BASE, 0);
    for (uint32_t page = 0; page < FLASH_SIZE; page += FLASH_PAGE_SIZE) {
        nvk_flash table;
        bool is_used = page == 0 || (page >= 0x8000 && page < image_end) || page == 0x1F800;
        CHECK_EQ(nvk_hal_flash_open(&table, page, FLASH_PAGE_SIZE),
                 is_used ? NVK_HAL_FLASH_OVERLAPS_PROGRAM : NVK_HAL_FLASH_OK);
        refused += is_used;
    }
    CHECK_EQ(nvk_hal_flash_open(&(nvk_flash){0}, 0x7000, 0x18000), NVK_HAL_FLASH_OVERLAPS_PROGRAM);
    printf("%lu pages of the program refused\n", refused);
    return initialised[0] - 1;
}
