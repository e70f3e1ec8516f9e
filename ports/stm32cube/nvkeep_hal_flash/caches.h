/* Part of nvkeep_hal_flash.c: the cache through which the core reads data from flash. The HALs
 * differ in when they flush it, and some never do.
 *
 * suspend_cache comes before a change. renew_cache comes after it, with what suspend_cache
 * answered. The cache is then on if it was before, and holds none of the bytes named.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#if defined(ICACHE) /* L5, U5: despite its name it holds data too */

static uint32_t suspend_cache(void)
{
    uint32_t was_on = READ_BIT(ICACHE->CR, ICACHE_CR_EN);
    CLEAR_BIT(ICACHE->CR, ICACHE_CR_EN); /* This starts to empty it. */
    return was_on;
}

static void renew_cache(uint32_t was_on, uint32_t address, uint32_t size)
{
    (void)address, (void)size;
    if (was_on) {
        while (READ_BIT(ICACHE->CR, ICACHE_CR_EN) || READ_BIT(ICACHE->SR, ICACHE_SR_BUSYF)) {
        }
        WRITE_REG(ICACHE->FCR, ICACHE_FCR_CBSYENDF);
        SET_BIT(ICACHE->CR, ICACHE_CR_EN);
    }
}

#elif defined(__DCACHE_PRESENT) && __DCACHE_PRESENT /* F7, H7: it writes through to flash */

static uint32_t suspend_cache(void) { return READ_BIT(SCB->CCR, SCB_CCR_DC_Msk); }

static void renew_cache(uint32_t was_on, uint32_t address, uint32_t size)
{
    uint32_t skipped = address % 32; /* Older CMSIS needs the edge of a cache line. */
    if (was_on) {
        SCB_InvalidateDCache_by_Addr((uint32_t *)(address - skipped), (int32_t)(skipped + size));
    }
}

#elif defined(__HAL_FLASH_DATA_CACHE_RESET) /* F4, G4, L4, WL */

/* It is off during the change, since some F4 can corrupt it while one bank is being written. */
static uint32_t suspend_cache(void)
{
    uint32_t was_on = READ_BIT(FLASH->ACR, FLASH_ACR_DCEN);
    __HAL_FLASH_DATA_CACHE_DISABLE();
    return was_on;
}

static void renew_cache(uint32_t was_on, uint32_t address, uint32_t size)
{
    (void)address, (void)size;
    if (was_on) {
        __HAL_FLASH_DATA_CACHE_RESET();
        __HAL_FLASH_DATA_CACHE_ENABLE();
    }
}

#elif defined(__HAL_FLASH_INSTRUCTION_CACHE_RESET) /* C0, G0: code and data share one bus */

static uint32_t suspend_cache(void)
{
    uint32_t was_on = READ_BIT(FLASH->ACR, FLASH_ACR_ICEN);
    __HAL_FLASH_INSTRUCTION_CACHE_DISABLE();
    return was_on;
}

static void renew_cache(uint32_t was_on, uint32_t address, uint32_t size)
{
    (void)address, (void)size;
    if (was_on) {
        __HAL_FLASH_INSTRUCTION_CACHE_RESET();
        __HAL_FLASH_INSTRUCTION_CACHE_ENABLE();
    }
}

#else /* F0, F1, F3, and the Cortex-M4 of an H7 */

static uint32_t suspend_cache(void) { return 0; }

static void renew_cache(uint32_t was_on, uint32_t address, uint32_t size)
{
    (void)was_on, (void)address, (void)size;
}

#endif
