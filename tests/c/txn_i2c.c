/* The 24Cxx driver and the simulated chip, from C. */
#include <string.h>

#include "check.h"
#include "nvkeep_sim.h"
#include "txn_lines.h"

static nvk_24cxx chip;
static uint8_t data[256];

static int32_t put(uint32_t offset, uint32_t len) { return chip.eeprom.write(chip.eeprom.ctx, offset, data, len); }
static int32_t get(uint32_t offset, uint32_t len) { return chip.eeprom.read(chip.eeprom.ctx, offset, data, len); }

static void test_presets(void)
{
    static const struct { uint32_t part, size, page_size; uint8_t address_bytes, block_shift, write_ms; } parts[] = {
        {NVK_PART_24C01, 128, 8, 1, 0, 5},         {NVK_PART_24C02, 256, 8, 1, 0, 5},
        {NVK_PART_24C04, 512, 16, 1, 0, 5},        {NVK_PART_24C08, 1024, 16, 1, 0, 5},
        {NVK_PART_24C16, 2048, 16, 1, 0, 5},       {NVK_PART_24C32, 4096, 32, 2, 0, 5},
        {NVK_PART_24C64, 8192, 32, 2, 0, 5},       {NVK_PART_24C128, 16384, 64, 2, 0, 5},
        {NVK_PART_24C256, 32768, 64, 2, 0, 5},     {NVK_PART_24C512, 65536, 128, 2, 0, 5},
        {NVK_PART_24LC1025, 131072, 128, 2, 2, 5}, {NVK_PART_M24M01, 131072, 256, 2, 0, 5},
        {NVK_PART_M24M02, 262144, 256, 2, 0, 10}};
    for (unsigned index = 0; index < sizeof parts / sizeof *parts; index++) {
        uint32_t size = parts[index].size, page_size = parts[index].page_size;
        nvk_sim_i2c *sim = nvk_sim_i2c_new(&(nvk_sim_i2c_config){
            .size = size, .page_size = page_size, .address_bytes = parts[index].address_bytes,
            .block_shift = parts[index].block_shift, .write_ms = parts[index].write_ms});
        nvk_i2c i2c = *nvk_sim_i2c_table(sim);
        CHECK(i2c.ctx == sim && i2c.max_transfer == 0 && i2c.fixed_delay == 0);
        i2c.fixed_delay = 1;
        CHECK_EQ(nvk_24cxx_open(&chip, &(nvk_24cxx_config){.i2c = &i2c, .part = parts[index].part}), NVK_OK);
        CHECK(chip.eeprom.size == size && chip.eeprom.page_size == page_size);
        data[0] = (uint8_t)index;
        CHECK_EQ(put(size - 1, 1), 0);
        CHECK_EQ(nvk_sim_i2c_image(sim)[size - 1], index);
        CHECK_EQ(nvk_sim_i2c_wear(sim, size / page_size - 1), 1);

        /* One write and one read back, with no poll between. */
        nvk_sim_i2c_counts counts = nvk_sim_i2c_get_counts(sim);
        CHECK(counts.transfers == 2 && counts.page_writes == 1);
        CHECK_EQ(counts.bytes, 5 + 2 * parts[index].address_bytes);
        CHECK_EQ(counts.microseconds / 1000, parts[index].write_ms);
        nvk_sim_i2c_free(sim);
    }
}

static void test_custom_part_and_failures(void)
{
    nvk_sim_i2c *sim = nvk_sim_i2c_new(&(nvk_sim_i2c_config){
        .size = 1024, .page_size = 64, .device = 0x56, .address_bytes = 2, .seed = 7});
    nvk_i2c i2c = *nvk_sim_i2c_table(sim);
    i2c.max_transfer = 32;
    nvk_24cxx_config config = {.i2c = &i2c, .chip_size = 1024, .page_size = 64, .device = 0x56,
                               .address_bytes = 2, .offset = 512, .size = 128};
    CHECK_EQ(nvk_24cxx_open(&chip, &config), NVK_OK);
    memset(data, 0x11, sizeof data);
    CHECK_EQ(put(64, 64), 0);
    CHECK_EQ(nvk_sim_i2c_wear(sim, 9), 3);
    CHECK_EQ(nvk_sim_i2c_poke(sim, 512, "\x22", 1), NVK_OK);
    CHECK(get(0, 128) == 0 && data[0] == 0x22 && data[63] == 0xFF && data[127] == 0x11);
    CHECK_EQ(get(1, 128), NVK_24CXX_OUT_OF_RANGE);
    CHECK_EQ(chip.eeprom.read(chip.eeprom.ctx, 0, NULL, 1), NVK_24CXX_OUT_OF_RANGE);
    CHECK_EQ(chip.eeprom.write(chip.eeprom.ctx, 0, NULL, 1), NVK_24CXX_OUT_OF_RANGE);

    CHECK_EQ(nvk_sim_i2c_write_protect(sim, NVK_SIM_PROTECTED_SILENTLY), NVK_OK);
    CHECK_EQ(put(64, 1), NVK_24CXX_NOT_STORED);
    CHECK_EQ(nvk_sim_i2c_write_protect(sim, NVK_SIM_WRITABLE), NVK_OK);
    CHECK_EQ(nvk_sim_i2c_schedule(sim, 0, NVK_SIM_TORN), NVK_OK);
    CHECK(put(64, 1) == NVK_24CXX_TIMEOUT && get(0, 1) == NVK_24CXX_TIMEOUT && !nvk_sim_i2c_is_powered(sim));
    nvk_sim_i2c_power_on(sim);
    CHECK(get(0, 1) == 0 && nvk_sim_i2c_is_powered(sim));

    CHECK_EQ(nvk_sim_i2c_poke(sim, 1024, data, 1), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_i2c_write_protect(sim, 3), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_i2c_schedule(sim, 0, 99), NVK_ERR_INVALID_ARGUMENT);
    nvk_sim_i2c_free(sim);
}

