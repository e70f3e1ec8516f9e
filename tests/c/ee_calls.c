/* Each EE_* call and each field of the configuration, used as intended. */
#include <string.h>

#include "ee_board.h"

static void narrow_values(uint32_t write_size, uint32_t mapped)
{
    uint8_t bytes[3] = {0x55, 0x55, 0x55};
    uint16_t halves[3] = {0x5555, 0x5555, 0x5555};
    uint32_t words[3] = {1, 1, 1};
    new_board(write_size, mapped);
    if (mapped) {
        flash.read = NULL;
    }
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK_EQ(EE_ReadVariable8bits(1, &bytes[1]) | EE_ReadVariable16bits(1, &halves[1]), EE_NO_DATA);
    CHECK_EQ(EE_ReadVariable32bits(1, &words[1]), EE_NO_DATA);
    CHECK(bytes[1] == 0 && halves[1] == 0 && words[1] == 0);

    CHECK_EQ(EE_WriteVariable32bits(1, 0x12345678) | EE_WriteVariable16bits(2, 0xBEEF), EE_OK);
    CHECK_EQ(EE_WriteVariable8bits(0xFFFE, 0x80) | EE_Write(3, 0xFFFFFFFF), EE_OK);
    CHECK_EQ(EE_Init(EE_CONDITIONAL_ERASE), EE_OK);
    CHECK_EQ(EE_ReadVariable8bits(1, &bytes[1]) | EE_ReadVariable16bits(1, &halves[1]), EE_OK);
    CHECK_EQ(EE_ReadVariable32bits(1, &words[1]), EE_OK);
    CHECK(bytes[0] == 0x55 && bytes[1] == 0x78 && bytes[2] == 0x55);
    CHECK(halves[0] == 0x5555 && halves[1] == 0x5678 && halves[2] == 0x5555);
    CHECK(words[0] == 1 && words[1] == 0x12345678 && words[2] == 1);
    CHECK(value_of(2) == 0xBEEF && value_of(0xFFFE) == 0x80 && value_of(3) == 0xFFFFFFFF);

    CHECK_EQ(EE_Format(EE_FORCED_ERASE), EE_OK);
    CHECK_EQ(EE_Read(1, &words[1]), EE_NO_DATA);
    CHECK_EQ(nvk_sim_flash_get_counts(sim).violations, 0);
}

static void wide_values(void)
{
    /* Misaligned, and ending where the sanitizer watches. */
    uint8_t *in = malloc(13), out[15];
    uint64_t pair[2] = {0x1122334455667788, 0xDEAD000099AABBCC};
    new_board(8, 0);
    config.line_size = 16;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);

    memset(in, 0xFF, 13);
    memset(out, 0x55, sizeof out);
    CHECK_EQ(EE_WriteVariable96bits(1, (uint64_t *)(void *)(in + 1)), EE_OK);
    CHECK_EQ(EE_ReadVariable96bits(1, (uint64_t *)(void *)(out + 1)), EE_OK);
    CHECK(out[0] == 0x55 && memcmp(out + 1, in, 12) == 0 && out[13] == 0x55);
    free(in);

    CHECK_EQ(EE_WriteVariable96bits(2, pair), EE_OK);
    CHECK_EQ(value_of(2), 0x55667788);
    pair[0] = pair[1] = 0x0101010101010101;
    CHECK_EQ(EE_ReadVariable96bits(2, pair), EE_OK);
    CHECK(pair[0] == 0x1122334455667788 && pair[1] == 0x0101010199AABBCC);
    CHECK_EQ(EE_WriteVariable8bits(2, 7) | EE_ReadVariable96bits(2, pair), EE_OK);
    CHECK(pair[0] == 7 && pair[1] == 0x0101010100000000);
}

static unsigned cleanups_ended;

void EE_EndOfCleanup_UserCallback(void) { cleanups_ended++; }

static void clean_up(void)
{
    new_board(8, 0);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK_EQ(EE_CleanUp(), EE_ERROR_NOERASING_PAGE);
    CHECK_EQ(EE_CleanUp_IT(), EE_ERROR_NOERASING_PAGE);
    write_until_cleanup_is_required();
    CHECK_EQ(EE_CleanUp(), EE_OK);
    CHECK_EQ(EE_CleanUp(), EE_ERROR_NOERASING_PAGE);

    write_until_cleanup_is_required();
    CHECK_EQ(EE_CleanUp_IT(), EE_OK);
    CHECK_EQ(EE_Write(1, 1), EE_FLASH_USED);
    CHECK_EQ(nvk_sim_flash_finish_erase(sim), 2);
    CHECK_EQ(EE_Write(1, 1), EE_OK);
    CHECK_EQ(cleanups_ended, 0);

    flash.erase_start = NULL;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    write_until_cleanup_is_required();
    CHECK_EQ(EE_CleanUp_IT(), EE_OK);
    CHECK_EQ(cleanups_ended, 1);
    CHECK_EQ(value_of(1), 1);
}

/* As an STM32's CRC unit would be fed. */
static uint16_t crc_1021(const uint32_t *words, uint32_t count, uint16_t address)
{
    uint16_t crc = 0xFFFF;
    for (uint32_t bit = 0; bit < count * 32 + 16; bit++) {
        uint32_t word = bit < count * 32 ? words[bit / 32] : (uint32_t)address << 16;
        int differs = (word >> (31 - bit % 32) & 1) != (uint32_t)(crc >> 15);
        crc = (uint16_t)(crc << 1 ^ (differs ? 0x1021 : 0));
    }
    return crc;
}

