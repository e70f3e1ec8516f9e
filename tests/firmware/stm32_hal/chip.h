/* What the tests know of the stand-in, beyond the HAL. */
#ifndef CHIP_H
#define CHIP_H

#include <stdbool.h>

#include "main.h"

#define K 1024U

/* What has one ECC, or is programmed at once. */
#if defined(STM32H7)
#define HAL_FLASH_WORD FLASH_TYPEPROGRAM_FLASHWORD
#elif defined(STM32U5)
#define HAL_FLASH_WORD 16U
#elif defined(FLASH_TYPEPROGRAM_DOUBLEWORD)
#define HAL_FLASH_WORD 8U
#else
#define HAL_FLASH_WORD 2U
#endif

/* Equal pages that follow each other, with the bank and the first number that the HAL wants. */
typedef struct {
    uint32_t offset, bank, number, count, size;
} page_run;

/* A part with one size of flash and one setting of its option bytes. */
typedef struct {
    const char *name;
    uint16_t kib;
    uint32_t options, remap;
    uint32_t line; /* the bytes that one read of the cells delivers, or else the program unit */
    page_run runs[7]; /* in the order of their addresses; none if the port must refuse the options */
} chip;

/* Ends with one that has no name. */
extern const chip chips[];

/* Fits a chip, with its cache on. The pages of `size` bytes at `address` are blank. */
void hal_fit(const chip *fitted, uint32_t address, uint32_t size);
/* Ends a cut, and empties the cache and the read buffers. */
void hal_power_on(void);

/* The flash word at `address` gets an ECC error and wrong bytes, until it is zeroed or erased. */
void hal_break_ecc(uint32_t address);
/* Only the next read of its cells has the error. */
void hal_break_ecc_once(uint32_t address);

void test_geometry(const chip *fitted);
void test_faults(const chip *fitted);
void test_stores(const chip *fitted);

#endif
