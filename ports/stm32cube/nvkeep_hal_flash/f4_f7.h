/* Part of nvkeep_hal_flash.c: the controller of the F4 and F7. A bank has four small sectors, one
 * of four times their size, and then sectors of eight times their size.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#define HAS_ECC     0
#define HAS_ECC_NMI 0
#define NEEDS_RING  0

/* This one works from 2.1 V up, and so for longest while the supply falls. */
#ifndef NVK_HAL_FLASH_VOLTAGE_RANGE
#define NVK_HAL_FLASH_VOLTAGE_RANGE FLASH_VOLTAGE_RANGE_2
#endif

#define FIRST_SECTOR_OF_BANK_2 12U

typedef uint16_t program_word;

static flash_map read_map(void)
{
    /* The register can read 0xFFFF on early silicon. */
    uint32_t size = *(const volatile uint16_t *)FLASHSIZE_BASE * KIB;
    size = size < FLASH_END + 1U - FLASH_BASE ? size : FLASH_END + 1U - FLASH_BASE;
#if defined(STM32F4) || defined(STM32F722xx) || defined(STM32F723xx) || defined(STM32F730xx) || \
    defined(STM32F732xx) || defined(STM32F733xx)
    flash_map map = {.bank_size = size, .page_size = 16 * KIB};
#else
    flash_map map = {.bank_size = size, .page_size = 32 * KIB};
#endif

#ifdef FLASH_BANK_2
    __HAL_RCC_SYSCFG_CLK_ENABLE(); /* Without its clock it reads as 0. */
#ifdef STM32F4
    bool has_two = size == 2048 * KIB || (size == 1024 * KIB && READ_BIT(FLASH->OPTCR, FLASH_OPTCR_DB1M));
    bool is_swapped = READ_BIT(SYSCFG->MEMRMP, SYSCFG_MEMRMP_UFB_MODE);
#else
    bool has_two = !READ_BIT(FLASH->OPTCR, FLASH_OPTCR_nDBANK);
    bool is_swapped = READ_BIT(SYSCFG->MEMRMP, SYSCFG_MEMRMP_SWP_FB);
#endif
    if (has_two) {
        map = (flash_map){.bank_size = size / 2, .upper_bank = size / 2, .page_size = 16 * KIB,
                          .is_swapped = is_swapped};
    }
#endif
    return map;
}

static uint32_t page_size_at(const flash_map *map, uint32_t offset)
{
    uint32_t small = map->page_size;
    return offset < 4 * small ? small : offset < 8 * small ? 4 * small : 8 * small;
}

static uint32_t line_size(void) { return sizeof(program_word); }

static void clear_errors(void)
{
#ifdef STM32F7
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_ALL_ERRORS);
#else
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_OPERR | FLASH_FLAG_WRPERR | FLASH_FLAG_PGAERR |
                           FLASH_FLAG_PGPERR | FLASH_FLAG_PGSERR);
#ifdef FLASH_FLAG_RDERR
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_RDERR);
#endif
#endif
}

static HAL_StatusTypeDef program_one(uint32_t address, const program_word *word)
{
    if (NVK_HAL_FLASH_VOLTAGE_RANGE != FLASH_VOLTAGE_RANGE_1) {
        return HAL_FLASH_Program(FLASH_TYPEPROGRAM_HALFWORD, address, *word);
    }
    HAL_StatusTypeDef status = HAL_FLASH_Program(FLASH_TYPEPROGRAM_BYTE, address, *word & 0xFFU);
    if (status != HAL_OK) {
        return status;
    }
    /* With one byte done, HAL_BUSY would not be true. */
    return HAL_FLASH_Program(FLASH_TYPEPROGRAM_BYTE, address + 1, *word >> 8) ? HAL_ERROR : HAL_OK;
}

static HAL_StatusTypeDef erase_one(const flash_map *map, place at)
{
    uint32_t size = page_size_at(map, at.offset);
    uint32_t sector = size == map->page_size ? at.offset / size : 4 + at.offset / (8 * map->page_size);
    FLASH_EraseInitTypeDef request = {.TypeErase = FLASH_TYPEERASE_SECTORS,
                                      .Sector = (at.is_bank_2 ? FIRST_SECTOR_OF_BANK_2 : 0) + sector,
                                      .NbSectors = 1,
                                      .VoltageRange = NVK_HAL_FLASH_VOLTAGE_RANGE};
    uint32_t bad_sector;
    return HAL_FLASHEx_Erase(&request, &bad_sector);
}
