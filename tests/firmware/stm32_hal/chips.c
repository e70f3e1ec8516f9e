/* The flash maps of the reference manuals, written out. Nothing here is computed as the port does. */
#include "chip.h"

/* The sectors of a bank of an F4 or F7, with `large` of the largest. */
#define SECTORS(offset, first, small, large)                                                \
    {offset, 0, first, 4, small}, {(offset) + 4 * (small), 0, (first) + 4, 1, 4 * (small)}, \
        {(offset) + 8 * (small), 0, (first) + 5, large, 8 * (small)}
#define ONE_BANK(count, size) {{0, B1, 0, count, size}}
#define TWO_BANKS(lower, upper, offset, count, size) \
    {{0, lower, 0, count, size}, {offset, upper, 0, count, size}}

#ifdef FLASH_BANK_1
#define B1 FLASH_BANK_1
#else
#define B1 0
#endif
#define B2      FLASH_BANK_2
#define SWAPPED (1U << 8)

const chip chips[] = {
#if defined(STM32F030x8)
    {"F030C8", 64, 0, 0, 2, ONE_BANK(64, 1 * K)},
#elif defined(STM32F103xG)
    {"F103ZG", 1024, 0, 0, 2, TWO_BANKS(B1, B2, 512 * K, 256, 2 * K)},
    {"F103ZF", 768, 0, 0, 2, {{0, B1, 0, 256, 2 * K}, {512 * K, B2, 0, 128, 2 * K}}},
#elif defined(STM32F303xC)
    {"F303CB", 128, 0, 0, 2, ONE_BANK(64, 2 * K)},
#elif defined(STM32F446xx)
    {"F446RE", 512, FLASH_OPTCR_DB1M, 0, 2, {SECTORS(0, 0, 16 * K, 3)}},
    {"F446RE with a blank size register", 0xFFFF, 0, 0, 2, {SECTORS(0, 0, 16 * K, 3)}},
#elif defined(STM32F429xx)
    {"F429ZI", 2048, 0, 0, 2, {SECTORS(0, 0, 16 * K, 7), SECTORS(1024 * K, 12, 16 * K, 7)}},
    {"F429ZI swapped", 2048, 0, SWAPPED, 2, {SECTORS(0, 12, 16 * K, 7), SECTORS(1024 * K, 0, 16 * K, 7)}},
    {"F429ZG", 1024, 0, 0, 2, {SECTORS(0, 0, 16 * K, 7)}},
    {"F429ZG, two banks", 1024, FLASH_OPTCR_DB1M, 0, 2,
     {SECTORS(0, 0, 16 * K, 3), SECTORS(512 * K, 12, 16 * K, 3)}},
    {"F429ZE", 512, FLASH_OPTCR_DB1M, 0, 2, {SECTORS(0, 0, 16 * K, 3)}},
#elif defined(STM32F722xx)
    {"F722ZE", 512, 0, 0, 2, {SECTORS(0, 0, 16 * K, 3)}},
#elif defined(STM32F767xx)
    {"F767ZI", 2048, FLASH_OPTCR_nDBANK, SWAPPED, 2, {SECTORS(0, 0, 32 * K, 7)}},
    {"F767ZI, two banks", 2048, 0, 0, 2, {SECTORS(0, 0, 16 * K, 7), SECTORS(1024 * K, 12, 16 * K, 7)}},
    {"F767ZG swapped", 1024, 0, SWAPPED, 2, {SECTORS(0, 12, 16 * K, 3), SECTORS(512 * K, 0, 16 * K, 3)}},
#elif defined(STM32C031xx)
    {"C031C6", 32, 0, 0, 8, ONE_BANK(16, 2 * K)},
#elif defined(STM32G0B1xx)
    {"G0B1RE", 512, FLASH_OPTR_nSWAP_BANK, 0, 8, TWO_BANKS(B1, B2, 256 * K, 128, 2 * K)},
    {"G0B1RE swapped", 512, 0, 0, 8, TWO_BANKS(B2, B1, 256 * K, 128, 2 * K)},
    {"G0B1RC", 256, 0, 0, 8, ONE_BANK(128, 2 * K)},
    {"G0B1RC, two banks", 256, FLASH_OPTR_nSWAP_BANK | FLASH_OPTR_DUAL_BANK, 0, 8,
     TWO_BANKS(B1, B2, 128 * K, 64, 2 * K)},
#elif defined(STM32G431xx)
    {"G431RB", 128, 0, SWAPPED, 8, ONE_BANK(64, 2 * K)},
#elif defined(STM32G474xx)
    {"G474RE", 512, FLASH_OPTR_DBANK, 0, 8, TWO_BANKS(B1, B2, 256 * K, 128, 2 * K)},
    {"G474RE, one bank", 512, 0, 0, 16, ONE_BANK(128, 4 * K)},
    {"G474RB", 128, FLASH_OPTR_DBANK, 0, 8, TWO_BANKS(B1, B2, 256 * K, 32, 2 * K)},
    {"G474RC swapped", 256, FLASH_OPTR_DBANK, SWAPPED, 8, TWO_BANKS(B2, B1, 256 * K, 64, 2 * K)},
#elif defined(STM32L431xx)
    {"L431RC", 256, 0, 0, 8, ONE_BANK(128, 2 * K)},
#elif defined(STM32L476xx)
    {"L476RG", 1024, 0, 0, 8, TWO_BANKS(B1, B2, 512 * K, 256, 2 * K)},
    {"L476RG swapped", 1024, 0, SWAPPED, 8, TWO_BANKS(B2, B1, 512 * K, 256, 2 * K)},
    {"L476RE", 512, 0, 0, 8, ONE_BANK(256, 2 * K)},
    {"L476RE, two banks", 512, FLASH_OPTR_DUALBANK, 0, 8, TWO_BANKS(B1, B2, 256 * K, 128, 2 * K)},
#elif defined(STM32L4R5xx)
    {"L4R5ZI", 2048, FLASH_OPTR_DBANK, 0, 8, TWO_BANKS(B1, B2, 1024 * K, 256, 4 * K)},
    {"L4R5ZI, one bank", 2048, FLASH_OPTR_DB1M, 0, 16, ONE_BANK(256, 8 * K)},
    {"L4R5ZG", 1024, FLASH_OPTR_DBANK | FLASH_OPTR_DB1M, 0, 8, TWO_BANKS(B1, B2, 512 * K, 128, 4 * K)},
    {"L4R5ZG, one bank", 1024, 0, 0, 16, ONE_BANK(128, 8 * K)},
    {"L4R5ZG with DBANK alone", 1024, FLASH_OPTR_DBANK, 0, 8, {{0}}},
    {"L4R5ZG with DB1M alone", 1024, FLASH_OPTR_DB1M, 0, 8, {{0}}},
#elif defined(STM32L552xx)
    {"L552ZE", 512, FLASH_OPTR_DBANK, 0, 8, TWO_BANKS(B1, B2, 256 * K, 128, 2 * K)},
    {"L552ZE, one bank", 512, FLASH_OPTR_SWAP_BANK, 0, 16, ONE_BANK(128, 4 * K)},
    {"L552ZC swapped", 256, FLASH_OPTR_DBANK | FLASH_OPTR_DB256K | FLASH_OPTR_SWAP_BANK, 0, 8,
     TWO_BANKS(B2, B1, 128 * K, 64, 2 * K)},
    {"L552ZC with DBANK alone", 256, FLASH_OPTR_DBANK, 0, 8, {{0}}},
#elif defined(STM32U575xx)
    {"U575ZI", 2048, 0, 0, 16, TWO_BANKS(B1, B2, 1024 * K, 128, 8 * K)},
    {"U575ZG", 1024, 0, 0, 16, ONE_BANK(128, 8 * K)},
    {"U575ZG swapped", 1024, FLASH_OPTR_DUALBANK | FLASH_OPTR_SWAP_BANK, 0, 16,
     TWO_BANKS(B2, B1, 512 * K, 64, 8 * K)},
#elif defined(STM32WL55xx)
    {"WL55JC", 256, 0, 0, 8, ONE_BANK(128, 2 * K)},
#elif defined(STM32H723xx)
    {"H723ZG", 1024, 0, 0, 32, ONE_BANK(8, 128 * K)},
#elif defined(STM32H7A3xx)
    {"H7A3ZI", 2048, 0, 0, 32, TWO_BANKS(B1, B2, 1024 * K, 128, 8 * K)},
    {"H7A3ZG", 1024, 0, 0, 32, TWO_BANKS(B1, B2, 1024 * K, 64, 8 * K)},
#endif
    {0},
};
