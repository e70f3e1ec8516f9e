/* Replaces ST's classic eeprom.c on STM32F0 to F7, with the HAL or the Standard Peripheral Library.
 * The project keeps its eeprom.h and its VirtAddVarTab. The manual's page is docs/classic.md.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#include <stddef.h>

#include "nvkeep.h"

#ifndef NVK_CLASSIC_HEADER
#define NVK_CLASSIC_HEADER "eeprom.h"
#endif
#include NVK_CLASSIC_HEADER

#ifndef NVK_CLASSIC_ALLOW_TORN_ADDRESS
#define NVK_CLASSIC_ALLOW_TORN_ADDRESS 0
#endif

#if defined(FLASH_TYPEPROGRAM_FLASHWORD)
#error "nvkeep: the STM32H7's eeprom.c has another format. Keep it, or move to a new store: see docs/classic.md"
#elif !defined(EEPROM_START_ADDRESS) || !defined(PAGE0_BASE_ADDRESS) || !defined(PAGE1_BASE_ADDRESS)
#error "nvkeep: this is not the eeprom.h of ST's classic driver. If EE_Init takes an argument, use nvkeep_eeprom_emul.c"
#elif defined(HAL_MAX_DELAY) && !defined(FLASH_TYPEPROGRAM_HALFWORD)
#error "nvkeep: this flash programs no half-words, so its eeprom.c has another format: see docs/classic.md"
#elif !defined(FLASH_BASE)
#error "nvkeep: eeprom.h must include the HAL's or the SPL's header, or NVK_CLASSIC_HEADER must name a file that includes both"
#else

/* ---- The flash controller: sectors (F2, F4, F7) or equal pages (F0, F1, F3) ---- */

#define KIB 1024U

#if defined(FLASH_TYPEERASE_SECTORS) || defined(FLASH_Sector_0)
#define HAS_SECTORS 1
#define ERROR_FLAGS 0xF2U /* of FLASH->SR: operation, write protection, alignment, size, sequence */

#ifdef HAL_MAX_DELAY
#define SECTOR(id) ((uint32_t)(id))
#else
#define SECTOR(id) ((id) < 0x80 ? (id) / 8U : (id) / 8U - 4)
#endif

/* A bank has four small sectors, one of four times that size, and then those of eight times. */
#if defined(FLASH_OPTCR_nDBANK)
#define IS_SPLIT     ((FLASH->OPTCR & FLASH_OPTCR_nDBANK) == 0)
#define SMALL_SECTOR (IS_SPLIT ? 16 * KIB : 32 * KIB)
#define SECOND_BANK  (*(const uint16_t *)FLASHSIZE_BASE * (KIB / 2))
#elif defined(FLASH_OPTCR_DB1M) && !defined(STM32F413_423xx)
#define IS_SPLIT     1
#define SMALL_SECTOR (16 * KIB)
#define SECOND_BANK  (FLASH->OPTCR & FLASH_OPTCR_DB1M ? 512 * KIB : 1024 * KIB)
#else
#define IS_SPLIT    0
#define SECOND_BANK 0U
#if defined(STM32F7) && !defined(FLASH_OPTCR2_PCROP) /* F74x and F75x */
#define SMALL_SECTOR (32 * KIB)
#else
#define SMALL_SECTOR (16 * KIB)
#endif
#endif

#define IN_BANK(n) (((n) <= 4 ? (n) : ((n) - 4) * 8) * SMALL_SECTOR)
/* Where sector `n` begins, or with `edge` 1 where it ends. */
#define SECTOR_EDGE(n, edge) \
    (FLASH_BASE + ((n) >= 12 && IS_SPLIT ? SECOND_BANK + IN_BANK((n) - 12 + (edge)) : IN_BANK((n) + (edge))))
#define SECTOR_EXISTS(n) ((n) < 8 || ((n) >= 12 ? IS_SPLIT || SMALL_SECTOR == 16 * KIB : !IS_SPLIT || IN_BANK(n) < SECOND_BANK))
#define IS_ERASED_BY(base, id)                                          \
    (SECTOR_EXISTS(SECTOR(id)) && (base) >= SECTOR_EDGE(SECTOR(id), 0) && \
     (base) + BYTES <= SECTOR_EDGE(SECTOR(id), 1))

#define FIRST_ERASE(edge)  SECTOR_EDGE(SECTOR(PAGE0_ID), edge)
#define SECOND_ERASE(edge) SECTOR_EDGE(SECTOR(PAGE1_ID), edge)

