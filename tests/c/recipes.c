/* Runs the snippets of docs/recipes.md, each under a ring that is cut again and again. */
#include <string.h>

#include "check.h"
#include "nvkeep_sim.h"

int32_t program_and_feed(void *, uint32_t, const void *, uint32_t);
int32_t erase_and_feed(void *, uint32_t, uint32_t);
int32_t read_turned(void *, uint32_t, void *, uint32_t);
int32_t program_turned(void *, uint32_t, const void *, uint32_t);
int32_t read_scattered(void *, uint32_t, void *, uint32_t);
int32_t program_scattered(void *, uint32_t, const void *, uint32_t);
int32_t erase_scattered(void *, uint32_t, uint32_t);
uint32_t read_for_the_bootloader(const void *region, uint16_t address, uint32_t fallback);

static nvk_sim_flash *sim;
static const nvk_flash *chip;
/* The bits in which the part differs from one that erases to 0xFF. */
static uint8_t turned[2];
static uint32_t meals;

void feed_watchdog(void) { meals++; }

int32_t my_read(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    int32_t status = chip->read(ctx, offset, buf, len);
    for (uint32_t at = 0; at < len; at++) {
        ((uint8_t *)buf)[at] ^= turned[(offset + at) % 2];
    }
    return status;
}

int32_t my_program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    uint8_t cells[64];
    CHECK(len <= sizeof cells);
    for (uint32_t at = 0; at < len; at++) {
        cells[at] = ((const uint8_t *)buf)[at] ^ turned[(offset + at) % 2];
    }
    return chip->program(ctx, offset, cells, len);
}

int32_t my_erase(void *ctx, uint32_t first_page, uint32_t count) { return chip->erase(ctx, first_page, count); }

int32_t chip_read(uint32_t address, void *buf, uint32_t len)
{
    CHECK(address % 4096 + len <= 4096);
    return chip->read(chip->ctx, address, buf, len);
}

int32_t chip_program(uint32_t address, const void *buf, uint32_t len)
{
    CHECK(address % 256 + len <= 256);
    return chip->program(chip->ctx, address, buf, len);
}

int32_t chip_erase_sector(uint32_t address) { return chip->erase(chip->ctx, address / 4096, 1); }

static nvk_flash begin(uint32_t page_size, uint32_t page_count, uint32_t write_size, uint32_t mapped)
{
    sim = nvk_sim_flash_new(&(nvk_sim_flash_config){
        .page_size = page_size, .page_count = page_count, .write_size = write_size,
        .overwrite = NVK_SIM_OVERWRITE_NEVER, .mapped = mapped});
    chip = nvk_sim_flash_table(sim);
    return *chip;
}

/* Counts up at address 1, beside values that never change. */
static void count_through_cuts(nvk_flash flash)
{
    const nvk_ring_config config = {.flash = &flash};
    nvk_ring ring;
    uint32_t count = 0, value;
    CHECK_EQ(nvk_ring_open(&ring, &config), NVK_OK);
    for (uint16_t address = 1; address < 10; address++) {
        CHECK_EQ(nvk_ring_write(&ring, address, address - 1U), NVK_OK);
    }
    for (uint32_t cut = 0; cut < 600; cut++) {
        nvk_sim_flash_schedule(sim, cut % 29, NVK_SIM_TORN);
        if (nvk_ring_open(&ring, &config) == NVK_OK) {
            while (nvk_ring_write(&ring, 1, count + 1) == NVK_OK) {
                count++;
            }
        }
        nvk_sim_flash_power_on(sim);
        if (flash.mapped != NULL) {
            CHECK(read_for_the_bootloader(flash.mapped, 1, UINT32_MAX) - count <= 1);
            CHECK_EQ(read_for_the_bootloader(flash.mapped, 9, 0), 8);
        }
    }
    CHECK_EQ(nvk_ring_open(&ring, &config), NVK_OK);
    CHECK(nvk_ring_read(&ring, 1, &value) == NVK_OK && value - count <= 1);
    CHECK(count > 1000);
    CHECK(nvk_ring_read(&ring, 9, &value) == NVK_OK && value == 8);
    nvk_sim_flash_counts counts = nvk_sim_flash_get_counts(sim);
    CHECK(counts.violations == 0 && counts.erases > 5);
    nvk_sim_flash_free(sim);
}

int main(void)
{
    nvk_flash flash = begin(1024, 3, 8, 1);
    CHECK_EQ(read_for_the_bootloader(flash.mapped, 1, 77), 77);
    flash.program = program_and_feed, flash.erase = erase_and_feed;
    count_through_cuts(flash);
    CHECK(meals > 1000);

    flash = begin(4096, 9, 8, 0);
    flash.read = read_scattered, flash.program = program_scattered, flash.erase = erase_scattered;
    flash.page_count = 3;
    count_through_cuts(flash);

    turned[0] = 0xFF ^ 0x39, turned[1] = 0xFF ^ 0xE3;
    flash = begin(1024, 3, 4, 0);
    flash.read = read_turned, flash.program = program_turned;
    count_through_cuts(flash);
    return 0;
}
