/* Save, load, reserve and list: in ST's layout, in the ring behind EE_Init, and by handle. */
#include <string.h>

#include "settings_board.h"

static void add_up(void *sum, uint16_t address, const uint32_t *words)
{
    CHECK(words[1] == 0 && words[2] == 0 && !has(address, words[0]));
    *(uint32_t *)sum += address * words[0];
}

static void structs(void)
{
    char text[] = "abcdefgh", too_long[300] = {0};
    CHECK(EITHER(load, 20, text, 8) == NVK_ERR_NO_DATA && strcmp(text, "abcdefgh") == 0);
    CHECK(EITHER(save, 20, "12345", 5) == NVK_OK && tidy() && open_store());
    CHECK(EITHER(load, 20, text, 2) == NVK_OK && strcmp(text, "12cdefgh") == 0);
    CHECK(EITHER(load, 20, text, 8) == NVK_OK && strcmp(text, "12345fgh") == 0);
    uint64_t before = operations();
    CHECK_EQ(EITHER(save, 20, "12345", 5), NVK_OK);
    CHECK_EQ(EITHER(save, 20, too_long, sizeof too_long), NVK_ERR_FULL);
    CHECK_EQ(operations(), before);
    CHECK_EQ(EITHER(save, 20, NULL, 0), NVK_OK);
    CHECK(EITHER(load, 20, too_long, 8) == NVK_OK && too_long[0] == 0);
}

static void reserved_writes(void)
{
    for (uint32_t count = 0; count < 100; count++) {
        CHECK(open_store() && EITHER(reserve, 2) == NVK_OK);
        uint64_t before = operations();
        CHECK(put(1, count) && put(2, count) && operations() == before + 2);
    }
    CHECK_EQ(EITHER(reserve, 1000), NVK_ERR_FULL);
}

static void listing(void)
{
    uint32_t sum = 0;
    CHECK(put(1, 7) && put(1000, 3) && put(1, 5));
    CHECK(EITHER(list, add_up, &sum) == NVK_OK && sum == 3005);
}

static void bad_arguments(void)
{
    uint32_t value = 0;
    CHECK_EQ(EITHER(save, 0, &value, 4), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(EITHER(save, 0xFFFE, &value, 1), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(EITHER(save, 1, NULL, 4), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(EITHER(save, 1, &value, 16385), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(EITHER(load, 0xFFFF, &value, 4), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(EITHER(load, 1, NULL, 4), NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(EITHER(list, NULL, NULL), NVK_ERR_INVALID_ARGUMENT);
}

static void without_the_ring(void)
{
    nvk_status expected = way == ST_LAYOUT ? NVK_OK : NVK_ERR_UNSUPPORTED;
    uint32_t sum = 0, value = 0;
    CHECK(put(2, 3) && nvk_ee_list_st_only(add_up, &sum) == expected);
    CHECK_EQ(nvk_ee_save_st_only(20, &sum, 4), expected);
    CHECK_EQ(nvk_ee_reserve_st_only(1), expected);
    uint64_t before = operations();
    CHECK(way != ST_LAYOUT || (nvk_ee_load(20, &value, 4) == NVK_OK && value == 6));
    CHECK(put(2, 4) && operations() == before + 1);
}

/* In ST's layout a transfer may then have no line for its own record. */
static void a_struct_in_every_line(void)
{
    uint8_t saved[55 * 4], loaded[sizeof saved];
    way = ST_LAYOUT;
    new_region();
    config.variables = 56;
    for (int round = 0; round < 6; round++) {
        memset(saved, round / 2, sizeof saved);
        saved[9] = (uint8_t)round;
        CHECK(open_store() && nvk_ee_save(1, saved, sizeof saved) == NVK_OK && open_store());
        CHECK(nvk_ee_load(1, loaded, sizeof loaded) == NVK_OK && memcmp(saved, loaded, sizeof saved) == 0);
        CHECK(nvk_ee_reserve(1) == NVK_ERR_FULL && nvk_ee_save(100, NULL, 0) == NVK_ERR_FULL);
    }
}

static void before_the_store_is_open(void)
{
    uint32_t value = 0;
    CHECK_EQ(nvk_ee_save(1, &value, 4), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ee_load(1, &value, 4), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ee_reserve(1), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ee_list(add_up, &value), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ring_save(&ring, 1, &value, 4), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ring_load(&ring, 1, &value, 4), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ring_reserve(&ring, 1), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ring_list(NULL, add_up, &value), NVK_ERR_INVALID_ARGUMENT);
}

int main(void)
{
    void (*const tests[])(void) = {structs, reserved_writes, listing, bad_arguments, without_the_ring};
    before_the_store_is_open();
    for (way = 0; way < WAYS; way++) {
        for (unsigned test = 0; test < sizeof tests / sizeof *tests - (way == BY_HANDLE); test++) {
            new_region();
            CHECK(open_store());
            tests[test]();
            CHECK_EQ(nvk_sim_flash_get_counts(sim).violations, 0);
        }
    }
    a_struct_in_every_line();
    nvk_sim_flash_free(sim);
    return 0;
}
