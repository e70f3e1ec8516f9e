/* The contract check on the micro:bit: its real flash passes, whatever a reset in an earlier check
 * has left there, and each broken table is named. */
#include "contract.h"

#include <stdbool.h>

#include "check.h"
#include "lines.h"
#include "microbit.h"

#define RESETS 20

static uint32_t *const resets = MICROBIT_KEPT_RAM;
static uint32_t caught;

void keep_verdict(const char *line) { keep_line(line); }

void check_verdict(nvk_selftest_result result, nvk_selftest_result wanted, const char *name)
{
    bool is_named = wanted == NVK_SELFTEST_OK ? strcmp(last_line, "PASSED") == 0 : strstr(last_line, name) != NULL;
    if (result != wanted || !is_named) {
        printf("after %lu caught, wanted %s and got: %s\n", caught, name, last_line);
        exit(1);
    }
    CHECK_EQ(failures_printed, wanted != NVK_SELFTEST_OK);
    caught += failures_printed;
    failures_printed = 0;
}

int main(void)
{
    static const nvk_flash flash = MICROBIT_FLASH(8);
    check_verdict(nvk_selftest_flash(&flash, keep_verdict), NVK_SELFTEST_OK, "OK");
    if (*resets < RESETS) {
        microbit_reset_at = 1 + ++*resets * 199;
        nvk_selftest_flash(&flash, NULL);
        CHECK(!"the reset came");
    }
    check_broken_flash();
    check_broken_eeprom();
    printf("passed through %lu resets, and named the faults of %lu broken tables\n", *resets, caught);
    return 0;
}
