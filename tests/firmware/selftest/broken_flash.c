/* The micro:bit's flash behind tables that each break the contract in one way. */
#include <stdbool.h>

#include "check.h"
#include "contract.h"
#include "microbit.h"

#define PAGES 4U
#define PAGE  MICROBIT_PAGE_SIZE

static enum defect {
    SOUND,
    OFTEN_BUSY,
    ALWAYS_BUSY,
    READ_FAILS,
    PROGRAM_FAILS,
    ERASE_FAILS,
    ERASES_TO_ZEROS,
    ERASE_DOES_NOTHING,
    PROGRAM_DOES_NOTHING,
    STUCK_BIT,
    CACHE_MISSES_PROGRAMS,
    CACHE_MISSES_ERASES,
    REFUSES_SHORT_PROGRAMS,
    DROPS_SHORT_PROGRAMS,
    ONE_PROGRAM_IN_8_BYTES,
    PADS_WITH_ZEROS,
    IGNORES_LENGTH,
    WRAPS_AT_32,
    ALIGNS_THE_BUFFER,
    ALIGNS_READS,
    OVERRUNS_READS,
    HALF_THE_SIZE,
    ERASES_TWO_PAGES,
    ERASES_PAGE_0,
    IGNORES_COUNT,
    REFUSES_ZEROS,
    WAITING_DOES_NOTHING,
    BACKGROUND_DOES_NOTHING,
    BACKGROUND_ERASES_TOO_MUCH,
} defect;

static const uint8_t *const cells = (const uint8_t *)MICROBIT_REGION;
static uint32_t page_size;
static uint8_t cache[32];
static uint32_t cached_line;

static bool is_busy(void)
{
    static uint32_t calls;
    return defect == ALWAYS_BUSY || (defect == OFTEN_BUSY && ++calls % 3 != 0);
}

static uint32_t wrapped(uint32_t offset) { return defect == HALF_THE_SIZE ? offset % (2 * PAGE) : offset; }

static int32_t read(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    (void)ctx;
    if (is_busy() || (defect == READ_FAILS && offset >= 3 * PAGE)) {
        return defect == READ_FAILS ? 1 : NVK_IO_BUSY;
    }
    offset = defect == ALIGNS_READS ? offset & ~3U : offset;
    len = defect == OVERRUNS_READS ? (len + 3) & ~3U : len;
    for (uint32_t at = offset; at < offset + len; at++) {
        if (at / sizeof cache != cached_line) {
            cached_line = at / sizeof cache;
            memcpy(cache, cells + wrapped(cached_line * sizeof cache), sizeof cache);
        }
        uint8_t byte = cache[at % sizeof cache] | (defect == STUCK_BIT && at / 4 == 700 ? 0x10 : 0);
        ((uint8_t *)buf)[at - offset] = defect == ERASES_TO_ZEROS ? (uint8_t)~byte : byte;
    }
    return 0;
}

static bool is_blank(uint32_t offset) { return *(const uint32_t *)(cells + offset) == 0xFFFFFFFF; }

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    CHECK(offset % 4 == 0 && len % 4 == 0 && offset + len <= PAGES * PAGE);
    if (is_busy()) {
        return NVK_IO_BUSY;
    }
    if (defect == PROGRAM_FAILS || (defect == REFUSES_SHORT_PROGRAMS && len < 16) ||
        (defect == ONE_PROGRAM_IN_8_BYTES && !is_blank(offset & ~7U)) ||
        (defect == REFUSES_ZEROS && !is_blank(offset))) {
        return 1;
    }
    if (defect == PADS_WITH_ZEROS && len == 4) {
        microbit_program(ctx, offset ^ 4, &(uint32_t){0}, 4);
    }
    len = defect == PROGRAM_DOES_NOTHING ? 0 : defect == IGNORES_LENGTH ? 4 : len;
    len = defect == DROPS_SHORT_PROGRAMS ? len & ~7U : len;
    buf = defect == ALIGNS_THE_BUFFER ? (const void *)((uint32_t)buf & ~3U) : buf;
    for (uint32_t done = 0; done < len; done += 4) {
        uint32_t at = defect == WRAPS_AT_32 ? (offset & ~31U) + (offset + done) % 32 : offset + done;
        microbit_program(ctx, wrapped(at), (const char *)buf + done, 4);
    }
    cached_line = defect == CACHE_MISSES_PROGRAMS ? cached_line : UINT32_MAX;
    return 0;
}

static int32_t erase(void *ctx, uint32_t first_page, uint32_t count)
{
    CHECK((first_page + count) * page_size <= PAGES * PAGE);
    if (is_busy() || defect == ERASE_FAILS) {
        return defect == ERASE_FAILS ? 1 : NVK_IO_BUSY;
    }
    count = defect == ERASE_DOES_NOTHING ? 0 : defect == IGNORES_COUNT ? 1 : count;
    for (uint32_t page = first_page; page < first_page + count; page++) {
        uint32_t real = defect == ERASES_PAGE_0 ? 0 : wrapped(page * page_size) / PAGE;
        microbit_erase(ctx, real, 1);
        microbit_erase(ctx, real ^ 1, defect == ERASES_TWO_PAGES);
    }
    cached_line = defect == CACHE_MISSES_ERASES ? cached_line : UINT32_MAX;
    return 0;
}

