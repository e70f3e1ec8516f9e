/* The names that each part's headers have. A program type's number is its bytes. */
#ifndef PARTS_H
#define PARTS_H

#if defined(STM32F030x8)
#define STM32F0
#define FLASH_PAGE_SIZE 1024U

#elif defined(STM32F103xG)
#define STM32F1
#define FLASH_PAGE_SIZE         2048U
#define FLASH_BANK_1            1U
#define FLASH_BANK_2            2U
#define FLASH_BANK2_END         (FLASH_BASE + 0xFFFFFU)
#define FLASH_FLAG_PGERR_BANK2  (FLASH_FLAG_PGERR << 16)
#define FLASH_FLAG_WRPERR_BANK2 (FLASH_FLAG_WRPERR << 16)

#elif defined(STM32F303xC)
#define STM32F3
#define FLASH_PAGE_SIZE 2048U

#elif defined(STM32F446xx) /* It has the bit, and no second bank. */
#define STM32F4
#define FLASH_END        (FLASH_BASE + 0x7FFFFU)
#define FLASH_OPTCR_DB1M (1U << 30)

#elif defined(STM32F429xx)
#define STM32F4
#define FLASH_END              (FLASH_BASE + 0x1FFFFFU)
#define FLASH_BANK_2           2U
#define FLASH_OPTCR_DB1M       (1U << 30)
#define SYSCFG_MEMRMP_UFB_MODE (1U << 8)

#elif defined(STM32F722xx)
#define STM32F7
#define FLASH_END (FLASH_BASE + 0x7FFFFU)

#elif defined(STM32F767xx)
#define STM32F7
#define FLASH_END            (FLASH_BASE + 0x1FFFFFU)
#define FLASH_BANK_1         1U
#define FLASH_BANK_2         2U
#define FLASH_OPTCR_nDBANK   (1U << 29)
#define SYSCFG_MEMRMP_SWP_FB (1U << 8)

#elif defined(STM32C031xx)
#define STM32C0
#define FLASH_PAGE_SIZE 2048U

#elif defined(STM32G0B1xx)
#define STM32G0
#define FLASH_PAGE_SIZE       2048U
#define FLASH_BANK_1          (1U << 2)
#define FLASH_BANK_2          (1U << 15)
#define FLASH_OPTR_nSWAP_BANK (1U << 20)
#define FLASH_OPTR_DUAL_BANK  (1U << 21)
#define FLASH_ECC2R_ECCD      (1U << 31)
#define FLASH_BANK_SIZE \
    (hal.kib == 512 || (hal.kib == 256 && FLASH->OPTR & FLASH_OPTR_DUAL_BANK) ? FLASH_SIZE / 2 : FLASH_SIZE)

#elif defined(STM32G431xx)
#define STM32G4
#define FLASH_PAGE_SIZE 2048U
#define FLASH_BANK_1    1U

#elif defined(STM32G474xx)
#define STM32G4
#define FLASH_PAGE_SIZE  2048U
#define FLASH_BANK_1     1U
#define FLASH_BANK_2     2U
#define FLASH_OPTR_DBANK (1U << 22)

#elif defined(STM32L431xx)
#define STM32L4
#define FLASH_PAGE_SIZE 2048U
#define FLASH_BANK_1    1U
#define FLASH_SR_PEMPTY (1U << 17)

#elif defined(STM32L476xx)
#define STM32L4
#define FLASH_PAGE_SIZE     2048U
#define FLASH_BANK_1        1U
#define FLASH_BANK_2        2U
#define FLASH_OPTR_DUALBANK (1U << 21)

#elif defined(STM32L4R5xx)
#define STM32L4
#define FLASH_PAGE_SIZE  4096U
#define FLASH_BANK_1     1U
#define FLASH_BANK_2     2U
#define FLASH_OPTR_DB1M  (1U << 21)
#define FLASH_OPTR_DBANK (1U << 22)

