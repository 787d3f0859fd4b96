#include "python/objects.h"

#include "text/snippets.h"

static int add_highlight(PyObject *highlights, int64_t start, int64_t stop) {
    PyObject *pair = Py_BuildValue("(LL)", (long long)start, (long long)stop);
    int failed = !pair || PyList_Append(highlights, pair);
    Py_XDECREF(pair);
    return failed;
}

/* Takes the hits from `*hit` on that are not past the excerpt's string. */
static PyObject *make_snippet(sdb_excerpt one, const uint8_t *text, const sdb_match **hit,
                              const sdb_match *end) {
    PyObject *highlights = PyList_New(0);
    sdb_cursor starts = {text + one.target, one.stop - one.start, 0, 0};
    int64_t start = 0, stop = 0;
    int failed = !highlights;
    for (; *hit < end && (*hit)->id <= one.id && !failed; ++*hit) {
        int64_t offset = (*hit)->offset - one.start, last = offset + (*hit)->length - 1;
        if ((*hit)->id < one.id || offset < 0 || last < offset || last >= starts.size) continue;
        int64_t first = sdb_seek_character(&starts, offset);
        sdb_cursor stops = starts;
        if (first >= stop) failed = stop && add_highlight(highlights, start, stop), start = first;
        int64_t after = sdb_seek_character(&stops, last) + 1;
        stop = SDB_MAX(stop, after);
    }
    failed = failed || (stop && add_highlight(highlights, start, stop));
    PyObject *decoded =
        failed ? NULL : PyUnicode_DecodeUTF8((const char *)starts.text, starts.size, "replace");
    PyObject *pair = decoded ? PyTuple_Pack(2, decoded, highlights) : NULL;
    Py_XDECREF(decoded);
    Py_XDECREF(highlights);
    return pair;
}

int sdb_make_snippets(uintptr_t list, const sdb_excerpt *excerpts, size_t count,
                      const sdb_vector *text, const sdb_match *hits, size_t hit_count) {
    PyGILState_STATE gil = PyGILState_Ensure();
    const sdb_match *end = hits + hit_count;
    int failed = 0;
    for (size_t i = 0; i < count && !failed; i++) {
        PyObject *snippet = make_snippet(excerpts[i], text->items, &hits, end);
        failed = !snippet || PyList_SetItem((PyObject *)list, (Py_ssize_t)i, snippet);
    }
    PyErr_Clear();
    PyGILState_Release(gil);
    return failed ? SDB_NO_MEMORY : SDB_OK;
}
