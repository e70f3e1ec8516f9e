/* A stand-in for a project's flash_interface.c. */
#include <string.h>

#include "check.h"
#include "eeprom_emul.h"

#if defined(FLASH_LINES_128B)
EE_Status FI_WriteDoubleWord(uint32_t address, uint64_t *data, EE_Write_type type)
{
    CHECK(address % 16 == 0 && (uint32_t)data % 8 == 0);
    uint64_t second = data[type == EE_SET_PAGE ? 0 : 1];
    int failed = HAL_FLASH_Program(8, address, data[0]) || HAL_FLASH_Program(8, address + 8, second);
    return failed ? EE_WRITE_ERROR : EE_OK;
}
#elif defined(DUALCORE_FLASH_SHARING)
EE_Status FI_WriteDoubleWord(uint32_t address, uint64_t data, EE_Write_type type)
{
    if (hal.other_core_has_flash && type == EE_SIMPLE_WRITE) {
        return EE_FLASH_USED;
    }
    /* ST's form, too, drops the HAL's answer. */
    HAL_FLASH_Program(8, address, data);
    return EE_OK;
}

void SHCI_C2_FLASH_EraseActivity(uint32_t state)
{
    CHECK(hal.radio_is_up); /* The command would go through a null pointer. */
    hal.erase_activity = state;
    hal.radio_commands++;
}
#elif defined(EDATA_ENABLED)
EE_Status FI_WriteDoubleWord(uint32_t address, uint64_t data)
{
    int failed = 0;
    for (uint32_t at = 0; at < 8; at += 2) {
        failed |= HAL_FLASH_Program(2, address + at, (uint16_t)(data >> 8 * at)) != HAL_OK;
    }
    return failed ? EE_WRITE_ERROR : EE_OK;
}
#elif defined(STM32WL3)
HAL_StatusTypeDef FI_WriteDoubleWord(uint32_t address, uint64_t data)
{
    int failed = HAL_FLASH_Program(4, address, (uint32_t)data) || HAL_FLASH_Program(4, address + 4, data >> 32);
    return failed ? HAL_ERROR : HAL_OK;
}
#else
HAL_StatusTypeDef FI_WriteDoubleWord(uint32_t address, uint64_t data)
{
    return HAL_FLASH_Program(8, address, data);
}
#endif

static FLASH_EraseInitTypeDef request_for(uint32_t page, uint16_t count)
{
    CHECK(PAGE_ADDRESS(page) >= START_PAGE_ADDRESS - INSIDE_THE_PAGE);
    CHECK(PAGE_ADDRESS(page + count) - 1 <= END_EEPROM_ADDRESS);
#ifdef EDATA_ENABLED
    page += FIRST_EDATA_SECTOR;
#endif
    return (FLASH_EraseInitTypeDef){.Banks = FLASH_BANK_2, .Page = page, .NbPages = count};
}

EE_Status FI_PageErase(uint32_t page, uint16_t count)
{
    FLASH_EraseInitTypeDef request = request_for(page, count);
    uint32_t bad_page;
    EE_Status status = HAL_FLASHEx_Erase(&request, &bad_page) ? EE_ERASE_ERROR : EE_OK;
    if (status == EE_OK && hal.caches_data) {
        /* Until the flush, the page's first line reads as it did. */
        HAL_FLASH_Program(8, PAGE_ADDRESS(page), UINT64_MAX);
        *(uint64_t *)hal_cells(PAGE_ADDRESS(page)) = 0;
    }
    return status;
}

EE_Status FI_PageErase_IT(uint32_t page, uint16_t count)
{
    FLASH_EraseInitTypeDef request = request_for(page, count);
    return HAL_FLASHEx_Erase_IT(&request) ? EE_ERASE_ERROR : EE_OK;
}

#ifndef STM32WL3
EE_Status FI_DeleteCorruptedFlashAddress(uint32_t address)
{
    CHECK(address % NVK_EE_LINE_SIZE == 0);
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_ECCD);
    if (!hal.is_unlocked || hal.flags & HAL_ERROR_FLAGS) {
        return EE_DELETE_ERROR;
    }
    memset(hal_cells(address), 0, NVK_EE_LINE_SIZE);
    return EE_OK;
}
#endif

EE_Status FI_CheckBankConfig(void) { return hal.has_wrong_bank_setup ? EE_INVALID_BANK_CFG : EE_OK; }

void FI_CacheFlush(void) { hal_flush_cache(); }

CRC_TypeDef crc_unit;

void crc_feed(CRC_TypeDef *unit, uint32_t data, int bits)
{
    CHECK(unit->is_clocked);
    while (bits--) {
        uint32_t differs = (data >> bits ^ unit->value >> 15) & 1;
        unit->value = unit->value << 1 ^ differs * unit->polynomial;
    }
}
