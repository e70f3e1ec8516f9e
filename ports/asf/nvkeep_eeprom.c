/* Replaces ASF's eeprom.c, rww_eeprom.c or both. Link libnvkeep.a; see docs/asf.md.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Optional settings, in conf_rwwee.h or on the command line:
 *   NVK_ASF_CAUTIOUS  1: see `cautious` in nvkeep.h
 *   NVK_ASF_LOCK      the name of your `const nvk_lock`, for threads
 * and on the command line only:
 *   NVK_ASF_IMAGE_END the linker symbol where the image ends in flash, if the script is not ASF's
 *   NVK_ASF_MAIN      0 leaves the main-array emulator out, as --gc-sections does if it is unused
 *   NVK_ASF_RWW       0 or 1; by default 1 if the part has that array and conf_rwwee.h exists */
#include <nvm.h>

#include "eeprom.h"
#include "nvkeep.h"

#ifndef NVK_ASF_MAIN
#define NVK_ASF_MAIN 1
#endif
#ifndef NVK_ASF_RWW
#if !defined(FEATURE_NVM_RWWEE)
#define NVK_ASF_RWW 0
#elif defined(__has_include)
#if __has_include("conf_rwwee.h")
#define NVK_ASF_RWW 1
#else
#define NVK_ASF_RWW 0
#endif
#else
#define NVK_ASF_RWW 1
#endif
#endif

#if NVK_ASF_RWW
#include "rww_eeprom.h"

#include "conf_rwwee.h"
#ifndef CONF_LOGICAL_PAGE_NUM_IN_ROW
#define CONF_LOGICAL_PAGE_NUM_IN_ROW RWWEE_LOGICAL_PAGE_NUM_1
#endif
#ifndef CONF_PAGE_CHECKSUM_ENABLE
#define CONF_PAGE_CHECKSUM_ENABLE false
#endif
#endif

#ifndef NVK_ASF_CAUTIOUS
#define NVK_ASF_CAUTIOUS 0
#endif
#ifdef NVK_ASF_LOCK
extern const nvk_lock NVK_ASF_LOCK;
#define LOCK (&NVK_ASF_LOCK)
#else
#define LOCK NULL
#endif

/* The cache of the C20's and C21's read-while-write array is reported to go stale, which would fail
 * every read-back. ASF's default switches it on. */
#if (defined(SAMC20) && SAMC20) || (defined(SAMC21) && SAMC21)
#define RWW_CACHE NVMCTRL_CTRLB_CACHEDIS(2)
#else
#define RWW_CACHE 0UL
#endif

#define ROW_BYTES (NVMCTRL_ROW_PAGES * NVMCTRL_PAGE_SIZE)
/* Far longer than any operation takes, yet a dead controller does not hang the caller. */
#define BUSY_TRIES 1000000UL

#define UNTIL_NOT_BUSY(status, call) \
    for (uint32_t tries = BUSY_TRIES; ((status) = (call)) == STATUS_BUSY && --tries;) { \
    }

typedef struct {
    nvk_flash flash;
    nvk_asf_config config;
    enum nvm_command write_command;
    enum status_code (*commit)(void);
} emulator;

/* The emulators share one page buffer, and one's commit may interrupt the other. It is then
 * turned away, and repeated as soon as the controller is free. */
static volatile bool is_claimed;
static emulator *volatile turned_away;

static bool claim(emulator *self)
{
    if (is_claimed) {
        turned_away = self;
        return false;
    }
    is_claimed = true;
    return true;
}

static int32_t release(enum status_code status)
{
    is_claimed = false;
    emulator *other = turned_away;
    if (other) {
        turned_away = NULL;
        other->commit();
    }
    return status == STATUS_BUSY ? NVK_IO_BUSY : (int32_t)status;
}

static uint32_t address_of(const emulator *self, uint32_t offset)
{
    return (uint32_t)(uintptr_t)self->flash.mapped + offset;
}

/* The page buffer is loaded right before its write command, so nothing can come between. */
static int32_t program_page(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    emulator *self = ctx;
    enum status_code status;
    if (!claim(self)) {
        return NVK_IO_BUSY;
    }
    UNTIL_NOT_BUSY(status, nvm_write_buffer(address_of(self, offset), buf, (uint16_t)len));
    if (status == STATUS_OK) {
        UNTIL_NOT_BUSY(status, nvm_execute_command(self->write_command, address_of(self, offset), 0));
    }
    return release(status);
}

