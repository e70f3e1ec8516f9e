/* Each of ASF's calls, with each status that it can return. */
#include <stddef.h>

#include "asf_board.h"

static uint8_t data[PAGES * BYTES + 1];
static parameters found;

static void check_closed(void)
{
    CHECK_EQ(GET(&found), STATUS_ERR_NOT_INITIALIZED);
    CHECK_EQ(READ_PAGE(0, data), STATUS_ERR_NOT_INITIALIZED);
    CHECK_EQ(WRITE_PAGE(0, data), STATUS_ERR_NOT_INITIALIZED);
    CHECK_EQ(READ(0, data, 1), STATUS_ERR_NOT_INITIALIZED);
    CHECK_EQ(WRITE(0, data, 0), STATUS_ERR_NOT_INITIALIZED);
    CHECK_EQ(COMMIT(), STATUS_OK);
}

static void check_refused(enum status_code status)
{
    CHECK_EQ(INIT(), status);
    ERASE();
    CHECK_EQ(operations(), 0);
    check_closed();
    blank_flash();
    board = &config;
}

static void first_start(void)
{
    check_closed();
    CHECK_EQ(OTHER_INIT(), STATUS_ERR_INVALID_ARG);
    blank_flash();
    board = NULL;
    check_refused(STATUS_ERR_INVALID_ARG);
    config.flash = NULL;
    check_refused(STATUS_ERR_INVALID_ARG);
    flash.erase = NULL;
    check_refused(STATUS_ERR_INVALID_ARG);
    flash.page_size = 1024;
    check_refused(STATUS_ERR_INVALID_ARG);
    flash.page_count = 2;
    check_refused(STATUS_ERR_NO_MEMORY);
#ifdef RWW
    config.pages_per_row = 0x101;
    check_refused(STATUS_ERR_INVALID_ARG);
#endif

    CHECK_EQ(INIT(), STATUS_ERR_BAD_FORMAT);
    ERASE();
    check_closed();
    CHECK_EQ(INIT(), STATUS_OK);
    CHECK_EQ(GET(&found), STATUS_OK);
    CHECK(found.page_size == EEPROM_PAGE_SIZE && found.eeprom_number_of_pages == PAGES);
    CHECK(sizeof found == 4 && offsetof(parameters, eeprom_number_of_pages) == 2);
    CHECK(holds(PAGES - 1, 0xFF));
}

static void cache(void)
{
    empty_store();
    CHECK_EQ(WRITE_PAGE(1, filled(1)), STATUS_OK);
    CHECK_EQ(WRITE_PAGE(2, filled(2)), STATUS_OK);
    CHECK(holds(2, 2));
    CHECK_EQ(INIT(), STATUS_OK);
    CHECK(holds(1, 1) && holds(2, 0xFF));

    CHECK_EQ(WRITE_PAGE(2, filled(2)), STATUS_OK);
    CHECK_EQ(COMMIT(), STATUS_OK);
    CHECK_EQ(REIMPORT(), STATUS_OK);
    CHECK(holds(2, 2));

    CHECK_EQ(WRITE_PAGE(3, filled(3)), STATUS_OK);
    ERASE();
    CHECK_EQ(COMMIT(), STATUS_OK);
    CHECK(holds(2, 0xFF) && holds(3, 0xFF));
}

static void addresses(void)
{
    static const char text[] = "nineteen bytes long";
    empty_store();
    CHECK_EQ(WRITE(113, (const uint8_t *)text, 19), STATUS_OK);
    memset(data, 0, sizeof data);
    CHECK_EQ(READ(113, data + 1, 19), STATUS_OK);
    CHECK(data[0] == 0 && memcmp(data + 1, text, 20) == 0);

    CHECK_EQ(WRITE(60, filled(5), 0), STATUS_OK);
    CHECK_EQ(READ(60, data, 0), STATUS_OK);
    CHECK(data[0] == 0 && READ(60, data, 1) == STATUS_OK && data[0] == 0xFF);
    CHECK_EQ(WRITE(7, NULL, 0), STATUS_OK);

    CHECK_EQ(WRITE(0, filled(6), PAGES * BYTES), STATUS_OK);
    CHECK_EQ(WRITE((PAGES - 1) * BYTES, filled(7), BYTES + 1), STATUS_ERR_BAD_ADDRESS);
    memset(data, 0, sizeof data);
    CHECK_EQ(READ(0, data, sizeof data), STATUS_ERR_BAD_ADDRESS);
    CHECK(data[0] == 6 && data[sizeof data - 2] == 7 && data[sizeof data - 1] == 0);
    CHECK_EQ(READ(PAGES * BYTES, data, 0), STATUS_ERR_BAD_ADDRESS);
    CHECK_EQ(WRITE(256 * BYTES, data, 1), STATUS_ERR_BAD_ADDRESS);
    CHECK_EQ(READ(UINT16_MAX, data, 1), STATUS_ERR_BAD_ADDRESS);
    CHECK_EQ(READ_PAGE(PAGES, data), STATUS_ERR_BAD_ADDRESS);
    CHECK_EQ(WRITE_PAGE(255, data), STATUS_ERR_BAD_ADDRESS);

    CHECK_EQ(GET(NULL), STATUS_ERR_INVALID_ARG);
    CHECK_EQ(READ_PAGE(0, NULL), STATUS_ERR_INVALID_ARG);
    CHECK_EQ(WRITE_PAGE(0, NULL), STATUS_ERR_INVALID_ARG);
    CHECK_EQ(READ(0, NULL, 1), STATUS_ERR_INVALID_ARG);
    CHECK_EQ(WRITE(0, NULL, 1), STATUS_ERR_INVALID_ARG);
    CHECK(holds(0, 6));
}

