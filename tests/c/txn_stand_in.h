/* What the stand-ins for the vendors' I2C drivers share with txn_port.c. */
#ifndef TXN_STAND_IN_H
#define TXN_STAND_IN_H

#include "check.h"
#include "nvkeep.h"
#include "txn_lines.h"

/* The simulated chip's table. */
extern const nvk_i2c *wire;
/* The controller is in use. */
extern int is_controller_busy;
/* The chip refuses this many memory addresses. */
extern int addresses_to_refuse;
/* The call of the driver, counted from 1, in which the controller loses the bus. The driver reports
 * success all the same, and only one of two flags tells. */
extern int bus_error_in, is_arbitration_lost;
/* The chip behind the pins. */
extern chip_lines lines;

static inline bool bus_fails(void) { return bus_error_in && --bus_error_in == 0; }

#endif
