/* Runs the port's tests on each chip of one part. */
#include "check.h"
#include "chip.h"
#include "nvkeep_hal_flash.h"

void NMI_Handler(void) { CHECK(ee_handle_nmi()); }

int main(void)
{
    const chip *fitted = chips;
    for (; fitted->name; fitted++) {
        printf("%s\n", fitted->name);
        test_geometry(fitted);
        if (fitted->runs[0].count != 0) {
            test_faults(fitted);
            test_stores(fitted);
        }
    }
    printf("%d flash maps\n", fitted - chips);
    return fitted == chips;
}
