/* ASF's EEPROM emulator in the read-while-write array, for nvkeep. The manual's page is docs/asf.md.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef RWW_EEPROM_H_INCLUDED
#define RWW_EEPROM_H_INCLUDED

#include "nvkeep_asf_status.h"

#define RWW_EEPROM_EMULATOR_ID         1
#define RWW_EEPROM_MAJOR_VERSION       1
#define RWW_EEPROM_MINOR_VERSION       0
#define RWW_EEPROM_REVISION            0
#define RWW_EEPROM_HEADER_SIZE         4
#define RWW_EEPROM_PAGE_SIZE           60
#define RWW_EEPROM_INVALID_PAGE_NUMBER 0xFF
#define RWW_EEPROM_INVALID_ROW_NUMBER  63
#ifdef NVMCTRL_RWWEE_PAGES
#define RWW_EEPROM_MAX_PAGES NVMCTRL_RWWEE_PAGES
#else
#define RWW_EEPROM_MAX_PAGES 256
#endif

#ifdef __cplusplus
extern "C" {
#endif

enum rwwee_logical_page_num_in_row { RWWEE_LOGICAL_PAGE_NUM_1 = 1, RWWEE_LOGICAL_PAGE_NUM_2 = 2 };

struct rww_eeprom_emulator_parameters {
    uint8_t page_size;
    uint16_t eeprom_number_of_pages;
};

/* The emulator in the read-while-write array. Each call works like its namesake in eeprom.h.
 * Statuses: those of the namesake.
 * Erases: as the namesake does. */
enum status_code rww_eeprom_emulator_init(void);
void rww_eeprom_emulator_erase_memory(void);
enum status_code rww_eeprom_emulator_get_parameters(struct rww_eeprom_emulator_parameters *const parameters);
enum status_code rww_eeprom_emulator_commit_page_buffer(void);
enum status_code rww_eeprom_emulator_write_page(const uint8_t logical_page, const uint8_t *const data);
enum status_code rww_eeprom_emulator_read_page(const uint8_t logical_page, uint8_t *const data);
enum status_code rww_eeprom_emulator_write_buffer(const uint16_t offset, const uint8_t *const data, const uint16_t length);
enum status_code rww_eeprom_emulator_read_buffer(const uint16_t offset, uint8_t *const data, const uint16_t length);
enum status_code nvk_rww_reimport(void);

#ifdef __cplusplus
}
#endif

#endif
