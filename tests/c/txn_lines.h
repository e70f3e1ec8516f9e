/* A 24Cxx at the level of its two lines, as a reset of the processor leaves it. */
#ifndef TXN_LINES_H
#define TXN_LINES_H

#include <stdbool.h>
#include <stdint.h>

#define ADDRESS_ACK (-1) /* the bit before the first byte of a read */
#define DATA_ACK    8

typedef struct {
    enum { CHIP_IDLE, CHIP_SENDING, CHIP_RECEIVING, CHIP_SHORTED } mode;
    int bit;
    uint8_t byte; /* what it sends, over and over */
    bool is_scl_pulled, is_sda_pulled; /* by the processor */
    unsigned clocks, stops, write_cycles;
} chip_lines;

static inline bool sda_is_high(const chip_lines *chip)
{
    switch (chip->mode) {
    case CHIP_SENDING:
        return !chip->is_sda_pulled && chip->bit != ADDRESS_ACK &&
               (chip->bit == DATA_ACK || ((chip->byte << chip->bit) & 0x80));
    case CHIP_RECEIVING:
        return !chip->is_sda_pulled && chip->bit != DATA_ACK;
    default:
        return !chip->is_sda_pulled && chip->mode != CHIP_SHORTED;
    }
}

static inline void pull_scl(chip_lines *chip, bool is_pulled)
{
    if (is_pulled && !chip->is_scl_pulled) {
        if (chip->mode == CHIP_SENDING && chip->bit == DATA_ACK && sda_is_high(chip)) {
            chip->mode = CHIP_IDLE;
        }
        chip->bit = chip->bit == DATA_ACK ? 0 : chip->bit + 1;
        chip->clocks++;
    }
    chip->is_scl_pulled = is_pulled;
}

/* A start drops what was received. A stop stores it. */
static inline void pull_sda(chip_lines *chip, bool is_pulled)
{
    bool was_high = sda_is_high(chip);
    chip->is_sda_pulled = is_pulled;
    if (!chip->is_scl_pulled && sda_is_high(chip) != was_high) {
        chip->stops += !was_high;
        chip->write_cycles += !was_high && chip->mode == CHIP_RECEIVING;
        chip->mode = CHIP_IDLE;
    }
}

/* At rest after a stop, with nothing stored and both lines released. */
static inline bool is_reset(const chip_lines *chip)
{
    return chip->mode == CHIP_IDLE && chip->stops == 1 && chip->write_cycles == 0 && chip->clocks <= 9 &&
           !chip->is_scl_pulled && sda_is_high(chip);
}

#endif
