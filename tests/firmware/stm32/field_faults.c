/* What applications and parts do to the port outside the usual path. */
#include "application.h"

static void new_store(void)
{
    hal_wipe();
    HAL_FLASH_Unlock();
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
}

/* Returns the last value of address 1. */
static uint32_t write_until_cleanup_is_required(void)
{
    static uint32_t value;
    EE_Status status;
    while ((status = EE_WriteVariable32bits(1, ++value)) == EE_OK) {
    }
    CHECK_EQ(status, EE_CLEANUP_REQUIRED);
    return value;
}

static void start_the_erase(void)
{
    is_erasing = 1;
    CHECK_EQ(EE_CleanUp_IT(), EE_OK);
}

#ifndef STM32WL3
static void read_and_expect_deletion(uint32_t line)
{
    hal_break_ecc(line);
    (void)*(volatile uint32_t *)(line + 4);
    CHECK(*(uint64_t *)hal_cells(line) == 0);
}

/* Must be the first test. */
void ecc_error_before_init(void)
{
    hal_wipe();
    HAL_FLASH_Unlock();
    *(uint32_t *)hal_cells(START_PAGE_ADDRESS + 68) = 0x12345678;
    read_and_expect_deletion(START_PAGE_ADDRESS + 64);
}

/* The stand-in breaks 32 bytes, of which the first line is the one met. */
static uint32_t write_up_to_a_block(void)
{
    uint32_t value = 0xEC000000;
    CHECK_EQ(EE_WriteVariable32bits(1, value), EE_OK);
    do {
        CHECK_EQ(EE_WriteVariable32bits(1, ++value), EE_OK);
    } while (line_of(value) % 32 != 0);
    return value;
}

void ecc_error_at_init(void)
{
    new_store();
    uint32_t value = write_up_to_a_block(), line = line_of(value);
    hal_break_ecc(line);
    hal.flags = FLASH_FLAG_PGSERR;
    CHECK(EE_Init(EE_CONDITIONAL_ERASE) == EE_OK && deletions_at_start_up == 1);
    CHECK(*(uint64_t *)hal_cells(line) == 0 && CleanupPhase == 0 && value_of(1) == value - 1);
}

void ecc_error_in_use(void)
{
    new_store();
    uint32_t value = write_up_to_a_block();
    read_and_expect_deletion(line_of(value));
    CHECK_EQ(value_of(1), value - 1);
}

void error_flags_left_set(void)
{
    new_store();
    hal.flags = HAL_ERROR_FLAGS;
    CHECK(EE_Init(EE_FORCED_ERASE) == EE_OK && hal.flags == 0);
    hal.flags = HAL_ERROR_FLAGS;
    CHECK_EQ(EE_WriteVariable32bits(1, 1), EE_OK);
    write_until_cleanup_is_required();
    hal.flags = HAL_ERROR_FLAGS;
    CHECK_EQ(EE_CleanUp(), EE_OK);
}
#endif

void write_during_an_erase(void)
{
    new_store();
    uint32_t value = write_until_cleanup_is_required(), erases = hal.erases;
    start_the_erase();
    do {
#ifdef DUALCORE_FLASH_SHARING
        CHECK_EQ(EE_WriteVariable32bits(2, 2), EE_FLASH_USED);
#else
        CHECK_EQ(EE_WriteVariable32bits(2, 2), EE_WRITE_ERROR);
#endif
        CHECK_EQ(value_of(1), value);
        HAL_FLASH_IRQHandler();
        erases++;
    } while (is_erasing);
    /* The refusals have cost no transfer. */
    CHECK(EE_WriteVariable32bits(2, 2) == EE_OK && value_of(2) == 2 && hal.erases == erases);
}

void an_erase_that_fails_in_the_background(void)
{
    new_store();
    write_until_cleanup_is_required();
    start_the_erase();
    hal_abort_erase();
    EE_EndOfCleanup_UserCallback();
    CHECK_EQ(EE_Format(EE_FORCED_ERASE) | EE_WriteVariable32bits(2, 2), EE_OK);
}

void a_failing_program_is_not_busy(void)
{
    new_store();
    hal.fails_programs = 1;
    EE_Status status = EE_WriteVariable32bits(1, 1);
    hal.fails_programs = 0;
    CHECK(status == EE_WRITE_ERROR && !(EE_WriteVariable32bits(1, 1) & EE_STATUSMASK_ERROR));
}

/* Start-up finds a log that is not known to be firm, and a half to erase. */
void reset_with_cleanup_due(void)
{
    new_store();
    uint32_t value = write_until_cleanup_is_required(), erases = hal.erases;
    hal.radio_is_up = 0;
    CHECK(EE_Init(EE_FORCED_ERASE) == EE_OK && hal.erases > erases && value_of(1) == value);
    /* Nor is the radio told of an erase that a write has to make up for. */
    write_until_cleanup_is_required();
    for (erases = hal.erases; hal.erases == erases;) {
        CHECK(!(EE_WriteVariable32bits(1, ++value) & EE_STATUSMASK_ERROR));
    }
    hal.radio_is_up = 1;
}

#ifdef DUALCORE_FLASH_SHARING
/* Expects that many commands since the last call, and no erase that the radio was not told of. */
static void expect_radio(uint32_t commands, uint32_t state)
{
    CHECK_EQ(hal.radio_commands, commands);
    CHECK(hal.erase_activity == state && hal.erases_untold == 0);
    hal.radio_commands = 0;
}

void the_radio_is_told_of_requested_erases(void)
{
    new_store();
    write_until_cleanup_is_required();
    hal.radio_commands = hal.erases_untold = 0;
    start_the_erase();
    expect_radio(1, ERASE_ACTIVITY_ON);
    CHECK_EQ(EE_CleanUp(), EE_ERROR_NOERASING_PAGE);
    wait_for_the_erase();
    expect_radio(1, ERASE_ACTIVITY_OFF);

    write_until_cleanup_is_required();
    hal.is_unlocked = 0;
    CHECK(EE_CleanUp_IT() & EE_STATUSMASK_ERROR);
    hal.is_unlocked = 1;
    expect_radio(2, ERASE_ACTIVITY_OFF);

    CHECK_EQ(EE_Format(EE_FORCED_ERASE), EE_OK);
    expect_radio(2, ERASE_ACTIVITY_OFF);
    write_until_cleanup_is_required();
    CHECK_EQ(EE_CleanUp(), EE_OK);
    expect_radio(2, ERASE_ACTIVITY_OFF);
}
#endif

int main(void)
{
    hal.radio_is_up = 1;
#ifndef STM32WL3
    ecc_error_before_init();
    ecc_error_at_init();
    ecc_error_in_use();
    error_flags_left_set();
#endif
    write_during_an_erase();
    an_erase_that_fails_in_the_background();
    a_failing_program_is_not_busy();
    reset_with_cleanup_due();
#ifdef DUALCORE_FLASH_SHARING
    the_radio_is_told_of_requested_erases();
#endif
    puts("all faults met");
    return 0;
}
