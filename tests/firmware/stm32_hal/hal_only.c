/* An application on the binding to HAL_FLASH_*. */
#include "check.h"
#include "eeprom_emul.h"
#include "main.h"

extern int ee_handle_nmi(void);

void NMI_Handler(void) { CHECK(ee_handle_nmi()); }
void HAL_FLASH_EndOfOperationCallback(uint32_t page) { (void)page; }

int main(void)
{
    uint32_t value;
    hal_wipe();
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    /* After two records, the third value is the first line of a block of 32 bytes. */
    CHECK_EQ(EE_Write(1, 11) | EE_Write(1, 12) | EE_Write(1, 13), EE_OK);
    hal_break_ecc(FLASH_BASE + FLASH_BANK_SIZE + 64);
    CHECK(EE_Read(1, &value) == EE_OK && value == 13);
    hal.ecc_error_lasts = 1;
    __ISB();
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    CHECK(EE_Read(1, &value) == EE_OK && value == 12);
    hal.ecc_error_lasts = 0;
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);

    for (uint32_t count = 0; count < 2000; count++) {
        EE_Status status = EE_Write((uint16_t)(1 + count % 50), count);
        CHECK_EQ(status == EE_CLEANUP_REQUIRED ? EE_CleanUp_IT() : status, EE_OK);
    }
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_OK);
    for (uint16_t address = 1; address <= 50; address++) {
        CHECK(EE_Read(address, &value) == EE_OK && value == 1949U + address);
    }
    CHECK(!hal.is_unlocked && hal.erases > 4);
    printf("2000 writes, %lu erases, ECC line skipped\n", hal.erases);
    return 0;
}
