/* Workload W1, or with -DVARIABLES=100 W2, on the EE_* calls or with -DPEER on sequential-storage.
 * -DRING chooses the ring layout, and -DHANDLE the ring by handle. With -DHOT all updates are of
 * one variable, and with -DWAKES (W3) a boot comes before each. */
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
#ifndef UPDATES
#define UPDATES 20000
#endif
#define PAGE_BYTES 2048
#define UNIT_BYTES 8

static uint32_t words[PAGES * PAGE_BYTES / 4];
static ram_flash ram = {.words = words, .page_size = PAGE_BYTES};
static uint32_t expected[VARIABLES + 1];

#ifdef PEER
extern uint32_t peer_open(void), peer_read(uint16_t, uint32_t *), peer_write(uint16_t, uint32_t);
#define OPEN()    peer_open()
#define READ      peer_read
#define WRITE     peer_write
#define CLEAN_UP() EE_ERROR_NOERASING_PAGE

const uint32_t *const peer_flash_words = words;
void peer_flash_erase(uint32_t first_page, uint32_t count) { ram_flash_erase(&ram, first_page, count); }
void peer_flash_program(uint32_t offset, const void *buf, uint32_t len)
{
    ram_flash_program(&ram, offset, buf, len);
}
#else
static const nvk_flash flash = {
    .ctx = &ram, .program = ram_flash_program, .erase = ram_flash_erase,
    .page_size = PAGE_BYTES, .page_count = PAGES, .write_size = UNIT_BYTES, .mapped = words};
#ifdef INDEXED
static uint16_t ram_index[VARIABLES];
#else
#define ram_index NULL
#endif
#endif

#ifdef HANDLE
static nvk_ring ring;
static const nvk_ring_config config = {.flash = &flash, .variables = VARIABLES, .index = ram_index};
#define OPEN()                nvk_ring_open(&ring, &config)
#define READ(address, value)  nvk_ring_read(&ring, address, value)
#define WRITE(address, value) nvk_ring_write(&ring, address, value)
#define CLEAN_UP()            nvk_ring_cleanup(&ring)
#define ASKS_FOR_CLEAN_UP(status) ((status) == NVK_OK)
#else
#define ASKS_FOR_CLEAN_UP(status) ((status) == EE_CLEANUP_REQUIRED)
#endif

#if !defined(PEER) && !defined(HANDLE)
#define OPEN()     EE_Init(EE_FORCED_ERASE)
#define READ       EE_ReadVariable32bits
#define WRITE      EE_WriteVariable32bits
#define CLEAN_UP() EE_CleanUp()
#ifdef RING
#define LAYOUT &nvk_ee_ring
#else
#define LAYOUT NULL
#endif

const nvk_ee_config *nvk_ee_board(void)
{
    static const nvk_ee_config config = {
        .flash = &flash, .variables = VARIABLES, .index = ram_index, .layout = LAYOUT};
    return &config;
}
#endif

static tally reads, writes, write_times, write_units, write_erases, plain_writes;
static tally clean_ups, clean_up_times, boots, boot_times, first_writes, first_write_times;

/* 82 us a unit, 22 ms an erase, and 80 instructions a microsecond. */
static uint32_t modelled_us(const ram_flash *before, uint32_t instructions)
{
    uint32_t units = (ram.programmed_bytes - before->programmed_bytes) / UNIT_BYTES;
    return units * 82 + (ram.erases - before->erases) * 22000 + (instructions + 79) / 80;
}

static void update(uint16_t address)
{
    uint32_t instructions, status, value = expected[address] = next_random();
    ram_flash before = ram;
    MEASURE(instructions, status = WRITE(address, value));
    tally_add(&writes, instructions);
    tally_add(&write_times, modelled_us(&before, instructions));
    tally_add(&write_units, (ram.programmed_bytes - before.programmed_bytes) / UNIT_BYTES);
    tally_add(&write_erases, ram.erases - before.erases);
#ifdef PEER
    int is_plain = ram.programmed_bytes - before.programmed_bytes == 2 * UNIT_BYTES;
#else
    int is_plain = ram.programmed_bytes - before.programmed_bytes == UNIT_BYTES;
#endif
    if (is_plain) {
        tally_add(&plain_writes, instructions);
    }
    if (ASKS_FOR_CLEAN_UP(status)) {
        before = ram;
        MEASURE(instructions, status = CLEAN_UP());
        tally_add(&clean_ups, instructions);
        tally_add(&clean_up_times, modelled_us(&before, instructions));
    }
    CHECK_EQ(status, EE_OK);
}

static uint16_t next_address(void)
{
#ifdef HOT
    return 1;
#else
    return (uint16_t)(1 + next_random() % VARIABLES);
#endif
}

static void read_one(void)
{
    uint16_t address = (uint16_t)(1 + next_random() % VARIABLES);
    uint32_t instructions, status, value;
    MEASURE(instructions, status = READ(address, &value));
    tally_add(&reads, instructions);
    CHECK(status == EE_OK && value == expected[address]);
}

/* A store that mounts lazily pays at its first read, so that is part of a boot. */
static void boot(void)
{
    uint32_t instructions, status, value;
    ram_flash before = ram;
    MEASURE(instructions, status = OPEN(); status |= READ(1, &value));
    tally_add(&boots, instructions);
    tally_add(&boot_times, modelled_us(&before, instructions));
    CHECK(status == EE_OK && value == expected[1]);
}

int main(void)
{
    uint32_t instructions, status;
    ram_flash_erase(&ram, 0, PAGES);
    MEASURE(instructions, status = OPEN());
    CHECK(status == EE_OK && instructions > 0);
    for (uint16_t address = 1; address <= VARIABLES; address++) {
        update(address);
    }
    writes = write_times = write_units = write_erases = plain_writes = (tally){0};
    ram.programmed_bytes = ram.erases = 0;
    for (uint32_t count = 0; count < UPDATES; count++) {
#ifdef WAKES
        CHECK_EQ(OPEN(), EE_OK);
#endif
        update(next_address());
        read_one();
    }
    print_figure("updates", UPDATES);
    print_figure("programs", ram.programmed_bytes / UNIT_BYTES);
    print_figure("erases", ram.erases);
    print_tally("read", &reads);
    print_tally("write", &writes);
    print_figure("write_worst_us", write_times.worst);
    print_figure("write_worst_units", write_units.worst);
    print_figure("write_worst_erases", write_erases.worst);
    print_tally("plain_write", &plain_writes);
    print_tally("clean_up", &clean_ups);
    print_figure("clean_up_worst_us", clean_up_times.worst);

    /* Boots at every level of filling. */
    for (uint32_t count = 0; count < 300; count++) {
        boot();
        writes = write_times = (tally){0};
        update(next_address());
        tally_add(&first_writes, writes.worst);
        tally_add(&first_write_times, write_times.worst);
    }
    print_tally("boot", &boots);
    print_figure("boot_worst_us", boot_times.worst);
    print_tally("first_write", &first_writes);
    print_figure("first_write_worst_us", first_write_times.worst);
    print_figure("stack", deepest_stack);
    return 0;
}
