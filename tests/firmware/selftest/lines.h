/* A print callback that keeps what the tests look for. */
#ifndef LINES_H
#define LINES_H

#include <stdio.h>
#include <string.h>

static char last_line[128];
static unsigned long reported_boots, reported_writes, reported_losses;
static unsigned losses_printed, failures_printed, new_tests;

static inline void keep_line(const char *line)
{
    snprintf(last_line, sizeof last_line, "%s", line);
    sscanf(line, "boots %lu, writes %lu, losses %lu", &reported_boots, &reported_writes, &reported_losses);
    losses_printed += strncmp(line, "LOST: ", 6) == 0;
    failures_printed += strncmp(line, "FAILED", 6) == 0;
    new_tests += strcmp(line, "a new test begins") == 0;
}

#endif
