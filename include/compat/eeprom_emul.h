/* ST's X-CUBE-EEPROM interface, for nvkeep. The manual's page is docs/ee.md.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef NVKEEP_EEPROM_EMUL_H
#define NVKEEP_EEPROM_EMUL_H

#include "eeprom_emul_types.h"

/* A project that came from ST's driver has both of these; the calls need neither. */
#if defined(__has_include)
#if __has_include("eeprom_emul_conf.h")
#include "eeprom_emul_conf.h"
#endif
#if __has_include("flash_interface.h")
#include "flash_interface.h"
#endif
#elif !defined(NVK_EE_WITHOUT_ST_FILES)
#include "eeprom_emul_conf.h"
#include "flash_interface.h"
#endif

/* Sizes and addresses, from the project's settings and the HAL's FLASH_* macros. */
#ifdef FLASH_LINES_128B
#define NVK_EE_LINE_SIZE 16U
#else
#define NVK_EE_LINE_SIZE 8U
#endif
#if defined(EDATA_ENABLED) && defined(SECURE_FEATURES)
#define NVK_EE_FLASH_BASE FLASH_EDATA_BASE_NS
#elif defined(EDATA_ENABLED)
#define NVK_EE_FLASH_BASE FLASH_EDATA_BASE
#elif defined(SECURE_FEATURES)
#define NVK_EE_FLASH_BASE FLASH_BASE_NS
#else
#define NVK_EE_FLASH_BASE FLASH_BASE
#endif
#ifndef PAGE_SIZE
#define PAGE_SIZE FLASH_PAGE_SIZE
#endif
#define PAGE_HEADER_SIZE        (4U * NVK_EE_LINE_SIZE)
#define NB_MAX_ELEMENTS_BY_PAGE ((PAGE_SIZE) / NVK_EE_LINE_SIZE - 4U)
/* As in ST's release 4.0.0. Later ones count fewer pages if the variables fill whole pages exactly, so
 * a project that has ST's header should keep it. */
#define PAGES_NUMBER \
    (2U * (CYCLES_NUMBER) * ((NB_OF_VARIABLES) / NB_MAX_ELEMENTS_BY_PAGE + 1U) + (GUARD_PAGES_NUMBER))
#define NB_MAX_WRITTEN_ELEMENTS (PAGES_NUMBER / 2U * NB_MAX_ELEMENTS_BY_PAGE)
#define END_EEPROM_ADDRESS      ((START_PAGE_ADDRESS) + PAGES_NUMBER * (PAGE_SIZE) - 1U)

/* Pages are numbered within the bank that holds the region, or within its share of the H5's EDATA. */
#define NVK_EE_BANK_OFFSET(address) (((address) - (NVK_EE_FLASH_BASE)) % (BANK_SIZE))
#define PAGE(address)               ((uint32_t)(NVK_EE_BANK_OFFSET(address) / (PAGE_SIZE)))
#define START_PAGE                  PAGE(START_PAGE_ADDRESS)
#define PAGE_ADDRESS(page) \
    ((uint32_t)((START_PAGE_ADDRESS) - NVK_EE_BANK_OFFSET(START_PAGE_ADDRESS) + (page) * (PAGE_SIZE)))

#ifdef __cplusplus
extern "C" {
#endif

/* Opens the store and recovers from a cut. Formats only a region that holds no store. Both erase types
 * mean the same.
 * Statuses: EE_INVALID_BANK_CFG, EE_INVALID_PAGE_SEQUENCE,
 * EE_ERROR_NOACTIVE_NORECEIVE_NOVALID_PAGE, EE_INVALID_PAGE, EE_WRITE_ERROR, EE_ERASE_ERROR.
 * Erases: only at the first start, after a cut or to convert it. */
EE_Status EE_Init(EE_Erase_type erase_type);
/* Empties the store and leaves it open. A cut leaves the whole old store or the empty one.
 * Statuses: EE_INVALID_BANK_CFG, EE_INVALID_PAGE, EE_WRITE_ERROR, EE_ERASE_ERROR.
 * Erases: always. */
EE_Status EE_Format(EE_Erase_type erase_type);

/* Reads the variable at `address`, which is from 1 to 0xFFFE. A narrow read gives the low bits. Without a
 * value, `*data` is set to 0. The 96-bit call needs 16-byte lines, and fills exactly 12 bytes of any
 * alignment.
 * Statuses: EE_NO_DATA, EE_INVALID_PAGE.
 * Erases: never; it only reads. */
EE_Status EE_ReadVariable8bits(uint16_t address, uint8_t *data);
EE_Status EE_ReadVariable16bits(uint16_t address, uint16_t *data);
EE_Status EE_ReadVariable32bits(uint16_t address, uint32_t *data);
EE_Status EE_Read(uint16_t address, uint32_t *data);
EE_Status EE_ReadVariable96bits(uint16_t address, uint64_t *data);

/* Sets the variable at `address`. A narrow write clears the other bits. EE_CLEANUP_REQUIRED is a success.
 * After an error the variable has its old or its new value.
 * Statuses: EE_CLEANUP_REQUIRED, EE_PAGE_FULL, EE_INVALID_PAGE, EE_WRITE_ERROR, EE_ERASE_ERROR.
 * Erases: only if clean-up was left out or after a failure. */
EE_Status EE_WriteVariable8bits(uint16_t address, uint8_t data);
EE_Status EE_WriteVariable16bits(uint16_t address, uint16_t data);
EE_Status EE_WriteVariable32bits(uint16_t address, uint32_t data);
EE_Status EE_Write(uint16_t address, uint32_t data);
EE_Status EE_WriteVariable96bits(uint16_t address, uint64_t *data);

/* Does the erase that a write asked for by EE_CLEANUP_REQUIRED. Call it once after EE_Init too.
 * Statuses: EE_ERROR_NOERASING_PAGE, EE_INVALID_PAGE, EE_WRITE_ERROR, EE_ERASE_ERROR.
 * Erases: it may. */
EE_Status EE_CleanUp(void);
/* Starts that erase. The application's flash interrupt calls EE_EndOfCleanup_UserCallback at its end. If
 * the flash table has no `erase_start`, this call erases and then calls it.
 * Statuses: EE_ERROR_NOERASING_PAGE, EE_INVALID_PAGE, EE_WRITE_ERROR, EE_ERASE_ERROR.
 * Erases: it may. */
EE_Status EE_CleanUp_IT(void);
/* Weak and empty, for the application to replace.
 * Statuses: it returns none.
 * Erases: never; it does not touch the device. */
void EE_EndOfCleanup_UserCallback(void);

/* For the NMI handler: zeroes a line with an ECC error. While CleanupPhase is 1, it is at AddressRead.
 * Statuses: EE_DELETE_ERROR.
 * Erases: never; it programs one line. */
EE_Status EE_DeleteCorruptedFlashAddress(uint32_t absolute_address);
extern volatile uint32_t AddressRead;
extern volatile uint8_t CleanupPhase;

#ifdef __cplusplus
}
#endif

/* The form of ST's early releases. The table is not needed, since any address is kept. */
#ifdef NVK_EE_INIT_WITH_TABLE
#define EE_Init(table, erase_type) ((void)(table), (EE_Init)(erase_type))
#endif

#endif
