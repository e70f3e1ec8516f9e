/* nvkeep's simulator, for testing firmware logic on a PC. Link libnvkeep_sim.a.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Calls that can fail return NVK_OK or NVK_ERR_INVALID_ARGUMENT. A null pointer is refused or
 * ignored; any other pointer must be valid. Use a device from one thread at a time.
 */

#ifndef NVKEEP_SIM_H
#define NVKEEP_SIM_H

/* Generated from crates/sim-c by `cargo xtask header`. */

#include "nvkeep.h"

/**
 * No fault.
 */
#define NVK_SIM_NO_FAULT 0

/**
 * Power fails just before the operation.
 */
#define NVK_SIM_CLEAN_CUT 1

/**
 * Power fails with some of the bits changed. With ECC a unit may be left unreadable.
 */
#define NVK_SIM_TORN 2

/**
 * Like NVK_SIM_TORN, but a page being erased or an EEPROM page is left with arbitrary bytes.
 */
#define NVK_SIM_SCRAMBLED 3

/**
 * Power fails with the cells on the edge: they may read differently after each power-on.
 */
#define NVK_SIM_UNSTABLE 4

/**
 * The device reports a failure, having done all, part or none of the work.
 */
#define NVK_SIM_ERROR 5

/**
 * The device answers NVK_IO_BUSY and does nothing.
 */
#define NVK_SIM_BUSY 6

/**
 * The device reports success and does nothing.
 */
#define NVK_SIM_NO_EFFECT 7

/**
 * The device reports success, with one bit wrong.
 */
#define NVK_SIM_FLIPPED_BIT 8

/**
 * Like NVK_SIM_FLIPPED_BIT, and that cell is stuck from then on.
 */
#define NVK_SIM_WORN_CELL 9

/**
 * Power fails with a leading part of the data written, or of an erased page set to zeros.
 */
#define NVK_SIM_PARTWAY 10

/**
 * A misread: 0xFF and success.
 */
#define NVK_SIM_READS_BLANK 1

/**
 * A misread: the bytes of the read before, and success.
 */
#define NVK_SIM_READS_STALE 2

/**
 * A misread: NVK_IO_UNREADABLE.
 */
#define NVK_SIM_READS_UNREADABLE 3

/**
 * Only zeros may be programmed over a programmed unit, as on STM32 parts with ECC.
 */
#define NVK_SIM_OVERWRITE_ZEROS 0

/**
 * Nothing may be programmed over a programmed unit.
 */
#define NVK_SIM_OVERWRITE_NEVER 1

/**
 * A programmed unit may be programmed again, as on plain NOR flash.
 */
#define NVK_SIM_OVERWRITE_ANY 2

/**
 * The write-protect pin is low.
 */
#define NVK_SIM_WRITABLE 0

/**
 * The write-protect pin is high, and the chip acknowledges the data.
 */
#define NVK_SIM_PROTECTED_SILENTLY 1

/**
 * The write-protect pin is high, and the chip refuses the data.
 */
#define NVK_SIM_PROTECTED_REFUSING 2

/**
 * Simulated EEPROM.
 */
typedef struct nvk_sim_eeprom nvk_sim_eeprom;

/**
 * Simulated flash.
 */
typedef struct nvk_sim_flash nvk_sim_flash;

/**
 * A simulated bus with one 24Cxx chip.
 */
typedef struct nvk_sim_i2c nvk_sim_i2c;

/**
 * The kind of EEPROM to simulate.
 */
typedef struct nvk_sim_eeprom_config {
  /**
   * Bytes in the region: a whole number of pages, up to 16 MiB.
   */
  uint32_t size;
  /**
   * Bytes that a write wears and a cut damages together; 1 for byte-wise parts.
   */
  uint32_t page_size;
  /**
   * Not 0, for byte-wise parts only: the table has `erase_byte` and `program_byte`. Of the two,
   * only the erase counts as wear.
   */
  uint32_t separate_steps;
  /**
   * Seeds the choice of damaged bits.
   */
  uint64_t seed;
} nvk_sim_eeprom_config;

/**
 * The work that simulated EEPROM has done.
 */
typedef struct nvk_sim_eeprom_counts {
  /**
   * Calls of `read`.
   */
  uint64_t reads;
  /**
   * Calls of `write`.
   */
  uint64_t writes;
  /**
   * The bytes of those calls.
   */
  uint64_t bytes_written;
  /**
   * Calls of `erase_byte`.
   */
  uint64_t erases;
  /**
   * Calls of `program_byte`.
   */
  uint64_t programs;
  /**
   * Broken rules: out of range, across a page edge, or a program without an erase.
   */
  uint64_t violations;
} nvk_sim_eeprom_counts;

/**
 * The kind of flash to simulate.
 */
