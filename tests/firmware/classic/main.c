/* An application of ST's classic driver, on the port. With -DREFUSED="text" it expects that advice. */
#include <string.h>
#include <unistd.h>

#include "check.h"
#include "eeprom.h"
#include "nvkeep.h"

#define FLASH_BYTES (1024U * 1024)
#define CUTS        400
#define PROGRAM     0xA7 /* what the rest of the flash holds */

extern const char *nvk_classic_problem;
extern char bss_start[], bss_end[];
extern void initialise_monitor_handles(void);

#ifdef SPL
const uint16_t VirtAddVarTab[VARIABLES] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,
                                           10, 11, 12, 13, 14, 15, 16, 17, 18, 19};
#else
OUTLASTS_A_RESET uint16_t VirtAddVarTab[VARIABLES];
#endif

static uint8_t *const pages[2] = {(uint8_t *)PAGE0_BASE_ADDRESS, (uint8_t *)PAGE1_BASE_ADDRESS};
static uint16_t value;

static void fill_pages(int byte)
{
    memset(pages[0], byte, PAGE_SIZE);
    memset(pages[1], byte, PAGE_SIZE);
}

#ifdef REFUSED
static void run(void)
{
    fill_pages(0xFF);
    CHECK_EQ(EE_Init(), NO_VALID_PAGE);
    CHECK(strstr(nvk_classic_problem, REFUSED) != NULL);
    CHECK_EQ(EE_WriteVariable(1, 1), NO_VALID_PAGE);
    CHECK_EQ(EE_ReadVariable(1, &value), NO_VALID_PAGE);
    CHECK_EQ(behaviour.operations, 0);
    puts("refused, and nothing touched");
}

#else
static void works_without_init(void)
{
    fill_pages(0xFF);
    value = 77;
    stand_in.CR = FLASH_CR_LOCK;
    CHECK_EQ(EE_ReadVariable(0, &value), NO_VALID_PAGE);
    CHECK(EE_WriteVariable(0, 1) != LIBRARY_OK);
    /* ST's driver has left the state VALID, and the value 0xFFFF at address 0. */
    memcpy(pages[1], "\x00\x00\xFF\xFF\xFF\xFF\x00\x00", 8);
    CHECK(EE_ReadVariable(1, &value) == 1 && EE_ReadVariable(0xFFFF, &value) == 1 && value == 77);
    CHECK(EE_ReadVariable(0, &value) == 0 && value == 0xFFFF);
    stand_in.CR = 0;
    CHECK_EQ(EE_WriteVariable(1, 11), LIBRARY_OK);
    CHECK(EE_ReadVariable(1, &value) == 0 && value == 11);
    CHECK(EE_WriteVariable(0xFFFF, 1) != LIBRARY_OK);
}

static void read_in_an_interrupt(void)
{
    value = 77;
    CHECK(EE_ReadVariable(1, &value) == NO_VALID_PAGE && value == 77);
    CHECK_EQ(EE_WriteVariable(1, 0), LIBRARY_BUSY);
}

static void answers_as_the_library_does(void)
{
    const int answers[] = {LIBRARY_ERROR, LIBRARY_BUSY, LIBRARY_TIMEOUT};
    for (int at = 0; at < 3; at++) {
        behaviour.answer = answers[at];
        CHECK_EQ(EE_WriteVariable(1, 12), answers[at]);
        CHECK(EE_ReadVariable(1, &value) == 0 && value == 11);
    }
    behaviour.answer = LIBRARY_OK;
    behaviour.has_error_flag = 1;
    behaviour.interrupt = read_in_an_interrupt;
    CHECK_EQ(EE_WriteVariable(1, 12), LIBRARY_OK);
    behaviour.interrupt = NULL;
}

static void leaves_another_store_alone(void)
{
    fill_pages(0xFF);
    memset(pages[0], 0xAA, 16); /* as X-CUBE-EEPROM begins a page */
    uint32_t operations = behaviour.operations;
    CHECK(EE_Init() == NO_VALID_PAGE && nvk_classic_problem != NULL);
    CHECK_EQ(EE_WriteVariable(1, 1), NO_VALID_PAGE);
    CHECK_EQ(behaviour.operations, operations);
}

static uint32_t survives_cuts(void)
{
    OUTLASTS_A_RESET static uint16_t expected[VARIABLES], address, in_flight;
    OUTLASTS_A_RESET static uint32_t cuts;
    fill_pages(0);
    CHECK(EE_Init() == LIBRARY_OK && nvk_classic_problem == NULL);
    for (address = 0; address < VARIABLES; address++) {
        CHECK_EQ(EE_WriteVariable(address, 0), LIBRARY_OK);
    }
    if (setjmp(behaviour.power_on)) {
        memset(bss_start, 0, (size_t)(bss_end - bss_start));
        initialise_monitor_handles();
        cuts++;
    }
    behaviour.cut_at = cuts < CUTS ? behaviour.operations + 1 + next_random() % 150 : 0;
    CHECK_EQ(EE_Init(), LIBRARY_OK);
    for (uint16_t at = 0; at < VARIABLES; at++) {
        CHECK(EE_ReadVariable(at, &value) == 0);
        CHECK(value == expected[at] || (at == address && value == in_flight));
        expected[at] = value;
    }
    while (cuts < CUTS) {
        address = next_random() % VARIABLES, in_flight = (uint16_t)next_random();
        CHECK_EQ(EE_WriteVariable(address, in_flight), LIBRARY_OK);
        expected[address] = in_flight;
    }
    return cuts;
}

static void run(void)
{
#ifndef SPL
    for (uint16_t at = 0; at < VARIABLES; at++) {
        VirtAddVarTab[at] = at;
    }
#endif
    works_without_init();
    answers_as_the_library_does();
    leaves_another_store_alone();
#ifdef F4
    CHECK(stand_in.ACR == FLASH_ACR_DCEN);
#endif
    uint32_t cuts = survives_cuts();
    CHECK(behaviour.erases > cuts / 4 && behaviour.stale_to == 0);
    /* The rest of a page's own flash page or sector is erased with it. */
    memset(pages[0], PROGRAM, ERASED_KIB * 1024U);
    memset(pages[1], PROGRAM, ERASED_KIB * 1024U);
    for (uint32_t at = 0; at < FLASH_BYTES; at += 64) {
        CHECK_EQ(*(uint8_t *)(FLASH_BASE + at), PROGRAM);
    }
    printf("%lu torn cuts, %lu erases\n", cuts, behaviour.erases);
}
#endif

int main(void)
{
    memset((void *)FLASH_BASE, PROGRAM, FLASH_BYTES);
#ifdef F4
    stand_in.ACR = FLASH_ACR_DCEN;
#endif
#ifdef SET_UP
    SET_UP;
#endif
    run();
    fflush(stdout);
    _exit(0); /* the resets have cleared what exit() needs */
}
