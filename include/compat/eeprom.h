/* ASF's EEPROM emulator in the main flash array, for nvkeep. The manual's page is docs/asf.md.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

/* An STM32 project's own eeprom.h, for ST's classic driver, wins wherever it is on the include path.
 * ASF projects are known by their status_codes.h. */
#if defined(__has_include_next) && __INCLUDE_LEVEL__ > 0 && !defined(NVK_PROJECT_HAS_EEPROM_H)
#pragma GCC system_header
#if __has_include_next(<eeprom.h>) && !__has_include(<status_codes.h>)
#define NVK_PROJECT_HAS_EEPROM_H
#endif
#endif

#if defined(NVK_PROJECT_HAS_EEPROM_H)
#include_next <eeprom.h>
#elif !defined(EEPROM_H_INCLUDED)
#define EEPROM_H_INCLUDED

#include "nvkeep_asf_status.h"

#define EEPROM_EMULATOR_ID         1
#define EEPROM_MAJOR_VERSION       1
#define EEPROM_MINOR_VERSION       0
#define EEPROM_REVISION            0
#define EEPROM_HEADER_SIZE         4
#define EEPROM_PAGE_SIZE           60
#define EEPROM_INVALID_PAGE_NUMBER 0xFF
#define EEPROM_INVALID_ROW_NUMBER  63
#define EEPROM_MAX_PAGES           256

#ifdef __cplusplus
extern "C" {
#endif

struct eeprom_emulator_parameters {
    uint8_t page_size;
    uint16_t eeprom_number_of_pages;
};

/* Drops the cached page, and recovers from a cut. An error leaves the flash untouched.
 * Statuses: STATUS_ERR_BAD_FORMAT, STATUS_ERR_NO_MEMORY, STATUS_ERR_IO.
 * Erases: only after a cut. */
enum status_code eeprom_emulator_init(void);
/* Makes every byte 0xFF. After a failure the other calls return STATUS_ERR_NOT_INITIALIZED.
 * Statuses: it returns none.
 * Erases: always. */
void eeprom_emulator_erase_memory(void);
/* Gives the bytes in a page, and the number of pages.
 * Statuses: only the common ones.
 * Erases: never; it does not touch the device. */
enum status_code eeprom_emulator_get_parameters(struct eeprom_emulator_parameters *const parameters);
/* Stores the cached page. It may interrupt any call. After STATUS_BUSY, that call stores the page once the
 * interrupt returns.
 * Statuses: STATUS_ERR_NO_MEMORY, STATUS_ERR_IO.
 * Erases: it may. */
enum status_code eeprom_emulator_commit_page_buffer(void);
/* Puts 60 bytes in the cache, after storing the page that was there. They are safe after a commit.
 * Statuses: STATUS_ERR_NO_MEMORY, STATUS_ERR_IO.
 * Erases: it may. */
enum status_code eeprom_emulator_write_page(const uint8_t logical_page, const uint8_t *const data);
/* Reads 60 bytes. They are delivered even if their checksum fails.
 * Statuses: STATUS_ERR_BAD_FORMAT, STATUS_ERR_IO.
 * Erases: never; it only reads. */
enum status_code eeprom_emulator_read_page(const uint8_t logical_page, uint8_t *const data);
/* Writes `length` bytes from `offset`, a page at a time. The last page stays in the cache.
 * Statuses: STATUS_ERR_BAD_FORMAT, STATUS_ERR_NO_MEMORY, STATUS_ERR_IO.
 * Erases: it may. */
enum status_code eeprom_emulator_write_buffer(const uint16_t offset, const uint8_t *const data, const uint16_t length);
/* Reads `length` bytes from `offset`, and stops at the first error.
 * Statuses: STATUS_ERR_BAD_FORMAT, STATUS_ERR_IO.
 * Erases: never; it only reads. */
enum status_code eeprom_emulator_read_buffer(const uint16_t offset, uint8_t *const data, const uint16_t length);

/* Not in ASF. Replaces init when ASF's code is known to have written last.
 * Statuses: STATUS_ERR_BAD_FORMAT, STATUS_ERR_NO_MEMORY, STATUS_ERR_IO.
 * Erases: it may. */
enum status_code nvk_asf_reimport(void);

#ifdef __cplusplus
}
#endif

#endif
