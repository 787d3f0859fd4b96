#include "python/objects.h"

#include "python/pack.h"

enum { AHEAD = 20 };

size_t sdb_pack(uintptr_t list, size_t first, size_t count, uint8_t *text, size_t room,
                int64_t *bounds) {
    PyGILState_STATE state = PyGILState_Ensure();
    PyObject *items = (PyObject *)list;
    size_t at = first, stop = SDB_MIN(count, (size_t)PyList_Size(items));
    for (size_t used = (size_t)bounds[first]; at < stop; bounds[++at] = (int64_t)used) {
        if (at + AHEAD < stop) __builtin_prefetch(PyList_GetItem(items, (Py_ssize_t)(at + AHEAD)));
        Py_ssize_t size = 0;
        const char *data = sdb_plain_text(PyList_GetItem(items, (Py_ssize_t)at), &size);
        if (!data || (size_t)size > room - used) break;
        memcpy(text + used, data, (size_t)size);
        used += (size_t)size;
    }
    PyErr_Clear();
    PyGILState_Release(state);
    return at;
}
