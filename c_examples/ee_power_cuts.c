/* Opens a region that ST's driver wrote, and updates it through power cuts on simulated flash.
 *
 *     cc -Iinclude -Iinclude/compat c_examples/ee_power_cuts.c lib/host/libnvkeep.a \
 *         lib/host/libnvkeep_sim.a && ./a.out
 *
 * That is at the top of the unpacked package, where it finds its image. In a checkout, run
 * `cargo xtask demo`.
 *
 * Only nvk_ee_board() and the nvk_sim_* calls differ from firmware. */
#include <stdio.h>
#include <stdlib.h>

#include "eeprom_emul.h"
#include "nvkeep_sim.h"

#define IMAGE      "tests/fixtures/st/l4-1000-churned"
#define VARIABLES  1000
#define PAGE_BYTES 2048
#define PAGES      10

static nvk_sim_flash *sim;
static uint32_t expected[VARIABLES + 1];
static unsigned char is_stored[VARIABLES + 1];

/* The EE_* calls ask the board for their flash. */
const nvk_ee_config *nvk_ee_board(void)
{
    static uint16_t index[VARIABLES];
    static nvk_ee_config config = {.variables = VARIABLES, .index = index};
    config.flash = nvk_sim_flash_table(sim);
    return &config;
}

static void require(int condition, const char *what)
{
    if (!condition) {
        printf("FAILED: %s\n", what);
        exit(1);
    }
}

/* Loads the region, and the list of what ST's driver had acknowledged. */
static void load_image(void)
{
    static uint8_t image[PAGE_BYTES * PAGES];
    unsigned address;
    unsigned long value;

    FILE *file = fopen(IMAGE ".bin", "rb");
    require(file && fread(image, sizeof image, 1, file) == 1, "read " IMAGE ".bin");
    fclose(file);
    nvk_sim_flash_poke(sim, 0, image, sizeof image);

    file = fopen(IMAGE ".json", "r");
    require(file != NULL, "read " IMAGE ".json");
    while (fscanf(file, "%*[^\"]") != EOF && fgetc(file) != EOF) {
        if (fscanf(file, "%u\": \"%lx", &address, &value) == 2 && address <= VARIABLES) {
            expected[address] = (uint32_t)value;
            is_stored[address] = 1;
        }
    }
    fclose(file);
}

/* Compares every address with what was acknowledged, and returns how many hold a value. */
static unsigned check_all(void)
{
    unsigned stored = 0;
    for (uint16_t address = 1; address <= VARIABLES; address++) {
        uint32_t value;
        EE_Status status = EE_ReadVariable32bits(address, &value);
        require(status == (is_stored[address] ? EE_OK : EE_NO_DATA), "a variable came or went");
        require(value == expected[address], "a value changed");
        stored += is_stored[address];
    }
    return stored;
}

static uint16_t last_address;
static uint32_t last_value;

/* Writes a new value to one of the variables. Returns 0 if power failed. */
static int update(void)
{
    do {
        last_value = last_value * 1664525U + 1013904223U;
        last_address = (uint16_t)(1 + (last_value >> 8) % VARIABLES);
    } while (!is_stored[last_address]);

    EE_Status status = EE_WriteVariable32bits(last_address, last_value);
    if ((status & EE_STATUSMASK_ERROR) == 0) {
        expected[last_address] = last_value;
    }
    if (status == EE_CLEANUP_REQUIRED) {
        status = EE_CleanUp();
    }
    require(status == EE_OK || !nvk_sim_flash_is_powered(sim), "an error without a cut");
    return nvk_sim_flash_is_powered(sim);
}

/* Boots and checks. The write that was cut may have its new value; nothing else may differ. */
static void reboot(void)
{
    uint32_t value;
    nvk_sim_flash_power_on(sim);
    require(EE_Init(EE_FORCED_ERASE) == EE_OK, "EE_Init");
    if (EE_ReadVariable32bits(last_address, &value) == EE_OK && value == last_value) {
        expected[last_address] = value;
    }
    check_all();
}

/* Line 1 of a page is ST's RECEIVE mark and line 2 its ACTIVE mark. */
static int is_in_a_transfer(void)
{
    const uint8_t *page = nvk_sim_flash_image(sim);
    for (int number = 0; number < PAGES; number++, page += PAGE_BYTES) {
        if (page[0] == 0xAA && page[8] == 0xFF && page[16] == 0xFF) {
            return 1;
        }
    }
    return 0;
}

static void cut_after(uint64_t operations, uint32_t fault)
{
    nvk_sim_flash_schedule(sim, operations, fault);
    while (update()) {
    }
}

int main(void)
{
    sim = nvk_sim_flash_new(&(nvk_sim_flash_config){
        .page_size = PAGE_BYTES, .page_count = PAGES, .write_size = 8, .ecc = 1});
    load_image();

    require(EE_Init(EE_FORCED_ERASE) == EE_OK, "EE_Init");
    unsigned stored = check_all();
    nvk_sim_flash_counts counts = nvk_sim_flash_get_counts(sim);
    require(stored > 0, "the image has values");
    printf("Opened a region written by ST's driver: %u values right, %u programs, %u erases.\n",
           stored, (unsigned)counts.programs, (unsigned)counts.erases);

    cut_after(10, NVK_SIM_TORN);
    reboot();
    printf("Cut a write: all %u values right.\n", stored);

    cut_after(700, NVK_SIM_TORN);
    require(is_in_a_transfer(), "the first cut falls in a transfer");
    nvk_sim_flash_power_on(sim);
    require(EE_Init(EE_FORCED_ERASE) == EE_OK, "EE_Init");
    cut_after(300, NVK_SIM_TORN);
    require(is_in_a_transfer(), "the second cut falls in the repeated transfer");
    reboot();
    printf("Cut a transfer twice in a row: all %u values right.\n", stored);

    const uint32_t faults[] = {NVK_SIM_CLEAN_CUT, NVK_SIM_TORN, NVK_SIM_SCRAMBLED};
    unsigned cuts;
    for (cuts = 0; cuts < 300; cuts++) {
        cut_after(cuts * 37 % 1400, faults[cuts % 3]);
        reboot();
    }
    counts = nvk_sim_flash_get_counts(sim);
    require(counts.violations == 0, "no rule of the flash was broken");
    printf("Cut %u more times, over %u programs and %u erases: all %u values right each time.\n",
           cuts, (unsigned)counts.programs, (unsigned)counts.erases, stored);

    nvk_sim_flash_free(sim);
    return 0;
}
