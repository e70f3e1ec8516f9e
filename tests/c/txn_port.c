/* An I2C port, over a stand-in for its vendor's driver. */
#include <string.h>

#include "nvkeep_sim.h"
#include "txn_stand_in.h"

const nvk_i2c *wire;
int is_controller_busy, addresses_to_refuse, bus_error_in, is_arbitration_lost;
chip_lines lines;
extern const nvk_i2c *board_i2c(void);
extern nvk_status board_i2c_reset_bus(void);

/* A transfer that has lost the bus fails, and the next one is not blamed for it. */
static void test_bus_errors(const nvk_eeprom *eeprom, const uint8_t *image)
{
    for (int call = 1; call <= 2; call++) {
        for (is_arbitration_lost = 0; is_arbitration_lost < 2; is_arbitration_lost++) {
            uint8_t data[4] = {1, 2, (uint8_t)call, (uint8_t)is_arbitration_lost}, read[2][4] = {{0}};
            bus_error_in = call;
            CHECK_EQ(eeprom->write(eeprom->ctx, 8, data, 4), 0);
            CHECK(memcmp(image + 8, data, 4) == 0 && bus_error_in == 0);
            bus_error_in = call;
            for (int turn = 0; turn < 2; turn++) {
                CHECK_EQ(eeprom->read(eeprom->ctx, 8, read[turn], 4), 0);
                CHECK(memcmp(read[turn], data, 4) == 0);
            }
            CHECK_EQ(bus_error_in, 0);
        }
    }
}

static void test_bus_reset(void)
{
    nvk_sim_i2c *sim = nvk_sim_i2c_new(&(nvk_sim_i2c_config){.size = 256, .page_size = 8});
    wire = nvk_sim_i2c_table(sim);
    lines = (chip_lines){.mode = CHIP_RECEIVING, .bit = 3};
    CHECK(board_i2c_reset_bus() == NVK_OK && is_reset(&lines) && lines.clocks == 0);
    lines = (chip_lines){.mode = CHIP_SENDING, .bit = ADDRESS_ACK};
    CHECK(board_i2c_reset_bus() == NVK_OK && is_reset(&lines) && lines.clocks == 9);
    lines = (chip_lines){.mode = CHIP_SHORTED};
    CHECK_EQ(board_i2c_reset_bus(), NVK_ERR_BUSY);
    nvk_sim_i2c_free(sim);
}

static void test_part(uint32_t part, uint32_t size, uint32_t page_size)
{
    nvk_sim_i2c *sim = nvk_sim_i2c_new(&(nvk_sim_i2c_config){.size = size, .page_size = page_size});
    wire = nvk_sim_i2c_table(sim);
    nvk_24cxx chip;
    CHECK_EQ(nvk_24cxx_open(&chip, &(nvk_24cxx_config){.i2c = board_i2c(), .part = part}), NVK_OK);
    const nvk_eeprom *eeprom = &chip.eeprom;

    /* Across the middle, which is a block edge. */
    uint8_t data[512], read[512];
    uint32_t at = size / 2 - 256;
    for (unsigned index = 0; index < sizeof data; index++) {
        data[index] = (uint8_t)(index % 251);
    }
    CHECK_EQ(eeprom->write(eeprom->ctx, at, data, sizeof data), 0);
    CHECK(memcmp(nvk_sim_i2c_image(sim) + at, data, sizeof data) == 0);
    CHECK_EQ(nvk_sim_i2c_get_counts(sim).page_writes, sizeof data / page_size);
    addresses_to_refuse = 2;
    CHECK_EQ(eeprom->read(eeprom->ctx, at, read, sizeof read), 0);
    CHECK(memcmp(read, data, sizeof data) == 0 && addresses_to_refuse == 0);
    test_bus_errors(eeprom, nvk_sim_i2c_image(sim));

    is_controller_busy = 1;
    CHECK_EQ(eeprom->read(eeprom->ctx, 0, read, 1), NVK_IO_BUSY);
    CHECK_EQ(eeprom->write(eeprom->ctx, 0, data, 1), NVK_IO_BUSY);
    is_controller_busy = 0;
    nvk_sim_i2c_write_protect(sim, NVK_SIM_PROTECTED_REFUSING);
    CHECK_EQ(eeprom->write(eeprom->ctx, 0, data, 1), NVK_24CXX_TIMEOUT);
    nvk_sim_i2c_free(sim);
}

int main(void)
{
    test_part(NVK_PART_24C16, 2048, 16);
    test_part(NVK_PART_M24M01, 131072, 256);
    test_bus_reset();
    return 0;
}
