/* The stand-in's flash controller. It is as unhelpful as any real one: its HAL never flushes the
 * cache, the cache keeps every line, and the NMI comes late. */
#include <string.h>

#include "check.h"
#include "chip.h"

#define MOST_FLASH 0x200000U
/* The bytes at FLASH_BASE are what the core sees through the cache. These are behind it. */
#define CELLS  ((uint8_t *)0x21400000)
#define STATES ((uint8_t *)0x21600000)  /* by the offset of a flash word */
#define CACHED ((uint32_t *)0x21800000) /* by eighth of a line's offset: the cache's age when it was read */

enum { ERASED, PROGRAMMED, BROKEN, BROKEN_ONCE };

volatile struct hal_state hal;
static const chip *part;
static uint32_t stale_start, stale_end; /* the offsets that the cache may show as they were */
static uint32_t cache_age, buffered[2], is_nmi_pending;

/* The caches */

static void show_cells(uint32_t start, uint32_t end)
{
    if (start < end) {
        memcpy((void *)(FLASH_BASE + start), CELLS + start, end - start);
    }
}

static void empty_cache(void)
{
    show_cells(stale_start, stale_end);
    stale_start = MOST_FLASH;
    stale_end = 0;
    cache_age++;
}

static bool is_cache_on(void)
{
#ifdef CACHE_ON
    return CACHE_CONTROL & CACHE_ON;
#else
    return false;
#endif
}

static void cells_changed(uint32_t offset, uint32_t size)
{
    buffered[0] = buffered[1] = MOST_FLASH;
    stale_start = offset < stale_start ? offset : stale_start;
    stale_end = offset + size > stale_end ? offset + size : stale_end;
    /* The flash's own cache keeps its lines while it is off, for when it is on again. */
#if !defined(FLASH_ACR_DCEN) && !defined(FLASH_ACR_ICEN)
    if (!is_cache_on()) {
        empty_cache();
    }
#endif
}

void hal_reset_cache(void)
{
    CHECK(!is_cache_on()); /* Otherwise the reset has no effect. */
    empty_cache();
}

void SCB_InvalidateDCache_by_Addr(uint32_t *address, int32_t size)
{
    uint32_t start = (uint32_t)address - FLASH_BASE, end = (start + (uint32_t)size + 31) / 32 * 32;
    CHECK_EQ(start % 32, 0);
    show_cells(start, end);
    memset(CACHED + start / 8, 0, (end - start) / 8 * sizeof *CACHED);
    if (start <= stale_start && stale_end <= end) {
        stale_start = MOST_FLASH;
        stale_end = 0;
    }
}

/* Reading */

static const page_run *run_at(uint32_t offset)
{
    const page_run *run = part->runs;
    for (; offset - run->offset >= run->count * run->size; run++) {
        CHECK(run->count != 0); /* There is no flash here. */
    }
    return run;
}

static bool is_in_bank_2(uint32_t offset)
{
#ifdef FLASH_BANK_2
    return run_at(offset)->bank == FLASH_BANK_2;
#else
    return run_at(offset), false;
#endif
}

static void raise_ecc_error(uint32_t offset)
{
    hal.ecc_errors++;
#if defined(STM32H7)
    CHECK(hal.faultmask && hal.scb.CCR & SCB_CCR_BFHFNMIGN_Msk); /* or else a bus fault */
    *(is_in_bank_2(offset) ? &hal.flash.SR2 : &hal.flash.SR1) |= FLASH_SR_DBECCERR;
#elif PART_HAS_ECC
    volatile uint32_t *flags = &hal.flash.ECCR;
    uint32_t flag = FLASH_ECCR_ECCD;
#ifdef FLASH_ECC2R_ECCD
    flags = is_in_bank_2(offset) ? &hal.flash.ECC2R : flags;
#endif
#ifdef FLASH_ECCR_ECCD2
    flag = offset % part->line ? FLASH_ECCR_ECCD2 : flag;
#endif
    /* Any flag that is still set keeps a new error from being reported. */
    if (*flags >> 28 == 0) {
        *flags |= flag;
        is_nmi_pending = 1;
    }
#endif
    (void)offset;
}

