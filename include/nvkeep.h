/* nvkeep: keeps a microcontroller's settings and counters through any power cut.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * After the statuses and the device tables, each store has a section: its constants, types and calls.
 * docs/reference.md has the calls as a page of the manual, with the statuses that all can return.
 *
 * - A zeroed field means the default. Later releases add fields at the end, so use designated
 *   initialisers, and compile against the header that came with the archive.
 * - All memory is the caller's. Configurations, tables and buffers must stay valid and unchanged
 *   for as long as a store uses them.
 * - A null pointer gets a status. Any other pointer must be valid.
 * - A call that overlaps another on the same store gets a busy status; see nvk_lock for threads.
 */

#ifndef NVKEEP_H
#define NVKEEP_H

/* Generated from src/ffi by `cargo xtask header`. */

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ======== Statuses (docs/guarantees.md) ======== */

#define NVK_OK 0 /**< Success. */
#define NVK_ERR_BUSY 1 /**< The device or the store is in use. Repeat the call. */
#define NVK_ERR_READ 2 /**< The device could not be read. */
#define NVK_ERR_WRITE 3 /**< A program or write failed, or did not read back as written. */
#define NVK_ERR_ERASE 4 /**< An erase failed, or did not read back blank. */
#define NVK_ERR_INVALID_ARGUMENT 5 /**< A null pointer, or an address, index, length or value out of range. */
#define NVK_ERR_INVALID_CONFIG 6 /**< The store cannot work with this configuration or device geometry. */
#define NVK_ERR_NOT_OPEN 7 /**< The store has not been opened. */
#define NVK_ERR_NO_DATA 8 /**< Nothing is stored at this address. */
#define NVK_ERR_FULL 9 /**< There is no room for more. */
#define NVK_ERR_WRONG_GEOMETRY 10 /**< The device holds a store of another size or shape. It was left untouched. */
#define NVK_ERR_WRONG_CHECKSUM 11 /**< The device holds a store with another checksum set-up. It was left untouched. */
#define NVK_ERR_WRONG_FORMAT 12 /**< The device holds a store in another layout or a later format. It was left untouched. */
#define NVK_ERR_UNSUPPORTED 13 /**< The store cannot do this in its present configuration. */

/** The result of an `nvk_*` call: NVK_OK or one of NVK_ERR_*. The numbers never change. */
typedef int32_t nvk_status;

/* ======== Devices and locks (docs/porting.md) ======== */

#define NVK_IO_BUSY -201 /**< From a callback: the device is in use and did nothing. */
#define NVK_IO_UNREADABLE -202 /**< From a read callback: these bytes have an uncorrectable ECC error. */

/** A region of flash that erases to 0xFF. Offsets and page numbers count from its start.
 *
 * Callbacks return 0, NVK_IO_BUSY, NVK_IO_UNREADABLE, or anything else for a failure. */
typedef struct nvk_flash {
  /** Passed to every callback. */
  void *ctx;
  /** Reads what the cells hold now, not a stale cached copy. May be null if `mapped` is set. */
  int32_t (*read)(void *ctx, uint32_t offset, void *buf, uint32_t len);
  /** Programs whole, aligned units and returns when they are stored. `buf` may be unaligned. */
  int32_t (*program)(void *ctx, uint32_t offset, const void *buf, uint32_t len);
  /** Erases `count` pages and returns when they are blank. */
  int32_t (*erase)(void *ctx, uint32_t first_page, uint32_t count);
  /** Bytes in a page, the unit of erasing (ASF calls it a row). */
  uint32_t page_size;
  /** Pages in the region. */
  uint32_t page_count;
  /** Bytes in the unit of programming. */
  uint32_t write_size;
  /** Optional: the region is read directly at this address, and `read` is not called. That is
   * faster, but cannot report NVK_IO_UNREADABLE. */
  const void *mapped;
  /** Optional: replaces `program` inside long jobs, which start over after NVK_IO_BUSY. Flash
   * that is shared with another core should wait for its turn here. */
  int32_t (*program_waiting)(void *ctx, uint32_t offset, const void *buf, uint32_t len);
  /** Optional: starts an erase and returns at once. Until it ends, the other callbacks must
   * wait or return NVK_IO_BUSY. The default is `erase`. */
  int32_t (*erase_start)(void *ctx, uint32_t first_page, uint32_t count);
} nvk_flash;

/** Optional hooks that let threads share a store. Without them, a call that overlaps another gets
 * a busy status, which is enough for interrupts on one core. */
typedef struct nvk_lock {
  /** Passed to both hooks. */
  void *ctx;
  /** Takes the lock and returns 0. Any other result makes the call return a busy status: give
   * one in an interrupt, and when this thread holds a lock that is not recursive. */
  int32_t (*lock)(void *ctx);
  /** Called once for each `lock` that returned 0. */
  void (*unlock)(void *ctx);
} nvk_lock;

/** A region of EEPROM that begins at a page edge. Offsets count from its start.
 *
 * Callbacks return 0, NVK_IO_BUSY, NVK_IO_UNREADABLE, or anything else for a failure. */
typedef struct nvk_eeprom {
  /** Passed to every callback. */
  void *ctx;
  /** Reads bytes, which may span pages. */
  int32_t (*read)(void *ctx, uint32_t offset, void *buf, uint32_t len);
  /** Writes bytes inside one page and returns when they are stored. */
  int32_t (*write)(void *ctx, uint32_t offset, const void *buf, uint32_t len);
  /** Bytes in the region. */
  uint32_t size;
  /** Bytes that a cut write may damage together; 1 for byte-wise parts. */
  uint32_t page_size;
  /** Optional, for byte-wise parts: erases a byte to 0xFF without programming it. */
  int32_t (*erase_byte)(void *ctx, uint32_t offset);
  /** Optional, for byte-wise parts: programs a byte that holds 0xFF without erasing it. */
  int32_t (*program_byte)(void *ctx, uint32_t offset, uint8_t value);
} nvk_eeprom;

