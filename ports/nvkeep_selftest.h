/* Tests to run on your own board. Each DESTROYS what the table's region holds.
 * docs/selftest.md has the steps.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef NVKEEP_SELFTEST_H
#define NVKEEP_SELFTEST_H

#include "nvkeep.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The first thing that was wrong. The numbers never change. */
typedef enum {
    NVK_SELFTEST_OK = 0,
    NVK_SELFTEST_TABLE = 1,
    NVK_SELFTEST_GEOMETRY = 2,
    NVK_SELFTEST_ALWAYS_BUSY = 3,
    NVK_SELFTEST_READ_FAILED = 4,
    NVK_SELFTEST_WRITE_FAILED = 5,
    NVK_SELFTEST_ERASE_FAILED = 6,
    NVK_SELFTEST_ERASED_VALUE = 7,
    NVK_SELFTEST_NOT_STORED = 8,
    NVK_SELFTEST_STALE = 9,
    NVK_SELFTEST_PROGRAM_UNIT = 10,
    NVK_SELFTEST_PAGE_WRAP = 11,
    NVK_SELFTEST_UNALIGNED_BUFFER = 12,
    NVK_SELFTEST_ODD_READ = 13,
    NVK_SELFTEST_ALIASED = 14,
    NVK_SELFTEST_ERASE_RANGE = 15,
    NVK_SELFTEST_NOT_REWRITABLE = 16,
    NVK_SELFTEST_OPTIONAL_CALLBACK = 17,
    /* This is tested last. Such flash suits every store but those in ST's layouts. */
    NVK_SELFTEST_ZEROS_OVER_DATA = 18,
    /* From a soak test only. */
    NVK_SELFTEST_STORE_FAILED = 19,
    NVK_SELFTEST_LOST = 20
} nvk_selftest_result;

/* Gets one line, without a line ending. May be null. */
typedef void (*nvk_selftest_print)(const char *line);

/* Check a table against the porting contract. One that passes leaves its region all 0xFF. */
nvk_selftest_result nvk_selftest_flash(const nvk_flash *flash, nvk_selftest_print print);
nvk_selftest_result nvk_selftest_eeprom(const nvk_eeprom *eeprom, nvk_selftest_print print);

/* Soak tests, to call from main at every boot: check every value, and go on writing. With a
 * `write_limit` of 0 they return only if the device fails. Otherwise they also return once the
 * writes of all boots reach it, with NVK_SELFTEST_LOST if any boot found a loss.
 *
 * Flash needs at least three pages. EEPROM needs 40 pages, or 320 bytes if they are small. */
nvk_selftest_result nvk_selftest_soak_flash(const nvk_flash *flash, nvk_selftest_print print,
                                            uint32_t write_limit);
nvk_selftest_result nvk_selftest_soak_eeprom(const nvk_eeprom *eeprom, nvk_selftest_print print,
                                             uint32_t write_limit);

#ifdef __cplusplus
}
#endif

#endif
