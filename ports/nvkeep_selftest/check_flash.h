/* Part of nvkeep_selftest.c: a flash table against the contract. Each step uses only what the ones
 * before it have shown to work, so that a fault gets its own name.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

static void wipe(device *d, const nvk_flash *flash, uint32_t first, uint32_t count)
{
    if (!erase_pages(d, flash->erase, first, count)) {
        fail(&d->report, NVK_SELFTEST_ERASE_FAILED, first * d->page_size);
    }
}

static void wipe_and_look(device *d, const nvk_flash *flash, uint32_t page)
{
    wipe(d, flash, page, 1);
    if (page == 0) {
        expect(d, 0, 16, BLANK, NVK_SELFTEST_ERASED_VALUE);
    }
    expect(d, page * d->page_size, d->page_size, BLANK, NVK_SELFTEST_ERASE_RANGE);
}

static void check_first_unit(device *d, const nvk_flash *flash)
{
    first_wrong(d, 0, 1, BLANK); /* so that a cache has the old bytes */
    bool is_taken = put(d, 0, flash->write_size, PATTERN);
    if (is_taken && shows(d, 0, flash->write_size, PATTERN)) {
        return;
    }
    for (uint32_t wider = 2 * flash->write_size; wider <= lesser(LONGEST_WRITE, d->page_size); wider *= 2) {
        wipe(d, flash, 0, 1);
        if (put(d, 0, wider, PATTERN) && holds(d, 0, wider, PATTERN)) {
            fail(&d->report, NVK_SELFTEST_PROGRAM_UNIT, 0);
        }
    }
    fail(&d->report, is_taken ? NVK_SELFTEST_NOT_STORED : NVK_SELFTEST_WRITE_FAILED, 0);
}

/* A larger unit with ECC takes the first of these and refuses, or spoils, the next. */
static void check_further_units(device *d, uint32_t unit)
{
    uint32_t end = lesser(2 * LONGEST_PROGRAM, d->page_size);
    for (uint32_t offset = unit; offset < end; offset += unit) {
        expect(d, offset, end - offset, BLANK, NVK_SELFTEST_PROGRAM_UNIT);
        first_wrong(d, offset, 1, BLANK);
        if (!put(d, offset, unit, PATTERN) || !shows(d, offset, unit, PATTERN)) {
            fail(&d->report, NVK_SELFTEST_PROGRAM_UNIT, offset);
        }
        expect(d, 0, offset, PATTERN, NVK_SELFTEST_PROGRAM_UNIT);
    }
}

static void fill_page(device *d, uint32_t page)
{
    for (uint32_t done = 0; done < d->page_size && is_sound(d); done += LONGEST_PROGRAM) {
        uint32_t offset = page * d->page_size + done;
        expect(d, offset, LONGEST_PROGRAM, BLANK, NVK_SELFTEST_ALIASED);
        change(d, offset, LONGEST_PROGRAM, PATTERN, NVK_SELFTEST_NOT_STORED);
    }
}

/* The region holds the pattern before and after. An erase that goes astray takes a page's first or
 * last bytes with it, unless it is smaller than a page, and then the page asked for is not blank. */
static void check_each_erase(device *d, const nvk_flash *flash)
{
    for (uint32_t page = 0; page < flash->page_count && is_sound(d); page++) {
        first_wrong(d, page * d->page_size, 1, PATTERN);
        wipe(d, flash, page, 1);
        expect(d, page * d->page_size, d->page_size, BLANK, NVK_SELFTEST_ERASE_RANGE);
        for (uint32_t other = 0; other < flash->page_count; other++) {
            if (other != page) {
                expect(d, other * d->page_size, 1, PATTERN, NVK_SELFTEST_ERASE_RANGE);
                expect(d, (other + 1) * d->page_size - 1, 1, PATTERN, NVK_SELFTEST_ERASE_RANGE);
            }
        }
        fill_page(d, page);
    }
}

