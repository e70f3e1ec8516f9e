/* The table on a controller that has flags left set, is in use, or has ECC errors. */
#include <string.h>

#include "check.h"
#include "chip.h"
#include "nvkeep_hal_flash.h"

static const char data[] = "Sixty-four bytes that are none of them blank, and none of them 0";
static nvk_flash table;
static uint32_t region, unit;

/* The region is page 1, or else the two pages where the banks meet, or the first of the upper. */
static void start(const chip *fitted)
{
    const page_run *lower = fitted->runs, *upper = lower + 1;
    uint32_t size = lower->size;
    region = FLASH_BASE + size;
    if (upper->size == size) {
        region = FLASH_BASE + upper->offset - (upper->offset == lower->count * size ? size : 0);
    }
    hal_fit(fitted, region, 2 * size);
    CHECK_EQ(nvk_hal_flash_open_default(&table), NVK_HAL_FLASH_OK);
    unit = table.write_size;
}

static int32_t program(uint32_t offset) { return table.program(table.ctx, offset, data, unit); }

static void check_at_rest(void)
{
    CHECK(!hal.is_unlocked && !hal.primask && !hal.faultmask);
#ifdef CACHE_ON
    CHECK(CACHE_CONTROL & CACHE_ON);
#endif
#ifdef STM32H7
    CHECK(hal.scb.CCR == CACHE_ON && !hal.flash.SR1 && !hal.flash.SR2);
#endif
}

static void leave_set(uint32_t flag)
{
    hal.flash.SR = hal.flash.SR1 = flag;
#ifdef DUAL_BANK
    hal.flash.SR2 = flag;
#endif
}

static void flags_left_set_fail_nothing(void)
{
    for (uint32_t bit = 0; bit < 32; bit++) {
        uint32_t flag = STATUS_ERRORS & 1U << bit;
        if (flag) {
            leave_set(flag);
            CHECK_EQ(program(table.page_size), 0);
            leave_set(flag);
            CHECK_EQ(table.erase(table.ctx, 1, 1), 0);
        }
    }
    CHECK(hal.programs > 0);
    check_at_rest();
}

static void take_the_flash(void) { hal.is_busy = hal.programs + hal.erases > 0; }

static void a_busy_hal_is_passed_on(void)
{
    hal.is_busy = hal.is_unlocked = 1;
    CHECK_EQ(program(0), NVK_IO_BUSY);
    CHECK_EQ(table.erase(table.ctx, 0, 2), NVK_IO_BUSY);
    CHECK(hal.is_unlocked); /* The application's own operation needs that. */

    /* Busy means that nothing was done. */
    hal.while_changing = take_the_flash;
    int32_t answer = table.program(table.ctx, 0, data, 64);
    CHECK(answer != 0 && answer != NVK_IO_BUSY && hal.programs == 1);
    hal.programs = 0;
    answer = table.erase(table.ctx, 0, 2);
    CHECK(answer != 0 && answer != NVK_IO_BUSY && hal.erases == 1);
}

static void interrupt(void)
{
    hal.while_changing = NULL;
    CHECK_EQ(program(table.page_size), NVK_IO_BUSY);
    CHECK_EQ(table.erase(table.ctx, 1, 1), NVK_IO_BUSY);
}

static void a_second_store_waits_its_turn(void)
{
    hal.while_changing = interrupt;
    CHECK_EQ(program(0), 0);
    CHECK(!hal.while_changing);
    check_at_rest();
}

static void a_cache_that_is_off_stays_off(void)
{
#ifdef CACHE_ON
    CACHE_CONTROL = 0;
    CHECK_EQ(program(0) | table.erase(table.ctx, 0, 1), 0);
    CHECK_EQ(CACHE_CONTROL, 0);
#endif
}

#if PART_HAS_ECC

static void check_read(uint32_t offset, bool is_sound)
{
    char bytes[32];
    CHECK_EQ(table.read(table.ctx, offset, bytes, unit), is_sound ? 0 : NVK_IO_UNREADABLE);
    CHECK(!is_sound || memcmp(bytes, data, unit) == 0);
    check_at_rest();
}

/* Three lines in each page, of which those in `broken` have an error. Whatever was read before, from
 * either bank, a line's answer is the same. */
static void every_read_of_a_bad_line_fails(void)
{
    const uint32_t page = table.page_size;
    const uint32_t lines[] = {0, unit, 2 * unit, page, page + unit, page + 2 * unit};
    const uint32_t broken_sets[] = {0x01, 0x03, 0x09, 0x2E};
    for (uint32_t set = 0; set < 4; set++) {
        uint32_t broken = broken_sets[set];
        CHECK_EQ(table.erase(table.ctx, 0, 2), 0);
        for (uint32_t line = 0; line < 6; line++) {
            CHECK_EQ(program(lines[line]), 0);
            if (broken >> line & 1) {
                /* Where a line is two flash words, each is broken in turn. */
                hal_break_ecc(region + lines[line] + (line % 2 && unit > HAL_FLASH_WORD ? unit / 2 : 0));
            }
        }
        for (uint32_t order = 0; order < 6 * 6 * 6; order++) {
            for (uint32_t digit = 1; digit < 6 * 6 * 6; digit *= 6) {
                check_read(lines[order / digit % 6], !(broken >> order / digit % 6 & 1));
            }
        }
    }
}

static void a_passing_error_passes(void)
{
    CHECK_EQ(program(0), 0);
    hal_break_ecc_once(region);
    check_read(0, false);
    check_read(0, true);
}

static void a_flag_left_set_hides_no_error(void)
{
#ifdef FLASH_ECCR_ECCC
    const uint32_t interrupt_enable = 1U << 24;
    CHECK_EQ(program(0) | program(table.page_size), 0);
    hal_break_ecc(region);
    hal_break_ecc(region + table.page_size);
    for (uint32_t page = 0; page < 2; page++) {
        hal.flash.ECCR = hal.flash.ECC2R = FLASH_ECCR_ECCC | interrupt_enable;
        check_read(page * table.page_size, false);
        CHECK_EQ(hal.flash.ECCR, interrupt_enable);
    }
#endif
}

static void another_nmi_is_left_to_the_application(void)
{
    CHECK(!ee_handle_nmi());
#ifdef FLASH_ECCR_ECCD
    hal.flash.ECCR = FLASH_ECCR_ECCD; /* from the application's own read */
    CHECK(!ee_handle_nmi() && hal.flash.ECCR == FLASH_ECCR_ECCD);
#endif
}

#endif

void test_faults(const chip *fitted)
{
    static void (*const tests[])(void) = {
        flags_left_set_fail_nothing,    a_busy_hal_is_passed_on,
        a_second_store_waits_its_turn,  a_cache_that_is_off_stays_off,
#if PART_HAS_ECC
        every_read_of_a_bad_line_fails, a_passing_error_passes,
        a_flag_left_set_hides_no_error, another_nmi_is_left_to_the_application,
#endif
    };
    for (uint32_t test = 0; test < sizeof tests / sizeof *tests; test++) {
        start(fitted);
        tests[test]();
    }
}