/* ======== Types for the ring and the EE_* calls (docs/settings.md) ======== */

#define NVK_QUEUED 64 /**< An urgent write has interrupted another call, which stores it before it returns. */

/** Room for 8 urgent writes that wait for the call which they have interrupted. It must start as
 * zeros, as a static variable does, and serves one store. */
typedef struct nvk_queue {
  /** NVK_OK, or why a write that was queued has failed. It stays until you set it to NVK_OK. */
  nvk_status failure;
  uintptr_t opaque[14];
} nvk_queue;

/** One variable's part in an atomic update. */
typedef struct nvk_ee_update {
  /** From 1 to 0xFFFE. */
  uint16_t address;
  /** The new value. */
  uint32_t value;
} nvk_ee_update;

/** Gets a variable's address, and its value as three words from the lowest. With 8-byte lines the
 * last two are 0. The store is busy meanwhile. */
typedef void (*nvk_ee_visitor)(void *ctx, uint16_t address, const uint32_t *words);

/* ======== The ring (docs/ring.md) ======== */

/** A ring of variables. It need not be initialised, and must not be moved or copied while open.
 * Several may be open at once. An address is from 1 to 0xFFFE. */
typedef struct nvk_ring {
  uintptr_t opaque[36];
} nvk_ring;

/** The set-up of a ring. Only `flash` is required. */
typedef struct nvk_ring_config {
  /** 2 to 1,023 pages of at least 16 lines, and at most 65,535 lines in all. */
  const struct nvk_flash *flash;
  /** How many different addresses the application uses. A region too small for them is refused. */
  uint32_t variables;
  /** `variables` entries of RAM, so that reads and writes need not search the flash. */
  uint16_t *index;
  /** Lets threads share the ring. */
  const struct nvk_lock *lock;
  /** The bytes of one variable on flash: 8, or 16 for 96-bit values. The default is 16 if the
   * program unit is larger than 8, and otherwise 8. */
  uint32_t line_size;
  /** For nvk_ring_write_urgent. */
  struct nvk_queue *queue;
} nvk_ring_config;

/** Opens the ring, recovering from a cut. A region that holds no store is formatted. One that holds
 * another store, ST's layout too, gets NVK_ERR_WRONG_FORMAT, and a ring that was moved or had
 * another shape NVK_ERR_WRONG_GEOMETRY; the flash is then untouched and the handle closed.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ,
 * NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: only at the first start or after a cut. */
nvk_status nvk_ring_open(struct nvk_ring *ring, const struct nvk_ring_config *config);

/** Like nvk_ring_open, but replaces whatever the region holds with an empty ring. A cut leaves a
 * ring that was there whole or empty.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: always. */
nvk_status nvk_ring_format(struct nvk_ring *ring, const struct nvk_ring_config *config);

/** Reads a variable. NVK_ERR_NO_DATA if it has no value. An error stores nothing, so `*value` can
 * be set to the default beforehand.
 *
 * Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ring_read(struct nvk_ring *ring, uint16_t address, uint32_t *value);

/** Sets a variable. After an error it has its old or its new value. NVK_ERR_FULL for a new address
 * that has no room. This erases nothing as long as nvk_ring_cleanup is called after opening and
 * between writes.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: only if clean-up was left out or after a failure. */
nvk_status nvk_ring_write(struct nvk_ring *ring, uint16_t address, uint32_t value);

/** Like nvk_ring_read, for three words from the lowest. NVK_ERR_UNSUPPORTED with 8-byte lines.
 *
 * Statuses: NVK_ERR_NO_DATA, NVK_ERR_UNSUPPORTED, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ring_read_wide(struct nvk_ring *ring, uint16_t address, uint32_t *words);

/** Like nvk_ring_write, for three words from the lowest. NVK_ERR_UNSUPPORTED with 8-byte lines.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: only if clean-up was left out or after a failure. */
nvk_status nvk_ring_write_wide(struct nvk_ring *ring, uint16_t address, const uint32_t *words);

/** Sets up to 4,096 variables, so that a cut leaves all of them old or all new. If an address
 * comes twice, the last value counts. NVK_ERR_FULL unless the free space is at least `count` + 2.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may, if it needs more room than clean-up has left. */
nvk_status nvk_ring_write_many(struct nvk_ring *ring,
                               const struct nvk_ee_update *updates,
                               uint32_t count);

/** Like nvk_ring_write_many, for `len` bytes spread over the addresses from `first`: four to each,
 * little-endian, with zeros after the last. Only words that have changed are written, and need
 * room. For a struct that may change its length, use nvk_ring_save.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may, if it needs more room than clean-up has left. */
nvk_status nvk_ring_write_struct(struct nvk_ring *ring,
                                 uint16_t first,
                                 const void *buf,
                                 uint32_t len);

