/* The types and statuses of ST's X-CUBE-EEPROM interface, for nvkeep.
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#ifndef NVKEEP_EEPROM_EMUL_TYPES_H
#define NVKEEP_EEPROM_EMUL_TYPES_H

#include <stdint.h>

/* Integers rather than enums, whose size depends on compiler options. */
typedef uint32_t EE_Status;
typedef uint32_t EE_Erase_type;
typedef uint32_t EE_Write_type;

/* Those without a comment are never returned. */
#define EE_OK                                    0U  /* success */
#define EE_ERASE_ERROR                           1U  /* an erase failed or did not read back */
#define EE_WRITE_ERROR                           2U  /* a program failed or did not read back; see also busy_is_error */
#define EE_ERROR_NOACTIVE_PAGE                   3U  /* EE_Init has not succeeded */
#define EE_ERROR_NOERASE_PAGE                    4U
#define EE_ERROR_NOERASING_PAGE                  5U  /* no write has asked for clean-up */
#define EE_ERROR_NOACTIVE_NORECEIVE_NOVALID_PAGE 6U  /* the region is in another layout */
#define EE_NO_DATA                               7U  /* never written; the value reads as 0 */
#define EE_INVALID_VIRTUALADDRESS                8U  /* address 0 or 0xFFFF */
#define EE_INVALID_PAGE                          9U  /* the flash could not be read */
#define EE_INVALID_PAGE_SEQUENCE                 10U /* the region has another page count */
#define EE_INVALID_ELEMENT                       11U /* another CRC, a null pointer, or 96 bits in an 8-byte line */
#define EE_TRANSFER_ERROR                        12U
#define EE_DELETE_ERROR                          13U /* the line could not be zeroed */
#define EE_INVALID_BANK_CFG                      14U /* the board's configuration is not usable */
#define EE_NO_PAGE_FOUND                         15U
#define EE_PAGE_NOTERASED                        16U
#define EE_PAGE_ERASED                           17U
#define EE_PAGE_FULL                             18U /* no room for a new address */
#define EE_CLEANUP_REQUIRED                      0x100U /* stored; call EE_CleanUp when convenient */
#define EE_FLASH_USED                            0x101U /* the flash or the store is busy; repeat the call */
#define EE_SEM_TIMEOUT                           0x102U

#define EE_STATUSMASK_ERROR   0x00FFU
#define EE_STATUSMASK_CLEANUP 0x0100U

/* Both mean the same here: a store at rest is opened safely without any erase. */
#define EE_FORCED_ERASE      0U
#define EE_CONDITIONAL_ERASE 1U

/* For ST's flash_interface.c. */
#define EE_TRANSFER     0U
#define EE_SIMPLE_WRITE 1U
#define EE_SET_PAGE     2U
#define EE_INIT_WRITE   3U

#endif