static int32_t program_waiting(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    return defect == WAITING_DOES_NOTHING ? 0 : program(ctx, offset, buf, len);
}

static int32_t erase_start(void *ctx, uint32_t first_page, uint32_t count)
{
    return defect == BACKGROUND_DOES_NOTHING      ? 0
           : defect == BACKGROUND_ERASES_TOO_MUCH ? erase(ctx, 0, first_page + count)
                                                  : erase(ctx, first_page, count);
}

static void check_table(nvk_flash table, nvk_selftest_result wanted, const char *name)
{
    microbit_erase(NULL, 0, PAGES);
    cached_line = UINT32_MAX;
    page_size = table.page_size;
    check_verdict(nvk_selftest_flash(&table, keep_verdict), wanted, name);
    for (uint32_t offset = 0; wanted == NVK_SELFTEST_OK && offset < PAGES * PAGE; offset += 4) {
        CHECK(is_blank(offset));
    }
}

#define WITH_DEFECT(chosen, result) (defect = chosen, check_table(sound, NVK_SELFTEST_##result, #result))
#define WITH_FIELDS(fields, result) \
    (defect = SOUND, table = sound, fields, check_table(table, NVK_SELFTEST_##result, #result))

void check_broken_flash(void)
{
    const nvk_flash sound = {.read = read, .program = program, .erase = erase, .page_size = PAGE,
                             .page_count = PAGES, .write_size = 4,
                             .program_waiting = program_waiting, .erase_start = erase_start};
    nvk_flash table;
    WITH_DEFECT(SOUND, OK);
    WITH_DEFECT(OFTEN_BUSY, OK);
    WITH_FIELDS(table.write_size = 64, OK);

    check_verdict(nvk_selftest_flash(NULL, keep_verdict), NVK_SELFTEST_TABLE, "TABLE");
    WITH_FIELDS(table.read = NULL, TABLE);
    WITH_FIELDS(table.program = NULL, TABLE);
    WITH_FIELDS(table.erase = NULL, TABLE);
    WITH_FIELDS(table.write_size = 0, GEOMETRY);
    WITH_FIELDS(table.write_size = 12, GEOMETRY);
    WITH_FIELDS(table.page_size = 0, GEOMETRY);
    WITH_FIELDS(table.page_size = 1000, GEOMETRY);
    WITH_FIELDS(table.page_count = 1, GEOMETRY);
    WITH_FIELDS(table.page_count = 0x400000, GEOMETRY);
    WITH_FIELDS((table.page_size = PAGE / 2, table.page_count = 2 * PAGES), ERASE_RANGE);
    WITH_FIELDS((table.page_size = PAGE * 2, table.page_count = PAGES / 2), ERASE_RANGE);
    WITH_FIELDS(table.mapped = cells + PAGES * PAGE, NOT_STORED);

    WITH_DEFECT(ALWAYS_BUSY, ALWAYS_BUSY);
    WITH_DEFECT(READ_FAILS, READ_FAILED);
    WITH_DEFECT(PROGRAM_FAILS, WRITE_FAILED);
    WITH_DEFECT(ERASE_FAILS, ERASE_FAILED);
    WITH_DEFECT(ERASES_TO_ZEROS, ERASED_VALUE);
    WITH_DEFECT(ERASE_DOES_NOTHING, ERASED_VALUE);
    WITH_DEFECT(PROGRAM_DOES_NOTHING, NOT_STORED);
    WITH_DEFECT(STUCK_BIT, NOT_STORED);
    WITH_DEFECT(CACHE_MISSES_PROGRAMS, STALE);
    WITH_DEFECT(CACHE_MISSES_ERASES, STALE);
    WITH_DEFECT(REFUSES_SHORT_PROGRAMS, PROGRAM_UNIT);
    WITH_DEFECT(DROPS_SHORT_PROGRAMS, PROGRAM_UNIT);
    WITH_DEFECT(ONE_PROGRAM_IN_8_BYTES, PROGRAM_UNIT);
    WITH_DEFECT(PADS_WITH_ZEROS, PROGRAM_UNIT);
    WITH_DEFECT(IGNORES_LENGTH, PAGE_WRAP);
    WITH_DEFECT(WRAPS_AT_32, PAGE_WRAP);
    WITH_DEFECT(ALIGNS_THE_BUFFER, UNALIGNED_BUFFER);
    WITH_DEFECT(ALIGNS_READS, ODD_READ);
    WITH_DEFECT(OVERRUNS_READS, ODD_READ);
    WITH_DEFECT(HALF_THE_SIZE, ALIASED);
    WITH_DEFECT(ERASES_TWO_PAGES, ERASE_RANGE);
    WITH_DEFECT(ERASES_PAGE_0, ERASE_RANGE);
    WITH_DEFECT(IGNORES_COUNT, ERASE_RANGE);
    WITH_DEFECT(REFUSES_ZEROS, ZEROS_OVER_DATA);
    WITH_DEFECT(WAITING_DOES_NOTHING, OPTIONAL_CALLBACK);
    WITH_DEFECT(BACKGROUND_DOES_NOTHING, OPTIONAL_CALLBACK);
    WITH_DEFECT(BACKGROUND_ERASES_TOO_MUCH, OPTIONAL_CALLBACK);
}