/** Reads such bytes back. NVK_ERR_NO_DATA if one of the addresses has no value; its bytes are then
 * zero.
 *
 * Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ring_read_struct(struct nvk_ring *ring, uint16_t first, void *buf, uint32_t len);

/** Takes a variable's value away and frees its room. It need not have one.
 *
 * Statuses: NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_ring_delete(struct nvk_ring *ring, uint16_t address);

/** Erases the oldest page if that is due after a write or a boot, so that the next write need not.
 * NVK_OK also if there was nothing to do, which takes no time.
 *
 * Statuses: NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_ring_cleanup(struct nvk_ring *ring);

/** Like nvk_ring_cleanup, through one call of the table's `erase_start`. NVK_ERR_NO_DATA if there
 * was nothing to do, and so no erase was started. Writes may get NVK_ERR_BUSY until it ends.
 *
 * Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_ring_start_cleanup(struct nvk_ring *ring);

/** How many more addresses can be given a value. This reads the whole log.
 *
 * Statuses: NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ring_free_space(struct nvk_ring *ring, uint32_t *variables);

/** How often a page has been erased since it became part of the ring, up to 65,534.
 *
 * Statuses: NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ring_erase_count(struct nvk_ring *ring, uint32_t page, uint32_t *count);

/** Stores `len` bytes, at most 16,384, and that length, all or nothing. They take the
 * 1 + (len + 3) / 4 addresses from `first`; change those only by this call. It programs a line for
 * each word that has changed and two more, or nothing if none has.
 *
 * NVK_ERR_FULL if, with a new or longer struct stored, the ring would lack the room to save any
 * of its structs with every word changed.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may, if it needs more room than clean-up has left. */
nvk_status nvk_ring_save(struct nvk_ring *ring, uint16_t first, const void *buf, uint32_t len);

/** Loads what nvk_ring_save stored, whatever its length, into at most `len` bytes. Set them to the
 * defaults first: bytes that were not saved are untouched, as are all with NVK_ERR_NO_DATA. With
 * NVK_ERR_READ some may have been loaded.
 *
 * Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ring_load(struct nvk_ring *ring, uint16_t first, void *buf, uint32_t len);

/** Does whatever is needed, clean-up included, so that the next `writes` writes take at most one
 * program each. It programs nothing if that is so already. NVK_ERR_FULL for more than the free
 * space plus 2.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_ring_reserve(struct nvk_ring *ring, uint32_t writes);

/** Calls `visit` once for each address that has a value, in no set order.
 *
 * Statuses: NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ring_list(struct nvk_ring *ring, nvk_ee_visitor visit, void *ctx);

/** Like nvk_ring_write, for an interrupt handler. NVK_QUEUED if it has interrupted another call on
 * this ring, which then stores the value: so the handler must return. NVK_ERR_BUSY if the queue
 * cannot take it, and NVK_ERR_UNSUPPORTED if the configuration has no `queue`.
 *
 * Statuses: NVK_QUEUED, NVK_ERR_UNSUPPORTED, NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE,
 * NVK_ERR_ERASE.
 * Erases: it may, unless the write was reserved. */
nvk_status nvk_ring_write_urgent(struct nvk_ring *ring, uint16_t address, uint32_t value);

/* ======== In place of X-CUBE-EEPROM (docs/ee.md) ======== */

/** A way to lay the variables out on flash. */
typedef struct nvk_ee_layout nvk_ee_layout;

/** The set-up behind the EE_* calls. Only `flash` is required. */
typedef struct nvk_ee_config {
  /** The region. ST's layout needs an even number of pages. */
  const struct nvk_flash *flash;
  /** How many different addresses the application uses. A region too small for them is refused.
   * ST's layout keeps one line of a half for itself, unless this asks for every line. */
  uint32_t variables;
  /** `variables` entries of RAM, so that reads and writes need not search the flash. */
  uint16_t *index;
  /** 8 or 16. The default is 16 if the program unit is larger than 8, and otherwise 8. */
  uint32_t line_size;
  /** Replaces ST's default CRC, for example by a hardware unit or by nvk_ee_crc with another
   * polynomial. It gets the value's one or three words, lowest first, and the address. */
  uint16_t (*crc)(const uint32_t *words, uint32_t count, uint16_t address);
  /** Runs at the start of EE_Init and EE_Format, which fail with EE_INVALID_BANK_CFG unless it
   * returns 0. */
  int32_t (*prepare)(void);
  /** The region's address as EE_DeleteCorruptedFlashAddress is given it. The default is
   * `flash->mapped`. */
  uint32_t base_address;
  /** Lets threads share the store. */
  const struct nvk_lock *lock;
  /** `&nvk_ee_ring`, or null for ST's layout. */
  const struct nvk_ee_layout *layout;
  /** Does the work of EE_DeleteCorruptedFlashAddress, for any address and before EE_Init too, and
   * returns 0 if it succeeds. The default programs zeros through `flash`. */
  int32_t (*delete_line)(uint32_t address);
  /** Gets 1 before the work of EE_Format, EE_CleanUp and EE_CleanUp_IT, and 0 after it and around
   * EE_Init. So the erases that the application has asked for can be told from the others. */
  void (*erasing_on_request)(uint32_t is_on);
  /** Not 0: NVK_IO_BUSY from `flash` gives EE_WRITE_ERROR, as with ST's driver on one core. The
   * default is EE_FLASH_USED, which has the bit of EE_CLEANUP_REQUIRED. */
  uint32_t busy_is_error;
  /** For nvk_ee_write_urgent. */
  struct nvk_queue *queue;
} nvk_ee_config;

/** For nvk_ee_config.layout: all pages form one log. That wears the flash less, keeps writes short
 * and allows atomic updates. EE_Init converts a region in ST's layout, which cannot be undone. */
extern const struct nvk_ee_layout nvk_ee_ring;

/** Defined by the port or the application, and asked at each EE_Init and EE_Format. Until then
 * EE_DeleteCorruptedFlashAddress asks too. */
