/* The simulator's flash calls, and that its table agrees with nvkeep.h. */
#include <string.h>

#include "check.h"
#include "nvkeep_sim.h"

static const uint8_t data[8] = {1, 2, 3, 4, 5, 6, 7, 8};

static void table_and_counts(nvk_sim_flash *sim)
{
    const nvk_flash *flash = nvk_sim_flash_table(sim);
    nvk_flash whole = *flash; /* The sanitizer objects if the header's table has outgrown ours. */
    uint8_t back[8];
    CHECK(whole.page_size == 256 && whole.page_count == 4 && whole.write_size == 8);
    CHECK(whole.mapped == nvk_sim_flash_image(sim) && !whole.program_waiting);

    CHECK_EQ(flash->program(flash->ctx, 256, data, 8), 0);
    CHECK_EQ(flash->read(flash->ctx, 256, back, 8), 0);
    CHECK_EQ(memcmp(back, data, 8), 0);
    CHECK(flash->program(flash->ctx, 256, data, 8) != 0);
    CHECK_EQ(nvk_sim_flash_make_unreadable(sim, 256), NVK_OK);
    CHECK_EQ(flash->read(flash->ctx, 256, back, 8), NVK_IO_UNREADABLE);

    CHECK_EQ(flash->erase_start(flash->ctx, 1, 2), 0);
    CHECK_EQ(flash->erase(flash->ctx, 0, 1), NVK_IO_BUSY);
    CHECK_EQ(nvk_sim_flash_finish_erase(sim), 2);
    CHECK_EQ(nvk_sim_flash_finish_erase(sim), 0);
    CHECK(nvk_sim_flash_wear(sim, 0) == 0 && nvk_sim_flash_wear(sim, 1) == 1);

    nvk_sim_flash_counts counts = nvk_sim_flash_get_counts(sim);
    CHECK(counts.reads == 2 && counts.programs == 1 && counts.erases == 2);
    CHECK(counts.microseconds == 82 + 2 * 22000 && counts.violations == 1);
}

static void misreads(void)
{
    nvk_sim_flash *sim = nvk_sim_flash_new(&(nvk_sim_flash_config){.page_size = 256, .page_count = 1, .write_size = 8});
    const nvk_flash *flash = nvk_sim_flash_table(sim);
    uint8_t back[8];
    CHECK_EQ(flash->program(flash->ctx, 0, data, 8), 0);
    CHECK_EQ(nvk_sim_flash_misread(sim, 1, 1, NVK_SIM_READS_STALE), NVK_OK);
    CHECK(flash->read(flash->ctx, 0, back, 8) == 0 && back[0] == 1);
    CHECK(flash->read(flash->ctx, 8, back, 8) == 0 && back[0] == 1);
    CHECK(flash->read(flash->ctx, 8, back, 8) == 0 && back[0] == 0xFF);
    CHECK_EQ(nvk_sim_flash_misread(sim, 0, 1, NVK_SIM_READS_UNREADABLE), NVK_OK);
    CHECK_EQ(flash->read(flash->ctx, 0, back, 8), NVK_IO_UNREADABLE);
    CHECK_EQ(nvk_sim_flash_misread(sim, 0, 1, 99), NVK_ERR_INVALID_ARGUMENT);
    nvk_sim_flash_free(sim);
}

static void faults(nvk_sim_flash *sim)
{
    const nvk_flash *flash = nvk_sim_flash_table(sim);
    CHECK_EQ(nvk_sim_flash_schedule(sim, 1, NVK_SIM_CLEAN_CUT), NVK_OK);
    CHECK_EQ(flash->program(flash->ctx, 0, data, 8), 0);
    CHECK(flash->program(flash->ctx, 8, data, 8) != 0);
    CHECK(!nvk_sim_flash_is_powered(sim));
    nvk_sim_flash_power_on(sim);
    CHECK(nvk_sim_flash_is_powered(sim));
    CHECK_EQ(nvk_sim_flash_image(sim)[8], 0xFF);

    CHECK_EQ(nvk_sim_flash_fail_always(sim, NVK_SIM_BUSY), NVK_OK);
    CHECK_EQ(flash->program(flash->ctx, 8, data, 8), NVK_IO_BUSY);
    CHECK_EQ(nvk_sim_flash_fail_always(sim, NVK_SIM_NO_FAULT), NVK_OK);
    CHECK_EQ(flash->program(flash->ctx, 8, data, 8), 0);
}

static void bad_input(nvk_sim_flash *sim)
{
    CHECK(!nvk_sim_flash_new(NULL));
    CHECK(!nvk_sim_flash_new(&(nvk_sim_flash_config){.page_size = 256, .page_count = 2}));
    CHECK_EQ(nvk_sim_flash_poke(sim, 1016, data, 8), NVK_OK);
    CHECK_EQ(nvk_sim_flash_poke(sim, 1017, data, 8), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_flash_make_unreadable(sim, 1024), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_flash_schedule(sim, 0, 99), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_flash_schedule(NULL, 0, NVK_SIM_TORN), NVK_ERR_INVALID_ARGUMENT);
}

int main(void)
{
    nvk_sim_flash *sim = nvk_sim_flash_new(&(nvk_sim_flash_config){
        .page_size = 256, .page_count = 4, .write_size = 8, .ecc = 1, .mapped = 1});
    CHECK(sim);
    table_and_counts(sim);
    faults(sim);
    bad_input(sim);
    nvk_sim_flash_free(sim);
    misreads();
    return 0;
}
