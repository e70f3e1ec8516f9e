/* Part of nvkeep_selftest.c: the soak test, for any store.
 *
 * The writes are numbered, and the number gives the variable and its value. So the count of
 * acknowledged writes says what every variable must hold. A store that has lost its newest writes,
 * or all of them, would agree with a count that it kept itself. That is why each write is followed
 * by a *mark* with its number, in a part of the region that the store does not have.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

/* Variable k is written every 2^(k+1) writes, so the last ones live on only by being copied. */
#define VARIABLES 16U
/* The test's own figures follow them. COUNT stands in for the marks while those are erased. */
enum { BOOTS = VARIABLES, LOSSES, COUNT, SLOTS };

/* After a cut, one write can meet a line that reads blank and is not. */
#define WRITE_ATTEMPTS 3U

typedef struct soak soak;

typedef struct {
    /* Opens the store, or with `afresh` an empty one. */
    nvk_status (*open)(bool afresh);
    /* NVK_ERR_NO_DATA if the slot has no sound value. */
    nvk_status (*read)(uint32_t slot, uint32_t *value);
    nvk_status (*write)(uint32_t slot, uint32_t value);
    /* Makes room for marks, and sets `next_mark`. */
    void (*clear_marks)(soak *s);
    /* Moves `next_mark` on, to the end of the region if the room is used up. */
    void (*step_mark)(soak *s);
    uint32_t writes_per_report;
} soak_store;

struct soak {
    device device;
    const soak_store *store;
    uint32_t first_mark, mark_size, next_mark; /* The marks go on to the end of the region. */
    uint32_t boots, count, losses;
};

static uint32_t variable_of(uint32_t write)
{
    uint32_t variable = 0;
    while (variable < VARIABLES - 1 && !(write >> variable & 1)) {
        variable++;
    }
    return variable;
}

static uint32_t value_after(uint32_t count, uint32_t variable)
{
    uint32_t step = 1U << variable, last = count / step * step;
    if (last != 0 && variable_of(last) != variable) {
        last -= step;
    }
    return (last * VARIABLES + variable + 1) * 0x9E3779B1U;
}

/* A mark is a number and its complement. A cut moves bits one way, so it cannot make another. */
static void encode(uint8_t *bytes, uint32_t len, uint32_t number)
{
    for (uint32_t at = 0; at < len; at++) {
        bytes[at] = (uint8_t)((at & 4 ? ~number : number) >> 8 * (at & 3));
    }
}

static bool decode(const uint8_t *bytes, uint32_t len, uint32_t *number)
{
    *number = bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
    for (uint32_t at = 4; at < len; at++) {
        if (bytes[at] != (uint8_t)((at & 4 ? ~*number : *number) >> 8 * (at & 3))) {
            return false;
        }
    }
    return true;
}

/* Marks hold the count plus one: a cut erase can leave the mark of 0, zeros and then ones. */
static bool read_mark(soak *s, uint32_t offset, uint32_t *count)
{
    uint32_t words[2];
    return read_bytes(&s->device, offset, (uint8_t *)words, sizeof words) &&
           decode((uint8_t *)words, sizeof words, count) && (*count)-- != 0;
}

/* Sets the count to the highest mark. False if there is none. */
static bool find_marks(soak *s)
{
    bool has_any = false;
    for (uint32_t offset = s->first_mark, count; offset < s->device.size; offset += s->mark_size) {
        if (read_mark(s, offset, &count) && count >= s->count) {
            s->count = count;
            has_any = true;
        }
    }
    return has_any;
}

static void require(soak *s, const char *call, nvk_status status)
{
    if (status != NVK_OK && is_sound(&s->device)) {
        s->device.report.result = NVK_SELFTEST_STORE_FAILED;
        say(&s->device.report, "FAILED, STORE_FAILED: %s answers status %u", call, (uint32_t)status);
    }
}

static bool must_repeat(soak *s, nvk_status status, uint32_t *tries)
{
    return must_ask(&s->device, status == NVK_ERR_BUSY ? NVK_IO_BUSY : 0, tries, 0);
}

static nvk_status open_store(soak *s, bool afresh)
{
    nvk_status status = NVK_ERR_BUSY;
    for (uint32_t tries = 0; must_repeat(s, status, &tries);) {
        status = s->store->open(afresh);
    }
    return status;
}

static bool get(soak *s, uint32_t slot, uint32_t *value)
{
    nvk_status status = NVK_ERR_BUSY;
    for (uint32_t tries = 0; must_repeat(s, status, &tries);) {
        status = s->store->read(slot, value);
    }
    require(s, "a read", status == NVK_ERR_NO_DATA ? NVK_OK : status);
    return status == NVK_OK;
}

