/* Shared by the tests of the contract check. */
#ifndef CONTRACT_H
#define CONTRACT_H

#include "nvkeep_selftest.h"

void keep_verdict(const char *line);
/* The result is the one wanted, and the last line printed names it. */
void check_verdict(nvk_selftest_result result, nvk_selftest_result wanted, const char *name);

void check_broken_flash(void);
void check_broken_eeprom(void);

#endif
