/* A region in which every line holds a variable. */
#include "ee_board.h"

static void full_board(uint32_t variables)
{
    nvk_sim_flash_free(sim);
    sim = nvk_sim_flash_new(&(nvk_sim_flash_config){.page_size = 128, .page_count = 2, .write_size = 8, .mapped = 1});
    flash = *nvk_sim_flash_table(sim);
    config = (nvk_ee_config){.flash = &flash, .variables = variables};
    board_answer = &config;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    for (uint16_t address = 1; address <= variables; address++) {
        EE_Status status = EE_Write(address, address);
        CHECK_EQ(status == EE_CLEANUP_REQUIRED ? EE_CleanUp() : status, EE_OK);
    }
}

static unsigned lost(void)
{
    unsigned count = 0;
    for (uint16_t address = 1; address <= config.variables; address++) {
        uint32_t value;
        count += EE_Read(address, &value) != EE_OK || value != address;
    }
    return count;
}

static void flip_in_first_mark(unsigned bit)
{
    const uint8_t *image = nvk_sim_flash_image(sim);
    uint32_t at = (image[0] == 0xAA ? 0 : 128) + bit / 8;
    uint8_t byte = image[at] ^ (uint8_t)(1 << bit % 8);
    nvk_sim_flash_poke(sim, at, &byte, 1);
}

/* The mark is then the log's only commit, and its last word holds the generation. */
static void a_flip_in_the_mark_and_a_cut(void)
{
    for (unsigned bit = 0; bit < 64; bit++) {
        for (unsigned after = 0; after < 20; after++) {
            full_board(12);
            CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
            EE_CleanUp();
            flip_in_first_mark(bit);
            nvk_sim_flash_schedule(sim, after, NVK_SIM_CLEAN_CUT);
            EE_Init(EE_FORCED_ERASE);
            nvk_sim_flash_power_on(sim);
            CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
            CHECK_EQ(lost(), 0);
        }
    }
}

static void a_firmware_with_one_variable_less(void)
{
    uint32_t value;
    full_board(12);
    config.variables = 11;
    for (uint32_t boot = 0; boot < 3; boot++) {
        CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
        CHECK_EQ(EE_Write(1, 100 + boot) & EE_STATUSMASK_ERROR, 0);
    }
    CHECK(EE_Read(1, &value) == EE_OK && value == 102);
    CHECK(EE_Read(12, &value) == EE_OK && value == 12);
}

int main(void)
{
    a_flip_in_the_mark_and_a_cut();
    a_firmware_with_one_variable_less();
    nvk_sim_flash_free(sim);
    return 0;
}
