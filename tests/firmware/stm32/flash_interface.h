/* A stand-in for a project's flash_interface.h, in all its forms. */
#ifndef FLASH_INTERFACE_H
#define FLASH_INTERFACE_H

#include "main.h"

#ifdef EDATA_ENABLED
#define BANK_SIZE (FLASH_EDATA_SIZE / 2U)
#else
#define BANK_SIZE FLASH_BANK_SIZE
#endif
#if defined(FLASH_LINES_128B) || (defined(STM32H5) && !defined(EDATA_ENABLED))
#define EE_ELEMENT_SIZE 16U
#else
#define EE_ELEMENT_SIZE 8U
#endif
#define LL_CRC_POLYLENGTH_16B 8U

#if defined(FLASH_LINES_128B)
EE_Status FI_WriteDoubleWord(uint32_t address, uint64_t *data, EE_Write_type type);
#elif defined(DUALCORE_FLASH_SHARING)
EE_Status FI_WriteDoubleWord(uint32_t address, uint64_t data, EE_Write_type type);
enum { ERASE_ACTIVITY_OFF, ERASE_ACTIVITY_ON };
void SHCI_C2_FLASH_EraseActivity(uint32_t state);
#elif defined(EDATA_ENABLED)
EE_Status FI_WriteDoubleWord(uint32_t address, uint64_t data);
#else
HAL_StatusTypeDef FI_WriteDoubleWord(uint32_t address, uint64_t data);
#endif
EE_Status FI_PageErase(uint32_t page, uint16_t count);
EE_Status FI_PageErase_IT(uint32_t page, uint16_t count);
EE_Status FI_DeleteCorruptedFlashAddress(uint32_t address);
EE_Status FI_CheckBankConfig(void);
void FI_CacheFlush(void);

/* The CRC unit. */
typedef struct {
    uint32_t is_clocked, polynomial, value;
} CRC_TypeDef;
extern CRC_TypeDef crc_unit;
#define CRC (&crc_unit)
void crc_feed(CRC_TypeDef *unit, uint32_t data, int bits);
#define __HAL_RCC_CRC_CLK_ENABLE()           (crc_unit.is_clocked = 1)
#define LL_CRC_SetPolynomialCoef(unit, coef) ((unit)->polynomial = (coef))
#define LL_CRC_SetPolynomialSize(unit, size) ((void)(size))
#define LL_CRC_ResetCRCCalculationUnit(unit) ((unit)->value = 0xFFFF)
#define LL_CRC_FeedData32(unit, data)        crc_feed(unit, data, 32)
#define LL_CRC_FeedData16(unit, data)        crc_feed(unit, data, 16)
#define LL_CRC_ReadData16(unit)              ((uint16_t)(unit)->value)

#endif
