/* Each store that fits the family, through the port and through power cuts. */
#include <string.h>

#include "check.h"
#include "chip.h"
#include "eeprom_emul.h"
#include "nvkeep_hal_flash.h"
#include "nvkeep_selftest.h"

#define VARIABLES 20U

typedef struct {
    bool (*open)(void);
    bool (*write)(uint16_t address, uint16_t value);
    uint32_t (*read)(uint16_t address); /* 0 if it has no value */
} store;

static nvk_flash table;

static bool ee_open(void) { return EE_Init(EE_FORCED_ERASE) == EE_OK; }

static bool ee_write(uint16_t address, uint16_t value)
{
    EE_Status status = EE_Write(address, value);
    return (status == EE_CLEANUP_REQUIRED ? EE_CleanUp_IT() : status) == EE_OK;
}

static uint32_t ee_read(uint16_t address)
{
    uint32_t value;
    EE_Status status = EE_Read(address, &value);
    CHECK_EQ(status, value ? EE_OK : EE_NO_DATA);
    return value;
}

static nvk_ring ring;

static bool ring_open(void)
{
    static uint16_t index[VARIABLES];
    const nvk_ring_config config = {.flash = &table, .variables = VARIABLES, .index = index};
    return nvk_ring_open(&ring, &config) == NVK_OK;
}

static bool ring_write(uint16_t address, uint16_t value)
{
    return nvk_ring_write(&ring, address, value) == NVK_OK && nvk_ring_cleanup(&ring) == NVK_OK;
}

static uint32_t ring_read(uint16_t address)
{
    uint32_t value = 0;
    nvk_status status = nvk_ring_read(&ring, address, &value);
    CHECK_EQ(status, value ? NVK_OK : NVK_ERR_NO_DATA);
    return value;
}

static nvk_vars vars;

static bool vars_open(void)
{
    static uint8_t ram[NVK_VARS_RAM_SIZE(2048)];
    const nvk_vars_config config = {.flash = &table, .ram = ram, .ram_size = sizeof ram};
    return nvk_vars_open(&vars, &config) == NVK_OK;
}

static bool vars_write(uint16_t address, uint16_t value) { return nvk_vars_set(&vars, address, value) == NVK_OK; }

static uint32_t vars_read(uint16_t address)
{
    uint16_t value;
    CHECK_EQ(nvk_vars_get(&vars, address, &value), NVK_OK);
    return value == NVK_VARS_UNSET ? 0 : value;
}

static nvk_classic classic;

static bool classic_open(void)
{
    static uint16_t addresses[VARIABLES];
    nvk_classic_config config = {.flash = &table, .table = addresses, .table_len = VARIABLES};
#ifndef ERASES_BY_ADDRESS
    config.reprogrammable = 1;
#endif
    for (uint16_t entry = 0; entry < VARIABLES; entry++) {
        addresses[entry] = entry + 1;
    }
    return nvk_classic_open(&classic, &config) == NVK_OK;
}

static bool classic_write(uint16_t address, uint16_t value)
{
    return nvk_classic_write(&classic, address, value) == NVK_OK;
}

static uint32_t classic_read(uint16_t address)
{
    uint16_t value = 0;
    nvk_status status = nvk_classic_read(&classic, address, &value);
    CHECK_EQ(status, value ? NVK_OK : NVK_ERR_NO_DATA);
    return value;
}

/* Goes on until both pages have been filled and erased, in about a dozen boots. */
static void survive_cuts(const store *tested)
{
    uint32_t values[VARIABLES + 1] = {0}, in_flight = 0, boots = 0, goal = 0;
    uint16_t count = 0;
    uint32_t programs_a_page = table.page_size / HAL_FLASH_WORD;
    for (bool is_last = false; !is_last; boots++) {
        CHECK(boots < 100);
        is_last = goal != 0 && hal.erases >= goal && boots >= 6;
        hal_power_on();
        /* Every third cut comes early, where a recovery is. */
        hal.cut_at = is_last ? 0 : boots % 3 == 2 ? 1 + boots / 3 : programs_a_page / 3 + boots;
        if (!tested->open()) {
            CHECK(hal.is_cut);
            continue;
        }
        goal = goal ? goal : hal.erases + 3;
        for (uint16_t address = 1; address <= VARIABLES; address++) {
            uint32_t value = tested->read(address);
            CHECK(value == values[address] || (address == in_flight && value == count));
            values[address] = value;
        }
        while (!is_last && !hal.is_cut) {
            /* The first half of the variables is written once, and then only copied. */
            in_flight = ++count <= VARIABLES ? count : VARIABLES - count % (VARIABLES / 2);
            if (tested->write((uint16_t)in_flight, count)) {
                values[in_flight] = count;
            } else {
                CHECK(hal.is_cut);
            }
        }
    }
    CHECK(!hal.is_unlocked);
}

