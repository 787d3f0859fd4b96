#include "system.h"

#include <pthread.h>

size_t sdb_mutex_bytes(void) { return sizeof(pthread_mutex_t); }
