/* A machine's lifetime count of cycles in 400 bytes of byte-wise EEPROM.
 *
 *     cc -Iinclude c_examples/counter_cycles.c lib/host/libnvkeep.a
 *
 * That is in the unpacked package. In a checkout, `cargo build --release` puts the archive in
 * target/release. */
#include <stdio.h>
#include <string.h>

#include "nvkeep.h"

#define ENDURANCE 100000 /* write cycles, from the data sheet */

/* The port. An array stands in for the EEPROM: call your part's driver in these two functions. For
 * an I2C part, give its page size. */
static uint8_t bytes[400];

static int32_t read_bytes(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    memcpy(buf, (uint8_t *)ctx + offset, len);
    return 0;
}

static int32_t write_bytes(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    memcpy((uint8_t *)ctx + offset, buf, len);
    return 0;
}

static const nvk_eeprom eeprom = {
    .ctx = bytes, .read = read_bytes, .write = write_bytes, .size = sizeof bytes, .page_size = 1};

/* The application. */
static const nvk_counter_config config = {.eeprom = &eeprom};
static nvk_counter cycles;

static nvk_status work_a_day(void)
{
    nvk_status status = nvk_counter_open(&cycles, &config);
    for (int cycle = 0; cycle < 1000 && status == NVK_OK; cycle++) {
        status = nvk_counter_increment(&cycles);
    }
    /* A batch is counted wholly or not at all. */
    return status == NVK_OK ? nvk_counter_add(&cycles, 24) : status;
}

int main(void)
{
    uint32_t count;
    nvk_counter_health health;

    /* In production: only needed if the region is not blank (0xFF), like this array. */
    nvk_status status = nvk_counter_format(&cycles, &config);
    for (int day = 0; day < 10 && status == NVK_OK; day++) {
        status = work_a_day();
    }
    if (status != NVK_OK || nvk_counter_read(&cycles, &count) != NVK_OK ||
        nvk_counter_get_health(&cycles, ENDURANCE, &health) != NVK_OK) {
        printf("failed with status %d\n", (int)status);
        return 1;
    }
    printf("%lu cycles, %lu of %lu cells retired, %lu counts left\n", (unsigned long)count,
           (unsigned long)health.retired, (unsigned long)health.cells, (unsigned long)health.counts_left);
    return count != 10240;
}
