#include "labels/conditions.h"

static int64_t take_integer(sdb_slice *from) {
    sdb_token token = {0};
    sdb_take_token(from, &token);
    return token.integer;
}

sdb_vector sdb_read_conditions(sdb_slice packed) {
    sdb_vector conditions = {0};
    for (int64_t left = take_integer(&packed); left > 0 && !sdb_failed(); left--) {
        sdb_condition *condition = sdb_reserve(&conditions, 1, sizeof *condition);
        if (!condition) break;
        conditions.count++;
        take_integer(&packed);
        *condition = (sdb_condition){.key = sdb_take_value(&packed)};
        condition->low = take_integer(&packed), condition->high = take_integer(&packed);
        condition->is_exact = !!take_integer(&packed);
        for (int64_t tests = take_integer(&packed); tests > 0 && !sdb_failed(); tests--) {
            take_integer(&packed);
            int64_t comparison = take_integer(&packed);
            size_t count = (size_t)take_integer(&packed);
            sdb_token *operands = sdb_reserve(&condition->operands, count, sizeof *operands);
            SDB_PUSH(&condition->tests, sdb_test, comparison, condition->operands.count, count);
            for (size_t i = 0; operands && i < count; i++) sdb_take_token(&packed, operands + i);
            condition->operands.count += count;
        }
    }
    return conditions;
}

void sdb_release_conditions(sdb_vector *conditions) {
    for (size_t i = 0; i < conditions->count; i++) {
        sdb_condition *condition = (sdb_condition *)conditions->items + i;
        sdb_release_vector(&condition->tests), sdb_release_vector(&condition->operands);
    }
    sdb_release_vector(conditions);
}

/* Whether any of some ascending operands is from `least` to `greatest`. */
static int has_between(const sdb_token *operands, size_t count, const sdb_token *least,
                       const sdb_token *greatest) {
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (sdb_compare(operands + middle, least) < 0) low = middle + 1;
        else high = middle;
    }
    return low < count && sdb_compare(operands + low, greatest) <= 0;
}

static int passes_test(const sdb_test *test, const sdb_token *operands, const sdb_token *value) {
    if (test->comparison == SDB_IN || !test->count)
        return has_between(operands, test->count, value, value);
    if (operands->kind == SDB_IS_NIL) return value->kind != SDB_IS_NIL; /* only != takes nil */
    if (operands->kind != value->kind) return 0;
    int order = sdb_compare(value, operands);
    switch (test->comparison) {
    case SDB_UNEQUAL: return order != 0;
    case SDB_BELOW: return order == -1;
    case SDB_AT_MOST: return order == -1 || order == 0;
    case SDB_ABOVE: return order == 1;
    default: return order == 1 || order == 0;
    }
}

int sdb_scalar_passes(const sdb_condition *condition, const sdb_token *value) {
    const sdb_test *tests = condition->tests.items;
    for (size_t i = 0; i < condition->tests.count; i++)
        if (!passes_test(tests + i, (const sdb_token *)condition->operands.items + tests[i].first,
                         value))
            return 0;
    return 1;
}

int sdb_span_passes(const sdb_condition *condition, const sdb_token *least,
                    const sdb_token *greatest) {
    int verdict = 1;
    for (size_t i = 0; i < condition->tests.count; i++) {
        const sdb_test *test = (const sdb_test *)condition->tests.items + i;
        const sdb_token *operands = (const sdb_token *)condition->operands.items + test->first;
        int ends = 1; /* how many of the two pass; or 1 if that says nothing of those between */
        if (test->comparison == SDB_IN) ends = has_between(operands, test->count, least, greatest);
        else if (test->comparison != SDB_UNEQUAL)
            ends = passes_test(test, operands, least) + passes_test(test, operands, greatest);
        if (!ends) return 0;
        if (ends == 1) verdict = SDB_UNKNOWN;
    }
    return verdict;
}

int sdb_value_passes(const sdb_condition *condition, sdb_slice value) {
    while (value.size) { /* a list's start is simply followed by its items */
        sdb_slice start = value;
        sdb_token token;
        sdb_take_token(&value, &token);
        if (token.kind == SDB_IS_MAP) sdb_take_value(&start), value = start;
        if (token.kind != SDB_IS_LIST && sdb_scalar_passes(condition, &token)) return 1;
    }
    return 0;
}

int sdb_meta_passes(const sdb_condition *condition, sdb_slice meta) {
    sdb_token token;
    sdb_take_token(&meta, &token);
    for (int64_t pair = 0; token.kind == SDB_IS_MAP && pair < token.integer && meta.size; pair++) {
        sdb_slice key = sdb_take_value(&meta), value = sdb_take_value(&meta);
        if (sdb_same(key, condition->key)) return sdb_value_passes(condition, value);
    }
    return sdb_scalar_passes(condition, &(sdb_token){.kind = SDB_IS_NIL, .is_integer = 1});
}
