/* An EEPROM in RAM, behind tables that each break the contract in one way. */
#include <stdbool.h>
#include <string.h>

#include "check.h"
#include "contract.h"

#define SIZE 1024U
#define PAGE 16U

static enum defect {
    SOUND,
    OFTEN_BUSY,
    READ_FAILS,
    WRITE_FAILS,
    WRITE_PROTECTED,
    UPPER_HALF_PROTECTED,
    ONLY_CLEARS_BITS,
    RETURNS_EARLY,
    BEGINS_INSIDE_A_PAGE,
    REFUSES_LONG_WRITES,
    LOSES_THE_BLOCK_BIT,
    READS_WRAP_AT_256,
    WRITES_WHOLE_WORDS,
    ALIGNS_THE_BUFFER,
    ERASE_BYTE_DOES_NOTHING,
    PROGRAM_BYTE_GOES_ASTRAY,
} defect;

static uint8_t cells[SIZE + PAGE];
static struct {
    uint32_t reads_left, offset;
    uint8_t old;
} unfinished;

static bool is_busy(void)
{
    static uint32_t calls;
    return defect == OFTEN_BUSY && ++calls % 3 != 0;
}

static uint32_t on_chip(uint32_t offset)
{
    return defect == BEGINS_INSIDE_A_PAGE ? offset + 4 : defect == LOSES_THE_BLOCK_BIT ? offset % 256 : offset;
}

static int32_t read(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    (void)ctx;
    CHECK(offset + len <= SIZE);
    if (is_busy() || defect == READ_FAILS) {
        return defect == READ_FAILS ? 1 : NVK_IO_BUSY;
    }
    for (uint32_t done = 0; done < len; done++) {
        uint32_t at = defect == READS_WRAP_AT_256 ? (offset & ~255U) + (offset + done) % 256 : offset + done;
        ((uint8_t *)buf)[done] = unfinished.reads_left && at == unfinished.offset ? unfinished.old : cells[on_chip(at)];
    }
    unfinished.reads_left -= unfinished.reads_left != 0;
    return 0;
}

/* As a 24Cxx does, it wraps at the end of the page. */
static int32_t write(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx;
    CHECK(offset + len <= SIZE);
    if (is_busy()) {
        return NVK_IO_BUSY;
    }
    if (defect == WRITE_FAILS || (defect == REFUSES_LONG_WRITES && len > 8)) {
        return 1;
    }
    if (defect == WRITE_PROTECTED || (defect == UPPER_HALF_PROTECTED && offset >= SIZE / 2)) {
        return 0;
    }
    uint32_t start = on_chip(offset);
    unfinished.reads_left = defect == RETURNS_EARLY ? 3 : 0;
    unfinished.offset = offset;
    unfinished.old = cells[start];
    if (defect == WRITES_WHOLE_WORDS) {
        memset(cells + (start & ~3U), 0xFF, 4);
    }
    buf = defect == ALIGNS_THE_BUFFER ? (const void *)((uint32_t)buf & ~3U) : buf;
    for (uint32_t done = 0; done < len; done++) {
        uint8_t *cell = cells + start / PAGE * PAGE + (start + done) % PAGE;
        *cell = ((const uint8_t *)buf)[done] & (defect == ONLY_CLEARS_BITS ? *cell : 0xFF);
    }
    return 0;
}

static int32_t erase_byte(void *ctx, uint32_t offset)
{
    return defect == ERASE_BYTE_DOES_NOTHING ? 0 : write(ctx, offset, &(uint32_t){0xFF}, 1);
}

static int32_t program_byte(void *ctx, uint32_t offset, uint8_t value)
{
    CHECK_EQ(cells[offset], 0xFF);
    return write(ctx, offset + (defect == PROGRAM_BYTE_GOES_ASTRAY), &(uint32_t){value}, 1);
}

static void check_table(nvk_eeprom table, nvk_selftest_result wanted, const char *name)
{
    memset(cells, 0x5A, sizeof cells);
    unfinished.reads_left = 0;
    check_verdict(nvk_selftest_eeprom(&table, keep_verdict), wanted, name);
    for (uint32_t offset = 0; wanted == NVK_SELFTEST_OK && offset < SIZE; offset++) {
        CHECK_EQ(cells[offset], 0xFF);
    }
}

#define WITH_DEFECT(chosen, result) (defect = chosen, check_table(sound, NVK_SELFTEST_##result, #result))
#define WITH_FIELDS(fields, result) \
    (defect = SOUND, table = sound, fields, check_table(table, NVK_SELFTEST_##result, #result))

void check_broken_eeprom(void)
{
    const nvk_eeprom sound = {.read = read, .write = write, .size = SIZE, .page_size = PAGE,
                              .erase_byte = erase_byte, .program_byte = program_byte};
    nvk_eeprom table;
    WITH_DEFECT(SOUND, OK);
    WITH_DEFECT(OFTEN_BUSY, OK);
    WITH_FIELDS(table.page_size = 1, OK);

    check_verdict(nvk_selftest_eeprom(NULL, keep_verdict), NVK_SELFTEST_TABLE, "TABLE");
    WITH_FIELDS(table.read = NULL, TABLE);
    WITH_FIELDS(table.write = NULL, TABLE);
    WITH_FIELDS(table.size = 0, GEOMETRY);
    WITH_FIELDS(table.size = SIZE - 1, GEOMETRY);
    WITH_FIELDS(table.page_size = 0, GEOMETRY);
    WITH_FIELDS(table.page_size = 512, GEOMETRY);
    WITH_FIELDS(table.page_size = 2 * PAGE, PAGE_WRAP);

    WITH_DEFECT(READ_FAILS, READ_FAILED);
    WITH_DEFECT(WRITE_FAILS, WRITE_FAILED);
    WITH_DEFECT(WRITE_PROTECTED, NOT_STORED);
    WITH_DEFECT(UPPER_HALF_PROTECTED, NOT_STORED);
    WITH_DEFECT(ONLY_CLEARS_BITS, NOT_REWRITABLE);
    WITH_DEFECT(RETURNS_EARLY, STALE);
    WITH_DEFECT(BEGINS_INSIDE_A_PAGE, PAGE_WRAP);
    WITH_DEFECT(REFUSES_LONG_WRITES, PAGE_WRAP);
    WITH_DEFECT(LOSES_THE_BLOCK_BIT, ALIASED);
    WITH_DEFECT(READS_WRAP_AT_256, ODD_READ);
    WITH_DEFECT(WRITES_WHOLE_WORDS, PROGRAM_UNIT);
    WITH_DEFECT(ALIGNS_THE_BUFFER, UNALIGNED_BUFFER);
    WITH_DEFECT(ERASE_BYTE_DOES_NOTHING, OPTIONAL_CALLBACK);
    WITH_DEFECT(PROGRAM_BYTE_GOES_ASTRAY, OPTIONAL_CALLBACK);
}
