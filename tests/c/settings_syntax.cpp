/* include/nvkeep_settings.hpp. With -DREFUSED=<an object>, this must not compile. */
#include <string.h>

#include "nvkeep_settings.hpp"

#include "check.h"
#include "eeprom_emul.h"
#include "nvkeep_sim.h"

struct First {
    float gain = 1.5f;
    uint8_t volume = 3;
    uint8_t balance = 50;
    uint16_t tone = 440;
};

struct Second {
    First first;
    uint64_t cycles = 7;
};

struct Owner {
    ~Owner() {}
};

static_assert(nvkeep::saved_addresses<First>() == 3 && nvkeep::saved_addresses<char[5]>() == 3, "");

static nvk_ee_config board;
const nvk_ee_config *nvk_ee_board(void) { return &board; }

static nvk_sim_flash *new_flash()
{
    nvk_sim_flash_config config = {};
    config.page_size = 512, config.page_count = 2, config.write_size = 8;
    return nvk_sim_flash_new(&config);
}

/* `ring` is the handle, or nothing. */
template <typename... Ring>
static void upgrade(Ring &...ring)
{
    First first;
    CHECK(nvkeep::load(ring..., 1, first) == NVK_ERR_NO_DATA && first.volume == 3);
    first.volume = 9;
    CHECK_EQ(nvkeep::save(ring..., 1, first), NVK_OK);

    Second second;
    CHECK(nvkeep::load(ring..., 1, second) == NVK_OK && second.first.volume == 9 && second.cycles == 7);

    const char name[] = "pump";
    char found[] = "none";
    CHECK_EQ(nvkeep::save(ring..., 20, name) | nvkeep::load(ring..., 20, found), NVK_OK);
    CHECK(strcmp(found, name) == 0);
#ifdef REFUSED
    nvkeep::save(ring..., 1, REFUSED);
#endif
}

int main()
{
    nvk_sim_flash *sims[] = {new_flash(), new_flash()};
    board.flash = nvk_sim_flash_table(sims[0]);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    upgrade();

    nvk_ring ring;
    nvk_ring_config config = {};
    config.flash = nvk_sim_flash_table(sims[1]);
    CHECK_EQ(nvk_ring_open(&ring, &config), NVK_OK);
    upgrade(ring);
    for (nvk_sim_flash *sim : sims) {
        nvk_sim_flash_free(sim);
    }
}