typedef struct nvk_sim_flash_config {
  /**
   * Bytes in a page: a whole number of units.
   */
  uint32_t page_size;
  /**
   * Pages in the region, which may have up to 1 GiB.
   */
  uint32_t page_count;
  /**
   * Bytes in the unit of programming.
   */
  uint32_t write_size;
  /**
   * One of NVK_SIM_OVERWRITE_*.
   */
  uint32_t overwrite;
  /**
   * Not 0: a damaged unit can be unreadable.
   */
  uint32_t ecc;
  /**
   * Not 0: the table has `mapped` set.
   */
  uint32_t mapped;
  /**
   * Seeds the choice of damaged bits.
   */
  uint64_t seed;
} nvk_sim_flash_config;

/**
 * The work that simulated flash has done.
 */
typedef struct nvk_sim_flash_counts {
  /**
   * Calls of `read`.
   */
  uint64_t reads;
  /**
   * Units programmed.
   */
  uint64_t programs;
  /**
   * Pages erased.
   */
  uint64_t erases;
  /**
   * Modelled time, at 82 us a unit and 22 ms a page.
   */
  uint64_t microseconds;
  /**
   * Broken rules: out of range, unaligned, or a unit programmed twice.
   */
  uint64_t violations;
} nvk_sim_flash_counts;

/**
 * The 24Cxx chip to simulate. The optional fields are as in nvk_24cxx_config.
 */
typedef struct nvk_sim_i2c_config {
  /**
   * Bytes in the chip.
   */
  uint32_t size;
  /**
   * Bytes in a write page: a power of two, up to 256.
   */
  uint32_t page_size;
  /**
   * Optional.
   */
  uint8_t device;
  /**
   * Optional.
   */
  uint8_t address_bytes;
  /**
   * Optional.
   */
  uint8_t block_shift;
  /**
   * Optional.
   */
  uint8_t write_ms;
  /**
   * Seeds the choice of damaged bits.
   */
  uint64_t seed;
} nvk_sim_i2c_config;

/**
 * The work that a simulated chip has seen.
 */
typedef struct nvk_sim_i2c_counts {
  /**
   * Transfers begun, answered or not.
   */
  uint64_t transfers;
  /**
   * Bytes on the wire, device and memory addresses included.
   */
  uint64_t bytes;
  /**
   * Write cycles begun.
   */
  uint64_t page_writes;
  /**
   * Modelled time: the bytes at 400 kHz, and the delays.
   */
  uint64_t microseconds;
} nvk_sim_i2c_counts;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Makes EEPROM that holds 0xFF, or returns null if the configuration is not usable.
 */
struct nvk_sim_eeprom *nvk_sim_eeprom_new(const struct nvk_sim_eeprom_config *config);

/**
 * Frees the EEPROM and its table.
 */
void nvk_sim_eeprom_free(struct nvk_sim_eeprom *sim);

/**
 * The callback table to give to a store.
 */
const nvk_eeprom *nvk_sim_eeprom_table(const struct nvk_sim_eeprom *sim);

/**
 * What the whole region holds now.
 */
const uint8_t *nvk_sim_eeprom_image(const struct nvk_sim_eeprom *sim);

/**
 * Sets bytes without wear or faults: to load an image, or to flip a bit.
 */
int32_t nvk_sim_eeprom_poke(struct nvk_sim_eeprom *sim,
                            uint32_t offset,
                            const void *buf,
                            uint32_t len);

/**
 * Lets `page` survive `writes` in all. In each further one, a bit comes out wrong and sticks.
 */
int32_t nvk_sim_eeprom_set_endurance(struct nvk_sim_eeprom *sim, uint32_t page, uint32_t writes);

/**
 * Lets `after` more writes, erases or programs pass, and strikes the next with `fault`.
 */
int32_t nvk_sim_eeprom_schedule(struct nvk_sim_eeprom *sim, uint64_t after, uint32_t fault);

/**
 * Strikes every write, erase and program with `fault`, until called with NVK_SIM_NO_FAULT.
 */
int32_t nvk_sim_eeprom_fail_always(struct nvk_sim_eeprom *sim, uint32_t fault);

/**
 * Lets `after` more reads pass, and makes the next `count` go wrong as NVK_SIM_READS_* says.
 */
int32_t nvk_sim_eeprom_misread(struct nvk_sim_eeprom *sim,
                               uint32_t after,
                               uint32_t count,
                               uint32_t how);

/**
 * 0 from a cut until nvk_sim_eeprom_power_on; every callback fails meanwhile.
 */
int32_t nvk_sim_eeprom_is_powered(const struct nvk_sim_eeprom *sim);

/**
 * Restores power, or cycles it, and drops a scheduled fault.
 */
void nvk_sim_eeprom_power_on(struct nvk_sim_eeprom *sim);

/**
 * The work so far.
 */
struct nvk_sim_eeprom_counts nvk_sim_eeprom_get_counts(const struct nvk_sim_eeprom *sim);