extern const struct nvk_ee_config *nvk_ee_board(void);

/** An element's CRC with a 16-bit polynomial of your choice, for use in nvk_ee_config.crc.
 *
 * Statuses: it returns none.
 * Erases: never; it does not touch the device. */
uint16_t nvk_ee_crc(uint16_t polynomial, const uint32_t *words, uint32_t count, uint16_t address);

/** Reads the bytes of nvk_ee_write_struct, in either layout. NVK_ERR_NO_DATA if one of the
 * addresses has no value; its bytes are then zero.
 *
 * Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ee_read_struct(uint16_t first, void *buf, uint32_t len);

/** How many more addresses can be given a value, in either layout. This reads the whole log.
 *
 * Statuses: NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ee_free_space(uint32_t *variables);

/** Sets up to 4,096 variables, so that a cut leaves all of them old or all new. If an address
 * comes twice, the last value counts. Call EE_CleanUp afterwards when convenient; it returns
 * EE_ERROR_NOERASING_PAGE if there is nothing to do.
 *
 * NVK_ERR_FULL unless the free space is at least `count` + 2. NVK_ERR_UNSUPPORTED in ST's layout.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may, if it needs more room than clean-up has left. */
nvk_status nvk_ee_write_many(const struct nvk_ee_update *updates, uint32_t count);

/** Like nvk_ee_write_many, for `len` bytes spread over the addresses from `first`: four to each,
 * little-endian, with zeros after the last. Only words that have changed are written, and need
 * room. For a struct that may change its length, or in ST's layout, use nvk_ee_save.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may, if it needs more room than clean-up has left. */
nvk_status nvk_ee_write_struct(uint16_t first, const void *buf, uint32_t len);

/** Takes a variable's value away and frees its room. It need not have one. NVK_ERR_UNSUPPORTED in
 * ST's layout.
 *
 * Statuses: NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_ee_delete(uint16_t address);

/** How often a page has been erased since it became part of the ring, up to 65,534.
 * NVK_ERR_UNSUPPORTED in ST's layout, which does not record it.
 *
 * Statuses: NVK_ERR_UNSUPPORTED, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ee_erase_count(uint32_t page, uint32_t *count);

/** Stores `len` bytes, at most 16,384, and that length, all or nothing. They take the
 * 1 + (len + 3) / 4 addresses from `first`; change those only by this call. It programs nothing if
 * no word has changed. In ST's layout, more than one changed word takes a transfer. Call
 * EE_CleanUp afterwards when convenient.
 *
 * NVK_ERR_FULL if, with a new or longer struct stored, the region would lack the room to save any
 * of its structs with every word changed.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may, if it needs more room than clean-up has left. */
nvk_status nvk_ee_save(uint16_t first, const void *buf, uint32_t len);

/** Loads what nvk_ee_save stored, whatever its length, into at most `len` bytes. Set them to the
 * defaults first: bytes that were not saved are untouched, as are all with NVK_ERR_NO_DATA. With
 * NVK_ERR_READ some may have been loaded.
 *
 * Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ee_load(uint16_t first, void *buf, uint32_t len);

/** Does whatever is needed, clean-up included, so that the next `writes` writes take at most one
 * program each. It programs nothing if that is so already. NVK_ERR_FULL if the region lacks the
 * room; in ST's layout the writes must also fit in one page.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_ee_reserve(uint32_t writes);

/** Calls `visit` once for each address that has a value, in no set order.
 *
 * Statuses: NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ee_list(nvk_ee_visitor visit, void *ctx);

/** nvk_ee_save for a program that never uses the ring, whose code this does not link.
 * NVK_ERR_UNSUPPORTED if it does.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may, if it needs more room than clean-up has left. */
nvk_status nvk_ee_save_st_only(uint16_t first, const void *buf, uint32_t len);

/** The same for nvk_ee_reserve.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_UNSUPPORTED, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_ee_reserve_st_only(uint32_t writes);

/** The same for nvk_ee_list.
 *
 * Statuses: NVK_ERR_UNSUPPORTED, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_ee_list_st_only(nvk_ee_visitor visit, void *ctx);

/** Like EE_Write, for an interrupt handler. NVK_QUEUED if it has interrupted another call, which
 * then stores the value: so the handler must return. NVK_ERR_BUSY if the queue cannot take it, and
 * NVK_ERR_UNSUPPORTED if the configuration has no `queue`.
 *
 * Statuses: NVK_QUEUED, NVK_ERR_UNSUPPORTED, NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE,
 * NVK_ERR_ERASE.
 * Erases: it may, unless the write was reserved. */
nvk_status nvk_ee_write_urgent(uint16_t address, uint32_t value);

/* ======== ST's classic two pages (docs/classic.md) ======== */

/** Variables in the two pages of ST's classic eeprom.c. It need not be initialised, and must not be
 * moved or copied while open. An address is from 0 to 0xFFFE. */
typedef struct nvk_classic {
  uintptr_t opaque[20];
} nvk_classic;

