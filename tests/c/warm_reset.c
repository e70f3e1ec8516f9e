/* A warm reset clears static memory and leaves handles as they were, perhaps inside a call.
 * Each run is a child process, so the library starts afresh; the handles are in shared memory. */
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "nvkeep.h"

/* More than the library has lines for calls in progress. */
#define STORES 7
#define PAGE 128
#define BLOCK 8

typedef struct store {
    union {
        nvk_vars vars;
        nvk_counter counter;
        nvk_txn txn;
        nvk_ring ring;
    } handle;
    uint8_t cells[512], ram[128];
    nvk_flash flash;
    nvk_eeprom eeprom;
    nvk_lock lock;
    int lock_depth;
    /* Interrupts the next write to the device. */
    void (*interrupt)(struct store *);
} store;

static enum { VARS, COUNTER, BLOCKS, RING, KINDS } kind;
static store *stores;
static int has_locks, depth, first, step;

static int32_t read_cells(void *ctx, uint32_t at, void *buf, uint32_t len)
{
    return memcpy(buf, ((store *)ctx)->cells + at, len), 0;
}

static int32_t write_cells(void *ctx, uint32_t at, const void *buf, uint32_t len)
{
    store *s = ctx;
    void (*interrupt)(store *) = s->interrupt;
    s->interrupt = NULL;
    if (interrupt) {
        interrupt(s);
    }
    return memcpy(s->cells + at, buf, len), 0;
}

static int32_t erase_cells(void *ctx, uint32_t page, uint32_t count)
{
    return memset(((store *)ctx)->cells + page * PAGE, 0xFF, count * PAGE), 0;
}

static int32_t take(void *ctx) { return ((store *)ctx)->lock_depth++, 0; }
static void give(void *ctx) { CHECK(((store *)ctx)->lock_depth-- > 0); }

static nvk_status start(store *s, int formats)
{
    const nvk_lock *lock = has_locks ? &s->lock : NULL;
    nvk_vars_config vars = {.flash = &s->flash, .ram = s->ram, .ram_size = sizeof s->ram, .lock = lock};
    nvk_counter_config counter = {.eeprom = &s->eeprom, .lock = lock};
    nvk_txn_config txn = {.eeprom = &s->eeprom, .ram = s->ram, .ram_size = sizeof s->ram, .lock = lock};
    nvk_ring_config ring = {.flash = &s->flash, .lock = lock};
    return kind == RING      ? (formats ? nvk_ring_format : nvk_ring_open)(&s->handle.ring, &ring)
           : kind == VARS    ? (formats ? nvk_vars_format : nvk_vars_open)(&s->handle.vars, &vars)
           : kind == COUNTER ? (formats ? nvk_counter_format : nvk_counter_open)(&s->handle.counter, &counter)
                             : (formats ? nvk_txn_format : nvk_txn_open)(&s->handle.txn, &txn);
}

static nvk_status get(store *s, uint8_t *value)
{
    uint16_t variable = 0;
    uint32_t count = 0;
    uint8_t block[BLOCK] = {0};
    nvk_status status = kind == VARS      ? nvk_vars_get(&s->handle.vars, 1, &variable)
                        : kind == RING    ? nvk_ring_read(&s->handle.ring, 1, &count)
                        : kind == COUNTER ? nvk_counter_read(&s->handle.counter, &count)
                                          : nvk_txn_read(&s->handle.txn, 0, block, BLOCK);
    *value = (uint8_t)((variable == NVK_VARS_UNSET ? 0 : variable) + count + block[0]);
    return kind == RING && status == NVK_ERR_NO_DATA ? NVK_OK : status;
}

/* Adds 1 to the store's value, and returns the sum. */
static uint8_t count_up(store *s, void (*interrupt)(store *))
{
    uint8_t block[BLOCK] = {0};
    CHECK(kind != BLOCKS || nvk_txn_cleanup(&s->handle.txn) == NVK_OK);
    CHECK_EQ(get(s, block), NVK_OK);
    block[0]++, s->interrupt = interrupt;
    CHECK_EQ(kind == VARS      ? nvk_vars_set(&s->handle.vars, 1, block[0])
             : kind == RING    ? nvk_ring_write(&s->handle.ring, 1, block[0])
             : kind == COUNTER ? nvk_counter_increment(&s->handle.counter)
                               : nvk_txn_write(&s->handle.txn, 0, block, BLOCK),
             NVK_OK);
    CHECK(kind != BLOCKS || nvk_txn_commit(&s->handle.txn) == NVK_OK);
    CHECK(s->interrupt == NULL && s->lock_depth == 0);
    return block[0];
}

