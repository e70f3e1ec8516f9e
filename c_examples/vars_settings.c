/* A boot count and a setting in two 64-byte flash pages.
 *
 *     cc -Iinclude c_examples/vars_settings.c lib/host/libnvkeep.a
 *
 * That is in the unpacked package. In a checkout, `cargo build --release` puts the archive in
 * target/release. */
#include <stdio.h>
#include <string.h>

#include "nvkeep.h"

#define PAGE_SIZE 64

/* The port. An array stands in for the flash: call your part's driver in these two functions, and
 * give the pages' address as `mapped`. */
static uint8_t pages[2 * PAGE_SIZE];

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx;
    for (const uint8_t *byte = buf; len > 0; len--) {
        pages[offset++] &= *byte++;
    }
    return 0;
}

static int32_t erase(void *ctx, uint32_t first_page, uint32_t count)
{
    (void)ctx;
    memset(pages + first_page * PAGE_SIZE, 0xFF, count * PAGE_SIZE);
    return 0;
}

static const nvk_flash flash = {
    .program = program, .erase = erase, .mapped = pages,
    .page_size = PAGE_SIZE, .page_count = 2, .write_size = 2};

/* The application. */
enum { BOOTS = 1, VOLUME };

static uint8_t ram[NVK_VARS_RAM_SIZE(PAGE_SIZE)];
static const nvk_vars_config config = {.flash = &flash, .ram = ram, .ram_size = sizeof ram};
static nvk_vars vars;

static uint16_t get_or(uint16_t index, uint16_t fallback)
{
    uint16_t value;
    return nvk_vars_get(&vars, index, &value) == NVK_OK && value != NVK_VARS_UNSET ? value : fallback;
}

static nvk_status boot(void)
{
    nvk_status status = nvk_vars_open(&vars, &config);
    return status == NVK_OK ? nvk_vars_set(&vars, BOOTS, (uint16_t)(get_or(BOOTS, 0) + 1)) : status;
}

int main(void)
{
    nvk_status status = boot();
    if (status == NVK_OK) {
        status = nvk_vars_set(&vars, VOLUME, 7);
    }
    for (int resets = 0; resets < 99 && status == NVK_OK; resets++) {
        status = boot();
    }
    printf("%u boots, volume %u\n", get_or(BOOTS, 0), get_or(VOLUME, 5));
    return status != NVK_OK || get_or(BOOTS, 0) != 100 || get_or(VOLUME, 5) != 7;
}
