/* A stand-in for the parts of the STM32 HAL that the port uses, on QEMU's Cortex-M4 board.
 *
 * It is an L4, unless one of these is defined: FLASH_LINES_128B (U5), DUALCORE_FLASH_SHARING (WB),
 * STM32WL3, or STM32H5 with FLASH_LINES_128B or EDATA_ENABLED. */
#ifndef MAIN_H
#define MAIN_H

#include <stdint.h>

#define HAL_FLASH_MODULE_ENABLED
#define __CORTEX_M 4U
#define __DSB()    __asm volatile("dsb" ::: "memory")
#define __ISB()    __asm volatile("isb" ::: "memory")

/* Two banks, in RAM that the link map leaves free. As on most parts, the size is no constant. */
extern const volatile uint16_t flash_size_register;
#define FLASH_BASE      0x20200000U
#define FLASH_BANK_SIZE ((uint32_t)flash_size_register << 9)
#define FLASH_BANK_1    1U
#define FLASH_BANK_2    2U

#ifdef EDATA_ENABLED
/* The last eight sectors of each bank, seen at another address and with fewer bytes. */
#define FLASH_EDATA_BASE   0x21000000U
#define FLASH_EDATA_SIZE   0x18000U
#define FIRST_EDATA_SECTOR 120U
#define FLASH_PAGE_SIZE    6144U
#else
#define FLASH_PAGE_SIZE 2048U
#endif

#ifndef STM32WL3
#define FLASH_FLAG_ECCD   0x001U
#define FLASH_FLAG_WRPERR 0x002U
#define FLASH_FLAG_PGSERR 0x004U
#endif
#if defined(STM32H5)
#define FLASH_FLAG_STRBERR 0x008U
#define FLASH_FLAG_INCERR  0x010U
#define HAL_ERROR_FLAGS    0x01EU
#elif defined(STM32WL3)
#define HAL_ERROR_FLAGS 0U
#else
#define FLASH_FLAG_OPERR   0x008U
#define FLASH_FLAG_PROGERR 0x010U
#define FLASH_FLAG_PGAERR  0x020U
#define FLASH_FLAG_SIZERR  0x040U
#define FLASH_FLAG_MISERR  0x080U
#define FLASH_FLAG_FASTERR 0x100U
#define FLASH_FLAG_RDERR   0x200U
#define FLASH_FLAG_OPTVERR 0x400U
#define HAL_ERROR_FLAGS    0x7FEU
#endif

#define __HAL_FLASH_GET_FLAG(flag) (hal.flags & (flag))
/* As on the G0, this takes one flag at a time. */
#define __HAL_FLASH_CLEAR_FLAG(flag) (hal.flags &= ~((flag) & -(flag)))

typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY } HAL_StatusTypeDef;
typedef enum { HAL_UNLOCKED, HAL_LOCKED } HAL_LockTypeDef;
typedef struct {
    uint32_t Banks, Page, NbPages;
} FLASH_EraseInitTypeDef;
typedef struct {
    HAL_LockTypeDef Lock;
    uint32_t ProcedureOnGoing, Bank, Page, NbSectorsToErase;
} FLASH_ProcessTypeDef;

HAL_StatusTypeDef HAL_FLASH_Unlock(void);
/* Programs the low `bytes` of `data`. */
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t bytes, uint32_t address, uint64_t data);
HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *bad_page);
HAL_StatusTypeDef HAL_FLASHEx_Erase_IT(FLASH_EraseInitTypeDef *request);
void HAL_FLASH_IRQHandler(void);
void HAL_FLASH_EndOfOperationCallback(uint32_t page);
void NMI_Handler(void);

/* What the tests set and look at. */
extern volatile struct hal_state {
    uint32_t flags, is_unlocked, programs, erases;
    uint32_t has_wrong_bank_setup, fails_programs;
    uint32_t other_core_has_flash, radio_is_up, erase_activity, radio_commands, erases_untold;
    uint32_t stale_address; /* with a data cache: reads of this line show the old bytes */
    uint32_t caches_data;
    uint32_t is_in_nmi, ecc_data; /* the half-word that had the ECC error */
    uint32_t broken_address;
} hal;

/* The cells at an address of the flash. Reading them here has no side effect. */
void *hal_cells(uint32_t address);
void hal_wipe(void);
/* The next read of the 32 bytes around `address` runs NMI_Handler with FLASH_FLAG_ECCD set. In EDATA
 * only the second word of the line does. */
void hal_break_ecc(uint32_t address);
void hal_raise_nmi(void);
/* Every access to 2 ^ `size_bits` bytes at `address` runs MemManage_Handler. */
void hal_trap(uint32_t address, uint32_t size_bits);
/* Ends a background erase with an error. */
void hal_abort_erase(void);
void hal_flush_cache(void);

#endif