/**
 * How often `page` has been written.
 */
uint32_t nvk_sim_eeprom_wear(const struct nvk_sim_eeprom *sim, uint32_t page);

/**
 * Makes blank flash, or returns null if the configuration is not usable.
 */
struct nvk_sim_flash *nvk_sim_flash_new(const struct nvk_sim_flash_config *config);

/**
 * Frees the flash and its table.
 */
void nvk_sim_flash_free(struct nvk_sim_flash *sim);

/**
 * The callback table to give to a store.
 */
const nvk_flash *nvk_sim_flash_table(const struct nvk_sim_flash *sim);

/**
 * What the whole region reads as now.
 */
const uint8_t *nvk_sim_flash_image(const struct nvk_sim_flash *sim);

/**
 * Sets bytes behind the rules' back: to load an image, or to plant a stray bit.
 */
int32_t nvk_sim_flash_poke(struct nvk_sim_flash *sim,
                           uint32_t offset,
                           const void *buf,
                           uint32_t len);

/**
 * Gives the unit at `offset` an ECC error, until it is erased or zeroed.
 */
int32_t nvk_sim_flash_make_unreadable(struct nvk_sim_flash *sim, uint32_t offset);

/**
 * Lets `after` more programs or page erases pass, and strikes the next with `fault`.
 */
int32_t nvk_sim_flash_schedule(struct nvk_sim_flash *sim, uint64_t after, uint32_t fault);

/**
 * Strikes every program and erase with `fault`, until called with NVK_SIM_NO_FAULT.
 */
int32_t nvk_sim_flash_fail_always(struct nvk_sim_flash *sim, uint32_t fault);

/**
 * Lets `after` more reads pass, and makes the next `count` go wrong as NVK_SIM_READS_* says.
 */
int32_t nvk_sim_flash_misread(struct nvk_sim_flash *sim,
                              uint32_t after,
                              uint32_t count,
                              uint32_t how);

/**
 * 0 from a cut until nvk_sim_flash_power_on; every callback fails meanwhile.
 */
int32_t nvk_sim_flash_is_powered(const struct nvk_sim_flash *sim);

/**
 * Restores power, or cycles it, and drops a scheduled fault. Unstable cells may change.
 */
void nvk_sim_flash_power_on(struct nvk_sim_flash *sim);

/**
 * Ends the erase begun by the table's `erase_start`. Returns its number of pages, or 0.
 */
uint32_t nvk_sim_flash_finish_erase(struct nvk_sim_flash *sim);

/**
 * The work so far.
 */
struct nvk_sim_flash_counts nvk_sim_flash_get_counts(const struct nvk_sim_flash *sim);

/**
 * How often `page` has been erased.
 */
uint32_t nvk_sim_flash_wear(const struct nvk_sim_flash *sim, uint32_t page);

/**
 * Makes a chip that holds 0xFF throughout, or returns null if the configuration is not usable.
 */
struct nvk_sim_i2c *nvk_sim_i2c_new(const struct nvk_sim_i2c_config *config);

/**
 * Frees the chip and its table.
 */
void nvk_sim_i2c_free(struct nvk_sim_i2c *sim);

/**
 * The callback table to give to the 24Cxx driver.
 */
const nvk_i2c *nvk_sim_i2c_table(const struct nvk_sim_i2c *sim);

/**
 * What the whole chip holds now.
 */
const uint8_t *nvk_sim_i2c_image(const struct nvk_sim_i2c *sim);

/**
 * Sets bytes without wear or faults: to load an image, or to flip a bit.
 */
int32_t nvk_sim_i2c_poke(struct nvk_sim_i2c *sim, uint32_t offset, const void *buf, uint32_t len);

/**
 * Sets the pin: NVK_SIM_WRITABLE, or one of NVK_SIM_PROTECTED_*.
 */
int32_t nvk_sim_i2c_write_protect(struct nvk_sim_i2c *sim, uint32_t pin);

/**
 * Lets `after` more write cycles pass, and strikes the next with `fault`.
 */
int32_t nvk_sim_i2c_schedule(struct nvk_sim_i2c *sim, uint64_t after, uint32_t fault);

/**
 * 0 from a cut until nvk_sim_i2c_power_on; the chip answers nothing meanwhile.
 */
int32_t nvk_sim_i2c_is_powered(const struct nvk_sim_i2c *sim);

/**
 * Restores power, or cycles it, and drops a scheduled fault.
 */
void nvk_sim_i2c_power_on(struct nvk_sim_i2c *sim);

/**
 * The work so far.
 */
struct nvk_sim_i2c_counts nvk_sim_i2c_get_counts(const struct nvk_sim_i2c *sim);

/**
 * How often `page` has been written.
 */
uint32_t nvk_sim_i2c_wear(const struct nvk_sim_i2c *sim, uint32_t page);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* NVKEEP_SIM_H */
