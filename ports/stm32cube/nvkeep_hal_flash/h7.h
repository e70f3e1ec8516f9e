/* Part of nvkeep_hal_flash.c: the controller of the H7. It erases equal sectors, and answers a read
 * that has an ECC error with a bus fault.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#define HAS_ECC     1
#define HAS_ECC_NMI 0
/* A flash word takes no second program, which ST's layout needs. */
#define NEEDS_RING 1
/* Also where a flash word has 16 bytes: the data cache fetches 32, and fails if either is torn. */
#define WIDEST_LINE 32U

typedef struct {
    uint32_t words[FLASH_NB_32BITWORD_IN_FLASHWORD];
} program_word;

/* Swapped banks take their registers with them, so the HAL's bank 1 is always the lower. */
static flash_map read_map(void)
{
#ifdef DUAL_BANK
    return (flash_map){.bank_size = FLASH_SIZE / 2, .upper_bank = FLASH_BANK2_BASE - FLASH_BANK1_BASE,
                       .page_size = FLASH_SECTOR_SIZE};
#else
    return (flash_map){.bank_size = FLASH_SIZE, .page_size = FLASH_SECTOR_SIZE};
#endif
}

static uint32_t page_size_at(const flash_map *map, uint32_t offset)
{
    (void)offset;
    return map->page_size;
}

static uint32_t line_size(void) { return WIDEST_LINE; }

/* Both banks have the same bits. */
static void clear_flags(uint32_t flags)
{
    __HAL_FLASH_CLEAR_FLAG_BANK1(flags);
#ifdef DUAL_BANK
    __HAL_FLASH_CLEAR_FLAG_BANK2(flags);
#endif
}

static void clear_errors(void) { clear_flags(FLASH_FLAG_ALL_ERRORS_BANK1); }

static HAL_StatusTypeDef program_one(uint32_t address, const program_word *word)
{
    return HAL_FLASH_Program(FLASH_TYPEPROGRAM_FLASHWORD, address, (uint32_t)word);
}

static HAL_StatusTypeDef erase_one(const flash_map *map, place at)
{
    FLASH_EraseInitTypeDef request = {.TypeErase = FLASH_TYPEERASE_SECTORS, .Banks = FLASH_BANK_1,
                                      .Sector = at.offset / map->page_size, .NbSectors = 1};
    uint32_t bad_sector;
#ifdef DUAL_BANK
    request.Banks = at.is_bank_2 ? FLASH_BANK_2 : FLASH_BANK_1;
#endif
#ifdef FLASH_VOLTAGE_RANGE_3
    request.VoltageRange = FLASH_VOLTAGE_RANGE_3;
#endif
    return HAL_FLASHEx_Erase(&request, &bad_sector);
}

static bool has_ecc_error(uint32_t line)
{
#ifdef DUAL_BANK
    if (line >= FLASH_BANK2_BASE) {
        return READ_BIT(FLASH->SR2, FLASH_SR_DBECCERR);
    }
#endif
    (void)line;
    return READ_BIT(FLASH->SR1, FLASH_SR_DBECCERR);
}

/* With FAULTMASK and BFHFNMIGN both set, the core ignores the bus fault of a load. */
static bool read_line(uint32_t line, uint32_t *words, uint32_t size)
{
    uint32_t fault_mask = __get_FAULTMASK(), ignored = READ_BIT(SCB->CCR, SCB_CCR_BFHFNMIGN_Msk);
    clear_flags(FLASH_SR_SNECCERR | FLASH_SR_DBECCERR);
    __set_FAULTMASK(1);
    SET_BIT(SCB->CCR, SCB_CCR_BFHFNMIGN_Msk);
    __DSB();
    __ISB();
    for (uint32_t word = 0; word < size / 4; word++) {
        words[word] = READ_REG(((const volatile uint32_t *)line)[word]);
    }
    __DSB();
    bool has_failed = has_ecc_error(line);
    /* Left set, these would fail the application's next call of the HAL. */
    clear_flags(FLASH_SR_SNECCERR | FLASH_SR_DBECCERR);
    MODIFY_REG(SCB->CCR, SCB_CCR_BFHFNMIGN_Msk, ignored);
    __DSB();
    __ISB();
    __set_FAULTMASK(fault_mask);
    return !has_failed;
}