/** The set-up of ST's classic two pages. Only `flash` is required. */
typedef struct nvk_classic_config {
  /** Two pages of 32 bytes to 512 KiB, with a `write_size` of 2. The flash must take 0x0000 over a
   * programmed half-word. */
  const struct nvk_flash *flash;
  /** ST's VirtAddVarTab: the addresses in use, in any order. It may be filled after the open, and
   * before the first write. Other addresses work too, but take two slots a write. */
  const uint16_t *table;
  /** The entries at `table`. */
  uint32_t table_len;
  /** Not 0: the flash can clear more bits of a programmed half-word, as on STM32F2, F4 and F7.
   * Guarding against a torn address then costs no wear. */
  uint32_t reprogrammable;
  /** Not 0: saves the extra slot that guards a write on other flash, and so up to half of the
   * wear. A cut can then give the value to another variable, as with ST's driver. */
  uint32_t allow_torn_address;
  /** For pages that are not adjacent: the number of the second, which must be the last of `flash`.
   * Those in between are never changed. The default is 1. */
  uint32_t second_page;
  /** Lets threads share the store. */
  const struct nvk_lock *lock;
} nvk_classic_config;

/** Opens the store, recovering from a cut, be it one under ST's driver. A region that holds no store
 * is formatted. One that holds another store, H7's format too, gets NVK_ERR_WRONG_FORMAT, and one
 * whose pages were larger NVK_ERR_WRONG_GEOMETRY; the flash is then untouched and the handle closed.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ,
 * NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: only at the first start or after a cut. */
nvk_status nvk_classic_open(struct nvk_classic *store,
                            const struct nvk_classic_config *config);

/** Like nvk_classic_open, but replaces whatever the pages hold with an empty store. A cut leaves the
 * whole old store or the empty one.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: always. */
nvk_status nvk_classic_format(struct nvk_classic *store, const struct nvk_classic_config *config);

/** Reads a variable. NVK_ERR_NO_DATA if it has no value. An error stores nothing, so `*value` can
 * be set to the default beforehand.
 *
 * Statuses: NVK_ERR_NO_DATA, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_classic_read(struct nvk_classic *store, uint16_t address, uint16_t *value);

/** Sets a variable. It erases if the page is full, or if power failed inside an earlier write. After an
 * error the variable has its old or its new value. NVK_ERR_FULL for a new address that has no room:
 * a page holds page_size / 4 - 7 variables.
 *
 * Statuses: NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_classic_write(struct nvk_classic *store,
                             uint16_t address,
                             uint16_t value);

/* ======== In place of ASF's emulators (docs/asf.md) ======== */

/** The set-up behind the eeprom_emulator_* or rww_eeprom_emulator_* calls. Only `flash` is required. */
typedef struct nvk_asf_config {
  /** The region: 3 to 64 rows, with a `page_size` of 256 and a `write_size` that divides 64. */
  const struct nvk_flash *flash;
  /** ASF's CONF_LOGICAL_PAGE_NUM_IN_ROW: 1, the default, or 2. The main array always has 2. */
  uint32_t pages_per_row;
  /** ASF's CONF_PAGE_CHECKSUM_ENABLE. Not 0: reads check it. The main array never does. */
  uint32_t checksum;
  /** Not 0: slots that read blank are distrusted, since a cut program may have left their cells
   * on the edge. The first write to each row after init then moves it, which costs an erase. */
  uint32_t cautious;
  /** Lets threads share the emulator. If `lock` refuses a commit, that is taken for an interrupt
   * and goes ahead as soon as no other call is under way. */
  const struct nvk_lock *lock;
} nvk_asf_config;

/** Defined by the port or the application for the main-array emulator, and asked at each init,
 * reimport and erase_memory. */
extern const struct nvk_asf_config *nvk_asf_board(void);

/** The same for the read-while-write emulator. */
extern const struct nvk_asf_config *nvk_rww_board(void);

/* ======== Two-page variables (docs/vars.md) ======== */

/** The bytes of RAM that two-page variables need on pages of `page_size` bytes. */
#define NVK_VARS_RAM_SIZE(page_size) ((page_size) / 2 + (page_size) / 32)

#define NVK_VARS_UNSET 65535 /**< What a two-page variable reads as until it is set. */

/** Two-page variables. It need not be initialised, and must not be moved or copied while open. */
typedef struct nvk_vars {
  uintptr_t opaque[12];
} nvk_vars;

/** The set-up of two-page variables. Only `lock` is optional. */
typedef struct nvk_vars_config {
  /** Two pages of 64 to 2,048 bytes, a power of two, with a program unit of 1, 2 or 4 bytes. */
  const struct nvk_flash *flash;
  /** Holds the values while the store is open. Any alignment will do. */
  void *ram;
  /** The bytes at `ram`: at least NVK_VARS_RAM_SIZE(page_size). */
  uint32_t ram_size;
  /** Lets threads share the store. */
  const struct nvk_lock *lock;
} nvk_vars_config;

/** Loads the variables into RAM. It never programs or erases, and a region that holds no store
 * opens with every variable unset. A store of another page size or at another place gets
 * NVK_ERR_WRONG_GEOMETRY, and another kind of store NVK_ERR_WRONG_FORMAT. After an error the
 * handle is closed.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_vars_open(struct nvk_vars *vars, const struct nvk_vars_config *config);

/** Like nvk_vars_open, but replaces whatever the region holds with an empty store. A cut leaves the
 * whole old store or the empty one.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: always. */
nvk_status nvk_vars_format(struct nvk_vars *vars, const struct nvk_vars_config *config);

/** Reads a variable from RAM. `index` runs from 1 to page_size / 4 - 1. An error stores nothing.
 *
 * Statuses: only the common ones.
 * Erases: never; it does not touch the device. */
nvk_status nvk_vars_get(const struct nvk_vars *vars, uint16_t index, uint16_t *value);

/** Sets a variable. After an error it keeps its old value, though the new one may appear at the
 * next open, and the store stays usable. If the chip was silent during the open and turns out to
 * hold a store, this returns NVK_ERR_READ until it is opened again.
 *
 * Statuses: NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_ERASE.
 * Erases: it may. */
