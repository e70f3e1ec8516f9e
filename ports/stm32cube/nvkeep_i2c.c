/* An nvk_i2c on the STM32 HAL. Change NVK_I2C_HANDLE if CubeMX gave your controller another name.
 * Declare `const nvk_i2c *board_i2c(void);` and put its result in nvk_24cxx_config.
 *
 * To get `nvk_status board_i2c_reset_bus(void);` too, define NVK_I2C_SCL_PORT, NVK_I2C_SCL_PIN,
 * NVK_I2C_SDA_PORT and NVK_I2C_SDA_PIN in main.h, as in GPIOB and GPIO_PIN_8. See docs/i2c.md.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */
#include "main.h"
#include "nvkeep.h"

#ifndef NVK_I2C_HANDLE
#define NVK_I2C_HANDLE hi2c1
#endif
#define TIMEOUT_MS 100U /* for a whole transfer; 256 bytes take 24 ms at 100 kHz */
#define ADDRESS_SIZE(bytes) ((bytes) == 1 ? I2C_MEMADD_SIZE_8BIT : I2C_MEMADD_SIZE_16BIT)

extern I2C_HandleTypeDef NVK_I2C_HANDLE;

/* The F4's HAL, among others, reports success after a bus error or a lost arbitration, with bytes
 * that are not the chip's. It also leaves the flags set. */
static int32_t answer(HAL_StatusTypeDef status)
{
    if (status == HAL_BUSY) {
        return NVK_IO_BUSY;
    }
#ifdef I2C_FLAG_BERR /* A mock of the HAL has no flags. */
    I2C_HandleTypeDef *handle = &NVK_I2C_HANDLE;
    if (__HAL_I2C_GET_FLAG(handle, I2C_FLAG_BERR) || __HAL_I2C_GET_FLAG(handle, I2C_FLAG_ARLO)) {
        __HAL_I2C_CLEAR_FLAG(handle, I2C_FLAG_BERR);
        __HAL_I2C_CLEAR_FLAG(handle, I2C_FLAG_ARLO);
        return 1;
    }
#endif
    return status != HAL_OK;
}

static int32_t i2c_write(void *ctx, uint8_t device, uint16_t address, uint8_t address_bytes,
                         const void *buf, uint32_t len)
{
    return answer(HAL_I2C_Mem_Write(ctx, (uint16_t)(device << 1), address, ADDRESS_SIZE(address_bytes),
                                    (uint8_t *)buf, (uint16_t)len, TIMEOUT_MS));
}

static int32_t i2c_write_read(void *ctx, uint8_t device, uint16_t address, uint8_t address_bytes,
                              void *buf, uint32_t len)
{
    return answer(HAL_I2C_Mem_Read(ctx, (uint16_t)(device << 1), address, ADDRESS_SIZE(address_bytes),
                                   buf, (uint16_t)len, TIMEOUT_MS));
}

static void i2c_delay(void *ctx, uint32_t milliseconds)
{
    (void)ctx;
    HAL_Delay(milliseconds);
}

const nvk_i2c *board_i2c(void)
{
    static const nvk_i2c i2c = {
        .ctx = &NVK_I2C_HANDLE, .write = i2c_write, .write_read = i2c_write_read, .delay_ms = i2c_delay};
    return &i2c;
}

#ifdef NVK_I2C_SCL_PIN
static int32_t set_lines(void *ctx, uint8_t scl, uint8_t sda)
{
    (void)ctx;
    HAL_GPIO_WritePin(NVK_I2C_SCL_PORT, NVK_I2C_SCL_PIN, scl ? GPIO_PIN_SET : GPIO_PIN_RESET);
    HAL_GPIO_WritePin(NVK_I2C_SDA_PORT, NVK_I2C_SDA_PIN, sda ? GPIO_PIN_SET : GPIO_PIN_RESET);
    HAL_Delay(1);
    return HAL_GPIO_ReadPin(NVK_I2C_SDA_PORT, NVK_I2C_SDA_PIN) == GPIO_PIN_SET;
}

/* The level comes first, so that the line does not dip when the pin becomes an output. */
static void take_pin(GPIO_TypeDef *port, uint16_t pin)
{
    GPIO_InitTypeDef settings = {
        .Pin = pin, .Mode = GPIO_MODE_OUTPUT_OD, .Pull = GPIO_PULLUP, .Speed = GPIO_SPEED_FREQ_LOW};
    HAL_GPIO_WritePin(port, pin, GPIO_PIN_SET);
    HAL_GPIO_Init(port, &settings);
}

/* Call it with the GPIO clocks on and before HAL_I2C_Init, which takes the pins over. */
nvk_status board_i2c_reset_bus(void)
{
    take_pin(NVK_I2C_SCL_PORT, NVK_I2C_SCL_PIN);
    take_pin(NVK_I2C_SDA_PORT, NVK_I2C_SDA_PIN);
    return nvk_24cxx_reset_bus(set_lines, 0);
}
#endif