static void test_refusals(void)
{
    nvk_sim_i2c *sim = nvk_sim_i2c_new(&(nvk_sim_i2c_config){.size = 256, .page_size = 16});
    const nvk_i2c *i2c = nvk_sim_i2c_table(sim);
    const nvk_i2c no_delay = {.write = i2c->write, .write_read = i2c->write_read};
    const nvk_24cxx_config bad[] = {
        {.part = NVK_PART_24C02},
        {.i2c = &no_delay, .part = NVK_PART_24C02},
        {.i2c = i2c},
        {.i2c = i2c, .part = 2},
        {.i2c = i2c, .part = 0xFFFFFFFF},
        {.i2c = i2c, .chip_size = 256},
        {.i2c = i2c, .chip_size = 256, .page_size = 0x10008},
        {.i2c = i2c, .part = NVK_PART_24C02, .device = 0xA0},
        {.i2c = i2c, .part = NVK_PART_24C02, .offset = 256},
        {.i2c = i2c, .part = NVK_PART_24C02, .offset = 16, .size = 0xFFFFFFF8}};
    const nvk_24cxx_config m24c02 = {.i2c = i2c, .part = NVK_PART_24C02, .page_size = 16};
    for (unsigned index = 0; index < sizeof bad / sizeof *bad; index++) {
        CHECK(nvk_24cxx_open(&chip, &m24c02) == NVK_OK && chip.eeprom.page_size == 16);
        CHECK_EQ(nvk_24cxx_open(&chip, &bad[index]), NVK_ERR_INVALID_CONFIG);
        CHECK(!chip.eeprom.read && !chip.eeprom.write);
    }
    CHECK_EQ(nvk_24cxx_open(NULL, &m24c02), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_24cxx_open(&chip, NULL), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_i2c_get_counts(sim).transfers, 0);
    nvk_sim_i2c_free(sim);

    CHECK(!nvk_sim_i2c_new(NULL) && !nvk_sim_i2c_new(&(nvk_sim_i2c_config){.size = 256}));
    CHECK(!nvk_sim_i2c_table(NULL) && !nvk_sim_i2c_image(NULL) && !nvk_sim_i2c_wear(NULL, 0));
    nvk_sim_i2c_power_on(NULL);
    nvk_sim_i2c_free(NULL);
}

static int32_t set_lines(void *ctx, uint8_t scl, uint8_t sda)
{
    chip_lines *lines = ctx;
    /* The order of two changes at once would be up to the port. */
    CHECK(lines->is_scl_pulled == !scl || lines->is_sda_pulled == !sda);
    pull_scl(lines, !scl);
    pull_sda(lines, !sda);
    return sda_is_high(lines);
}

/* From every bit of a read of any byte, and of a write. */
static void test_bus_reset(void)
{
    for (int bit = ADDRESS_ACK; bit <= DATA_ACK; bit++) {
        for (unsigned byte = 0; byte < 256; byte++) {
            chip_lines read = {.mode = CHIP_SENDING, .bit = bit, .byte = (uint8_t)byte};
            CHECK(nvk_24cxx_reset_bus(set_lines, &read) == NVK_OK && is_reset(&read));
        }
        chip_lines write = {.mode = CHIP_RECEIVING, .bit = bit};
        CHECK(nvk_24cxx_reset_bus(set_lines, &write) == NVK_OK && is_reset(&write));
    }
    chip_lines shorted = {.mode = CHIP_SHORTED};
    CHECK_EQ(nvk_24cxx_reset_bus(set_lines, &shorted), NVK_ERR_BUSY);
    CHECK(shorted.clocks == 9 && !shorted.is_scl_pulled && !shorted.is_sda_pulled);
    CHECK_EQ(nvk_24cxx_reset_bus(NULL, NULL), NVK_ERR_INVALID_ARGUMENT);
}

int main(void)
{
    test_presets();
    test_custom_part_and_failures();
    test_refusals();
    test_bus_reset();
    return 0;
}