nvk_status nvk_vars_set(struct nvk_vars *vars, uint16_t index, uint16_t value);

/* ======== Transactional blocks (docs/txn.md) ======== */

/** Bytes of `ram` in nvk_txn_config. `buffers` is as there, so 0 means the default. */
#define NVK_TXN_RAM_SIZE(page_size, buffers) \
  (2U * (page_size) + 5U * ((buffers) != 0 ? (buffers) : NVK_TXN_DEFAULT_BUFFERS))

#define NVK_TXN_DEFAULT_BUFFERS 4 /**< Write buffers, unless the configuration says otherwise. */

/** A block looks one bit off, and reads turn that bit. If one bit was wrong, the data is right. In a
 * write buffer a CRC-32 confirms that, given pages of 12 bytes or more. Elsewhere, a page that is
 * wholly ruined also gets this status, with wrong data, once in 8,192 / page size times: 0.4% of
 * 32-byte pages and 3% of 256-byte pages. Write the block again, with data that you have checked. */
#define NVK_TXN_CORRECTED 32

#define NVK_TXN_INVALID_READ 33 /**< A block fails its check. A read delivers its bytes all the same. */
#define NVK_TXN_INVALID_BUFFER 34 /**< The buffer is null, or not the size of a block. */
#define NVK_TXN_INVALID_PAGE 35 /**< There is no such block. */
#define NVK_TXN_PROTECTION_FAILURE 36 /**< A check page is damaged, so its blocks cannot be verified. A read delivers their bytes. */
#define NVK_TXN_WRITE_SEQUENCE 37 /**< The call does not fit the state of the transaction. */
#define NVK_TXN_DATA_CORRUPTION 38 /**< A write buffer or the label is damaged. */
#define NVK_TXN_INTERRUPTED_WRITE 39 /**< A write or a transaction of several was cut short. It can only be rolled back. */
#define NVK_TXN_INTERRUPTED_COMMIT 40 /**< A committed block was on its way to the main array. Nothing is lost. */
#define NVK_TXN_UNINITIALISED 41 /**< The device holds no store. nvk_txn_cleanup makes one. */
#define NVK_TXN_PENDING_WRITE 42 /**< A write is waiting for commit or rollback. */

/** An open store. It needs no initialising, and must not be moved or copied once open. */
typedef struct nvk_txn {
  /** Private. */
  uintptr_t opaque[24];
} nvk_txn;

/** A store of blocks, each the size of a device page. */
typedef struct nvk_txn_config {
  /** At most 65,535 pages of 8 to 256 bytes. */
  const struct nvk_eeprom *eeprom;
  /** Working memory, of any alignment. */
  void *ram;
  /** At least NVK_TXN_RAM_SIZE(page_size, buffers). */
  uint32_t ram_size;
  /** Optional: write buffers, 2 to 255, and so the most writes in a transaction. Each takes three
   * pages. The number is part of the store's geometry. */
  uint32_t buffers;
  /** Optional. */
  const struct nvk_lock *lock;
} nvk_txn_config;

/** Reads the label and the buffers, and never writes. A device without a store opens too: call
 * nvk_txn_cleanup next. NVK_ERR_WRONG_GEOMETRY means that the store was made with another size,
 * page size or number of buffers, or at another place. NVK_ERR_WRONG_FORMAT means a store of
 * another kind.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_txn_open(struct nvk_txn *txn, const struct nvk_txn_config *config);

/** Like nvk_txn_open, but first replaces whatever the device holds with a store whose blocks are
 * all zero. A cut leaves the whole old store, no store, or the new one.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE.
 * Erases: never; it writes to the EEPROM. */
nvk_status nvk_txn_format(struct nvk_txn *txn, const struct nvk_txn_config *config);

/** Blocks, which are numbered from 0. Returns 0 if the store is not open, or is busy.
 *
 * Statuses: it returns none.
 * Erases: never; it does not touch the device. */
uint32_t nvk_txn_block_count(const struct nvk_txn *txn);

/** Reads the committed value of a block. `len` is the device's page size. `buf` is filled for
 * NVK_OK and NVK_TXN_CORRECTED, and with the bytes as stored for NVK_TXN_INVALID_READ and
 * NVK_TXN_PROTECTION_FAILURE.
 *
 * Statuses: NVK_TXN_CORRECTED, NVK_TXN_INVALID_READ, NVK_TXN_INVALID_BUFFER, NVK_TXN_INVALID_PAGE,
 * NVK_TXN_PROTECTION_FAILURE, NVK_TXN_UNINITIALISED, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_txn_read(struct nvk_txn *txn, uint32_t block, void *buf, uint32_t len);

/** Puts a block's new value in a write buffer; reads give the old one until nvk_txn_commit. `len`
 * is the device's page size. A second write needs nvk_txn_begin, or gets NVK_TXN_WRITE_SEQUENCE.
 *
 * Statuses: NVK_TXN_INVALID_BUFFER, NVK_TXN_INVALID_PAGE, NVK_TXN_PROTECTION_FAILURE,
 * NVK_TXN_WRITE_SEQUENCE, NVK_TXN_UNINITIALISED, NVK_ERR_FULL, NVK_ERR_READ, NVK_ERR_WRITE.
 * Erases: never; it writes to the EEPROM. */
nvk_status nvk_txn_write(struct nvk_txn *txn, uint32_t block, const void *buf, uint32_t len);

