/* A settings struct through its first boot, a firmware upgrade, and a way back.
 *
 *     cc -Iinclude c_examples/settings_upgrade.c target/release/libnvkeep.a
 *
 * Behind EE_Init the calls are nvk_ee_load and nvk_ee_save, without the handle. */
#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "nvkeep.h"

/* The port. An array stands in for the flash: call your part's driver in these two functions, and
 * give the region's address as `mapped`. */

#define PAGE_SIZE 2048

static uint8_t pages[2 * PAGE_SIZE];

static int32_t program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    memcpy((uint8_t *)ctx + offset, buf, len);
    return 0;
}

static int32_t erase(void *ctx, uint32_t first_page, uint32_t count)
{
    memset((uint8_t *)ctx + first_page * PAGE_SIZE, 0xFF, count * PAGE_SIZE);
    return 0;
}

static const nvk_flash flash = {
    .ctx = pages, .program = program, .erase = erase, .mapped = pages,
    .page_size = PAGE_SIZE, .page_count = 2, .write_size = 8};

/* The application. Addresses 100 to 199 are left to the struct, so that it can grow. */

enum { SETTINGS = 100 };

typedef struct {
    uint64_t cycles;
    float gain, offset;
    char name[13];
} settings_v1;

/* Version 2 adds fields at the end. `is_metric` shares a word with `name`. */
typedef struct {
    uint64_t cycles;
    float gain, offset;
    char name[13];
    uint8_t is_metric;
    float limit;
} settings_v2;

/* sizeof would include the padding after the last field, and version 2 would load that over its
 * default for `is_metric`. */
#define V1_BYTES (offsetof(settings_v1, name) + sizeof((settings_v1 *)0)->name)
#define V2_BYTES (offsetof(settings_v2, limit) + sizeof(float))

static nvk_ring ring;

static void require(nvk_status status)
{
    if (status != NVK_OK) {
        printf("FAILED with status %d\n", (int)status);
        exit(1);
    }
}

/* The struct holds the defaults. At the first boot nothing has been saved, and they all stay. */
static void boot(void *settings, uint32_t len)
{
    require(nvk_ring_open(&ring, &(nvk_ring_config){.flash = &flash}));
    nvk_status status = nvk_ring_load(&ring, SETTINGS, settings, len);
    require(status == NVK_ERR_NO_DATA ? NVK_OK : status);
}

static void save(const void *settings, uint32_t len)
{
    require(nvk_ring_save(&ring, SETTINGS, settings, len));
    require(nvk_ring_cleanup(&ring));
}

static void run_version_1(const char *new_name)
{
    settings_v1 settings = {.gain = 1.0f, .name = "unnamed"};
    boot(&settings, V1_BYTES);
    printf("v1: %s, gain %.2f, %" PRIu64 " cycles\n", settings.name, settings.gain, settings.cycles);
    if (new_name) {
        strncpy(settings.name, new_name, sizeof settings.name - 1);
        settings.gain = 1.25f;
        settings.cycles += 5000000000;
        save(&settings, V1_BYTES);
    }
}

static void run_version_2(void)
{
    settings_v2 settings = {.gain = 1.0f, .name = "unnamed", .is_metric = 1, .limit = 80.0f};
    boot(&settings, V2_BYTES);
    printf("v2: %s, gain %.2f, %" PRIu64 " cycles, metric %d, limit %.0f\n", settings.name,
           settings.gain, settings.cycles, settings.is_metric, settings.limit);
    settings.cycles++;
    settings.limit = 95.0f;
    save(&settings, V2_BYTES);
}

int main(void)
{
    erase(pages, 0, 2);
    run_version_1("pump 7");
    run_version_2();
    run_version_1(NULL);
    run_version_2();
    return 0;
}
