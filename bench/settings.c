/* A saved struct, the last save before power fails, and a list, behind the EE_* calls with the
 * index. -DRING chooses the ring layout. */
#include "check.h"
#include "eeprom_emul.h"
#include "harness.h"
#include "ram_flash.h"

#ifndef VARIABLES
#define VARIABLES 1000
#endif
#ifndef PAGES
#define PAGES 10
#endif
#ifdef RING
#define LAYOUT &nvk_ee_ring
#define SAVES  2000
#else
#define LAYOUT NULL
#define SAVES  50 /* each takes the same transfer */
#endif
#define PAGE_BYTES   2048
#define UNIT_BYTES   8
#define STRUCT_WORDS 64
/* The struct has the last of the addresses. */
#define FIRST (VARIABLES - STRUCT_WORDS)

static uint32_t words[PAGES * PAGE_BYTES / 4], settings[STRUCT_WORDS];
static ram_flash ram = {.words = words, .page_size = PAGE_BYTES};

const nvk_ee_config *nvk_ee_board(void)
{
    static const nvk_flash flash = {
        .ctx = &ram, .program = ram_flash_program, .erase = ram_flash_erase,
        .page_size = PAGE_BYTES, .page_count = PAGES, .write_size = UNIT_BYTES, .mapped = words};
    static uint16_t ram_index[VARIABLES];
    static nvk_queue queue;
    static const nvk_ee_config config = {
        .flash = &flash, .variables = VARIABLES, .index = ram_index, .layout = LAYOUT, .queue = &queue};
    return &config;
}

/* 82 us a unit, 22 ms an erase, and 80 instructions a microsecond. */
static uint32_t modelled_us(const ram_flash *before, uint32_t instructions)
{
    uint32_t units = (ram.programmed_bytes - before->programmed_bytes) / UNIT_BYTES;
    return units * 82 + (ram.erases - before->erases) * 22000 + (instructions + 79) / 80;
}

#define TIME(times, call)                                        \
    do {                                                         \
        uint32_t instructions_, status_;                         \
        ram_flash before_ = ram;                                 \
        MEASURE(instructions_, status_ = (uint32_t)(call));      \
        CHECK_EQ(status_, 0);                                    \
        tally_add(times, modelled_us(&before_, instructions_));  \
    } while (0)

static void print_wear(const char *name, const ram_flash *before, uint32_t count)
{
    printf("%s_count=%lu\n%s_programs=%lu\n%s_erases=%lu\n", name, count, name,
           (ram.programmed_bytes - before->programmed_bytes) / UNIT_BYTES, name, ram.erases - before->erases);
}

static void saves(const char *name, uint32_t changed, uint32_t count)
{
    ram_flash before = ram;
    tally times = {0};
    for (uint32_t save = 0; save < count; save++) {
        uint32_t start = next_random();
        for (uint32_t word = 0; word < changed; word++) {
            settings[(start + word) % STRUCT_WORDS]++;
        }
        TIME(&times, nvk_ee_save(FIRST, settings, sizeof settings));
        EE_CleanUp();
    }
    print_wear(name, &before, count);
    print_tally(name, &times);
}

/* Each run writes a new value, and one of an address at random that has not changed. */
static void last_saves(uint32_t runs)
{
    ram_flash before = ram;
    tally times = {0}, reserves = {0};
    for (uint32_t run = 0; run < runs; run++) {
        uint16_t other = (uint16_t)(2 + next_random() % (FIRST - 2));
        CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
        TIME(&reserves, nvk_ee_reserve(2));
        TIME(&times, nvk_ee_write_urgent(other, other));
        TIME(&times, nvk_ee_write_urgent(1, next_random()));
    }
    print_wear("last", &before, runs);
    print_tally("last", &times);
    print_tally("reserve", &reserves);
}

static void count_one(void *count, uint16_t address, const uint32_t *value)
{
    (void)address, (void)value;
    ++*(uint32_t *)count;
}

int main(void)
{
    uint32_t instructions, status, listed = 0;
    ram_flash_erase(&ram, 0, PAGES);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    for (uint16_t address = 1; address < FIRST; address++) {
        CHECK_EQ(EE_Write(address, address) & EE_STATUSMASK_ERROR, 0);
    }
    CHECK_EQ(nvk_ee_save(FIRST, settings, sizeof settings), NVK_OK);
    EE_CleanUp();
    MEASURE(instructions, status = nvk_ee_list(count_one, &listed));
    CHECK(status == NVK_OK && listed == VARIABLES);
    print_figure("list", instructions);
#ifndef ONLY_LIST
    saves("unchanged", 0, 10);
    saves("one", 1, 2000);
    saves("two", 2, SAVES);
    saves("all", STRUCT_WORDS, SAVES / 5);
    MEASURE(instructions, status = nvk_ee_load(FIRST, settings, sizeof settings));
    CHECK_EQ(status, NVK_OK);
    print_figure("load", instructions);
    last_saves(1000);
#else
    (void)saves, (void)last_saves;
#endif
    print_figure("stack", deepest_stack);
    return 0;
}