/** Opens a transaction of up to `buffers` writes, which commit or vanish together. A write beyond
 * that gets NVK_ERR_FULL and leaves the others pending.
 *
 * Statuses: NVK_TXN_WRITE_SEQUENCE, NVK_TXN_UNINITIALISED, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_txn_begin(struct nvk_txn *txn);

/** Makes the pending writes take effect. After a failure of the device the outcome is open: commit
 * again, or roll back.
 *
 * Statuses: NVK_TXN_PROTECTION_FAILURE, NVK_TXN_WRITE_SEQUENCE, NVK_TXN_DATA_CORRUPTION,
 * NVK_TXN_INTERRUPTED_WRITE, NVK_TXN_UNINITIALISED, NVK_ERR_READ, NVK_ERR_WRITE.
 * Erases: never; it writes to the EEPROM. */
nvk_status nvk_txn_commit(struct nvk_txn *txn);

/** Drops the pending or interrupted writes.
 *
 * Statuses: NVK_TXN_PROTECTION_FAILURE, NVK_TXN_WRITE_SEQUENCE, NVK_TXN_UNINITIALISED,
 * NVK_ERR_READ, NVK_ERR_WRITE.
 * Erases: never; it writes to the EEPROM. */
nvk_status nvk_txn_rollback(struct nvk_txn *txn);

/** Reads the whole store and names the first thing that is wrong. Never writes.
 *
 * Statuses: NVK_TXN_CORRECTED, NVK_TXN_INVALID_READ, NVK_TXN_PROTECTION_FAILURE,
 * NVK_TXN_DATA_CORRUPTION, NVK_TXN_INTERRUPTED_WRITE, NVK_TXN_INTERRUPTED_COMMIT,
 * NVK_TXN_UNINITIALISED, NVK_TXN_PENDING_WRITE, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_txn_check(struct nvk_txn *txn);

/** Makes the store usable whatever state it is in: formats a device without a store, rolls back
 * what is not committed, and finishes what is. A store at rest is not written. Damaged blocks stay
 * reported until they are written again.
 *
 * Statuses: NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ, NVK_ERR_WRITE.
 * Erases: never; it may write to the EEPROM. */
nvk_status nvk_txn_cleanup(struct nvk_txn *txn);

/* ======== The counter (docs/counter.md) ======== */

#define NVK_ERR_OVERFLOW 48 /**< The count would pass UINT32_MAX. It is unchanged. */
#define NVK_ERR_WORN_OUT 49 /**< The counter has no good cell to move to. The count is unchanged and stays readable. */

/** A counter. It need not be initialised, and must not be moved or copied while open. */
typedef struct nvk_counter {
  uintptr_t opaque[20];
} nvk_counter;

/** The set-up of a counter. Only `eeprom` is required. */
typedef struct nvk_counter_config {
  /** At least 58 bytes on byte-wise parts, or four pages if a page has 8 bytes or more. */
  const struct nvk_eeprom *eeprom;
  /** Lets threads share the counter. */
  const struct nvk_lock *lock;
} nvk_counter_config;

/** A counter's state of wear. */
typedef struct nvk_counter_health {
  /** The cells in the ring, good and bad. */
  uint32_t cells;
  /** The cells that have failed a read-back and are skipped. */
  uint32_t retired;
  /** The increments that remain until a cell reaches its endurance or the count overflows. */
  uint32_t counts_left;
} nvk_counter_health;

/** Finds the count, which is 0 on blank (0xFF) memory. It never writes. A counter of another
 * geometry gets NVK_ERR_WRONG_GEOMETRY, and other data NVK_ERR_WRONG_FORMAT. After an error
 * the handle is closed.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_WRONG_GEOMETRY, NVK_ERR_WRONG_FORMAT, NVK_ERR_READ.
 * Erases: never; it only reads. */
nvk_status nvk_counter_open(struct nvk_counter *counter, const struct nvk_counter_config *config);

/** Like nvk_counter_open, but replaces whatever the region holds with a count of 0. A counter that
 * was there keeps its retired cells if two good ones remain, and a cut leaves its count or 0.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG, NVK_ERR_READ, NVK_ERR_WRITE, NVK_ERR_WORN_OUT.
 * Erases: never; it writes to the EEPROM. */
nvk_status nvk_counter_format(struct nvk_counter *counter, const struct nvk_counter_config *config);

/** Reads the count from RAM. An error stores nothing.
 *
 * Statuses: only the common ones.
 * Erases: never; it does not touch the device. */
nvk_status nvk_counter_read(const struct nvk_counter *counter, uint32_t *count);

/** Adds 1, like nvk_counter_add.
 *
 * Statuses: NVK_ERR_OVERFLOW, NVK_ERR_WORN_OUT, NVK_ERR_READ, NVK_ERR_WRITE.
 * Erases: never; it writes to the EEPROM. */
nvk_status nvk_counter_increment(struct nvk_counter *counter);

/** Adds `amount` in one step: a cut leaves all of it or none. After NVK_ERR_WRITE it may have been
 * added, which the next add or open finds out. After any other error it has not.
 *
 * Statuses: NVK_ERR_OVERFLOW, NVK_ERR_WORN_OUT, NVK_ERR_READ, NVK_ERR_WRITE.
 * Erases: never; it may write to the EEPROM. */
nvk_status nvk_counter_add(struct nvk_counter *counter, uint32_t amount);

/** Reports the state of wear, for bytes or pages that last `endurance` writes. An error stores
 * nothing.
 *
 * Statuses: only the common ones.
 * Erases: never; it does not touch the device. */
