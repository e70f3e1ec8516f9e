/* The settings of the stand-in project: a region that starts inside the second bank. */
#ifndef INSIDE_THE_PAGE
#define INSIDE_THE_PAGE 0U
#endif
#ifdef EDATA_ENABLED
#define START_PAGE_ADDRESS (FLASH_EDATA_BASE + 10U * FLASH_PAGE_SIZE)
#else
#define START_PAGE_ADDRESS (FLASH_BASE + FLASH_BANK_SIZE + 0x1000U + INSIDE_THE_PAGE)
#endif
#ifndef NB_OF_VARIABLES
#define NB_OF_VARIABLES 300U
#endif
#ifndef GUARD_PAGES_NUMBER
#define GUARD_PAGES_NUMBER 2U
#endif
#define CYCLES_NUMBER         1U
#define CRC_POLYNOMIAL_LENGTH LL_CRC_POLYLENGTH_16B
#ifndef CRC_POLYNOMIAL_VALUE
#define CRC_POLYNOMIAL_VALUE 0x8005U
#endif
