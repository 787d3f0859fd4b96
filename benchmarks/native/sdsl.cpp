// sdsl's FM-index behind a C interface. The loops are here, so sdsl pays nothing for Python.
// Pattern p is text[bounds[p] : bounds[p + 1]].
#include <sdsl/hyb_vector.hpp>
#include <sdsl/suffix_arrays.hpp>

using namespace sdsl;
using Tree = wt_huff<bit_vector, rank_support_v<>, select_support_scan<1>, select_support_scan<0>>;

#ifdef COMPRESSED_TREE
static csa_wt<COMPRESSED_TREE, 128, 256> csa;
#else
static csa_wt<Tree, 32, 64> csa;
#endif

extern "C" {

// With `keeps`, the suffix array and the BWT stay in `scratch`, for the next build of this text.
void build(const char *text_path, const char *scratch, int keeps) {
    cache_config config(!keeps, scratch, "text");
    construct(csa, text_path, config, 1);
}

int save(const char *path) { return store_to_file(csa, path); }

int load(const char *path) { return load_from_file(csa, path); }

void count_each(const uint8_t *text, const int64_t *bounds, int64_t patterns, int64_t *counts) {
    for (int64_t p = 0; p < patterns; p++)
        counts[p] = count(csa, text + bounds[p], text + bounds[p + 1]);
}

void locate_each(const uint8_t *text, const int64_t *bounds, int64_t patterns, int64_t *sums) {
    for (int64_t p = 0; p < patterns; p++) {
        sums[p] = 0;
        for (auto position : locate(csa, text + bounds[p], text + bounds[p + 1]))
            sums[p] += position + 1;
    }
}
}
