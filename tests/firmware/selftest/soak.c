/* The soak test on the micro:bit, on its flash or with ON_EEPROM on an EEPROM in the RAM that
 * survives resets. Resets alone lose nothing, and each planted loss is reported and remembered. */
#include <stdbool.h>

#include "check.h"
#include "lines.h"
#include "microbit.h"
#include "nvkeep_selftest.h"

#define RESETS 200

/* The device's bytes, of which the store has the first STORE_SIZE. */
#ifdef ON_EEPROM
#define SIZE       640U
#define STORE_SIZE (SIZE - 2 * 16)
#define CELLS      kept->eeprom
#define STEPS      9000U /* the most bytes written in a boot */
#else
#define SIZE       (4 * MICROBIT_PAGE_SIZE)
#define STORE_SIZE (SIZE - MICROBIT_PAGE_SIZE)
#define CELLS      ((const uint8_t *)MICROBIT_REGION)
#define STEPS      1500U /* the most words programmed in a boot */
#endif

static struct {
    uint32_t resets;
    uint8_t eeprom[640];
} *const kept = MICROBIT_KEPT_RAM;

static bool is_broken;

#ifdef ON_EEPROM

static int32_t read(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    return (void)ctx, memcpy(buf, CELLS + offset, len), 0;
}

/* A reset can come before any byte. */
static int32_t write(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx;
    for (uint32_t done = 0; done < len && !is_broken; done++) {
        microbit_step();
        CELLS[offset + done] = ((const uint8_t *)buf)[done];
    }
    return is_broken;
}

static nvk_selftest_result soak(uint32_t write_limit)
{
    static const nvk_eeprom eeprom = {.read = read, .write = write, .size = SIZE, .page_size = 16};
    return nvk_selftest_soak_eeprom(&eeprom, keep_line, write_limit);
}

static void set_cells(const uint8_t *bytes, uint32_t size) { memcpy(CELLS, bytes, size); }

#else

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    return is_broken || microbit_program(ctx, offset, buf, len);
}

static nvk_selftest_result soak(uint32_t write_limit)
{
    nvk_flash flash = MICROBIT_FLASH(4);
    flash.program = program;
    return nvk_selftest_soak_flash(&flash, keep_line, write_limit);
}

static void set_cells(const uint8_t *bytes, uint32_t size)
{
    microbit_erase(NULL, 0, size / MICROBIT_PAGE_SIZE);
    microbit_program(NULL, 0, bytes, size);
}

#endif

static uint8_t image[SIZE];

static void start_afresh(uint32_t writes)
{
    memset(image, 0xFF, SIZE);
    set_cells(image, SIZE);
    new_tests = losses_printed = 0;
    CHECK_EQ(soak(writes), NVK_SELFTEST_OK);
    CHECK(new_tests == 1 && reported_boots == 1 && reported_writes == writes && reported_losses == 0);
}

/* The loss is printed at the next boot only, and counted from then on. */
static void check_caught(uint32_t writes, uint32_t losses)
{
    for (uint32_t boot = 1; boot <= 2; boot++) {
        CHECK_EQ(soak(writes + boot), NVK_SELFTEST_LOST);
        CHECK(new_tests == 1 && reported_writes == writes + boot);
        CHECK_EQ(reported_losses, losses);
        CHECK_EQ(losses_printed, losses);
    }
}

/* The store is sound, but as it was one write earlier. */
static void lose_the_last_write(uint32_t writes)
{
    start_afresh(writes - 1);
    memcpy(image, CELLS, STORE_SIZE);
    CHECK_EQ(soak(writes), NVK_SELFTEST_OK);
    set_cells(image, STORE_SIZE);
    check_caught(writes, 1);
}

static void lose_everything(void)
{
    start_afresh(100);
    set_cells(image, STORE_SIZE);
    check_caught(100, 16 + 1); /* each variable, and the test's own figures */
}

/* Variable 15 is written at the start, and from then on only kept. This is its value. */
static void lose_an_old_value(void)
{
    const uint32_t value = 16 * 0x9E3779B1U;
    uint32_t copies = 0;
    start_afresh(700);
    memcpy(image, CELLS, STORE_SIZE);
    for (uint32_t offset = 0; offset < STORE_SIZE; offset += 8) {
        if (!memcmp(image + offset, &value, 4) || !memcmp(image + offset + 4, &value, 4)) {
            memset(image + offset, 0, 8);
            copies++;
        }
    }
    CHECK(copies > 0);
    set_cells(image, STORE_SIZE);
    check_caught(700, 1);
}

static void fail_the_device(void)
{
    start_afresh(10);
    is_broken = true;
    CHECK_EQ(soak(0), NVK_SELFTEST_STORE_FAILED);
    CHECK(failures_printed == 1 && strstr(last_line, "STORE_FAILED"));
    is_broken = false;
}

int main(void)
{
    if (kept->resets < RESETS) {
        /* Every third reset comes early, where a recovery is, and so do the first ten. */
        uint32_t reset = ++kept->resets;
        microbit_reset_at = 1 + (reset < 10 ? reset * STEPS / 100 : reset * 151 % (reset % 3 ? STEPS : STEPS / 40));
        soak(0);
        CHECK(!"the reset came");
    }
    /* A limit that has been reached: this only reports. */
    CHECK_EQ(soak(1), NVK_SELFTEST_OK);
    CHECK(new_tests == 0 && reported_losses == 0 && reported_writes > 500);
    CHECK(reported_boots > RESETS / 2 && reported_boots <= RESETS + 1);
    const unsigned long writes = reported_writes;

    lose_the_last_write(101);
    lose_the_last_write(128);
    lose_everything();
    lose_an_old_value();
    fail_the_device();
    printf("%lu resets and %lu writes lost nothing; 4 planted losses caught\n", kept->resets, writes);
    return 0;
}
