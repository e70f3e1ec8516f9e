/* Part of nvkeep_hal_flash.c: the settings, as REGION_ADDRESS, REGION_SIZE and EE_VARIABLES.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#ifndef EE_VARIABLES
#define EE_VARIABLES 50U
#endif

#if defined(NVK_HAL_FLASH_ADDRESS) && defined(NVK_HAL_FLASH_SIZE)

#define REGION_ADDRESS ((uint32_t)(NVK_HAL_FLASH_ADDRESS))
#define REGION_SIZE    ((uint32_t)(NVK_HAL_FLASH_SIZE))

#elif defined(NVK_HAL_FLASH_ADDRESS) || defined(NVK_HAL_FLASH_SIZE)

#error "define both NVK_HAL_FLASH_ADDRESS and NVK_HAL_FLASH_SIZE"

#elif defined(EE_ADDRESS) || defined(EE_BANK) || defined(EE_FIRST_PAGE) || defined(EE_PAGES)

/* The settings of release 0.1. If they disagree, the address counts: the data is there. */
#ifndef EE_FIRST_PAGE
#define EE_FIRST_PAGE 0U
#endif
#ifndef EE_PAGES
#define EE_PAGES 2U
#endif
#if defined(EE_ADDRESS)
#define REGION_ADDRESS ((uint32_t)(EE_ADDRESS))
#elif !defined(FLASH_BANK_2)
#define REGION_ADDRESS (FLASH_BASE + (EE_FIRST_PAGE) * FLASH_PAGE_SIZE)
#else
#ifndef EE_BANK
#define EE_BANK FLASH_BANK_2
#endif
#define REGION_ADDRESS \
    (FLASH_BASE + ((EE_BANK) == FLASH_BANK_2 ? FLASH_BANK_SIZE : 0U) + (EE_FIRST_PAGE) * FLASH_PAGE_SIZE)
#endif
#define REGION_SIZE ((EE_PAGES) * FLASH_PAGE_SIZE)

#elif HAS_ECC_NMI && defined(FLASH_BANK_2) && !defined(STM32U5)

/* On these parts release 0.1 worked without settings, in the first two pages of bank 2. */
LINKER_SYMBOL(region_address, "NVK_HAL_FLASH_ADDRESS");
LINKER_SYMBOL(region_size, "NVK_HAL_FLASH_SIZE");
#define HAS_SYMBOLS    (region_address || region_size)
#define REGION_ADDRESS (HAS_SYMBOLS ? (uint32_t)region_address : FLASH_BASE + FLASH_BANK_SIZE)
#define REGION_SIZE    (HAS_SYMBOLS ? (uint32_t)region_size : 2U * FLASH_PAGE_SIZE)

#else

/* If the linker misses these, define them in its script, or as macros. */
extern const char NVK_HAL_FLASH_ADDRESS[], NVK_HAL_FLASH_SIZE[];
#define REGION_ADDRESS ((uint32_t)NVK_HAL_FLASH_ADDRESS)
#define REGION_SIZE    ((uint32_t)NVK_HAL_FLASH_SIZE)

#endif
