/* What Python cannot ask of the system. */
#ifndef SDB_SYSTEM_H
#define SDB_SYSTEM_H

#include <stddef.h>

/* cffi: begin */
size_t sdb_mutex_bytes(void);

/* Whether a named semaphore is at 0. One that does not exist is not. */
int sdb_semaphore_is_held(const char *name);
void sdb_semaphore_post(const char *name);
void sdb_semaphore_remove(const char *name);
/* cffi: end */

#endif
