/* Comes before link.ld, and gives it the shape and the names of ST's scripts: the vectors, a gap for
 * the region, the code from 0x8000, and the first values of a second RAM. */
SECTIONS { .isr_vector 0 : { g_pfnVectors = .; KEEP(*(.vectors)) } }
_sidata = data_load;
_sdata = data_start;
_edata = data_end;
_siccmram = 0x1F800;
_sccmram = 0x10000000;
_eccmram = 0x10000010;
