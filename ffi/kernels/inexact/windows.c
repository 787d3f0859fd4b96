#include "inexact/windows.h"

enum { POLL_CELLS = 1 << 17 };

int sdb_verify_windows(const sdb_automata *automata, const sdb_window *windows, size_t count,
                       const uint8_t *text, int64_t size, int64_t *budgets, sdb_vector *matches) {
    sdb_vector columns = {0};
    size_t unpolled = 0;
    for (const sdb_window *window = windows; window < windows + count && !sdb_failed(); window++) {
        sdb_automaton automaton = sdb_automaton_of(automata, (size_t)window->pattern);
        int64_t length = window->stop - window->offset, *budget = &budgets[window->pattern];
        if ((uint64_t)length >= SDB_ERROR || window->target < 0 || window->target > size - length) {
            sdb_fail(SDB_INVALID);
            break;
        }
        sdb_cell *cells = sdb_reserve(&columns, 2 * automaton.size, sizeof *cells);
        if (!cells) break;
        sdb_cell *next = cells + automaton.size;
        int64_t first_end = automata->rules.at_end ? length : automata->shortest[window->pattern];
        size_t live = 0;
        for (int64_t at = length; at >= 0 && (live || at >= first_end) && *budget >= 0; at--) {
            uint8_t byte = at < length ? text[window->target + at] : 0;
            uint64_t fresh = at >= first_end ? (uint64_t)at : SDB_NO_SCORE;
            live = sdb_read_byte(&automaton, cells, live, byte, fresh, next);
            uint64_t score = sdb_accepted(&automaton, next, live);
            if (score != SDB_NO_SCORE && window->offset + at <= window->last)
                SDB_PUSH(matches, sdb_match, window->pattern, window->id, window->offset + at,
                         (int64_t)(score % SDB_ERROR) - at, (int64_t)(score / SDB_ERROR));
            sdb_cell *spare = cells;
            cells = next, next = spare;
            *budget -= (int64_t)(live / SDB_CELLS_A_STEP);
            if ((unpolled += live + 1) < POLL_CELLS) continue;
            unpolled = 0;
            if (sdb_poll()) break;
        }
    }
    sdb_release_vector(&columns);
    return sdb_finish();
}
