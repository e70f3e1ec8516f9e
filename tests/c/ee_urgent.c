/* An interrupt writes from inside every callback of every kind of call, the lock's included. */
#include <string.h>

#include "settings_board.h"

enum { OPENING, READING, WRITING, CLEANING_UP, SAVING, RESERVING, URGENT, CALLS };
enum { HOURS = 5 };

static nvk_queue queue;
static const nvk_flash *real;
static int countdown, depth, is_in_interrupt, reads;
static void (*handler)(int is_inside_call);

static void maybe_interrupt(int is_inside_call)
{
    if (!is_in_interrupt && countdown > 0 && --countdown == 0) {
        is_in_interrupt = 1;
        handler(is_inside_call);
        is_in_interrupt = 0;
    }
}

static int32_t on_read(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    if (reads++ % 41 == 0) {
        maybe_interrupt(1);
    }
    return real->read(ctx, offset, buf, len);
}

static int32_t on_program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    maybe_interrupt(1);
    return real->program(ctx, offset, buf, len);
}

static int32_t on_erase(void *ctx, uint32_t page, uint32_t count)
{
    maybe_interrupt(1);
    return real->erase(ctx, page, count);
}

static int32_t on_lock(void *ctx)
{
    (void)ctx;
    if (is_in_interrupt || depth) {
        return 1;
    }
    depth++;
    maybe_interrupt(0);
    return 0;
}

static void on_unlock(void *ctx)
{
    (void)ctx;
    maybe_interrupt(0);
    CHECK_EQ(depth--, 1);
}

/* Clean-up is due in it. */
static void watched_store(int has_lock)
{
    static const nvk_lock lock = {.lock = on_lock, .unlock = on_unlock};
    countdown = 0;
    new_region();
    real = nvk_sim_flash_table(sim);
    flash.read = on_read, flash.program = on_program, flash.erase = on_erase;
    memset(&queue, 0, sizeof queue);
    config.queue = &queue, config.lock = has_lock ? &lock : NULL;
    CHECK(open_store() && put(1, 11));
    for (uint32_t count = 0; count < (way == ST_LAYOUT ? 55 : 68); count++) {
        CHECK(put(9, count));
    }
    reads = 0;
}

static void save_twice(int is_inside_call)
{
    CHECK(!is_inside_call || !put(HOURS, 1));
    CHECK_EQ(EITHER(write_urgent, HOURS, 2), is_inside_call ? NVK_QUEUED : NVK_OK);
    CHECK_EQ(EITHER(write_urgent, HOURS, 3), is_inside_call ? NVK_QUEUED : NVK_OK);
}

/* False once the call has fewer callbacks than `step`. */
static int interrupt_call(int call, int step, int has_lock)
{
    watched_store(has_lock);
    uint64_t erases = nvk_sim_flash_get_counts(sim).erases;
    handler = save_twice, countdown = step;
    switch (call) {
    case OPENING: CHECK(open_store()); break;
    case READING: CHECK(has(1, 11)); break;
    case WRITING: CHECK(put(2, 22)); break;
    case CLEANING_UP: CHECK(tidy() && nvk_sim_flash_get_counts(sim).erases > erases); break;
    case SAVING: CHECK_EQ(EITHER(save, 20, "twelve bytes", 12), NVK_OK); break;
    case RESERVING: CHECK_EQ(EITHER(reserve, 8), NVK_OK); break;
    case URGENT: CHECK_EQ(EITHER(write_urgent, 2, 22), NVK_OK); break;
    }
    if (countdown > 0) {
        return 0;
    }
    /* Power is gone as soon as the call returns, and the queue with it. */
    CHECK(depth == 0 && queue.failure == NVK_OK);
    memset(&queue, 0, sizeof queue);
    CHECK(open_store() && has(HOURS, 3) && has(1, 11));
    CHECK(has(2, 22) == (call == WRITING || call == URGENT));
    return 1;
}

static uint32_t accepted;

static void save_at_every_callback(int is_inside_call)
{
    nvk_status status = EITHER(write_urgent, HOURS, accepted + 1);
    CHECK(is_inside_call && status == (accepted < 8 ? NVK_QUEUED : NVK_ERR_BUSY));
    accepted += status == NVK_QUEUED;
    countdown = 1;
}

static void a_stream_of_interrupts_cannot_hold_a_call(void)
{
    watched_store(0);
    handler = save_at_every_callback, countdown = 1, accepted = 0;
    CHECK(put(2, 22));
    countdown = 0;
    CHECK(accepted == 8 && has(HOURS, 8));
}

static void save_and_fail(int is_inside_call)
{
    CHECK(is_inside_call && EITHER(write_urgent, 0, 1) == NVK_ERR_INVALID_ARGUMENT);
    CHECK_EQ(EITHER(write_urgent, 1, 12), NVK_QUEUED);
    nvk_sim_flash_schedule(sim, 0, NVK_SIM_BUSY);
}

static void a_failure_is_kept_in_the_queue(void)
{
    watched_store(0);
    CHECK(tidy());
    handler = save_and_fail, countdown = 1, reads = 0;
    CHECK(has(1, 11) && queue.failure == NVK_ERR_BUSY);
    CHECK(put(2, 22) && has(1, 11) && queue.failure == NVK_ERR_BUSY);
    nvk_sim_flash_schedule(sim, 0, NVK_SIM_BUSY);
    CHECK_EQ(EITHER(write_urgent, 1, 13), NVK_ERR_BUSY);
}

static void without_a_queue_or_a_store(void)
{
    watched_store(0);
    flash.page_size = 0;
    CHECK(!open_store() && EITHER(write_urgent, 1, 1) == NVK_ERR_NOT_OPEN);
    new_region();
    CHECK(open_store() && EITHER(write_urgent, 1, 1) == NVK_ERR_UNSUPPORTED);
}

int main(void)
{
    int trials = 0, step;
    CHECK_EQ(nvk_ee_write_urgent(1, 1), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ring_write_urgent(&ring, 1, 1), NVK_ERR_NOT_OPEN);
    CHECK_EQ(nvk_ring_write_urgent(NULL, 1, 1), NVK_ERR_INVALID_ARGUMENT);
    for (way = 0; way < WAYS; way++) {
        for (int call = 0; call < 2 * CALLS; call++) {
            for (step = 1; interrupt_call(call / 2, step, call % 2); step++) {
                trials++;
            }
            CHECK(step > 1);
        }
        a_stream_of_interrupts_cannot_hold_a_call();
        a_failure_is_kept_in_the_queue();
        without_a_queue_or_a_store();
    }
    nvk_sim_flash_free(sim);
    printf("%d interrupts\n", trials);
    return 0;
}
