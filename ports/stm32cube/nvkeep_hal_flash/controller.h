/* Part of nvkeep_hal_flash.c: what it needs of a flash controller, and which this family has.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#define KIB 1024U

/* This chip's flash, as its size register and option bytes have it. */
typedef struct {
    uint32_t bank_size;
    uint32_t upper_bank; /* the offset of the bank at the higher address, or 0 with one bank */
    uint32_t page_size;  /* the smallest, or 0 if the option bytes leave it open */
    bool is_swapped;     /* the controller's bank 2 is the one at the lower address */
} flash_map;

typedef struct {
    bool is_bank_2;
    uint32_t offset; /* within the bank */
} place;

static flash_map read_map(void);
static uint32_t page_size_at(const flash_map *map, uint32_t offset);
/* The table's program unit. With ECC it is all that one torn program can make unreadable. */
static uint32_t line_size(void);
static void clear_errors(void);
static HAL_StatusTypeDef erase_one(const flash_map *map, place at);

/* Each controller also has:
 *   program_word, program_one  what the HAL programs in one call, and that call
 *   HAS_ECC                    and if so WIDEST_LINE, and read_line, which is false after an error
 *   HAS_ECC_NMI                and if so claim_ecc_nmi
 *   NEEDS_RING                 if ST's layout does not fit */
#if defined(STM32F0) || defined(STM32F1) || defined(STM32F3)
#include "f0_f1_f3.h"
#elif defined(STM32F4) || defined(STM32F7)
#include "f4_f7.h"
#elif defined(STM32C0) || defined(STM32G0) || defined(STM32G4) || defined(STM32L4) || \
    defined(STM32L5) || defined(STM32U5) || defined(STM32WL)
#include "l4_and_later.h"
#elif defined(STM32H7)
#include "h7.h"
#else
#error "nvkeep_hal_flash.c serves the STM32 C0, F0, F1, F3, F4, F7, G0, G4, H7, L4, L5, U5 and WL"
#endif
