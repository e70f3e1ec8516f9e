/* The stores straight on the STM32 HAL, for a project that never had ST's EEPROM package.
 * Keep nvkeep_hal_flash.h and the folder nvkeep_hal_flash beside this file.
 *
 * Set NVK_HAL_FLASH_ADDRESS and NVK_HAL_FLASH_SIZE: in main.h, on the command line, or as symbols
 * in the linker script. docs/stm32-hal.md has the rest.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#include <stdbool.h>
#include <string.h>

#include "main.h"
#include "nvkeep_hal_flash.h"

#include "nvkeep_hal_flash/caches.h"
#include "nvkeep_hal_flash/controller.h"
#include "nvkeep_hal_flash/program_image.h"
#include "nvkeep_hal_flash/settings.h"

/* What a callback answers for a failure. */
#define FAILED 1

static bool locate(const flash_map *map, uint32_t address, place *found)
{
    uint32_t offset = address - FLASH_BASE;
    bool is_upper = map->upper_bank != 0 && offset >= map->upper_bank;
    found->is_bank_2 = is_upper != map->is_swapped;
    found->offset = is_upper ? offset - map->upper_bank : offset;
    return found->offset < map->bank_size;
}

static uint32_t mask_interrupts(void)
{
    uint32_t before = __get_PRIMASK();
    __disable_irq();
    return before;
}

/* Keeps a store in another thread from locking the flash in the middle of this one's work. */
static volatile bool is_changing;

static bool begin_change(uint32_t *cache)
{
    uint32_t mask = mask_interrupts();
    bool was_changing = is_changing;
    is_changing = true;
    __set_PRIMASK(mask);
    if (was_changing) {
        return false;
    }
    HAL_FLASH_Unlock();
    /* A bootloader, a debugger or a stray store may have left a flag, and the HAL then refuses. */
    clear_errors();
    *cache = suspend_cache();
    return true;
}

static int32_t end_change(HAL_StatusTypeDef status, uint32_t cache, uint32_t address, uint32_t done)
{
    /* HAL_BUSY means that the application has an operation running, which needs it unlocked. */
    if (status != HAL_BUSY) {
        HAL_FLASH_Lock();
    }
    renew_cache(cache, address, done);
    is_changing = false;
    return status == HAL_OK ? 0 : status == HAL_BUSY && done == 0 ? NVK_IO_BUSY : FAILED;
}

/* In all callbacks `ctx` is the region's address. */
static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    uint32_t address = (uint32_t)ctx + offset, done = 0, cache;
    HAL_StatusTypeDef status = HAL_OK;
    if (!begin_change(&cache)) {
        return NVK_IO_BUSY;
    }
    while (status == HAL_OK && done < len) {
        program_word word;
        memcpy(&word, (const char *)buf + done, sizeof word);
        status = program_one(address + done, &word);
        done += status == HAL_BUSY ? 0 : sizeof word;
    }
    return end_change(status, cache, address, done);
}

static int32_t erase(void *ctx, uint32_t first_page, uint32_t count)
{
    const flash_map map = read_map();
    place at;
    uint32_t done = 0, cache;
    HAL_StatusTypeDef status = HAL_OK;
    if (!locate(&map, (uint32_t)ctx, &at)) {
        return FAILED;
    }
    uint32_t page_size = page_size_at(&map, at.offset);
    uint32_t address = (uint32_t)ctx + first_page * page_size;
    if (!begin_change(&cache)) {
        return NVK_IO_BUSY;
    }
    /* One page at a time, since the region may go on in the other bank. */
    while (status == HAL_OK && done < count * page_size) {
        status = locate(&map, address + done, &at) ? erase_one(&map, at) : HAL_ERROR;
        done += status == HAL_BUSY ? 0 : page_size;
    }
    return end_change(status, cache, address, done);
}

#if HAS_ECC

/* For each bank, the line that failed last. It may still be in the bank's read buffer, from where
 * it is delivered without an error. */
static uint32_t failed_lines[2];

static bool fetch(uint32_t line, uint32_t *words, uint32_t size)
{
    if (read_line(line, words, size)) {
        return true;
    }
    const flash_map map = read_map();
    place at;
    locate(&map, line, &at);
    failed_lines[at.is_bank_2] = line;
    /* A cache would hide the error in the same way. */
    renew_cache(suspend_cache(), line, size);
    return false;
}

