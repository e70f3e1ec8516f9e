/* The brown-out interrupt commits from inside every callback of every call, the lock's included. */
#include "asf_board.h"

enum { COMMITTING, WRITING_IT_AGAIN, WRITING_ANOTHER, WRITING_MANY, READING_ONE, READING_MANY, CALLS };

static const nvk_flash *real;
static int countdown, reads, depth, is_in_interrupt;
/* Since the interrupt. */
static int has_struck, bytes_read, erases, programs;
static enum status_code answer;

static void maybe_interrupt(int is_inside_call)
{
    uint8_t data[BYTES];
    if (is_in_interrupt || countdown == 0 || --countdown) {
        return;
    }
    is_in_interrupt = has_struck = 1;
    if (is_inside_call) {
        CHECK_EQ(READ_PAGE(0, data), STATUS_BUSY);
        CHECK_EQ(WRITE_PAGE(0, filled(0)), STATUS_BUSY);
        CHECK_EQ(INIT(), STATUS_BUSY);
        ERASE();
    }
    answer = COMMIT();
    CHECK_EQ(answer, is_inside_call ? STATUS_BUSY : STATUS_OK);
    is_in_interrupt = 0;
}

/* Until the cached page, all 0x55, is programmed, counts what comes before it. */
static int is_stored;

static int32_t on_read(void *ctx, uint32_t offset, void *buf, uint32_t len)
{
    bytes_read += has_struck && !is_stored ? (int)len : 0;
    /* The store reads each page three times. */
    if (reads++ % 3 == 0) {
        maybe_interrupt(1);
    }
    return real->read(ctx, offset, buf, len);
}

static int32_t on_program(void *ctx, uint32_t offset, const void *buf, uint32_t len)
{
    const uint8_t *bytes = buf;
    is_stored |= bytes[0] == 1 && bytes[4] == 0x55;
    programs += has_struck && !is_stored;
    maybe_interrupt(1);
    return real->program(ctx, offset, buf, len);
}

static int32_t on_erase(void *ctx, uint32_t row, uint32_t count)
{
    erases += has_struck && !is_stored;
    maybe_interrupt(1);
    return real->erase(ctx, row, count);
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

static void watched_store(int has_lock, int earlier_writes)
{
    static const nvk_lock lock = {.lock = on_lock, .unlock = on_unlock};
    empty_store();
    real = nvk_sim_flash_table(sim);
    flash.read = on_read;
    flash.program = on_program;
    flash.erase = on_erase;
    config.lock = has_lock ? &lock : NULL;
    CHECK_EQ(INIT(), STATUS_OK);
    for (int count = 0; count < earlier_writes; count++) {
        CHECK(WRITE_PAGE(1, filled(count)) == STATUS_OK && WRITE_PAGE(4, filled(count)) == STATUS_OK);
    }
    CHECK_EQ(WRITE_PAGE(1, filled(0x55)), STATUS_OK);
    reads = has_struck = bytes_read = erases = programs = is_stored = 0;
}

/* False once the call has fewer callbacks than `step`. */
static int interrupt_call(int call, int step, int has_lock, int earlier_writes)
{
    uint8_t data[4 * BYTES];
    enum status_code status = STATUS_ABORTED;
    watched_store(has_lock, earlier_writes);
    memset(data, 0x55, sizeof data);
    countdown = step;
    switch (call) {
    case COMMITTING: status = COMMIT(); break;
    case WRITING_IT_AGAIN: status = WRITE_PAGE(1, data); break;
    case WRITING_ANOTHER: status = WRITE_PAGE(4, data); break;
    case WRITING_MANY: status = WRITE(2 * BYTES, data, sizeof data); break;
    case READING_ONE: status = READ_PAGE(4, data); break;
    case READING_MANY: status = READ(2 * BYTES, data, sizeof data); break;
    }
    countdown = 0;
    CHECK(status == STATUS_OK && depth == 0);
    if (!has_struck) {
        return 0;
    }
    /* Only the neighbour's copy, and the page being read, may come first. Each takes three reads to
     * be sure, and the copy is read back. */
    CHECK(erases == 0 && programs <= 1 && bytes_read <= (3 + 3 + 1) * 64);

    /* Power is gone as soon as the call returns. */
    CHECK_EQ(INIT(), STATUS_OK);
    CHECK(holds(0, 0xFF) && holds(1, 0x55));
    if (answer == STATUS_BUSY && (call == WRITING_ANOTHER || call == WRITING_MANY)) {
        CHECK(holds(call == WRITING_MANY ? 5 : 4, 0x55));
    }
    return 1;
}

/* Both drop the cached page, so there is nothing to commit and nothing may be disturbed. */
static int interrupt_start(int is_format, int step)
{
    watched_store(0, 2);
    CHECK_EQ(WRITE_PAGE(2, filled(2)), STATUS_OK);
    countdown = step;
    if (is_format) {
        ERASE();
    } else {
        CHECK_EQ(INIT(), STATUS_OK);
    }
    countdown = 0;
    CHECK(holds(1, is_format ? 0xFF : 0x55) && holds(2, 0xFF));
    return has_struck;
}

int main(void)
{
    /* Appends, moves, and the move before which a cold row rotates. */
    static const int histories[] = {0, 1, 2, 3, 92};
    int trials = 0, step;
    for (int call = 0; call < CALLS; call++) {
        for (int variant = 0; variant < 10; variant++) {
            for (step = 1; interrupt_call(call, step, variant % 2, histories[variant / 2]); step++) {
                trials++;
            }
            CHECK(step > 1);
        }
    }
    for (int is_format = 0; is_format < 2; is_format++) {
        for (step = 1; interrupt_start(is_format, step); step++) {
            trials++;
        }
    }
    blank_flash();
    printf("%d interrupts\n", trials);
    return 0;
}
