/* Finding functions in libraries that are already installed: zstd's and xxHash's, which their
 * Python modules hold. So building the kernels needs the headers of neither. */
#ifndef SDB_LIBRARY_H
#define SDB_LIBRARY_H

/* cffi: begin */
/* The address of a function in a shared library, which stays loaded; NULL if it has none. */
void *sdb_find_function(const char *path, const char *name);
/* cffi: end */

#endif
