/* On the host's simulator, whose cuts tear and leave weak cells: the self-tests raise no false alarm
 * on any kind of device, and break none of its rules. */
#include "check.h"
#include "lines.h"
#include "nvkeep_selftest.h"
#include "nvkeep_sim.h"

#ifndef CUTS
#define CUTS 600
#endif

static const uint32_t cuts[] = {NVK_SIM_CLEAN_CUT, NVK_SIM_TORN, NVK_SIM_PARTWAY, NVK_SIM_SCRAMBLED,
                                NVK_SIM_UNSTABLE};
static unsigned long all_cuts, all_writes;

/* Every third cut comes early, where a recovery is. */
static uint64_t operations_before(uint32_t cut) { return cut % 3 ? cut * 151 % 400 : cut / 3 % 12; }

/* A test that began again would have hidden a loss. */
static void check_cut(nvk_selftest_result result, int32_t is_powered)
{
    CHECK(result != NVK_SELFTEST_OK && !is_powered);
    CHECK(losses_printed == 0 && (new_tests == 0 || reported_writes == 0));
    new_tests = 0;
    all_cuts++;
}

static void check_end(nvk_selftest_result result)
{
    CHECK_EQ(result, NVK_SELFTEST_OK);
    CHECK(reported_boots > CUTS / 2 && reported_writes > CUTS);
    all_writes += reported_writes;
    reported_writes = 0;
}

static nvk_sim_flash *erasing;

/* A background erase ends once a program has been told to wait for it. */
static int32_t program_or_wait(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    int32_t answer = nvk_sim_flash_table(erasing)->program(ctx, offset, buf, len);
    nvk_sim_flash_finish_erase(erasing);
    return answer;
}

static void on_flash(nvk_sim_flash_config config)
{
    nvk_sim_flash *sim = erasing = nvk_sim_flash_new(&config);
    nvk_flash table = *nvk_sim_flash_table(sim), *flash = &table;
    table.program = program_or_wait;
    int takes_zeros = config.overwrite != NVK_SIM_OVERWRITE_NEVER;
    CHECK_EQ(nvk_selftest_flash(flash, NULL), takes_zeros ? NVK_SELFTEST_OK : NVK_SELFTEST_ZEROS_OVER_DATA);
    CHECK_EQ(nvk_sim_flash_get_counts(sim).violations, 0);
    for (uint32_t cut = 0; cut < CUTS; cut++) {
        CHECK_EQ(nvk_sim_flash_schedule(sim, operations_before(cut), cuts[cut % 5]), NVK_OK);
        nvk_selftest_result result = nvk_selftest_soak_flash(flash, keep_line, 0);
        check_cut(result, nvk_sim_flash_is_powered(sim));
        nvk_sim_flash_power_on(sim);
    }
    check_end(nvk_selftest_soak_flash(flash, keep_line, 1));

    nvk_flash too_small = *flash;
    too_small.page_count = 2;
    CHECK_EQ(nvk_selftest_soak_flash(&too_small, NULL, 1), NVK_SELFTEST_GEOMETRY);
    nvk_sim_flash_free(sim);
}

static void on_eeprom(nvk_sim_eeprom_config config)
{
    nvk_sim_eeprom *sim = nvk_sim_eeprom_new(&config);
    const nvk_eeprom *eeprom = nvk_sim_eeprom_table(sim);
    CHECK_EQ(nvk_selftest_eeprom(eeprom, NULL), NVK_SELFTEST_OK);
    for (uint32_t cut = 0; cut < CUTS; cut++) {
        uint64_t operations = operations_before(cut) * (config.page_size < 8 ? 8 / config.page_size : 1);
        CHECK_EQ(nvk_sim_eeprom_schedule(sim, operations + cut % 8, cuts[cut % 5]), NVK_OK);
        nvk_selftest_result result = nvk_selftest_soak_eeprom(eeprom, keep_line, 0);
        check_cut(result, nvk_sim_eeprom_is_powered(sim));
        nvk_sim_eeprom_power_on(sim);
    }
    check_end(nvk_selftest_soak_eeprom(eeprom, keep_line, 1));
    CHECK_EQ(nvk_sim_eeprom_get_counts(sim).violations, 0);

    nvk_eeprom too_small = *eeprom;
    too_small.size -= config.page_size;
    CHECK_EQ(nvk_selftest_soak_eeprom(&too_small, NULL, 1), NVK_SELFTEST_GEOMETRY);
    nvk_sim_eeprom_free(sim);
}

static void on_24c04(void)
{
    static nvk_24cxx chip;
    nvk_sim_i2c *sim = nvk_sim_i2c_new(&(nvk_sim_i2c_config){.size = 512, .page_size = 16});
    nvk_24cxx_config part = {.i2c = nvk_sim_i2c_table(sim), .part = NVK_PART_24C04};
    CHECK_EQ(nvk_24cxx_open(&chip, &part), NVK_OK);
    CHECK_EQ(nvk_selftest_eeprom(&chip.eeprom, NULL), NVK_SELFTEST_OK);
    part.page_size = 32;
    CHECK_EQ(nvk_24cxx_open(&chip, &part), NVK_OK);
    CHECK_EQ(nvk_selftest_eeprom(&chip.eeprom, NULL), NVK_SELFTEST_PAGE_WRAP);
    nvk_sim_i2c_free(sim);
}

int main(void)
{
    on_flash((nvk_sim_flash_config){1024, 3, 2, NVK_SIM_OVERWRITE_ZEROS, .mapped = 1, .seed = 1});
    on_flash((nvk_sim_flash_config){512, 5, 4, NVK_SIM_OVERWRITE_ANY, .seed = 2});
    on_flash((nvk_sim_flash_config){2048, 3, 8, NVK_SIM_OVERWRITE_ZEROS, .ecc = 1, .seed = 3});
    on_flash((nvk_sim_flash_config){2048, 4, 32, NVK_SIM_OVERWRITE_NEVER, .ecc = 1, .seed = 4});
    on_eeprom((nvk_sim_eeprom_config){320, 1, .separate_steps = 1, .seed = 5});
    on_eeprom((nvk_sim_eeprom_config){320, 8, .seed = 6});
    on_eeprom((nvk_sim_eeprom_config){40 * 256, 256, .seed = 7});
    on_24c04();
    printf("%lu cuts and %lu writes, no false alarm\n", all_cuts, all_writes);
    return 0;
}
