/* Tests to run on your own board. Keep nvkeep_selftest.h and the folder nvkeep_selftest beside this
 * file. They need no heap and no printf, and only one may run at a time.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#include <stdarg.h>
#include <stdbool.h>
#include <string.h>

#include "nvkeep_selftest.h"

/* What the tests share: the first fault and its report, and reading the device. */
#include "nvkeep_selftest/report.h"

#include "nvkeep_selftest/device.h"

/* The contract. */
#include "nvkeep_selftest/check_eeprom.h"
#include "nvkeep_selftest/check_flash.h"

/* The soak test, and what it needs of each kind of device. */
#include "nvkeep_selftest/soak.h"

#include "nvkeep_selftest/soak_eeprom.h"
#include "nvkeep_selftest/soak_flash.h"
