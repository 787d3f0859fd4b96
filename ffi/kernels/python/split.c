#include "python/objects.h"

#include "python/split.h"

int sdb_split(uintptr_t list, size_t count, const int64_t *starts, const char *text, int64_t size) {
    PyGILState_STATE state = PyGILState_Ensure();
    int status = SDB_OK;
    for (size_t i = 0; i < count && status == SDB_OK; i++) {
        int64_t start = starts[i], stop = i + 1 < count ? starts[i + 1] : size;
        if (start < 0 || start > stop || stop > size) {
            status = SDB_INVALID;
            break;
        }
        PyObject *item = PyBytes_FromStringAndSize(text + start, stop - start);
        if (!item) status = SDB_NO_MEMORY;
        else if (PyList_SetItem((PyObject *)list, (Py_ssize_t)i, item)) status = SDB_INVALID;
    }
    PyErr_Clear();
    PyGILState_Release(state);
    return status;
}