static bool fetch_from_cells(uint32_t line, uint32_t *words, uint32_t size)
{
    /* An interrupt's own ECC error must not be taken for this line's. */
    uint32_t mask = mask_interrupts();
    /* The neighbour drives it out of the buffer. To report the old error instead would make a
     * passing one last, and the store's second look worthless. */
    if (line == failed_lines[0] || line == failed_lines[1]) {
        renew_cache(suspend_cache(), line ^ size, size);
        fetch(line ^ size, words, size);
    }
    bool is_sound = fetch(line, words, size);
    __set_PRIMASK(mask);
    return is_sound;
}

static int32_t read_lines(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    uint32_t size = line_size(), words[WIDEST_LINE / 4];
    for (uint32_t done = 0, part; done < len; done += part) {
        uint32_t address = (uint32_t)ctx + offset + done, skipped = address & (size - 1);
        if (!fetch_from_cells(address - skipped, words, size)) {
            return NVK_IO_UNREADABLE;
        }
        part = size - skipped < len - done ? size - skipped : len - done;
        memcpy((char *)buf + done, (const char *)words + skipped, part);
    }
    return 0;
}

#endif

int ee_handle_nmi(void)
{
#if HAS_ECC_NMI
    return claim_ecc_nmi();
#else
    return 0;
#endif
}

static nvk_hal_flash_status measure(uint32_t address, uint32_t size, uint32_t *page_size)
{
    const flash_map map = read_map();
    place at;
    if (map.page_size == 0) {
        return NVK_HAL_FLASH_BANK_OPTIONS;
    }
    if (size == 0 || !locate(&map, address, &at)) {
        return NVK_HAL_FLASH_OUTSIDE;
    }
    *page_size = page_size_at(&map, at.offset);
    if (at.offset % *page_size != 0) {
        return NVK_HAL_FLASH_MISALIGNED;
    }
    for (uint32_t done = 0; done < size; done += *page_size) {
        if (!locate(&map, address + done, &at)) {
            return NVK_HAL_FLASH_OUTSIDE;
        }
        if (page_size_at(&map, at.offset) != *page_size) {
            return NVK_HAL_FLASH_UNEQUAL_SECTORS;
        }
    }
    if (size % *page_size != 0) {
        return NVK_HAL_FLASH_MISALIGNED;
    }
    return overlaps_program(address, size) ? NVK_HAL_FLASH_OVERLAPS_PROGRAM : NVK_HAL_FLASH_OK;
}

nvk_hal_flash_status nvk_hal_flash_open(nvk_flash *table, uint32_t address, uint32_t size)
{
    if (table == NULL) {
        return NVK_HAL_FLASH_NO_TABLE;
    }
    /* Built apart and then copied, so that a table in use never changes when it is opened again. */
    nvk_flash flash = {0};
    uint32_t page_size = 0;
    nvk_hal_flash_status status = measure(address, size, &page_size);
    if (status == NVK_HAL_FLASH_OK) {
        flash.ctx = (void *)address;
        flash.program = program;
        flash.erase = erase;
        flash.page_size = page_size;
        flash.page_count = size / page_size;
        flash.write_size = line_size();
#if HAS_ECC
        flash.read = read_lines;
#else
        flash.mapped = (const void *)address;
#endif
    }
    *table = flash;
    return status;
}

nvk_hal_flash_status nvk_hal_flash_open_default(nvk_flash *table)
{
    return nvk_hal_flash_open(table, REGION_ADDRESS, REGION_SIZE);
}

#ifdef NVK_EE_LOCK
extern const nvk_lock NVK_EE_LOCK;
#endif
#ifdef NVK_EE_QUEUE
extern nvk_queue NVK_EE_QUEUE;
#endif

const nvk_ee_config *nvk_ee_board(void)
{
    static uint16_t ram_index[EE_VARIABLES];
    static nvk_flash flash;
    static const nvk_ee_config config = {
        .flash = &flash,
        .variables = EE_VARIABLES,
        .index = ram_index,
#ifdef NVK_EE_LOCK
        .lock = &NVK_EE_LOCK,
#endif
#ifdef NVK_EE_QUEUE
        .queue = &NVK_EE_QUEUE,
#endif
#if defined(NVK_EE_RING) || NEEDS_RING
        .layout = &nvk_ee_ring,
#endif
    };
    nvk_hal_flash_open_default(&flash);
    return &config;
}
