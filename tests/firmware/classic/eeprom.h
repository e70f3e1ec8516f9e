/* A project's own header for ST's classic driver. Each case sets some of it from the command line. */
#ifndef PROJECT_EEPROM_H
#define PROJECT_EEPROM_H

#include "stand_in.h"

#ifndef EEPROM_START_ADDRESS
#define EEPROM_START_ADDRESS (FLASH_BASE + START * 1024U)
#endif
#ifndef PAGE1
#define PAGE1 ((uint16_t)1)
#endif
#ifndef PAGE1_BASE_ADDRESS
#define PAGE1_BASE_ADDRESS (EEPROM_START_ADDRESS + PAGE1 * PAGE_SIZE)
#endif
#ifndef PAGE1_END_ADDRESS
#define PAGE1_END_ADDRESS (PAGE1_BASE_ADDRESS + PAGE_SIZE - 1)
#endif
#ifndef RECEIVE_DATA
#define RECEIVE_DATA ((uint16_t)0xEEEE)
#endif
#define PAGE0_BASE_ADDRESS EEPROM_START_ADDRESS
#define PAGE0_END_ADDRESS  (PAGE0_BASE_ADDRESS + PAGE_SIZE - 1)
#define PAGE0              ((uint16_t)0)
#define ERASED             ((uint16_t)0xFFFF)
#define VALID_PAGE         ((uint16_t)0)
#define NO_VALID_PAGE      ((uint16_t)0xAB)
#define VOLTAGE_RANGE      ((uint8_t)2)
#define EE_OK              0U

#define VARIABLES 20
#ifdef SPL
#define NumbOfVar ((uint8_t)VARIABLES)
extern const uint16_t VirtAddVarTab[NumbOfVar];
#else
enum { NB_OF_VAR = VARIABLES };
extern uint16_t VirtAddVarTab[NB_OF_VAR];
#endif

/* For macros that are no constants. */
extern const char pages_from_the_linker[];

uint16_t EE_Init(void);
uint16_t EE_ReadVariable(uint16_t address, uint16_t *data);
uint16_t EE_WriteVariable(uint16_t address, uint16_t data);

#endif
