/* The linker's symbols say that the image leaves FREE_ROWS rows of the main array. */
#include <string.h>

#include "check.h"
#include "eeprom.h"
#include "nvm.h"

#define CODE 0x5A

int main(void)
{
    for (controller.fuse_rows = ARRAY_BYTES / 256; controller.fuse_rows > FREE_ROWS; controller.fuse_rows--) {
        memset(main_array, CODE, ARRAY_BYTES);
        CHECK_EQ(eeprom_emulator_init(), STATUS_ERR_NO_MEMORY);
        eeprom_emulator_erase_memory();
        CHECK_EQ(eeprom_emulator_write_page(0, main_array), STATUS_ERR_NOT_INITIALIZED);
        CHECK(main_array[0] == CODE && memcmp(main_array, main_array + 1, ARRAY_BYTES - 1) == 0);
    }
    CHECK_EQ(controller.erases + controller.programs, 0);
    eeprom_emulator_erase_memory();
    CHECK_EQ(eeprom_emulator_init(), STATUS_OK);
    printf("takes a region of %d rows, and no larger\n", FREE_ROWS);
    return 0;
}
