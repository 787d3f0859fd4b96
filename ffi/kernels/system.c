#include "system.h"

#include <pthread.h>
#include <semaphore.h>

size_t sdb_mutex_bytes(void) { return sizeof(pthread_mutex_t); }

int sdb_semaphore_is_held(const char *name) {
    sem_t *semaphore = sem_open(name, 0);
    if (semaphore == SEM_FAILED) return 0;
    int is_held = sem_trywait(semaphore) != 0; /* macOS has no sem_getvalue */
    if (!is_held) sem_post(semaphore);
    sem_close(semaphore);
    return is_held;
}

void sdb_semaphore_post(const char *name) {
    sem_t *semaphore = sem_open(name, 0);
    if (semaphore == SEM_FAILED) return;
    sem_post(semaphore);
    sem_close(semaphore);
}

void sdb_semaphore_remove(const char *name) { sem_unlink(name); }
