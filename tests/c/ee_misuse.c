/* Bad arguments, bad boards, re-entry and failing callbacks each get their status. */
#include "ee_board.h"

/* Every call but EE_Init and EE_Format must answer `status`. */
static void all_calls_answer(EE_Status status)
{
    uint64_t data[2] = {5, 5};
    CHECK_EQ(EE_ReadVariable8bits(1, (uint8_t *)data), status);
    CHECK_EQ(EE_ReadVariable16bits(1, (uint16_t *)data), status);
    CHECK_EQ(EE_ReadVariable32bits(1, (uint32_t *)data), status);
    CHECK_EQ(EE_ReadVariable96bits(1, data), status);
    CHECK_EQ(EE_WriteVariable8bits(1, 0), status);
    CHECK_EQ(EE_WriteVariable16bits(1, 0), status);
    CHECK_EQ(EE_WriteVariable32bits(1, 0), status);
    CHECK_EQ(EE_WriteVariable96bits(1, data), status);
    CHECK_EQ(EE_CleanUp(), status);
    CHECK_EQ(EE_CleanUp_IT(), status);
    CHECK(data[0] == 5);
}

static int32_t refuse(void) { return 1; }

#define CHECK_REFUSED(change)                                    \
    do {                                                         \
        new_board(8, 0);                                         \
        change;                                                  \
        CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_INVALID_BANK_CFG);   \
        CHECK_EQ(EE_Format(EE_FORCED_ERASE), EE_INVALID_BANK_CFG); \
        all_calls_answer(EE_ERROR_NOACTIVE_PAGE);                \
        CHECK_EQ(nvk_sim_flash_get_counts(sim).reads, 0);        \
    } while (0)

static void bad_boards(void)
{
    CHECK_REFUSED(board_answer = NULL);
    CHECK_REFUSED(config.flash = NULL);
    CHECK_REFUSED(config.variables = 57);
    CHECK_REFUSED(config.line_size = 12);
    CHECK_REFUSED(config.prepare = refuse);
    CHECK_REFUSED(flash.read = NULL);
    CHECK_REFUSED(flash.program = NULL);
    CHECK_REFUSED(flash.erase = NULL);
    CHECK_REFUSED(flash.write_size = 0);
    CHECK_REFUSED(flash.write_size = 32);
    CHECK_REFUSED(flash.page_size = 0);
    CHECK_REFUSED(flash.page_size = 0x80000100);
    CHECK_REFUSED(flash.page_count = 3);
    CHECK_REFUSED(flash.page_count = 0x80000004);
}

static void bad_arguments(void)
{
    uint32_t value = 5;
    uint64_t pair[2] = {0};
    new_board(8, 0);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK_EQ(EE_Read(0, &value), EE_INVALID_VIRTUALADDRESS);
    CHECK_EQ(EE_Write(0xFFFF, 0), EE_INVALID_VIRTUALADDRESS);
    CHECK_EQ(value, 5);
    CHECK_EQ(EE_ReadVariable8bits(1, NULL), EE_INVALID_ELEMENT);
    CHECK_EQ(EE_ReadVariable16bits(1, NULL), EE_INVALID_ELEMENT);
    CHECK_EQ(EE_ReadVariable32bits(1, NULL), EE_INVALID_ELEMENT);
    CHECK_EQ(EE_ReadVariable96bits(1, NULL), EE_INVALID_ELEMENT);
    CHECK_EQ(EE_WriteVariable96bits(1, NULL), EE_INVALID_ELEMENT);
    CHECK_EQ(EE_ReadVariable96bits(1, pair), EE_INVALID_ELEMENT);
    CHECK_EQ(EE_WriteVariable96bits(1, pair), EE_INVALID_ELEMENT);
}