static uint16_t library_1021(const uint32_t *words, uint32_t count, uint16_t address)
{
    return nvk_ee_crc(0x1021, words, count, address);
}

static void checksums(uint32_t write_size)
{
    new_board(write_size, 0);
    config.crc = crc_1021;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE) | EE_Write(1, 0x12345678), EE_OK);
    config.crc = NULL;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_INVALID_ELEMENT);
    CHECK_EQ(EE_Write(1, 0), EE_ERROR_NOACTIVE_PAGE);
    config.crc = library_1021;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK_EQ(value_of(1), 0x12345678);
}

static void the_index_is_used(void)
{
    uint16_t *index = malloc(10 * sizeof *index);
    new_board(8, 0);
    config.index = index;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    for (uint16_t address = 1; address <= 20; address++) {
        CHECK_EQ(EE_Write(address, address), EE_OK);
    }
    uint64_t reads = nvk_sim_flash_get_counts(sim).reads;
    CHECK_EQ(value_of(1), 1);
    /* Two looks at the line, and one elsewhere between them. */
    CHECK_EQ(nvk_sim_flash_get_counts(sim).reads - reads, 3);
    CHECK_EQ(value_of(20), 20);
    free(index);
}

/* Stands in for a read that raises the NMI, whose handler deletes the line. */
static int32_t read_with_nmi(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    const nvk_flash *real = nvk_sim_flash_table(sim);
    if (real->read(ctx, offset, buf, len) == NVK_IO_UNREADABLE) {
        AddressRead = 0x08080004 + offset;
        CleanupPhase = 1;
        CHECK_EQ(EE_DeleteCorruptedFlashAddress(AddressRead), EE_OK);
    }
    return real->read(ctx, offset, buf, len);
}

static void deleting_a_corrupted_line(void)
{
    new_board(8, 0);
    flash.read = read_with_nmi;
    config.base_address = 0x08080000;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE) | EE_Write(1, 11) | EE_Write(1, 12), EE_OK);
    nvk_sim_flash_make_unreadable(sim, 56);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK(CleanupPhase == 1 && value_of(1) == 11);
    CHECK_EQ(EE_DeleteCorruptedFlashAddress(0x0807FFFF), EE_DELETE_ERROR);
    CHECK_EQ(EE_DeleteCorruptedFlashAddress(0x08080400), EE_DELETE_ERROR);
    nvk_sim_flash_fail_always(sim, NVK_SIM_ERROR);
    CHECK_EQ(EE_DeleteCorruptedFlashAddress(0x08080030), EE_DELETE_ERROR);
    CHECK_EQ(nvk_sim_flash_get_counts(sim).violations, 0);
}

static uint32_t deleted;

static int32_t delete_line(uint32_t address)
{
    deleted = address;
    return address == 0;
}

/* Must be the first test. */
static void deleting_by_the_board_before_any_init(void)
{
    new_board(8, 0);
    CHECK_EQ(EE_DeleteCorruptedFlashAddress(8), EE_ERROR_NOACTIVE_PAGE);
    config.delete_line = delete_line;
    CHECK(EE_DeleteCorruptedFlashAddress(8) == EE_OK && deleted == 8);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK(EE_DeleteCorruptedFlashAddress(0x08080400) == EE_OK && deleted == 0x08080400);
    CHECK_EQ(EE_DeleteCorruptedFlashAddress(0), EE_DELETE_ERROR);
}

static uint32_t is_on_request;
static uint64_t erases_before, erases_on_request;

static void erasing_on_request(uint32_t is_on)
{
    uint64_t erases = nvk_sim_flash_get_counts(sim).erases;
    erases_on_request += is_on_request ? erases - erases_before : 0;
    is_on_request = is_on, erases_before = erases;
}

static void erases_that_were_asked_for(void)
{
    new_board(8, 0);
    config.erasing_on_request = erasing_on_request;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    write_until_cleanup_is_required();
    write_until_cleanup_is_required();
    CHECK(erases_on_request == 0 && nvk_sim_flash_get_counts(sim).erases == 6);
    CHECK(EE_CleanUp() == EE_OK && erases_on_request == 2 && !is_on_request);
    CHECK(EE_Format(EE_FORCED_ERASE) == EE_OK && erases_on_request == 4 && !is_on_request);
    nvk_sim_flash_fail_always(sim, NVK_SIM_ERROR);
    CHECK(EE_Format(EE_FORCED_ERASE) != EE_OK && !is_on_request);
}

static void busy_flash_as_an_error(void)
{
    new_board(8, 1);
    config.busy_is_error = 1;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    write_until_cleanup_is_required();
    CHECK_EQ(EE_CleanUp_IT(), EE_OK);
    CHECK_EQ(EE_Write(1, 1), EE_WRITE_ERROR);
    nvk_sim_flash_finish_erase(sim);
    CHECK_EQ(EE_Write(1, 1), EE_OK);
    nvk_sim_flash_fail_always(sim, NVK_SIM_BUSY);
    CHECK_EQ(EE_Format(EE_FORCED_ERASE), EE_WRITE_ERROR);
}

int main(void)
{
    deleting_by_the_board_before_any_init();
    erases_that_were_asked_for();
    busy_flash_as_an_error();
    for (uint32_t write_size = 1; write_size <= 16; write_size *= 2) {
        narrow_values(write_size, 0);
        narrow_values(write_size, 1);
        checksums(write_size);
    }
    wide_values();
    clean_up();
    the_index_is_used();
    deleting_a_corrupted_line();
    nvk_sim_flash_free(sim);
    return 0;
}