#elif defined(STM32L552xx)
#define STM32L5
#define FLASH_PAGE_SIZE   2048U
#define FLASH_OPTR_DB256K (1U << 21)
#define FLASH_OPTR_DBANK  (1U << 22)

#elif defined(STM32U575xx)
#define STM32U5
#define FLASH_PAGE_SIZE     8192U
#define FLASH_SIZE_DEFAULT  0x200000U
#define FLASH_OPTR_DUALBANK (1U << 21)

#elif defined(STM32WL55xx)
#define STM32WL
#define FLASH_PAGE_SIZE 2048U

#elif defined(STM32H723xx)
#define STM32H7
#define FLASH_SECTOR_SIZE               0x20000U
#define FLASH_NB_32BITWORD_IN_FLASHWORD 8U
#define FLASH_VOLTAGE_RANGE_3           0x20U

#elif defined(STM32H7A3xx)
#define STM32H7
#define DUAL_BANK
#define FLASH_SECTOR_SIZE               0x2000U
#define FLASH_NB_32BITWORD_IN_FLASHWORD 4U
#define FLASH_BANK_2                    2U
#define FLASH_BANK2_BASE                (FLASH_BASE + 0x100000U)
#define __HAL_FLASH_CLEAR_FLAG_BANK2(flags) (FLASH->SR2 &= ~(flags))
#endif

/* By controller. STATUS_ERRORS are the flags of SR at which its HAL refuses to work. */

#if defined(STM32F0) || defined(STM32F1) || defined(STM32F3)
#define ERASES_BY_ADDRESS
#define FLASH_TYPEERASE_PAGES      7U
#define FLASH_TYPEPROGRAM_HALFWORD 2U
#define FLASH_FLAG_PGERR           0x04U
#define FLASH_FLAG_WRPERR          0x10U
#ifdef FLASH_BANK2_END
#define STATUS_ERRORS 0x140014U
#else
#define STATUS_ERRORS 0x14U
#endif

#elif defined(STM32F4) || defined(STM32F7)
#define FLASH_TYPEERASE_SECTORS    7U
#define FLASH_TYPEPROGRAM_BYTE     1U
#define FLASH_TYPEPROGRAM_HALFWORD 2U
#define FLASH_VOLTAGE_RANGE_1      0U
#define FLASH_VOLTAGE_RANGE_2      1U
#define STATUS_ERRORS              0x1F2U
#ifdef STM32F4
#define FLASH_BANK_1      1U
#define FLASH_FLAG_OPERR  0x002U
#define FLASH_FLAG_WRPERR 0x010U
#define FLASH_FLAG_PGAERR 0x020U
#define FLASH_FLAG_PGPERR 0x040U
#define FLASH_FLAG_PGSERR 0x080U
#define FLASH_FLAG_RDERR  0x100U
#else
#define FLASH_FLAG_ALL_ERRORS STATUS_ERRORS
#define FLASHITCM_BASE        0x00200000U
#endif

#elif defined(STM32H7)
#define FLASH_SIZE                  (hal.kib * 1024U)
#define FLASH_BANK_1                1U
#define FLASH_BANK1_BASE            FLASH_BASE
#define FLASH_TYPEERASE_SECTORS     7U
#define FLASH_TYPEPROGRAM_FLASHWORD (4 * FLASH_NB_32BITWORD_IN_FLASHWORD)
#define FLASH_SR_SNECCERR           (1U << 25)
#define FLASH_SR_DBECCERR           (1U << 26)
#define STATUS_ERRORS               0x17EE0000U
#define FLASH_FLAG_ALL_ERRORS_BANK1 STATUS_ERRORS
#define SCB_CCR_BFHFNMIGN_Msk       (1U << 8)
#define __HAL_FLASH_CLEAR_FLAG_BANK1(flags) (FLASH->SR1 &= ~(flags))

