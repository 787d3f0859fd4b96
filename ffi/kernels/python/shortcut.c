#include "python/objects.h"

#include "fm/search.h"
#include "python/shortcut.h"

enum { SPIN_NANOSECONDS = 5000 };

static PyObject *state_name, *long_way_name;

/* Whether the GIL was last taken by a count. A thread that finds the GIL taken goes to sleep, and
 * waking it takes longer than a count. So counts wait for each other awake, for a moment. */
static int gil_is_ours;

static void take_turn(void) {
    for (uint64_t deadline = 0; __atomic_exchange_n(&gil_is_ours, 1, __ATOMIC_RELAXED);) {
        if (!deadline) deadline = sdb_nanoseconds() + SPIN_NANOSECONDS;
        while (__atomic_load_n(&gil_is_ours, __ATOMIC_RELAXED))
            if (sdb_nanoseconds() > deadline) return;
    }
}

static int64_t count_without_gil(const sdb_view *view, const char *pattern, size_t length) {
    PyThreadState *thread = PyEval_SaveThread();
    __atomic_store_n(&gil_is_ours, 0, __ATOMIC_RELAXED);
    sdb_bar_python(1);
    int64_t count = sdb_count(view, pattern, length);
    sdb_bar_python(0);
    take_turn();
    PyEval_RestoreThread(thread);
    return count;
}

static int64_t count_by(PyObject *way, const char *pattern, size_t length) {
    int64_t count = -SDB_INVALID;
    PyObject *transaction = PyObject_CallNoArgs(PyTuple_GetItem(way, 0)), *id = NULL;
    if (transaction) id = PyObject_CallFunctionObjArgs(PyTuple_GetItem(way, 1), transaction, NULL);
    if (id && PyLong_AsSize_t(id) == PyLong_AsSize_t(PyTuple_GetItem(way, 2)))
        count =
            count_without_gil((void *)PyLong_AsSize_t(PyTuple_GetItem(way, 3)), pattern, length);
    Py_XDECREF(id);
    Py_XDECREF(transaction);
    return count;
}

/* The count; negative if there is no way, or it fails. */
static int64_t try_shortcut(PyObject *self, PyObject *pattern) {
    int64_t count = -SDB_INVALID;
    Py_ssize_t length = 0;
    const char *text = sdb_plain_text(pattern, &length);
    PyObject *state = text ? PyObject_GetAttr(self, state_name) : NULL;
    PyObject *way = state ? PyList_GetItem(state, 0) : NULL;
    if (way && way != Py_None) {
        char *inside = PyByteArray_AsString(PyList_GetItem(state, 1));
        sdb_store32(inside, sdb_load32(inside) + 1);
        Py_INCREF(way);
        count = count_by(way, text, (size_t)length);
        Py_DECREF(way);
        sdb_store32(inside, sdb_load32(inside) - 1);
    }
    Py_XDECREF(state);
    return count;
}

static PyObject *count(PyObject *self, PyObject *arguments, PyObject *options) {
    if ((!options || !PyDict_Size(options)) && Py_SIZE(arguments) == 1) {
        int64_t found = try_shortcut(self, PyTuple_GetItem(arguments, 0));
        if (found >= 0) return PyLong_FromLongLong(found);
        if (PyErr_Occurred() && !PyErr_ExceptionMatches(PyExc_Exception)) return NULL;
        PyErr_Clear(); /* the long way meets it again, and names the cause */
    }
    PyObject *long_way = PyObject_GetAttr(self, long_way_name);
    PyObject *result = long_way ? PyObject_Call(long_way, arguments, options) : NULL;
    Py_XDECREF(long_way);
    return result;
}

int sdb_install_count(uintptr_t type) {
    static PyMethodDef method = {
        "count", (PyCFunction)(void (*)(void))count, METH_VARARGS | METH_KEYWORDS,
        "count($self, pattern, **options)\n--\n\n"
        "How often the pattern occurs. Overlapping occurrences all count."};
    PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *made = NULL;
    if ((state_name = PyUnicode_InternFromString("_shortcut")) &&
        (long_way_name = PyUnicode_InternFromString("_count")))
        made = PyDescr_NewMethod((PyTypeObject *)type, &method);
    int failed = !made || PyObject_SetAttrString((PyObject *)type, "count", made);
    Py_XDECREF(made);
    PyErr_Clear();
    PyGILState_Release(gil);
    return failed ? SDB_NO_MEMORY : SDB_OK;
}
