/* The HAL's memory transfers, on the simulated chip. */
#include "../txn_stand_in.h"
#include "main.h"

I2C_HandleTypeDef hi2c1;
GPIO_TypeDef gpio_a, gpio_c;

static HAL_StatusTypeDef transfer(int is_write, I2C_HandleTypeDef *handle, uint16_t device, uint16_t address,
                                  uint16_t address_size, uint8_t *data, uint16_t len, uint32_t timeout)
{
    CHECK(handle == &hi2c1 && len > 0);
    CHECK(address_size == I2C_MEMADD_SIZE_8BIT || address_size == I2C_MEMADD_SIZE_16BIT);
    CHECK(timeout * 1000 > (len + 4U) * 90); /* microseconds at 100 kHz */
    if (is_controller_busy) {
        return HAL_BUSY;
    }
    if (addresses_to_refuse > 0) {
        addresses_to_refuse--;
        return HAL_ERROR;
    }
    /* As on the F4, the flags stay set until software clears them. */
    if (bus_fails()) {
        handle->flags |= is_arbitration_lost ? I2C_FLAG_ARLO : I2C_FLAG_BERR;
        return HAL_OK;
    }
    uint8_t bytes = address_size == I2C_MEMADD_SIZE_8BIT ? 1 : 2;
    int32_t failed = is_write ? wire->write(wire->ctx, device >> 1, address, bytes, data, len)
                              : wire->write_read(wire->ctx, device >> 1, address, bytes, data, len);
    return failed ? HAL_ERROR : HAL_OK;
}

HAL_StatusTypeDef HAL_I2C_Mem_Write(I2C_HandleTypeDef *handle, uint16_t device, uint16_t address,
                                    uint16_t address_size, uint8_t *data, uint16_t len, uint32_t timeout)
{
    return transfer(1, handle, device, address, address_size, data, len, timeout);
}

HAL_StatusTypeDef HAL_I2C_Mem_Read(I2C_HandleTypeDef *handle, uint16_t device, uint16_t address,
                                   uint16_t address_size, uint8_t *data, uint16_t len, uint32_t timeout)
{
    return transfer(0, handle, device, address, address_size, data, len, timeout);
}

void HAL_Delay(uint32_t milliseconds) { wire->delay_ms(wire->ctx, milliseconds); }

static void drive_lines(void)
{
    pull_scl(&lines, gpio_a.outputs & ~gpio_a.levels & NVK_I2C_SCL_PIN);
    pull_sda(&lines, gpio_c.outputs & ~gpio_c.levels & NVK_I2C_SDA_PIN);
}

void HAL_GPIO_Init(GPIO_TypeDef *port, GPIO_InitTypeDef *settings)
{
    CHECK_EQ(settings->Mode, GPIO_MODE_OUTPUT_OD);
    port->outputs |= settings->Pin;
    drive_lines();
}

void HAL_GPIO_WritePin(GPIO_TypeDef *port, uint16_t pin, GPIO_PinState level)
{
    port->levels = level ? port->levels | pin : port->levels & ~pin;
    drive_lines();
}

GPIO_PinState HAL_GPIO_ReadPin(GPIO_TypeDef *port, uint16_t pin)
{
    CHECK(port == NVK_I2C_SDA_PORT && pin == NVK_I2C_SDA_PIN);
    return sda_is_high(&lines) ? GPIO_PIN_SET : GPIO_PIN_RESET;
}
