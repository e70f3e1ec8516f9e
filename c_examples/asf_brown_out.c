/* Keeps settings and a boot count with ASF's calls, while power fails at every step in turn.
 *
 *     cc -Iinclude -Iinclude/compat c_examples/asf_brown_out.c lib/host/libnvkeep.a
 *
 * That is in the unpacked package. In a checkout, `cargo build --release` puts the archive in
 * target/release.
 *
 * In an ASF project, ports/asf/nvkeep_eeprom.c takes the place of the first part. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "nvkeep.h"
#include "rww_eeprom.h"

/* The board: 2 KiB of flash, here in RAM. The operation that power fails in is left half done. */

#define ROW_BYTES 256
#define ROWS      8

static uint8_t cells[ROWS * ROW_BYTES];
static int operations_left;

static uint32_t bytes_done(uint32_t len)
{
    operations_left--;
    return operations_left > 0 ? len : operations_left == 0 ? len / 2 : 0;
}

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    memcpy((uint8_t *)ctx + offset, buf, bytes_done(len));
    return operations_left <= 0;
}

static int32_t erase(void *ctx, uint32_t row, uint32_t count)
{
    memset((uint8_t *)ctx + row * ROW_BYTES, 0xFF, bytes_done(count * ROW_BYTES));
    return operations_left <= 0;
}

const nvk_asf_config *nvk_rww_board(void)
{
    static const nvk_flash flash = {
        .ctx = cells, .program = program, .erase = erase, .mapped = cells,
        .page_size = ROW_BYTES, .page_count = ROWS, .write_size = 64};
    static const nvk_asf_config config = {.flash = &flash, .pages_per_row = 2, .checksum = 1};
    return &config;
}

/* The application, as it would be written for ASF. Its two pages share a row. */

#define NAME_OFFSET  0
#define BOOTS_OFFSET RWW_EEPROM_PAGE_SIZE

static const char name[] = "pump 7, north hall";

static void require(int condition, const char *what)
{
    if (!condition) {
        printf("FAILED: %s\n", what);
        exit(1);
    }
}

static void first_start(void)
{
    const uint32_t boots = 0;
    require(rww_eeprom_emulator_init() == STATUS_ERR_BAD_FORMAT, "the flash holds no store");
    rww_eeprom_emulator_erase_memory();
    require(rww_eeprom_emulator_init() == STATUS_OK, "format");
    rww_eeprom_emulator_write_buffer(NAME_OFFSET, (const uint8_t *)name, sizeof name);
    rww_eeprom_emulator_write_buffer(BOOTS_OFFSET, (const uint8_t *)&boots, sizeof boots);
}

/* Returns the count that it found. The new one waits in the cache. */
static uint32_t count_this_boot(int *is_cached)
{
    char found[sizeof name];
    uint32_t boots, next;
    require(rww_eeprom_emulator_init() == STATUS_OK, "init");
    require(rww_eeprom_emulator_read_buffer(NAME_OFFSET, (uint8_t *)found, sizeof found) == STATUS_OK &&
                memcmp(found, name, sizeof name) == 0, "the name is kept");
    require(rww_eeprom_emulator_read_buffer(BOOTS_OFFSET, (uint8_t *)&boots, sizeof boots) == STATUS_OK, "read");
    next = boots + 1;
    *is_cached = rww_eeprom_emulator_write_buffer(BOOTS_OFFSET, (uint8_t *)&next, sizeof next) == STATUS_OK;
    return boots;
}

/* The brown-out interrupt. It must return, since a call that it interrupts does the work. */
static int brown_out(void) { return rww_eeprom_emulator_commit_page_buffer() == STATUS_OK; }

int main(void)
{
    uint32_t at_least = 0, at_most = 0;
    unsigned cuts = 0;
    operations_left = 100;
    first_start();
    require(brown_out(), "commit");
    for (int boot = 0; boot < 1000; boot++) {
        int is_cached;
        operations_left = 1 + boot % 11;
        uint32_t boots = count_this_boot(&is_cached);
        require(boots >= at_least && boots <= at_most, "the count is the old or the new one");
        at_least = boots + (is_cached && brown_out());
        at_most = boots + 1;
        cuts += operations_left <= 0;
    }
    printf("1000 boots, %u of them cut in a program or an erase, nothing lost\n", cuts);
    return 0;
}
