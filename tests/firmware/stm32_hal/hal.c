/* The stand-in's flash controller. */
#include <string.h>

#include "check.h"
#include "main.h"

#define SHCSR    (*(volatile uint32_t *)0xE000ED24)
#define MPU_CTRL (*(volatile uint32_t *)0xE000ED94)
#define MPU_RBAR (*(volatile uint32_t *)0xE000ED9C)
#define MPU_RASR (*(volatile uint32_t *)0xE000EDA0)

volatile struct hal_state hal;
static FLASH_EraseInitTypeDef background;
static uint64_t uncached_line;

void hal_wipe(void) { memset((void *)FLASH_BASE, 0xFF, 2 * FLASH_BANK_SIZE); }

HAL_StatusTypeDef HAL_FLASH_Unlock(void) { return hal.is_unlocked = 1, HAL_OK; }
HAL_StatusTypeDef HAL_FLASH_Lock(void) { return hal.is_unlocked = 0, HAL_OK; }

static HAL_StatusTypeDef readiness(void)
{
    return background.NbPages ? HAL_BUSY : hal.is_unlocked ? HAL_OK : HAL_ERROR;
}

void hal_flush_cache(void)
{
    if (hal.stale_address) {
        *(uint64_t *)hal.stale_address = uncached_line;
        hal.stale_address = 0;
    }
}

HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint64_t data)
{
    CHECK(type == FLASH_TYPEPROGRAM_DOUBLEWORD && address % 8 == 0);
    CHECK(address - FLASH_BASE < 2 * FLASH_BANK_SIZE);
    if (readiness() != HAL_OK) {
        return readiness();
    }
    hal_flush_cache();
    CHECK(data == 0 || *(uint64_t *)address == UINT64_MAX);
    hal.programs++;
    hal.stale_address = address;
    uncached_line = data;
    if (!hal.caches_data) {
        hal_flush_cache();
    }
    return HAL_OK;
}

static void erase_page(uint32_t bank, uint32_t page)
{
    CHECK((bank == FLASH_BANK_1 || bank == FLASH_BANK_2) && page < FLASH_BANK_SIZE / FLASH_PAGE_SIZE);
    uint32_t address = FLASH_BASE + (bank - 1) * FLASH_BANK_SIZE + page * FLASH_PAGE_SIZE;
    memset((void *)address, 0xFF, FLASH_PAGE_SIZE);
    hal.erases++;
}

HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *bad_page)
{
    *bad_page = 0xFFFFFFFF;
    for (uint32_t done = 0; readiness() == HAL_OK && done < request->NbPages; done++) {
        erase_page(request->Banks, request->Page + done);
    }
    return readiness();
}

HAL_StatusTypeDef HAL_FLASHEx_Erase_IT(FLASH_EraseInitTypeDef *request)
{
    HAL_StatusTypeDef status = readiness();
    if (status == HAL_OK) {
        background = *request;
    }
    return status;
}

/* Ends one page of a background erase and reports its number, as on the G0 and WB. */
void HAL_FLASH_IRQHandler(void)
{
    CHECK(background.NbPages > 0); /* Otherwise the application would wait for ever. */
    erase_page(background.Banks, background.Page);
    background.NbPages--;
    HAL_FLASH_EndOfOperationCallback(background.Page++);
}

/* An MPU fault stands in for the ECC error: it too interrupts the read that causes it. */
void hal_break_ecc(uint32_t address)
{
    SHCSR |= 1U << 16;
    MPU_RBAR = (address & ~31U) | 0x10;
    MPU_RASR = 4U << 1 | 1; /* 32 bytes, no access */
    MPU_CTRL = 5;
    __DSB();
    __ISB();
}

void hal_barrier(void)
{
    if (hal.ecc_error_lasts) {
        MPU_CTRL = 5;
    }
    __asm volatile("dsb; isb" ::: "memory");
}

void MemManage_Handler(void)
{
    MPU_CTRL = 0;
    __asm volatile("dsb; isb" ::: "memory");
    hal.flags |= FLASH_FLAG_ECCD;
    NMI_Handler();
    CHECK_EQ(hal.flags, 0);
}