/* Swapping the banks moves the addresses, but not the sector numbers. */
#if defined(SYSCFG_MEMRMP_UFB_MODE)
#define BANKS_ARE_SWAPPED (SYSCFG->MEMRMP & SYSCFG_MEMRMP_UFB_MODE)
#elif defined(SYSCFG_MEMRMP_SWP_FB)
#define BANKS_ARE_SWAPPED (SYSCFG->MEMRMP & SYSCFG_MEMRMP_SWP_FB)
#else
#define BANKS_ARE_SWAPPED 0
#endif

#define ERASE_RULES(RULE)                                                                              \
    RULE(IS_ERASED_BY(FIRST, PAGE0_ID), "PAGE0_ID must be the sector that holds all of page 0")        \
    RULE(IS_ERASED_BY(SECOND, PAGE1_ID), "PAGE1_ID must be the sector that holds all of page 1")       \
    RULE((PAGE0_ID) != (PAGE1_ID), "the pages share a sector: move PAGE1_BASE_ADDRESS and PAGE1_ID to another") \
    RULE(!BANKS_ARE_SWAPPED, "the flash banks are swapped, so PAGE0_ID and PAGE1_ID name other addresses")

#else
#define HAS_SECTORS 0
#define ERROR_FLAGS 0x14U /* of FLASH->SR: programming, write protection */

#if defined(NVK_CLASSIC_ERASE_SIZE)
#define ERASE_SIZE ((uint32_t)(NVK_CLASSIC_ERASE_SIZE))
#elif defined(HAL_MAX_DELAY)
#define ERASE_SIZE ((uint32_t)(FLASH_PAGE_SIZE))
#elif defined(STM32F10X_HD) || defined(STM32F10X_HD_VL) || defined(STM32F10X_XL) || defined(STM32F10X_CL) || \
    defined(STM32F072) || defined(STM32F070xB) || defined(STM32F091) || defined(STM32F030xC) ||              \
    defined(__STM32F30x_H) || defined(__STM32F37x_H)
#define ERASE_SIZE (2 * KIB)
#elif defined(STM32F10X_LD) || defined(STM32F10X_LD_VL) || defined(STM32F10X_MD) || defined(STM32F10X_MD_VL) || \
    defined(__STM32F0XX_H)
#define ERASE_SIZE KIB
#else
#error "nvkeep: unknown part. Define NVK_CLASSIC_ERASE_SIZE as the bytes that FLASH_ErasePage erases"
#endif

#if defined(PAGE0_ID) && defined(PAGE1_ID)
#define IDS_AGREE ((PAGE0_ID) / ERASE_SIZE == FIRST / ERASE_SIZE && (PAGE1_ID) / ERASE_SIZE == SECOND / ERASE_SIZE)
#else
#define IDS_AGREE 1
#endif

#define PAGE_EDGE(base, edge) (((base) + (edge) * (BYTES + ERASE_SIZE - 1)) / ERASE_SIZE * ERASE_SIZE)
#define FIRST_ERASE(edge)     PAGE_EDGE(FIRST, edge)
#define SECOND_ERASE(edge)    PAGE_EDGE(SECOND, edge)

/* A page is whole flash pages, or a part of one. */
#define FITS(base) ((base) % ERASE_SIZE + BYTES <= ERASE_SIZE || ((base) | BYTES) % ERASE_SIZE == 0)

#define ERASE_RULES(RULE)                                                                          \
    RULE(IDS_AGREE, "PAGE0_ID and PAGE1_ID must be PAGE0_BASE_ADDRESS and PAGE1_BASE_ADDRESS")     \
    RULE(FITS(FIRST) && FITS(SECOND), "EEPROM_START_ADDRESS and PAGE_SIZE must be multiples of the flash page") \
    RULE(FIRST / ERASE_SIZE != SECOND / ERASE_SIZE, "the pages share a flash page: set PAGE_SIZE to its size")
#endif

/* ---- What eeprom.h must agree on. ST's driver finds page 1 in three ways. ---- */

#define FIRST  ((uint32_t)(PAGE0_BASE_ADDRESS))
#define SECOND ((uint32_t)(PAGE1_BASE_ADDRESS))
#define BYTES  ((uint32_t)(PAGE_SIZE))

#if defined(PAGE0_END_ADDRESS) && defined(PAGE1_END_ADDRESS)
#define ENDS_AGREE ((PAGE0_END_ADDRESS) == FIRST + BYTES - 1 && (PAGE1_END_ADDRESS) == SECOND + BYTES - 1)
#else
#define ENDS_AGREE 1
#endif

#if defined(RECEIVE_DATA) && defined(VALID_PAGE)
#define STATES_AGREE (RECEIVE_DATA == 0xEEEE && VALID_PAGE == 0)
#else
#define STATES_AGREE 1
#endif

