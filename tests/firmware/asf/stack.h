/* Finds how much stack a statement takes, by painting it first. */
#ifndef STACK_H
#define STACK_H

#include <stdint.h>

#define STACK_WORDS 256
#define STACK_PAINT 0xC5C5C5C5U
/* What the processor pushes for an interrupt, with its padding, and a handler that calls one function. */
#define INTERRUPT_BYTES (32 + 4 + 8)

/* Raises `deepest` to the bytes that `call` takes. */
#define MEASURE_STACK(deepest, call)                                   \
    do {                                                               \
        volatile uint32_t *top, *word;                                 \
        __asm volatile("mov %0, sp" : "=r"(top));                      \
        for (word = top - STACK_WORDS; word < top; word++) {           \
            *word = STACK_PAINT;                                       \
        }                                                              \
        call;                                                          \
        for (word = top - STACK_WORDS; *word == STACK_PAINT; word++) { \
        }                                                              \
        if ((uint32_t)(top - word) * 4 > (deepest)) {                  \
            (deepest) = (uint32_t)(top - word) * 4;                    \
        }                                                              \
    } while (0)

#endif
