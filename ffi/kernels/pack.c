#define Py_LIMITED_API 0x030a0000
#include <Python.h>

#include "pack.h"

enum { AHEAD = 8 };

size_t sdb_pack(uintptr_t list, size_t first, size_t count, uint8_t *text, size_t room,
                int64_t *bounds) {
    PyGILState_STATE state = PyGILState_Ensure();
    PyObject *items = (PyObject *)list;
    size_t at = first, stop = SDB_MIN(count, (size_t)PyList_Size(items));
    for (size_t used = (size_t)bounds[first]; at < stop; bounds[++at] = (int64_t)used) {
        if (at + AHEAD < stop) __builtin_prefetch(PyList_GetItem(items, (Py_ssize_t)(at + AHEAD)));
        PyObject *item = PyList_GetItem(items, (Py_ssize_t)at);
        Py_ssize_t size = 0;
        char *data = NULL;
        if (PyBytes_CheckExact(item)) PyBytes_AsStringAndSize(item, &data, &size);
        else if (PyUnicode_CheckExact(item)) data = (char *)PyUnicode_AsUTF8AndSize(item, &size);
        if (!data || !size || (size_t)size > room - used) break;
        memcpy(text + used, data, (size_t)size);
        used += (size_t)size;
    }
    PyErr_Clear();
    PyGILState_Release(state);
    return at;
}