static void check_program_waiting(device *d, const nvk_flash *flash)
{
    const uint8_t *bytes = lay_out(PATTERN, 0, LONGEST_PROGRAM, 1);
    if (!write_bytes(d, flash->program_waiting, 0, bytes, LONGEST_PROGRAM)) {
        fail(&d->report, NVK_SELFTEST_OPTIONAL_CALLBACK, 0);
    }
    expect(d, 0, LONGEST_PROGRAM, PATTERN, NVK_SELFTEST_OPTIONAL_CALLBACK);
    wipe_and_look(d, flash, 0);
}

/* A program in the other page must wait for the erase, or be busy. Both are then done. */
static void check_erase_start(device *d, const nvk_flash *flash)
{
    uint32_t unit = flash->write_size;
    change(d, 0, unit, PATTERN, NVK_SELFTEST_NOT_STORED);
    change(d, d->page_size, unit, PATTERN, NVK_SELFTEST_NOT_STORED);
    if (!erase_pages(d, flash->erase_start, 1, 1) || !put(d, unit, unit, PATTERN)) {
        fail(&d->report, NVK_SELFTEST_OPTIONAL_CALLBACK, d->page_size);
    }
    expect(d, d->page_size, d->page_size, BLANK, NVK_SELFTEST_OPTIONAL_CALLBACK);
    expect(d, 0, 2 * unit, PATTERN, NVK_SELFTEST_OPTIONAL_CALLBACK);
    wipe_and_look(d, flash, 0);
}

static void check_zeros_over_data(device *d, const nvk_flash *flash)
{
    uint32_t unit = flash->write_size;
    change(d, 0, unit, PATTERN, NVK_SELFTEST_NOT_STORED);
    bool is_zeroed = put(d, 0, unit, ZEROS) && shows(d, 0, unit, ZEROS);
    /* Before the verdict, so that no unit with a broken ECC is left behind. */
    wipe_and_look(d, flash, 0);
    if (!is_zeroed) {
        fail(&d->report, NVK_SELFTEST_ZEROS_OVER_DATA, 0);
    }
}

nvk_selftest_result nvk_selftest_flash(const nvk_flash *flash, nvk_selftest_print print)
{
    device under_test = take_flash(flash, print, 2), *d = &under_test;
    if (begin_step(&d->report, "the erased value")) {
        for (uint32_t page = 0; page < flash->page_count && is_sound(d); page++) {
            wipe_and_look(d, flash, page);
        }
    }
    if (begin_step(&d->report, "the program unit")) {
        check_first_unit(d, flash);
        check_further_units(d, flash->write_size);
        wipe_and_look(d, flash, 0);
    }
    if (begin_step(&d->report, "programs of several units")) {
        if (!put(d, 0, LONGEST_PROGRAM, PATTERN)) {
            fail(&d->report, NVK_SELFTEST_PAGE_WRAP, 0);
        }
        expect(d, 0, LONGEST_PROGRAM, PATTERN, NVK_SELFTEST_PAGE_WRAP);
        wipe_and_look(d, flash, 0);
    }
    if (begin_step(&d->report, "a program from an unaligned buffer")) {
        check_unaligned_write(d, 0, LONGEST_PROGRAM, PATTERN);
        wipe_and_look(d, flash, 0);
    }
    if (begin_step(&d->report, "every address")) {
        for (uint32_t page = 0; page < flash->page_count; page++) {
            fill_page(d, page);
        }
        expect(d, 0, d->size, PATTERN, NVK_SELFTEST_ALIASED);
    }
    if (!d->mapped && begin_step(&d->report, "unaligned reads")) {
        check_odd_reads(d);
    }
    if (begin_step(&d->report, "the erase of each page")) {
        check_each_erase(d, flash);
    }
    if (begin_step(&d->report, "the erase of several pages")) {
        wipe(d, flash, 0, flash->page_count);
        expect(d, 0, d->size, BLANK, NVK_SELFTEST_ERASE_RANGE);
    }
    if (is_sound(d) && flash->program_waiting && begin_step(&d->report, "program_waiting")) {
        check_program_waiting(d, flash);
    }
    if (is_sound(d) && flash->erase_start && 2 * flash->write_size <= d->page_size &&
        begin_step(&d->report, "erase_start")) {
        check_erase_start(d, flash);
    }
    if (begin_step(&d->report, "zeros over data")) {
        check_zeros_over_data(d, flash);
    }
    return conclude(&d->report);
}
