/* ST's classic two pages: random updates of 20 variables, on pages of PAGE_BYTES. */
#include <string.h>

#include "check.h"
#include "harness.h"
#include "nvkeep.h"

#define VARIABLES 20
#define LAPS      12

static uint16_t cells[PAGE_BYTES];
static uint32_t erases;

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx, (void)len;
    __builtin_memcpy(cells + offset / 2, buf, 2);
    return 0;
}

static int32_t erase(void *ctx, uint32_t page, uint32_t count)
{
    (void)ctx;
    erases += count;
    memset(cells + page * PAGE_BYTES / 2, 0xFF, PAGE_BYTES);
    return 0;
}

static const nvk_flash flash = {.program = program, .erase = erase, .mapped = cells,
                                .page_size = PAGE_BYTES, .page_count = 2, .write_size = 2};
static uint16_t table[VARIABLES], expected[VARIABLES];
static const nvk_classic_config config = {
    .flash = &flash, .table = table, .table_len = VARIABLES,
    .reprogrammable = REPROGRAMMABLE, .allow_torn_address = ALLOW_TORN_ADDRESS};
static nvk_classic store;
static tally reads, plain_writes, writes, boots;

static void update(uint16_t address, int is_measured)
{
    uint32_t instructions = 0, erases_before = erases;
    uint16_t value = expected[address] ^= (uint16_t)(1 + next_random() % 0xFFFF);
    nvk_status status;
    if (!is_measured) {
        CHECK_EQ(nvk_classic_write(&store, address, value), NVK_OK);
        return;
    }
    MEASURE(instructions, status = nvk_classic_write(&store, address, value));
    CHECK_EQ(status, NVK_OK);
    tally_add(erases == erases_before ? &plain_writes : &writes, instructions);

    address = (uint16_t)(next_random() % VARIABLES);
    MEASURE(instructions, status = nvk_classic_read(&store, address, &value));
    CHECK(status == NVK_OK && value == expected[address]);
    tally_add(&reads, instructions);
}

/* The updates from one erase to another, `laps` later. */
static uint32_t run_laps(uint32_t laps, int is_measured, int boots_each_time)
{
    uint32_t updates = 0, instructions;
    for (uint32_t last = erases + laps; erases < last; updates++) {
        if (boots_each_time) {
            nvk_status status;
            MEASURE(instructions, status = nvk_classic_open(&store, &config));
            CHECK_EQ(status, NVK_OK);
            tally_add(&boots, instructions);
        }
        update((uint16_t)(next_random() % VARIABLES), is_measured);
    }
    return updates;
}

int main(void)
{
    CHECK_EQ(nvk_classic_open(&store, &config), NVK_OK);
    for (uint16_t address = 0; address < VARIABLES; address++) {
        table[address] = address;
    }
    for (uint16_t address = 0; address < VARIABLES; address++) {
        update(address, 0);
    }
    run_laps(1, 0, 0);
    print_figure("laps", LAPS);
    print_figure("updates", run_laps(LAPS, 1, 0));
    print_figure("booting_updates", run_laps(1, 0, 1));
    print_tally("read", &reads);
    print_tally("plain_write", &plain_writes);
    print_tally("write", &writes);
    print_tally("open", &boots);
    print_figure("handle", sizeof store);
    print_figure("stack", deepest_stack);
    return 0;
}
