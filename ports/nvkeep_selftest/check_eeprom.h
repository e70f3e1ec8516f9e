/* Part of nvkeep_selftest.c: an EEPROM table against the contract.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

/* If a whole page goes wrong where its last byte alone works, the device's pages are smaller or
 * begin elsewhere. */
static void check_page_write(device *d, uint32_t offset)
{
    first_wrong(d, offset, 1, PATTERN); /* so that a cache has the old bytes */
    if (put(d, offset, d->page_size, PATTERN) && shows(d, offset, d->page_size, PATTERN)) {
        return;
    }
    change(d, offset + d->page_size - 1, 1, INVERSE, NVK_SELFTEST_NOT_STORED);
    fail(&d->report, d->page_size > 1 ? NVK_SELFTEST_PAGE_WRAP : NVK_SELFTEST_NOT_STORED, offset);
}

/* The region holds the pattern before and after. */
static void check_single_byte(device *d, uint32_t offset)
{
    change(d, offset, 1, INVERSE, NVK_SELFTEST_NOT_STORED);
    expect(d, 0, offset, PATTERN, NVK_SELFTEST_PROGRAM_UNIT);
    uint32_t after = lesser(LONGEST_WRITE, d->size - offset - 1);
    expect(d, offset + 1, after, PATTERN, NVK_SELFTEST_PROGRAM_UNIT);
    change(d, offset, 1, PATTERN, NVK_SELFTEST_NOT_STORED);
}

/* `program_byte` if `kind` is the pattern, and `erase_byte` if it is blank. */
static void check_byte_callback(device *d, const nvk_eeprom *eeprom, content kind)
{
    int32_t answer = NVK_IO_BUSY;
    change(d, 1, 1, kind == BLANK ? PATTERN : BLANK, NVK_SELFTEST_NOT_STORED);
    for (uint32_t tries = 0; must_ask(d, answer, &tries, 1);) {
        answer = kind == BLANK ? eeprom->erase_byte(d->ctx, 1)
                               : eeprom->program_byte(d->ctx, 1, byte_of(kind, 1));
    }
    if (answer != 0 || !shows(d, 1, 1, kind) || !holds(d, 0, 1, PATTERN) || !holds(d, 2, 2, PATTERN)) {
        fail(&d->report, NVK_SELFTEST_OPTIONAL_CALLBACK, 1);
    }
}

nvk_selftest_result nvk_selftest_eeprom(const nvk_eeprom *eeprom, nvk_selftest_print print)
{
    device under_test = take_eeprom(eeprom, print), *d = &under_test;
    if (begin_step(&d->report, "one byte")) {
        change(d, 0, 1, ZEROS, NVK_SELFTEST_NOT_STORED);
        change(d, 0, 1, BLANK, NVK_SELFTEST_NOT_REWRITABLE);
    }
    if (begin_step(&d->report, "whole pages at every address")) {
        for (uint32_t offset = 0; offset < d->size && is_sound(d); offset += d->page_size) {
            check_page_write(d, offset);
        }
        expect(d, 0, d->size, PATTERN, NVK_SELFTEST_ALIASED);
    }
    if (begin_step(&d->report, "reads that are unaligned or span pages")) {
        check_odd_reads(d);
    }
    if (begin_step(&d->report, "writes of part of a page")) {
        check_single_byte(d, 1);
        check_single_byte(d, d->page_size);
    }
    if (is_sound(d) && eeprom->erase_byte && begin_step(&d->report, "erase_byte")) {
        check_byte_callback(d, eeprom, BLANK);
    }
    if (is_sound(d) && eeprom->program_byte && begin_step(&d->report, "program_byte")) {
        check_byte_callback(d, eeprom, PATTERN);
    }
    if (begin_step(&d->report, "a write from an unaligned buffer")) {
        check_unaligned_write(d, 0, d->page_size, INVERSE);
    }
    if (begin_step(&d->report, "that every page can be rewritten")) {
        for (uint32_t offset = 0; offset < d->size && is_sound(d); offset += d->page_size) {
            change(d, offset, d->page_size, BLANK, NVK_SELFTEST_NOT_STORED);
        }
    }
    return conclude(&d->report);
}
