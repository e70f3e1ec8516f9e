/* Reaches a callback from each store, for a debugger to find its way back to main. */
#include <string.h>

#include "check.h"
#include "eeprom_emul.h"
#include "nvkeep.h"
#include "rww_eeprom.h"

#define PAGE_BYTES 256
#define PAGES      4

static uint32_t words[PAGES * PAGE_BYTES / 4];
/* Each store stops in its first callbacks only, since a stop takes the debugger some time. */
static volatile int stops_left;

__attribute__((noinline)) void in_callback(void) { stops_left--; }
__attribute__((noinline)) void finished(void) { stops_left = 0; }

static int32_t stop(int32_t answer)
{
    if (stops_left) {
        in_callback();
    }
    return answer;
}

static int32_t erase(void *ctx, uint32_t first_page, uint32_t count)
{
    memset((char *)ctx + first_page * PAGE_BYTES, 0xFF, count * PAGE_BYTES);
    return stop(0);
}

static int32_t read_bytes(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    memcpy(buf, (char *)ctx + offset, len);
    return 0;
}

static int32_t write_bytes(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    memcpy((char *)ctx + offset, buf, len);
    return stop(0);
}

#define FLASH(pages, unit) \
    {.ctx = words, .program = write_bytes, .erase = erase, .page_size = PAGE_BYTES, .page_count = (pages), \
     .write_size = (unit), .mapped = words}

static const nvk_flash flash = FLASH(PAGES, 8), two_pages = FLASH(2, 2);
static const nvk_eeprom eeprom = {
    .ctx = words, .read = read_bytes, .write = write_bytes, .size = sizeof words, .page_size = 32};

const nvk_ee_config *nvk_ee_board(void)
{
    static const nvk_ee_config config = {.flash = &flash};
    return &config;
}

const nvk_asf_config *nvk_rww_board(void)
{
    static const nvk_asf_config config = {.flash = &flash};
    return &config;
}

static void next_store(void)
{
    memset(words, 0xFF, sizeof words);
    stops_left = 3;
}

int main(void)
{
    static uint8_t memory[NVK_VARS_RAM_SIZE(PAGE_BYTES)];
    static nvk_ring ring;
    static nvk_classic classic;
    static nvk_txn blocks;
    static nvk_vars vars;
    static nvk_counter counter;
    static const nvk_ring_config ring_config = {.flash = &flash};
    static const uint16_t table[] = {1};
    static const nvk_classic_config classic_config = {.flash = &two_pages, .table = table, .table_len = 1};
    static const nvk_txn_config txn_config = {.eeprom = &eeprom, .ram = memory, .ram_size = sizeof memory};
    static const nvk_vars_config vars_config = {.flash = &two_pages, .ram = memory, .ram_size = sizeof memory};
    static const nvk_counter_config counter_config = {.eeprom = &eeprom};

    next_store();
    CHECK(EE_Init(EE_FORCED_ERASE) == EE_OK && EE_Write(1, 1) == EE_OK);
    next_store();
    CHECK(nvk_ring_open(&ring, &ring_config) == NVK_OK && nvk_ring_write(&ring, 1, 1) == NVK_OK);
    next_store();
    CHECK(nvk_classic_open(&classic, &classic_config) == NVK_OK && nvk_classic_write(&classic, 1, 1) == NVK_OK);
    next_store();
    rww_eeprom_emulator_erase_memory();
    next_store();
    CHECK_EQ(nvk_txn_format(&blocks, &txn_config), NVK_OK);
    next_store();
    CHECK(nvk_vars_open(&vars, &vars_config) == NVK_OK && nvk_vars_set(&vars, 1, 1) == NVK_OK);
    next_store();
    CHECK(nvk_counter_open(&counter, &counter_config) == NVK_OK && nvk_counter_increment(&counter) == NVK_OK);
    finished();
    puts("each store has written");
    return 0;
}
