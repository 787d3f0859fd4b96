#include "text/plain_lines.h"

int64_t sdb_plain_lines(const uint8_t *text, int64_t size, const int64_t *starts,
                        const int64_t *stops, size_t count, uint8_t *lines, int64_t *moved,
                        sdb_vector *dropped) {
    int64_t written = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t at = starts[i], stop = stops[i];
        if (at < 0 || stop < at || stop > size) {
            sdb_fail(SDB_INVALID);
            break;
        }
        moved[i] = written;
        while (at < stop) {
            const uint8_t *cr = memchr(text + at, '\r', (size_t)(stop - at));
            int64_t next = cr ? cr - text + 1 : stop;
            memcpy(lines + written, text + at, (size_t)(next - at));
            written += next - at;
            at = next;
            if (at < stop && text[at] == '\n') {
                written--;
                SDB_PUSH(dropped, int64_t, written);
            }
        }
        if (written == moved[i] || lines[written - 1] != '\n') lines[written++] = '\n';
    }
    int status = sdb_finish();
    return status ? -status : written;
}
