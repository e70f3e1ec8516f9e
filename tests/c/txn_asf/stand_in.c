/* ASF's packet transfers, on the simulated chip. */
#include "../txn_stand_in.h"
#include "asf.h"

static Sercom sercom;
struct i2c_master_module i2c_master_instance = {&sercom};

static bool holds_bus;
static uint16_t memory_address;
static uint8_t address_bytes;

/* Each packet's address clears the flags of the one before. */
static bool loses_bus(void)
{
    uint16_t flag = is_arbitration_lost ? SERCOM_I2CM_STATUS_ARBLOST : SERCOM_I2CM_STATUS_BUSERR;
    sercom.I2CM.STATUS.reg = bus_fails() ? flag : 0;
    return sercom.I2CM.STATUS.reg;
}

static enum status_code begin(struct i2c_master_module *module, const struct i2c_master_packet *packet)
{
    CHECK(module == &i2c_master_instance && !holds_bus);
    CHECK(!packet->ten_bit_address && !packet->high_speed && packet->data_length > 0);
    return is_controller_busy ? STATUS_BUSY : STATUS_OK;
}

enum status_code i2c_master_write_packet_wait(struct i2c_master_module *module, struct i2c_master_packet *packet)
{
    if (begin(module, packet) != STATUS_OK) {
        return STATUS_BUSY;
    }
    if (loses_bus()) {
        return STATUS_OK;
    }
    /* The chip sees only a row of bytes, so where they are divided here makes no difference. */
    int32_t failed = wire->write(wire->ctx, (uint8_t)packet->address, packet->data[0], 1, packet->data + 1,
                                 packet->data_length - 1U);
    return failed ? STATUS_ERR_BAD_ADDRESS : STATUS_OK;
}

enum status_code i2c_master_write_packet_wait_no_stop(struct i2c_master_module *module,
                                                      struct i2c_master_packet *packet)
{
    if (begin(module, packet) != STATUS_OK) {
        return STATUS_BUSY;
    }
    if (loses_bus()) {
        memory_address = 0x40; /* A read that follows gets the bytes at the chip's own counter. */
        return STATUS_OK;
    }
    address_bytes = (uint8_t)packet->data_length;
    memory_address = (uint16_t)(address_bytes == 1 ? packet->data[0] : packet->data[0] << 8 | packet->data[1]);
    uint8_t none;
    if (wire->write(wire->ctx, (uint8_t)packet->address, memory_address, address_bytes, &none, 0)) {
        return STATUS_ERR_BAD_ADDRESS; /* after which ASF sends the stop itself */
    }
    holds_bus = true;
    if (addresses_to_refuse > 0) {
        addresses_to_refuse--;
        return STATUS_ERR_OVERFLOW;
    }
    return STATUS_OK;
}

enum status_code i2c_master_read_packet_wait(struct i2c_master_module *module, struct i2c_master_packet *packet)
{
    CHECK(module == &i2c_master_instance && (holds_bus || sercom.I2CM.STATUS.reg));
    holds_bus = false;
    if (loses_bus()) {
        return STATUS_OK;
    }
    int32_t failed = wire->write_read(wire->ctx, (uint8_t)packet->address, memory_address, address_bytes,
                                      packet->data, packet->data_length);
    return failed ? STATUS_ERR_BAD_ADDRESS : STATUS_OK;
}

void i2c_master_send_stop(struct i2c_master_module *module)
{
    CHECK(module == &i2c_master_instance && holds_bus);
    holds_bus = false;
}

void delay_cycles_ms(uint32_t milliseconds) { (wire->delay_ms)(wire->ctx, milliseconds); }
void delay_us(uint32_t microseconds) { CHECK(microseconds >= 5); }

static uint32_t high_pins = UINT32_MAX;

/* An output drives both ways, so it must never be high. */
void port_pin_set_config(uint8_t pin, const struct port_config *config)
{
    bool is_output = config->direction == PORT_PIN_DIR_OUTPUT;
    CHECK(!config->powersave && !(is_output && high_pins >> pin & 1));
    CHECK(pin == NVK_I2C_SCL_PIN || pin == NVK_I2C_SDA_PIN);
    (pin == NVK_I2C_SCL_PIN ? pull_scl : pull_sda)(&lines, is_output);
}

void port_pin_set_output_level(uint8_t pin, bool level)
{
    high_pins = (high_pins & ~(1U << pin)) | (uint32_t)level << pin;
}

bool port_pin_get_input_level(uint8_t pin)
{
    CHECK_EQ(pin, NVK_I2C_SDA_PIN);
    return sda_is_high(&lines);
}
