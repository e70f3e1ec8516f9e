/* The simulator's EEPROM calls, and that its table agrees with nvkeep.h. */
#include <string.h>

#include "check.h"
#include "nvkeep_sim.h"

static const uint8_t data[4] = {1, 2, 3, 4};

static void table_and_counts(nvk_sim_eeprom *sim)
{
    /* The sanitizer objects to the copy if the header's table has outgrown ours. */
    nvk_eeprom eeprom = *nvk_sim_eeprom_table(sim);
    uint8_t back[6];
    CHECK(eeprom.size == 64 && eeprom.page_size == 16 && !eeprom.erase_byte && !eeprom.program_byte);
    CHECK_EQ(eeprom.write(eeprom.ctx, 16, data, 4), 0);
    CHECK(eeprom.write(eeprom.ctx, 14, data, 4) != 0);
    CHECK_EQ(eeprom.read(eeprom.ctx, 14, back, 6), 0);
    CHECK_EQ(memcmp(back, "\xFF\xFF\1\2\3\4", 6), 0);
    CHECK(nvk_sim_eeprom_wear(sim, 0) == 0 && nvk_sim_eeprom_wear(sim, 1) == 1);

    nvk_sim_eeprom_counts counts = nvk_sim_eeprom_get_counts(sim);
    CHECK(counts.reads == 1 && counts.writes == 1 && counts.bytes_written == 4 && counts.violations == 1);

    CHECK_EQ(nvk_sim_eeprom_misread(sim, 0, 1, NVK_SIM_READS_BLANK), NVK_OK);
    CHECK(eeprom.read(eeprom.ctx, 16, back, 1) == 0 && back[0] == 0xFF);
    CHECK(eeprom.read(eeprom.ctx, 16, back, 1) == 0 && back[0] == 1);
}

static void faults(nvk_sim_eeprom *sim)
{
    const nvk_eeprom *eeprom = nvk_sim_eeprom_table(sim);
    const uint8_t *image = nvk_sim_eeprom_image(sim);
    CHECK_EQ(nvk_sim_eeprom_schedule(sim, 1, NVK_SIM_SCRAMBLED), NVK_OK);
    CHECK_EQ(eeprom->write(eeprom->ctx, 0, data, 4), 0);
    CHECK(eeprom->write(eeprom->ctx, 8, data, 1) != 0);
    CHECK(!nvk_sim_eeprom_is_powered(sim));
    nvk_sim_eeprom_power_on(sim);
    CHECK(nvk_sim_eeprom_is_powered(sim));
    CHECK(memcmp(image, data, 4) != 0 && memcmp(image + 16, data, 4) == 0);

    CHECK_EQ(nvk_sim_eeprom_fail_always(sim, NVK_SIM_BUSY), NVK_OK);
    CHECK_EQ(eeprom->write(eeprom->ctx, 32, data, 4), NVK_IO_BUSY);
    CHECK_EQ(nvk_sim_eeprom_fail_always(sim, NVK_SIM_NO_FAULT), NVK_OK);
    CHECK_EQ(nvk_sim_eeprom_set_endurance(sim, 2, 1), NVK_OK);
    CHECK(eeprom->write(eeprom->ctx, 32, data, 4) == 0 && memcmp(image + 32, data, 4) == 0);
    CHECK(eeprom->write(eeprom->ctx, 32, data, 4) == 0 && memcmp(image + 32, data, 4) != 0);
}

static void separate_steps(void)
{
    nvk_sim_eeprom *sim =
        nvk_sim_eeprom_new(&(nvk_sim_eeprom_config){.size = 8, .page_size = 1, .separate_steps = 1});
    const nvk_eeprom *eeprom = nvk_sim_eeprom_table(sim);
    CHECK(eeprom->program_byte(eeprom->ctx, 3, 0x5A) == 0 && nvk_sim_eeprom_image(sim)[3] == 0x5A);
    CHECK(eeprom->program_byte(eeprom->ctx, 3, 0x00) != 0);
    CHECK(eeprom->erase_byte(eeprom->ctx, 3) == 0 && nvk_sim_eeprom_image(sim)[3] == 0xFF);
    nvk_sim_eeprom_counts counts = nvk_sim_eeprom_get_counts(sim);
    CHECK(counts.writes == 0 && counts.erases == 1 && counts.programs == 1 && counts.violations == 1);
    CHECK_EQ(nvk_sim_eeprom_wear(sim, 3), 1);
    nvk_sim_eeprom_free(sim);
}

static void bad_input(nvk_sim_eeprom *sim)
{
    CHECK(!nvk_sim_eeprom_new(NULL) && !nvk_sim_eeprom_table(NULL) && !nvk_sim_eeprom_image(NULL));
    CHECK(!nvk_sim_eeprom_new(&(nvk_sim_eeprom_config){.size = 64}));
    CHECK(!nvk_sim_eeprom_new(&(nvk_sim_eeprom_config){.size = 64, .page_size = 24}));
    CHECK(!nvk_sim_eeprom_new(&(nvk_sim_eeprom_config){.size = 64, .page_size = 8, .separate_steps = 1}));
    CHECK(nvk_sim_eeprom_poke(sim, 60, data, 4) == NVK_OK && nvk_sim_eeprom_image(sim)[63] == 4);
    CHECK_EQ(nvk_sim_eeprom_poke(sim, 61, data, 4), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_eeprom_poke(sim, UINT32_MAX, data, 4), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_eeprom_poke(sim, 0, NULL, 4), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_eeprom_set_endurance(sim, 4, 1), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_eeprom_schedule(sim, 0, NVK_SIM_NO_FAULT), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_eeprom_fail_always(sim, 99), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_sim_eeprom_schedule(NULL, 0, NVK_SIM_TORN), NVK_ERR_INVALID_ARGUMENT);
}

int main(void)
{
    nvk_sim_eeprom *sim = nvk_sim_eeprom_new(&(nvk_sim_eeprom_config){.size = 64, .page_size = 16});
    CHECK(sim);
    table_and_counts(sim);
    faults(sim);
    separate_steps();
    bad_input(sim);
    nvk_sim_eeprom_free(sim);
    return 0;
}
