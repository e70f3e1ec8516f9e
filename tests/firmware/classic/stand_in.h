/* Stands in for ST's flash library and its registers. -DSPL chooses that in place of the HAL, and one
 * of -DF1, -DF4, -DF7, -DL4 and -DH7 the part. The flash lies in RAM that the linker script leaves out. */
#ifndef STAND_IN_H
#define STAND_IN_H

#include <setjmp.h>
#include <stdint.h>

#define FLASH_BASE 0x20200000U

typedef struct { volatile uint32_t ACR, SR, CR, OPTCR, MEMRMP; } registers;
extern registers stand_in;
#define FLASH         (&stand_in)
#define SYSCFG        (&stand_in)
#define FLASH_CR_LOCK 0x80U

#if defined(F4)
#define FLASH_ACR_DCEN         0x400U
#define FLASH_ACR_DCRST        0x1000U
#define FLASH_OPTCR_DB1M       0x40000000U
#define SYSCFG_MEMRMP_UFB_MODE 0x100U
#elif defined(F7)
#define STM32F7
#define FLASH_OPTCR_nDBANK 0x20000000U
#define FLASHSIZE_BASE     (&flash_kib)
#define __DCACHE_PRESENT   1
extern const uint16_t flash_kib;
void SCB_InvalidateDCache_by_Addr(uint32_t *address, int32_t size);
#endif

#ifdef SPL
#ifdef F1
#define STM32F10X_HD
typedef enum { FLASH_BUSY = 1, FLASH_ERROR_PG, FLASH_ERROR_WRP, FLASH_COMPLETE, FLASH_TIMEOUT } FLASH_Status;
FLASH_Status FLASH_ErasePage(uint32_t address);
#else
typedef enum { FLASH_BUSY = 1, FLASH_ERROR_WRP = 6, FLASH_ERROR_PG, FLASH_COMPLETE = 9, FLASH_TIMEOUT } FLASH_Status;
#define FLASH_Sector_0 0
#define SECTOR_ID(n)   ((n) < 12 ? (n) * 8 : ((n) + 4) * 8)
FLASH_Status FLASH_EraseSector(uint32_t sector, uint8_t voltage_range);
#endif
FLASH_Status FLASH_ProgramHalfWord(uint32_t address, uint16_t value);
#define LIBRARY_OK      FLASH_COMPLETE
#define LIBRARY_BUSY    FLASH_BUSY
#define LIBRARY_ERROR   FLASH_ERROR_PG
#define LIBRARY_TIMEOUT FLASH_TIMEOUT

#else
#define HAL_MAX_DELAY 0xFFFFFFFFU
typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY, HAL_TIMEOUT } HAL_StatusTypeDef;
#if defined(H7)
#define FLASH_TYPEPROGRAM_FLASHWORD 1
#elif !defined(L4)
#define FLASH_TYPEPROGRAM_HALFWORD 1
#endif
#ifdef F1
#define FLASH_PAGE_SIZE       1024U
#define FLASH_TYPEERASE_PAGES 0
typedef struct { uint32_t TypeErase, Banks, PageAddress, NbPages; } FLASH_EraseInitTypeDef;
#else
#define FLASH_TYPEERASE_SECTORS 0
#define SECTOR_ID(n)            (n)
typedef struct { uint32_t TypeErase, Banks, Sector, NbSectors, VoltageRange; } FLASH_EraseInitTypeDef;
#endif
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint64_t value);
HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *failed_at);
#define LIBRARY_OK      HAL_OK
#define LIBRARY_BUSY    HAL_BUSY
#define LIBRARY_ERROR   HAL_ERROR
#define LIBRARY_TIMEOUT HAL_TIMEOUT
#endif

/* The test's reset clears only .bss. */
#define OUTLASTS_A_RESET __attribute__((section(".data")))

/* The test's handles on it. */
extern struct behaviour {
    uint32_t operations, erases;
    /* Power fails inside the operation with this number, and the test goes on at `power_on`. */
    uint32_t cut_at;
    jmp_buf power_on;
    /* The answer to every operation, if not LIBRARY_OK. */
    int answer;
    /* As a failure before the call leaves it. */
    int has_error_flag;
    /* Of the F7: bytes that have changed since the cache was last told. */
    uint32_t stale_from, stale_to;
    void (*interrupt)(void);
} behaviour;

uint32_t next_random(void);

#endif
