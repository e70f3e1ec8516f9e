/* The ring by handle. */
#include <string.h>

#include "check.h"
#include "nvkeep.h"
#include "nvkeep_sim.h"

static nvk_sim_flash *new_flash(uint32_t write_size, uint32_t mapped)
{
    return nvk_sim_flash_new(&(nvk_sim_flash_config){
        .page_size = 64 * write_size, .page_count = 3, .write_size = write_size, .ecc = 1, .mapped = mapped});
}

static uint32_t value_of(nvk_ring *ring, uint16_t address)
{
    uint32_t value;
    CHECK_EQ(nvk_ring_read(ring, address, &value), NVK_OK);
    return value;
}

static uint32_t free_space(nvk_ring *ring)
{
    uint32_t variables;
    CHECK_EQ(nvk_ring_free_space(ring, &variables), NVK_OK);
    return variables;
}

static void every_call(uint32_t write_size, uint32_t mapped)
{
    nvk_sim_flash *sim = new_flash(write_size, mapped);
    uint16_t index[30];
    nvk_ring_config config = {.flash = nvk_sim_flash_table(sim), .variables = 30, .index = index};
    nvk_ring ring;
    char name[] = "thirteen long", loaded[sizeof name];
    uint32_t wide[3] = {1, 2, 3}, back[3] = {0}, value = 77;
    nvk_status if_wide = write_size > 8 ? NVK_OK : NVK_ERR_UNSUPPORTED;

    memset(&ring, 0xA5, sizeof ring);
    CHECK_EQ(nvk_ring_open(&ring, &config), NVK_OK);
    CHECK_EQ(free_space(&ring), 107);
    CHECK_EQ(nvk_ring_write_struct(&ring, 20, name, sizeof name), NVK_OK);
    CHECK_EQ(nvk_ring_write_many(&ring, (nvk_ee_update[]){{1, 10}, {2, 20}, {1, 11}}, 3), NVK_OK);
    CHECK_EQ(nvk_ring_delete(&ring, 2), NVK_OK);
    CHECK_EQ(nvk_ring_write_wide(&ring, 3, wide), if_wide);
    for (uint32_t count = 0; count < 500; count++) {
        uint64_t erases = nvk_sim_flash_get_counts(sim).erases;
        CHECK_EQ(nvk_ring_write(&ring, 9, count), NVK_OK);
        CHECK_EQ(nvk_sim_flash_get_counts(sim).erases, erases);
        CHECK_EQ(nvk_ring_cleanup(&ring), NVK_OK);
    }

    CHECK_EQ(nvk_ring_open(&ring, &config), NVK_OK);
    CHECK_EQ(nvk_ring_read_struct(&ring, 20, loaded, sizeof loaded), NVK_OK);
    CHECK(strcmp(name, loaded) == 0 && value_of(&ring, 1) == 11 && value_of(&ring, 9) == 499);
    CHECK(nvk_ring_read(&ring, 2, &value) == NVK_ERR_NO_DATA && value == 77);
    CHECK_EQ(nvk_ring_read_wide(&ring, 3, back), if_wide);
    CHECK(write_size == 8 || memcmp(wide, back, sizeof wide) == 0);
    CHECK_EQ(free_space(&ring), 107 - 6 - (write_size > 8));
    CHECK(nvk_ring_erase_count(&ring, 0, &value) == NVK_OK && value == 4);

    for (value = 0; nvk_ring_start_cleanup(&ring) == NVK_ERR_NO_DATA; value++) {
        CHECK(value < 200 && nvk_ring_write(&ring, 9, value) == NVK_OK);
    }
    CHECK(nvk_ring_write(&ring, 1, 12) == NVK_ERR_BUSY && value_of(&ring, 1) == 11);
    nvk_sim_flash_finish_erase(sim);
    CHECK_EQ(nvk_ring_write(&ring, 1, 12), NVK_OK);

    CHECK_EQ(nvk_ring_format(&ring, &config), NVK_OK);
    CHECK_EQ(free_space(&ring), 107);
    CHECK_EQ(nvk_sim_flash_get_counts(sim).violations, 0);
    nvk_sim_flash_free(sim);
}