/* A line that comes from the cache or its bank's read buffer raises no error. */
static uint32_t read_flash(uint32_t offset)
{
    static uint32_t garbled[2];
    uint32_t line = offset & -part->line, bank = is_in_bank_2(offset);
    bool is_cached = is_cache_on() && CACHED[line / 8] >> 1 == cache_age;
    if (!is_cached && buffered[bank] != line) {
        buffered[bank] = line;
        garbled[bank] = 0;
        for (uint32_t word = line; word < line + part->line; word += HAL_FLASH_WORD) {
            if (STATES[word] >= BROKEN) {
                STATES[word] = STATES[word] == BROKEN_ONCE ? PROGRAMMED : BROKEN;
                garbled[bank] = 1;
                raise_ecc_error(word);
            }
        }
    }
    if (!is_cached) {
        CACHED[line / 8] = (is_cache_on() ? cache_age << 1 : 0) | garbled[bank];
    }
    return *(uint32_t *)(FLASH_BASE + offset) ^ (CACHED[line / 8] & 1 ? 0x00110000 : 0);
}

static void take_nmi(void)
{
    if (is_nmi_pending) {
        is_nmi_pending = 0;
        NMI_Handler();
    }
}

void __set_PRIMASK(uint32_t mask)
{
    take_nmi();
    hal.primask = mask;
}

uint32_t hal_read(const volatile uint32_t *at)
{
    if ((uint32_t)at - FLASH_BASE < MOST_FLASH) {
        return read_flash((uint32_t)at - FLASH_BASE);
    }
    take_nmi();
    if (at == &hal.syscfg.MEMRMP && !hal.has_syscfg_clock) {
        return 0;
    }
    uint32_t value = *at;
    if (at == &hal.icache.SR) {
        hal.icache.SR >>= 1; /* It is busy for a few looks. */
    }
    return value;
}

void hal_write(volatile uint32_t *at, uint32_t value)
{
    if (at == &hal.flash.SR) {
#ifdef FLASH_SR_PEMPTY
        *at ^= value & FLASH_SR_PEMPTY;
        value &= ~FLASH_SR_PEMPTY;
#endif
        *at &= ~value;
    } else if (at == &hal.flash.ECCR || at == &hal.flash.ECC2R) {
        *at = (*at & ~value & 0xF0000000) | (value & 0x0FFFFFFF);
    } else if (at == &hal.icache.CR && *at && !value) {
        *at = 0;
        hal.icache.SR = 7;
        empty_cache();
    } else {
        CHECK(at != &hal.icache.CR || !value || !hal.icache.SR);
        *at = value;
    }
}

/* Changing */

HAL_StatusTypeDef HAL_FLASH_Unlock(void) { return hal.is_unlocked = 1, HAL_OK; }
HAL_StatusTypeDef HAL_FLASH_Lock(void) { return hal.is_unlocked = 0, HAL_OK; }

/* As the real HALs do, this fails once for a flag that was left set, and clears it. */
static HAL_StatusTypeDef begin(uint32_t offset)
{
    volatile uint32_t *status = &hal.flash.SR;
#ifdef STM32H7
    status = is_in_bank_2(offset) ? &hal.flash.SR2 : &hal.flash.SR1;
#endif
    (void)offset;
    CHECK(!hal.primask && !hal.faultmask); /* The HAL's time limits need the tick. */
    if (hal.while_changing) {
        hal.while_changing();
    }
    if (hal.is_busy) {
        return HAL_BUSY;
    }
    if (*status & STATUS_ERRORS) {
        *status &= ~STATUS_ERRORS;
        return HAL_ERROR;
    }
    return hal.is_unlocked && !hal.is_cut ? HAL_OK : HAL_ERROR;
}

static bool is_cut_now(void)
{
    hal.is_cut = hal.cut_at && --hal.cut_at == 0;
    return hal.is_cut;
}

static HAL_StatusTypeDef program(uint32_t size, uint32_t offset, const uint8_t *data)
{
    HAL_StatusTypeDef status = begin(offset);
    uint32_t ones = 0xFF, data_bits = 0;
    CHECK(run_at(offset) && offset % size == 0);
    for (uint32_t at = 0; at < size; at++) {
        ones &= CELLS[offset + at];
        data_bits |= data[at];
    }
    bool is_blank = PART_HAS_ECC ? STATES[offset] == ERASED : ones == 0xFF;
#ifndef FLASH_TYPEERASE_SECTORS
    status = status == HAL_OK && !is_blank && data_bits ? HAL_ERROR : status;
#endif
    if (status != HAL_OK) {
        return status;
    }
    bool is_torn = is_cut_now();
    for (uint32_t at = 0; at < size; at++) {
        CELLS[offset + at] &= data[at] | (is_torn ? (uint8_t)(hal.programs * 37 + at * 101) : 0);
    }
#ifdef STM32H7
    is_torn |= !is_blank; /* It takes any program, and mixes the two ECCs. */
#endif
    STATES[offset] = is_torn ? BROKEN : PROGRAMMED;
    hal.programs++;
    cells_changed(offset, size);
    return (void)is_blank, hal.is_cut ? HAL_ERROR : HAL_OK;
}

