/* Reads of the H5's EDATA. Each one traps, and is carried out here as the part would. */
#include "check.h"
#include "main.h"

#define MMFAR (*(volatile uint32_t *)0xE000ED34)

/* What the handler below and the processor have pushed. */
struct frame {
    uint32_t r4_to_r11[8], padding, return_code, r0_to_r3[4], r12, lr, pc;
};

static int is_broken;

void hal_break_ecc(uint32_t address)
{
    hal.broken_address = address;
    is_broken = 1;
}

static uint32_t *register_in(struct frame *frame, uint32_t number)
{
    return number < 4    ? &frame->r0_to_r3[number]
           : number < 12 ? &frame->r4_to_r11[number - 4]
           : number < 13 ? &frame->r12
                         : &frame->lr;
}

__attribute__((used)) static void carry_out_read(struct frame *frame)
{
    const uint16_t *code = (const uint16_t *)frame->pc;
    int is_short = (code[0] & 0xF800) == 0x6800 || (code[0] & 0xFE00) == 0x5800;
    int is_long = (code[0] & 0xFFF0) == 0xF8D0 || (code[0] & 0xFFF0) == 0xF850;
    int is_a_word_load = is_short || is_long;
    CHECK(is_a_word_load && MMFAR % 4 == 0); /* A byte load is a bus error. */

    uint32_t word = *(uint32_t *)hal_cells(MMFAR);
    *register_in(frame, is_short ? code[0] & 7U : code[1] >> 12U) = word;
    if ((code[0] & 0xFFF0) == 0xF850 && (code[1] & 0x0900) == 0x0900) {
        /* It also steps its address register. */
        *register_in(frame, code[0] & 15U) += code[1] & 0x0200 ? code[1] & 0xFFU : -(code[1] & 0xFFU);
    }
    frame->pc += is_short ? 2 : 4;
    if (is_broken && MMFAR == hal.broken_address + 4) {
        is_broken = 0;
        hal.ecc_data = word & 0xFFFF;
        hal_raise_nmi();
    } else if (word == UINT32_MAX) {
        hal.ecc_data = 0xFFFF;
        hal_raise_nmi();
    }
}

__attribute__((naked)) void MemManage_Handler(void)
{
    __asm volatile("push {r4-r12, lr}; mov r0, sp; bl carry_out_read; pop {r4-r12, pc}");
}
