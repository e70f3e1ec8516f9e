/* Each way to reach the variables behind one set of names, on simulated flash. */
#ifndef SETTINGS_BOARD_H
#define SETTINGS_BOARD_H

#include "ee_board.h"

static enum { ST_LAYOUT, RING_LAYOUT, BY_HANDLE, WAYS } way;
static nvk_ring ring;

#define EITHER(name, ...) \
    (way == BY_HANDLE ? nvk_ring_##name(&ring, __VA_ARGS__) : nvk_ee_##name(__VA_ARGS__))

static inline void new_region(void)
{
    new_board(8, 0);
    config.layout = way == RING_LAYOUT ? &nvk_ee_ring : NULL;
}

/* These return whether they have succeeded. */

static inline int open_store(void)
{
    nvk_ring_config own = {.flash = &flash, .lock = config.lock, .queue = config.queue};
    return way == BY_HANDLE ? nvk_ring_open(&ring, &own) == NVK_OK : EE_Init(EE_FORCED_ERASE) == EE_OK;
}

static inline int put(uint16_t address, uint32_t value)
{
    return way == BY_HANDLE ? nvk_ring_write(&ring, address, value) == NVK_OK
                            : (EE_Write(address, value) | EE_CLEANUP_REQUIRED) == EE_CLEANUP_REQUIRED;
}

static inline int has(uint16_t address, uint32_t expected)
{
    uint32_t value;
    int is_read = way == BY_HANDLE ? nvk_ring_read(&ring, address, &value) == NVK_OK : EE_Read(address, &value) == EE_OK;
    return is_read && value == expected;
}

static inline int tidy(void)
{
    EE_Status status = way == BY_HANDLE ? (EE_Status)nvk_ring_cleanup(&ring) : EE_CleanUp();
    return status == EE_OK || (way != BY_HANDLE && status == EE_ERROR_NOERASING_PAGE);
}

static inline uint64_t operations(void)
{
    return nvk_sim_flash_get_counts(sim).programs + nvk_sim_flash_get_counts(sim).erases;
}

#endif
