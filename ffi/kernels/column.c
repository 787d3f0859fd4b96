#include "column.h"

int sdb_python_fetch(void *owner, uint32_t number);

void sdb_column_set(const sdb_column *column, uint32_t number, const uint8_t *data, uint32_t size) {
    column->records[number].size = size;
    __atomic_store_n(&column->records[number].data, data, __ATOMIC_RELEASE);
}

void sdb_column_flags(const sdb_column *column, uint8_t *flags) {
    for (uint32_t i = 0; i < column->count; i++)
        flags[i] = __atomic_load_n(&column->records[i].data, __ATOMIC_RELAXED) != NULL;
}

sdb_record sdb_column_fetch(const sdb_column *column, uint64_t number) {
    if (number >= column->count) sdb_fail(SDB_CORRUPT);
    sdb_record found = {NULL, 0};
    if (!sdb_poll()) found.data = sdb_find_record(&column->key, (uint32_t)number, &found.size);
    if (found.data) sdb_column_set(column, (uint32_t)number, found.data, found.size);
    else if (sdb_may_call_python() && !sdb_python_fetch(column->owner, (uint32_t)number))
        sdb_fail(SDB_RAISED);
    return sdb_failed() ? (sdb_record){NULL, 0} : column->records[number];
}

void sdb_column_read(const sdb_column *column, uint64_t at, void *out, uint64_t size) {
    uint8_t *to = out;
    while (size) {
        sdb_record record = sdb_column_record(column, at / SDB_PAGE);
        uint64_t within = at % SDB_PAGE, take = SDB_MIN(size, SDB_PAGE - within);
        if (within + take > record.size) {
            sdb_fail(SDB_CORRUPT);
            memset(to, 0, size);
            return;
        }
        memcpy(to, record.data + within, take);
        to += take, at += take, size -= take;
    }
}
