/* The handlers of an application as it would be written for ST's driver, and what its tests share. */
#ifndef APPLICATION_H
#define APPLICATION_H

#include "check.h"
#include "eeprom_emul.h"

static volatile int is_erasing, deletions_at_start_up;

void EE_EndOfCleanup_UserCallback(void)
{
    is_erasing = 0;
#ifdef DUALCORE_FLASH_SHARING
    SHCI_C2_FLASH_EraseActivity(ERASE_ACTIVITY_OFF);
#endif
}

void HAL_FLASH_EndOfOperationCallback(uint32_t page)
{
#ifdef EDATA_ENABLED
    page -= FIRST_EDATA_SECTOR;
#endif
#ifdef NVK_EE_RING
    if (page >= START_PAGE && page < START_PAGE + PAGES_NUMBER) {
#else
    if (page == START_PAGE + PAGES_NUMBER / 2 - 1 || page == START_PAGE + PAGES_NUMBER - 1) {
#endif
        EE_EndOfCleanup_UserCallback();
    }
}

#ifndef STM32WL3
/* Unlike ST's, it deletes the line outside start-up too, at an address inside it. */
void NMI_Handler(void)
{
    if (hal.ecc_data == 0xFFFF) {
        __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_ECCD);
    } else if (CleanupPhase == 1) {
        CHECK(AddressRead >= START_PAGE_ADDRESS && AddressRead <= END_EEPROM_ADDRESS);
        CHECK_EQ(EE_DeleteCorruptedFlashAddress(AddressRead), EE_OK);
        deletions_at_start_up++;
    } else {
        CHECK_EQ(EE_DeleteCorruptedFlashAddress(hal.broken_address + 4), EE_OK);
    }
}
#endif

static inline uint32_t value_of(uint16_t address)
{
    uint32_t value;
    CHECK_EQ(EE_ReadVariable32bits(address, &value), EE_OK);
    return value;
}

/* The one line that holds `value` at address 1. */
static inline uint32_t line_of(uint32_t value)
{
    uint32_t line = START_PAGE_ADDRESS - INSIDE_THE_PAGE;
    while (*(uint16_t *)hal_cells(line) != 1 || *(uint32_t *)hal_cells(line + NVK_EE_LINE_SIZE / 2) != value) {
        line += NVK_EE_LINE_SIZE;
        CHECK(line < END_EEPROM_ADDRESS);
    }
    return line;
}

static inline void wait_for_the_erase(void)
{
    while (is_erasing) {
        HAL_FLASH_IRQHandler();
    }
}

#endif
