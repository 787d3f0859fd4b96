#include "runtime.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { POLL_NANOSECONDS = 20 * 1000 * 1000, HUGE_PAGE = 2 << 20 };

int sdb_python_poll(void);

int sdb_isa = SDB_PORTABLE;

static _Thread_local int status;
static _Thread_local enum { UNBARRED, BARRED, BARRED_AND_TIMED } bar;
static _Thread_local uint64_t last_poll;

int sdb_best_isa(void) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) return SDB_AVX2;
    return SDB_PORTABLE;
#else
    return SDB_VECTORS;
#endif
}

void sdb_trim_heap(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void sdb_fail(int failure) {
    if (status == SDB_OK) status = failure;
}

int sdb_failed(void) { return status; }

int sdb_finish(void) {
    int result = status;
    status = SDB_OK;
    return result;
}

void sdb_bar_python(int barred) { bar = barred ? BARRED : UNBARRED; }

int sdb_may_call_python(void) {
    if (bar != UNBARRED) sdb_fail(SDB_INVALID);
    return status == SDB_OK;
}

uint64_t sdb_nanoseconds(void) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return (uint64_t)clock.tv_sec * 1000000000 + (uint64_t)clock.tv_nsec;
}

int sdb_poll(void) {
    uint64_t now = sdb_nanoseconds();
    if (bar == BARRED) bar = BARRED_AND_TIMED, last_poll = now;
    if (now - last_poll > POLL_NANOSECONDS && sdb_may_call_python()) {
        last_poll = now;
        if (!sdb_python_poll()) sdb_fail(SDB_RAISED);
    }
    return status;
}

void *sdb_allocate(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) {
        sdb_fail(SDB_NO_MEMORY);
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    uintptr_t start = ((uintptr_t)memory + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    uintptr_t stop = ((uintptr_t)memory + count * size) / HUGE_PAGE * HUGE_PAGE;
    if (start < stop) madvise((void *)start, stop - start, MADV_HUGEPAGE);
#endif
    return memory;
}
