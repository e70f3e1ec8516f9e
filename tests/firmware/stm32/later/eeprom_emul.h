/* A stand-in for the header of ST's later releases, which rounds the pages up. */
#include_next "eeprom_emul.h"

#undef PAGES_NUMBER
#define PAGES_NUMBER \
    (((NB_OF_VARIABLES) + NB_MAX_ELEMENTS_BY_PAGE - 1U) / NB_MAX_ELEMENTS_BY_PAGE * 2U + (GUARD_PAGES_NUMBER))

#ifdef COUNTS_FROM_MAIN_FLASH
#undef NVK_EE_FLASH_BASE
#define NVK_EE_FLASH_BASE FLASH_BASE
#endif
