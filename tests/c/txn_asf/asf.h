/* The part of ASF that the I2C port uses. */
#include <stdbool.h>
#include <stdint.h>

enum status_code { STATUS_OK, STATUS_BUSY = 0x05, STATUS_ERR_BAD_ADDRESS = 0x18, STATUS_ERR_OVERFLOW = 0x1E };

#define SERCOM_I2CM_STATUS_BUSERR  1UL
#define SERCOM_I2CM_STATUS_ARBLOST 2UL

typedef struct { struct { struct { uint16_t reg; } STATUS; } I2CM; } Sercom;
struct i2c_master_module { Sercom *hw; };
struct i2c_master_packet {
    uint16_t address, data_length;
    uint8_t *data;
    bool ten_bit_address, high_speed;
    uint8_t hs_master_code;
};

enum status_code i2c_master_write_packet_wait(struct i2c_master_module *, struct i2c_master_packet *);
enum status_code i2c_master_write_packet_wait_no_stop(struct i2c_master_module *, struct i2c_master_packet *);
enum status_code i2c_master_read_packet_wait(struct i2c_master_module *, struct i2c_master_packet *);
void i2c_master_send_stop(struct i2c_master_module *);

/* A macro in ASF too, which a table's field of the same name must get along with. */
#define delay_ms(milliseconds) delay_cycles_ms(milliseconds)
void delay_cycles_ms(uint32_t);
void delay_us(uint32_t);

struct port_config {
    enum { PORT_PIN_DIR_INPUT, PORT_PIN_DIR_OUTPUT } direction;
    enum { PORT_PIN_PULL_NONE, PORT_PIN_PULL_UP } input_pull;
    bool powersave;
};

void port_pin_set_config(uint8_t pin, const struct port_config *);
void port_pin_set_output_level(uint8_t pin, bool level);
bool port_pin_get_input_level(uint8_t pin);

/* The application's part. */
#define NVK_I2C_SCL_PIN 9
#define NVK_I2C_SDA_PIN 8