#if defined(STM32U5) || defined(STM32H7)
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint32_t data_address)
{
    CHECK_EQ(data_address % 4, 0);
    return program(type, address - FLASH_BASE, (const uint8_t *)data_address);
}
#else
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint64_t data)
{
#ifdef NVK_HAL_FLASH_VOLTAGE_RANGE
    CHECK(type <= 1U << NVK_HAL_FLASH_VOLTAGE_RANGE);
#endif
    return program(type, address - FLASH_BASE, (const uint8_t *)&data);
}
#endif

static uint32_t requested_offset(const FLASH_EraseInitTypeDef *request)
{
#if defined(ERASES_BY_ADDRESS)
    CHECK(request->TypeErase == FLASH_TYPEERASE_PAGES && request->NbPages == 1);
    return request->PageAddress - FLASH_BASE;
#else
    uint32_t bank = 0;
#if defined(FLASH_TYPEERASE_SECTORS)
    uint32_t number = request->Sector;
    CHECK(request->TypeErase == FLASH_TYPEERASE_SECTORS && request->NbSectors == 1);
#else
    uint32_t number = request->Page;
    CHECK(request->TypeErase == FLASH_TYPEERASE_PAGES && request->NbPages == 1);
#endif
#if defined(NVK_HAL_FLASH_VOLTAGE_RANGE)
    CHECK_EQ(request->VoltageRange, NVK_HAL_FLASH_VOLTAGE_RANGE);
#endif
#if defined(FLASH_BANK_1) && !defined(STM32F4) && !defined(STM32F7)
    bank = request->Banks;
#endif
    const page_run *run = part->runs;
    for (; run->bank != bank || number - run->number >= run->count; run++) {
        CHECK(run->count != 0); /* The chip has no such page. */
    }
    return run->offset + (number - run->number) * run->size;
#endif
}

static void blank(uint32_t offset, uint32_t size)
{
    for (uint32_t at = offset; at < offset + size; at += 4) {
        *(volatile uint32_t *)(CELLS + at) = 0xFFFFFFFF;
        *(volatile uint32_t *)(STATES + at) = ERASED;
    }
}

HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *bad_page)
{
    uint32_t offset = requested_offset(request), size = run_at(offset)->size;
    HAL_StatusTypeDef status = begin(offset);
    *bad_page = 0xFFFFFFFF;
    if (status != HAL_OK) {
        return status;
    }
    hal.erased = FLASH_BASE + offset;
    hal.erases++;
    if (hal.only_notes) {
        return HAL_OK;
    }
    if (is_cut_now()) {
        blank(offset + size / 4, size / 2);
        STATES[offset] = STATES[offset + size / 2] = BROKEN;
    } else {
        blank(offset, size);
    }
    cells_changed(offset, size);
    return hal.is_cut ? HAL_ERROR : HAL_OK;
}

/* For the tests */

void hal_power_on(void)
{
    hal.is_cut = hal.cut_at = hal.is_unlocked = 0;
    buffered[0] = buffered[1] = MOST_FLASH;
    empty_cache();
}

void hal_fit(const chip *fitted, uint32_t address, uint32_t size)
{
    part = fitted;
    hal = (struct hal_state){.kib = fitted->kib, .region_address = address, .region_size = size};
    hal.flash.OPTR = hal.flash.OPTCR = fitted->options;
    hal.syscfg.MEMRMP = fitted->remap;
#ifdef CACHE_ON
    CACHE_CONTROL = CACHE_ON;
#endif
    blank(address - FLASH_BASE, size);
    stale_start = address - FLASH_BASE;
    stale_end = stale_start + size;
    hal_power_on();
}

static void set_state(uint32_t address, uint8_t state)
{
    STATES[address - FLASH_BASE] = state;
    hal_power_on();
}

void hal_break_ecc(uint32_t address) { set_state(address, BROKEN); }
void hal_break_ecc_once(uint32_t address) { set_state(address, BROKEN_ONCE); }
