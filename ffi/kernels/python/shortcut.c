#include "python/objects.h"

#include "fm/locate.h"
#include "fm/search.h"
#include "inexact/backtrack.h"
#include "labels/labels.h"
#include "python/shortcut.h"

enum { SPIN_NANOSECONDS = 5000, FEW_HITS = 4096 };

static PyObject *state_name, *long_way_name, *ignore_case_name;

/* Whether the GIL was last taken here. A thread that finds the GIL taken goes to sleep, and
 * waking it takes longer than a count. So queries wait for each other awake, for a moment. */
static int gil_is_ours;

static void take_turn(void) {
    for (uint64_t deadline = 0; __atomic_exchange_n(&gil_is_ours, 1, __ATOMIC_RELAXED);) {
        if (!deadline) deadline = sdb_nanoseconds() + SPIN_NANOSECONDS;
        while (__atomic_load_n(&gil_is_ours, __ATOMIC_RELAXED))
            if (sdb_nanoseconds() > deadline) return;
    }
}

typedef struct question question;
struct question {
    /* Asks what the way has under the key. Returns a count, or minus a status. */
    int64_t (*answer)(const void *subject, question *asked);
    const char *text;
    Py_ssize_t length;
    int64_t id, *hits;
    sdb_vector packed;
    PyObject *owner; /* of the subject, once it has answered: a new reference */
};

static int64_t count_text(const void *view, question *asked) {
    return sdb_count(view, asked->text, (size_t)asked->length);
}

static int64_t count_any_case(const void *spelled, question *asked) {
    return sdb_count_spelled(spelled, asked->text, (size_t)asked->length);
}

static int64_t locate_text(const void *view, question *asked) {
    return sdb_locate_one(view, asked->text, (size_t)asked->length, INT64_MAX, FEW_HITS,
                          asked->hits);
}

static int64_t describe_id(const void *catalog, question *asked) {
    return -sdb_describe_labels(catalog, &asked->id, 1, 1, &asked->packed);
}

static int64_t look_up_text(const void *catalog, question *asked) {
    return -sdb_look_up_name(catalog, asked->text, (size_t)asked->length, &asked->packed);
}

static int64_t ask_without_gil(const void *subject, question *asked) {
    PyThreadState *thread = PyEval_SaveThread();
    __atomic_store_n(&gil_is_ours, 0, __ATOMIC_RELAXED);
    sdb_bar_python(1);
    int64_t count = asked->answer(subject, asked);
    sdb_bar_python(0);
    take_turn();
    PyEval_RestoreThread(thread);
    return count;
}

static int64_t ask_by(PyObject *way, PyObject *begin, PyObject *key, question *asked) {
    int64_t count = -1;
    PyObject *entry = PyDict_GetItemWithError(PyTuple_GetItem(way, 2), key), *id = NULL;
    const void *subject = entry ? (void *)PyLong_AsSize_t(PyTuple_GetItem(entry, 0)) : NULL;
    PyObject *transaction = subject ? PyObject_CallNoArgs(begin) : NULL;
    if (transaction) id = PyObject_CallFunctionObjArgs(PyTuple_GetItem(way, 0), transaction, NULL);
    if (id && PyLong_AsSize_t(id) == PyLong_AsSize_t(PyTuple_GetItem(way, 1)))
        count = ask_without_gil(subject, asked);
    if (count >= 0 && asked->packed.count) asked->owner = Py_NewRef(PyTuple_GetItem(entry, 1));
    Py_XDECREF(id);
    Py_XDECREF(transaction);
    return count;
}

/* The count, or negative if Python must answer instead. Only what is no `Exception`, such as
 * KeyboardInterrupt, then stays raised. */
static int64_t ask(PyObject *self, PyObject *key, PyObject *given, question *asked) {
    int64_t count = -1;
    int is_plain = asked->answer == describe_id
                       ? PyLong_CheckExact(given) && (asked->id = PyLong_AsLongLong(given)) >= 0
                       : !!(asked->text = sdb_plain_text(given, &asked->length));
    PyObject *state = is_plain ? PyObject_GetAttr(self, state_name) : NULL;
    PyObject *way = state ? PyList_GetItem(state, 0) : NULL;
    if (way && way != Py_None) {
        char *inside = PyByteArray_AsString(PyList_GetItem(state, 1));
        sdb_store32(inside, sdb_load32(inside) + 1);
        Py_INCREF(way);
        count = ask_by(way, PyList_GetItem(state, 2), key, asked);
        sdb_store32(inside, sdb_load32(inside) - 1);
        Py_DECREF(way);
    }
    Py_XDECREF(state);
    /* The long way meets an error again, and names its cause. */
    if (count < 0 && PyErr_Occurred() && PyErr_ExceptionMatches(PyExc_Exception)) PyErr_Clear();
    return count;
}