static void failing_flash(void)
{
    empty_store();
    CHECK_EQ(WRITE_PAGE(0, filled(8)), STATUS_OK);
    nvk_sim_flash_fail_always(sim, NVK_SIM_BUSY);
    CHECK_EQ(COMMIT(), STATUS_BUSY);
    nvk_sim_flash_fail_always(sim, NVK_SIM_NO_EFFECT);
    CHECK_EQ(WRITE_PAGE(1, filled(9)), STATUS_ERR_IO);
    nvk_sim_flash_fail_always(sim, NVK_SIM_NO_FAULT);
    CHECK_EQ(COMMIT(), STATUS_OK);

    nvk_sim_flash_schedule(sim, 0, NVK_SIM_NO_EFFECT);
    ERASE();
    check_closed();
    CHECK_EQ(INIT(), STATUS_OK);
    CHECK(holds(0, 8) && holds(1, 0xFF));
}

/* A chip that ignores its first commands, and lets the bus read 0xFF. */
static const nvk_flash *real;
static long silent;

static int32_t sleepy_read(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    return silent-- > 0 ? (memset(buf, 0xFF, len), 0) : real->read(ctx, offset, buf, len);
}

static int32_t sleepy_program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    return silent-- > 0 ? 0 : real->program(ctx, offset, buf, len);
}

static int32_t sleepy_erase(void *ctx, uint32_t row, uint32_t count)
{
    return silent-- > 0 ? 0 : real->erase(ctx, row, count);
}

/* ASF's examples erase after any error. */
static void silent_chip(void)
{
    int refusals = 0;
    for (long commands = 1; commands < 200; commands++) {
        empty_store();
        CHECK(WRITE_PAGE(0, filled(1)) == STATUS_OK && COMMIT() == STATUS_OK);
        real = nvk_sim_flash_table(sim);
        flash.read = sleepy_read;
        flash.program = sleepy_program;
        flash.erase = sleepy_erase;
        silent = commands;
        enum status_code status = INIT();
        if (status != STATUS_OK) {
            CHECK_EQ(status, STATUS_ERR_IO);
            ERASE();
            refusals++;
        }
        silent = 0;
        CHECK(INIT() == STATUS_OK && holds(0, 1));
    }
    CHECK(refusals > 100);
    ERASE();
    CHECK(holds(0, 0xFF));
}

static void wrong_contents(void)
{
    /* A fresh store has page 1 in the second slot of row 1. */
    empty_store();
    nvk_sim_flash_poke(sim, 256 + 64 + 4, "\x7F", 1);
#ifdef RWW
    CHECK(READ_PAGE(1, data) == STATUS_ERR_BAD_FORMAT && data[0] == 0x7F);
    memset(data, 0, sizeof data);
    CHECK(READ(59, data, 2) == STATUS_ERR_BAD_FORMAT && data[0] == 0xFF && data[1] == 0);
    CHECK_EQ(WRITE(61, data, 1), STATUS_ERR_BAD_FORMAT);
    config.pages_per_row = 0;
    CHECK_EQ(INIT(), STATUS_ERR_IO);
    config.pages_per_row = 2;
    const uint32_t major = ROWS * 256 - 64 + 16;
#else
    CHECK(READ_PAGE(1, data) == STATUS_OK && data[0] == 0x7F);
    const uint32_t major = ROWS * 256 - 64 + 12;
#endif
    nvk_sim_flash_poke(sim, major, "\x02", 1);
    CHECK_EQ(INIT(), STATUS_ERR_IO);
    check_closed();
    ERASE();
    CHECK(INIT() == STATUS_OK && holds(1, 0xFF));
}

int main(void)
{
    first_start();
    cache();
    addresses();
    failing_flash();
    silent_chip();
    wrong_contents();
    blank_flash();
    return 0;
}
