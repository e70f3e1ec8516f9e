/* Part of nvkeep_selftest.c: the soak test on EEPROM. The last two blocks take the marks in turn,
 * and the others are transactional blocks, one for each slot.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

/* With the store's overhead and the marks, this is enough at any block size. */
#define FEWEST_BLOCKS 40U
#define TXN_BUFFERS   2U

static device *whole_eeprom;
static nvk_eeprom txn_eeprom;
static nvk_txn txn;

/* The store sees blocks of at least 8 bytes, which may be several pages, and is never told to wait. */
static int32_t write_by_pages(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    (void)ctx;
    return write_pages(whole_eeprom, offset, buf, len) ? 0 : 1;
}

static int32_t read_waiting(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    (void)ctx;
    return read_bytes(whole_eeprom, offset, buf, len) ? 0 : is_sound(whole_eeprom) ? NVK_IO_UNREADABLE : 1;
}

static nvk_status txn_open(bool afresh)
{
    static uint8_t ram[NVK_TXN_RAM_SIZE(LONGEST_WRITE, TXN_BUFFERS)];
    const nvk_txn_config config = {
        .eeprom = &txn_eeprom, .ram = ram, .ram_size = sizeof ram, .buffers = TXN_BUFFERS};
    nvk_status status = afresh ? nvk_txn_format(&txn, &config) : nvk_txn_open(&txn, &config);
    return status == NVK_OK ? nvk_txn_cleanup(&txn) : status;
}

/* A block is filled like a mark, so the zeros of a new one are no value. */
static nvk_status txn_read(uint32_t slot, uint32_t *value)
{
    nvk_status status = nvk_txn_read(&txn, slot, buffer.bytes, txn_eeprom.page_size);
    if (status == NVK_OK || status == NVK_TXN_CORRECTED) {
        return decode(buffer.bytes, txn_eeprom.page_size, value) ? NVK_OK : NVK_ERR_NO_DATA;
    }
    return status == NVK_TXN_INVALID_READ || status == NVK_TXN_PROTECTION_FAILURE ? NVK_ERR_NO_DATA : status;
}

static nvk_status txn_write(uint32_t slot, uint32_t value)
{
    encode(buffer.bytes, txn_eeprom.page_size, value);
    nvk_status status = nvk_txn_write(&txn, slot, buffer.bytes, txn_eeprom.page_size);
    if (status == NVK_OK) {
        status = nvk_txn_commit(&txn);
    }
    if (status != NVK_OK) {
        nvk_txn_cleanup(&txn); /* so that the write can be repeated */
    }
    return status;
}

static void first_of_two_marks(soak *s) { s->next_mark = s->first_mark; }

static void other_mark(soak *s)
{
    s->next_mark = s->first_mark + (s->next_mark == s->first_mark ? s->mark_size : 0);
}

nvk_selftest_result nvk_selftest_soak_eeprom(const nvk_eeprom *eeprom, nvk_selftest_print print,
                                             uint32_t write_limit)
{
    static const soak_store store = {txn_open, txn_read, txn_write, first_of_two_marks, other_mark, 256};
    soak s = {.device = take_eeprom(eeprom, print), .store = &store};
    if (!is_sound(&s.device)) {
        return s.device.report.result;
    }
    uint32_t block = (8 + eeprom->page_size - 1) / eeprom->page_size * eeprom->page_size;
    uint32_t blocks = eeprom->size / block;
    if (blocks < FEWEST_BLOCKS) {
        fail(&s.device.report, NVK_SELFTEST_GEOMETRY, 0);
        return s.device.report.result;
    }
    whole_eeprom = &s.device;
    s.device.size = blocks * block;
    s.first_mark = s.device.size - 2 * block;
    s.mark_size = block;
    txn_eeprom = (nvk_eeprom){
        .read = read_waiting, .write = write_by_pages, .size = s.first_mark, .page_size = block};
    return run_soak(&s, write_limit);
}
