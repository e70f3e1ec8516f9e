/* Part of nvkeep_hal_flash.c: reading flash whose ECC errors raise the NMI.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#define HAS_ECC     1
#define HAS_ECC_NMI 1
#define WIDEST_LINE 16U

/* The second flag of each pair is for the upper half of a 16-byte read. */
#ifdef FLASH_ECCR_ECCD2
#define ECC_CORRECTED (FLASH_ECCR_ECCC | FLASH_ECCR_ECCC2)
#define ECC_FAILED    (FLASH_ECCR_ECCD | FLASH_ECCR_ECCD2)
#else
#define ECC_CORRECTED FLASH_ECCR_ECCC
#define ECC_FAILED    FLASH_ECCR_ECCD
#endif

static volatile bool is_reading, met_ecc_error;

/* A G0 has a register for each bank, with the same bits. */
static uint32_t ecc_flags(uint32_t flags)
{
#ifdef FLASH_ECC2R_ECCD
    return READ_BIT(FLASH->ECCR, flags) | READ_BIT(FLASH->ECC2R, flags);
#else
    return READ_BIT(FLASH->ECCR, flags);
#endif
}

static void clear_ecc_flags(uint32_t flags)
{
    MODIFY_REG(FLASH->ECCR, ECC_CORRECTED | ECC_FAILED, flags);
#ifdef FLASH_ECC2R_ECCD
    MODIFY_REG(FLASH->ECC2R, ECC_CORRECTED | ECC_FAILED, flags);
#endif
}

static bool claim_ecc_nmi(void)
{
    if (!is_reading || !ecc_flags(ECC_FAILED)) {
        return false;
    }
    clear_ecc_flags(ECC_FAILED);
    met_ecc_error = true;
    return true;
}

static bool read_line(uint32_t line, uint32_t *words, uint32_t size)
{
    /* While any flag is set, even that of a corrected bit, a bad line raises nothing. */
    if (ecc_flags(ECC_CORRECTED | ECC_FAILED)) {
        clear_ecc_flags(ECC_CORRECTED | ECC_FAILED);
    }
    met_ecc_error = false;
    is_reading = true;
    __DSB();
    for (uint32_t word = 0; word < size / 4; word++) {
        words[word] = READ_REG(((const volatile uint32_t *)line)[word]);
    }
    __DSB();
    __ISB();
    /* The NMI comes some cycles after the read. This look at the controller takes longer. */
    bool is_flagged = ecc_flags(ECC_FAILED);
    is_reading = false;
    return !is_flagged && !met_ecc_error;
}
