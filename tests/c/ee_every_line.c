/* A region with exactly one line for each variable, as ST's later header sizes it. */
#include <string.h>

#include "ee_board.h"

#define LINES_PER_PAGE 8U
#define MOST_VARIABLES 8U

static uint32_t values[MOST_VARIABLES + 1];

static void new_exact_board(uint32_t pages, uint32_t mapped, uint64_t seed)
{
    nvk_sim_flash_free(sim);
    sim = nvk_sim_flash_new(&(nvk_sim_flash_config){
        .page_size = 8 * LINES_PER_PAGE, .page_count = pages, .write_size = 8, .mapped = mapped, .seed = seed});
    flash = *nvk_sim_flash_table(sim);
    config = (nvk_ee_config){.flash = &flash, .variables = pages / 2 * (LINES_PER_PAGE - 4)};
    board_answer = &config;
    memset(values, 0, sizeof values);
}

static void check_values(void)
{
    for (uint16_t address = 1; address <= config.variables; address++) {
        uint32_t value;
        CHECK_EQ(EE_Read(address, &value), values[address] ? EE_OK : EE_NO_DATA);
        CHECK_EQ(value, values[address]);
    }
}

static void store(uint16_t address, uint32_t value)
{
    EE_Status status = EE_Write(address, values[address] = value);
    CHECK_EQ(status == EE_CLEANUP_REQUIRED ? EE_CleanUp() : status, EE_OK);
}

static void every_variable_fits(uint32_t pages)
{
    uint32_t free_space;
    new_exact_board(pages, 1, 0);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK(nvk_ee_free_space(&free_space) == NVK_OK && free_space == config.variables);
    for (uint32_t count = 0; count < 5 * config.variables; count++) {
        store((uint16_t)(1 + count % config.variables), 100 + count);
        nvk_sim_flash_counts before = nvk_sim_flash_get_counts(sim);
        CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
        CHECK_EQ(nvk_sim_flash_get_counts(sim).microseconds, before.microseconds);
        check_values();
    }
    CHECK_EQ(EE_Write(99, 1), EE_PAGE_FULL);
    CHECK_EQ(EE_Format(EE_FORCED_ERASE), EE_OK);
    memset(values, 0, sizeof values);
    check_values();
    CHECK_EQ(nvk_sim_flash_get_counts(sim).violations, 0);
}

/* Frozen: a transfer that was cut before its ERASING mark. Only the generations tell the halves apart. */
static void the_later_generation_wins(void)
{
    static const uint64_t image[] = {
        0xAAAAF708AAAAAAAA, 0xAAAAAAAAAAAAAAAA, UINT64_MAX,         UINT64_MAX,
        0x0000000680BB0004, 0x0000000100CA0001, 0x0000000500960003, 0x0000000700B80002,
        0xAAAAF609AAAAAAAA, 0xAAAAAAAAAAAAAAAA, UINT64_MAX,         UINT64_MAX,
        0x0000000700B80002, 0x0000000100CA0001, 0x0000000680BB0004, 0x0000000880710003};
    uint32_t value;
    new_exact_board(2, 1, 0);
    nvk_sim_flash_poke(sim, 0, image, sizeof image);
    CHECK(EE_Init(EE_FORCED_ERASE) == EE_OK && EE_Read(3, &value) == EE_OK && value == 8);
    CHECK_EQ(EE_Write(1, 2), EE_CLEANUP_REQUIRED);
    CHECK(memcmp(nvk_sim_flash_image(sim), &(uint64_t){0xAAAAF50AAAAAAAAA}, 8) == 0);
}

/* Recovery has zeroed the ACTIVE mark, so the one with the generation is the only sign of the store. */
static void the_ring_knows_the_mark(void)
{
    static const uint64_t page[] = {0xAAAAF708AAAAAAAA, 0, UINT64_MAX, UINT64_MAX, 0x0000000680BB0004};
    new_board(8, 1);
    config.layout = &nvk_ee_ring;
    nvk_sim_flash_poke(sim, 0, page, sizeof page);
    CHECK(EE_Init(EE_FORCED_ERASE) == EE_OK && value_of(4) == 6);
}