#else
#define FLASH_SIZE            (hal.kib * 1024U)
#define FLASH_TYPEERASE_PAGES 7U
#ifdef STM32U5
#define FLASH_TYPEPROGRAM_QUADWORD 16U
#else
#define FLASH_TYPEPROGRAM_DOUBLEWORD 8U
#endif
#if defined(STM32L5) || defined(STM32U5)
#define FLASH_BANK_1         1U
#define FLASH_BANK_2         2U
#define FLASH_OPTR_SWAP_BANK (1U << 20)
#define STATUS_ERRORS        0x20FAU
#define FLASH_FLAG_SR_ERRORS STATUS_ERRORS
#elif defined(FLASH_SR_PEMPTY)
#define STATUS_ERRORS (0xC3FAU | FLASH_SR_PEMPTY)
#else
#define STATUS_ERRORS 0xC3FAU
#endif
#if defined(FLASH_BANK_2) && !defined(FLASH_BANK_SIZE)
#define FLASH_BANK_SIZE (FLASH_SIZE / 2)
#endif
#if defined(STM32G4) || (defined(STM32L4) && defined(FLASH_BANK_2))
#define SYSCFG_MEMRMP_FB_MODE (1U << 8)
#endif
#ifndef STM32C0
#define FLASH_ECCR_ECCC (1U << 30)
#define FLASH_ECCR_ECCD (1U << 31)
#endif
#ifdef FLASH_OPTR_DBANK
#define FLASH_ECCR_ECCC2 (1U << 28)
#define FLASH_ECCR_ECCD2 (1U << 29)
#endif
#endif

#ifndef STM32H7
#define __HAL_FLASH_CLEAR_FLAG(flags) WRITE_REG(FLASH->SR, flags)
#endif

/* By cache. CACHE_ON is the bit of CACHE_CONTROL that switches it on. */

#if defined(STM32L5) || defined(STM32U5)
#define ICACHE              (&hal.icache)
#define ICACHE_CR_EN        1U
#define ICACHE_SR_BUSYF     1U
#define ICACHE_FCR_CBSYENDF 2U
#define CACHE_CONTROL       ICACHE->CR
#define CACHE_ON            ICACHE_CR_EN

#elif defined(STM32F7) || defined(STM32H7)
#define __DCACHE_PRESENT 1U
#define SCB_CCR_DC_Msk   (1U << 16)
#define CACHE_CONTROL    SCB->CCR
#define CACHE_ON         SCB_CCR_DC_Msk

#elif defined(STM32C0) || defined(STM32G0)
#define FLASH_ACR_ICEN                          (1U << 9)
#define CACHE_CONTROL                           FLASH->ACR
#define CACHE_ON                                FLASH_ACR_ICEN
#define __HAL_FLASH_INSTRUCTION_CACHE_DISABLE() CLEAR_BIT(FLASH->ACR, CACHE_ON)
#define __HAL_FLASH_INSTRUCTION_CACHE_ENABLE()  SET_BIT(FLASH->ACR, CACHE_ON)
#define __HAL_FLASH_INSTRUCTION_CACHE_RESET()   hal_reset_cache()

#elif !defined(ERASES_BY_ADDRESS)
#define FLASH_ACR_DCEN                   (1U << 10)
#define CACHE_CONTROL                    FLASH->ACR
#define CACHE_ON                         FLASH_ACR_DCEN
#define __HAL_FLASH_DATA_CACHE_DISABLE() CLEAR_BIT(FLASH->ACR, CACHE_ON)
#define __HAL_FLASH_DATA_CACHE_ENABLE()  SET_BIT(FLASH->ACR, CACHE_ON)
#define __HAL_FLASH_DATA_CACHE_RESET()   hal_reset_cache()
#endif

void hal_reset_cache(void);

#if defined(FLASH_ECCR_ECCD) || defined(STM32H7)
#define PART_HAS_ECC 1
#else
#define PART_HAS_ECC 0
#endif

#endif
