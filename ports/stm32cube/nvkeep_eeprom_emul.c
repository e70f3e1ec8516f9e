/* Replaces eeprom_emul.c of ST's X-CUBE-EEPROM. The project keeps its eeprom_emul.h, its
 * eeprom_emul_conf.h and its flash_interface.c. See docs/stm32cube.md.
 *
 * Options, for eeprom_emul_conf.h or the command line:
 *   NVK_EE_RING          convert to the ring layout, for good: ST's driver cannot read it
 *   NVK_EE_USE_INDEX     spend 2 bytes of RAM a variable on constant-time reads
 *   NVK_EE_HARDWARE_CRC  use the CRC unit as ST's driver does; needed for a CRC that is not 16 bits
 *   NVK_EE_LOCK          the name of a `const nvk_lock`, to share the store between threads
 *   NVK_EE_QUEUE         the name of an `nvk_queue`, for nvk_ee_write_urgent
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifdef __has_include
#if __has_include("eeprom_emul_core.h")
#error "This project has ST's EEPROM utility for the STM32C5. nvkeep has neither its calls nor its format."
#endif
#endif

#include <string.h>

#include "eeprom_emul.h"
#include "flash_interface.h"
#include "nvkeep.h"

#ifdef FLASH_LINES_128B
#define LINE_BYTES 16U
#else
#define LINE_BYTES 8U
#endif
#if defined(EE_ELEMENT_SIZE) && EE_ELEMENT_SIZE != LINE_BYTES
#error "Define FLASH_LINES_128B if, and only if, flash_interface.h has elements of 16 bytes."
#endif

/* Like ST's driver, this begins with the page that holds START_PAGE_ADDRESS. */
#define REGION       ((uint32_t)PAGE_ADDRESS(START_PAGE))
#define REGION_BYTES ((uint32_t)((PAGES_NUMBER) * (PAGE_SIZE)))

/* The application's NMI handler deletes the line at AddressRead while CleanupPhase is 1. */
volatile uint32_t AddressRead;
volatile uint8_t CleanupPhase;

/* The flash controller */

/* The H5's EDATA answers a byte read with a bus error, so flash is never given to memcmp. */
static uint32_t word_at(uint32_t address) { return *(const volatile uint32_t *)(uintptr_t)address; }

static int reads_as(uint32_t address, const void *line)
{
    for (uint32_t at = 0; at < LINE_BYTES; at += 4U) {
        uint32_t word = word_at(address + at);
        if (memcmp(&word, (const uint8_t *)line + at, 4U) != 0) {
            return 0;
        }
    }
    return 1;
}

static void flush_caches(void)
{
    FI_CacheFlush();
#ifdef ICACHE_CR_CACHEINV
    /* On the Cortex-M33 parts this cache holds data too, and FI_CacheFlush leaves it alone. */
    if (ICACHE->CR & ICACHE_CR_EN) {
        ICACHE->CR |= ICACHE_CR_CACHEINV;
        while (ICACHE->SR & ICACHE_SR_BUSYF) {
        }
    }
#endif
}

/* A flag that a debugger, a bootloader or a stray store has left set fails the next operation.
 * They go one by one: on the G0 and U0 they are no masks, and the L4's list of errors has PEMPTY. */
static void clear_errors(void)
{
#ifdef FLASH_FLAG_PGSERR
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_PGSERR);
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_WRPERR);
#endif
#ifdef FLASH_FLAG_PGAERR
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_PGAERR);
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_PROGERR);
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_SIZERR);
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_OPERR);
#endif
#ifdef FLASH_FLAG_FASTERR
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_FASTERR);
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_MISERR);
#endif
#ifdef FLASH_FLAG_RDERR
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_RDERR);
#endif
#ifdef FLASH_FLAG_OPTVERR
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_OPTVERR);
#endif
#ifdef FLASH_FLAG_INCERR
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_INCERR);
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_STRBERR);
#endif
}

static uint8_t has_started_erase;

/* The interface cannot be asked: on the U5 it reports a busy HAL as a failure, and on a dual-core
 * WB as a success. The BSY flag will not do either, since it drops between two pages. */
static int is_busy(void)
{
#ifdef HAL_FLASH_MODULE_ENABLED
    extern FLASH_ProcessTypeDef pFlash;
    const volatile FLASH_ProcessTypeDef *job = &pFlash;
#ifdef STM32H5
    /* Its HAL takes no lock. What it notes is also left behind by a failed erase of long ago. */
    int is_in_use = has_started_erase && job->ProcedureOnGoing != 0U && job->NbSectorsToErase != 0U;
#else
    int is_in_use = job->Lock == HAL_LOCKED;
#endif
    if (is_in_use) {
        return 1;
    }
#endif
    if (has_started_erase) {
        has_started_erase = 0;
        flush_caches();
    }
    return 0;
}

/* The WB's radio core */

#ifdef DUALCORE_FLASH_SHARING
/* It is told only of the erases that ST's driver tells it of. At other times, above all in EE_Init,
 * the transport to it may not be up. */
