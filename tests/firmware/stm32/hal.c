/* The stand-in's flash controller. */
#include <string.h>

#include "check.h"
#include "main.h"

#define SHCSR    (*(volatile uint32_t *)0xE000ED24)
#define MPU_CTRL (*(volatile uint32_t *)0xE000ED94)
#define MPU_RBAR (*(volatile uint32_t *)0xE000ED9C)
#define MPU_RASR (*(volatile uint32_t *)0xE000EDA0)

const volatile uint16_t flash_size_register = 512;
volatile struct hal_state hal;
FLASH_ProcessTypeDef pFlash;
static int erases_in_background;
static uint64_t uncached;
static uint32_t uncached_bytes;

void *hal_cells(uint32_t address)
{
#ifdef EDATA_ENABLED
    CHECK(address - FLASH_EDATA_BASE < FLASH_EDATA_SIZE);
    address += FLASH_BASE - FLASH_EDATA_BASE;
#endif
    CHECK(address - FLASH_BASE < 2 * FLASH_BANK_SIZE);
    return (void *)address;
}

void hal_wipe(void)
{
    memset((void *)FLASH_BASE, 0xFF, 2 * FLASH_BANK_SIZE);
#ifdef EDATA_ENABLED
    hal_trap(FLASH_EDATA_BASE, 17);
#endif
}

HAL_StatusTypeDef HAL_FLASH_Unlock(void) { return hal.is_unlocked = 1, HAL_OK; }

/* An error flag fails one operation, which clears it. */
static HAL_StatusTypeDef begin(void)
{
    uint32_t errors = hal.flags & HAL_ERROR_FLAGS;
    CHECK(!hal.is_in_nmi); /* The HAL would wait for a tick, or leave ECCD set. */
#ifdef STM32H5
    CHECK(!erases_in_background); /* Its HAL would take the erase's end for its own. */
    pFlash.ProcedureOnGoing = 1;
#else
    if (pFlash.Lock == HAL_LOCKED) {
        return HAL_BUSY;
    }
#endif
    hal.flags &= ~errors;
    return hal.is_unlocked && !errors ? HAL_OK : HAL_ERROR;
}

void hal_flush_cache(void)
{
    if (hal.stale_address) {
        memcpy(hal_cells(hal.stale_address), &uncached, uncached_bytes);
        hal.stale_address = 0;
    }
}

HAL_StatusTypeDef HAL_FLASH_Program(uint32_t bytes, uint32_t address, uint64_t data)
{
    uint64_t old = UINT64_MAX;
    HAL_StatusTypeDef status = begin();
    if (status != HAL_OK || hal.fails_programs) {
        return status == HAL_OK ? HAL_ERROR : status;
    }
    hal_flush_cache();
    memcpy(&old, hal_cells(address), bytes);
#ifdef STM32H5
    CHECK(old == UINT64_MAX); /* Even zeros could leave an ECC error. */
#endif
    CHECK(address % bytes == 0 && (data == 0 || old == UINT64_MAX));
    hal.programs++;
    hal.stale_address = address;
    uncached = data, uncached_bytes = bytes;
    if (!hal.caches_data) {
        hal_flush_cache();
    }
    return HAL_OK;
}

static void erase_page(uint32_t bank, uint32_t page)
{
#ifdef EDATA_ENABLED
    uint32_t start = FLASH_EDATA_BASE, bank_size = FLASH_EDATA_SIZE / 2;
    page -= FIRST_EDATA_SECTOR;
#else
    uint32_t start = FLASH_BASE, bank_size = FLASH_BANK_SIZE;
#endif
    CHECK((bank == FLASH_BANK_1 || bank == FLASH_BANK_2) && page < bank_size / FLASH_PAGE_SIZE);
    memset(hal_cells(start + (bank - 1) * bank_size + page * FLASH_PAGE_SIZE), 0xFF, FLASH_PAGE_SIZE);
    hal.erases++;
    hal.erases_untold += !hal.erase_activity;
}

HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *bad_page)
{
    HAL_StatusTypeDef status = begin();
    *bad_page = 0xFFFFFFFF;
    for (uint32_t done = 0; status == HAL_OK && done < request->NbPages; done++) {
        erase_page(request->Banks, request->Page + done);
    }
    return status;
}

HAL_StatusTypeDef HAL_FLASHEx_Erase_IT(FLASH_EraseInitTypeDef *request)
{
    HAL_StatusTypeDef status = begin();
    if (status == HAL_OK) {
        pFlash = (FLASH_ProcessTypeDef){HAL_UNLOCKED, 1, request->Banks, request->Page, request->NbPages};
#ifndef STM32H5
        pFlash.Lock = HAL_LOCKED;
#endif
        erases_in_background = 1;
    }
    return status;
}

void hal_abort_erase(void)
{
    pFlash.Lock = HAL_UNLOCKED;
    pFlash.ProcedureOnGoing = erases_in_background = 0;
}

/* Ends one page of a background erase and reports its number, as on the G0 and WB. */
void HAL_FLASH_IRQHandler(void)
{
    CHECK(erases_in_background); /* Otherwise the application would wait for ever. */
    erase_page(pFlash.Bank, pFlash.Page);
    if (--pFlash.NbSectorsToErase == 0) {
        hal_abort_erase();
    }
    HAL_FLASH_EndOfOperationCallback(pFlash.Page++);
}

void hal_trap(uint32_t address, uint32_t size_bits)
{
    SHCSR |= 1U << 16;
    MPU_RBAR = address | 0x10;
    MPU_RASR = (size_bits - 1) << 1 | 1;
    MPU_CTRL = 5;
    __DSB();
    __ISB();
}

#ifndef STM32WL3
void hal_raise_nmi(void)
{
    hal.flags |= FLASH_FLAG_ECCD;
    hal.is_in_nmi = 1;
    NMI_Handler();
    hal.is_in_nmi = 0;
    CHECK(!__HAL_FLASH_GET_FLAG(FLASH_FLAG_ECCD));
}

#ifndef EDATA_ENABLED
/* An MPU fault stands in for the ECC error: it too interrupts the read that causes it. */
void hal_break_ecc(uint32_t address)
{
    hal.broken_address = address;
    hal_trap(address & ~31U, 5);
}

void MemManage_Handler(void)
{
    MPU_CTRL = 0;
    __DSB();
    __ISB();
    hal_raise_nmi();
}
#endif
#endif
