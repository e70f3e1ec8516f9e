/* An application that knows only the EE_* calls, as one of release 0.1 does. The settings under test
 * must give the region at WANTED_OFFSET of WANTED_SIZE, or with WANTED_SIZE 0 a refusal. */
#include "check.h"
#include "chip.h"
#include "eeprom_emul.h"
#include "nvkeep.h"

extern int ee_handle_nmi(void);

void NMI_Handler(void) { CHECK(ee_handle_nmi()); }

static uint32_t locks;
static int32_t take(void *ctx) { return (void)ctx, locks++, 0; }
static void give(void *ctx) { (void)ctx; }
const nvk_lock test_lock = {.lock = take, .unlock = give};
nvk_queue test_queue;

int main(void)
{
    const uint32_t region = FLASH_BASE + WANTED_OFFSET;
    uint32_t value;
    hal_fit(chips, region, WANTED_SIZE);
    if (WANTED_SIZE == 0) {
        CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_INVALID_BANK_CFG);
        CHECK_EQ(EE_Format(EE_FORCED_ERASE), EE_INVALID_BANK_CFG);
        CHECK_EQ(hal.programs + hal.erases, 0);
        puts("refused");
        return 0;
    }
    const nvk_ee_config *config = nvk_ee_board();
    CHECK_EQ(config->flash->page_size * config->flash->page_count, WANTED_SIZE);
    CHECK_EQ(EE_Init(EE_FORCED_ERASE) | EE_Write(1, 11) | EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK(EE_Read(1, &value) == EE_OK && value == 11);
#ifdef NVK_EE_RING
    CHECK_EQ(*(uint32_t *)region, 0xB700B700);
#else
    CHECK_EQ(*(uint32_t *)(region + 8), 0xAAAAAAAA); /* ST's mark of an active page */
#endif
#ifdef NVK_EE_LOCK
    CHECK(locks > 0);
#endif
#ifdef NVK_EE_QUEUE
    CHECK_EQ(nvk_ee_write_urgent(1, 12), NVK_OK);
#else
    CHECK_EQ(nvk_ee_write_urgent(1, 12), NVK_ERR_UNSUPPORTED);
#endif
#ifdef EE_VARIABLES
    CHECK_EQ(config->variables, EE_VARIABLES);
#else
    CHECK_EQ(config->variables, 50);
#endif
    puts("taken");
    return 0;
}