nvk_status nvk_counter_get_health(const struct nvk_counter *counter,
                                  uint32_t endurance,
                                  struct nvk_counter_health *health);

/* ======== The 24Cxx driver (docs/i2c.md) ======== */

#define NVK_PART_24C01 328455 /**< 128 bytes, 8-byte pages. */
#define NVK_PART_24C02 328456 /**< 256 bytes, 8-byte pages. */
#define NVK_PART_24C04 328713 /**< 512 bytes, 16-byte pages. */
#define NVK_PART_24C08 328714 /**< 1 KiB, 16-byte pages. */
#define NVK_PART_24C16 328715 /**< 2 KiB, 16-byte pages. */
#define NVK_PART_24C32 328972 /**< 4 KiB, 32-byte pages. */
#define NVK_PART_24C64 328973 /**< 8 KiB, 32-byte pages. */
#define NVK_PART_24C128 329230 /**< 16 KiB, 64-byte pages. */
#define NVK_PART_24C256 329231 /**< 32 KiB, 64-byte pages. */
#define NVK_PART_24C512 329488 /**< 64 KiB, 128-byte pages. */
#define NVK_PART_24LC1025 33883921 /**< 128 KiB, 128-byte pages, with the block-select bit above the address pins. */
#define NVK_PART_M24M01 329745 /**< 128 KiB, 256-byte pages. */
#define NVK_PART_M24M02 657426 /**< 256 KiB, 256-byte pages. */

/** A status of the driver's `read` and `write`: the part did not acknowledge in time. It is
 * absent, or refuses data while write-protected. */
#define NVK_24CXX_TIMEOUT -211

#define NVK_24CXX_NOT_STORED -212 /**< A status of the driver's `write`: the part acknowledged the data and does not hold it. */
#define NVK_24CXX_OUT_OF_RANGE -213 /**< A status of the driver's `read` and `write`: a null buffer, or bytes outside the region. */

/** The driver's state. It must not be moved or copied once open. */
typedef struct nvk_24cxx {
  /** The table to give to a store. Its `write` also takes bytes that span pages. */
  struct nvk_eeprom eeprom;
  /** Private. */
  uintptr_t opaque[12];
} nvk_24cxx;

/** An I2C controller. `device` is a 7-bit address. The memory address has `address_bytes` bytes,
 * 1 or 2, sent high byte first. `len` is 1 to 256.
 *
 * Transfers return 0, NVK_IO_BUSY if the controller is in use, or anything else for a failure such
 * as a missing acknowledge. They must leave the bus free. */
typedef struct nvk_i2c {
  /** Passed to every callback. */
  void *ctx;
  /** Sends the memory address and then the data, in one transfer. */
  int32_t (*write)(void *ctx,
                   uint8_t device,
                   uint16_t address,
                   uint8_t address_bytes,
                   const void *buf,
                   uint32_t len);
  /** Sends the memory address and then, after a repeated start, reads. */
  int32_t (*write_read)(void *ctx,
                        uint8_t device,
                        uint16_t address,
                        uint8_t address_bytes,
                        void *buf,
                        uint32_t len);
  /** Waits at least this long. */
  void (*delay_ms)(void *ctx, uint32_t milliseconds);
  /** Optional: the most bytes in one transfer, the memory address included. */
  uint32_t max_transfer;
  /** Not 0: wait out each write cycle instead of polling the part. */
  uint32_t fixed_delay;
} nvk_i2c;

/** A 24Cxx EEPROM. Give `part`, or `chip_size` and `page_size`; fields given beside `part` win. */
typedef struct nvk_24cxx_config {
  /** The controller. */
  const struct nvk_i2c *i2c;
  /** One of NVK_PART_*. */
  uint32_t part;
  /** Bytes in the part. */
  uint32_t chip_size;
  /** Bytes in a write page: a power of two, up to 256. */
  uint32_t page_size;
  /** Optional: where the region begins, at a page edge. */
  uint32_t offset;
  /** Optional: bytes in the region, in whole pages. The default is the rest of the part. */
  uint32_t size;
  /** Optional: the 7-bit device address, with its block-select bits zero. The default is 0x50. */
  uint8_t device;
  /** Optional: bytes of memory address. The default is 1 up to 2 KiB, and 2 above. */
  uint8_t address_bytes;
  /** Optional: the bit of the device address that is the lowest block-select bit. */
  uint8_t block_shift;
  /** Optional: the longest write cycle in milliseconds. The default is 5, or the part's. */
  uint8_t write_ms;
} nvk_24cxx_config;

/** Fills in `chip->eeprom`, without bus traffic. `config` is not kept, but its `i2c` is.
 * After NVK_ERR_INVALID_CONFIG the table has no callbacks, and every store refuses it.
 *
 * Statuses: NVK_ERR_INVALID_CONFIG.
 * Erases: never; it does not touch the device. */
nvk_status nvk_24cxx_open(struct nvk_24cxx *chip, const struct nvk_24cxx_config *config);

/** Frees a bus that a part still holds after a reset in mid-transfer: up to nine clocks, a start
 * and a stop. Call it at boot, before the controller takes the pins. NVK_ERR_BUSY: SDA stays low.
 *
 * `set_lines` pulls a line low for 0 and releases it for 1, waits at least 5 microseconds, and
 * returns 0 if SDA is then low.
 *
 * Statuses: only the common ones.
 * Erases: never. */
nvk_status nvk_24cxx_reset_bus(int32_t (*set_lines)(void *ctx, uint8_t scl, uint8_t sda),
                               void *ctx);

#ifdef __cplusplus
}
#endif

#endif /* NVKEEP_H */