/* The region is the first two pages of the upper bank, or else pages 1 and 2. */
static void start(const chip *fitted)
{
    const page_run *run = fitted->runs;
    uint32_t offset = run->size;
    while ((++run)->count != 0) {
        offset = run->size == fitted->runs[0].size ? run->offset : offset;
    }
    hal_fit(fitted, FLASH_BASE + offset, 2 * fitted->runs[0].size);
    CHECK_EQ(nvk_hal_flash_open_default(&table), NVK_HAL_FLASH_OK);
}

/* An ECC error in the newest line costs that write, and only if the error lasts. */
static void survive_ecc_errors(void)
{
    uint32_t line = hal.region_address + 4 * table.write_size;
    CHECK(ee_open() && ee_write(1, 11) && ee_write(1, 12));
    while (*(uint16_t *)(line + table.write_size) != 0xFFFF) {
        line += table.write_size;
    }
    hal_break_ecc_once(line);
    CHECK(ee_open() && ee_read(1) == 12 && hal.ecc_errors == 1);
    hal_break_ecc(line);
    CHECK(ee_open() && ee_read(1) == 11);
    CHECK(ee_write(1, 13) && ee_open() && ee_read(1) == 13);
}

/* A programmer that writes an image with its 0xFF fill leaves lines that only seem blank. */
static void program_the_fill(void)
{
    uint32_t ones[8];
    memset(ones, 0xFF, sizeof ones);
    for (uint32_t offset = 0; offset < hal.region_size; offset += table.write_size) {
        if (memcmp((void *)(hal.region_address + offset), ones, table.write_size) == 0) {
            CHECK_EQ(table.program(table.ctx, offset, ones, table.write_size), 0);
        }
    }
}

static void survive_a_programmer(void)
{
    program_the_fill();
    CHECK(ee_open() && ee_write(1, 11));
    program_the_fill();
    CHECK(ee_open());
#ifdef STM32H7
    /* It takes a program of such a line and spoils it, so writes can fail until the page is full. */
    for (uint32_t failed = 0; !ee_write(2, 12); failed++) {
        CHECK(failed < table.page_size / table.write_size / 2 && ee_read(1) == 11);
    }
#else
    CHECK(ee_write(2, 12));
#endif
    CHECK(ee_open() && ee_read(1) == 11 && ee_read(2) == 12);
}

void test_stores(const chip *fitted)
{
    start(fitted);
#ifdef STM32H7
    CHECK_EQ(nvk_selftest_flash(&table, NULL), NVK_SELFTEST_ZEROS_OVER_DATA);
#else
    CHECK_EQ(nvk_selftest_flash(&table, NULL), NVK_SELFTEST_OK);
#endif
    /* The other chips of a part differ only in their maps, unless their lines do. */
    for (const chip *earlier = chips; earlier < fitted; earlier++) {
        if (earlier->line == fitted->line) {
            return;
        }
    }
    start(fitted);
    survive_cuts(&(store){ee_open, ee_write, ee_read});
    start(fitted);
    survive_cuts(&(store){ring_open, ring_write, ring_read});
    if (table.write_size == 2) {
        start(fitted);
        survive_cuts(&(store){classic_open, classic_write, classic_read});
    }
    if (table.write_size == 2 && table.page_size <= 2048) {
        start(fitted);
        survive_cuts(&(store){vars_open, vars_write, vars_read});
    }
    if (PART_HAS_ECC) {
        start(fitted);
        survive_ecc_errors();
    }
    /* Filling a 128 KiB sector with failed writes would take minutes. */
    if (PART_HAS_ECC && table.page_size <= 8 * K) {
        start(fitted);
        survive_a_programmer();
    }
}
