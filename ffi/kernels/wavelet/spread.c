#include "wavelet/spread.h"

uint8_t sdb_spreads[256][16] __attribute__((aligned(16)));
uint8_t sdb_gathers[256][16] __attribute__((aligned(16)));

__attribute__((constructor)) static void fill_shuffles(void) {
    enum { ZERO = 0x80 };
    memset(sdb_spreads, ZERO, sizeof sdb_spreads);
    for (int bits = 0; bits < 256; bits++)
        for (uint8_t byte = 0, taken = 0; byte < 16; byte++)
            if (bits >> byte / 2 & 1) sdb_spreads[bits][byte] = taken, sdb_gathers[bits][taken++] = byte;
}
