/* Stand-in for ASF's header of this name, and the device header behind it. Flash is in RAM. */
#ifndef COMPILER_H
#define COMPILER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "status_codes.h"

#define ARRAY_BYTES 2048
extern uint8_t main_array[ARRAY_BYTES], rww_array[ARRAY_BYTES];

#define FLASH_SIZE              ((uint32_t)main_array + ARRAY_BYTES)
#define NVMCTRL_RWW_EEPROM_ADDR ((uint32_t)rww_array)
#define NVMCTRL_PAGE_SIZE       64
#define NVMCTRL_ROW_PAGES       4
/* The family's constant, which is too high for this part. */
#define NVMCTRL_RWWEE_PAGES 128

extern struct nvmctrl {
    struct {
        volatile uint32_t reg;
    } CTRLB;
} nvmctrl;

#define NVMCTRL                       (&nvmctrl)
#define NVMCTRL_CTRLB_MANW            (1UL << 7)
#define NVMCTRL_CTRLB_SLEEPPRM(value) ((uint32_t)(value) << 8)
#define NVMCTRL_CTRLB_CACHEDIS(value) ((uint32_t)(value) << 18)

#ifndef SAMC21
#define SAMC21 0
#endif

#endif
