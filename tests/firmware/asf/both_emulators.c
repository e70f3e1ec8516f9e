/* An ASF application with both emulators, on the port and the stand-in controller. */
#include <string.h>

#include "check.h"
#include "eeprom.h"
#include "nvm.h"
#include "rww_eeprom.h"

#ifdef PAIRS
#define RWW_PAGES 12
#else
#define RWW_PAGES 6
#endif

static uint8_t page[EEPROM_PAGE_SIZE];
static uint32_t countdown;

static void brown_out(void)
{
    if (countdown && --countdown == 0) {
        eeprom_emulator_commit_page_buffer();
        rww_eeprom_emulator_commit_page_buffer();
    }
}

static const uint8_t *filled(uint32_t value) { return memset(page, (int)value, sizeof page); }

static bool is_filled(uint32_t value) { return page[0] == (uint8_t)value && !memcmp(page, page + 1, 59); }

static void reset(void)
{
    CHECK_EQ(eeprom_emulator_init(), STATUS_OK);
    CHECK_EQ(rww_eeprom_emulator_init(), STATUS_OK);
}

static void first_start(void)
{
    for (controller.fuse_rows = 0; controller.fuse_rows < 3; controller.fuse_rows++) {
        CHECK_EQ(eeprom_emulator_init(), STATUS_ERR_NO_MEMORY);
        eeprom_emulator_erase_memory();
    }
    CHECK_EQ(controller.erases, 0);
    controller.fuse_rows = 4;
    CHECK_EQ(eeprom_emulator_init(), STATUS_ERR_BAD_FORMAT);
    CHECK_EQ(rww_eeprom_emulator_init(), STATUS_ERR_BAD_FORMAT);
    eeprom_emulator_erase_memory();
    rww_eeprom_emulator_erase_memory();
    reset();

    struct rww_eeprom_emulator_parameters parameters;
    CHECK_EQ(rww_eeprom_emulator_get_parameters(&parameters), STATUS_OK);
    CHECK_EQ(parameters.eeprom_number_of_pages, RWW_PAGES);
    CHECK_EQ(rww_eeprom_emulator_write_page(RWW_PAGES, page), STATUS_ERR_BAD_ADDRESS);
}

/* Both have a page cached. The brown-out comes after each driver call of one's commit in turn. */
static uint32_t brown_outs(void)
{
    uint32_t struck = 0;
    controller.interrupt = brown_out;
    for (uint32_t count = 0; count < 700; count++) {
        CHECK_EQ(eeprom_emulator_write_page(1, filled(count)), STATUS_OK);
        CHECK_EQ(rww_eeprom_emulator_write_page(2, filled(~count)), STATUS_OK);
        countdown = 1 + count % 5;
        CHECK_EQ(count % 7 < 3 ? eeprom_emulator_commit_page_buffer() : rww_eeprom_emulator_commit_page_buffer(),
                 STATUS_OK);
        if (countdown) {
            countdown = 1;
            brown_out();
        } else {
            struck++;
        }
        reset();
        CHECK(eeprom_emulator_read_page(1, page) == STATUS_OK && is_filled(count));
        CHECK(rww_eeprom_emulator_read_page(2, page) == STATUS_OK && is_filled(~count));
    }
    return struck;
}

static void failing_controller(void)
{
    CHECK_EQ(rww_eeprom_emulator_write_page(0, filled(7)), STATUS_OK);
    controller.is_locked = true;
    CHECK_EQ(rww_eeprom_emulator_commit_page_buffer(), STATUS_ERR_IO);
    controller.is_locked = false;
    controller.is_dead = true;
    CHECK_EQ(rww_eeprom_emulator_commit_page_buffer(), STATUS_BUSY);
    controller.is_dead = false;
    CHECK_EQ(rww_eeprom_emulator_commit_page_buffer(), STATUS_OK);
    reset();
    CHECK(rww_eeprom_emulator_read_page(0, page) == STATUS_OK && is_filled(7));
}

/* The application has set the controller up in its own way, with automatic page writes. */
static void settings_stay(void)
{
    const uint32_t own = NVMCTRL_CTRLB_SLEEPPRM(3) | NVMCTRL_CTRLB_CACHEDIS(1);
    void (*const erase_memory[])(void) = {eeprom_emulator_erase_memory, rww_eeprom_emulator_erase_memory};
    for (int which = 0; which < 2; which++) {
        NVMCTRL->CTRLB.reg = own | (SAMC21 ? NVMCTRL_CTRLB_CACHEDIS(2) : 0);
        erase_memory[which]();
        CHECK_EQ(NVMCTRL->CTRLB.reg, own | NVMCTRL_CTRLB_MANW);
    }
    reset();
    CHECK(eeprom_emulator_read_page(1, page) == STATUS_OK && is_filled(0xFF));
    CHECK(rww_eeprom_emulator_read_page(0, page) == STATUS_OK && is_filled(0xFF));
}

int main(void)
{
    first_start();
    uint32_t struck = brown_outs();
    failing_controller();
    settings_stay();
    CHECK(struck > 250 && controller.most_programs_in_a_row <= 4);
    printf("%lu brown-outs inside the driver, at most %lu programs a row, nothing lost\n", struck,
           controller.most_programs_in_a_row);
    return 0;
}
