// Follows chains of dependent reads. The first word of each 64-byte line names the next line.
#include <cstdint>

extern "C" void chase(const uint64_t *lines, uint64_t *at, int64_t chains, int64_t steps) {
    for (int64_t step = 0; step < steps; step++)
        for (int64_t chain = 0; chain < chains; chain++) {
            at[chain] = lines[8 * at[chain]];
            __builtin_prefetch(lines + 8 * at[chain]);
        }
}