static int32_t erase_rows(void *ctx, uint32_t row, uint32_t count)
{
    emulator *self = ctx;
    enum status_code status = STATUS_OK;
    if (!claim(self)) {
        return NVK_IO_BUSY;
    }
    for (; count && status == STATUS_OK; count--, row++) {
        UNTIL_NOT_BUSY(status, nvm_erase_row(address_of(self, row * ROW_BYTES)));
    }
    return release(status);
}

/* ASF's init sets the controller up, and its erase_memory does not. Both come here, so only the
 * first call does, and later ones leave the application's sleep and cache settings alone. */
static void set_up_controller(struct nvm_parameters *parameters)
{
    static bool is_set_up;
    if (!is_set_up) {
        struct nvm_config config;
        enum status_code status;
        nvm_get_config_defaults(&config);
        config.manual_page_write = true;
        UNTIL_NOT_BUSY(status, nvm_set_config(&config));
        /* On a secured chip it reports an error, but has taken effect. */
        is_set_up = status != STATUS_BUSY;
    }
#ifdef NVMCTRL /* A mock of the driver has no registers. */
    NVMCTRL->CTRLB.reg = (NVMCTRL->CTRLB.reg | NVMCTRL_CTRLB_MANW) & ~RWW_CACHE;
#endif
    nvm_get_parameters(parameters);
}

static const nvk_asf_config *describe(emulator *self, uint32_t address, uint32_t pages)
{
    self->flash.ctx = self;
    self->flash.program = program_page;
    self->flash.erase = erase_rows;
    self->flash.page_size = ROW_BYTES;
    self->flash.page_count = pages / NVMCTRL_ROW_PAGES;
    self->flash.write_size = NVMCTRL_PAGE_SIZE;
    self->flash.mapped = (const void *)(uintptr_t)address;
    self->config.flash = &self->flash;
    self->config.cautious = NVK_ASF_CAUTIOUS;
    self->config.lock = LOCK;
    return &self->config;
}

#if NVK_ASF_MAIN
/* The first address after the code and the variables' initial values, or 0 if it is not known. */
#if defined(NVK_ASF_IMAGE_END)
extern const char NVK_ASF_IMAGE_END[];
#define IMAGE_END ((uintptr_t)NVK_ASF_IMAGE_END)
#elif defined(__GNUC__)
extern const char _etext[] __attribute__((weak));
extern const char _srelocate[] __attribute__((weak)), _erelocate[] __attribute__((weak));
#define IMAGE_END ((uintptr_t)_etext + ((uintptr_t)_erelocate - (uintptr_t)_srelocate))
#else
#define IMAGE_END 0U
#endif

const nvk_asf_config *nvk_asf_board(void)
{
    static emulator self;
    struct nvm_parameters parameters;
    set_up_controller(&parameters);
    uint32_t pages = parameters.eeprom_number_of_pages;
    /* ASF's linker scripts let the image grow into the region. Then there is no region, as if the
     * fuse gave none. An image that ends beyond the flash runs from RAM. */
    if (IMAGE_END > FLASH_SIZE - pages * NVMCTRL_PAGE_SIZE && IMAGE_END <= FLASH_SIZE) {
        pages = 0;
    }
    self.write_command = NVM_COMMAND_WRITE_PAGE;
    self.commit = eeprom_emulator_commit_page_buffer;
    return describe(&self, FLASH_SIZE - pages * NVMCTRL_PAGE_SIZE, pages);
}
#endif

#if NVK_ASF_RWW
const nvk_asf_config *nvk_rww_board(void)
{
    static emulator self;
    struct nvm_parameters parameters;
    set_up_controller(&parameters);
    self.write_command = NVM_COMMAND_RWWEE_WRITE_PAGE;
    self.commit = rww_eeprom_emulator_commit_page_buffer;
    /* ASF refuses 0, which would mean the default here. */
    self.config.pages_per_row = CONF_LOGICAL_PAGE_NUM_IN_ROW;
    if (self.config.pages_per_row == 0) {
        return NULL;
    }
    self.config.checksum = CONF_PAGE_CHECKSUM_ENABLE;
    return describe(&self, NVMCTRL_RWW_EEPROM_ADDR, parameters.rww_eeprom_number_of_pages);
}
#endif
