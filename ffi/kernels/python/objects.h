/* The kernels in this folder, and no others, take the GIL and handle Python's objects. */
#ifndef SDB_OBJECTS_H
#define SDB_OBJECTS_H

#define Py_LIMITED_API 0x030a0000
#include <Python.h>

/* The bytes of an object that is exactly bytes or str. NULL for any other or an empty one, and
 * with an exception for a str that has no UTF-8. */
static inline const char *sdb_plain_text(PyObject *object, Py_ssize_t *size) {
    char *data = NULL;
    if (PyBytes_CheckExact(object)) PyBytes_AsStringAndSize(object, &data, size);
    else if (PyUnicode_CheckExact(object)) data = (char *)PyUnicode_AsUTF8AndSize(object, size);
    return data && *size ? data : NULL;
}

#endif
