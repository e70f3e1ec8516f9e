/* A stand-in for the STM32 HALs, on QEMU's Cortex-M4 board. A macro such as STM32L476xx chooses the
 * part, which has only the names that its real headers have. */
#ifndef MAIN_H
#define MAIN_H

#include <stdint.h>

#include "parts.h"

/* In the board's 16 MiB of RAM, unless the program itself is to lie in the flash. */
#ifndef FLASH_BASE
#define FLASH_BASE 0x21000000U
#endif
#define FLASHSIZE_BASE ((uint32_t)&hal.kib)

/* Every access to a register, and to flash with ECC, goes through the stand-in. */
uint32_t hal_read(const volatile uint32_t *at);
void hal_write(volatile uint32_t *at, uint32_t value);
#define READ_REG(reg)               hal_read(&(reg))
#define WRITE_REG(reg, value)       hal_write(&(reg), value)
#define READ_BIT(reg, bits)         (READ_REG(reg) & (bits))
#define MODIFY_REG(reg, clear, set) WRITE_REG(reg, (READ_REG(reg) & ~(clear)) | (set))
#define SET_BIT(reg, bits)          MODIFY_REG(reg, 0, bits)
#define CLEAR_BIT(reg, bits)        MODIFY_REG(reg, bits, 0)

extern volatile struct hal_state {
    struct {
        uint32_t ACR, SR, SR1, SR2, ECCR, ECC2R, OPTR, OPTCR;
    } flash;
    struct {
        uint32_t CR, SR, FCR;
    } icache;
    struct {
        uint32_t MEMRMP;
    } syscfg;
    struct {
        uint32_t CCR;
    } scb;
    uint16_t kib;
    uint32_t primask, faultmask, has_syscfg_clock;

    /* What the tests set. */
    uint32_t region_address, region_size;
    uint32_t is_busy;    /* the application has an operation running */
    uint32_t only_notes; /* an erase just sets `erased` */
    uint32_t cut_at;     /* if not 0: the operation that is torn, from 1; all later ones fail */
    void (*while_changing)(void);

    /* What they look at. */
    uint32_t is_unlocked, is_cut, programs, erases, ecc_errors;
    uint32_t erased; /* the address of the last page */
} hal;

#define FLASH  (&hal.flash)
#define SYSCFG (&hal.syscfg)
#define SCB    (&hal.scb)

#define __DSB()                       __asm volatile("" ::: "memory")
#define __ISB()                       __asm volatile("" ::: "memory")
#define __get_PRIMASK()               hal.primask
#define __disable_irq()               (hal.primask = 1)
#define __get_FAULTMASK()             hal.faultmask
#define __set_FAULTMASK(mask)         (hal.faultmask = (mask))
#define __HAL_RCC_SYSCFG_CLK_ENABLE() (hal.has_syscfg_clock = 1)
void __set_PRIMASK(uint32_t mask);
void SCB_InvalidateDCache_by_Addr(uint32_t *address, int32_t size);
void NMI_Handler(void);

typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY } HAL_StatusTypeDef;

typedef struct {
    uint32_t TypeErase;
#if defined(FLASH_BANK_1)
    uint32_t Banks;
#endif
#if defined(ERASES_BY_ADDRESS)
    uint32_t PageAddress, NbPages;
#elif defined(FLASH_TYPEERASE_SECTORS)
    uint32_t Sector, NbSectors, VoltageRange;
#else
    uint32_t Page, NbPages;
#endif
} FLASH_EraseInitTypeDef;

HAL_StatusTypeDef HAL_FLASH_Unlock(void);
HAL_StatusTypeDef HAL_FLASH_Lock(void);
#if defined(STM32U5) || defined(STM32H7)
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint32_t data_address);
#else
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint64_t data);
#endif
HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *bad_page);

#endif