/* The worst that a cut erase can do: it removes the ERASING mark and the last element, and no more. */
static int32_t erase_badly(void *ctx, uint32_t page, uint32_t count)
{
    static const uint64_t blank = UINT64_MAX;
    (void)ctx;
    for (; count > 0; count--, page++) {
        nvk_sim_flash_poke(sim, page * flash.page_size + 3 * 8, &blank, 8);
        nvk_sim_flash_poke(sim, (page + 1) * flash.page_size - 8, &blank, 8);
    }
    return 1;
}

static void a_half_erased_log_never_wins(EE_Status (*clean_up)(void))
{
    new_exact_board(2, 1, 0);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    for (uint16_t address = 1; address <= config.variables; address++) {
        store(address, address);
    }
    for (uint32_t value = 10; value < 14; value++) {
        CHECK_EQ(EE_Write(1, values[1] = value), EE_CLEANUP_REQUIRED);
        flash.erase = flash.erase_start = erase_badly;
        CHECK_EQ(clean_up(), EE_ERASE_ERROR);
        flash = *nvk_sim_flash_table(sim);
        CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
        check_values();
    }
}

/* Unlike the simulator's schedule, this one can be called off. */
static int until_cut;
static uint32_t kind_of_cut;

static const nvk_flash *next_operation(void)
{
    if (--until_cut == 0) {
        nvk_sim_flash_schedule(sim, 0, kind_of_cut);
    }
    return nvk_sim_flash_table(sim);
}

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    return next_operation()->program(ctx, offset, buf, len);
}

static int32_t erase(void *ctx, uint32_t page, uint32_t count)
{
    return next_operation()->erase(ctx, page, count);
}

/* Cuts writes and boots at random, from an empty store to a full one. Returns the number of cuts. */
static unsigned cuts_in_a_row(uint32_t pages, uint32_t fault, unsigned seed)
{
    unsigned cuts = 0;
    srand(seed);
    new_exact_board(pages, seed % 2, seed);
    flash.program = program, flash.erase = erase, kind_of_cut = fault;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    for (uint32_t value = 1; value <= 200; value++) {
        uint16_t address = (uint16_t)(1 + (unsigned)rand() % config.variables);
        until_cut = 1 + rand() % (int)(12 * pages);
        EE_Status status = EE_Write(address, value);
        if (status == EE_CLEANUP_REQUIRED) {
            EE_CleanUp();
        }
        CHECK(!(status & EE_STATUSMASK_ERROR) || !nvk_sim_flash_is_powered(sim));
        for (; !nvk_sim_flash_is_powered(sim); cuts++) {
            nvk_sim_flash_power_on(sim);
            until_cut = 1 + rand() % (int)(12 * pages);
            EE_Init(EE_FORCED_ERASE);
        }
        until_cut = 0;
        uint32_t found;
        if (!(status & EE_STATUSMASK_ERROR) || (EE_Read(address, &found) == EE_OK && found == value)) {
            values[address] = value;
        }
        check_values();
        /* Cells on the edge may show a cut write at one boot and not at the next. */
        if (status & EE_STATUSMASK_ERROR && fault == NVK_SIM_UNSTABLE) {
            store(address, value);
        }
    }
    return cuts;
}

int main(void)
{
    static const uint32_t faults[] = {NVK_SIM_CLEAN_CUT, NVK_SIM_TORN, NVK_SIM_SCRAMBLED, NVK_SIM_PARTWAY,
                                      NVK_SIM_UNSTABLE};
    unsigned cuts = 0;
    the_later_generation_wins();
    the_ring_knows_the_mark();
    a_half_erased_log_never_wins(EE_CleanUp);
    a_half_erased_log_never_wins(EE_CleanUp_IT);
    for (uint32_t pages = 2; pages <= 4; pages += 2) {
        every_variable_fits(pages);
        for (unsigned seed = 0; seed < 200; seed++) {
            cuts += cuts_in_a_row(pages, faults[seed % 5], seed);
        }
    }
    CHECK(cuts > 10000);
    printf("%u cuts\n", cuts);
    nvk_sim_flash_free(sim);
    return 0;
}