/* Python 3.10's stable API has no call that takes a vector. */
static PyObject *count_the_long_way(PyObject *self, PyObject *const *arguments, Py_ssize_t given,
                                    PyObject *names) {
    PyObject *method = PyObject_GetAttr(self, long_way_name), *result = NULL;
    PyObject *listed = method ? PyTuple_New(given) : NULL, *options = listed ? PyDict_New() : NULL;
    int failed = !options;
    for (Py_ssize_t i = 0; i < given && !failed; i++)
        failed = PyTuple_SetItem(listed, i, Py_NewRef(arguments[i]));
    for (Py_ssize_t i = 0; names && i < Py_SIZE(names) && !failed; i++)
        failed = PyDict_SetItem(options, PyTuple_GetItem(names, i), arguments[given + i]);
    if (!failed) result = PyObject_Call(method, listed, options);
    Py_XDECREF(method);
    Py_XDECREF(listed);
    Py_XDECREF(options);
    return result;
}

static PyObject *count(PyObject *self, PyObject *const *arguments, Py_ssize_t given,
                       PyObject *names) {
    int ignores_case = given == 1 && names && Py_SIZE(names) == 1 && arguments[1] == Py_True &&
                       PyTuple_GetItem(names, 0) == ignore_case_name;
    if (given == 1 && (!names || ignores_case)) {
        question asked = {.answer = ignores_case ? count_any_case : count_text};
        int64_t found = ask(self, ignores_case ? Py_True : Py_Ellipsis, arguments[0], &asked);
        if (found >= 0) return PyLong_FromLongLong(found);
        if (PyErr_Occurred()) return NULL;
    }
    return count_the_long_way(self, arguments, given, names);
}

static PyObject *locate_few(PyObject *self, PyObject *const *arguments, Py_ssize_t given) {
    if (given != 2) return PyErr_Format(PyExc_TypeError, "it takes a pattern and a key");
    int64_t *hits = malloc(2 * FEW_HITS * sizeof *hits);
    question asked = {.answer = locate_text, .hits = hits};
    int64_t found = hits ? ask(self, arguments[1], arguments[0], &asked) : -1;
    PyObject *result = NULL;
    if (found >= 0 && found <= FEW_HITS)
        result = PyByteArray_FromStringAndSize((char *)hits, 2 * found * (int64_t)sizeof *hits);
    else if (!PyErr_Occurred())
        result = Py_NewRef(Py_None);
    free(hits);
    return result;
}

static PyObject *ask_labels(PyObject *self, PyObject *given) {
    question asked = {.answer = PyLong_CheckExact(given) ? describe_id : look_up_text};
    PyObject *result = NULL;
    if (ask(self, Py_False, given, &asked) >= 0) {
        PyObject *packed =
            PyBytes_FromStringAndSize(asked.packed.items, (Py_ssize_t)asked.packed.count);
        result = packed ? PyTuple_Pack(2, packed, asked.owner) : NULL;
        Py_XDECREF(packed);
    } else if (!PyErr_Occurred()) {
        result = Py_NewRef(Py_None);
    }
    Py_XDECREF(asked.owner);
    sdb_release_vector(&asked.packed);
    return result;
}

static int install(PyObject *type, PyMethodDef *method) {
    PyObject *made = PyDescr_NewMethod((PyTypeObject *)type, method);
    int is_done = made && !PyObject_SetAttrString(type, method->ml_name, made);
    Py_XDECREF(made);
    return is_done;
}

int sdb_install_shortcuts(uintptr_t type, const char *count_help) {
    static PyMethodDef methods[] = {
        {"count", (PyCFunction)(void (*)(void))count, METH_FASTCALL | METH_KEYWORDS, NULL},
        {"_locate_few", (PyCFunction)(void (*)(void))locate_few, METH_FASTCALL, NULL},
        {"_ask_labels", ask_labels, METH_O, NULL}};
    if (!methods->ml_doc && !(methods->ml_doc = strdup(count_help))) return SDB_NO_MEMORY;
    PyGILState_STATE gil = PyGILState_Ensure();
    int is_done = (state_name = PyUnicode_InternFromString("_shortcut")) &&
                  (ignore_case_name = PyUnicode_InternFromString("ignore_case")) &&
                  (long_way_name = PyUnicode_InternFromString("_count"));
    for (size_t i = 0; is_done && i < sizeof methods / sizeof *methods; i++)
        is_done = install((PyObject *)type, methods + i);
    PyErr_Clear();
    PyGILState_Release(gil);
    return is_done ? SDB_OK : SDB_NO_MEMORY;
}
