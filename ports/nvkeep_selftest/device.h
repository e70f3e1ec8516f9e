/* Part of nvkeep_selftest.c: flash and EEPROM, as far as they are alike.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

/* Enough for an erase of several seconds on the fastest cores. */
#ifndef NVK_SELFTEST_BUSY_TRIES
#define NVK_SELFTEST_BUSY_TRIES 100000000UL
#endif

/* The largest EEPROM page that a store takes. */
#define LONGEST_WRITE 256U
/* The most that a store programs into flash at once. */
#define LONGEST_PROGRAM 64U

typedef int32_t (*write_callback)(void *ctx, uint32_t offset, const void *buf, uint32_t len);
typedef int32_t (*erase_callback)(void *ctx, uint32_t first_page, uint32_t count);

typedef struct {
    report report;
    void *ctx;
    int32_t (*read)(void *ctx, uint32_t offset, void *buf, uint32_t len);
    write_callback write;
    const volatile uint8_t *mapped;
    uint32_t size, page_size;
} device;

/* Static, since small parts have small stacks. The spare bytes let it be used unaligned. */
static union {
    uint64_t alignment;
    uint8_t bytes[LONGEST_WRITE + 8];
} buffer;

static bool is_sound(const device *d) { return d->report.result == NVK_SELFTEST_OK; }
static uint32_t lesser(uint32_t a, uint32_t b) { return a < b ? a : b; }

static device take_flash(const nvk_flash *flash, nvk_selftest_print print, uint32_t fewest_pages)
{
    device d = {.report = {.print = print}};
    if (!flash || !flash->program || !flash->erase || (!flash->read && !flash->mapped)) {
        fail(&d.report, NVK_SELFTEST_TABLE, 0);
        return d;
    }
    uint32_t unit = flash->write_size, page = flash->page_size, pages = flash->page_count;
    say(&d.report, "flash: %u pages of %u bytes, program unit %u", pages, page, unit);
    if (unit == 0 || LONGEST_PROGRAM % unit != 0 || page == 0 || page % LONGEST_PROGRAM != 0 ||
        pages < fewest_pages || pages > UINT32_MAX / page) {
        fail(&d.report, NVK_SELFTEST_GEOMETRY, 0);
        return d;
    }
    return (device){d.report, flash->ctx, flash->read, flash->program, flash->mapped, page * pages, page};
}

static device take_eeprom(const nvk_eeprom *eeprom, nvk_selftest_print print)
{
    device d = {.report = {.print = print}};
    if (!eeprom || !eeprom->read || !eeprom->write) {
        fail(&d.report, NVK_SELFTEST_TABLE, 0);
        return d;
    }
    uint32_t size = eeprom->size, page = eeprom->page_size;
    say(&d.report, "EEPROM: %u bytes, page size %u", size, page);
    if (page == 0 || page > LONGEST_WRITE || size % page != 0 || size < 4 || size < 2 * page) {
        fail(&d.report, NVK_SELFTEST_GEOMETRY, 0);
        return d;
    }
    return (device){d.report, eeprom->ctx, eeprom->read, eeprom->write, NULL, size, page};
}

/* The condition of a loop that asks a callback until it is not busy. `answer` starts as busy. */
static bool must_ask(device *d, int32_t answer, uint32_t *tries, uint32_t offset)
{
    if (answer == NVK_IO_BUSY && ++*tries > NVK_SELFTEST_BUSY_TRIES) {
        fail(&d->report, NVK_SELFTEST_ALWAYS_BUSY, offset);
    }
    return answer == NVK_IO_BUSY && is_sound(d);
}

/* False for an ECC error, which is no fault of the table. */
static bool read_bytes(device *d, uint32_t offset, uint8_t *bytes, uint32_t len)
{
    int32_t answer = NVK_IO_BUSY;
    if (d->mapped) {
        for (uint32_t at = 0; at < len; at++) {
            bytes[at] = d->mapped[offset + at];
        }
        return true;
    }
    for (uint32_t tries = 0; must_ask(d, answer, &tries, offset);) {
        answer = d->read(d->ctx, offset, bytes, len);
    }
    if (answer != 0 && answer != NVK_IO_UNREADABLE) {
        fail(&d->report, NVK_SELFTEST_READ_FAILED, offset);
    }
    return answer == 0;
}

static bool write_bytes(device *d, write_callback write, uint32_t offset, const void *bytes, uint32_t len)
{
    int32_t answer = NVK_IO_BUSY;
    for (uint32_t tries = 0; must_ask(d, answer, &tries, offset);) {
        answer = write(d->ctx, offset, bytes, len);
    }
    return answer == 0;
}

static bool write_pages(device *d, uint32_t offset, const uint8_t *bytes, uint32_t len)
{
    for (uint32_t done = 0, part; done < len; done += part) {
        part = lesser(len - done, d->page_size - (offset + done) % d->page_size);
        if (!write_bytes(d, d->write, offset + done, bytes + done, part)) {
            return false;
        }
    }
    return true;
}

