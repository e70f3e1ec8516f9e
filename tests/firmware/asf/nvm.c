/* One page buffer for both arrays, which every command spoils; eight programs a row between
 * erases; and every other call answered with "busy". With -DSAMC21=1 the read-while-write array has
 * a cache, which ASF's default switches on, and which never shows an erase. */
#include "nvm.h"

#include <string.h>

#include "check.h"

#define ROW_BYTES        256
#define PROGRAMS_PER_ROW 8
#define RWW_CACHE        NVMCTRL_CTRLB_CACHEDIS(2)

uint8_t main_array[ARRAY_BYTES] __attribute__((aligned(ROW_BYTES)));
uint8_t rww_array[ARRAY_BYTES] __attribute__((aligned(ROW_BYTES)));
struct controller controller;
struct nvmctrl nvmctrl;

static bool is_set_up;
static uint8_t page_buffer[NVMCTRL_PAGE_SIZE];
static uint32_t loaded_for;
static uint8_t programs_in[2][ARRAY_BYTES / ROW_BYTES];

static bool is_busy(void)
{
    static bool was_busy;
    was_busy = !was_busy;
    return was_busy || controller.is_dead;
}

static bool is_rww(uint32_t address) { return address - NVMCTRL_RWW_EEPROM_ADDR < ARRAY_BYTES; }

/* Also checks that the address is aligned, and in a region that belongs to an emulator. */
static uint8_t *programs_of(uint32_t address, uint32_t alignment)
{
    CHECK(is_set_up && (NVMCTRL->CTRLB.reg & NVMCTRL_CTRLB_MANW) && address % alignment == 0);
    if (is_rww(address)) {
        return &programs_in[1][(address - NVMCTRL_RWW_EEPROM_ADDR) / ROW_BYTES];
    }
    CHECK(address < FLASH_SIZE && address >= FLASH_SIZE - controller.fuse_rows * ROW_BYTES);
    return &programs_in[0][(address - (uint32_t)main_array) / ROW_BYTES];
}

static enum status_code done(enum status_code status)
{
    if (controller.interrupt) {
        controller.interrupt();
    }
    return status;
}

/* As on a secured chip. */
enum status_code nvm_set_config(const struct nvm_config *config)
{
    if (is_busy()) {
        return STATUS_BUSY;
    }
    is_set_up = true;
    NVMCTRL->CTRLB.reg = (config->manual_page_write ? NVMCTRL_CTRLB_MANW : 0) | (SAMC21 ? RWW_CACHE : 0);
    return STATUS_ERR_IO;
}

void nvm_get_parameters(struct nvm_parameters *parameters)
{
    parameters->eeprom_number_of_pages = controller.fuse_rows * NVMCTRL_ROW_PAGES;
    parameters->rww_eeprom_number_of_pages = ARRAY_BYTES / NVMCTRL_PAGE_SIZE;
}

enum status_code nvm_write_buffer(uint32_t address, const uint8_t *data, uint16_t length)
{
    if (is_busy()) {
        return STATUS_BUSY;
    }
    programs_of(address, NVMCTRL_PAGE_SIZE);
    CHECK_EQ(length, NVMCTRL_PAGE_SIZE);
    memcpy(page_buffer, data, length);
    loaded_for = address;
    return done(STATUS_OK);
}

/* Like the driver, it does not report a failed program. */
enum status_code nvm_execute_command(enum nvm_command command, uint32_t address, uint32_t parameter)
{
    if (is_busy()) {
        return STATUS_BUSY;
    }
    uint8_t *programs = programs_of(address, NVMCTRL_PAGE_SIZE), *cells = (uint8_t *)address;
    CHECK_EQ(command, is_rww(address) ? NVM_COMMAND_RWWEE_WRITE_PAGE : NVM_COMMAND_WRITE_PAGE);
    CHECK(loaded_for == address && parameter == 0);
    loaded_for = 0;
    if (!controller.is_locked) {
        CHECK(++*programs <= PROGRAMS_PER_ROW);
        if (*programs > controller.most_programs_in_a_row) {
            controller.most_programs_in_a_row = *programs;
        }
        for (int at = 0; at < NVMCTRL_PAGE_SIZE; at++) {
            cells[at] &= page_buffer[at];
        }
        controller.programs++;
    }
    return done(STATUS_OK);
}

enum status_code nvm_erase_row(uint32_t address)
{
    if (is_busy()) {
        return STATUS_BUSY;
    }
    uint8_t *programs = programs_of(address, ROW_BYTES);
    loaded_for = 0;
    if (controller.is_locked) {
        return done(STATUS_ABORTED);
    }
    *programs = 0;
    if (!is_rww(address) || !(NVMCTRL->CTRLB.reg & RWW_CACHE)) {
        memset((void *)address, 0xFF, ROW_BYTES);
    }
    controller.erases++;
    return done(STATUS_OK);
}