#define RULES(RULE)                                                                                    \
    RULE(STATES_AGREE, "RECEIVE_DATA must be 0xEEEE and VALID_PAGE 0, or this is another format")      \
    RULE(PAGE0 == 0 && FIRST == (uint32_t)(EEPROM_START_ADDRESS),                                      \
         "PAGE0 must be 0, and PAGE0_BASE_ADDRESS must be EEPROM_START_ADDRESS")                       \
    RULE((PAGE1) > 0 && SECOND == FIRST + (PAGE1) * BYTES,                                             \
         "PAGE1_BASE_ADDRESS must be EEPROM_START_ADDRESS + PAGE1 * PAGE_SIZE")                        \
    RULE(ENDS_AGREE, "each PAGEn_END_ADDRESS must be PAGEn_BASE_ADDRESS + PAGE_SIZE - 1")              \
    ERASE_RULES(RULE)

#ifdef __GNUC__
#define STOP_THE_BUILD(holds, advice) \
    __extension__ _Static_assert(__builtin_constant_p(holds) ? (holds) : 1, "nvkeep: eeprom.h: " advice);
RULES(STOP_THE_BUILD)
#endif

/* For the debugger: why EE_Init has answered NO_VALID_PAGE, or null. */
const char *nvk_classic_problem;

/* nvkeep is larger than ST's driver, so the program may have grown into a page. Linker scripts from ST
 * put the first values of .data last. */
#if defined(__GNUC__) && defined(__arm__) && !defined(NVK_CLASSIC_SKIP_PROGRAM_CHECK)
extern const char code_start[] __asm__("\".startof..text\"") __attribute__((weak)); /* from GNU ld */
extern const char data_source[] __asm__("_sidata") __attribute__((weak));
extern const char data_start[] __asm__("_sdata") __attribute__((weak));
extern const char data_end[] __asm__("_edata") __attribute__((weak));

/* For all that one erase takes, which can be more than the page. */
static int holds_program(uint32_t from, uint32_t to)
{
    uint32_t data_size = data_start && data_end ? (uint32_t)data_end - (uint32_t)data_start : 0;
    /* Some projects put the pages between the vectors and the code. */
    uint32_t start = code_start ? (uint32_t)code_start : (uint32_t)EE_Init;
    return data_source && from < (uint32_t)data_source + data_size && to > start;
}
#else
#define holds_program(from, to) 0
#endif

static const char *find_problem(void)
{
#define REPORT(holds, advice) if (!(holds)) return advice;
    RULES(REPORT)
    REPORT(!holds_program(FIRST_ERASE(0), FIRST_ERASE(1)) && !holds_program(SECOND_ERASE(0), SECOND_ERASE(1)),
           "the program has grown into a page or its sector")
    return NULL;
}

/* ---- The flash, through the project's library ---- */

#ifdef HAL_MAX_DELAY
#define DONE   HAL_OK
#define BUSY   HAL_BUSY
#define FAILED HAL_ERROR

static uint16_t program_half_word(uint32_t address, uint16_t value)
{
    return HAL_FLASH_Program(FLASH_TYPEPROGRAM_HALFWORD, address, value);
}

static uint16_t erase_page(int is_second)
{
    uint32_t failed_at;
#if HAS_SECTORS
    FLASH_EraseInitTypeDef request = {.TypeErase = FLASH_TYPEERASE_SECTORS, .NbSectors = 1,
                                      .Sector = is_second ? PAGE1_ID : PAGE0_ID, .VoltageRange = VOLTAGE_RANGE};
#else
    FLASH_EraseInitTypeDef request = {.TypeErase = FLASH_TYPEERASE_PAGES, .PageAddress = is_second ? SECOND : FIRST,
                                      .NbPages = (BYTES + ERASE_SIZE - 1) / ERASE_SIZE};
#endif
    return HAL_FLASHEx_Erase(&request, &failed_at);
}

#else
#define DONE   FLASH_COMPLETE
#define BUSY   FLASH_BUSY
#define FAILED FLASH_ERROR_WRP /* the one failure that every SPL names alike */

#define program_half_word FLASH_ProgramHalfWord

static uint16_t erase_page(int is_second)
{
#if HAS_SECTORS
    return FLASH_EraseSector(is_second ? PAGE1_ID : PAGE0_ID, VOLTAGE_RANGE);
#else
    uint16_t status = DONE;
    for (uint32_t done = 0; done < BYTES && status == DONE; done += ERASE_SIZE) {
        status = FLASH_ErasePage((is_second ? SECOND : FIRST) + done);
    }
    return status;
#endif
}
#endif

/* What the library answered to the last operation. */
static uint16_t library_status;