static bool erase_pages(device *d, erase_callback erase, uint32_t first, uint32_t count)
{
    int32_t answer = NVK_IO_BUSY;
    for (uint32_t tries = 0; must_ask(d, answer, &tries, first * d->page_size);) {
        answer = erase(d->ctx, first, count);
    }
    return answer == 0;
}

/* At any one offset the four differ. */
typedef enum { BLANK, ZEROS, PATTERN, INVERSE } content;

static uint8_t byte_of(content kind, uint32_t offset)
{
    /* Every bit of the offset counts, so that no wrap brings the same bytes back. */
    uint32_t mixed = (offset + 1) * 0x9E3779B1U;
    mixed = (mixed ^ mixed >> 15) * 0x85EBCA6BU;
    uint8_t pattern = (uint8_t)(1 + ((mixed >> 16) * 254 >> 16));
    return kind == BLANK ? 0xFF : kind == ZEROS ? 0 : kind == PATTERN ? pattern : (uint8_t)~pattern;
}

/* Lays `kind` out in the buffer, from its byte `shift`. */
static const uint8_t *lay_out(content kind, uint32_t offset, uint32_t len, uint32_t shift)
{
    memset(buffer.bytes, 0, sizeof buffer.bytes);
    for (uint32_t at = 0; at < len; at++) {
        buffer.bytes[shift + at] = byte_of(kind, offset + at);
    }
    return buffer.bytes + shift;
}

static bool put(device *d, uint32_t offset, uint32_t len, content kind)
{
    return write_bytes(d, d->write, offset, lay_out(kind, offset, len, 0), len);
}

/* The offset of the first byte that differs, or else of the end. The reads are the plainest there
 * are, aligned and within a page, so that a fault of other reads is not blamed on a write. */
static uint32_t first_wrong(device *d, uint32_t offset, uint32_t len, content kind)
{
    for (uint32_t at = offset, end = offset + len; at < end;) {
        uint32_t words[4], in_page = at % d->page_size, start = at - in_page % sizeof words;
        uint32_t part = lesser(sizeof words, d->page_size - (in_page - (at - start)));
        if (!read_bytes(d, start, (uint8_t *)words, part)) {
            return at;
        }
        for (; at < lesser(end, start + part); at++) {
            if (((uint8_t *)words)[at - start] != byte_of(kind, at)) {
                return at;
            }
        }
    }
    return offset + len;
}

static bool holds(device *d, uint32_t offset, uint32_t len, content kind)
{
    return first_wrong(d, offset, len, kind) == offset + len;
}

/* Like holds, for bytes that have just been changed. If they are right only after the whole region
 * has been read, which takes time and fills a cache with other bytes, that is the fault. */
static bool shows(device *d, uint32_t offset, uint32_t len, content kind)
{
    uint32_t wrong = first_wrong(d, offset, len, kind);
    if (wrong == offset + len) {
        return true;
    }
    for (uint32_t at = 0; at < d->size && is_sound(d); at += lesser(16, d->page_size)) {
        first_wrong(d, at, 1, kind);
    }
    if (holds(d, offset, len, kind)) {
        fail(&d->report, NVK_SELFTEST_STALE, wrong);
    }
    return false;
}

static void expect(device *d, uint32_t offset, uint32_t len, content kind, nvk_selftest_result fault)
{
    if (!shows(d, offset, len, kind)) {
        fail(&d->report, fault, first_wrong(d, offset, len, kind));
    }
}

/* Reads the old bytes first, so that a cache has them. */
static void change(device *d, uint32_t offset, uint32_t len, content kind, nvk_selftest_result fault)
{
    first_wrong(d, offset, 1, kind);
    if (!put(d, offset, len, kind)) {
        fail(&d->report, NVK_SELFTEST_WRITE_FAILED, offset);
    }
    expect(d, offset, len, kind, fault);
}

static void check_unaligned_write(device *d, uint32_t offset, uint32_t len, content kind)
{
    if (!write_bytes(d, d->write, offset, lay_out(kind, offset, len, 1), len)) {
        fail(&d->report, NVK_SELFTEST_UNALIGNED_BUFFER, offset);
    }
    expect(d, offset, len, kind, NVK_SELFTEST_UNALIGNED_BUFFER);
}

/* Reads the pattern in overlapping pieces of odd length, so that every edge lies inside one. */
static void check_odd_reads(device *d)
{
    for (uint32_t offset = 1; offset < d->size && is_sound(d); offset += 35) {
        uint32_t len = lesser(37, d->size - offset);
        memset(buffer.bytes, 0, len + 8); /* The pattern has no zeros. */
        bool is_right = read_bytes(d, offset, buffer.bytes + 1, len);
        for (uint32_t at = 0; at < len + 8; at++) {
            is_right &= buffer.bytes[at] == (at - 1 < len ? byte_of(PATTERN, offset + at - 1) : 0);
        }
        if (!is_right) {
            fail(&d->report, NVK_SELFTEST_ODD_READ, offset);
        }
    }
}
