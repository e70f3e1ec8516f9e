/* Every call of ST's classic two pages, used rightly and wrongly. */
#include <string.h>

#include "counting_lock.h"
#include "nvkeep_sim.h"

static nvk_sim_flash *sim;
static nvk_flash flash;
static nvk_classic store;
static nvk_classic_config config;
static uint16_t table[2], value;
static int interruptions;

static void misuse(void)
{
    memset(&store, 0xA5, sizeof store);
    CHECK_EQ(nvk_classic_read(&store, 1, &value), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_classic_write(&store, 1, 1), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_classic_open(NULL, &config), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_classic_format(&store, NULL), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_classic_read(NULL, 1, &value), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_classic_write(NULL, 1, 1), NVK_ERR_INVALID_ARGUMENT);

    nvk_flash tables[3] = {flash, flash, flash};
    nvk_classic_config bad[7] = {config, config, config, config, config, config, config};
    tables[0].erase = NULL, tables[1].write_size = 8, tables[2].page_size = 0;
    bad[0].flash = tables, bad[1].flash = tables + 1, bad[2].flash = tables + 2;
    bad[3].flash = NULL, bad[4].table = NULL, bad[5].table_len = UINT32_MAX;
    bad[6].second_page = UINT32_MAX;
    for (int at = 0; at < 7; at++) {
        CHECK_EQ(nvk_classic_open(&store, &config), NVK_OK);
        CHECK_EQ(nvk_classic_open(&store, &bad[at]), NVK_ERR_INVALID_CONFIG);
        CHECK_EQ(nvk_classic_read(&store, 1, &value), NVK_ERR_NOT_OPEN);
    }

    CHECK_EQ(nvk_classic_open(&store, &config), NVK_OK);
    value = 77;
    CHECK_EQ(nvk_classic_read(&store, 1, NULL), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_classic_read(&store, 0xFFFF, &value), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_classic_write(&store, 0xFFFF, 1), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_classic_read(&store, 0, &value), NVK_ERR_NO_DATA);
    CHECK_EQ(value, 77);
}

/* The table is filled after each open, as many applications do. */
static void values_survive_cuts(void)
{
    for (uint16_t count = 1; count <= 300; count++) {
        table[0] = 0xFFF0, table[1] = 0xFFF1;
        CHECK_EQ(nvk_classic_write(&store, 0xFFF1, count), NVK_OK);
        nvk_sim_flash_schedule(sim, count % 3, NVK_SIM_TORN);
        CHECK(nvk_classic_write(&store, 0xFFF0, (uint16_t)(count + 1000)) != NVK_OK);
        nvk_sim_flash_power_on(sim);
        table[0] = table[1] = 0;
        CHECK_EQ(nvk_classic_open(&store, &config), NVK_OK);
        CHECK(nvk_classic_read(&store, 0xFFF1, &value) == NVK_OK && value == count);
    }
    CHECK_EQ(nvk_classic_format(&store, &config), NVK_OK);
    CHECK_EQ(nvk_classic_read(&store, 0xFFF1, &value), NVK_ERR_NO_DATA);
}

static int32_t interrupted_program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    interruptions++;
    CHECK_EQ(nvk_classic_read(&store, 1, &value), NVK_ERR_BUSY);
    CHECK_EQ(nvk_classic_write(&store, 1, 0), NVK_ERR_BUSY);
    CHECK_EQ(nvk_classic_open(&store, &config), NVK_ERR_BUSY);
    CHECK_EQ(nvk_classic_format(&store, &config), NVK_ERR_BUSY);
    return nvk_sim_flash_table(sim)->program(ctx, offset, buf, len);
}

/* Without a table, too. */
static void overlapping_calls(void)
{
    flash.program = interrupted_program;
    config = (nvk_classic_config){.flash = &flash, .lock = &counting_lock};
    CHECK_EQ(nvk_classic_open(&store, &config), NVK_OK);
    for (uint16_t count = 1; count <= 20; count++) {
        CHECK_EQ(nvk_classic_write(&store, 1, count), NVK_OK);
    }
    lock_state.refuses = 1;
    CHECK_EQ(nvk_classic_write(&store, 1, 0), NVK_ERR_BUSY);
    lock_state.refuses = 0;
    CHECK_EQ(nvk_classic_open(&store, &config), NVK_OK);
    CHECK(nvk_classic_read(&store, 1, &value) == NVK_OK && value == 20);
    CHECK(interruptions > 20 && lock_state.taken > 20 && lock_state.depth == 0);
}

int main(void)
{
    for (uint32_t mapped = 0; mapped < 2; mapped++) {
        sim = nvk_sim_flash_new(&(nvk_sim_flash_config){
            .page_size = 64, .page_count = 2, .write_size = 2, .mapped = mapped,
            .overwrite = NVK_SIM_OVERWRITE_ZEROS});
        flash = *nvk_sim_flash_table(sim);
        flash.read = mapped ? NULL : flash.read;
        config = (nvk_classic_config){.flash = &flash, .table = table, .table_len = 2};
        misuse();
        values_survive_cuts();
        overlapping_calls();
        CHECK_EQ(nvk_sim_flash_get_counts(sim).violations, 0);
        nvk_sim_flash_free(sim);
    }
    return 0;
}
