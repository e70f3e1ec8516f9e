/* The part of the STM32 HAL that the I2C port uses. The address sizes are the F4's, where they are
 * not byte counts. */
#include <stdint.h>

typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY, HAL_TIMEOUT } HAL_StatusTypeDef;
typedef struct { uint32_t flags; } I2C_HandleTypeDef;

#define I2C_MEMADD_SIZE_8BIT  0x01U
#define I2C_MEMADD_SIZE_16BIT 0x10U
#define I2C_FLAG_BERR         0x100U
#define I2C_FLAG_ARLO         0x200U

#define __HAL_I2C_GET_FLAG(handle, flag)   (((handle)->flags & (flag)) == (flag))
#define __HAL_I2C_CLEAR_FLAG(handle, flag) ((handle)->flags &= ~(flag))

HAL_StatusTypeDef HAL_I2C_Mem_Write(I2C_HandleTypeDef *, uint16_t, uint16_t, uint16_t, uint8_t *, uint16_t, uint32_t);
HAL_StatusTypeDef HAL_I2C_Mem_Read(I2C_HandleTypeDef *, uint16_t, uint16_t, uint16_t, uint8_t *, uint16_t, uint32_t);
void HAL_Delay(uint32_t);

typedef enum { GPIO_PIN_RESET, GPIO_PIN_SET } GPIO_PinState;
typedef struct { uint32_t levels, outputs; } GPIO_TypeDef;
typedef struct { uint32_t Pin, Mode, Pull, Speed; } GPIO_InitTypeDef;

#define GPIO_MODE_OUTPUT_OD 0x11U
#define GPIO_PULLUP         1U
#define GPIO_SPEED_FREQ_LOW 0U

void HAL_GPIO_Init(GPIO_TypeDef *, GPIO_InitTypeDef *);
void HAL_GPIO_WritePin(GPIO_TypeDef *, uint16_t, GPIO_PinState);
GPIO_PinState HAL_GPIO_ReadPin(GPIO_TypeDef *, uint16_t);

/* The application's part. */
extern GPIO_TypeDef gpio_a, gpio_c;
#define NVK_I2C_SCL_PORT (&gpio_a)
#define NVK_I2C_SCL_PIN  0x0100U
#define NVK_I2C_SDA_PORT (&gpio_c)
#define NVK_I2C_SDA_PIN  0x0200U
