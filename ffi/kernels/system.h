/* What only the C compiler knows of this system. */
#ifndef SDB_SYSTEM_H
#define SDB_SYSTEM_H

#include <stddef.h>

/* cffi: begin */
size_t sdb_mutex_bytes(void);
/* cffi: end */

#endif
