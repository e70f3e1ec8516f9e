/* The port finds every page of the chip, and refuses every region that is not whole, equal pages. */
#include "check.h"
#include "chip.h"
#include "nvkeep_hal_flash.h"

static nvk_flash table;

static void check_refused(uint32_t offset, uint32_t size, nvk_hal_flash_status reason)
{
    table.program = (void *)1;
    CHECK_EQ(nvk_hal_flash_open(&table, FLASH_BASE + offset, size), reason);
    CHECK(!table.program && !table.erase && !table.read && !table.mapped);
}

/* Each page of the region is erased by its number in the table. */
static void check_taken(const chip *fitted, uint32_t offset, uint32_t pages, uint32_t page_size)
{
    hal.has_syscfg_clock = 0;
    CHECK_EQ(nvk_hal_flash_open(&table, FLASH_BASE + offset, pages * page_size), NVK_HAL_FLASH_OK);
    CHECK(table.page_size == page_size && table.page_count == pages && table.write_size == fitted->line);
    CHECK_EQ(table.mapped, PART_HAS_ECC ? 0 : FLASH_BASE + offset);
    for (uint32_t page = 0; page < pages; page++) {
        hal.erases = 0;
        CHECK_EQ(table.erase(table.ctx, page, 1), 0);
        CHECK(hal.erases == 1 && hal.erased == FLASH_BASE + offset + page * page_size);
    }
    hal.erases = 0;
    CHECK_EQ(table.erase(table.ctx, 0, pages), 0);
    CHECK(hal.erases == pages && hal.erased == FLASH_BASE + offset + (pages - 1) * page_size);
}

static void check_run(const chip *fitted, const page_run *run)
{
    const page_run *next = run + 1;
    uint32_t size = run->size, end = run->offset + run->count * size, last = end - size;
    uint32_t skipped = run->offset == 0; /* The chip boots from there. */
    check_taken(fitted, run->offset + skipped * size, run->count - skipped, size);
    check_refused(last, 0, NVK_HAL_FLASH_OUTSIDE);
    check_refused(last, size / 2, NVK_HAL_FLASH_MISALIGNED);
    check_refused(last + size / 2, size / 2, NVK_HAL_FLASH_MISALIGNED);
    check_refused(last + 8, size, NVK_HAL_FLASH_MISALIGNED);
    if (next->count == 0 || next->offset != end) {
        check_refused(last, 2 * size, NVK_HAL_FLASH_OUTSIDE);
        check_refused(end, size, NVK_HAL_FLASH_OUTSIDE);
        check_refused(last, -size, NVK_HAL_FLASH_OUTSIDE);
    } else if (next->size != size) {
        check_refused(last, size + next->size, NVK_HAL_FLASH_UNEQUAL_SECTORS);
        check_refused(last, 2 * size, NVK_HAL_FLASH_UNEQUAL_SECTORS);
    } else {
        check_taken(fitted, last - size, 4, size); /* across the banks */
    }
}

void test_geometry(const chip *fitted)
{
    uint32_t first_size = fitted->runs[0].size;
    hal_fit(fitted, FLASH_BASE, 0);
    hal.only_notes = 1;
    CHECK_EQ(nvk_hal_flash_open(NULL, FLASH_BASE, 0), NVK_HAL_FLASH_NO_TABLE);
    if (first_size == 0) {
        check_refused(64 * K, 16 * K, NVK_HAL_FLASH_BANK_OPTIONS);
        return;
    }
    check_refused(0, 2 * first_size, NVK_HAL_FLASH_OVERLAPS_PROGRAM);
    check_refused(-first_size, 2 * first_size, NVK_HAL_FLASH_OUTSIDE);
    CHECK_EQ(hal.erases, 0);
    for (const page_run *run = fitted->runs; run->count != 0; run++) {
        check_run(fitted, run);
    }
}