/* Programs the half-word at `value`, or without one erases the page at `address`. */
static int32_t operate(uint32_t address, const uint8_t *value)
{
    /* Unlocking is the application's, as with ST's driver. A read must not fault for want of it. */
    if (FLASH->CR & FLASH_CR_LOCK) {
        return -1;
    }
    FLASH->SR = ERROR_FLAGS; /* or an earlier failure would be taken for this one's */
#ifdef FLASH_ACR_DCEN
    uint32_t data_cache = FLASH->ACR & FLASH_ACR_DCEN;
    FLASH->ACR &= ~FLASH_ACR_DCEN;
#endif
    library_status = value ? program_half_word(address, (uint16_t)(value[0] | value[1] << 8))
                           : erase_page(address != FIRST);
    /* The read-back must see the cells, not a cache. */
#ifdef FLASH_ACR_DCEN
    FLASH->ACR |= FLASH_ACR_DCRST;
    FLASH->ACR &= ~FLASH_ACR_DCRST;
    FLASH->ACR |= data_cache;
#endif
#if defined(__DCACHE_PRESENT) && __DCACHE_PRESENT
    SCB_InvalidateDCache_by_Addr((uint32_t *)(uintptr_t)(address & ~31U), (int32_t)(value ? 32 : BYTES + address % 32));
#endif
    return library_status == DONE ? 0 : library_status == BUSY ? NVK_IO_BUSY : -1;
}

/* The store programs one half-word and erases one page at a time. */
static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx;
    return len == 2 ? operate(FIRST + offset, buf) : -1;
}

static int32_t erase(void *ctx, uint32_t page, uint32_t count)
{
    (void)ctx;
    return count == 1 ? operate(page == 0 ? FIRST : SECOND, NULL) : -1;
}

/* ---- ST's calls ---- */

#if defined(NumbOfVar) && !defined(NB_OF_VAR)
#define NB_OF_VAR NumbOfVar
#endif

/* Under another name, since the project's header may declare it with or without `const`. */
#if defined(__GNUC__) && defined(__ELF__)
extern uint16_t address_table[] __asm__("VirtAddVarTab");
#else
extern uint16_t VirtAddVarTab[];
#define address_table VirtAddVarTab
#endif

#define NOT_FOUND 1
#define NO_PAGE   0xAB
#define NO_ROOM   0x80

static nvk_classic store;
static nvk_flash flash = {.program = program, .erase = erase, .write_size = 2};

static nvk_status open_store(void)
{
    nvk_classic_problem = find_problem();
    if (nvk_classic_problem != NULL) {
        return NVK_ERR_INVALID_CONFIG;
    }
    /* Set here, since the macros need not be constants. */
    flash.mapped = (const void *)(uintptr_t)FIRST;
    flash.page_size = BYTES;
    flash.page_count = (PAGE1) + 1U;
    const nvk_classic_config config = {
        .flash = &flash, .table = address_table, .table_len = NB_OF_VAR, .reprogrammable = HAS_SECTORS,
        .allow_torn_address = NVK_CLASSIC_ALLOW_TORN_ADDRESS, .second_page = PAGE1};
    nvk_status status = nvk_classic_open(&store, &config);
    if (status == NVK_ERR_WRONG_FORMAT || status == NVK_ERR_WRONG_GEOMETRY) {
        nvk_classic_problem = "the pages hold a store of another kind or size";
    }
    return status;
}

static uint16_t as_st_status(nvk_status status)
{
    switch (status) {
    case NVK_OK:                   return DONE;
    case NVK_ERR_BUSY:             return BUSY;
    case NVK_ERR_FULL:             return NO_ROOM;
    case NVK_ERR_INVALID_ARGUMENT: return FAILED;
    case NVK_ERR_WRITE:
    case NVK_ERR_ERASE:            return library_status != DONE ? library_status : FAILED;
    default:                       return NO_PAGE;
    }
}

uint16_t EE_Init(void)
{
    library_status = DONE;
    return as_st_status(open_store());
}

uint16_t EE_ReadVariable(uint16_t address, uint16_t *data)
{
    nvk_status status = nvk_classic_read(&store, address, data);
    if (status == NVK_ERR_NOT_OPEN && open_store() == NVK_OK) {
        status = nvk_classic_read(&store, address, data);
    }
    if (status == NVK_ERR_NO_DATA || status == NVK_ERR_INVALID_ARGUMENT) {
        return NOT_FOUND;
    }
    return status == NVK_OK ? 0 : NO_PAGE;
}

uint16_t EE_WriteVariable(uint16_t address, uint16_t data)
{
    library_status = DONE;
    nvk_status status = nvk_classic_write(&store, address, data);
    if (status == NVK_ERR_NOT_OPEN && (status = open_store()) == NVK_OK) {
        status = nvk_classic_write(&store, address, data);
    }
    return as_st_status(status);
}

#endif
