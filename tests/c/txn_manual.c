/* The set-up snippets of docs/i2c.md and docs/txn.md as one program, which tests/manual.rs links
 * with this file. And what the manual says of cuts, where it differs from the application note. */
#include <string.h>

#include "check.h"
#include "nvkeep_sim.h"

#define BLOCK_SIZE 64

extern nvk_txn store;
extern nvk_status start(void);
extern nvk_status save_both(const uint8_t *first, const uint8_t *second);

static nvk_sim_i2c *sim;
static uint8_t ones[BLOCK_SIZE], twos[BLOCK_SIZE];

const nvk_i2c *board_i2c(void) { return nvk_sim_i2c_table(sim); }

static int holds(uint32_t block, const uint8_t *expected)
{
    uint8_t data[BLOCK_SIZE];
    return nvk_txn_read(&store, block, data, sizeof data) == NVK_OK && !memcmp(data, expected, sizeof data);
}

/* Writes block 0, and tears the call that ends the transaction. The store is then opened again. */
static void tear(nvk_status (*end)(nvk_txn *))
{
    static nvk_24cxx chip;
    static uint8_t ram[NVK_TXN_RAM_SIZE(BLOCK_SIZE, 0)];
    const nvk_txn_config config = {.eeprom = &chip.eeprom, .ram = ram, .ram_size = sizeof ram};
    CHECK_EQ(nvk_txn_write(&store, 0, twos, BLOCK_SIZE), NVK_OK);
    nvk_sim_i2c_schedule(sim, 0, NVK_SIM_SCRAMBLED);
    CHECK(end(&store) != NVK_OK);
    nvk_sim_i2c_power_on(sim);
    CHECK_EQ(nvk_24cxx_open(&chip, &(nvk_24cxx_config){.i2c = board_i2c(), .part = NVK_PART_24C256}), NVK_OK);
    CHECK_EQ(nvk_txn_open(&store, &config), NVK_OK);
    CHECK_EQ(nvk_txn_check(&store), NVK_TXN_PENDING_WRITE);
}

int main(void)
{
    memset(ones, 1, sizeof ones);
    memset(twos, 2, sizeof twos);
    sim = nvk_sim_i2c_new(&(nvk_sim_i2c_config){.size = 32768, .page_size = BLOCK_SIZE});
    CHECK_EQ(start(), NVK_OK);
    CHECK_EQ(save_both(ones, twos), NVK_OK);
    CHECK(start() == NVK_OK && holds(0, ones) && holds(1, twos));

    tear(nvk_txn_commit);
    CHECK(nvk_txn_cleanup(&store) == NVK_OK && holds(0, ones));
    tear(nvk_txn_rollback);
    CHECK(nvk_txn_commit(&store) == NVK_OK && holds(0, twos));
    nvk_sim_i2c_free(sim);
    return 0;
}
