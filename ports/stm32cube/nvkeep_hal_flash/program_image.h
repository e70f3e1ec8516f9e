/* Part of nvkeep_hal_flash.c: where the program lies in flash.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

/* The address of one of the linker's symbols, or 0 if it has none of that name. The C names are
 * our own, since main.h may declare the symbols with any type. */
#ifdef __GNUC__
#define LINKER_SYMBOL(name, symbol) extern const char name[] __asm__(symbol) __attribute__((weak))
#else
#define LINKER_SYMBOL(name, symbol) static const char *const name = NULL
#endif

/* From ST's start-up files and linker scripts. */
LINKER_SYMBOL(image_vectors, "g_pfnVectors");
LINKER_SYMBOL(image_code_end, "_etext");
LINKER_SYMBOL(image_data_source, "_sidata");
LINKER_SYMBOL(image_data_start, "_sdata");
LINKER_SYMBOL(image_data_end, "_edata");
LINKER_SYMBOL(image_ccm_source, "_siccmram");
LINKER_SYMBOL(image_ccm_start, "_sccmram");
LINKER_SYMBOL(image_ccm_end, "_eccmram");
/* Those scripts do not mark where the code starts, but GNU ld does. */
LINKER_SYMBOL(image_code_start, "_stext");
#ifdef __clang__
LINKER_SYMBOL(image_text_section, ".startof..text");
#else
LINKER_SYMBOL(image_text_section, "\".startof..text\""); /* quoted for the assembler */
#endif

/* An F7's program may be linked for the flash's second address. */
static uint32_t in_flash(uint32_t address)
{
#ifdef FLASHITCM_BASE
    if (address - FLASHITCM_BASE <= FLASH_END - FLASH_BASE) {
        return address - FLASHITCM_BASE + FLASH_BASE;
    }
#endif
    return address;
}

static bool overlaps_program(uint32_t address, uint32_t size)
{
    uint32_t vectors = in_flash((uint32_t)image_vectors);
    uint32_t data = in_flash((uint32_t)image_data_source), ccm = in_flash((uint32_t)image_ccm_source);
    uint32_t this_code = in_flash((uint32_t)overlaps_program);
    /* The region may lie between the vectors and the code, as in an F4's small sectors. */
    uint32_t code = in_flash((uint32_t)(image_code_start     ? image_code_start
                                        : image_text_section ? image_text_section
                                                             : image_vectors));
    const struct {
        uint32_t start, end;
    } parts[] = {
        {FLASH_BASE, FLASH_BASE + 1},
        {vectors, vectors + 1}, /* The table is aligned so that it lies in one page. */
        {code, in_flash((uint32_t)image_code_end)},
        {code, data}, /* with the constants */
        {data, data + ((uint32_t)image_data_end - (uint32_t)image_data_start)},
        {ccm, ccm + ((uint32_t)image_ccm_end - (uint32_t)image_ccm_start)},
        {this_code, this_code + 1},
    };
    for (uint32_t part = 0; part < sizeof parts / sizeof *parts; part++) {
        uint32_t start = parts[part].start, end = parts[part].end;
        if (start < end && start < address + size && address < end) {
            return true;
        }
    }
    return false;
}
