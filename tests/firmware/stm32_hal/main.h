/* A stand-in for the parts of the STM32 HAL that the ports use, on QEMU's Cortex-M4 board. */
#ifndef MAIN_H
#define MAIN_H

#include <stdint.h>

#define __CORTEX_M 4U
#define __DSB()    __asm volatile("dsb" ::: "memory")
#define __ISB()    hal_barrier()

/* Two banks, in RAM that the link map leaves free. */
#define FLASH_BASE      0x20200000U
#define FLASH_BANK_SIZE 0x40000U
#define FLASH_PAGE_SIZE 2048U
#define FLASH_BANK_1    1U
#define FLASH_BANK_2    2U

#define FLASH_TYPEPROGRAM_DOUBLEWORD 0U
#define FLASH_TYPEERASE_PAGES        0U
#define FLASH_FLAG_ECCD              1U

#define __HAL_FLASH_GET_FLAG(flag)   (hal.flags & (flag))
#define __HAL_FLASH_CLEAR_FLAG(flag) (hal.flags &= ~(flag))

typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY } HAL_StatusTypeDef;
typedef struct {
    uint32_t TypeErase, Banks, Page, NbPages;
} FLASH_EraseInitTypeDef;

HAL_StatusTypeDef HAL_FLASH_Unlock(void);
HAL_StatusTypeDef HAL_FLASH_Lock(void);
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint64_t data);
HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *bad_page);
HAL_StatusTypeDef HAL_FLASHEx_Erase_IT(FLASH_EraseInitTypeDef *request);
void HAL_FLASH_IRQHandler(void);
void HAL_FLASH_EndOfOperationCallback(uint32_t page);
void NMI_Handler(void);

/* What the tests set and look at. */
extern volatile struct hal_state {
    uint32_t flags, is_unlocked, programs, erases;
    uint32_t has_wrong_bank_setup, other_core_has_flash, erase_activity;
    uint32_t stale_address; /* with a data cache: reads of this line show the old bytes */
    uint32_t caches_data;
    uint32_t ecc_error_lasts; /* it comes back at each instruction barrier */
} hal;

void hal_wipe(void);
/* The next read of the 32 bytes around `address` runs NMI_Handler with FLASH_FLAG_ECCD set. */
void hal_break_ecc(uint32_t address);
void hal_barrier(void);
void hal_flush_cache(void);

#endif
