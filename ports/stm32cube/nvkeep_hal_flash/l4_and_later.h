/* Part of nvkeep_hal_flash.c: the controller of the L4, L5, G0, G4, C0, U5 and WL. It erases equal
 * pages by bank and number. All but the C0 have ECC, whose errors raise the NMI.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#define NEEDS_RING 0

#ifdef FLASH_BANK_2

/* With one bank, these parts have pages of twice the size, and read 16 bytes at once. */
static bool is_wide(void)
{
#ifdef FLASH_OPTR_DBANK
    return !READ_BIT(FLASH->OPTR, FLASH_OPTR_DBANK);
#else
    return false;
#endif
}

/* The largest part of a line has a fixed number of banks, or a DBANK bit. Those with less flash
 * have another bit. */
#if defined(STM32U5) && defined(FLASH_SIZE_DEFAULT)
#define LARGEST_FLASH FLASH_SIZE_DEFAULT
#elif defined(STM32L5)
#define LARGEST_FLASH (512 * KIB)
#elif defined(STM32U5) || (defined(FLASH_OPTR_DB1M) && !defined(STM32L4P5xx) && !defined(STM32L4Q5xx))
#define LARGEST_FLASH (2048 * KIB)
#else
#define LARGEST_FLASH (1024 * KIB)
#endif

static bool has_two_banks(void)
{
#if defined(STM32G0)
    return FLASH_BANK_SIZE != FLASH_SIZE;
#elif defined(STM32G4)
    return !is_wide();
#elif defined(STM32L5)
    return FLASH_SIZE == LARGEST_FLASH ? !is_wide() : READ_BIT(FLASH->OPTR, FLASH_OPTR_DB256K) != 0;
#elif defined(FLASH_OPTR_DB1M)
    return FLASH_SIZE == LARGEST_FLASH ? !is_wide() : READ_BIT(FLASH->OPTR, FLASH_OPTR_DB1M) != 0;
#else
    return FLASH_SIZE == LARGEST_FLASH || READ_BIT(FLASH->OPTR, FLASH_OPTR_DUALBANK);
#endif
}

static bool are_banks_swapped(void)
{
#if defined(STM32G0)
    return !READ_BIT(FLASH->OPTR, FLASH_OPTR_nSWAP_BANK);
#elif defined(STM32L5) || defined(STM32U5)
    return READ_BIT(FLASH->OPTR, FLASH_OPTR_SWAP_BANK);
#else
    __HAL_RCC_SYSCFG_CLK_ENABLE(); /* Without its clock it reads as 0. */
    return READ_BIT(SYSCFG->MEMRMP, SYSCFG_MEMRMP_FB_MODE);
#endif
}

static flash_map read_map(void)
{
    flash_map map = {.bank_size = FLASH_SIZE, .page_size = FLASH_PAGE_SIZE << is_wide()};
    if (has_two_banks()) {
        map.bank_size /= 2;
        map.is_swapped = are_banks_swapped();
#ifdef STM32G4
        map.upper_bank = 256 * KIB; /* The parts with less flash have a gap below it. */
#else
        map.upper_bank = map.bank_size;
#endif
    }
#ifdef FLASH_OPTR_DBANK
    /* The HAL goes by DBANK and the cells by the other bit, so an erase might hit any page. */
    if (has_two_banks() == is_wide()) {
        map.page_size = 0;
    }
#endif
    return map;
}

#else

static bool is_wide(void) { return false; }

static flash_map read_map(void)
{
    return (flash_map){.bank_size = FLASH_SIZE, .page_size = FLASH_PAGE_SIZE};
}

#endif

static uint32_t page_size_at(const flash_map *map, uint32_t offset)
{
    (void)offset;
    return map->page_size;
}

#ifdef STM32U5

typedef struct {
    uint32_t words[4];
} program_word;

static HAL_StatusTypeDef program_one(uint32_t address, const program_word *word)
{
    return HAL_FLASH_Program(FLASH_TYPEPROGRAM_QUADWORD, address, (uint32_t)word);
}

#else

typedef uint64_t program_word;

static HAL_StatusTypeDef program_one(uint32_t address, const program_word *word)
{
    return HAL_FLASH_Program(FLASH_TYPEPROGRAM_DOUBLEWORD, address, *word);
}

#endif

static uint32_t line_size(void) { return is_wide() ? 16 : sizeof(program_word); }

static void clear_errors(void)
{
#if defined(STM32L5) || defined(STM32U5)
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_SR_ERRORS);
#else
    /* OPERR, PROGERR to FASTERR, RDERR and OPTVERR, for which the HALs have no common name. */
    uint32_t errors = 0xC3FAU;
#ifdef FLASH_SR_PEMPTY
    errors |= FLASH_SR_PEMPTY; /* The HAL takes it for an error. A 1 written to it toggles it. */
#endif
#ifdef CORE_CM0PLUS
    WRITE_REG(FLASH->C2SR, READ_BIT(FLASH->C2SR, errors));
#else
    WRITE_REG(FLASH->SR, READ_BIT(FLASH->SR, errors));
#endif
#endif
}

static HAL_StatusTypeDef erase_one(const flash_map *map, place at)
{
    FLASH_EraseInitTypeDef request = {
        .TypeErase = FLASH_TYPEERASE_PAGES, .Page = at.offset / map->page_size, .NbPages = 1};
    uint32_t bad_page;
#if defined(FLASH_BANK_2)
    request.Banks = at.is_bank_2 ? FLASH_BANK_2 : FLASH_BANK_1;
#elif defined(FLASH_BANK_1)
    request.Banks = FLASH_BANK_1;
#endif
    return HAL_FLASHEx_Erase(&request, &bad_page);
}

#ifdef STM32C0
#define HAS_ECC     0
#define HAS_ECC_NMI 0
#else
#include "ecc_nmi.h"
#endif
