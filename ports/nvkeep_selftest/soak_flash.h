/* Part of nvkeep_selftest.c: the soak test on flash. The last page has the marks, and the others a
 * ring, which suits every program unit.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

static nvk_flash ring_flash;
static nvk_ring ring;

static nvk_status ring_open(bool afresh)
{
    const nvk_ring_config config = {.flash = &ring_flash, .variables = SLOTS};
    return afresh ? nvk_ring_format(&ring, &config) : nvk_ring_open(&ring, &config);
}

static nvk_status ring_read(uint32_t slot, uint32_t *value)
{
    return nvk_ring_read(&ring, (uint16_t)(slot + 1), value);
}

/* The clean-up comes first, so that the mark follows the write as closely as it can. */
static nvk_status ring_write(uint32_t slot, uint32_t value)
{
    nvk_status status = nvk_ring_cleanup(&ring);
    return status == NVK_OK ? nvk_ring_write(&ring, (uint16_t)(slot + 1), value) : status;
}

static void erase_marks(soak *s)
{
    if (!erase_pages(&s->device, ring_flash.erase, ring_flash.page_count, 1)) {
        fail(&s->device.report, NVK_SELFTEST_ERASE_FAILED, s->first_mark);
    }
    s->next_mark = s->first_mark;
}

static void append_mark(soak *s) { s->next_mark += s->mark_size; }

nvk_selftest_result nvk_selftest_soak_flash(const nvk_flash *flash, nvk_selftest_print print,
                                            uint32_t write_limit)
{
    static const soak_store store = {ring_open, ring_read, ring_write, erase_marks, append_mark, 4096};
    soak s = {.device = take_flash(flash, print, 3), .store = &store};
    if (!is_sound(&s.device)) {
        return s.device.report.result;
    }
    ring_flash = *flash;
    ring_flash.page_count--;
    s.first_mark = s.device.size - s.device.page_size;
    s.mark_size = flash->write_size > 8 ? flash->write_size : 8;
    return run_soak(&s, write_limit);
}