static void two_rings_at_once(void)
{
    nvk_sim_flash *sims[2] = {new_flash(8, 1), new_flash(16, 0)};
    nvk_ring rings[2];
    for (int at = 0; at < 2; at++) {
        /* The configuration itself need not outlive the call. */
        CHECK_EQ(nvk_ring_open(&rings[at], &(nvk_ring_config){.flash = nvk_sim_flash_table(sims[at])}), NVK_OK);
    }
    for (uint32_t count = 0; count < 600; count++) {
        CHECK_EQ(nvk_ring_write(&rings[count % 2], 1, count), NVK_OK);
    }
    CHECK(value_of(&rings[0], 1) == 598 && value_of(&rings[1], 1) == 599);
    nvk_sim_flash_free(sims[0]);
    nvk_sim_flash_free(sims[1]);
}

static void a_region_in_st_layout_is_refused(void)
{
    nvk_sim_flash *sim = new_flash(8, 1);
    const nvk_flash *flash = nvk_sim_flash_table(sim);
    uint8_t mark[8];
    uint32_t value;
    nvk_ring ring;
    memset(mark, 0xAA, sizeof mark);
    CHECK_EQ(flash->program(flash->ctx, 8, mark, sizeof mark), 0);
    CHECK_EQ(nvk_ring_open(&ring, &(nvk_ring_config){.flash = flash}), NVK_ERR_WRONG_FORMAT);
    CHECK(nvk_sim_flash_get_counts(sim).programs == 1 && nvk_sim_flash_get_counts(sim).erases == 0);
    CHECK_EQ(nvk_ring_read(&ring, 1, &value), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ring_format(&ring, &(nvk_ring_config){.flash = flash}), NVK_OK);
    nvk_sim_flash_free(sim);
}

static void bad_arguments(void)
{
    nvk_sim_flash *sim = new_flash(8, 0);
    const nvk_flash *flash = nvk_sim_flash_table(sim);
    static nvk_ring ring;
    uint32_t value;
    CHECK_EQ(nvk_ring_write(&ring, 1, 1), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ring_open(NULL, &(nvk_ring_config){.flash = flash}), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_open(&ring, NULL), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_open(&ring, &(nvk_ring_config){0}), NVK_ERR_INVALID_CONFIG);
    CHECK_EQ(nvk_ring_open(&ring, &(nvk_ring_config){.flash = flash, .variables = 108}), NVK_ERR_INVALID_CONFIG);
    CHECK_EQ(nvk_ring_open(&ring, &(nvk_ring_config){.flash = flash, .line_size = 12}), NVK_ERR_INVALID_CONFIG);
    CHECK(nvk_sim_flash_get_counts(sim).programs == 0 && nvk_sim_flash_get_counts(sim).erases == 0);

    CHECK_EQ(nvk_ring_open(&ring, &(nvk_ring_config){.flash = flash, .variables = 107}), NVK_OK);
    CHECK_EQ(nvk_ring_write(&ring, 0, 1), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_read(&ring, 0xFFFF, &value), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_read(&ring, 1, NULL), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_read(NULL, 1, &value), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_write_many(&ring, NULL, 1), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_write_struct(&ring, 0xFFFE, "12345", 5), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_read_struct(&ring, 1, NULL, 4), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_free_space(&ring, NULL), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(nvk_ring_erase_count(&ring, 3, &value), NVK_ERR_INVALID_ARGUMENT);
    nvk_sim_flash_free(sim);
}

int main(void)
{
    for (uint32_t write_size = 8; write_size <= 32; write_size *= 2) {
        every_call(write_size, 0);
        every_call(write_size, 1);
    }
    two_rings_at_once();
    a_region_in_st_layout_is_refused();
    bad_arguments();
    return 0;
}
