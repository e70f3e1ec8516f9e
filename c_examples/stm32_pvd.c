/* Saves a count of seconds when the STM32's voltage detector (PVD) warns that power is failing.
 *
 *     cc -Iinclude -Iinclude/compat c_examples/stm32_pvd.c target/release/libnvkeep.a
 *
 * On a PC the first part stands in for the chip. In an STM32Cube project, include "main.h" and
 * take a port for the flash in its place; the names are those of the STM32L4's HAL. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "eeprom_emul.h"
#include "nvkeep.h"

/* The chip. After the warning, the supply lasts for two more programs and for no erase. */

typedef struct {
    uint32_t PVDLevel, Mode;
} PWR_PVDTypeDef;
enum { PWR_PVDLEVEL_6 = 12, PWR_PVD_MODE_IT_RISING = 0x10001, PVD_PVM_IRQn = 1 };
static int is_armed, programs_left, is_warned, warns_in_program;

void HAL_PWR_PVDCallback(void);
void PVD_PVM_IRQHandler(void);
static void HAL_PWR_ConfigPVD(PWR_PVDTypeDef *config) { (void)config; }
static void HAL_PWR_EnablePVD(void) {}
static void HAL_NVIC_EnableIRQ(int irq) { is_armed = irq == PVD_PVM_IRQn; }
static void HAL_PWREx_PVD_PVM_IRQHandler(void) { HAL_PWR_PVDCallback(); }

static void supply_drops(void)
{
    is_warned = 1, programs_left = 2, warns_in_program = 0;
    if (is_armed) {
        PVD_PVM_IRQHandler();
    }
}

#define PAGE_BYTES 2048
static uint8_t cells[4 * PAGE_BYTES];

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    if (warns_in_program) {
        supply_drops();
    }
    if (is_warned && programs_left-- <= 0) {
        return 1;
    }
    memcpy((uint8_t *)ctx + offset, buf, len);
    return 0;
}

static int32_t erase(void *ctx, uint32_t first_page, uint32_t count)
{
    memset((uint8_t *)ctx + first_page * PAGE_BYTES, 0xFF, is_warned ? 0 : count * PAGE_BYTES);
    return is_warned;
}

/* The application. */

enum { SECONDS = 1, VOLUME, VARIABLES = VOLUME };

static volatile uint32_t seconds;

const nvk_ee_config *nvk_ee_board(void)
{
    static const nvk_flash flash = {
        .ctx = cells, .program = program, .erase = erase, .mapped = cells,
        .page_size = PAGE_BYTES, .page_count = 4, .write_size = 8};
    static uint16_t ee_index[VARIABLES];
    static nvk_queue queue;
    static const nvk_ee_config config = {
        .flash = &flash, .variables = VARIABLES, .index = ee_index, .queue = &queue};
    return &config;
}

void PVD_PVM_IRQHandler(void) { HAL_PWREx_PVD_PVM_IRQHandler(); }

/* It must return, and not wait for the end: a call that it has interrupted stores the value. */
void HAL_PWR_PVDCallback(void) { nvk_ee_write_urgent(SECONDS, seconds); }

/* One write for the handler, and one for a write that it may interrupt. */
static int be_ready(void) { return nvk_ee_reserve(2) == NVK_OK; }

static int start(void)
{
    /* The detector's output rises when the supply falls below the level, here about 2.9 V. */
    PWR_PVDTypeDef detector = {.PVDLevel = PWR_PVDLEVEL_6, .Mode = PWR_PVD_MODE_IT_RISING};
    uint32_t saved;
    EE_Status status = EE_Init(EE_FORCED_ERASE);
    if (status == EE_OK) {
        status = EE_Read(SECONDS, &saved); /* gives 0 at the first boot */
    }
    if ((status != EE_OK && status != EE_NO_DATA) || !be_ready()) {
        return 0;
    }
    seconds = saved;
    HAL_PWR_ConfigPVD(&detector);
    HAL_PWR_EnablePVD();
    HAL_NVIC_EnableIRQ(PVD_PVM_IRQn);
    return 1;
}

static int set_volume(uint32_t volume)
{
    return (EE_Write(VOLUME, volume) & EE_STATUSMASK_ERROR) == 0 && be_ready();
}

/* A thousand runs. In every other one, the warning comes in the middle of a write. */
int main(void)
{
    memset(cells, 0xFF, sizeof cells);
    for (uint32_t run = 0; run < 1000; run++) {
        is_armed = is_warned = 0;
        if (!start() || seconds != 60 * run || !set_volume(2 * run)) {
            printf("FAILED in run %u\n", (unsigned)run);
            return 1;
        }
        seconds += 60;
        if (run % 2) {
            warns_in_program = 1;
            set_volume(2 * run + 1);
        } else {
            supply_drops();
        }
    }
    printf("1000 power failures, no second lost\n");
    return 0;
}