static void expect_busy(store *s)
{
    uint8_t value;
    CHECK(start(s, 0) == NVK_ERR_BUSY && start(s, 1) == NVK_ERR_BUSY && get(s, &value) == NVK_ERR_BUSY);
}

/* Nests calls on `depth` stores, and resets inside the last. */
static void nest_and_reset(store *s)
{
    for (store *outer = stores; outer <= s; outer++) {
        expect_busy(outer);
    }
    if (s + 1 == stores + depth) {
        _exit(0);
    }
    count_up(s + 1, nest_and_reset);
}

static void run_into_a_reset(void)
{
    for (store *s = stores; s < stores + STORES; s++) {
        CHECK(start(s, 1) == NVK_OK && count_up(s, NULL) == 1);
    }
    count_up(stores, nest_and_reset);
    CHECK(!"reached");
}

static void open_the_others(store *busy)
{
    for (int turn = 1; turn < STORES; turn++) {
        store *s = &stores[(first + turn * step) % STORES];
        int formats = turn % 3 == 2;
        CHECK_EQ(start(s, formats), NVK_OK);
        CHECK_EQ(count_up(s, expect_busy), formats ? 1 : 2);
        if (busy) {
            expect_busy(busy);
        }
    }
}

static void open_one_by_one(void)
{
    CHECK(start(&stores[first], 0) == NVK_OK && count_up(&stores[first], NULL) == 2);
    open_the_others(NULL);
}

static void open_inside_a_call(void)
{
    CHECK(start(&stores[first], 0) == NVK_OK && count_up(&stores[first], open_the_others) == 2);
}

static void yield_and_expect_busy(store *s) { sched_yield(), expect_busy(s); }

static void *keep_counting(void *s)
{
    for (int value = 2; value < 100; value++) {
        CHECK_EQ(count_up(s, yield_and_expect_busy), value);
    }
    return NULL;
}

/* The calls of different threads end in any order. */
static void open_beside_threads(void)
{
    pthread_t threads[3];
    for (int at = 0; at < 3; at++) {
        CHECK(start(&stores[at], 0) == NVK_OK && !pthread_create(&threads[at], NULL, keep_counting, &stores[at]));
    }
    for (store *s = stores + 3; s < stores + STORES; s++) {
        CHECK(start(s, 0) == NVK_OK && count_up(s, yield_and_expect_busy) == 2);
    }
    for (int at = 0; at < 3; at++) {
        CHECK(!pthread_join(threads[at], NULL));
    }
}

static void boot(void (*run)(void))
{
    int status;
    for (store *s = stores; s < stores + STORES; s++) {
        s->lock_depth = 0;
    }
    if (fork() == 0) {
        run(), _exit(0);
    }
    CHECK(wait(&status) > 0 && status == 0);
}

int main(void)
{
    stores = mmap(NULL, STORES * sizeof *stores, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(stores != MAP_FAILED);
    for (int test = 0; test < KINDS * 2; test++) {
        kind = test / 2, has_locks = test % 2;
        memset(stores, 0xFF, STORES * sizeof *stores);
        for (store *s = stores; s < stores + STORES; s++) {
            s->flash = (nvk_flash){.ctx = s, .read = read_cells, .program = write_cells, .erase = erase_cells,
                                   .page_size = PAGE, .page_count = 2, .write_size = 4};
            s->eeprom = (nvk_eeprom){.ctx = s, .read = read_cells, .write = write_cells,
                                     .size = sizeof s->cells, .page_size = BLOCK};
            s->lock = (nvk_lock){.ctx = s, .lock = take, .unlock = give};
            s->interrupt = NULL;
        }
        for (first = 0; first < STORES; first++) {
            depth = first % 2 ? STORES : 2, step = STORES - 1 - first % (STORES - 1);
            boot(run_into_a_reset), boot(open_one_by_one);
            boot(run_into_a_reset), boot(open_inside_a_call);
        }
        depth = STORES;
        boot(run_into_a_reset), boot(open_beside_threads);
    }
    return 0;
}