static void failures(void)
{
    EE_Status status = EE_OK;
    new_board(8, 0);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    nvk_sim_flash_schedule(sim, 0, NVK_SIM_NO_EFFECT);
    CHECK_EQ(EE_Write(1, 1), EE_WRITE_ERROR);
    write_until_cleanup_is_required();
    nvk_sim_flash_schedule(sim, 0, NVK_SIM_ERROR);
    CHECK_EQ(EE_CleanUp(), EE_ERASE_ERROR);
    for (uint16_t address = 10; (status & EE_STATUSMASK_ERROR) == 0; address++) {
        status = EE_Write(address, 0);
    }
    CHECK_EQ(status, EE_PAGE_FULL);

    nvk_sim_flash_schedule(sim, 0, NVK_SIM_CLEAN_CUT);
    CHECK(EE_Write(10, 1) != EE_OK);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_INVALID_PAGE);
    nvk_sim_flash_power_on(sim);
    flash.page_count = 2;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_INVALID_PAGE_SEQUENCE);
}

static int depth, locks, lock_answer, interruptions;

static int32_t lock(void *ctx)
{
    CHECK(ctx == &depth);
    depth += lock_answer == 0;
    locks++;
    return lock_answer;
}

static void unlock(void *ctx) { CHECK(ctx == &depth && depth-- > 0); }

static void interrupt(void)
{
    CHECK_EQ(depth, config.lock != NULL);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_FLASH_USED);
    CHECK_EQ(EE_Format(EE_FORCED_ERASE), EE_FLASH_USED);
    all_calls_answer(EE_FLASH_USED);
    interruptions++;
}

static int32_t interrupted_read(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    interrupt();
    return nvk_sim_flash_table(sim)->read(ctx, offset, buf, len);
}

static int32_t interrupted_program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    interrupt();
    return nvk_sim_flash_table(sim)->program(ctx, offset, buf, len);
}

static int32_t interrupted_erase(void *ctx, uint32_t first_page, uint32_t count)
{
    interrupt();
    return nvk_sim_flash_table(sim)->erase(ctx, first_page, count);
}

static void re_entry(const nvk_lock *hooks)
{
    new_board(8, 0);
    flash.read = interrupted_read;
    flash.program = interrupted_program;
    flash.erase = interrupted_erase;
    config.lock = hooks;
    interruptions = 0;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE) | EE_Write(1, 11), EE_OK);
    write_until_cleanup_is_required();
    CHECK_EQ(EE_CleanUp() | EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK(value_of(1) == 11 && interruptions > 100 && depth == 0);
}

static void hooks_are_balanced_on_failing_paths(void)
{
    lock_answer = 1;
    all_calls_answer(EE_FLASH_USED);
    lock_answer = 0;
    CHECK_EQ(EE_Write(0, 0), EE_INVALID_VIRTUALADDRESS);
    CHECK_EQ(EE_CleanUp(), EE_ERROR_NOERASING_PAGE);
    nvk_sim_flash_fail_always(sim, NVK_SIM_ERROR);
    CHECK_EQ(EE_Write(1, 12), EE_WRITE_ERROR);
    config.line_size = 7;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_INVALID_BANK_CFG);
    all_calls_answer(EE_ERROR_NOACTIVE_PAGE);
    CHECK(depth == 0 && locks > 0);
}

static int32_t always_busy(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx, (void)offset, (void)buf, (void)len;
    return NVK_IO_BUSY;
}

/* As on a dual-core part: only the plain write of an element gives up. */
static void long_jobs_wait_for_the_flash(void)
{
    new_board(8, 0);
    flash.program_waiting = flash.program;
    flash.program = always_busy;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE) | EE_Format(EE_FORCED_ERASE), EE_OK);
    CHECK_EQ(EE_Write(1, 1), EE_FLASH_USED);
}

int main(void)
{
    static const nvk_lock hooks = {.ctx = &depth, .lock = lock, .unlock = unlock};
    all_calls_answer(EE_ERROR_NOACTIVE_PAGE);
    CHECK_EQ(EE_DeleteCorruptedFlashAddress(0), EE_ERROR_NOACTIVE_PAGE);
    bad_boards();
    bad_arguments();
    failures();
    re_entry(NULL);
    re_entry(&hooks);
    hooks_are_balanced_on_failing_paths();
    long_jobs_wait_for_the_flash();
    nvk_sim_flash_free(sim);
    return 0;
}
