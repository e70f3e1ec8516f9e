/* For settings under which the port must not touch the flash. */
#include "application.h"

int main(void)
{
    hal_wipe();
    HAL_FLASH_Unlock();
    CHECK_EQ(EE_Init(EE_FORCED_ERASE), EE_INVALID_BANK_CFG);
    CHECK_EQ(EE_Format(EE_FORCED_ERASE), EE_INVALID_BANK_CFG);
    CHECK_EQ(hal.programs + hal.erases, 0);
    puts("refused untouched");
    return 0;
}
