/* An nvk_i2c on ASF's SERCOM I2C master and delay service, both of which you initialise. Change
 * NVK_I2C_MODULE if your module has another name. Declare `const nvk_i2c *board_i2c(void);` and
 * put its result in nvk_24cxx_config.
 *
 * To get `nvk_status board_i2c_reset_bus(void);` too, define NVK_I2C_SCL_PIN and NVK_I2C_SDA_PIN on
 * the command line, as in PIN_PA09. That needs ASF's PORT driver. See docs/i2c.md.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#include <string.h>

#include "nvkeep.h"

#include <asf.h>

#ifndef NVK_I2C_MODULE
#define NVK_I2C_MODULE i2c_master_instance
#endif
/* A packet is one buffer, so a write is put together on the stack. Set this to your part's page
 * size to save stack; with less, each page takes several write cycles. */
#ifndef NVK_I2C_MAX_DATA
#define NVK_I2C_MAX_DATA 256
#endif

extern struct i2c_master_module NVK_I2C_MODULE;

/* After a bus error or a lost arbitration ASF can report success, with stale bytes. The flags stay
 * until the next packet. */
static bool has_lost_bus(void)
{
#ifdef SERCOM_I2CM_STATUS_BUSERR /* A mock of the driver has no registers. */
    return NVK_I2C_MODULE.hw->I2CM.STATUS.reg & (SERCOM_I2CM_STATUS_BUSERR | SERCOM_I2CM_STATUS_ARBLOST);
#else
    return false;
#endif
}

static int32_t answer(enum status_code status)
{
    return status == STATUS_BUSY ? NVK_IO_BUSY : status != STATUS_OK || has_lost_bus();
}

static int32_t i2c_write(void *ctx, uint8_t device, uint16_t address, uint8_t address_bytes,
                         const void *buf, uint32_t len)
{
    uint8_t bytes[2 + NVK_I2C_MAX_DATA];
    bytes[0] = (uint8_t)(address >> 8);
    bytes[address_bytes - 1] = (uint8_t)address;
    memcpy(bytes + address_bytes, buf, len);
    struct i2c_master_packet packet = {
        .address = device, .data = bytes, .data_length = (uint16_t)(address_bytes + len)};
    return answer(i2c_master_write_packet_wait(ctx, &packet));
}

static int32_t i2c_write_read(void *ctx, uint8_t device, uint16_t address, uint8_t address_bytes,
                              void *buf, uint32_t len)
{
    uint8_t bytes[2] = {(uint8_t)(address >> 8), (uint8_t)address};
    struct i2c_master_packet packet = {
        .address = device, .data = bytes + 2 - address_bytes, .data_length = address_bytes};
    enum status_code status = i2c_master_write_packet_wait_no_stop(ctx, &packet);
    /* Look now, since the read's address clears the flags. A bus that is lost needs no stop. */
    if (has_lost_bus()) {
        return answer(status);
    }
    if (status == STATUS_OK) {
        packet.data = buf;
        packet.data_length = (uint16_t)len;
        status = i2c_master_read_packet_wait(ctx, &packet);
    } else if (status == STATUS_ERR_OVERFLOW) {
        i2c_master_send_stop(ctx); /* ASF keeps the bus after a refused byte */
    }
    return answer(status);
}

static void i2c_delay(void *ctx, uint32_t milliseconds)
{
    (void)ctx;
    delay_ms(milliseconds);
}

const nvk_i2c *board_i2c(void)
{
    static const nvk_i2c i2c = {.ctx = &NVK_I2C_MODULE, .write = i2c_write, .write_read = i2c_write_read,
                                .delay_ms = i2c_delay, .max_transfer = 2 + NVK_I2C_MAX_DATA};
    return &i2c;
}

#ifdef NVK_I2C_SCL_PIN
/* The pins have no open-drain mode, so a line is released by making its pin an input. */
static void set_line(uint8_t pin, bool is_released)
{
    const struct port_config config = {
        .direction = is_released ? PORT_PIN_DIR_INPUT : PORT_PIN_DIR_OUTPUT, .input_pull = PORT_PIN_PULL_NONE};
    port_pin_set_output_level(pin, false);
    port_pin_set_config(pin, &config);
}

static int32_t set_lines(void *ctx, uint8_t scl, uint8_t sda)
{
    (void)ctx;
    set_line(NVK_I2C_SCL_PIN, scl);
    set_line(NVK_I2C_SDA_PIN, sda);
    delay_us(5);
    return port_pin_get_input_level(NVK_I2C_SDA_PIN);
}

/* Call it after delay_init and before i2c_master_init, which takes the pins over. */
nvk_status board_i2c_reset_bus(void) { return nvk_24cxx_reset_bus(set_lines, NULL); }
#endif
