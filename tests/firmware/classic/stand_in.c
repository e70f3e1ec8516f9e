#include "stand_in.h"

#include <string.h>

#include "check.h"

#define KIB 1024U

OUTLASTS_A_RESET registers stand_in;
OUTLASTS_A_RESET struct behaviour behaviour = {.answer = LIBRARY_OK};

uint32_t next_random(void)
{
    static uint32_t state = 1;
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

#ifdef F7
const uint16_t flash_kib = 1024;

void SCB_InvalidateDCache_by_Addr(uint32_t *address, int32_t size)
{
    uint32_t from = (uint32_t)address;
    if (from % 32 == 0 && from <= behaviour.stale_from && from + (uint32_t)size >= behaviour.stale_to) {
        behaviour.stale_to = 0;
    }
}
#endif

/* Gives `size` bytes the value `value`, or tears them. */
static int change(uint32_t address, uint32_t size, uint16_t value)
{
    CHECK(!(stand_in.CR & FLASH_CR_LOCK) && address % 2 == 0 && behaviour.stale_to == 0);
#ifdef F4
    CHECK(!(stand_in.ACR & (FLASH_ACR_DCEN | FLASH_ACR_DCRST)));
#endif
    behaviour.has_error_flag &= !(stand_in.SR & 0x10); /* a one clears it */
    stand_in.SR = 0;
    if (behaviour.interrupt != NULL) {
        behaviour.interrupt();
    }
    if (behaviour.has_error_flag || behaviour.answer != LIBRARY_OK) {
        return behaviour.has_error_flag ? LIBRARY_ERROR : behaviour.answer;
    }
    int is_cut = ++behaviour.operations == behaviour.cut_at;
    for (uint16_t *cell = (uint16_t *)address; size != 0; cell++, size -= 2) {
        uint32_t random = is_cut ? next_random() : 0;
        *cell ^= (*cell ^ value) & ~(random & random >> 16);
    }
    if (is_cut) {
        longjmp(behaviour.power_on, 1);
    }
    return LIBRARY_OK;
}

static int change_behind_the_cache(uint32_t address, uint32_t size, uint16_t value)
{
    int answer = change(address, size, value);
#ifdef F7
    behaviour.stale_from = address, behaviour.stale_to = address + (size < PAGE_SIZE ? size : PAGE_SIZE);
#endif
    return answer;
}

static int program(uint32_t address, uint16_t value)
{
    uint16_t old = *(uint16_t *)address;
#ifdef F1
    CHECK(old == 0xFFFF || value == 0);
#endif
    return change_behind_the_cache(address, 2, old & value);
}

#ifdef F1
static int erase(uint32_t address, uint32_t size)
{
    behaviour.erases++;
    return change_behind_the_cache(address - address % size, size, 0xFFFF);
}
#else
/* A part of 1 MiB, in one bank or in two. */
static int erase(uint32_t sector)
{
    static const uint8_t sizes[] = {1, 1, 1, 1, 4, 8, 8, 8, 8, 8, 8, 8};
#ifdef F7
    int is_split = !(stand_in.OPTCR & FLASH_OPTCR_nDBANK);
    uint32_t small = is_split ? 16 * KIB : 32 * KIB;
#else
    int is_split = (stand_in.OPTCR & FLASH_OPTCR_DB1M) != 0;
    uint32_t small = 16 * KIB;
#endif
    CHECK(is_split ? sector % 12 < 8 : sector < 12);
    uint32_t address = FLASH_BASE + sector / 12 * 512 * KIB;
    for (uint32_t before = 0; before < sector % 12; before++) {
        address += sizes[before] * small;
    }
    behaviour.erases++;
    return change_behind_the_cache(address, sizes[sector % 12] * small, 0xFFFF);
}
#endif

#ifdef SPL
FLASH_Status FLASH_ProgramHalfWord(uint32_t address, uint16_t value) { return program(address, value); }

#ifdef F1
FLASH_Status FLASH_ErasePage(uint32_t address) { return erase(address, 2 * KIB); }
#else
FLASH_Status FLASH_EraseSector(uint32_t sector, uint8_t voltage_range)
{
    CHECK(voltage_range == 2 && sector % 8 == 0);
    return erase(sector < 0x80 ? sector / 8 : sector / 8 - 4);
}
#endif

#else
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uint32_t address, uint64_t value)
{
    CHECK(type == FLASH_TYPEPROGRAM_HALFWORD);
    return program(address, (uint16_t)value);
}

HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *request, uint32_t *failed_at)
{
    *failed_at = UINT32_MAX;
#ifdef F1
    int answer = HAL_OK;
    for (uint32_t page = 0; page < request->NbPages && answer == HAL_OK; page++) {
        answer = erase(request->PageAddress + page * KIB, KIB);
    }
    return answer;
#else
    CHECK(request->NbSectors == 1 && request->VoltageRange == 2);
    return erase(request->Sector);
#endif
}
#endif