static enum { KEEP_QUIET, TELL_OF_ERASE, HAS_TOLD } radio;

static void erasing_on_request(uint32_t is_on)
{
    if (radio == HAS_TOLD) {
        SHCI_C2_FLASH_EraseActivity(ERASE_ACTIVITY_OFF);
    }
    radio = is_on ? TELL_OF_ERASE : KEEP_QUIET;
}
#endif

/* The flash table */

#ifdef EDATA_ENABLED
static int32_t read_words(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    uint32_t address = REGION + offset;
    (void)ctx;
    for (uint32_t at = 0; at < len; at += 4U) {
        uint32_t word = word_at(address + at);
        memcpy((uint8_t *)buf + at, &word, len - at < 4U ? len - at : 4U);
    }
    return 0;
}
#endif

static int32_t write_line(uint32_t address, uint64_t *line, int may_wait)
{
#if defined(FLASH_LINES_128B)
    return FI_WriteDoubleWord(address, line, may_wait ? EE_TRANSFER : EE_SIMPLE_WRITE) != EE_OK;
#elif defined(DUALCORE_FLASH_SHARING)
    EE_Status status = FI_WriteDoubleWord(address, *line, may_wait ? EE_TRANSFER : EE_SIMPLE_WRITE);
    return status == EE_FLASH_USED || status == EE_SEM_TIMEOUT ? NVK_IO_BUSY : status != EE_OK;
#elif defined(EDATA_ENABLED)
    (void)may_wait;
    return FI_WriteDoubleWord(address, *line) != EE_OK;
#else
    HAL_StatusTypeDef status = FI_WriteDoubleWord(address, *line);
    (void)may_wait;
    return status == HAL_BUSY ? NVK_IO_BUSY : status != HAL_OK;
#endif
}

/* The store programs one line at a time. */
static int32_t program_line(uint32_t offset, const void *buf, int may_wait)
{
    uint32_t address = REGION + offset;
    uint64_t line[LINE_BYTES / 8U];
    int32_t answer;

    if (is_busy()) {
        return NVK_IO_BUSY;
    }
    memcpy(line, buf, LINE_BYTES);
#ifdef STM32H5
    /* Zeros over a programmed line can leave an ECC error here. The store does without them. */
    static const uint64_t blank[2] = {UINT64_MAX, UINT64_MAX};
    if (line[0] == 0U && !reads_as(address, blank)) {
        return 1;
    }
#endif
    clear_errors();
    answer = write_line(address, line, may_wait);
    /* The store has just read this line and will read it back, so a cache may hold the old one. */
    if (answer == 0 && !reads_as(address, line)) {
        flush_caches();
    }
    return answer;
}

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx, (void)len;
    return program_line(offset, buf, 0);
}

static int32_t program_waiting(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx, (void)len;
    return program_line(offset, buf, 1);
}

static int32_t erase_by(EE_Status (*call)(uint32_t, uint16_t), uint32_t first_page, uint32_t count)
{
    EE_Status status;

    if (is_busy()) {
        return NVK_IO_BUSY;
    }
#ifdef DUALCORE_FLASH_SHARING
    if (radio == TELL_OF_ERASE) {
        SHCI_C2_FLASH_EraseActivity(ERASE_ACTIVITY_ON);
        radio = HAS_TOLD;
    }
#endif
    clear_errors();
    status = call(START_PAGE + first_page, (uint16_t)count);
    flush_caches();
    return status != EE_OK;
}

static int32_t erase(void *ctx, uint32_t first_page, uint32_t count)
{
    (void)ctx;
    return erase_by(FI_PageErase, first_page, count);
}

static int32_t erase_start(void *ctx, uint32_t first_page, uint32_t count)
{
    int32_t answer = erase_by(FI_PageErase_IT, first_page, count);
    (void)ctx;
    if (answer == 0) {
        has_started_erase = 1;
#ifdef DUALCORE_FLASH_SHARING
        radio = KEEP_QUIET; /* The application sends OFF when the erase has ended. */
#endif
    }
    return answer;
}

/* The store's hooks */

#ifndef STM32WL3 /* It has no ECC, and its interface lacks the function. */
/* Comes from the NMI handler, where the HAL cannot be used. */
static int32_t delete_line(uint32_t address)
{
    clear_errors();
    return FI_DeleteCorruptedFlashAddress(address & ~(LINE_BYTES - 1U)) != EE_OK;
}
#endif

#ifdef NVK_EE_HARDWARE_CRC
static uint16_t hardware_crc(const uint32_t *words, uint32_t count, uint16_t address)
{
    LL_CRC_ResetCRCCalculationUnit(CRC);
    while (count--) {
        LL_CRC_FeedData32(CRC, *words++);
    }
    LL_CRC_FeedData16(CRC, address);
    return LL_CRC_ReadData16(CRC);
}
#else
static uint16_t software_crc(const uint32_t *words, uint32_t count, uint16_t address)
{
    return nvk_ee_crc(CRC_POLYNOMIAL_VALUE, words, count, address);
}
#endif