static void set(soak *s, uint32_t slot, uint32_t value)
{
    nvk_status status = NVK_ERR_BUSY;
    for (uint32_t attempt = 0; status != NVK_OK && attempt < WRITE_ATTEMPTS; attempt++) {
        if (attempt > 0 && is_sound(&s->device)) {
            say(&s->device.report, "repeating a write that answered status %u", (uint32_t)status);
        }
        status = NVK_ERR_BUSY;
        for (uint32_t tries = 0; must_repeat(s, status, &tries);) {
            status = s->store->write(slot, value);
        }
    }
    require(s, "a write", status);
}

/* The count goes into the store first, so a cut in the erase does not lose it. */
static void restart_marks(soak *s)
{
    set(s, COUNT, s->count);
    s->store->clear_marks(s);
}

static void mark(soak *s)
{
    device *d = &s->device;
    uint32_t marked;
    if (s->next_mark == d->size) {
        restart_marks(s);
    }
    encode(buffer.bytes, s->mark_size, s->count + 1);
    if (!write_pages(d, s->next_mark, buffer.bytes, s->mark_size)) {
        fail(&d->report, NVK_SELFTEST_WRITE_FAILED, s->next_mark);
    }
    if (!read_mark(s, s->next_mark, &marked) || marked != s->count) {
        fail(&d->report, NVK_SELFTEST_NOT_STORED, s->next_mark);
    }
    s->store->step_mark(s);
}

/* A loss is counted in the store before it is mended, so no cut can hide it. */
static void count_loss(soak *s) { set(s, LOSSES, ++s->losses); }

/* The write after the last mark may have been made. It is made again in any case. */
static void check_variables(soak *s)
{
    for (uint32_t variable = 0; variable < VARIABLES; variable++) {
        uint32_t value = 0, wanted = value_after(s->count, variable);
        bool has_value = get(s, variable, &value);
        if (!is_sound(&s->device)) {
            return;
        }
        if (has_value && (value == wanted || value == value_after(s->count + 1, variable))) {
            continue;
        }
        say(&s->device.report,
            has_value ? "LOST: variable %u should be 0x%x, and is 0x%x"
                      : "LOST: variable %u should be 0x%x, and has no value",
            variable, wanted, value);
        count_loss(s);
        set(s, variable, wanted);
    }
}

/* COUNT comes last and says that the rest is there. */
static void begin_test(soak *s)
{
    say(&s->device.report, "a new test begins");
    require(s, "the format", open_store(s, true));
    for (uint32_t variable = 0; variable < VARIABLES; variable++) {
        set(s, variable, value_after(0, variable));
    }
    set(s, BOOTS, 0);
    set(s, LOSSES, 0);
    set(s, COUNT, 0);
}

static void resume_test(soak *s)
{
    uint32_t stored_count = 0;
    bool has_marks = find_marks(s);
    nvk_status status = open_store(s, false);
    bool is_foreign = status == NVK_ERR_WRONG_FORMAT || status == NVK_ERR_WRONG_GEOMETRY;
    require(s, "the open", is_foreign ? NVK_OK : status);
    bool has_count = !is_foreign && get(s, COUNT, &stored_count);
    if (!is_sound(&s->device)) {
        return;
    }
    if (!has_marks && !has_count) {
        begin_test(s);
        return;
    }
    if (is_foreign) {
        say(&s->device.report, "LOST: the open answers status %u", (uint32_t)status);
        require(s, "the format", open_store(s, true));
    }
    s->count = has_count && stored_count > s->count ? stored_count : s->count;
    bool has_boots = get(s, BOOTS, &s->boots), has_losses = get(s, LOSSES, &s->losses);
    s->boots = has_boots ? s->boots : 0;
    s->losses = has_losses ? s->losses : 0;
    if (is_sound(&s->device) && !(has_count && has_boots && has_losses)) {
        say(&s->device.report, "LOST: the test's own figures");
        count_loss(s);
    }
}

static void check_and_report(soak *s)
{
    check_variables(s);
    if (is_sound(&s->device)) {
        say(&s->device.report, "boots %u, writes %u, losses %u", s->boots, s->count, s->losses);
    }
}

static nvk_selftest_result run_soak(soak *s, uint32_t write_limit)
{
    resume_test(s);
    set(s, BOOTS, ++s->boots);
    check_and_report(s);
    /* A cut may have left the last mark weak, or the next one only seemingly blank. */
    restart_marks(s);
    mark(s);
    while (is_sound(&s->device) && (write_limit == 0 || s->count < write_limit)) {
        uint32_t variable = variable_of(++s->count);
        set(s, variable, value_after(s->count, variable));
        mark(s);
        if (s->count % s->store->writes_per_report == 0 || s->count == write_limit) {
            check_and_report(s);
        }
    }
    return is_sound(&s->device) && s->losses != 0 ? NVK_SELFTEST_LOST : s->device.report.result;
}
