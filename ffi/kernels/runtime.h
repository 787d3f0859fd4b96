/* What every kernel shares: status, interruption, and the choice of instruction set.
 *
 * Failure is sticky. Code that meets a fault calls sdb_fail() and carries on with harmless
 * values; loops whose length depends on stored data also stop on sdb_failed(). A function
 * called from Python ends with `return sdb_finish();`. Kernels never abort, run without the
 * GIL, and must stay inside their buffers whatever the records hold.
 */
#ifndef SDB_RUNTIME_H
#define SDB_RUNTIME_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the file format is little-endian, and the kernels read it in place"
#endif

/* cffi: begin */
enum {
    SDB_OK,
    SDB_RAISED,    /* a call into Python raised; the wrapper raises it again */
    SDB_CORRUPT,   /* stored data contradicts itself */
    SDB_NO_MEMORY, /* an allocation failed */
    SDB_INVALID    /* the arguments break the function's contract */
};

enum { SDB_PORTABLE, SDB_AVX2, SDB_NEON };

/* The best instruction set this processor has, and the one in use. */
int sdb_best_isa(void);
extern int sdb_isa;

/* Gives freed memory back to the system. glibc keeps blocks of up to 32 MB for each thread. */
void sdb_trim_heap(void);
/* cffi: end */

/* Inlining is what compiles a helper for its caller's instruction set. Builds that only check
 * the code do without it, and take half as long. */
#if defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__)
#define SDB_INLINE static inline __attribute__((always_inline))
#else
#define SDB_INLINE static inline
#endif
#define SDB_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define SDB_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define SDB_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SDB_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Records this thread's first failure. */
__attribute__((cold)) void sdb_fail(int status);
int sdb_failed(void);
/* Returns this thread's status and clears it. */
int sdb_finish(void);

/* While this thread is barred from Python, a fetch fails with SDB_INVALID. So does a poll, from
 * 20 ms after the first. */
void sdb_bar_python(int barred);
/* Says whether this thread has not failed and is not barred, which would make it fail. */
int sdb_may_call_python(void);

uint64_t sdb_nanoseconds(void);

/* Lets Python handle Ctrl-C or a cancellation, at most every 20 ms. Returns sdb_failed().
 * It reads the clock: call it about once a millisecond, not once a symbol. */
int sdb_poll(void);

/* Zeroed memory for free(), on huge pages where it is large; NULL after SDB_NO_MEMORY. */
void *sdb_allocate(size_t count, size_t size);

/* SDB_DISPATCH(type, name, (parameters), arguments...) defines `name` from the SDB_INLINE
 * function `name_body(int isa, parameters)`, compiled once for each instruction set. */
#if defined(__x86_64__)
#define SDB_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt")))
#define SDB_VECTORS SDB_AVX2
#elif defined(__aarch64__)
#define SDB_TARGET_AVX2
#define SDB_VECTORS SDB_NEON
#else
#define SDB_TARGET_AVX2
#define SDB_VECTORS SDB_PORTABLE
#endif
#define SDB_DISPATCH(type, name, parameters, ...)                                              \
    SDB_TARGET_AVX2 static type name##_vectors parameters {                                 \
        return name##_body(SDB_VECTORS, __VA_ARGS__);                                          \
    }                                                                                          \
    __attribute__((noinline)) static type name##_portable parameters {                         \
        return name##_body(SDB_PORTABLE, __VA_ARGS__);                                         \
    }                                                                                          \
    type name parameters {                                                                     \
        return sdb_isa != SDB_PORTABLE ? name##_vectors(__VA_ARGS__)                           \
                                       : name##_portable(__VA_ARGS__);                         \
    }

/* Loads and stores at any alignment. */
#define SDB_UNALIGNED(bits)                                                                    \
    SDB_INLINE uint##bits##_t sdb_load##bits(const void *from) {                               \
        uint##bits##_t value;                                                                  \
        memcpy(&value, from, sizeof value);                                                    \
        return value;                                                                          \
    }                                                                                          \
    SDB_INLINE void sdb_store##bits(void *to, uint##bits##_t value) {                          \
        memcpy(to, &value, sizeof value);                                                      \
    }
SDB_UNALIGNED(16)
SDB_UNALIGNED(32)
SDB_UNALIGNED(64)

/* The `width` (at most 57) bits from bit `at`. Reads 8 bytes, so buffers need that slack. */
SDB_INLINE uint64_t sdb_get_bits(const uint8_t *bytes, uint64_t at, unsigned width) {
    return (sdb_load64(bytes + at / 8) >> (at % 8)) & ((1ull << width) - 1);
}

/* The reverse, into zeroed memory with the same slack. */
SDB_INLINE void sdb_put_bits(uint8_t *bytes, uint64_t at, uint64_t value) {
    sdb_store64(bytes + at / 8, sdb_load64(bytes + at / 8) | value << (at % 8));
}

#endif
