/* A flash table for any region of an STM32's own flash. The EE_* calls do not need this header.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef NVKEEP_HAL_FLASH_H
#define NVKEEP_HAL_FLASH_H

#include "nvkeep.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The numbers never change. */
typedef enum {
    NVK_HAL_FLASH_OK = 0,
    /* The table is null. */
    NVK_HAL_FLASH_NO_TABLE = 1,
    /* The region is empty, or part of it is not in this chip's flash. */
    NVK_HAL_FLASH_OUTSIDE = 2,
    /* It does not begin and end at the edge of a page or sector. */
    NVK_HAL_FLASH_MISALIGNED = 3,
    /* Its sectors differ in size. */
    NVK_HAL_FLASH_UNEQUAL_SECTORS = 4,
    /* It holds part of the program, or the start of the flash, where the chip boots. */
    NVK_HAL_FLASH_OVERLAPS_PROGRAM = 5,
    /* The option bytes for one or two banks contradict each other. */
    NVK_HAL_FLASH_BANK_OPTIONS = 6
} nvk_hal_flash_status;

/* Fills in `table` for the `size` bytes at `address`, and changes nothing on flash. After a refusal
 * the table has no callbacks, so that every store refuses it too. */
nvk_hal_flash_status nvk_hal_flash_open(nvk_flash *table, uint32_t address, uint32_t size);

/* The same for the region of NVK_HAL_FLASH_ADDRESS and NVK_HAL_FLASH_SIZE, which EE_* uses. */
nvk_hal_flash_status nvk_hal_flash_open_default(nvk_flash *table);

/* Reading a line that a cut has torn can raise the NMI. Begin NMI_Handler with:
 *     if (ee_handle_nmi()) return;
 * It answers 0 if the NMI has another cause, and always on families without such an NMI. */
int ee_handle_nmi(void);

#ifdef __cplusplus
}
#endif

#endif