#if defined(__GNUC__) && defined(__arm__)
static int region_meets(uintptr_t start, uintptr_t end)
{
    return start < end && start < REGION + REGION_BYTES && REGION < end;
}

/* ST's linker scripts do not reserve the region, and nvkeep makes the program larger. */
static int region_holds_the_program(void)
{
    extern const char _etext[] __attribute__((weak)), _sidata[] __attribute__((weak));
    extern char _sdata[] __attribute__((weak)), _edata[] __attribute__((weak));
    return region_meets((uintptr_t)region_meets, (uintptr_t)_etext) ||
           region_meets((uintptr_t)_sidata, (uintptr_t)_sidata + ((uintptr_t)_edata - (uintptr_t)_sdata));
}
#else
static int region_holds_the_program(void) { return 0; }
#endif

/* Touches every line, so that the NMI handler zeroes those that a cut left with ECC errors. */
static void provoke_ecc_errors(void)
{
#ifdef EDATA_ENABLED
    const uint32_t step = 4U; /* Each half-word has its own ECC. */
#else
    const uint32_t step = LINE_BYTES;
#endif
    const uint32_t end = REGION + REGION_BYTES;

    AddressRead = START_PAGE_ADDRESS;
    CleanupPhase = 1;
    for (uint32_t address = START_PAGE_ADDRESS; address < end; address += step) {
        AddressRead = address & ~(LINE_BYTES - 1U);
        (void)word_at(address & ~3U);
#ifdef __CORTEX_M
        /* The NMI must be taken before AddressRead moves on, or a good line is deleted. */
        __DSB();
        __ISB();
#endif
    }
    CleanupPhase = 0;
}

/* Runs at the start of EE_Init and EE_Format. */
static int32_t prepare(void)
{
#if defined(NVK_EE_HARDWARE_CRC)
    __HAL_RCC_CRC_CLK_ENABLE();
    LL_CRC_SetPolynomialCoef(CRC, CRC_POLYNOMIAL_VALUE);
    LL_CRC_SetPolynomialSize(CRC, CRC_POLYNOMIAL_LENGTH);
#elif defined(LL_CRC_POLYLENGTH_16B)
    if (CRC_POLYNOMIAL_LENGTH != LL_CRC_POLYLENGTH_16B) {
        return 1;
    }
#endif
#ifdef EDATA_ENABLED
    /* EDATA begins at a multiple of 16 MiB. A header that counts pages from the main flash would
     * have other sectors erased. */
    if (START_PAGE != ((START_PAGE_ADDRESS) & 0xFFFFFFU) % (BANK_SIZE) / (PAGE_SIZE)) {
        return 1;
    }
#endif
    if (FI_CheckBankConfig() != EE_OK || region_holds_the_program()) {
        return 1;
    }
    if (!is_busy()) {
        clear_errors();
    }
    provoke_ecc_errors();
    return 0;
}

#ifdef NVK_EE_LOCK
extern const nvk_lock NVK_EE_LOCK;
#endif
#ifdef NVK_EE_QUEUE
extern nvk_queue NVK_EE_QUEUE;
#endif

const nvk_ee_config *nvk_ee_board(void)
{
#ifdef NVK_EE_USE_INDEX
    static uint16_t ram_index[NB_OF_VARIABLES];
#endif
    static nvk_flash flash = {
#ifdef EDATA_ENABLED
        .read = read_words,
#endif
        .program = program,
        .erase = erase,
        .write_size = LINE_BYTES,
        .program_waiting = program_waiting,
        .erase_start = erase_start,
    };
    static const nvk_ee_config config = {
        .flash = &flash,
        .variables = NB_OF_VARIABLES,
#ifdef NVK_EE_USE_INDEX
        .index = ram_index,
#endif
#ifdef NVK_EE_HARDWARE_CRC
        .crc = hardware_crc,
#else
        .crc = CRC_POLYNOMIAL_VALUE == 0x8005U ? NULL : software_crc,
#endif
        .prepare = prepare,
#ifdef NVK_EE_RING
        .layout = &nvk_ee_ring,
#endif
#ifdef NVK_EE_LOCK
        .lock = &NVK_EE_LOCK,
#endif
#ifdef NVK_EE_QUEUE
        .queue = &NVK_EE_QUEUE,
#endif
#ifndef STM32WL3
        .delete_line = delete_line,
#endif
#ifdef DUALCORE_FLASH_SHARING
        .erasing_on_request = erasing_on_request,
#else
        .busy_is_error = 1,
#endif
    };
    /* These may come from the chip's size register, or from the linker. */
    flash.page_size = PAGE_SIZE;
    flash.page_count = PAGES_NUMBER;
#ifndef EDATA_ENABLED
    flash.mapped = (const void *)(uintptr_t)REGION;
#endif
    return &config;
}
