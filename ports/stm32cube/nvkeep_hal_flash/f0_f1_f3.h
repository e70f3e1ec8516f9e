/* Part of nvkeep_hal_flash.c: the controller of the F0, F1 and F3. It programs half-words, and
 * erases equal pages by their address, so the second bank of a large F1 needs no care.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#define HAS_ECC     0
#define HAS_ECC_NMI 0
#define NEEDS_RING  0

typedef uint16_t program_word;

static flash_map read_map(void)
{
    return (flash_map){.bank_size = *(const volatile uint16_t *)FLASHSIZE_BASE * KIB,
                       .page_size = FLASH_PAGE_SIZE};
}

static uint32_t page_size_at(const flash_map *map, uint32_t offset)
{
    (void)offset;
    return map->page_size;
}

static uint32_t line_size(void) { return sizeof(program_word); }

static void clear_errors(void)
{
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_PGERR | FLASH_FLAG_WRPERR);
#ifdef FLASH_BANK2_END
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_PGERR_BANK2 | FLASH_FLAG_WRPERR_BANK2);
#endif
}

static HAL_StatusTypeDef program_one(uint32_t address, const program_word *word)
{
    return HAL_FLASH_Program(FLASH_TYPEPROGRAM_HALFWORD, address, *word);
}

static HAL_StatusTypeDef erase_one(const flash_map *map, place at)
{
    FLASH_EraseInitTypeDef request = {
        .TypeErase = FLASH_TYPEERASE_PAGES, .PageAddress = FLASH_BASE + at.offset, .NbPages = 1};
    uint32_t bad_page;
    (void)map;
    return HAL_FLASHEx_Erase(&request, &bad_page);
}
