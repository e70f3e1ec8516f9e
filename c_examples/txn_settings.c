/* Keeps two blocks of settings in a 24C128, and changes them together at each boot.
 *
 * On a PC, link libnvkeep_sim.a and add -DSIMULATED: the program then boots several times on a
 * simulated chip, and loses power on the way. On a board, supply board_i2c(); see ports/.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#include <stdio.h>

#include "nvkeep.h"

#define PAGE_SIZE 64
enum { BLOCK_STATISTICS, BLOCK_AUDIO };

/* A block is a whole page. In a new store every byte is zero. */
typedef union {
    struct { uint32_t boots; } statistics;
    struct { uint8_t is_set, volume; } audio;
    uint8_t bytes[PAGE_SIZE];
} block;

static nvk_24cxx chip;
static nvk_txn store;
static uint8_t ram[NVK_TXN_RAM_SIZE(PAGE_SIZE, 0)];

/* NVK_TXN_CORRECTED gives the right data after one flipped bit. But one wholly ruined 64-byte page in
 * 128 gets that status too, with wrong data. Any volume is harmless, so this program takes the risk;
 * where wrong data can do harm, check it or treat the status as an error. */
static nvk_status load(uint32_t number, block *into)
{
    nvk_status status = nvk_txn_read(&store, number, into, sizeof *into);
    return status == NVK_TXN_CORRECTED ? NVK_OK : status;
}

static nvk_status boot(const nvk_i2c *i2c)
{
    const nvk_24cxx_config part = {.i2c = i2c, .part = NVK_PART_24C128};
    const nvk_txn_config config = {.eeprom = &chip.eeprom, .ram = ram, .ram_size = sizeof ram};
    nvk_status status = nvk_24cxx_open(&chip, &part);
    if (status == NVK_OK) status = nvk_txn_open(&store, &config);
    if (status != NVK_OK) return status;

    /* The check is optional. Cleanup formats a new chip, recovers from a cut, or does nothing. */
    nvk_status found = nvk_txn_check(&store);
    status = nvk_txn_cleanup(&store);

    block counts, sound;
    if (status == NVK_OK) status = load(BLOCK_STATISTICS, &counts);
    if (status == NVK_OK) status = load(BLOCK_AUDIO, &sound);
    if (status != NVK_OK) return status;

    unsigned old_volume = sound.audio.is_set ? sound.audio.volume : 5;
    counts.statistics.boots++;
    sound.audio.is_set = 1;
    sound.audio.volume = (uint8_t)(old_volume + 1);

    status = nvk_txn_begin(&store);
    if (status == NVK_OK) status = nvk_txn_write(&store, BLOCK_STATISTICS, &counts, sizeof counts);
    if (status == NVK_OK) status = nvk_txn_write(&store, BLOCK_AUDIO, &sound, sizeof sound);
    if (status == NVK_OK) status = nvk_txn_commit(&store);
    if (status != NVK_OK) {
        nvk_txn_rollback(&store);
        return status;
    }

    printf("boot %lu: found %s, %lu blocks, volume %u -> %u\n", (unsigned long)counts.statistics.boots,
           found == NVK_OK ? "a store at rest" : found == NVK_TXN_UNINITIALISED ? "a new chip" : "work to do",
           (unsigned long)nvk_txn_block_count(&store), old_volume, sound.audio.volume);
    return NVK_OK;
}

#ifdef SIMULATED
#include "nvkeep_sim.h"

int main(void)
{
    nvk_sim_i2c *sim = nvk_sim_i2c_new(&(nvk_sim_i2c_config){.size = 16384, .page_size = PAGE_SIZE});
    const nvk_i2c *i2c = nvk_sim_i2c_table(sim);
    int failed = boot(i2c) != NVK_OK;

    /* The first block is in its buffer when power fails in the second. */
    nvk_sim_i2c_schedule(sim, 4, NVK_SIM_SCRAMBLED);
    printf("power cut: status %ld\n", (long)boot(i2c));
    nvk_sim_i2c_power_on(sim);

    failed |= boot(i2c) != NVK_OK;
    failed |= boot(i2c) != NVK_OK;
    nvk_sim_i2c_free(sim);
    return failed;
}
#else
extern const nvk_i2c *board_i2c(void);

int main(void) { return boot(board_i2c()); }
#endif
