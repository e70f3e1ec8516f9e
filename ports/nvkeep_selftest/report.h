/* Part of nvkeep_selftest.c: printing, and the first fault.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

typedef struct {
    nvk_selftest_print print;
    /* Once this is set the device is left alone, so the steps need not test it. */
    nvk_selftest_result result;
} report;

/* Knows %s, and %u and %x for a uint32_t. */
static void say(const report *to, const char *format, ...)
{
    char line[128];
    uint32_t length = 0;
    va_list arguments;
    va_start(arguments, format);
    for (; *format; format++) {
        char digits[11] = {0};
        const char *text = digits;
        if (*format != '%') {
            digits[0] = *format;
        } else if (*++format == 's') {
            text = va_arg(arguments, const char *);
        } else {
            uint32_t number = va_arg(arguments, uint32_t), base = *format == 'x' ? 16 : 10;
            char *first = digits + sizeof digits - 1;
            do {
                *--first = "0123456789ABCDEF"[number % base];
            } while (number /= base);
            text = first;
        }
        while (*text && length < sizeof line - 1) {
            line[length++] = *text++;
        }
    }
    va_end(arguments);
    line[length] = '\0';
    if (to->print) {
        to->print(line);
    }
}

static const char *const faults[] = {
    [NVK_SELFTEST_TABLE] = "TABLE: it is null, or lacks a callback",
    [NVK_SELFTEST_GEOMETRY] = "GEOMETRY: the sizes do not fit together, or are out of range",
    [NVK_SELFTEST_ALWAYS_BUSY] = "ALWAYS_BUSY: a callback answers NVK_IO_BUSY without end",
    [NVK_SELFTEST_READ_FAILED] = "READ_FAILED: read reports a failure",
    [NVK_SELFTEST_WRITE_FAILED] = "WRITE_FAILED: program or write reports a failure",
    [NVK_SELFTEST_ERASE_FAILED] = "ERASE_FAILED: erase reports a failure",
    [NVK_SELFTEST_ERASED_VALUE] = "ERASED_VALUE: after an erase the flash does not read 0xFF",
    [NVK_SELFTEST_NOT_STORED] = "NOT_STORED: a write reports success and does not read back",
    [NVK_SELFTEST_STALE] = "STALE: a change shows late, through a cache or an early return",
    [NVK_SELFTEST_PROGRAM_UNIT] = "PROGRAM_UNIT: the device writes in larger units than the table says",
    [NVK_SELFTEST_PAGE_WRAP] = "PAGE_WRAP: short writes work, but a long one wraps or is cut short",
    [NVK_SELFTEST_UNALIGNED_BUFFER] = "UNALIGNED_BUFFER: a write from an odd address goes wrong",
    [NVK_SELFTEST_ODD_READ] = "ODD_READ: a read that is unaligned or spans pages goes wrong",
    [NVK_SELFTEST_ALIASED] = "ALIASED: two offsets reach the same cells",
    [NVK_SELFTEST_ERASE_RANGE] = "ERASE_RANGE: erase clears more, less or other pages than asked",
    [NVK_SELFTEST_NOT_REWRITABLE] = "NOT_REWRITABLE: a byte of 0x00 cannot be rewritten to 0xFF",
    [NVK_SELFTEST_OPTIONAL_CALLBACK] = "OPTIONAL_CALLBACK: the one named above does not do its job",
    [NVK_SELFTEST_ZEROS_OVER_DATA] = "ZEROS_OVER_DATA: all else works, but ST's layouts need this",
};

/* Keeps and prints only the first. */
static void fail(report *to, nvk_selftest_result fault, uint32_t offset)
{
    if (to->result == NVK_SELFTEST_OK) {
        to->result = fault;
        say(to, "FAILED at offset 0x%x, %s", offset, faults[fault]);
    }
}

/* Says what comes next, so that a crash or a hang has a name too. False after a fault. */
static bool begin_step(const report *to, const char *name)
{
    if (to->result == NVK_SELFTEST_OK) {
        say(to, "checking %s", name);
    }
    return to->result == NVK_SELFTEST_OK;
}

static nvk_selftest_result conclude(const report *to)
{
    if (to->result == NVK_SELFTEST_OK) {
        say(to, "PASSED");
    }
    return to->result;
}
